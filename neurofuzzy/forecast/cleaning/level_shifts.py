"""Abrupt, lasting changes of level, as when a gauge is moved or a large customer connects."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from neurofuzzy.features.history import History
from neurofuzzy.storage.registry import saveable

_DEVIATIONS = 6
_OVER_THE_RECORD = 1.5
_WINDOWS_TO_LAST = 8
_YEARS_FOR_A_CYCLE = 4
_EXPLAINED = 0.5  # of a move


@dataclass(frozen=True)
class Shift:
    """The level moved by `size` at `row`. Origins from `known` until `ended` can tell."""

    row: int
    size: float
    known: int
    ended: int


def without_undoings(shifts: list[Shift], is_permanent: Callable[[Shift], bool]) -> list[Shift]:
    """The end of a passing shift is no shift of its own."""
    kept: list[Shift] = []
    for shift in shifts:
        ends = [s.ended for s in kept if not is_permanent(s) and s.size * shift.size < 0]
        if not any(shift.row <= end <= shift.known for end in ends):
            kept.append(shift)
    return kept


@saveable
class ShiftDetector:
    """Compares the level after each row with that before it, net of the season and the trend.

    Daily and finer rows are averaged by weeks first. A shift must be abrupt, steady on both sides,
    and well beyond every other such change on record, so that a flood or a drought is none. Nor
    is a change that comes mostly from the part of the target that its covariates have `explained`.
    """

    def fit(self, history: History, explained: np.ndarray) -> Self:
        days = history.grid.step_days
        is_fine = days is not None and days < 8
        self.block_ = max(1, round(7 / days)) if days and is_fine else 1
        self.window_ = 6 if is_fine or days is None else 3 if history.months is not None else 4
        self.limit_, self.usual_ = np.inf, np.zeros(13)
        self.times_, self.sizes_ = history.times[:0], np.zeros(0)
        means, months = self._blocks(history)
        has_cycle = history.months is not None and history.span_days > _YEARS_FOR_A_CYCLE * 365
        if len(means) < 6 * self.window_ or not (has_cycle or is_fine or history.months is None):
            return self
        changes = pd.Series(np.diff(means)).dropna()
        if changes.empty:
            return self
        groups = months[1:][changes.index] if has_cycle else np.zeros(len(changes), dtype=int)
        # In a mean the noise of neighbouring changes cancels, but a shift's own must be left out.
        odd = (changes - changes.groupby(groups).transform("median")).abs()
        by_month = changes.where(odd <= 7 * odd.median()).groupby(groups).mean()
        self.usual_ = by_month.reindex(range(13)).fillna(by_month.mean()).to_numpy()
        levels, blocks = self._levels(history)
        if len(levels) < 6 * self.window_:
            return self
        moves = np.abs(self._moves(levels)[0])
        self.limit_ = _DEVIATIONS * max(1.48 * np.median(moves), np.quantile(moves, 0.7)) or np.inf
        lasting = _WINDOWS_TO_LAST * self.window_ * self.block_

        def lasts(shift: Shift) -> bool:
            return shift.ended >= min(shift.row + lasting, len(history))

        shifts = list(filter(lasts, without_undoings(self.scan(history, explained), lasts)))
        rows, elsewhere = blocks[2 * self.window_ :][: len(moves)] * self.block_, moves.copy()
        elsewhere[-self.window_ :] = 0  # these may be the start of a shift
        for shift in shifts:
            elsewhere[np.abs(rows - shift.row) <= 2 * self.window_ * self.block_] = 0
        self.limit_ = float(max(self.limit_, _OVER_THE_RECORD * elsewhere.max()))
        shifts = [shift for shift in shifts if abs(shift.size) > self.limit_]
        self.times_ = history.times[[shift.row for shift in shifts]]
        self.sizes_ = np.array([self._refined(shift, levels, blocks) for shift in shifts])
        return self

    def to_present_level(self, history: History) -> np.ndarray:
        """What brings each row to the level at the end of training."""
        rows = np.arange(len(history))[:, None]
        return (rows < history.times.searchsorted(self.times_)) @ self.sizes_

    def scan(self, history: History, explained: np.ndarray) -> list[Shift]:
        """Each shift, as it could be told at the time."""
        window = self.window_
        levels, blocks = self._levels(history)
        if self.limit_ == np.inf or len(levels) < 3 * window:
            return []
        shifts, free_from = [], 0
        moves, before = self._moves(levels)
        expected, _ = self._moves(self._block_means(explained, history)[blocks])
        for place in np.flatnonzero(self._is_unexplained(moves, expected)):
            start = place + 2 * window
            share = (levels[place:] - before[place]) / moves[place]
            # The shift may fall inside the block before, which is then part of the way there.
            earlier, later = share[: 2 * window - 1], share[2 * window :]
            is_step = np.abs(earlier).max() < 0.4 and np.abs(later[:window] - 1).max() < 0.4
            if start < free_from or not is_step:
                continue
            undone = np.flatnonzero((later[1:] < 0.4) & (later[:-1] < 0.6))
            row = blocks[start] * self.block_
            if self.block_ > 1:
                row -= (np.clip(share[2 * window - 1], 0, 1) + min(later[0] - 1, 0)) * self.block_
            known = (blocks[start + window - 1] + 1) * self.block_ - 1
            ended = (blocks[start + undone[0] + 1] + 1) * self.block_ - 1 if len(undone) else None
            size = float(moves[place] * (later[:window].mean() - earlier.mean()))
            shifts.append(Shift(round(row), size, known, ended or len(history)))
            free_from = int(start) + window
        return shifts

    def young(self, history: History, explained: np.ndarray) -> np.ndarray:
        """At each row, how far the last two blocks both lie from the level before, if too far."""
        sizes, span = np.zeros(len(history)), 2 * self.window_ + 2
        levels, blocks = self._levels(history)
        if self.limit_ == np.inf or len(levels) < span:
            return sizes
        spans = sliding_window_view(
            [levels, self._block_means(explained, history)[blocks]], span, 1
        )
        moves, expected = spans[..., -2:] - np.median(spans[..., :-2], axis=2, keepdims=True)
        is_far = (moves > self.limit_).all(axis=1) | (moves < -self.limit_).all(axis=1)
        is_far &= self._is_unexplained(moves, expected).all(axis=1)
        for block, size in zip(blocks[span - 1 :][is_far], moves[is_far].mean(axis=1), strict=True):
            sizes[(block + 1) * self.block_ - 1 :][: self.block_] = size
        return sizes

    def _is_unexplained(self, moves: np.ndarray, expected: np.ndarray) -> np.ndarray:
        is_far = (np.abs(moves) > self.limit_) & (np.abs(moves - expected) > self.limit_)
        return is_far & (expected * moves < _EXPLAINED * moves**2)

    def _block_means(self, values: np.ndarray, history: History) -> np.ndarray:
        count = len(history) // self.block_
        return values[: count * self.block_].reshape(count, self.block_).mean(axis=1)

    def _blocks(self, history: History) -> tuple[np.ndarray, np.ndarray]:
        """Each whole block's mean, NaN if a fifth of its rows are missing, and its month."""
        count = len(history) // self.block_
        rows = history.observed[: count * self.block_].reshape(count, self.block_)
        seen = (~np.isnan(rows)).sum(axis=1)
        means = np.nansum(rows, axis=1) / np.where(seen >= 0.8 * self.block_, seen, np.nan)
        if history.months is None:
            return means, np.zeros(count, dtype=int)
        return means, history.months[:: self.block_][:count]

    def _levels(self, history: History) -> tuple[np.ndarray, np.ndarray]:
        """The means less the usual changes, and their blocks' numbers; gaps are left out."""
        means, months = self._blocks(history)
        blocks = np.flatnonzero(~np.isnan(means))
        return (means - self.usual_[months].cumsum())[blocks], blocks

    def _moves(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each place with two windows before it and one after: the move, and from where."""
        spans = sliding_window_view(levels, 3 * self.window_)
        before = np.median(spans[:, : 2 * self.window_], axis=1)
        return np.median(spans[:, 2 * self.window_ :], axis=1) - before, before

    def _refined(self, shift: Shift, levels: np.ndarray, blocks: np.ndarray) -> float:
        """The size from wider windows, unless a trend or another shift lies in those."""
        start, wide = int(blocks.searchsorted(shift.row / self.block_)), 4 * self.window_
        after, before = levels[start : start + wide], levels[max(0, start - wide) : start]
        size = float(np.median(after) - np.median(before))
        return size if abs(size / shift.size - 1) < 0.2 else shift.size
