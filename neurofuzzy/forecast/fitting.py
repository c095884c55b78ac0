"""Fitting the pipelines of a panel: the cleaners, then one method, then the error models."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, NeurofuzzyError, TooShortError, UpsetWarning
from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.cleaning import messages
from neurofuzzy.forecast.cleaning.cleaner import Cleaner
from neurofuzzy.forecast.cleaning.clock import steady_offset
from neurofuzzy.forecast.cleaning.covariate_gaps import GapFiller
from neurofuzzy.forecast.cleaning.gaps import NeverObserved
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.baselines import LastValue
from neurofuzzy.forecast.methods.out_of_fold import out_of_fold_forecasts
from neurofuzzy.forecast.outputs.spi import DroughtIndex
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.splitting import (
    FEWEST_OUT_OF_FOLD,
    FEWEST_ROWS,
    too_short,
    training_cuts,
)
from neurofuzzy.forecast.uncertainty.distribution import Issued
from neurofuzzy.forecast.uncertainty.residuals import ResidualModel
from neurofuzzy.forecast.uncertainty.scenarios import blinded
from neurofuzzy.training.runtime.threads import threads_for

Guard = Callable[[str], AbstractContextManager[object]]
"""Surrounds the work on one series, by id. If it swallows an error, that series is left out."""

Fit = Callable[[Mapping[str, History]], Sequence[Method]]

ONLY = ""
"""The id of a series that stands alone."""


def unguarded(id: str) -> AbstractContextManager[object]:
    return nullcontext()


def restating(guard: Guard, restated: Callable[[str, TooShortError], TooShortError]) -> Guard:
    """`guard`, with a step's account of the rows that it lacks put in the user's terms."""

    @contextmanager
    def guarded(id: str) -> Iterator[None]:
        with guard(id):
            try:
                yield
            except TooShortError as error:
                raise restated(id, error) from error

    return guarded


def fit_on_all_rows(
    pipelines: Mapping[str, Pipeline], guard: Guard = unguarded, fit: Fit | None = None
) -> dict[str, Pipeline]:
    """`fit` replaces the method's own, as in fine-tuning."""

    def restated(id: str, error: TooShortError) -> TooShortError:
        return too_short(pipelines[id].history, max(error.needed, FEWEST_ROWS), error)

    n_rows = {id: len(pipeline.history) for id, pipeline in pipelines.items()}
    return _fit(pipelines, n_rows, restating(guard, restated), fit)


def fit_at_origins(
    pipelines: Mapping[str, Pipeline], origins: Mapping[str, int], guard: Guard = unguarded
) -> dict[str, Pipeline]:
    """For each series in `origins`, a pipeline that has seen nothing of any series after that."""
    fitted: dict[str, Pipeline] = {}
    histories = {id: pipeline.history for id, pipeline in pipelines.items()}
    for scored, cuts in training_cuts(histories, origins):
        # One with under half of its rows before the cut is better served as a new series.
        trained = {id for id in scored if 2 * cuts[id] > origins[id]}

        def own_guard(id: str, trained: set[str] = trained) -> AbstractContextManager[object]:
            return guard(id) if id in trained else _only_teaching()

        found = _fit(pipelines, cuts, own_guard)
        fitted |= {id: found[id] for id in scored if id in trained and id in found}
        shared = [own.method for own in found.values() if own.method.is_shared]
        for id in (id for id in scored if id not in trained):
            with guard(id):
                if not shared:
                    raise DataError("The other series gave no model before its first origin.")
                fit = as_new_series(shared[0])
                fitted |= _fit(pipelines, {id: origins[id] + 1}, unguarded, fit)
    return fitted


def training_histories(
    pipelines: Mapping[str, Pipeline], guard: Guard = unguarded
) -> dict[str, History]:
    """What `fit_on_all_rows` gives the method. It warns of their faults when it does."""
    found = {}
    for id, pipeline in pipelines.items():
        with guard(id), cautions.silenced():
            prepared = _prepared(pipeline, len(pipeline.history))
            if not prepared.is_constant:
                found[id] = prepared.training
    if not found:
        raise DataError("No series has rows that vary, so there is nothing to train on.")
    return found


def as_new_series(shared: Method) -> Fit:
    """For series on which the fitted method `shared` was not trained."""
    network = shared.as_rule_network()
    return lambda histories: [network.for_new_series(own) for own in histories.values()]


@contextmanager
def _only_teaching() -> Iterator[None]:
    """A series that is not scored may have too few rows so far, and then just teaches nothing."""
    with suppress(NeurofuzzyError), cautions.silenced():
        yield


class _Prepared(NamedTuple):
    """A pipeline with all that comes before its method fitted, and what that method learns from."""

    pipeline: Pipeline
    training: History
    n_rows: int
    is_constant: bool


