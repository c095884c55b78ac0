"""Rolling-origin evaluation, always beside the baselines."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy.errors import DataError, ExtrapolationWarning, SettingError, UpsetWarning
from neurofuzzy.evaluation import probability
from neurofuzzy.evaluation.in_sample import training_scores
from neurofuzzy.evaluation.rolling import Plan, Rolled, roll, roll_one
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.cleaning.messages import about_newer_rows
from neurofuzzy.forecast.fitting import ONLY, Guard, unguarded
from neurofuzzy.forecast.forecaster import (
    MAY_CHANGE_AFTER_FITTING,
    Forecaster,
    fitted_pipeline,
    for_series,
    is_fitted,
    is_kept_as_fitted,
    output_spec,
    with_pipeline,
)
from neurofuzzy.forecast.methods.baselines import BASELINES
from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.forecast.splitting import backtest_origins
from neurofuzzy.forecast.uncertainty.scenarios import unknown_columns
from neurofuzzy.metrics import Scores, score

_ONLY_FOR_SCORES = ["crps", *probability.RANK_COLUMNS]


@dataclass(frozen=True)
class Backtest:
    """The result of `backtest`.

    Attributes
    ----------
    forecasts : DataFrame
        A line for each step: ``origin, time, step, observed, forecast, lower, upper``, and then
        any quantiles and probabilities.
    baselines : dict of str to DataFrame
        The same table for "naive", "climatology" and "last_value".
    metrics : dict
        Scores under "model" and "baselines", and under "undefined" why any is None. Those of the
        point forecasts of the training rows are under "train".
    model : Forecaster
        As it was fitted for the last origin.
    outlooks : DataFrame or None
        A line for each origin and statistic of the model's ``outlook``.
    reliability : Series or None
        By level, the share of outcomes below that quantile. It is None without an interval.
    """

    forecasts: pd.DataFrame
    baselines: dict[str, pd.DataFrame]
    metrics: dict[str, Any]
    model: Forecaster
    outlooks: pd.DataFrame | None = None
    reliability: pd.Series | None = None


def backtest(
    model: Forecaster,
    data: Data,
    test: Any = 0.2,
    *,
    stride: int | None = None,
    refit: int | None = None,
    **changes: Any,
) -> Backtest:
    """Fit a copy of a model on the rows before the held-back end, and forecast through that end.

    The forecast at each origin is the one that `Forecaster.predict` gives from the rows up to it.

    Parameters
    ----------
    model : Forecaster
        It is left as it is. One from `ForecastModule.fitted_model` is not fitted again, and is
        scored only on rows that follow its training.
    data : Series, DataFrame or ndarray
        All the rows.
    test : float, int or date, default=0.2
        The held-back end: a fraction of the rows, a number of rows, or its first date.
    stride : int, optional
        The steps between origins. The default is the horizon or, with ``issue_time``, a day.
    refit : int, optional
        The origins between refits. By default there are none.
    **changes
        Arguments of `Forecaster`, such as ``quantiles``, which replace the model's own.

    Returns
    -------
    Backtest
        The forecasts and their scores, beside those of the baselines.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> result = nf.backtest(nf.preset("ar"), nf.load_example("elnino"), test=60)
    >>> result.metrics["n_scored"], result.metrics["model"]["skill_climatology"] > 0
    (60, True)
    """
    given, model = model, changed_copy(model, **changes)
    if is_kept_as_fitted(model) and is_fitted(given):
        if fixed := changes.keys() - set(MAY_CHANGE_AFTER_FITTING):
            raise SettingError(f"{min(fixed)} cannot change without fitting again.")
        pipeline = fitted_pipeline(copy.copy(given).set_params(**changes)).with_newer(data)
    else:
        pipeline = assemble(model, data)
    return backtest_panel(model, {ONLY: pipeline}, test, stride, refit)[ONLY]


def backtest_panel(
    model: Forecaster,
    pipelines: Mapping[str, Pipeline],
    test: Any,
    stride: int | None = None,
    refit: int | None = None,
    guard: Guard = unguarded,
    total: str | None = None,
) -> dict[str, Backtest]:
    """Each of `model`'s pipelines is scored on the rows that it would hold back alone.

    With a `total`, all are scored on its rows.
    """
    origins, found = {}, {}
    for id, pipeline in pipelines.items():
        with guard(id):
            origins[id] = backtest_origins(pipeline.history, test, stride)
            if pipeline.trained_until is not None:
                origins[id] = _unseen(pipelines.values(), pipeline, origins.pop(id), refit)
    if total is not None:
        origins = _shared_origins(pipelines, pipelines[total].history.times[origins[total]])
    plan = Plan(output_spec(model), test, refit)
    rolled = roll(pipelines, origins, replace(plan, detailed=True, total=total), guard)
    for id in rolled:
        with guard(id):
            own = plan.for_series(id)
            baselines = roll_baselines(pipelines[id], origins[id], own)
            found[id] = _backtest_of(for_series(model, id), rolled[id], baselines, own.outputs)
            if id == ONLY and (trained := training_scores(rolled[id])):
                found[id].metrics["train"] = trained
    return found


def changed_copy(model: Forecaster, **changes: Any) -> Forecaster:
    if not isinstance(model, Forecaster):
        raise SettingError(f"Expected a Forecaster; got {model!r}. Wrap it: Forecaster(regressor).")
    if unknown := changes.keys() - model.get_params().keys():
        raise SettingError(f"{min(unknown)} is an argument of neither backtest nor Forecaster.")
    return clone(model).set_params(**changes)


def baseline_like(pipeline: Pipeline, name: str) -> Pipeline:
    """Unfitted, with the baseline `name` as its method. None reads a covariate."""
    method, kept = BASELINES[name](), (pipeline.spi, pipeline.needs_errors, pipeline.cleans)
    return Pipeline(pipeline.series, method, pipeline.bounds, None, *kept)


def roll_baselines(pipeline: Pipeline, origins: np.ndarray, plan: Plan) -> dict[str, pd.DataFrame]:
    with cautions.silenced():  # the model has said it all
        return {
            name: roll_one(baseline_like(pipeline, name), origins, plan).table()
            for name in BASELINES
        }


def score_table(
    table: pd.DataFrame, mase_unit: float | None, outputs: OutputSpec | None = None
) -> Scores:
    scores = score(table["observed"], table["forecast"], table["lower"], table["upper"], mase_unit)
    if outputs is not None:
        scores.values |= probability.scores(table, outputs)
    return scores


def scores_beside_baselines(
    forecasts: pd.DataFrame,
    baselines: Mapping[str, pd.DataFrame],
    mase_unit: float | None,
    outputs: OutputSpec | None = None,
) -> dict[str, Any]:
    scores = {
        name: score_table(table, mase_unit, outputs)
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
    if outputs is not None:
        found |= probability.details(forecasts, baselines["climatology"], outputs)
    if outputs is not None and outputs.interval:
        found["interval_pinball"] = {
            name: probability.interval_pinball(table, outputs.interval)
            for name, table in {"model": forecasts, **baselines}.items()
        }
    return found


def refit_change(result: Backtest, issued: np.ndarray) -> float | None:
    """How far the scored model's newest forecast lies from the `issued` one, in RMSEs."""
    if not result.metrics["model"]["rmse"]:
        return None
    with cautions.silenced():
        scored = result.model.predict()["forecast"].to_numpy()
    return float(np.sqrt(np.nanmean((scored - issued) ** 2)) / result.metrics["model"]["rmse"])


