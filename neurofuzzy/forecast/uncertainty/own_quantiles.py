"""The quantiles that a method gives itself, and the whole distribution that they stand for."""

import numpy as np
from scipy.special import ndtri

OWN_LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99])
MEDIAN = len(OWN_LEVELS) // 2

_FARTHEST_SCORE = 3.6
_SCORES = np.array([-_FARTHEST_SCORE, *ndtri(OWN_LEVELS), _FARTHEST_SCORE])
# Exponential tails: each tenfold fall in the probability beyond adds as much as the last did.
_TAIL = np.log(0.01 / 1.6e-4) / np.log(0.05 / 0.01)
_SHARES = np.diff([0, *(OWN_LEVELS[1:] + OWN_LEVELS[:-1]) / 2, 1])


def interpolated(quantiles: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """From (origins, horizon, Q) at `OWN_LEVELS`, to any `levels` that broadcast with them."""
    ends, inner = quantiles[..., [0, -1]], quantiles[..., [1, -2]]
    lowest, highest = np.split(ends + _TAIL * (ends - inner), 2, axis=-1)
    knots = np.concatenate([lowest, quantiles, highest], axis=-1)
    place = np.interp(ndtri(levels), _SCORES, np.arange(len(_SCORES)))
    below = np.minimum(place.astype(int), len(_SCORES) - 2)
    low, high = (np.take_along_axis(knots, own, axis=-1) for own in (below, below + 1))
    return low + (place - below) * (high - low)


def mean_of(quantiles: np.ndarray) -> np.ndarray:
    return quantiles @ _SHARES


def pinball(errors: np.ndarray, levels: np.ndarray | float) -> np.ndarray:
    """`errors` are outcomes less quantiles."""
    return np.maximum(levels * errors, (levels - 1) * errors)


def best_shares(
    outcomes: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    levels: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """The shares of `second` in the median and in the spread that give the least pinball loss.

    Both are (outcomes, levels), and the middle level is 0.5.
    """
    shares, middle = np.linspace(0, 1, 11), [len(levels) // 2]
    apart = second[:, middle] - first[:, middle]

    def best(errors: np.ndarray, change: np.ndarray) -> float:
        losses = [
            weights @ pinball(errors - share * change, levels).sum(axis=1) for share in shares
        ]
        return shares[np.argmin(losses)]

    errors, of_spread = outcomes[:, None] - first, second - first - apart
    of_median = best(errors - of_spread / 2, apart)
    return np.array([of_median, best(errors - of_median * apart, of_spread)])
