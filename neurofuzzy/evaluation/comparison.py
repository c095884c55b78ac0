"""Ranking models on the same held-back rows, of a time series or of a plain table."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import SettingError, TooShortError
from neurofuzzy.evaluation import probability
from neurofuzzy.evaluation.backtesting import baseline_like, changed_copy, score_table
from neurofuzzy.evaluation.in_sample import training_scores
from neurofuzzy.evaluation.rolling import Plan, roll_one
from neurofuzzy.evaluation.significance import diebold_mariano, paired_test
from neurofuzzy.evaluation.verdicts import distinct_baselines
from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.cautions import FUTURE_DATA_LABEL
from neurofuzzy.forecast.forecaster import Forecaster, output_spec
from neurofuzzy.forecast.methods.baselines import BASELINES
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.forecast.splitting import backtest_origins
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.tables.columns import CLASSIFICATION, as_table
from neurofuzzy.tables.evaluation import Trial, baselines_for
from neurofuzzy.tables.model import TableModel
from neurofuzzy.tables.scores import row_losses, score_predictions
from neurofuzzy.tables.verdicts import describe_split

TRAINING = "train_"
IS_LINEAR = "It is the linear model, with its slopes shrunk a little."

_SERIES_SCORES = ["rmse", "mae", "mape", "mase", "nse", "kge", "coverage"]
_TABLE_SCORES = ["rmse", "mae", "mape", "r2", "kge", "coverage"]
_CLASS_SCORES = ["brier", "accuracy", "balanced_accuracy", "f1", "auc", "log_loss"]
_TESTS = ["skill", "dm_statistic", "dm_p_value", "fit_seconds"]


@dataclass(frozen=True)
class Comparison:
    """The result of `run_comparison`.

    Attributes
    ----------
    ranking : DataFrame
        The table that `compare` returns.
    predictions : dict of str to DataFrame
        By model, best first, a table with ``observed`` and ``prediction``.
    target : str
        What was scored.
    baseline : str
        The best baseline, which ``skill`` and the test are against.
    baselines : list of str
        All the baselines in the ranking.
    held_back : str
        The rows that were scored, in words.
    is_ordered : bool
        Whether those were held back in time order.
    notes : list of str
        What was decided about a plain table's columns and rows.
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
        """Whether the models are classifiers."""
        return "accuracy" in self.ranking


