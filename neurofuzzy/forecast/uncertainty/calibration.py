"""Keeping a distribution calibrated as rows arrive after training.

This is quantile tracking. Each miss widens later intervals and each hit narrows them, in the
proportion at which the wanted coverage leaves them unchanged. The median follows in the same way.
"""

import math
from typing import NamedTuple

import numpy as np

_LOG_LIMITS = math.log(0.5), math.log(8)
_OWN_LIMIT = math.log(2)
_INNER = 0.75  # of a 90% half-width, which is about where the 80% interval ends


class Rates(NamedTuple):
    """Per horizon's worth of rows: of all widths, of each step's, of one side's, of the centre."""

    shared: float = 0.05
    step: float = 0.0
    side: float = 0.0
    centre: float = 0.0


class Tracked(NamedTuple):
    """Factors (origins, horizon) for the two half-widths, and the centre's shift (origins, 1)."""

    below: np.ndarray
    above: np.ndarray
    shift: np.ndarray

    def at(self, tracked: np.ndarray, origins: np.ndarray) -> "Tracked":
        """For each of `origins`, the state at the last `tracked` origin up to it."""
        rows = np.maximum(np.searchsorted(tracked, origins, "right") - 1, 0)
        return Tracked(*(values[rows] for values in self))


UNTRACKED = Tracked(np.ones((1, 1)), np.ones((1, 1)), np.zeros((1, 1)))


def track(
    origins: np.ndarray,
    errors: np.ndarray,
    below: np.ndarray,
    above: np.ndarray,
    coverage: float,
    rates: Rates,
) -> Tracked:
    """Each origin's state, from the outcomes known at that origin.

    `errors` (observed less centre, NaN in gaps) and the half-widths are (origins, horizon).
    """
    n_origins, horizon = errors.shape
    issued, step = np.nonzero(~np.isnan(errors))
    known_at = np.searchsorted(origins, origins[issued] + step + 1)
    order = np.argsort(known_at, kind="stable")
    issued, step = issued[order], step[order]
    errors, below, above = (values[issued, step] for values in (errors, below, above))
    edges = np.searchsorted(known_at[order], np.arange(n_origins + 1)).tolist()
    weights = (np.minimum(np.diff(origins, prepend=0), horizon) / horizon**2).tolist()
    found = Tracked(
        np.ones((n_origins, horizon)), np.ones((n_origins, horizon)), np.zeros((n_origins, 1))
    )
    shared, tilt, shift, own = 0.0, 0.0, 0.0, np.zeros(horizon)
    for now in range(1, n_origins):
        new, weight = slice(edges[now], edges[now + 1]), weights[now]
        cells = issued[new], step[new]
        error = errors[new] - found.shift[cells[0], 0]
        low, high = found.below[cells] * below[new], found.above[cells] * above[new]
        excess = np.bincount(cells[1], ((error > high) | (-error > low)) - (1 - coverage), horizon)
        total = excess.sum()
        shared = min(max(shared + rates.shared * weight * total, _LOG_LIMITS[0]), _LOG_LIMITS[1])
        own = (own + rates.step * weight * (horizon * excess - total)).clip(-_OWN_LIMIT, _OWN_LIMIT)
        lean = np.count_nonzero(error > _INNER * high) - np.count_nonzero(-error > _INNER * low)
        tilt = min(max(tilt + rates.side * weight * lean, -_OWN_LIMIT), _OWN_LIMIT)
        shift += rates.centre * weight * np.sign(error).sum() / 2
        found.below[now], found.above[now] = (
            np.exp(shared + own - tilt),
            np.exp(shared + own + tilt),
        )
        found.shift[now] = shift
    return found
