"""Values that leap out of a column's range and, unless they are its newest, straight back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.storage.registry import saveable

ROWS_IN_DOUBT = 2
_FEWEST_CHANGES = 6
_MOST_WILD = 0.15  # of the changes
_OTHER_UNITS = 4  # times larger or smaller


@dataclass(frozen=True)
class Leap:
    """`rows` lie far from the value `before` them. `verdict` is known from the row `settled`.

    It is "wild" if the series came straight back, "real" if it stayed or receded as a flood does,
    and "open" if the rows end first. A longer run counts as real until it comes straight back.
    `size` is the leap over the largest credible one. After a real leap, the series is away from
    its range until the row `back`.
    """

    rows: np.ndarray
    before: float
    size: float
    verdict: str
    settled: int
    back: int = 0
    rescales: bool = False


@saveable
class Fence:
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
        # The largest changes may be the wild ones: a few always, and all that stand far apart.
        skipped = min(max(6, len(changes) // 100), max(2, len(changes) // 4))
        most = max(int(_MOST_WILD * len(changes)), skipped)
        for count in np.flatnonzero(changes[:most] > 2.5 * changes[1 : most + 1])[::-1] + 1:
            if _recur(times[:count], [season, 7 * season if "day" in history.phases else 7]):
                return self._set(changes, 1, values[rows], 0)  # a monsoon month, or a daily peak
            if count > skipped and changes[count - 1] > 2 * _limit(changes[count:], 3):
                return self._set(changes[count:], max(3, skipped // 2), values[rows], count)
        return self._set(changes, skipped, values[rows], 0)

    def _set(self, changes: np.ndarray, rank: int, values: np.ndarray, n_wild: int) -> Self:
        self.limit_, self.ordinary_ = _limit(changes, rank), 2 * float(changes[rank])
        ordered = np.sort(values)
        edge = max((rank + n_wild) // 2, min(self.longest_, len(values) // 12))
        self.range_ = float(ordered[edge]), float(ordered[-1 - edge])
        return self

    def leaps(self, values: np.ndarray) -> list[Leap]:
        rows = np.flatnonzero(~np.isnan(values))
        seen, (low, high) = values[rows], self.range_
        is_outside, found, free_from = (seen < low) | (seen > high), [], 0
        starts = np.flatnonzero(np.abs(np.diff(seen)) > self.limit_) + 1
        first = starts[0] if len(starts) else 0
        if 0 < first <= ROWS_IN_DOUBT and is_outside[:first].all():
            # The record opens with them, so the values after are the witnesses.
            later = seen[first : first + 3]
            if len(later) == 3 and np.ptp(later) <= self.limit_ and not is_outside[first:].all():
                size = abs(seen[0] - seen[first]) / self.limit_
                found.append(Leap(rows[:first], seen[first], size, "wild", rows[first]))
                free_from = first + 1
        for start in starts[is_outside[starts]]:
            if start >= free_from:
                found.append(leap := self._leap(np.append(rows, len(values)), seen, start))
                ends = leap.back if leap.rescales else leap.settled
                free_from = int(rows.searchsorted(ends)) + 1
        return found

    def _leap(self, rows: np.ndarray, seen: np.ndarray, start: int) -> Leap:
        """`rows` has one more entry than `seen`: the row after the last."""
        before, later = seen[start - 1], seen[start:]
        departures = np.abs(later - before)
        length = int(
            np.append(departures > max(self.limit_ / 2, departures[0] / 4), False).argmin()
        )
        size = departures[0] / self.limit_
        if length == len(later) <= ROWS_IN_DOUBT:
            return Leap(rows[start:-1], before, size, "open", rows[-1])
        if length < len(later) and length <= self.longest_:
            is_back = departures[length] <= self.ordinary_ * min(length, 3) ** 0.5
            if is_back and abs(later[length] - later[length - 1]) > self.limit_ / 2:
                return Leap(
                    rows[start : start + length], before, size, "wild", rows[start + length]
                )
        low, high = self.range_
        away = int(np.append((later < low) | (later > high), False).argmin())
        end = start + min(length, ROWS_IN_DOUBT)
        ratio = abs(later[0] / before) if before else 1.0
        rescales = length > ROWS_IN_DOUBT and not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS
        back = rows[max(start + away, end)]
        return Leap(rows[start:end], before, size, "real", rows[end], back, rescales)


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
