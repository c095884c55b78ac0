"""Rolling-origin evaluation, always beside the baselines."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import (
    NeurofuzzyWarning,
    SettingError,
    TooShortError,
    UpsetWarning,
    check_count,
)
from neurofuzzy.evaluation import probability
from neurofuzzy.evaluation.splits import backtest_origins, with_test_rows
from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.cleaning.messages import about_newer_rows
from neurofuzzy.forecast.forecaster import Data, Forecaster
from neurofuzzy.forecast.methods.baselines import BASELINES, naive_error
from neurofuzzy.forecast.outputs.outlook import outlook_table
from neurofuzzy.forecast.outputs.specification import Questions
from neurofuzzy.forecast.scenarios import unknown_columns
from neurofuzzy.metrics import Scores, score

_MODELS_OWN = ("regressor", "features", "premises", "target_transform", "anomalies", "drift")
_ONLY_FOR_SCORES = ["crps", *probability.RANK_COLUMNS]


@dataclass(frozen=True)
class Backtest:
    """The result of `backtest`.

    forecasts : `origin, time, step, observed, forecast, lower, upper`, then any quantiles and
        chances; a line for each step.
    baselines : the same table for "naive", "climatology" and "last_value".
    metrics : scores under "model" and "baselines"; under "undefined", why any is None.
    model : the forecaster as it was fitted for the last origin.
    outlooks : a line for each origin and statistic of `outlook`; None without it.
    reliability : by level, the share of outcomes below that quantile; None without an interval.
    """

    forecasts: pd.DataFrame
    baselines: dict[str, pd.DataFrame]
    metrics: dict[str, Any]
    model: Forecaster
    outlooks: pd.DataFrame | None = None
    reliability: pd.Series | None = None


@dataclass
class _Issued:
    """One model's forecasts, a table for each fit."""

    steps: list[pd.DataFrame] = field(default_factory=list)
    outlooks: list[pd.DataFrame] = field(default_factory=list)

    def add(self, model: Forecaster, history: History, origins: np.ndarray, in_full: bool) -> None:
        questions, scored = model._questions(), model._scored(history)
        distribution = model._distribution(history, origins)
        columns = model._columns(distribution, questions)
        if questions.go_beyond_the_interval:
            columns["crps"] = probability.crps(distribution, scored.outcomes(origins))
        if in_full and model.conformal_ is not None:
            columns |= probability.ranks(distribution, scored.outcomes(origins))
        if in_full and questions.outlook:
            self.outlooks.append(outlook_table(distribution, scored, origins, questions))
        self.steps.append(forecast_table(scored, origins, [columns]))

    def table(self) -> pd.DataFrame:
        return pd.concat(self.steps, ignore_index=True)


def backtest(
    model: Forecaster,
    data: Data,
    test: Any = 0.2,
    *,
    stride: int | None = None,
    refit: int | None = None,
    **changes: Any,
) -> Backtest:
    """Fit a copy of `model` on the rows before the held-back end, and forecast through that end.

    `test` is a fraction of the rows, a number of rows, or the first held-back date. Origins are
    `stride` steps apart: by default the horizon or, with `issue_time`, a day. `refit` is the number
    of origins between refits; by default there are none. `changes` are arguments of `Forecaster`,
    such as `quantiles`, which replace the model's own.
    """
    model, history, origins = prepare(model, data, test, stride, **changes)
    if refit is not None:
        check_count("backtest.refit", refit)
    try:
        return _beside_baselines(
            model, _rolled(model, history, origins, refit, True), history, origins, refit
        )
    except TooShortError as error:
        raise with_test_rows(history, test, origins[0] + 1, error) from error


def backtest_fitted(
    models: list[Forecaster], history: History, origins: np.ndarray, refit: int | None = None
) -> Backtest:
    """The backtest of models fitted elsewhere: one for each `refit` origins, on no later row."""
    issued = _Issued()
    for model, group in zip(models, _groups(origins, refit), strict=True):
        issued.add(model, history, group, in_full=True)
    return _beside_baselines(models[-1], issued, history, origins, refit)


def prepare(
    model: Forecaster, data: Data, test: Any, stride: int | None, **changes: Any
) -> tuple[Forecaster, History, np.ndarray]:
    """An unfitted copy of the model, the history, and the origins to forecast from."""
    if not isinstance(model, Forecaster):
        raise SettingError(f"Expected a Forecaster; got {model!r}. Wrap it: Forecaster(regressor).")
    if unknown := changes.keys() - model.get_params().keys():
        raise SettingError(f"{min(unknown)} is an argument of neither backtest nor Forecaster.")
    model = clone(model).set_params(**changes)
    history = model._read(data)
    return model, history, backtest_origins(history, test, stride)


