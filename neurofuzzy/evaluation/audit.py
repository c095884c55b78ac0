"""How much of a hybrid's score comes from decomposing the whole series."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import SettingError, TooShortError
from neurofuzzy.evaluation.backtesting import (
    baseline_like,
    forecast_table,
    prepare,
    rolling_forecasts,
    score_table,
)
from neurofuzzy.evaluation.splits import with_test_rows
from neurofuzzy.features.base import Decomposition
from neurofuzzy.features.history import History
from neurofuzzy.forecast.forecaster import Data, Forecaster
from neurofuzzy.forecast.methods.baselines import naive_error
from neurofuzzy.series.grid import TimeGrid

MOST_DEFAULT_ORIGINS = 500  # "deployed" decomposes the whole past afresh at each one

MEANINGS = {
    "causal": "each row decomposed from its own past",
    "whole_series": "the entire series decomposed at once; uses future data",
    "deployed": "that whole-series model, given only the past at each origin",
    "climatology": "the training rows' seasonal mean",
}


@dataclass(frozen=True)
class Audit:
    """Scores and forecast tables, each under the four keys of `MEANINGS`."""

    metrics: dict[str, dict[str, float | None]]
    forecasts: dict[str, pd.DataFrame]
    target: str
    grid: TimeGrid

    def explanation(self) -> str:
        rmse = {name: scores["rmse"] or 0.0 for name, scores in self.metrics.items()}
        whole, deployed, causal = rmse["whole_series"], rmse["deployed"], rmse["causal"]
        if whole < 0.95 * deployed:
            leak = (
                f"Decomposing the whole series gives an RMSE of {whole:.4g}, but each input then "
                "holds values from after its forecast's origin. Given only the past, as it would "
                f"be in use, the same model's RMSE is {deployed:.4g}. The lower figure cannot be "
                "had in practice, and should not be published as a forecast's score."
            )
        else:
            leak = (
                f"Decomposing the whole series gains little here: its RMSE is {whole:.4g}, against "
                f"{deployed:.4g} for the same model given only the past. It still uses future data."
            )
        relation = "beats" if causal < rmse["climatology"] else "does not beat"
        return (
            f"{leak} The figure to report is the causal one, {causal:.4g}, which {relation} "
            f"climatology's {rmse['climatology']:.4g}."
        )


def audit(model: Forecaster, data: Data, test: Any = 0.2, *, stride: int | None = None) -> Audit:
    """Score a forecaster with a decomposition four ways, on the same origins.

    `test` and `stride` are as in `backtest`; with no stride, at most 500 origins are used.
    """
    causal, history, origins = prepare(_with_scope(model, False), data, test, stride)
    whole = _with_scope(model, True)
    if stride is None:
        origins = origins[:: math.ceil(len(origins) / MOST_DEFAULT_ORIGINS)]
    climatology = baseline_like(model, "climatology")
    try:
        forecasts = {
            "causal": rolling_forecasts(causal, history, origins),
            "whole_series": rolling_forecasts(whole, history, origins),
            "deployed": _given_only_the_past(whole, history, origins),
            "climatology": rolling_forecasts(climatology, history, origins),
        }
    except TooShortError as error:
        raise with_test_rows(history, test, origins[0] + 1, error) from error
    unit = naive_error(history.until(origins[0] + 1))
    metrics = {name: score_table(table, unit).values for name, table in forecasts.items()}
    return Audit(metrics, forecasts, history.target, history.grid)


def _with_scope(model: Forecaster, whole_series: bool) -> Forecaster:
    model = clone(model)
    steps = [step for step in model.features or [] if isinstance(step, Decomposition)]
    if not steps:
        raise SettingError(
            "This model decomposes nothing, so there is nothing to audit. Use model=wavelet_anfis, "
            "wavelet_mlp or emd_svr."
        )
    steps[0].whole_series = whole_series
    return model


def _given_only_the_past(model: Forecaster, history: History, origins: np.ndarray) -> pd.DataFrame:
    rows = []
    with progress.task("Decomposing the past at each origin", len(origins)) as advance:
        for origin in origins:
            rows.append(model._forecast(history.until(origin + 1), np.array([origin])))
            advance(1)
    return forecast_table(history, origins, rows)
