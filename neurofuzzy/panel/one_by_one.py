"""A model for each series, fitted on local processes or a Dask cluster."""

from collections.abc import Mapping
from contextlib import closing, suppress
from functools import partial
from typing import Any, Protocol

import joblib
import pandas as pd

from neurofuzzy import __version__, progress
from neurofuzzy.errors import ModelFileError
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import Forecaster, for_series
from neurofuzzy.panel.forecaster_set import as_bytes
from neurofuzzy.panel.group import Group
from neurofuzzy.panel.series_result import SeriesResult, Work
from neurofuzzy.panel.tables import Source
from neurofuzzy.panel.workers import Task, WorkerDied, results_of
from neurofuzzy.training.context import current_context, training_context
from neurofuzzy.training.runtime.threads import threads_for

_DIED = "Its worker process died, also when it ran alone; it may need more memory."


class Store(Protocol):
    """Keeps finished series, so that a later run can skip them."""

    def finished_digests(self, id: str) -> frozenset[str]: ...

    def keep(self, id: str, digest: str, result: SeriesResult | None) -> SeriesResult:
        """Store a new result or, given none, give back the earlier one with this digest."""


def fit_each(
    forecaster: Forecaster,
    sources: Mapping[str, Source],
    work: Work,
    workers: tuple[int, str | None],
    store: Store | None,
) -> dict[str, SeriesResult]:
    """`workers` are the number of jobs and the cluster's address."""
    trainer = dict(current_context().trainer)
    settings = (
        ""
        if store is None
        else joblib.hash([_described(forecaster), repr(work), trainer, __version__])
    )

    def task_for(id: str) -> Task:
        finished = None if store is None else (settings, store.finished_digests(id))
        return partial(_fit_one, for_series(forecaster, id), sources[id], work, trainer, finished)

    found, results = {}, results_of(sources, task_for, *workers)
    with progress.task("Series", len(sources)) as advance, closing(results):
        for id, outcome in results:
            if isinstance(outcome, WorkerDied):
                outcome = "", SeriesResult(_DIED)
            digest, result = outcome
            is_kept = store is not None and (result is None or result.failure is None)
            found[id] = store.keep(id, digest, result) if store and is_kept else result
            advance(1)
    return {id: found[id] for id in sources}


def _described(forecaster: Forecaster) -> str:
    """Every setting, however deep; scikit-learn's own `repr` leaves some out."""
    return repr([(name, repr(value)) for name, value in sorted(forecaster.get_params().items())])


def _fit_one(
    forecaster: Forecaster,
    source: Source,
    work: Work,
    trainer: Mapping[str, Any],
    finished: tuple[str, frozenset[str]] | None,
) -> tuple[str, SeriesResult | None]:
    """The digest of the series and the settings; and its result, unless that is a finished one."""
    result, digest = SeriesResult(), ""
    with (
        result.recording(),
        progress.shown_on(None),
        joblib.parallel_config("sequential"),
        training_context(trainer=trainer, on_epoch=None, checkpoints=None),
        threads_for(0),
    ):
        table = source()
        if finished is not None:
            rows = pd.util.hash_pandas_object(table).to_numpy()
            digest = joblib.hash([finished[0], list(pd.DataFrame(table)), rows])
            if digest in finished[1]:
                return digest, None
        group = Group(forecaster, is_guarded=False)
        done = group.read({ONLY: lambda: table}, must_forecast=work.predict).run(work)[ONLY]
        vars(result).update(vars(done))
        if isinstance(result.model, Forecaster):
            with suppress(ModelFileError):  # it then stays as it is, and only `save` refuses it
                result.model = as_bytes(result.model)
    return digest, result
