"""The smoothing models that carry a short record, and their starting weights."""

import numpy as np
from scipy.stats import skew

from neurofuzzy.features.cycles import covered_cycles
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.smoothing import Smoothing

SHORT_RECORD = 200

_SKEWED = 0.75
# Each trend's additive and multiplicative weights: with no season, up to quarterly, and finer.
_SMOOTHERS = {
    "local level": (None, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)),
    "Theta": ("theta", (0.05, 0.1, 0.1), (0.15, 0.1, 0.4)),
    "level with drift": ("drift", (0.1, 0.25, 0.05), (0.1, 0.05, 0.15)),
    "damped trend": ("damped", (0.2, 0.2, 0.15), (0.4, 0.3, 0.15)),
}


def default_blend(history: History) -> dict[str, tuple[Method, float]]:
    """Smoothing models and their starting weights; none where a cycle would elude them."""
    cycles = covered_cycles(history)
    if "week" in history.phases and (
        "year" in cycles or ("day" in cycles and history.span_days > 14)
    ):
        return {}
    # The finer the step, the less of a local trend survives the noise.
    column = (history.grid.season > 1) + (history.grid.season > 4)
    is_long = history.n_training_rows >= SHORT_RECORD
    # On a long record, many models that are nearly alike would crowd out the pipelines, and a
    # skewed series' ratios are too noisy to follow.
    has_ratios = np.nanmin(history.observed) > 0 and not (is_long and is_skewed(history))
    blend: dict[str, tuple[Method, float]] = {}
    for name, (trend, additive, multiplicative) in _SMOOTHERS.items():
        if not is_long or trend in ("theta", "damped"):
            if has_ratios:
                blend[name] = Smoothing(trend), additive[column]
                blend[f"{name}, multiplicative"] = Smoothing(trend, True), multiplicative[column]
            else:
                blend[name] = Smoothing(trend), additive[column] + multiplicative[column]
    return blend


def is_skewed(history: History) -> bool:
    observed = history.observed[~np.isnan(history.observed)]
    return history.is_non_negative and skew(observed) > _SKEWED
