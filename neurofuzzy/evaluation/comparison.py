"""Ranking models on the same held-back rows, of a time series or of a plain table."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import SettingError, TooShortError, check_count
from neurofuzzy.evaluation import probability
from neurofuzzy.evaluation.backtesting import baseline_like, prepare, rolling_forecasts, score_table
from neurofuzzy.evaluation.significance import diebold_mariano, paired_test
from neurofuzzy.evaluation.splits import with_test_rows
from neurofuzzy.evaluation.verdicts import distinct_baselines
from neurofuzzy.forecast.forecaster import FUTURE_DATA_LABEL, Data, Forecaster
from neurofuzzy.forecast.methods.baselines import BASELINES, naive_error
from neurofuzzy.tables.columns import CLASSIFICATION, as_table
from neurofuzzy.tables.evaluation import Trial, baselines_for
from neurofuzzy.tables.model import TableModel
from neurofuzzy.tables.scores import row_losses, score_predictions
from neurofuzzy.tables.verdicts import describe_split

_SERIES_SCORES = ["rmse", "mae", "mape", "mase", "nse", "kge", "coverage"]
_TABLE_SCORES = ["rmse", "mae", "mape", "r2", "kge", "coverage"]
_CLASS_SCORES = ["brier", "accuracy", "balanced_accuracy", "f1", "auc", "log_loss"]
_TESTS = ["skill", "dm_statistic", "dm_p_value", "fit_seconds"]


@dataclass(frozen=True)
class Comparison:
    """The result of `run_comparison`.

    ranking : the table that `compare` returns.
    predictions : by model, best first, a table with `observed` and `prediction`.
    baseline : the best baseline, which `skill` and the test are against.
    held_back : the rows that were scored, in words.
    """

    ranking: pd.DataFrame
    predictions: dict[str, pd.DataFrame]
    target: str
    baseline: str
    baselines: list[str]
    held_back: str
    is_ordered: bool
    notes: list[str] = field(default_factory=list)

    @property
    def has_classes(self) -> bool:
        return "accuracy" in self.ranking


def compare(models: Mapping[str, Any], data: Data, test: Any = 0.2, **split: Any) -> pd.DataFrame:
    """A row for each model and baseline, best first.

    Forecasters take `stride` and `refit`, as in `backtest`; `TableModel`s take `folds` and
    `shuffle`, as in `evaluate`. `skill` and the Diebold-Mariano test are against the best
    baseline. `fit_seconds` includes setting the intervals. A forecaster that needs more rows comes
    last, with the reason under `note`.
    """
    return run_comparison(models, data, test, **split).ranking


def run_comparison(
    models: Mapping[str, Any],
    data: Data,
    test: Any = 0.2,
    *,
    stride: int | None = None,
    refit: int | None = None,
    folds: int | None = None,
    shuffle: bool | None = None,
) -> Comparison:
    """As `compare`, keeping the predictions for `plots.taylor` and `plots.error_boxes`."""
    if models and all(isinstance(model, TableModel) for model in models.values()):
        if stride is not None or refit is not None:
            raise SettingError("stride and refit are for forecasters; a table takes folds.")
        return _on_table(models, as_table(data), test, folds, True if shuffle is None else shuffle)
    if not all(isinstance(model, Forecaster) for model in models.values()):
        raise SettingError("Give Forecasters for a time series, or TableModels for a plain table.")
    if folds is not None or shuffle is not None:
        raise SettingError("folds and shuffle are for tables; a series is tested in time order.")
    return _on_series(models, data, test, stride, refit)


def _on_series(
    models: Mapping[str, Forecaster], data: Data, test: Any, stride: int | None, refit: int | None
) -> Comparison:
    tasks = {
        tuple(getattr(model, key) for key in ("horizon", "target", "spi", "issue_time", "gap"))
        for model in models.values()
    }
    if len(tasks) != 1:
        raise SettingError(
            "Give one or more models, all with the same horizon and target, and the same spi, "
            "issue_time and gap."
        )
    if refit is not None:
        check_count("backtest.refit", refit)
    first = next(iter(models.values()))
    entrants = {name: baseline_like(first, name) for name in BASELINES} | dict(models)
    tables: dict[str, pd.DataFrame] = {}
    rows: dict[str, dict[str, Any]] = {}
    with progress.task("Models", len(entrants)) as advance:
        for name, model in entrants.items():
            model, history, origins = prepare(model, data, test, stride)
            start = time.perf_counter()
            try:
                tables[name] = rolling_forecasts(model, history, origins, refit)
            except TooShortError as error:
                problem = with_test_rows(history, test, origins[0] + 1, error)
                if name in BASELINES:
                    raise problem from error
                rows[name] = {"note": str(problem)}
            else:
                rows[name] = {"fit_seconds": time.perf_counter() - start}
                unit = naive_error(model._scored(history).until(origins[0] + 1))
                rows[name] |= score_table(tables[name], unit, model._questions()).values
                rows[name]["note"] = FUTURE_DATA_LABEL * model.method_.uses_future_data
            advance(1)
    baselines = list(distinct_baselines({"baselines": {name: rows[name] for name in BASELINES}}))
    for name in BASELINES.keys() - {*baselines, *models}:
        del rows[name], tables[name]
    best = min(baselines, key=lambda name: rows[name]["rmse"])
    overlap = math.ceil(history.horizon / np.median(np.diff(origins))) if origins[1:].size else 1
    for name, table in tables.items():
        excess = (_loss_by_origin(table) - _loss_by_origin(tables[best])).dropna().to_numpy()
        rows[name]["dm_statistic"], rows[name]["dm_p_value"] = diebold_mariano(excess, overlap)
    ranking = _ranking(rows, _SERIES_SCORES, best)
    for key in (key for key in probability.SCORES if key in rows[best]):
        ranking[key] = [rows[name].get(key, np.nan) for name in ranking["model"]]
    predictions = {
        name: tables[name].rename(columns={"forecast": "prediction"})
        for name in ranking["model"]
        if name in tables
    }
    scored = probability.scored_rows(tables[best])
    span = " to ".join(history.grid.labels(pd.Index(scored["time"].iloc[[0, -1]])))
    held_back = f"{len(scored):,} forecasts of {span}"
    target = f"spi{first.spi}" if first.spi else history.target
    return Comparison(ranking, predictions, target, best, baselines, held_back, True)


def _on_table(
    models: Mapping[str, TableModel],
    table: pd.DataFrame,
    test: Any,
    folds: int | None,
    shuffle: bool,
) -> Comparison:
    """The baselines get every input that any model has."""
    roles = {name: model._roles(table) for name, model in models.items()}
    if len({(own.target, own.task) for own in roles.values()}) > 1:
        raise SettingError("Give one or more models, all with the same target and task.")
    inputs = list(dict.fromkeys(name for own in roles.values() for name in own.inputs))
    first = next(iter(models))
    widest = clone(models[first]).set_params(inputs=inputs)
    trial = Trial.of(widest, table, test, folds, shuffle)
    baselines = baselines_for(widest, trial.roles)
    tables, rows = {}, {}
    with progress.task("Models", len(baselines | dict(models))) as advance:
        for name, model in (baselines | dict(models)).items():
            start = time.perf_counter()
            tables[name] = trial.test_predictions(model, roles.get(name, trial.roles))
            rows[name] = {"fit_seconds": time.perf_counter() - start, "note": ""}
            rows[name] |= score_predictions(tables[name]).values
            advance(1)
    scores = _CLASS_SCORES if trial.roles.task == CLASSIFICATION else _TABLE_SCORES
    best = min(baselines, key=lambda name: row_losses(tables[name]).mean())
    significance = paired_test if trial.shuffle else diebold_mariano
    for name, row in rows.items():
        excess = row_losses(tables[name]) - row_losses(tables[best])
        row["dm_statistic"], row["dm_p_value"] = significance(excess)
    ranking = _ranking(rows, scores, best)
    notes = trial.roles.notes if models[first].inputs else roles[first].notes
    ranked, held_back = (
        {name: tables[name] for name in ranking["model"]},
        describe_split(trial.facts()),
    )
    return Comparison(
        ranking,
        ranked,
        trial.roles.target,
        best,
        list(baselines),
        held_back,
        not trial.shuffle,
        notes,
    )


def _ranking(rows: Mapping[str, Mapping[str, Any]], scores: list[str], best: str) -> pd.DataFrame:
    """Sorted by the first of `scores`, in which `skill` is the fall from the best baseline's."""
    ranking = pd.DataFrame(rows).T.reindex(columns=[*scores, *_TESTS, "note"])
    ranking = ranking.astype(dict.fromkeys([*scores, *_TESTS], float))
    if rows[best][scores[0]]:
        ranking["skill"] = 1 - ranking[scores[0]] / rows[best][scores[0]]
    return ranking.sort_values(scores[0], kind="stable").rename_axis("model").reset_index()


def _loss_by_origin(table: pd.DataFrame) -> pd.Series:
    return ((table["forecast"] - table["observed"]) ** 2).groupby(table["origin"]).mean()
