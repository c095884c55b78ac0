"""The splitter: every fold of a backtest, a search, a weighting or a calibration is made here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Fold(NamedTuple):
    """A model is fitted on the rows `train`, and predicts the rows `test`."""

    train: np.ndarray
    test: np.ndarray


class TimeFold(NamedTuple):
    """A model is fitted on all rows before `start`, and predicts those from there to `stop`."""

    start: int
    stop: int

    @property
    def train(self) -> np.ndarray:
        return np.arange(self.start)

    @property
    def test(self) -> np.ndarray:
        return np.arange(self.start, self.stop)

    def own(self, origins: np.ndarray) -> np.ndarray:
        """Those of `origins` whose first step lies in this fold."""
        return origins[(origins >= self.start - 1) & (origins < self.stop - 1)]


def expanding_folds(
    starts: Sequence[int] | np.ndarray, n_rows: int, length: int | None = None
) -> list[TimeFold]:
    """Each lasts until the next one starts, or else for `length` rows. None sees a later row."""
    first = [int(start) for start in starts]
    stops = [*first[1:], n_rows] if length is None else [start + length for start in first]
    return [TimeFold(start, min(stop, n_rows)) for start, stop in zip(first, stops, strict=True)]


def last_folds(n_rows: int, n_folds: int, length: int) -> list[TimeFold]:
    """Expanding folds of `length` rows each, of which the last ends with the rows."""
    return expanding_folds(n_rows - length * np.arange(n_folds, 0, -1), n_rows)


def blocked_folds(order: np.ndarray, n_folds: int) -> list[Fold]:
    """Consecutive blocks of `order`, each predicted from all the others."""
    return [leaving_out(block, len(order)) for block in np.array_split(order, n_folds)]


def dealt_folds(order: np.ndarray, n_folds: int) -> list[Fold]:
    """The rows of `order` dealt round the folds, so that each has a like share of every part."""
    return [leaving_out(order[first::n_folds], len(order)) for first in range(n_folds)]


def leaving_out(test: np.ndarray, n_rows: int) -> Fold:
    return Fold(np.delete(np.arange(n_rows), test), np.sort(test))
