"""What the cleaner's pass found in a history, and the rows as they stood cleaned at any origin."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.gaps import recent_rows, with_daily_shape
from neurofuzzy.forecast.cleaning.level_shifts import Shift
from neurofuzzy.forecast.cleaning.outliers import Excursion, without


class View(NamedTuple):
    """Cleaned rows, which serve the origins marked `chosen`.

    A method always sees rows at its training level. `level` is what newer shifts add at each row.
    """

    chosen: np.ndarray
    history: History
    level: np.ndarray


@dataclass(frozen=True)
class Findings:
    """With only a `history`, nothing was found, and the rows are taken as they are.

    history : the rows, with their covariates repaired.
    first_new_row : the first row after the training rows.
    excursions : those of the target, if the method reads it.
    outliers : those that were ever confirmed, whatever the method.
    events : those outliers that belong to the distribution if they recur.
    flat_lengths : at each row, how long the target has been constant, if that is unheard of.
    shifts : the level shifts since training.
    offsets : at each row, what brings it to the level at the end of training.
    young_shifts : at each row, the size of a shift too young to be told from a passing spell.
    gap_stretch : at each row, the factor by which recent gaps widen the interval.
    implausible : by covariate, the rows that were held to its range.
    usual_range : the target's first and ninth deciles in training.
    """

    history: History
    first_new_row: int = 0
    excursions: list[Excursion] = field(default_factory=list)
    outliers: list[Excursion] = field(default_factory=list)
    events: list[Excursion] = field(default_factory=list)
    flat_lengths: np.ndarray | None = None
    shifts: list[Shift] = field(default_factory=list)
    offsets: np.ndarray | float = 0.0
    shapes_gaps: bool = False
    young_shifts: np.ndarray | None = None
    gap_stretch: np.ndarray | None = None
    implausible: dict[str, np.ndarray] = field(default_factory=dict)
    implausible_scenarios: np.ndarray | bool = False
    usual_range: tuple[float, float] = (np.nan, np.nan)

    def as_of(self, row: int, *, keeps_doubtful: bool = False) -> tuple[History, np.ndarray]:
        """The history cleaned by what was known at `row`, and the level that was taken off it."""
        left_out = [
            excursion
            for excursion in self.excursions
            if excursion.is_outlier(row) or (excursion.is_in_doubt(row) and not keeps_doubtful)
        ]
        history = _without(self.history, left_out)
        if self.shapes_gaps and "day" in history.phases and history.gaps.any():
            shaped = with_daily_shape(history.values, history.gaps, history.grid.season)
            history = replace(history, series=history.series | {history.target: shaped})
        level = np.zeros(len(history))
        for shift in self.shifts:
            if shift.known <= row < shift.ended:
                level[shift.row :] += shift.size
        return _moved(history, self.offsets - level), level

    def latest(self) -> History:
        """The history cleaned by all that is known at its end."""
        return self.as_of(len(self.history) - 1)[0]

    def views(self, origins: np.ndarray) -> Iterator[View]:
        """The rows as they stood at each origin. Origins share one until their past is revised."""
        last = len(self.history) - 1
        known, unrevised_until = self._known_at(origins), np.full(len(origins), last)
        for first_row, revised_at in self._revisions():
            is_pending = (origins >= first_row) & (known < revised_at)
            unrevised_until[is_pending] = np.minimum(unrevised_until[is_pending], revised_at - 1)
        for excursion in self.excursions:
            is_in_doubt = self.is_in_doubt(excursion, origins)
            unrevised_until[is_in_doubt] = origins[is_in_doubt]
        for row in np.unique(unrevised_until):
            yield View(unrevised_until == row, *self.as_of(row))

    def is_in_doubt(self, excursion: Excursion, origins: np.ndarray) -> np.ndarray:
        """Whether the newest rows at each origin may be either an error or an event."""
        return excursion.is_in_doubt(origins) & (self._known_at(origins) == origins)

    def is_unfamiliar(self, excursion: Excursion, origins: np.ndarray) -> np.ndarray:
        """A new excursion that lasts is unlike the training rows while forecasts lean on it.

        One that looks like a change of units stays so until the series is back in its range.
        """
        until = excursion.back
        if not excursion.is_rescaled:
            until = min(until, excursion.rows[0] + recent_rows(self.history))
        is_new = excursion.decided >= self.first_new_row
        return is_new & (origins >= excursion.decided) & (origins < until)

    def is_never_negative(self, origins: np.ndarray) -> np.ndarray:
        """Up to each origin, leaving aside outliers, unless negative ones recur."""
        is_negative = self.history.observed < 0
        below_zero = [one for one in self.outliers if is_negative[one.rows].any()]
        found, n_events = np.ones(len(origins), dtype=bool), np.zeros(len(origins))
        for outlier in below_zero:
            first = outlier.rows[self.history.observed[outlier.rows] < 0][0]
            is_negative[outlier.rows] = False
            found &= (origins < first) | outlier.is_outlier(origins)
            if any(outlier is event for event in self.events):
                n_events += outlier.is_outlier(origins)
        return found & (n_events < 2) & ~np.maximum.accumulate(is_negative)[origins]

    def reads_implausible(self, origins: np.ndarray) -> np.ndarray:
        """Whether each origin's forecast leans on a covariate that was held to its range."""
        found = np.zeros(len(origins), dtype=bool) | self.implausible_scenarios
        for name, is_held in self.implausible.items():
            first, last = self.rows_read(name, origins)
            count = np.append(0, is_held.cumsum())
            found |= count[last + 1] > count[first]
        return found

    def rows_read(self, name: str, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and last rows of a covariate that bear strongly on each origin's forecast."""
        history = self.history
        back = history.grid.season if "day" in history.phases else 2
        is_replaced = history.scenario is not None and name in history.scenario.values
        ahead = history.horizon if name in history.future and not is_replaced else 0
        return np.maximum(origins + 1 - back, 0), origins + ahead

    def _known_at(self, origins: np.ndarray) -> np.ndarray:
        """A model knows all its training rows, also at an origin among them."""
        return np.maximum(origins, min(self.first_new_row, len(self.history)) - 1)

    def _revisions(self) -> Iterator[tuple[int, int]]:
        """The first row that each revision changes, and the row at which it is made."""
        for excursion in self.excursions:
            yield excursion.rows[0], excursion.confirmed
            yield excursion.rows[0], excursion.retracted
        for shift in self.shifts:
            yield shift.row, shift.known
            yield shift.row, shift.ended


def _without(history: History, excursions: list[Excursion]) -> History:
    if not excursions:
        return history
    rows = np.concatenate([excursion.rows for excursion in excursions])
    observed, gaps = history.observed.copy(), history.gaps.copy()
    observed[rows], gaps[rows] = np.nan, True
    gaps[0] = False  # every later gap is filled from this row
    values = without(np.where(history.gaps, np.nan, history.values), excursions)
    return replace(
        history, observed=observed, gaps=gaps, series=history.series | {history.target: values}
    )


def _moved(history: History, offsets: np.ndarray) -> History:
    if not offsets.any():
        return history
    floor = np.where(np.minimum.accumulate(history.values) >= 0, 0, -np.inf)
    observed = np.maximum(history.observed + offsets, floor)
    values = np.maximum(history.values + offsets, floor)
    return replace(history, observed=observed, series=history.series | {history.target: values})