@threads_for(0)
def _fit(
    pipelines: Mapping[str, Pipeline],
    n_rows: Mapping[str, int],
    guard: Guard,
    fit: Fit | None = None,
) -> dict[str, Pipeline]:
    prepared, fitted = {}, {}
    for id, count in n_rows.items():
        with guard(id):
            prepared[id] = _prepared(pipelines[id], count)
    methods: dict[str, Method] = {id: LastValue() for id in prepared if prepared[id].is_constant}
    histories = {id: own.training for id, own in prepared.items() if id not in methods}
    try:
        if histories:
            found = fit(histories) if fit else _fitted_methods(pipelines[min(histories)], histories)
            methods |= zip(histories, found, strict=True)
    except DataError as error:
        for id in histories:
            with guard(id):
                raise error
    for id in (id for id in prepared if id in methods):
        with guard(id):
            fitted[id] = _completed(prepared[id], methods[id])
    return fitted


def _fitted_methods(pipeline: Pipeline, histories: Mapping[str, History]) -> Sequence[Method]:
    try:
        return pipeline.method.fit_panel(list(histories.values()))
    except TooShortError as error:
        if pipeline.method.counts_validation_rows or not pipeline.needs_errors:
            raise
        raise TooShortError(str(error), error.needed + FEWEST_OUT_OF_FOLD) from error


def _prepared(pipeline: Pipeline, n_rows: int) -> _Prepared:
    method = pipeline.method
    if np.isfinite(pipeline.series.history.observed[:n_rows]).sum() < method.fewest_values:
        reason = f"Fewer than {method.fewest_values} values are left to train on."
        raise TooShortError(reason, FEWEST_ROWS)
    given = pipeline.series.history.until(n_rows)
    pipeline = replace(
        pipeline,
        steady_offset=steady_offset(given),
        gap_filler=GapFiller().fit(given),
        index=_drought_index(pipeline, given),
    )
    history = blinded(pipeline.history, n_rows, pipeline.scenarios)
    pipeline = replace(pipeline, never_observed=NeverObserved().fit(history.until(n_rows)))
    history = replace(history, unobservable=pipeline.history.unobservable)
    training = history.until(n_rows)
    if method.uses_future_data:
        training = history.unscored_from(n_rows)
    elif not method.is_baseline:
        cleaner = Cleaner(method.reads_target).fit(training, trusts_rows=not pipeline.cleans)
        cautions.warn(messages.about_training(cleaner, training), UpsetWarning)
        pipeline, training = replace(pipeline, cleaner=cleaner), cleaner.for_training(training)
    is_constant = np.nanmin(training.observed) == np.nanmax(training.observed) and n_rows > 2
    if is_constant:
        text = (
            f"{history.target!r} is constant: every training value is "
            f"{np.nanmax(training.observed):g}. There is nothing to learn, so the model repeats "
            "the last value. If that is unexpected, check data.target."
        )
        cautions.warn([text])
    return _Prepared(pipeline, training.with_future_filled(), n_rows, is_constant)


def _drought_index(pipeline: Pipeline, history: History) -> DroughtIndex | None:
    if pipeline.spi is None:
        return None
    index = DroughtIndex(pipeline.spi, pipeline.cleans).fit(history)
    cautions.warn(index.about_record(history))
    return index


def _completed(prepared: _Prepared, method: Method) -> Pipeline:
    pipeline = prepared.pipeline
    history = pipeline.series.history
    if pipeline.needs_errors:
        if len(history) < FEWEST_ROWS:
            raise TooShortError("Fewer give no idea of the error.", FEWEST_ROWS - 2)
        pipeline = _with_error_model(prepared, method)
    else:
        method.take_out_of_fold()
    last = history.until(prepared.n_rows).n_training_rows - 1
    trained_until = history.times[last : last + 1]
    return replace(pipeline, method=method, trained_until=trained_until)


def _with_error_model(prepared: _Prepared, method: Method) -> Pipeline:
    pipeline, training, n_rows, _ = prepared
    found = method.take_out_of_fold() or out_of_fold_forecasts(method.quicker(), training)
    if method.reads_target:
        found = found.at(training.issued(found.origins))
    forecasts = np.clip(found.forecasts, *pipeline.bounds)
    known = replace(training.until(n_rows), horizon=forecasts.shape[1])
    offsets = None if found.quantiles is None else found.quantiles - forecasts[..., None]
    outcomes = found.outcomes(known)
    model = ResidualModel(method.reads_target, method.has_exact_median).fit(
        Issued(known, found.origins, forecasts, offsets),
        outcomes,
        known.observed,
        quantile_weight=found.quantile_weight,
        widens_for_novelty=not method.is_baseline,
    )
    errors = outcomes - forecasts
    if method.reads_target:
        errors = np.where(known.delivered(found.origins), errors, np.nan)
    by_origin = pd.DataFrame(errors, known.times[found.origins], dtype=np.float32)
    return replace(pipeline, errors=model, out_of_fold_errors=by_origin)
