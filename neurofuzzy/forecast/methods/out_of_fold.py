"""Forecasts of the training rows by models that had not seen them."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from neurofuzzy.errors import TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.cautions import silenced
from neurofuzzy.forecast.methods.base import Method, OutOfFold, clip_at_zero
from neurofuzzy.forecast.splitting import latest_start, validation_origins, validation_starts
from neurofuzzy.series.folds import expanding_folds
from neurofuzzy.training.context import current_context, training_context


@contextmanager
def discarded_fits() -> Iterator[None]:
    """For models that are thrown away: no warnings, and no curves."""
    with silenced(), training_context(on_epoch=None):
        yield


def out_of_fold_forecasts(
    method: Method, history: History, *, logs_curves: bool = False
) -> tuple[OutOfFold, Method]:
    """The forecasts from the first fold's start to the last observed row, and the last model.

    With `logs_curves`, the first fold's training curves go to the listener, as a kept model's do.
    """
    end = history.n_training_rows
    first, *later = validation_starts(history)
    origins = validation_origins(history, first)
    listener = current_context().on_epoch if logs_curves else None
    forecasts = []
    with discarded_fits():
        with training_context(on_epoch=listener):
            first, model = _earliest_fit(method, history, first, latest_start(history), end)
        starts = [first, *sorted({start for start in later if start > first})]
        for fold in expanding_folds(starts, end):
            own = fold.own(origins)
            if not len(own):
                continue
            if fold.start > first:
                model = _refit(method, history, fold.start, model)
            forecasts.append(model.forecast(history, own))
    if not forecasts:
        raise TooShortError("No row is left to set the interval.", end + history.grid.season)
    origins = origins[origins >= first - 1]
    return OutOfFold(origins, clip_at_zero(np.concatenate(forecasts), history, origins)), model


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
