"""A flank: how far one side of a fuzzy number reaches from its centre, at each membership level.

The last axis runs from level 0 to level 1, and the reach is linear between levels. A straight
flank needs two levels and is exact. A curved one has 129, closest together at the ends.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from neurofuzzy.errors import SettingError, check_choice

Shape: TypeAlias = str | Callable[[np.ndarray], np.ndarray]

_STRAIGHT = np.array([0.0, 1.0])
_CURVED = np.sin(np.linspace(0, np.pi / 2, 129)) ** 2
_NAMED_FLANKS = {
    "linear": 1 - _STRAIGHT,
    "parabolic": np.sqrt(1 - _CURVED),  # 1 - x^2
    "cosine": np.arccos(2 * _CURVED - 1) / np.pi,  # (1 + cos(pi x)) / 2
    "elliptic": np.sqrt(1 - _CURVED**2),  # sqrt(1 - x^2)
}


def unit_flank(shape: Shape) -> np.ndarray:
    """The flank of spread 1 for a named shape, or for a function L(x)."""
    if not callable(shape):
        check_choice("A shape, if not a function,", shape, _NAMED_FLANKS)
        return _NAMED_FLANKS[shape]
    x = np.sin(np.linspace(0, np.pi / 2, 4097)) ** 2
    degree = np.vectorize(shape, otypes=[float])(x)
    falls = (np.diff(degree) <= 0).all() and (degree[x > 0.2] < 1).all()
    if not falls or not np.allclose(degree[[0, -1]], [1, 0], atol=1e-9):
        raise SettingError("A shape must fall from a single peak of 1 at x = 0, to 0 at x = 1.")
    return np.r_[1.0, np.interp(_CURVED[1:-1], degree[::-1], x[::-1]), 0.0]


def levels_of(flank: np.ndarray) -> np.ndarray:
    return _STRAIGHT if flank.shape[-1] == len(_STRAIGHT) else _CURVED


def curved(flank: np.ndarray) -> np.ndarray:
    """The same flank with all the levels, ready for a nonlinear transform."""
    return flank[..., :1] * (1 - _CURVED) if levels_of(flank) is _STRAIGHT else flank


def on_same_levels(*flanks: np.ndarray) -> list[np.ndarray]:
    are_alike = len({flank.shape[-1] for flank in flanks}) == 1
    return list(flanks if are_alike else map(curved, flanks))


def reach_at(flank: np.ndarray, level: np.ndarray) -> np.ndarray:
    levels = levels_of(flank)
    k = np.clip(np.searchsorted(levels, level, side="right") - 1, 0, len(levels) - 2)
    share = (level - levels[k]) / (levels[k + 1] - levels[k])
    return (1 - share) * _at(flank, k) + share * _at(flank, k + 1)


def level_at(flank: np.ndarray, distance: np.ndarray, beyond: bool = False) -> np.ndarray:
    """The highest level at which the flank reaches `distance`, or reaches `beyond` it."""
    levels = levels_of(flank)
    count = (np.greater if beyond else np.greater_equal)(flank, distance[..., None]).sum(axis=-1)
    k = np.clip(count - 1, 0, len(levels) - 2)
    outer, inner = _at(flank, k), _at(flank, k + 1)
    share = (outer - distance) / np.where(outer > inner, outer - inner, 1)
    between = levels[k] + np.clip(share, 0, 1) * (levels[k + 1] - levels[k])
    return np.where(count == len(levels), 1.0, between * (count > 0))


def mean_size(values: np.ndarray) -> np.ndarray:
    """The exact integral over levels of abs(values)."""
    start, end = values[..., :-1], values[..., 1:]
    total = np.abs(start) + np.abs(end)
    crosses = np.sign(start) * np.sign(end) < 0
    share = np.abs(start) / np.where(crosses, total, 1)
    sizes = np.where(crosses, share * np.abs(start) + (1 - share) * np.abs(end), total)
    return sizes @ np.diff(levels_of(values)) / 2


def quadrature_terms(values: np.ndarray) -> np.ndarray:
    """Terms whose dot products are exact integrals over levels of products of `values`."""
    start, end = values[..., :-1], values[..., 1:]
    root = np.sqrt(np.diff(levels_of(values)))
    return np.concatenate([(start + end) / 2 * root, (end - start) / 12**0.5 * root], axis=-1)


def _at(flank: np.ndarray, k: np.ndarray) -> np.ndarray:
    shape = np.broadcast_shapes(flank.shape[:-1], np.shape(k))
    flanks = np.broadcast_to(flank, (*shape, flank.shape[-1]))
    return np.take_along_axis(flanks, np.broadcast_to(k, shape)[..., None], axis=-1)[..., 0]
