"""A score to choose settings by, from the training rows alone."""

import math
import statistics
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError, TooShortError, check_count
from neurofuzzy.evaluation.backtesting import backtest, changed_copy
from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.methods.out_of_fold import discarded_fits
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.forecast.splitting import backtest_origins, rows_before_any

VALIDATED_SHARE = 0.4  # of the training rows
POINTS_ONLY = dict.fromkeys(("interval", "quantiles", "thresholds", "outlook"))


def validate(
    model: Forecaster,
    data: Data,
    test: Any = 0.2,
    *,
    folds: int = 3,
    stride: int | None = None,
    points_only: bool = True,
) -> dict[str, Any]:
    """Score a model on time-ordered folds of the rows before the held-back end.

    Parameters
    ----------
    model : Forecaster
        It is left as it is.
    data : Series, DataFrame or ndarray
        All the rows.
    test : float, int or date, default=0.2
        The held-back end, as in `backtest`. It is never read.
    folds : int, default=3
        The last 40% of the training rows are cut into this many. Each is forecast by a model
        fitted on all that came before it.
    stride : int, optional
        The steps between origins, as in `backtest`.
    points_only : bool, default=True
        Whether to spend no time on intervals, and score none.

    Returns
    -------
    dict
        The model's scores, as in a backtest, and ``n_scored``.
    """
    check_count("folds", folds)
    model = changed_copy(model, **POINTS_ONLY if points_only else {})
    with discarded_fits():
        rows = training_rows({ONLY: assemble(model, data)}, test)[ONLY]
        try:
            refit = refit_for_folds([assemble(model, rows)], folds, stride)
            result = backtest(model, rows, VALIDATED_SHARE, stride=stride, refit=refit)
        except TooShortError as error:
            raise TooShortError(
                f"Validation sees only the {len(rows)} rows before the test rows. {error}",
                error.needed,
            ) from error
    return scores_of(result.metrics)


def training_rows(pipelines: Mapping[str, Pipeline], test: Any) -> dict[str, pd.DataFrame]:
    """Each series' rows up to the first test origin of any, since one choice serves them all."""
    histories = {id: pipeline.history for id, pipeline in pipelines.items()}
    origins, reasons = {}, []
    for id, history in histories.items():
        try:
            origins[id] = int(backtest_origins(history, test, None)[0])
        except DataError as error:  # a series with no test rows may still teach
            reasons.append(error)
    if not origins:
        raise reasons[0]
    return {
        id: pipelines[id].series.rows.loc[: histories[id].times[n_rows - 1]]
        for id, n_rows in rows_before_any(histories, origins).items()
        if n_rows
    }


def refit_for_folds(pipelines: Iterable[Pipeline], folds: int, stride: int | None) -> int:
    """The origins between refits that give a series of middling length so many `folds`."""
    counts = []
    for pipeline in pipelines:
        with suppress(DataError):  # the backtest tells of it
            counts.append(len(backtest_origins(pipeline.history, VALIDATED_SHARE, stride)))
    return math.ceil(statistics.median(counts or [1]) / folds)


def scores_of(metrics: Mapping[str, Any]) -> dict[str, Any]:
    return {**metrics["model"], "n_scored": metrics["n_scored"]}
