"""The sizes of errors by step, and the quantiles of scaled errors."""

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

SCORES = np.linspace(-3.6, 3.6, 49)
"""A shape is its quantiles at the levels that have these normal scores."""

FEWEST_ERRORS = 19
"""With fewer, not even the extremes bound nine new errors in ten."""

_HALF_TRUSTED = 25  # independent errors, at which their own shape counts as much as Student's
_GROWTH, _GROWTH_WEIGHT = 0.6, 4.0  # the usual power of the step in an error's size
_FEWEST_DEGREES = 3.0


def step_sizes(errors: np.ndarray) -> np.ndarray:
    """The root mean square at each step. Where errors are few it follows a power of the step."""
    counts = (~np.isnan(errors)).sum(axis=0)
    sizes = np.sqrt(np.nansum(errors**2, axis=0) / np.maximum(counts, 1))
    usable = (counts > 0) & (sizes > 0)
    if not usable.any():
        return sizes
    steps = np.log(np.arange(1, len(sizes) + 1))
    x, y, weight = steps[usable], np.log(sizes[usable]), counts[usable] / np.exp(steps[usable])
    x_mean, y_mean = np.average(x, weights=weight), np.average(y, weights=weight)
    power = ((weight * (x - x_mean)) @ (y - y_mean) + _GROWTH_WEIGHT * _GROWTH) / (
        weight @ (x - x_mean) ** 2 + _GROWTH_WEIGHT
    )
    smooth = np.exp(y_mean + np.clip(power, 0, 1.2) * (steps - x_mean))
    trust = trust_in(independent_counts(errors))
    return trust * sizes + (1 - trust) * np.maximum(smooth, (smooth + sizes) / 2)


def independent_counts(errors: np.ndarray) -> np.ndarray:
    """How many independent errors each step's are worth, since neighbouring origins err alike."""
    counts, filled = (~np.isnan(errors)).sum(axis=0), np.nan_to_num(errors)
    alike = (filled[1:] * filled[:-1]).sum(axis=0) / ((filled**2).sum(axis=0) + 1e-300)
    alike = np.clip(alike, 0, 0.99) ** 2
    return counts * (1 - alike) / (1 + alike)


def shape_of(scaled: np.ndarray, n_independent: float, conformal: bool) -> np.ndarray:
    """Quantiles of errors whose size is about 1: their own, drawn toward Student's t."""
    student = stdtrit(max(n_independent, _FEWEST_DEGREES), ndtr(SCORES))
    if not conformal or len(scaled) < FEWEST_ERRORS:
        return student
    ordered = np.sort(scaled)
    places = ndtri(np.arange(1, len(ordered) + 1) / (len(ordered) + 1))
    own, middle = np.interp(SCORES, places, ordered), ordered[len(ordered) // 2]
    own = middle + (own - middle) * np.maximum(np.abs(SCORES) / places[-1], 1)  # past the extremes
    trust = trust_in(n_independent) * ramp(len(scaled), FEWEST_ERRORS - 1, 2 * FEWEST_ERRORS)
    return trust * own + (1 - trust) * student


def trust_in(count: np.ndarray | float) -> np.ndarray:
    """The weight that so many independent errors get beside a prior."""
    return np.asarray(count**2 / (count**2 + _HALF_TRUSTED**2))


def ramp(count: float, start: float, full: float) -> float:
    """From 0 to 1. What needs many errors comes in by degrees, so one more row changes little."""
    return min(max((count - start) / (full - start), 0.0), 1.0)
