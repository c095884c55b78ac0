"""Stands between the rows and a method: repairs what it is given, and says what is in doubt."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.errors import ExtrapolationWarning
from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.gaps import recent_rows, with_daily_shape
from neurofuzzy.forecast.cleaning.level_shifts import Shift, ShiftFinder, without_undoings
from neurofuzzy.forecast.cleaning.outliers import ROWS_IN_DOUBT, Fence, Leap
from neurofuzzy.forecast.cleaning.ranges import UsualRange
from neurofuzzy.forecast.uncertainty.distribution import Distribution
from neurofuzzy.storage.registry import saveable

PointForecast = Callable[[History, np.ndarray], np.ndarray]

_FADING = 0.7  # a step, of a single row's leap that proves real
_GAPS_TOLERATED = 0.25  # of the recent rows, beyond the share that is usual
_STRANGE_STRETCH = 1.5


@dataclass
class Screened:
    """Point forecasts, with the others that cannot be ruled out and a stretch for each origin."""

    forecast: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    stretch: np.ndarray

    def allow(self, rows: np.ndarray | int, *others: np.ndarray | float) -> None:
        for other in others:
            self.lowest[rows] = np.fmin(self.lowest[rows], other)
            self.highest[rows] = np.fmax(self.highest[rows], other)

    def widened(self, inner: Distribution, rows: np.ndarray) -> Distribution:
        """`inner`, the distribution at `rows`, with tails that reach those other forecasts."""
        below = np.fmax(self.forecast - self.lowest, 0)[rows]
        above = np.fmax(self.highest - self.forecast, 0)[rows]
        stretch = self.stretch[rows, None]
        is_calm = not below.any() and not above.any() and (stretch == 1).all()
        return inner if is_calm else _Widened(inner, below, above, stretch)


@saveable
class Screen:
    """If `follows_target` is false, the method never reads it, so only its training is repaired."""

    def __init__(self, follows_target: bool = True) -> None:
        self.follows_target = follows_target

    def fit(self, history: History) -> Self:
        self.last_time_ = history.times[len(history) - 1 :][:1]
        columns = covariates(history)
        self.fence_ = Fence().fit(history.observed, history)
        self.fences_ = {
            name: Fence().fit(values[: len(history)], history) for name, values in columns.items()
        }
        tame = self._tamed(history, self.fence_.leaps(history.observed))
        months = None if history.months is None else history.months[: len(history)]
        self.ranges_ = {
            name: UsualRange().fit(values[: len(history)], months)
            for name, values in covariates(tame).items()
        }
        self.shifts_ = ShiftFinder().fit(tame) if self.follows_target else None
        self.usual_ = np.nanquantile(self.for_training(history).observed, [0.1, 0.9])
        self.gap_share_ = float(np.median(self._gap_shares(history)))
        return self

    def for_training(self, history: History) -> History:
        """Without its wild values, and with every row at the present level."""
        tame = self._tamed(history, self.fence_.leaps(history.observed))
        return tame if self.shifts_ is None else _moved(tame, self.shifts_.to_present_level(tame))

    def forecast(self, point: PointForecast, history: History, origins: np.ndarray) -> Screened:
        held, is_strange = self._within_ranges(history, origins)
        leaps = self.fence_.leaps(history.observed) if self.follows_target else []
        forecast = self._following_shifts(point, held, leaps, origins)
        blank = np.full_like(forecast, np.nan)
        found = Screened(forecast, blank, blank.copy(), self.gap_stretch(history)[origins])
        for leap in leaps:
            unsettled = (origins >= leap.rows[0]) & (origins < leap.settled)
            for row in np.flatnonzero(unsettled).tolist():
                is_strange[row] |= self._weigh_leap(point, held.until(origins[row] + 1), found, row)
            is_strange |= self.is_doubted(history, leap, origins)
        if self.shifts_ is not None:
            young = self.young_shifts(history)[origins, None]
            found.allow(young[:, 0] != 0, (found.forecast + young)[young[:, 0] != 0])
        found.allow(is_strange, *self.usual_)
        found.stretch[is_strange] *= _STRANGE_STRETCH
        return found

    def first_new_row(self, history: History) -> int:
        return int(history.times.searchsorted(self.last_time_[0], "right"))

    def is_doubted(self, history: History, leap: Leap, origins: np.ndarray) -> np.ndarray:
        """A new leap that holds is doubted while forecasts lean on the rows before it.

        One that looks like a change of units is doubted until the series is back in its range.
        """
        is_new = leap.verdict == "real" and leap.settled >= self.first_new_row(history)
        until = leap.back if leap.rescales else min(leap.back, leap.rows[0] + recent_rows(history))
        return is_new & (origins >= leap.settled) & (origins < until)

    def young_shifts(self, history: History) -> np.ndarray:
        """At each row, the size of a shift that is too young to be told from a passing spell."""
        sizes = np.zeros(len(history)) if self.shifts_ is None else self.shifts_.young(history)
        sizes[: max(self.first_new_row(history) - 1, 0)] = 0
        for shift in [] if self.shifts_ is None else self.shifts_.scan(history):
            sizes[shift.known : shift.ended + recent_rows(history)] = 0
        return sizes

    def new_shifts(self, history: History) -> list[Shift]:
        shifts = [] if self.shifts_ is None else self.shifts_.scan(history)
        new = [shift for shift in shifts if shift.known >= self.first_new_row(history)]
        return without_undoings(new, lambda shift: False)

    def strange_rows(self, history: History, name: str) -> np.ndarray:
        """Where a covariate lies far outside its range, after the training rows."""
        values = covariates(history)[name]
        is_far = np.abs(self.ranges_[name].held(values, history.months) - values) > 0
        return is_far & (np.arange(len(values)) >= self.first_new_row(history))

    def gap_stretch(self, history: History) -> np.ndarray:
        if not self.follows_target:
            return np.ones(len(history))
        excess = self._gap_shares(history) - self.gap_share_
        return np.where(excess > _GAPS_TOLERATED, 1 + excess, 1.0)

    def _gap_shares(self, history: History) -> np.ndarray:
        gaps = history.gaps & ~history.unobservable[: len(history)]
        return pd.Series(gaps).rolling(recent_rows(history), min_periods=1).mean().to_numpy()

    def _tamed(self, history: History, leaps: list[Leap]) -> History:
        """Wild values become gaps: the target's anywhere, a covariate's in the training rows."""
        changed, known = {}, self.first_new_row(history)
        for name, values in covariates(history).items():
            if wild := [x for x in self.fences_[name].leaps(values[:known]) if x.verdict != "real"]:
                changed[name] = _without(values, wild)
        history = _with_covariates(history, changed)
        if wild := [leap for leap in leaps if leap.verdict != "real"]:
            is_wild = np.isin(np.arange(len(history)), np.concatenate([x.rows for x in wild]))
            observed = np.where(is_wild, np.nan, history.observed)
            values = pd.Series(
                np.where(history.gaps, np.nan, _without(history.values, wild))
            ).ffill()
            gaps = history.gaps | is_wild
            gaps[0] = False  # every later gap is filled from this row
            series = history.series | {history.target: values.to_numpy()}
            history = replace(history, observed=observed, gaps=gaps, series=series)
        if "day" in history.phases and history.gaps.any():
            shaped = with_daily_shape(history.values, history.gaps, history.grid.season)
            history = replace(history, series=history.series | {history.target: shaped})
        return history

    def _within_ranges(self, history: History, origins: np.ndarray) -> tuple[History, np.ndarray]:
        """Covariates held to their ranges, and the origins whose forecasts that bears on."""
        changed, is_strange = {}, np.zeros(len(origins), dtype=bool)
        for name, values in covariates(history).items():
            if (is_far := self.strange_rows(history, name)).any():
                held = self.ranges_[name].held(values, history.months)
                changed[name] = np.where(is_far, held, values)
                first, last = read_rows(history, name, origins)
                count = np.append(0, is_far.cumsum())
                is_strange |= count[last + 1] > count[first]
        return _with_covariates(history, changed), is_strange

    def _following_shifts(
        self, point: PointForecast, history: History, leaps: list[Leap], origins: np.ndarray
    ) -> np.ndarray:
        """The method always sees rows at its training level; a newer shift is added back."""
        tame, shifts = self._tamed(history, leaps), self.new_shifts(history)
        if self.shifts_ is None:
            return point(tame, origins)
        offsets = self.shifts_.to_present_level(history)
        forecast = np.array(point(_moved(tame, offsets), origins))
        # Once a shifted spell has been taken for wild, there is no shift left to follow.
        erased = {row: x.settled for x in leaps if x.verdict == "wild" for row in x.rows.tolist()}
        ends = [min(s.ended, erased.get(s.known, s.ended)) for s in shifts]
        in_force = np.array(
            [(origins >= s.known) & (origins < end) for s, end in zip(shifts, ends, strict=True)]
        )
        for chosen in np.unique(in_force.T, axis=0) if shifts else []:
            if chosen.any():
                active = [shift for shift, is_on in zip(shifts, chosen, strict=True) if is_on]
                back = sum(shift.size * (np.arange(len(history)) >= shift.row) for shift in active)
                rows = (chosen == in_force.T).all(axis=1)
                level = sum(shift.size for shift in active)
                forecast[rows] = point(_moved(tame, offsets - back), origins)[rows] + level
        return forecast

    def _weigh_leap(self, point: PointForecast, known: History, found: Screened, row: int) -> bool:
        """The newest rows may be an error or an event, so both are forecast.

        Rows that have held for longer are taken as they are. Returns whether those are doubted.
        """
        *earlier, leap = self.fence_.leaps(known.observed)
        origin = np.array([len(known) - 1])
        if leap.verdict != "open":
            found.forecast[row] = self._following_shifts(point, known, earlier, origin)[0]
            return bool(self.is_doubted(known, leap, origin)[0])
        if_wild = self._following_shifts(point, known, [*earlier, leap], origin)[0]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ExtrapolationWarning)  # the leap itself is named
            if_real = self._following_shifts(point, known, earlier, origin)[0]
        # A model that is driven so far can also swing the other way, which no event would cause.
        if_real = np.clip(
            if_real, *np.sort([if_wild, if_wild + known.values[-1] - leap.before], axis=0)
        )
        chance = 0.5 / leap.size**2
        found.forecast[row] = if_wild + chance * (if_real - if_wild)
        fading = 1.0 if len(leap.rows) == ROWS_IN_DOUBT else _FADING
        departure = (known.values[-1] - leap.before) * fading ** np.arange(known.horizon)
        found.allow(row, if_wild, if_real, if_wild + departure)
        return False


def covariates(history: History) -> dict[str, np.ndarray]:
    past = {name: values for name, values in history.series.items() if name != history.target}
    return past | history.future


def read_rows(history: History, name: str, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last rows of a covariate that bear strongly on each origin's forecast."""
    back = history.grid.season if "day" in history.phases else 2
    return np.maximum(origins + 1 - back, 0), origins + history.horizon * (name in history.future)


