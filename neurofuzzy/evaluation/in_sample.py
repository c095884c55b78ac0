"""A model's scores on the rows that it was trained on, which papers set beside the test's."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from neurofuzzy.errors import DataError
from neurofuzzy.evaluation.rolling import PLAN_OF_POINTS, Rolled
from neurofuzzy.forecast import cautions
from neurofuzzy.metrics import score

_MOST_FORECASTS, _MOST_ORIGINS = 5_000, 1_500


def training_scores(tested: Rolled) -> dict[str, Any] | None:
    """Of the point forecasts, from origins as far apart as the test's, or thinned if many.

    There are none if the training rows give no whole forecast.
    """
    pipeline, history = tested.pipeline, tested.pipeline.history
    assert pipeline.trained_until is not None
    end = min(tested.origins[0], history.times.searchsorted(pipeline.trained_until[0]))
    first, last = pipeline.method.first_origin(history), end - history.horizon
    origins = history.issued(np.arange(first, last + 1))[::-1]
    stride = 1
    if history.schedule.clock is None and len(tested.origins) > 1:
        stride = int(np.median(np.diff(tested.origins)))
    most = min(_MOST_ORIGINS, max(_MOST_FORECASTS // history.horizon, 1))
    origins = origins[:: max(stride, _off_the_cycle(math.ceil(len(origins) / most)))][::-1]
    origins = origins[~np.isnan(history.observed[origins])]
    if not len(origins):
        return None
    # A drought index is the mean over sample paths, which need the errors.
    points = replace(pipeline, errors=None) if pipeline.index is None else pipeline
    rolled = Rolled(points, origins)
    try:
        with cautions.silenced():
            rolled.add(points, origins, PLAN_OF_POINTS)
    except DataError:  # such as too few earlier years for the scenarios
        return None
    table = rolled.table().dropna(subset=["observed", "forecast"])
    if table.empty:
        return None
    found = score(
        table["observed"], table["forecast"], table["lower"], table["upper"], tested.mase_unit
    )
    kept = {key: value for key, value in found.values.items() if not key.startswith("coverage")}
    return kept | {"n_scored": len(table)}


def _off_the_cycle(stride: int) -> int:
    """One that meets every hour, weekday and month."""
    while math.gcd(stride, 2 * 3 * 7) > 1:
        stride += 1
    return stride
