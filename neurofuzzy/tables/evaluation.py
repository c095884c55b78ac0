"""Scoring a table's model on rows that it never saw, beside linear regression and boosted trees."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import SettingError
from neurofuzzy.series.folds import Fold, TimeFold
from neurofuzzy.tables.columns import (
    CLASSIFICATION,
    Roles,
    as_table,
    is_numeric,
    label_text,
    labels,
    numbers,
)
from neurofuzzy.tables.estimators import BASELINES
from neurofuzzy.tables.model import TableModel, class_values
from neurofuzzy.tables.scores import score_predictions
from neurofuzzy.tables.splits import dealing_order, held_back

_FOLDS_WITH_NO_TEST_ROWS = 5


@dataclass(frozen=True)
class Evaluation:
    """The result of `evaluate`.

    Attributes
    ----------
    predictions : DataFrame
        ``row, part, observed``, and then the columns of `TableModel.predict`. ``row`` is the
        position in the table, from 0, and the index is the table's own.
    baselines : dict of str to DataFrame
        The same table for "linear" and for "boosted_trees".
    metrics : dict
        Test scores under "model" and "baselines", and training scores under "train".
    model : TableModel
        Fitted on the training rows or, after folds, on all rows.
    training_rows : DataFrame
        The rows that it was fitted on.
    """

    predictions: pd.DataFrame
    baselines: dict[str, pd.DataFrame]
    metrics: dict[str, Any]
    model: TableModel
    training_rows: pd.DataFrame


def evaluate(
    model: TableModel,
    table: pd.DataFrame,
    test: Any = 0.2,
    *,
    folds: int | None = None,
    shuffle: bool = True,
) -> Evaluation:
    """Fit copies of a table's model and of the baselines, and predict the rows held back.

    Parameters
    ----------
    model : TableModel
        It is left as it is.
    table : DataFrame
        All the rows.
    test : float or int, default=0.2
        A fraction of the rows, or a number of them. 0 means five folds.
    folds : int, optional
        Hold back this many folds in turn instead.
    shuffle : bool, default=True
        Whether rows are held back at random. Otherwise they are the last rows, or blocks that are
        each predicted from the rows before them, so the first block is never tested.

    Returns
    -------
    Evaluation
        The predictions and scores, beside those of linear regression and boosted trees.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> model = nf.TableModel("linear", target="body_mass_g")
    >>> nf.evaluate(model, nf.load_example("penguins")).metrics["model"]["r2"] > 0.7
    True
    """
    trial = Trial.of(model, table, test, folds, shuffle)
    entrants = {"model": model} | baselines_for(model, trial.roles)
    runs = {name: trial.run(entrant, trial.roles) for name, entrant in entrants.items()}
    tested = {name: score_predictions(only(run.predictions, "test")) for name, run in runs.items()}
    trained = {name: score_predictions(run.on_training_rows).values for name, run in runs.items()}
    if trial.roles.task != CLASSIFICATION:
        for name in BASELINES:
            tested["model"].add_skill(name, tested[name])
    own = runs["model"]
    metrics = {
        "model": tested["model"].values,
        "train": trained["model"],
        "baselines": {name: tested[name].values for name in BASELINES},
        "baselines_train": {name: trained[name] for name in BASELINES},
        "undefined": {name: scores.reasons for name, scores in tested.items() if scores.reasons},
        "task": trial.roles.task,
        "n_train": len(own.on_training_rows),
        "interval": own.model.interval_ and model.interval,
        **trial.facts(),
    }
    baselines = {name: runs[name].predictions for name in BASELINES}
    training_rows = as_table(table).iloc[own.on_training_rows["row"]]
    return Evaluation(own.predictions, baselines, metrics, own.model, training_rows)


def only(predictions: pd.DataFrame, part: str) -> pd.DataFrame:
    return predictions[predictions["part"] == part]


def baselines_for(model: TableModel, roles: Roles) -> dict[str, TableModel]:
    shared: dict[str, Any] = {"target": roles.target, "inputs": roles.inputs, "task": roles.task}
    return {
        name: TableModel(name, interval=None, random_state=model.random_state, **shared)
        for name in BASELINES
    }


@dataclass(frozen=True)
class Run:
    model: TableModel
    predictions: pd.DataFrame
    on_training_rows: pd.DataFrame


@dataclass(frozen=True)
class Trial:
    """A table's usable rows and their splits, on which any number of models can be run."""

    rows: pd.DataFrame
    roles: Roles
    folds: Sequence[Fold | TimeFold]
    shuffle: bool

    @classmethod
    def of(
        cls, model: TableModel, table: pd.DataFrame, test: Any, folds: int | None, shuffle: bool
    ) -> "Trial":
        if not isinstance(model, TableModel):
            raise SettingError(f"Expected a TableModel; got {model!r}. Wrap it: TableModel(...).")
        if not isinstance(shuffle, bool):
            raise SettingError(f"split.shuffle must be true or false; got {shuffle!r}.")
        if folds is None and test == 0:
            folds = _FOLDS_WITH_NO_TEST_ROWS
        table = as_table(table)
        roles = model._roles(table)
        rows, shuffle = table[roles.usable], shuffle and not model.ordered
        classes = labels(rows[roles.target]).to_numpy(str) if roles.task == CLASSIFICATION else None
        order = dealing_order(len(rows), classes, model.random_state) if shuffle else None
        return cls(rows, roles, held_back(len(rows), test, folds, order), shuffle)

    def facts(self) -> dict[str, Any]:
        """`n_repeated` counts test rows that have a copy among the rows trained on."""
        columns = self.rows[[*self.roles.inputs, self.roles.target]]
        keys = pd.util.hash_pandas_object(columns, index=False).to_numpy()
        repeated = sum(np.isin(keys[fold.test], keys[fold.train]).sum() for fold in self.folds)
        if not any(is_numeric(self.rows[name]) for name in self.roles.inputs):
            repeated = 0  # rows of categories alone agree by chance
        return {
            "n_scored": sum(len(fold.test) for fold in self.folds),
            "n_repeated": int(repeated),
            "folds": len(self.folds) if len(self.folds) > 1 else None,
            "shuffle": self.shuffle,
        }

    def run(self, model: TableModel, roles: Roles) -> Run:
        fits = list(self.fits(model, roles))
        tested = self.lines(fits, "test")
        if len(fits) == 1:
            trained = self.lines(fits, "train")
            return Run(fits[0], pd.concat([trained, tested]).sort_values("row"), trained)
        model = clone(fits[0])
        if model._fit(self.rows, roles)._wants_interval:
            model._calibrate(*tested[["prediction", "observed"]].to_numpy().T)
        return Run(model, tested, self._lines(model, np.arange(len(self.rows)), "train"))

    def fits(self, model: TableModel, roles: Roles) -> Iterator[TableModel]:
        """For each fold. The others' models have seen its outcomes, so it sets its own interval."""
        with progress.task(
            "Folds" if len(self.folds) > 1 else "Fitting", len(self.folds)
        ) as advance:
            for fold in self.folds:
                own = clone(model).set_params(ordered=not self.shuffle)
                yield own._fit_with_interval(self.rows.iloc[fold.train], roles)
                advance(1)

    def lines(self, fits: Sequence[TableModel], part: str) -> pd.DataFrame:
        """What each fold's model predicts for its "train" or its "test" rows."""
        each = [
            self._lines(model, getattr(fold, part), part)
            for model, fold in zip(fits, self.folds, strict=True)
        ]
        if len(each) > 1:
            each = [own.assign(fold=number) for number, own in enumerate(each, 1)]
        return pd.concat(each).sort_values("row")

    def _lines(self, model: TableModel, positions: np.ndarray, part: str) -> pd.DataFrame:
        rows, target = self.rows.iloc[positions], self.roles.target
        lines = model._predict(rows)
        observed: Any
        if self.roles.task == CLASSIFICATION:
            classes = {label_text(value): value for value in class_values(self.rows[target])}
            observed = [classes[label] for label in labels(rows[target])]
            # A class that the training rows lack has no probability.
            columns = ["prediction", *(f"p_{name}" for name in classes)]
            lines = lines.reindex(columns=columns, fill_value=0.0)
        else:
            observed = numbers(rows[target])
        first = {"row": np.flatnonzero(self.roles.usable)[positions], "part": part}
        return lines.assign(**first, observed=observed)[[*first, "observed", *lines]].rename_axis(
            None
        )
