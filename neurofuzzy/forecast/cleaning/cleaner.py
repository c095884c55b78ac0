"""The cleaner: one forward pass over the rows, whose state at a row depends on no later row."""

import itertools
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.explained import Explainer
from neurofuzzy.forecast.cleaning.extremes import events_among
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.cleaning.flatlines import flat_lengths
from neurofuzzy.forecast.cleaning.gaps import recent_rows
from neurofuzzy.forecast.cleaning.level_shifts import Shift, ShiftDetector, without_undoings
from neurofuzzy.forecast.cleaning.outliers import Excursion, OutlierDetector, without
from neurofuzzy.forecast.cleaning.ranges import CovariateRanges
from neurofuzzy.storage.registry import saveable

_GAPS_TOLERATED = 0.25  # of the recent rows, beyond the share that is usual
_ANSWERED, _CLEAR_ANSWER = 0.6, 6  # a share of the squared error; deviations of ordinary changes


@saveable
class Cleaner:
    """Learns what is ordinary from the training rows, and finds what is not in any history.

    If the method never `reads_target` at an origin, the target is cleaned only for training.
    """

    def __init__(self, reads_target: bool = True) -> None:
        self.reads_target = reads_target

    def fit(self, history: History, *, trusts_rows: bool = False) -> Self:
        """If it `trusts_rows`, its detectors learn from one row, and so never find anything."""
        studied = history.until(1) if trusts_rows else history
        self.last_time_ = history.times[len(history) - 1 :][:1]
        self.outliers_ = OutlierDetector().fit(studied.observed, history)
        self.covariate_outliers_ = {
            name: OutlierDetector().fit(values[: len(studied)], history)
            for name, values in history.covariates.items()
        }
        self._fit_explainer(history)
        self.shifts_: ShiftDetector | None = None
        without_outliers = self.for_training(history)
        self.ranges_ = CovariateRanges().fit(without_outliers, by_season=True)
        if self.reads_target:
            explained = self.explainer_.by_covariates(without_outliers)
            self.shifts_ = ShiftDetector().fit(without_outliers.until(len(studied)), explained)
        self.usual_ = np.nanquantile(self.for_training(history).observed, [0.1, 0.9])
        self.gap_share_ = float(np.median(_gap_shares(history)))
        return self

    def for_training(self, history: History) -> History:
        """The training rows without their outliers, and all at the present level."""
        return Findings(
            self._without_covariate_outliers(history),
            excursions=self.excursions(history),
            offsets=self._offsets(history),
            shapes_gaps=True,
        ).latest()

    def scan(self, history: History, *, trusts_newer_rows: bool = False) -> Findings:
        """For forecasts from `history`, which may go on after the training rows."""
        repaired, first_new_row = (
            self._without_covariate_outliers(history),
            self.first_new_row(history),
        )
        by_covariates = self.explainer_.by_covariates(repaired)
        excursions = self._excursions(history, by_covariates)
        findings = Findings(
            repaired, first_new_row, shapes_gaps=True, usual_range=tuple(self.usual_)
        )
        if trusts_newer_rows:
            excursions = [one for one in excursions if one.confirmed < first_new_row]
        else:
            findings = self._with_covariates_in_range(findings)
        outliers = [one for one in excursions if one.confirmed < len(history)]
        findings = replace(
            findings,
            outliers=outliers,
            events=events_among(outliers, history),
            flat_lengths=flat_lengths(history, by_covariates),
        )
        if self.shifts_ is None:
            return findings
        excess = _gap_shares(history) - self.gap_share_
        findings = replace(
            findings,
            excursions=excursions,
            offsets=self._offsets(history),
            gap_stretch=np.where(excess > _GAPS_TOLERATED, 1 + excess, 1.0),
        )
        if trusts_newer_rows:
            return findings
        shifts = self.shifts_.scan(history, by_covariates)
        young = self.shifts_.young(history, by_covariates)
        young[: max(first_new_row - 1, 0)] = 0
        for shift in shifts:
            young[shift.known : shift.ended + recent_rows(history)] = 0
        new_shifts = _new_shifts(shifts, excursions, first_new_row)
        return replace(findings, shifts=new_shifts, young_shifts=young)

    def excursions(self, history: History) -> list[Excursion]:
        """Those of the target, which the calendar and the covariates do not explain."""
        repaired = self._without_covariate_outliers(history)
        return self._excursions(history, self.explainer_.by_covariates(repaired))

    def first_new_row(self, history: History) -> int:
        return int(history.times.searchsorted(self.last_time_[0], "right"))

    def covariate_outliers(self, history: History, name: str) -> list[Excursion]:
        """Those of the training rows. Newer rows are judged by the covariate's range instead."""
        values = history.covariates[name][: self.first_new_row(history)]
        excursions = self.covariate_outliers_[name].scan(values)
        real = self.real_events_.get(name, history.times[:0])
        return [
            excursion
            for excursion in excursions
            if excursion.is_left_out(len(values) - 1)
            and history.times[excursion.rows[0]] not in real
        ]

    def _excursions(self, history: History, by_covariates: np.ndarray) -> list[Excursion]:
        explained = by_covariates + self.explainer_.by_calendar(history)
        return self.outliers_.scan(history.observed, explained)

    def _fit_explainer(self, history: History) -> None:
        """A covariate's outlier is a real event if the target answered as it usually does."""
        self.real_events_: dict[str, pd.Index] = {}
        suspects = {name: self.covariate_outliers(history, name) for name in history.covariates}
        repaired, observed = self._without_covariate_outliers(history), history.observed.copy()
        for excursion in itertools.chain(*suspects.values()):
            observed[excursion.rows] = np.nan
        self.explainer_ = Explainer().fit(replace(repaired, observed=observed))
        if not any(suspects.values()):
            return
        calendar = self.explainer_.by_calendar(history)
        if_real, if_wrong = (
            history.observed - (calendar + self.explainer_.by_covariates(own))[: len(history)]
            for own in (history, repaired)
        )
        for name, excursions in suspects.items():
            starts = [
                one.rows[0]
                for one in excursions
                if self._is_answered(one, if_real, if_wrong)
                # A logger that fails writes its code in every column.
                and history.observed[one.rows[0]] != history.covariates[name][one.rows[0]]
            ]
            self.real_events_[name] = history.times[starts]

    def _is_answered(self, excursion: Excursion, if_real: np.ndarray, if_wrong: np.ndarray) -> bool:
        """From the target's unexplained part, with and without the covariate's excursion."""
        around = slice(max(excursion.rows[0] - 1, 0), excursion.rows[-1] + 3)
        real, wrong = (np.nansum(np.diff(own[around]) ** 2) for own in (if_real, if_wrong))
        return real < _ANSWERED * wrong and wrong > (_CLEAR_ANSWER * self.explainer_.scale_) ** 2

    def _without_covariate_outliers(self, history: History) -> History:
        outliers = {name: self.covariate_outliers(history, name) for name in history.covariates}
        if not any(outliers.values()):
            return history

        def repaired(name: str, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
            is_scenario = rows.ndim > 1
            return values if is_scenario or not outliers[name] else without(values, outliers[name])

        return history.with_covariates(repaired)

    def _with_covariates_in_range(self, findings: Findings) -> Findings:
        """A newer value far outside its range is moved to that range's edge."""
        history, first_new_row = findings.history, findings.first_new_row

        def is_implausible(name: str, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return self.ranges_.is_implausible(history, name, values, rows) & (
                rows >= first_new_row
            )

        def held(name: str, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
            low, high, _ = self.ranges_.limits_at(history, name, rows)
            return np.where(is_implausible(name, values, rows), np.clip(values, low, high), values)

        marks = history.with_covariates(is_implausible)
        implausible = {name: rows for name, rows in marks.covariates.items() if rows.any()}
        in_scenarios: np.ndarray | bool = False
        if marks.scenario is not None:
            in_scenarios = np.any(list(marks.scenario.values.values()), axis=(0, 2))
        if not implausible and not np.any(in_scenarios):
            return findings
        return replace(
            findings,
            history=history.with_covariates(held),
            implausible=implausible,
            implausible_scenarios=in_scenarios,
        )

    def _offsets(self, history: History) -> np.ndarray | float:
        return 0.0 if self.shifts_ is None else self.shifts_.to_present_level(history)


def _new_shifts(
    shifts: list[Shift], excursions: list[Excursion], first_new_row: int
) -> list[Shift]:
    """Once a shifted spell has been taken for outliers, there is no shift left to follow."""
    new = [shift for shift in shifts if shift.known >= first_new_row]
    found = []
    for shift in without_undoings(new, lambda shift: False):
        ends = [one.confirmed for one in excursions if shift.known in one.rows]
        found.append(replace(shift, ended=min([shift.ended, *ends])))
    return found


def _gap_shares(history: History) -> np.ndarray:
    gaps = history.gaps & ~history.unobservable[: len(history)]
    return pd.Series(gaps).rolling(recent_rows(history), min_periods=1).mean().to_numpy()