def compare(models: Mapping[str, Any], data: Data, test: Any = 0.2, **split: Any) -> pd.DataFrame:
    """Rank models and the baselines on the same held-back rows.

    Parameters
    ----------
    models : dict of str to Forecaster or TableModel
        By name, all of one kind and with the same task.
    data : Series, DataFrame or ndarray
        All the rows.
    test : float, int or date, default=0.2
        The rows held back, as in `backtest` or `evaluate`.
    **split
        For forecasters ``stride`` and ``refit``, and for plain tables ``folds`` and ``shuffle``.

    Returns
    -------
    DataFrame
        A row for each, best first. ``skill`` and the Diebold-Mariano test are against the best
        baseline, and ``fit_seconds`` includes setting the intervals. A forecaster that needs more
        rows comes last, with the reason under ``note``.

    Raises
    ------
    SettingError
        If the models' tasks differ, or their quantiles or thresholds do.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> nf.compare({"ar": nf.preset("ar")}, nf.load_example("elnino"))["model"].iloc[0]
    'ar'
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
    """Compare models, and keep their predictions for `plots.taylor` and `plots.error_boxes`.

    Parameters
    ----------
    models : dict of str to Forecaster or TableModel
        By name, all of one kind and with the same task.
    data : Series, DataFrame or ndarray
        All the rows.
    test : float, int or date, default=0.2
        The rows held back, as in `backtest` or `evaluate`.
    stride : int, optional
        For forecasters, as in `backtest`.
    refit : int, optional
        For forecasters, as in `backtest`.
    folds : int, optional
        For plain tables, as in `evaluate`.
    shuffle : bool, optional
        For plain tables, as in `evaluate`.

    Returns
    -------
    Comparison
        The ranking that `compare` gives, and the predictions.
    """
    if models and all(isinstance(model, TableModel) for model in models.values()):
        if stride is not None or refit is not None:
            raise SettingError("stride and refit are for forecasters; a table takes folds.")
        return _on_table(models, as_table(data), test, folds, True if shuffle is None else shuffle)
    if not all(isinstance(model, Forecaster) for model in models.values()):
        raise SettingError("Give Forecasters for a time series, or TableModels for a plain table.")
    if folds is not None or shuffle is not None:
        raise SettingError("folds and shuffle are for tables; a series is tested in time order.")
    return _on_series(models, data, test, stride, refit)


def _check_same_task(models: Mapping[str, Forecaster]) -> None:
    tasks = {
        tuple(getattr(model, key) for key in ("horizon", "target", "spi", "issue_time", "gap"))
        for model in models.values()
    }
    if len(tasks) != 1:
        raise SettingError(
            "Give one or more models, all with the same horizon and target, and the same spi, "
            "issue_time and gap."
        )
    outputs = {name: output_spec(changed_copy(model)) for name, model in models.items()}
    for setting, score in (("quantiles", "pinball losses"), ("thresholds", "Brier scores")):
        asked = {name: sorted(getattr(own, setting).values()) for name, own in outputs.items()}
        having = [name for name in asked if asked[name]]
        if others := [name for name in having if asked[name] != asked[having[0]]]:
            raise SettingError(
                f"{having[0]!r} has {setting}={asked[having[0]]} and {others[0]!r} has "
                f"{asked[others[0]]}, so their {score} cannot be compared. Give them the same."
            )


def _on_series(
    models: Mapping[str, Forecaster], data: Data, test: Any, stride: int | None, refit: int | None
) -> Comparison:
    _check_same_task(models)
    copies = {name: changed_copy(model) for name, model in models.items()}
    entrants = {name: (assemble(own, data), output_spec(own)) for name, own in copies.items()}
    first, outputs = next(iter(entrants.values()))
    entrants = {name: (baseline_like(first, name), outputs) for name in BASELINES} | entrants
    history = first.history
    origins = backtest_origins(history, test, stride)
    tables: dict[str, pd.DataFrame] = {}
    rows: dict[str, dict[str, Any]] = {}
    with progress.task("Models", len(entrants)) as advance:
        for name, (pipeline, outputs) in entrants.items():
            start = time.perf_counter()
            try:
                rolled = roll_one(pipeline, origins, Plan(outputs, test, refit))
            except TooShortError as error:
                if name in BASELINES:
                    raise
                rows[name] = {"note": str(error)}
            else:
                rows[name] = {"fit_seconds": time.perf_counter() - start}
                tables[name], target = rolled.table(), rolled.scored.target
                rows[name] |= score_table(tables[name], rolled.mase_unit, outputs).values
                rows[name] |= _of_training(training_scores(rolled) or {})
                rows[name]["note"] = FUTURE_DATA_LABEL if pipeline.method.uses_future_data else ""
            advance(1)
    baselines = list(distinct_baselines({"baselines": {name: rows[name] for name in BASELINES}}))
    for name in BASELINES.keys() - {*baselines, *models}:
        del rows[name], tables[name]
    best = min(baselines, key=lambda name: rows[name]["rmse"])
    overlap = math.ceil(history.horizon / np.median(np.diff(origins))) if origins[1:].size else 1
    for name, table in tables.items():
        excess = (_loss_by_origin(table) - _loss_by_origin(tables[best])).dropna().to_numpy()
        rows[name]["dm_statistic"], rows[name]["dm_p_value"] = diebold_mariano(excess, overlap)
    further = [key for key in probability.SCORES if key in rows[best]]
    ranking = _ranking(rows, _SERIES_SCORES, best, further)
    predictions = {
        name: tables[name].rename(columns={"forecast": "prediction"})
        for name in ranking["model"]
        if name in tables
    }
    scored = probability.scored_rows(tables[best])
    span = " to ".join(history.grid.labels(pd.Index(scored["time"].iloc[[0, -1]])))
    held_back = f"{len(scored):,} forecasts of {span}"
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
    tables: dict[str, pd.DataFrame] = {}
    rows: dict[str, dict[str, Any]] = {}
    with progress.task("Models", len(baselines | dict(models))) as advance:
        for name, model in (baselines | dict(models)).items():
            start = time.perf_counter()
            fits = list(trial.fits(model, roles.get(name, trial.roles)))
            tables[name] = trial.lines(fits, "test")
            rows[name] = {"fit_seconds": time.perf_counter() - start}
            rows[name]["note"] = IS_LINEAR if all(map(_is_linear, fits)) else ""
            rows[name] |= score_predictions(tables[name]).values
            rows[name] |= _of_training(score_predictions(trial.lines(fits, "train")).values)
            advance(1)
    scores = _CLASS_SCORES if trial.roles.task == CLASSIFICATION else _TABLE_SCORES
    best = min(baselines, key=lambda name: row_losses(tables[name]).mean())
    significance = paired_test if trial.shuffle else diebold_mariano
    for name, row in rows.items():
        excess = row_losses(tables[name]) - row_losses(tables[best])
        row["dm_statistic"], row["dm_p_value"] = significance(excess)
    ranking = _ranking(rows, scores, best)
    notes = trial.roles.notes if models[first].inputs else roles[first].notes
    return Comparison(
        ranking=ranking,
        predictions={name: tables[name] for name in ranking["model"]},
        target=trial.roles.target,
        baseline=best,
        baselines=list(baselines),
        held_back=describe_split(trial.facts()),
        is_ordered=not trial.shuffle,
        notes=notes,
    )


def _ranking(
    rows: Mapping[str, Mapping[str, Any]], scores: list[str], best: str, further: Sequence[str] = ()
) -> pd.DataFrame:
    """Sorted by the first of `scores`, in which `skill` is the fall from the best baseline's."""
    trained = [TRAINING + key for key in scores if key != "coverage"]
    columns = [*scores, *_TESTS, "note", *further, *trained]
    ranking = pd.DataFrame(rows).T.reindex(columns=columns)
    ranking = ranking.astype({key: float for key in columns if key != "note"})
    if rows[best][scores[0]]:
        ranking["skill"] = 1 - ranking[scores[0]] / rows[best][scores[0]]
    return ranking.sort_values(scores[0], kind="stable").rename_axis("model").reset_index()


def _of_training(scores: Mapping[str, Any]) -> dict[str, Any]:
    return {TRAINING + key: value for key, value in scores.items()}


def _is_linear(model: TableModel) -> bool:
    """Whether it is an ANFIS whose rules all have one equation."""
    estimator = model.estimator_
    if not isinstance(estimator, ANFISRegressor) or not estimator.order:
        return False
    each = [own.network_.consequent.coefficients for own in estimator.systems_]
    return all(bool((own == own[0]).all()) for own in each)


def _loss_by_origin(table: pd.DataFrame) -> pd.Series:
    return ((table["forecast"] - table["observed"]) ** 2).groupby(table["origin"]).mean()