def _with_covariates(history: History, changed: dict[str, np.ndarray]) -> History:
    if not changed:
        return history
    series, future = (
        {name: changed.get(name, values) for name, values in columns.items()}
        for columns in (history.series, history.future)
    )
    return replace(history, series=series, future=future)


def _without(values: np.ndarray, leaps: list[Leap]) -> np.ndarray:
    values = values.copy()
    for leap in leaps:
        values[leap.rows] = leap.before
    return values


def _moved(history: History, offsets: np.ndarray) -> History:
    if not offsets.any():
        return history
    floor = np.where(np.minimum.accumulate(history.values) >= 0, 0, -np.inf)
    observed, values = (np.maximum(v + offsets, floor) for v in (history.observed, history.values))
    return replace(history, observed=observed, series=history.series | {history.target: values})


class _Widened(Distribution):
    def __init__(
        self, inner: Distribution, below: np.ndarray, above: np.ndarray, stretch: np.ndarray
    ) -> None:
        self.inner, self.mean = inner, inner.mean
        self.below, self.above, self.stretch = (v[..., None] for v in (below, above, stretch))

    def at(self, levels: np.ndarray) -> np.ndarray:
        values = self.inner.at(levels)
        # The middle stays put, and each outer tenth moves all the way.
        low, high = (np.clip((side - 0.1) / 0.3, 0, 1) for side in (0.5 - levels, levels - 0.5))
        stretched = (self.stretch - 1) * (values - self.mean[..., None])
        return values + stretched + high * self.above - low * self.below

    def levels_of_paths(self, count: int) -> np.ndarray:
        return self.inner.levels_of_paths(count)
