"""Searching a model's settings with Optuna, on the training rows alone."""

import json
import math
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import joblib
import pandas as pd
from sklearn.base import clone

from neurofuzzy.errors import (
    DataError,
    NeurofuzzyWarning,
    SettingError,
    check_choice,
    check_count,
)
from neurofuzzy.evaluation.backtesting import Backtest, backtest
from neurofuzzy.evaluation.validation import training_rows, validate
from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.methods.out_of_fold import discarded_fits
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.panel.panel import Panel
from neurofuzzy.panel.results import PanelResults
from neurofuzzy.panel.validation import training_tables, validate_panel
from neurofuzzy.presets import build_forecaster, preset_config
from neurofuzzy.runs.search import Changes, search
from neurofuzzy.runs.search_space import Space, parsed_space, ready_space, ready_table_space
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.yaml_trees import Tree, merged, nested
from neurofuzzy.tables.columns import CLASSIFICATION, as_table
from neurofuzzy.tables.estimators import build_estimator
from neurofuzzy.tables.evaluation import Evaluation, evaluate
from neurofuzzy.tables.model import TableModel
from neurofuzzy.tables.validation import training_table, validate_table

_POINT_METRICS = ("rmse", "mae", "mape", "mase")
_QUANTILE_METRICS = ("pinball", "crps")
_OF_A_PANEL = ("id", "time", "static", "jobs", "cluster", "total")


@dataclass(frozen=True)
class Tuning:
    """The result of `tune`.

    Attributes
    ----------
    best : dict
        The changes that scored best, by dotted key. It is empty if the model as given did.
    model : Forecaster, Panel or TableModel
        With those changes, not yet fitted.
    trials : DataFrame
        ``trial``, the validation score, each searched setting, and ``failure``. Trial 0 is the
        model as given.
    backtest : Backtest, PanelResults or Evaluation
        Of the best model, which is the only one to meet the test rows.
    """

    best: Changes
    model: Forecaster | Panel | TableModel
    trials: pd.DataFrame
    backtest: Backtest | PanelResults | Evaluation


def tune(
    model: str | os.PathLike[str] | Mapping[str, Any] | Forecaster | TableModel,
    data: Data | Mapping[str, Any],
    test: Any = 0.2,
    *,
    space: Mapping[str, Any] | None = None,
    trials: int = 30,
    folds: int = 3,
    metric: str = "rmse",
    stride: int | None = None,
    refit: int | None = None,
    seed: int = 0,
    memory: str | os.PathLike[str] | None = None,
    panel: Panel | None = None,
    **changes: Any,
) -> Tuning:
    """Find the settings that score best on folds of the training rows, and backtest them once.

    Parameters
    ----------
    model : str, path-like, dict, Forecaster or TableModel
        A preset, by name, file or entries; a forecaster; or a plain table's model.
    data : Series, DataFrame, ndarray or dict
        All the rows. A dict of tables is many series, which are all validated on rows before the
        earliest of their tests.
    test : float, int or date, default=0.2
        The held-back end, as in `backtest`.
    space : dict, optional
        For each setting, a list of values, or ``{"low": 1, "high": 8}`` with an optional
        ``"log": True``. The default is the preset's own. For a forecaster, the keys are those of
        its ``set_params``, and for a table's model its estimator's settings.
    trials : int, default=30
        How many settings are tried.
    folds : int, default=3
        As in `validate`.
    metric : {"rmse", "mae", "mape", "mase", "pinball", "crps"}, default="rmse"
        The score to minimise. For classes it is "brier" or "log_loss", and the default is
        the first.
    stride : int, optional
        As in `backtest`.
    refit : int, optional
        As in `backtest`, for the test of the best.
    seed : int, default=0
        The seed of the search.
    memory : str or path-like, optional
        A file that keeps the scores, so that a search which was stopped, or is given more trials,
        carries on.
    panel : Panel, optional
        Such as ``Panel(id="station")``. It lends its settings to every trial.
    **changes
        Changes to the model, as for `preset`.

    Returns
    -------
    Tuning
        The best settings, every trial's score, and the backtest.
    """
    check_count("trials", trials)
    check_count("seed", seed, 0)
    build, dimensions = _builder_and_space(model, space, changes, data)
    for key, dimension in dimensions.items():
        build({key: dimension.example})  # a misspelt key would otherwise fail every trial
    task: Any = _Task(data, test, stride, panel)
    metrics: tuple[str, ...] = (*_POINT_METRICS, *_QUANTILE_METRICS)
    if isinstance(model, TableModel):
        if stride is not None or refit is not None or panel is not None:
            raise SettingError("stride, refit and panel are for forecasters.")
        task, metrics = _TableTask(data, test), ("rmse", "mae", "mape")
        if model._roles(as_table(data)).task == CLASSIFICATION:
            metric, metrics = "brier" if metric == "rmse" else metric, ("brier", "log_loss")
    check_choice("metric", metric, metrics)
    if metric in _QUANTILE_METRICS and build({}).quantiles is None:
        raise SettingError(f"metric={metric} scores quantiles; ask for some, as in quantiles=19.")
    scorer = _Scorer(task, metric, folds, memory)
    lines = search(dimensions, lambda tried: scorer(build(tried)), trials, seed)
    best = min(lines, key=lambda line: line.score).changes
    table = pd.DataFrame([line.changes for line in lines], columns=list(dimensions), dtype=object)
    table.insert(0, "trial", range(len(lines)))
    table.insert(1, f"validation_{metric}", [math.nan if t.failure else t.score for t in lines])
    table["failure"] = [line.failure for line in lines]
    if len(lines) > 1 and all(line.failure for line in lines[1:]):
        text = f"Every trial failed but the model as given. The first: {lines[1].failure}"
        warnings.warn(text, NeurofuzzyWarning, stacklevel=2)
    return Tuning(best, task.subject(build(best)), table, task.backtest(build(best), refit))


