"""Values that jump out of a column's range. Those that come straight back are outliers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.storage.registry import saveable

ROWS_IN_DOUBT = 2
_FEWEST_CHANGES = 6
_MOST_OUTLIERS = 0.15  # of the changes
_OTHER_UNITS = 4  # times larger or smaller
_EXPLAINED = 0.25  # of a jump; the regression is linear, so it may catch only part of an event
_NEIGHBOURS, _OVER_THE_NOISE = 8, 7  # changes on either side; times their median


@dataclass(frozen=True)
class Excursion:
    """`rows` lie far from the value `before` them, by `size` times the largest credible change.

    Each other field is the row from which something is known. It is the number of rows if that
    has not happened, so what holds at a row never depends on a later one.

    decided : the excursion is no longer in doubt, as it has ended or has lasted.
    confirmed : the series has come straight back, so `rows` were outliers.
    retracted : the rows after have proved as noisy, so they were no outliers after all.
    back : the series is within its range again.
    """

    rows: np.ndarray
    before: float
    size: float
    decided: int
    confirmed: int
    retracted: int
    back: int
    is_rescaled: bool = False

    def is_in_doubt(self, origins: np.ndarray | int) -> np.ndarray:
        return (self.rows[0] <= np.asarray(origins)) & (origins < self.decided)

    def is_outlier(self, origins: np.ndarray | int) -> np.ndarray:
        return (self.confirmed <= np.asarray(origins)) & (origins < self.retracted)

    def is_left_out(self, row: int) -> bool:
        """Whether, by that row, it is an outlier or may yet prove one."""
        return bool(self.is_outlier(row) or self.is_in_doubt(row))


@saveable
class OutlierDetector:
    """The largest credible change from one value to the next.

    It is extrapolated from the tail of the changes on record, so it is wide for rain and floods.
    """

    def fit(self, values: np.ndarray, history: History) -> Self:
        season, rows = history.grid.season, np.flatnonzero(~np.isnan(values))
        self.longest_ = 3 * season if "day" in history.phases else 12
        self.limit_, self.ordinary_, self.range_ = np.inf, np.inf, (-np.inf, np.inf)
        changes = np.abs(np.diff(values[rows]))
        order = np.argsort(-changes, kind="stable")[: np.count_nonzero(changes)]
        if len(order) < _FEWEST_CHANGES:
            return self
        changes, times = changes[order], rows[order]
        # The largest changes may be the outliers: a few always, and all that stand far apart.
        skipped = min(max(6, len(changes) // 100), max(2, len(changes) // 4))
        most = max(int(_MOST_OUTLIERS * len(changes)), skipped)
        for count in np.flatnonzero(changes[:most] > 2.5 * changes[1 : most + 1])[::-1] + 1:
            if _recur(times[:count], [season, 7 * season if "day" in history.phases else 7]):
                return self._set(changes, 1, values[rows], 0)  # a monsoon month, or a daily peak
            if count > skipped and changes[count - 1] > 2 * _limit(changes[count:], 3):
                return self._set(changes[count:], max(3, skipped // 2), values[rows], count)
        return self._set(changes, skipped, values[rows], 0)

    def _set(self, changes: np.ndarray, rank: int, values: np.ndarray, n_outliers: int) -> Self:
        self.limit_, self.ordinary_ = _limit(changes, rank), 2 * float(changes[rank])
        ordered = np.sort(values)
        edge = max((rank + n_outliers) // 2, min(self.longest_, len(values) // 12))
        self.range_ = float(ordered[edge]), float(ordered[-1 - edge])
        return self

    @property
    def credible_range(self) -> tuple[float, float]:
        return self.range_[0] - self.limit_, self.range_[1] + self.limit_

    def scan(self, values: np.ndarray, explained: np.ndarray | None = None) -> list[Excursion]:
        """One forward pass. An excursion may begin inside another that is not yet confirmed.

        A jump is none if the `explained` part of the values jumps with it, or if the rows before it
        were about as noisy.
        """
        observed = np.flatnonzero(~np.isnan(values))
        seen, rows = values[observed], np.append(observed, len(values))
        jumps = np.flatnonzero(np.abs(np.diff(seen)) > self.limit_) + 1
        if explained is not None:
            sizes = seen[jumps] - seen[jumps - 1]
            expected = explained[rows[jumps]] - explained[rows[jumps - 1]]
            jumps = jumps[
                (expected / sizes < _EXPLAINED) & (np.abs(sizes - expected) > self.limit_)
            ]
        found = self._opening(rows, seen, jumps)
        current = list(found)
        for start in jumps[self._is_outside(seen[jumps])]:
            row = rows[start]
            current = [one for one in current if row <= _last_row_claimed(one, len(values))]
            if any(_accounts_for(one, row) for one in current):
                continue
            if _is_noise(
                seen[start] - seen[start - 1], seen[max(start - _NEIGHBOURS - 1, 0) : start]
            ):
                continue
            excursion = self._followed(rows, seen, start)
            for outer in current:
                excursion = _ended_by(excursion, outer.confirmed, len(values))
            found.append(excursion)
            current.append(excursion)
        return found

    def _is_outside(self, values: np.ndarray) -> np.ndarray:
        return (values < self.range_[0]) | (values > self.range_[1])

    def _opening(self, rows: np.ndarray, seen: np.ndarray, jumps: np.ndarray) -> list[Excursion]:
        """Outliers that open the record. The three values after them are the witnesses.

        Those are training rows of any model, so no forecast is issued before they are known.
        """
        first = jumps[0] if len(jumps) else 0
        if not 0 < first <= ROWS_IN_DOUBT or not self._is_outside(seen[:first]).all():
            return []
        later = seen[first : first + 3]
        if len(later) < 3 or np.ptp(later) > self.limit_ or self._is_outside(later).all():
            return []
        size, end = abs(seen[0] - seen[first]) / self.limit_, rows[first]
        times = {"decided": end, "confirmed": end, "retracted": rows[-1], "back": end}
        return [Excursion(rows[:first], seen[first], size, **times)]

    def _followed(self, rows: np.ndarray, seen: np.ndarray, start: int) -> Excursion:
        """`rows` has one more entry than `seen`: the row after the last."""
        before, later = seen[start - 1], seen[start:]
        departures = np.abs(later - before)
        length = _leading_run(departures > max(self.limit_ / 2, departures[0] / 4))
        is_outlier = length < len(later) and length <= self.longest_
        if is_outlier:
            is_back = departures[length] <= self.ordinary_ * min(length, 3) ** 0.5
            is_abrupt = abs(later[length] - later[length - 1]) > self.limit_ / 2
            is_outlier = is_back and is_abrupt
        decided = start + min(length, ROWS_IN_DOUBT)
        confirmed = start + length if is_outlier else len(seen)
        back = max(start + _leading_run(self._is_outside(later)), decided)
        is_retracted = _is_noise(departures[0], seen[confirmed : confirmed + _NEIGHBOURS + 1])
        ratio = abs(later[0] / before) if before else 1.0
        return Excursion(
            rows=rows[start : confirmed if is_outlier else decided],
            before=before,
            size=departures[0] / self.limit_,
            decided=rows[decided],
            confirmed=rows[confirmed],
            retracted=rows[confirmed + _NEIGHBOURS if is_retracted else -1],
            back=rows[min(back, confirmed)],
            is_rescaled=length > ROWS_IN_DOUBT and not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS,
        )


def without(values: np.ndarray, excursions: Sequence[Excursion]) -> np.ndarray:
    """`values`, with the excursions' rows and any gaps filled from the rows before."""
    first = int(np.isnan(values).argmin())
    values = values.copy()
    for excursion in excursions:
        values[excursion.rows] = np.nan
        if excursion.rows[0] == first:
            values[first] = excursion.before
    return pd.Series(values).ffill().to_numpy()