def _unseen(
    panel: Iterable[Pipeline], fitted: Pipeline, origins: np.ndarray, refit: int | None
) -> np.ndarray:
    """Those after the training rows, and on a calendar after those of the other series too."""
    if refit is not None:
        raise SettingError("A model from your own Trainer cannot be refitted; leave out refit.")
    history = fitted.history
    ends = panel if history.grid.step_days is not None else [fitted]
    end = max(own.trained_until[0] for own in ends if own.trained_until is not None)
    unseen = origins[history.times[origins] >= end]
    if not len(unseen):
        raise DataError(
            f"The model was trained up to {end}, and no origin lies after that. Give later rows, "
            "or train on fewer."
        )
    if len(unseen) < len(origins):
        cautions.warn([f"The model was trained up to {end}, so only the later rows are scored."])
    return unseen


def _shared_origins(pipelines: Mapping[str, Pipeline], times: pd.Index) -> dict[str, np.ndarray]:
    """Each series' rows at those of the `times` that all of them have."""
    rows = {
        id: own.history.times[: len(own.history) - 1].get_indexer(times)
        for id, own in pipelines.items()
    }
    is_shared = np.min(list(rows.values()), axis=0) >= 0
    if not is_shared.any():
        raise DataError("With data.total, every series needs rows in the total's held-back end.")
    return {id: own[is_shared] for id, own in rows.items()}


def _backtest_of(
    model: Forecaster, rolled: Rolled, baselines: dict[str, pd.DataFrame], outputs: OutputSpec
) -> Backtest:
    pipeline, forecasts = rolled.pipeline, rolled.table()
    cautions.warn(about_newer_rows(pipeline.findings(pipeline.history)), UpsetWarning)
    if model.scenarios is None:
        novel = pipeline.about_novelty(pipeline.history, rolled.origins)
        cautions.warn((f"In the backtest: {text}" for text in novel), ExtrapolationWarning)
    metrics = scores_beside_baselines(forecasts, baselines, rolled.mase_unit, outputs)
    metrics |= {
        "last_value_rmse": metrics["baselines"]["last_value"]["rmse"],
        "interval": model.interval,
        "filled": pipeline.history.filled,
        "uses_future_data": pipeline.method.uses_future_data,
    }
    if unknown := unknown_columns(model.scenarios, pipeline.history):
        metrics["scenarios"] = unknown
    if known := [name for name in pipeline.series.future if name not in unknown]:
        metrics["known_ahead"] = known
    outlooks = None
    if rolled.outlooks:
        outlooks = pd.concat(rolled.outlooks, ignore_index=True)
        metrics["outlook"] = probability.outlook_scores(outlooks)
    return Backtest(
        forecasts=_published(forecasts),
        baselines={name: _published(table) for name, table in baselines.items()},
        metrics=metrics,
        model=with_pipeline(model, pipeline),
        outlooks=outlooks,
        reliability=probability.reliability(forecasts),
    )


def _published(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=_ONLY_FOR_SCORES, errors="ignore")
