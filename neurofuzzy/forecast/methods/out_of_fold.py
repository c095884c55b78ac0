"""Forecasts of the training rows by models that had not seen them."""

import itertools
import math
import warnings
from typing import NamedTuple

import numpy as np

from neurofuzzy.errors import NeurofuzzyWarning, TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.base import Method, clip_at_zero
from neurofuzzy.training.context import current_context, training_context

LONG_SERIES = 5_000
FEWEST_HELD_OUT = 3
_MOST_FORECASTS = 500_000


class HeldOut(NamedTuple):
    """`forecasts` is (origins, horizon), and `model` is the last fold's."""

    origins: np.ndarray
    forecasts: np.ndarray
    model: Method


def fold_starts(history: History) -> list[int]:
    """Where each time-ordered fold begins; a fold's model is fitted on the rows before it.

    Short series need several folds to gather enough errors. Long ones are costly to refit and get
    one, which spans a year where it can, so that every season is in it.
    """
    observed = np.flatnonzero(~np.isnan(history.observed))
    n_rows = len(observed)
    if n_rows >= LONG_SERIES:
        year = math.ceil(365.25 / (history.grid.step_days or np.inf))
        positions = [max(n_rows // 2, n_rows - max(year, n_rows // 3))]
    else:
        positions = [n_rows * tenths // 10 for tenths in (4, 6, 8)]
    starts = [int(observed[position]) for position in positions]
    return [max(1, min(starts[0], latest_start(history))), *starts[1:]]


def latest_start(history: History) -> int:
    """The last row at which held-out rows can begin and still give a few errors."""
    observed = np.flatnonzero(~np.isnan(history.observed))
    if len(observed) < FEWEST_HELD_OUT:
        return len(observed) - FEWEST_HELD_OUT
    issue_every = 1 if history.schedule.clock is None else history.grid.season
    return int(observed[-FEWEST_HELD_OUT]) - FEWEST_HELD_OUT * (issue_every - 1)


def validation_origins(history: History, start: int) -> np.ndarray:
    """The issued origins from the row before `start`, thinned evenly where they are very many."""
    origins = history.issued(np.arange(start, history.n_training_rows) - 1)
    stride = math.ceil(len(origins) * history.horizon / _MOST_FORECASTS) or 1
    while math.gcd(stride, 7 * history.grid.season) > 1:  # or some hours would never be origins
        stride += 1
    return origins[::-stride][::-1]


def held_out_forecasts(method: Method, history: History, heard: bool = False) -> HeldOut:
    """The forecasts from the first fold's start up to the last observed row.

    If `heard`, the first fold's training curves go to the listener, as a kept model's do.
    """
    end, (first, *later) = history.n_training_rows, fold_starts(history)
    origins = validation_origins(history, first)
    listener = current_context().on_epoch if heard else None
    with training_context(on_epoch=None), warnings.catch_warnings():
        warnings.simplefilter("ignore", NeurofuzzyWarning)  # these models are thrown away
        with training_context(on_epoch=listener):
            first, model = _earliest_fit(method, history, first, latest_start(history), end)
        forecasts = []
        for start, stop in itertools.pairwise(
            [first, *sorted({s for s in later if s > first}), end]
        ):
            if len(own := origins[(origins >= start - 1) & (origins < stop - 1)]):
                model = model if start == first else _refit(method, history, start, model)
                forecasts.append(model.forecast(history, own))
    if not forecasts:
        raise TooShortError("No row is left to set the interval.", end + history.grid.season)
    origins = origins[origins >= first - 1]
    return HeldOut(origins, clip_at_zero(np.concatenate(forecasts), history, origins), model)


def _earliest_fit(
    method: Method, history: History, start: int, latest: int, end: int
) -> tuple[int, Method]:
    """Move the first fold later for as long as the rows before it are too few."""
    reason = f"{end - latest} rows are held back to set the interval."
    while True:
        try:
            model = method.fitted_until(history, start)
        except TooShortError as error:
            start = max(error.needed, start + 1)
            if start > latest:
                raise TooShortError(f"{reason} {error}", start + end - latest) from error
        else:
            if start > latest:
                raise TooShortError(reason, start + end - latest)
            return start, model


def _refit(method: Method, history: History, n_rows: int, otherwise: Method) -> Method:
    # More rows can bring longer default lags, which those rows then fall just short of.
    try:
        return method.fitted_until(history, n_rows)
    except TooShortError:
        return otherwise
