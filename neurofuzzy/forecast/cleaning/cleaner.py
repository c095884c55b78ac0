"""The cleaner: one forward pass over the rows, whose state at a row depends on no later row."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.cleaning.gaps import recent_rows
from neurofuzzy.forecast.cleaning.level_shifts import Shift, ShiftDetector, without_undoings
from neurofuzzy.forecast.cleaning.outliers import Excursion, OutlierDetector, without
from neurofuzzy.forecast.cleaning.ranges import CovariateRanges
from neurofuzzy.storage.registry import saveable

_GAPS_TOLERATED = 0.25  # of the recent rows, beyond the share that is usual


@saveable
class Cleaner:
    """Learns what is ordinary from the training rows, and finds what is not in any history.

    If the method never `reads_target` at an origin, the target is cleaned only for training.
    """

    def __init__(self, reads_target: bool = True) -> None:
        self.reads_target = reads_target

    def fit(self, history: History) -> Self:
        self.last_time_ = history.times[len(history) - 1 :][:1]
        self.outliers_ = OutlierDetector().fit(history.observed, history)
        self.covariate_outliers_ = {
            name: OutlierDetector().fit(values[: len(history)], history)
            for name, values in history.covariates.items()
        }
        self.shifts_: ShiftDetector | None = None
        without_outliers = self.for_training(history)
        self.ranges_ = CovariateRanges().fit(without_outliers, by_season=True)
        if self.reads_target:
            self.shifts_ = ShiftDetector().fit(without_outliers)
        self.usual_ = np.nanquantile(self.for_training(history).observed, [0.1, 0.9])
        self.gap_share_ = float(np.median(_gap_shares(history)))
        return self

    def for_training(self, history: History) -> History:
        """The training rows without their outliers, and all at the present level."""
        return Findings(
            self._without_covariate_outliers(history),
            excursions=self.outliers_.scan(history.observed),
            offsets=self._offsets(history),
            shapes_gaps=True,
        ).latest()

    def scan(self, history: History) -> Findings:
        """For forecasts from `history`, which may go on after the training rows."""
        findings = self._scan_covariates(history)
        if not self.reads_target:
            return findings
        excursions = self.outliers_.scan(history.observed)
        shifts = [] if self.shifts_ is None else self.shifts_.scan(history)
        excess = _gap_shares(history) - self.gap_share_
        return replace(
            findings,
            excursions=excursions,
            shifts=_new_shifts(shifts, excursions, findings.first_new_row),
            offsets=self._offsets(history),
            young_shifts=self._young_shifts(history, shifts),
            gap_stretch=np.where(excess > _GAPS_TOLERATED, 1 + excess, 1.0),
        )

    def first_new_row(self, history: History) -> int:
        return int(history.times.searchsorted(self.last_time_[0], "right"))

    def covariate_outliers(self, history: History, name: str) -> list[Excursion]:
        """Those of the training rows. Newer rows are judged by the covariate's range instead."""
        values = history.covariates[name][: self.first_new_row(history)]
        excursions = self.covariate_outliers_[name].scan(values)
        return [excursion for excursion in excursions if excursion.is_left_out(len(values) - 1)]

    def _without_covariate_outliers(self, history: History) -> History:
        outliers = {name: self.covariate_outliers(history, name) for name in history.covariates}
        if not any(outliers.values()):
            return history

        def repaired(name: str, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
            is_scenario = rows.ndim > 1
            return values if is_scenario or not outliers[name] else without(values, outliers[name])

        return history.with_covariates(repaired)

    def _scan_covariates(self, history: History) -> Findings:
        """A newer value far outside its range is moved to that range's edge."""
        first_new_row = self.first_new_row(history)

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
        repaired = self._without_covariate_outliers(history)
        if implausible or np.any(in_scenarios):
            repaired = repaired.with_covariates(held)
        return Findings(
            repaired,
            first_new_row,
            shapes_gaps=True,
            implausible=implausible,
            implausible_scenarios=in_scenarios,
            usual_range=(self.usual_[0], self.usual_[1]),
        )

    def _offsets(self, history: History) -> np.ndarray | float:
        return 0.0 if self.shifts_ is None else self.shifts_.to_present_level(history)

    def _young_shifts(self, history: History, shifts: list[Shift]) -> np.ndarray:
        sizes = np.zeros(len(history)) if self.shifts_ is None else self.shifts_.young(history)
        sizes[: max(self.first_new_row(history) - 1, 0)] = 0
        for shift in shifts:
            sizes[shift.known : shift.ended + recent_rows(history)] = 0
        return sizes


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
