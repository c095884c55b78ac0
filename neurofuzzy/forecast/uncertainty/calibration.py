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
    # Each origin brings few outcomes, so plain floats are several times faster here than arrays.
    columns = [issued, step, *(values[issued, step] for values in (errors, below, above))]
    outcomes = list(zip(*(column.tolist() for column in columns), strict=True))
    edges = np.searchsorted(known_at[order], np.arange(n_origins + 1)).tolist()
    weights = (np.minimum(np.diff(origins, prepend=0), horizon) / horizon**2).tolist()
    shared, tilt, shift, own = 0.0, 0.0, 0.0, [0.0] * horizon
    states = [(shared, tilt, shift, own)]
    for now in range(1, n_origins):
        excess, lean, above_centre, weight = [0.0] * horizon, 0, 0, weights[now]
        for origin, k, error, low, high in outcomes[edges[now] : edges[now + 1]]:
            shared_then, tilt_then, shift_then, own_then = states[origin]
            error -= shift_then
            side = 1 if error > 0 else -1
            size = math.exp(shared_then + own_then[k] + side * tilt_then)
            size *= high if error > 0 else low
            excess[k] += (abs(error) > size) - (1 - coverage)
            lean += side * (abs(error) > _INNER * size)
            above_centre += side * (error != 0)
        total, rate = sum(excess), rates.step * weight
        shared = min(max(shared + rates.shared * weight * total, _LOG_LIMITS[0]), _LOG_LIMITS[1])
        if rate:
            own = [
                _held(value + rate * (horizon * more - total))
                for value, more in zip(own, excess, strict=True)
            ]
        tilt = _held(tilt + rates.side * weight * lean)
        shift += rates.centre * weight * above_centre / 2
        states.append((shared, tilt, shift, own))
    of_all, tilts, shifts, of_steps = (
        np.array(own).reshape(n_origins, -1) for own in zip(*states, strict=True)
    )
    return Tracked(np.exp(of_all + of_steps - tilts), np.exp(of_all + of_steps + tilts), shifts)


def _held(value: float) -> float:
    return _OWN_LIMIT if value > _OWN_LIMIT else -_OWN_LIMIT if value < -_OWN_LIMIT else value