def _is_noise(jump: float, neighbours: np.ndarray) -> bool:
    if len(neighbours) <= _NEIGHBOURS:
        return False
    return abs(jump) <= _OVER_THE_NOISE * np.median(np.abs(np.diff(neighbours)))


def _leading_run(mask: np.ndarray) -> int:
    return int(np.append(mask, False).argmin())


def _accounts_for(excursion: Excursion, row: int) -> bool:
    """Whether a jump at `row` is a part of this excursion, or its return."""
    until = excursion.back if excursion.is_rescaled else excursion.decided
    return row <= until or row == excursion.confirmed


def _last_row_claimed(excursion: Excursion, n_rows: int) -> int:
    return excursion.confirmed if excursion.confirmed < n_rows else excursion.back


def _ended_by(inner: Excursion, row: int, n_rows: int) -> Excursion:
    """An excursion within an outlier is over once that is confirmed, at `row`."""
    if inner.confirmed <= row:
        return inner
    return replace(
        inner,
        rows=inner.rows[inner.rows < row],
        decided=min(inner.decided, row),
        confirmed=n_rows,
        retracted=n_rows,
        back=min(inner.back, row),
    )


def _limit(changes: np.ndarray, rank: int) -> float:
    """From the change of this rank, and how fast the tail grows up to it."""
    large, tenfold = changes[rank], changes[min(10 * rank, len(changes) // 2)]
    return float(large * max(3 + 60 / len(changes), (large / tenfold) ** 2))


def _recur(rows: np.ndarray, periods: list[int]) -> bool:
    """Whether most of `rows` are a period after or before another."""
    return any(
        period > 2 and np.mean(np.isin(rows + period, rows) | np.isin(rows - period, rows)) > 0.7
        for period in periods
    )
