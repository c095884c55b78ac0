"""How the newest forecast would change if one input were higher or lower."""

from functools import partial
from typing import NamedTuple

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.explanation.contributions import with_values
from neurofuzzy.forecast.pipeline import Pipeline

_SHARES = [0.02, 0.15, 0.5, 0.85, 0.98]


class Response(NamedTuple):
    """The input's mean over the rows that were moved, and the forecast's over its steps.

    `actual` is the place among them of the rows as they are.
    """

    inputs: np.ndarray
    forecasts: np.ndarray
    actual: int


def response_to(name: str, pipeline: Pipeline, history: History) -> Response:
    """From the last row. A future covariate moves over the horizon, and any other of late.

    It moves to the means that such a stretch has had, and keeps within its range.
    """
    origins = np.array([len(history) - 1])
    (run, cleaned), delivered = pipeline.conditional(history, origins), history.delivered(origins)
    values = (cleaned.series | cleaned.future)[name].copy()
    if name in history.future:
        rows = history.ahead(origins)[0]
        values[rows] = cleaned.future_ahead(name, origins)[0]
    else:
        rows = np.arange(len(history))[-moved_rows(history) :]
    known = values[: len(history)][~np.isnan(values[: len(history)])]
    means = np.convolve(known, np.ones(len(rows)) / len(rows), "valid")
    shifts = np.unique([0, *np.quantile(means, _SHARES) - values[rows].mean()])
    inputs, forecasts = [], []
    for shift in shifts:
        moved = values.copy()
        low, high = min(known.min(), values[rows].min()), max(known.max(), values[rows].max())
        moved[rows] = np.clip(values[rows] + shift, low, high)
        with cautions.silenced():
            found = run(partial(with_values, values={name: moved}))
        inputs.append(moved[rows].mean())
        forecasts.append(np.nanmean(found[delivered]))
    return Response(np.array(inputs), np.array(forecasts), int(shifts.searchsorted(0)))


def moved_rows(history: History) -> int:
    """How many of the newest rows are moved: a day's, or one."""
    return history.grid.season if "day" in history.phases else 1