def with_changes(config: Mapping[str, Any], changes: Changes) -> Tree:
    return reduce(merged, [nested(key, value) for key, value in changes.items()], dict(config))


def _builder_and_space(
    model: Any, space: Mapping[str, Any] | None, changes: Changes, data: Any
) -> tuple[Callable[[Changes], Any], Space]:
    if isinstance(model, TableModel):
        task = model._roles(as_table(data)).task
        space = ready_table_space(model, task) if space is None else space
        own = {key.removeprefix("regressor."): found for key, found in parsed_space(space).items()}
        return lambda tried: _with_options(model, changes | tried, task), own
    if isinstance(model, Forecaster):
        if space is None:
            raise SettingError("Give a `space` for a Forecaster, or name a preset, which has one.")
        return lambda tried: _with_parameters(model, changes | tried), parsed_space(space)
    if not isinstance(model, Mapping | str | os.PathLike):
        raise SettingError(f"Expected a preset or a Forecaster; got {model!r}.")
    config = merged(model if isinstance(model, Mapping) else preset_config(model), changes)
    dimensions = parsed_space(ready_space(config) if space is None else space)
    return lambda tried: build_forecaster(with_changes(config, tried)), dimensions


def _with_parameters(model: Forecaster, changes: Changes) -> Forecaster:
    try:
        return clone(model).set_params(**{k.replace(".", "__"): v for k, v in changes.items()})
    except (ValueError, AttributeError) as error:
        raise SettingError(f"The model cannot take {', '.join(changes)}: {error}") from error


def _with_options(model: TableModel, changes: Changes, task: str) -> TableModel:
    options = {**(model.options or {}), **changes}
    build_estimator(model.estimator, task, options, model.ordered, None)  # it checks their names
    return clone(model).set_params(options=options)


class _TableTask:
    def __init__(self, table: Any, test: Any) -> None:
        self.table, self.test = as_table(table), test

    def subject(self, model: TableModel) -> TableModel:
        return model

    def training_digest(self, model: TableModel) -> str:
        rows, _ = training_table(model, self.table, self.test)
        return joblib.hash([list(rows), pd.util.hash_pandas_object(rows).to_numpy()])

    def validate(self, model: TableModel, folds: int, **_: Any) -> dict[str, Any]:
        return validate_table(model, self.table, self.test, folds)

    def backtest(self, model: TableModel, refit: None) -> Evaluation:
        return evaluate(model, self.table, self.test)


class _Task:
    """Scores a forecaster on one series, or as a panel's on many."""

    def __init__(self, data: Any, test: Any, stride: int | None, panel: Panel | None) -> None:
        if panel is None and isinstance(data, Mapping):
            panel = Panel()
        self.data, self.test, self.stride, self.panel = data, test, stride, panel

    def subject(self, model: Forecaster) -> Any:
        if self.panel is None:
            return model
        own = {name: getattr(self.panel, name) for name in _OF_A_PANEL}
        return Panel(model, **own)

    def training_digest(self, model: Forecaster) -> str:
        with discarded_fits():
            if self.panel is None:
                tables = training_rows({ONLY: assemble(model, self.data)}, self.test)
            else:
                tables = training_tables(self.subject(model), self.data, self.test)
        hashed = {
            id: (list(t), pd.util.hash_pandas_object(t).to_numpy()) for id, t in tables.items()
        }
        return joblib.hash([hashed, self.stride])

    def validate(self, model: Forecaster, **options: Any) -> dict[str, Any]:
        scores: Any = validate if self.panel is None else validate_panel
        return scores(self.subject(model), self.data, self.test, stride=self.stride, **options)

    def backtest(self, model: Forecaster, refit: int | None) -> Backtest | PanelResults:
        options = {"test": self.test, "stride": self.stride, "refit": refit}
        if self.panel is None:
            return backtest(model, self.data, **options)
        return self.subject(model).backtest(self.data, **options)


class _Scorer:
    """Validation scores, which `file` remembers by all that they depend on."""

    def __init__(
        self, task: _Task, metric: str, folds: int, file: str | os.PathLike[str] | None
    ) -> None:
        self.task, self.metric, self.folds = task, metric, folds
        self.file = None if file is None else Path(file)
        self.n_scored: int | None = None
        self.known: dict[str, tuple[float, int]] = {}
        if self.file is not None and self.file.exists():
            try:
                stored = json.loads(self.file.read_bytes())
                self.known = {key: (float(value), int(n)) for key, (value, n) in stored.items()}
            except (ValueError, TypeError, AttributeError) as error:
                raise SettingError(f"{file} is not the memory of a search.") from error

    def __call__(self, model: Forecaster) -> float:
        if self.file is None:
            value, n_scored = self._computed(model)
        else:
            key = joblib.hash([self.task.training_digest(model), model, self.metric, self.folds])
            if key not in self.known:
                self.known[key] = self._computed(model)
                write_atomically(self.file, json.dumps(self.known))
            value, n_scored = self.known[key]
        self.n_scored = self.n_scored or n_scored
        if n_scored != self.n_scored:  # it must not win by leaving out the hard series
            raise DataError(
                f"It forecast {n_scored} observations, and the model as given {self.n_scored}."
            )
        return value

    def _computed(self, model: Forecaster) -> tuple[float, int]:
        points_only = self.metric in _POINT_METRICS
        scores = self.task.validate(model, folds=self.folds, points_only=points_only)
        if (value := scores.get(self.metric)) is None or not math.isfinite(value):
            raise SettingError(f"metric={self.metric} is undefined on these rows; choose another.")
        return value, scores["n_scored"]
