"""A table model's scores on folds of its training rows, for choosing its settings."""

from typing import Any

import pandas as pd
from sklearn.base import clone

from neurofuzzy.errors import SettingError, check_count
from neurofuzzy.tables.columns import Roles
from neurofuzzy.tables.evaluation import Trial
from neurofuzzy.tables.model import TableModel
from neurofuzzy.tables.scores import score_predictions


def training_table(model: TableModel, table: pd.DataFrame, test: Any) -> tuple[pd.DataFrame, Roles]:
    """The rows that `evaluate` would train on, and the columns' roles."""
    if test == 0:
        raise SettingError("A search needs test rows that it never sees; set split.test above 0.")
    trial = Trial.of(model, table, test, None, shuffle=True)
    return trial.rows.iloc[trial.folds[0].train], trial.roles


def validate_table(model: TableModel, table: pd.DataFrame, test: Any, folds: int) -> dict[str, Any]:
    check_count("folds", folds, 2)
    rows, roles = training_table(model, table, test)
    shared = {"target": roles.target, "inputs": roles.inputs, "task": roles.task}
    own = clone(model).set_params(interval=None, **shared)
    trial = Trial.of(own, rows, test, folds, shuffle=True)
    predictions = trial.lines(list(trial.fits(own, trial.roles)), "test")
    return score_predictions(predictions).values | {"n_scored": len(predictions)}
