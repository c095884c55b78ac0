"""A gauge that has gone dry or constant, for far longer than it ever was before."""

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast.uncertainty.distribution import Distribution

_FEWEST_ROWS, _FEWEST_DAYS = 6, 3
_OVER_THE_RECORD = 2
_EXPLAINED = 0.3  # of the deviation of the changes


def flat_lengths(history: History, by_covariates: np.ndarray) -> np.ndarray:
    """At each row, how many readings have been equal, if that is beyond the record; else 0.

    A flat line that the covariates account for, as when a pump is off, is left to the model.
    """
    rows = np.flatnonzero(~np.isnan(history.observed))
    places, values = np.arange(len(rows)), history.observed[rows]
    starts = np.maximum.accumulate(np.where(np.append(True, np.diff(values) != 0), places, 0))
    lengths = places - starts + 1
    record = np.append(0, np.maximum.accumulate(lengths))[starts]
    fewest = max(_FEWEST_ROWS, _FEWEST_DAYS * history.grid.season if "day" in history.phases else 0)
    is_flat = (lengths >= fewest) & (lengths > _OVER_THE_RECORD * record)
    for start in np.unique(starts[is_flat]):
        own = is_flat & (starts == start)
        explained = np.diff(by_covariates[rows[: own.argmax() + 1]])
        usual = explained[:start].std() if start > 1 else 0.0
        drives = start > 1 and usual > _EXPLAINED * np.diff(values[:start]).std()
        if drives and explained[start:][-_FEWEST_ROWS // 2 :].std() < _EXPLAINED * usual:
            is_flat[own] = False
    newest = np.cumsum(~np.isnan(history.observed)) - 1
    return np.where(is_flat, lengths, 0)[newest]


class Flatlined(Distribution):
    """Where `lengths` is not 0, the forecast is `value`.

    By Laplace's rule, a line that has been flat for n rows stays so for s more with probability
    n / (n + s). Otherwise `inner` holds.
    """

    def __init__(self, inner: Distribution, value: np.ndarray, lengths: np.ndarray) -> None:
        steps, self.inner = np.arange(1, inner.mean.shape[1] + 1), inner
        self.value, lengths = value[:, None], lengths[:, None]
        self.mean = np.where(lengths > 0, self.value, inner.mean)
        self.stays = lengths / (lengths + steps)
        self.below = (1 - self.stays) * (1 - inner.probability_above(self.value))

    def at(self, levels: np.ndarray) -> np.ndarray:
        stays, below, value = (own[..., None] for own in (self.stays, self.below, self.value))
        others = self.inner.at(
            np.clip(np.where(levels < below, levels, levels - stays) / (1 - stays), 0, 1)
        )
        found = np.where(levels < below, np.minimum(others, value), np.maximum(others, value))
        found = np.where((levels >= below) & (levels <= below + stays), value, found)
        return np.where(stays > 0, found, others)

    def levels_of_paths(self, count: int) -> np.ndarray:
        return self.inner.levels_of_paths(count)