def training_rows(model: Forecaster, data: Data, test: Any) -> pd.DataFrame:
    """The rows that `backtest` first fits on, as a table that can be backtested in turn."""
    model, history, origins = prepare(model, data, test, None)
    return model.table_.loc[: history.times[origins[0]]]


def baseline_like(model: Forecaster, name: str) -> Forecaster:
    """The baseline `name`, asked the same questions on the same schedule as `model`."""
    shared = {k: v for k, v in model.get_params(deep=False).items() if k not in _MODELS_OWN}
    return Forecaster(name, **shared | {"scenarios": None})  # no baseline reads a covariate


def rolling_forecasts(
    model: Forecaster, history: History, origins: np.ndarray, refit: int | None = None
) -> pd.DataFrame:
    """Fits `model` in place, at the first origin and at every `refit`-th.

    With quantiles, thresholds or an outlook, the table also has each row's `crps`.
    """
    return _rolled(model, history, origins, refit, False).table()


def forecast_table(
    history: History, origins: np.ndarray, parts: list[dict[str, np.ndarray]]
) -> pd.DataFrame:
    """`parts` holds `Forecaster._forecast`'s results for consecutive groups of the origins."""
    delivered, ahead = history.delivered(origins), history.ahead(origins)
    kept = delivered & (ahead < len(history))
    return pd.DataFrame(
        {
            "origin": history.times[np.repeat(origins, kept.sum(axis=1))],
            "time": history.times[ahead[kept]],
            "step": delivered.cumsum(axis=1)[kept],
            "observed": history.outcomes(origins)[kept],
            **{name: np.concatenate([part[name] for part in parts])[kept] for name in parts[0]},
        }
    )


def score_table(
    table: pd.DataFrame, mase_unit: float | None, questions: Questions | None = None
) -> Scores:
    scores = score(table["observed"], table["forecast"], table["lower"], table["upper"], mase_unit)
    if questions is not None:
        scores.values |= probability.scores(table, questions)
    return scores


def scores_beside_baselines(
    forecasts: pd.DataFrame,
    baselines: Mapping[str, pd.DataFrame],
    mase_unit: float | None,
    questions: Questions | None = None,
) -> dict[str, Any]:
    scores = {
        name: score_table(table, mase_unit, questions)
        for name, table in {"model": forecasts, **baselines}.items()
    }
    for name in baselines:
        scores["model"].add_skill(name, scores[name])
    for key in probability.SCORES:
        if key in scores["model"].values:
            scores["model"].add_skill("climatology", scores["climatology"], key)
    found = {
        "model": scores["model"].values,
        "baselines": {name: scores[name].values for name in baselines},
        "undefined": {name: result.reasons for name, result in scores.items() if result.reasons},
        "n_scored": len(probability.scored_rows(forecasts)),
    }
    if questions is not None:
        found |= probability.details(forecasts, baselines["climatology"], questions)
    return found


def _groups(origins: np.ndarray, refit: int | None) -> list[np.ndarray]:
    return np.split(origins, np.arange(refit, len(origins), refit)) if refit else [origins]


def _rolled(
    model: Forecaster, history: History, origins: np.ndarray, refit: int | None, in_full: bool
) -> _Issued:
    groups = _groups(origins, refit)
    issued = _Issued()
    with progress.task("Backtest", len(groups)) as advance:
        for group in groups:
            issued.add(model._fit_until(history, group[0] + 1), history, group, in_full)
            advance(1)
    return issued


def _beside_baselines(
    model: Forecaster, issued: _Issued, history: History, origins: np.ndarray, refit: int | None
) -> Backtest:
    if model.screen_ is not None:
        cautions.warn(about_newer_rows(model.screen_, history), UpsetWarning)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NeurofuzzyWarning)  # the model has said it all
        baselines = {
            name: _rolled(baseline_like(model, name), history, origins, refit, False).table()
            for name in BASELINES
        }
    forecasts, unit = issued.table(), naive_error(model._scored(history).until(origins[0] + 1))
    metrics = scores_beside_baselines(forecasts, baselines, unit, model._questions())
    metrics |= {
        "last_value_rmse": metrics["baselines"]["last_value"]["rmse"],
        "interval": model.interval,
        "filled": history.filled,
        "uses_future_data": model.method_.uses_future_data,
    }
    if unknown := unknown_columns(model.scenarios, history):
        metrics["scenarios"] = unknown
    outlooks = pd.concat(issued.outlooks, ignore_index=True) if issued.outlooks else None
    if outlooks is not None:
        metrics["outlook"] = probability.outlook_scores(outlooks)
    baselines = {name: _published(table) for name, table in baselines.items()}
    reliability = probability.reliability(forecasts)
    return Backtest(_published(forecasts), baselines, metrics, model, outlooks, reliability)


def _published(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=_ONLY_FOR_SCORES, errors="ignore")
