"""Forecasts of the training rows by models that had not seen them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from sklearn.base import clone

from neurofuzzy.errors import TooShortError
from neurofuzzy.features.cycles import steps_in
from neurofuzzy.features.history import History
from neurofuzzy.forecast.cautions import silenced
from neurofuzzy.forecast.methods.base import Method, OutOfFold, clip_at_zero
from neurofuzzy.forecast.splitting import (
    FEWEST_OUT_OF_FOLD,
    LONG_SERIES,
    blocked_validation,
    expanding_validation,
    latest_start,
    suits_blocks,
    validation_starts,
)
from neurofuzzy.series.folds import expanding_folds
from neurofuzzy.training.context import training_context


@contextmanager
def discarded_fits() -> Iterator[None]:
    """For models that are thrown away: no warnings, and no curves."""
    with silenced(), training_context(on_epoch=None):
        yield


def out_of_fold_forecasts(method: Method, history: History) -> OutOfFold:
    """On blocked folds where they suit the rows and the method, and else on expanding ones."""
    with discarded_fits():
        if suits_blocks(history) and not method.uses_future_data:
            with suppress(TooShortError):
                return on_blocks(method, history)[0]
        return on_expanding_folds(method, history)[0]


def on_blocks(method: Method, history: History) -> tuple[OutOfFold, Method]:
    """The forecasts, and the last fold's model. With many rows, one fit serves two folds."""
    validation = blocked_validation(history)
    origins, rows = validation.origins(history), np.arange(history.n_training_rows)
    folds = validation.folds_of_forecasts(origins, history.horizon)
    n_examples = len(rows if method.every_origin else history.issued(rows))
    # Between blocks of only two horizons, too few origins would keep all of their steps.
    together = [0, 1] if history.horizon > steps_in("week", history) else [0, 2]
    groups = [together] if n_examples >= LONG_SERIES else [[0], [1], [2]]
    forecasts = np.repeat(history.values[origins, None], history.horizon, axis=1)
    is_held_back = np.zeros(folds.shape, dtype=bool)
    for group in groups:
        is_hidden = np.logical_or.reduce([validation.hidden(fold) for fold in group])
        model = clone(method).fit(history.hiding(is_hidden))
        first = model.first_origin(history) + history.grid.season // 24  # as clocks may change
        is_own = np.isin(folds, group) & (origins >= first)[:, None]
        if (chosen := is_own.any(axis=1)).any():
            found = model.forecast(history, origins[chosen])
            # A forecast that does not count is still a likely one, for the error model to read.
            is_kept = is_held_back[chosen]
            forecasts[chosen] = np.where(is_kept, forecasts[chosen], found)
            is_held_back |= is_own
    found = OutOfFold(origins, clip_at_zero(forecasts, history, origins), is_held_back)
    counts = ~np.isnan(found.outcomes(history)).all(axis=1)
    if counts.sum() < FEWEST_OUT_OF_FOLD:
        raise TooShortError("No block has a row to score.", 2 * len(history))
    return found.at(origins[is_held_back.any(axis=1)]), model


def on_expanding_folds(method: Method, history: History) -> tuple[OutOfFold, Method]:
    """The forecasts from the first fold's start to the last observed row, and the last model."""
    end = history.n_training_rows
    first, *later = validation_starts(history)
    origins = expanding_validation(history, [first]).origins(history)
    first, model = _earliest_fit(method, history, first, latest_start(history), end)
    starts, forecasts = [first, *sorted({start for start in later if start > first})], []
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
