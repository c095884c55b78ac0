"""A model of one column of a plain table from its others."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.base import BaseEstimator, clone, is_classifier, is_regressor
from sklearn.utils.validation import check_is_fitted

from neurofuzzy import progress
from neurofuzzy.errors import DataError, NeurofuzzyWarning, SettingError, check_count, check_number
from neurofuzzy.forecast.uncertainty.residuals import ResidualModel
from neurofuzzy.storage.archive import write_archive
from neurofuzzy.storage.registry import saveable
from neurofuzzy.tables.columns import (
    CLASSIFICATION,
    REGRESSION,
    Roles,
    as_table,
    find_roles,
    label_text,
    labels,
    numbers,
    which_rows,
)
from neurofuzzy.tables.encoding import TableEncoding
from neurofuzzy.tables.estimators import build_estimator
from neurofuzzy.tables.influence import outputs, ranked_effects, shuffled_changes
from neurofuzzy.tables.splits import interval_folds

_SHARE_COMPLETE = 0.75  # with this many whole rows, filled ones would only blur the fit
_SHUFFLED_ROWS = 300
_MOST_DOUBT = 0.9


@saveable
class TableModel(BaseEstimator):
    """Regression or classification on a table with text categories and gaps.

    Parameters
    ----------
    estimator : str or estimator, default="anfis"
        "anfis", "matlab", "mlp", "svr", "linear", or any scikit-learn estimator.
    target : str, optional
        The column to predict. The default is the last.
    inputs : list of str, optional
        The columns to predict it from. The default is all others that can serve.
    task : {"regression", "classification"}, optional
        By default, text and two-valued targets are classes.
    interval : float or None, default=0.9
        The share of outcomes that ``lower`` to ``upper`` should hold. None gives no interval.
    options : dict, optional
        Settings of the estimator, such as ``{"n_rules": 4}``.
    ordered : bool, default=False
        Whether the rows are in time order, so that validation uses the last of them.
    random_state : int or None, default=0
        The seed of the estimator and of every split.

    Attributes
    ----------
    estimator_ : estimator
        The fitted estimator, whose inputs are the columns of `design_matrix`.
    importance_ : Series
        The root mean square change in its output when each input is shuffled.
    notes_ : list of str
        What was decided about the table's columns and rows.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> penguins = nf.load_example("penguins")
    >>> model = nf.TableModel("linear", target="body_mass_g").fit(penguins)
    >>> list(model.predict(penguins.head(2)))
    ['prediction', 'lower', 'upper']
    """

    estimator_: Any

    def __init__(
        self,
        estimator: Any = "anfis",
        *,
        target: str | None = None,
        inputs: Sequence[str] | None = None,
        task: str | None = None,
        interval: float | None = 0.9,
        options: Mapping[str, Any] | None = None,
        ordered: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.estimator = estimator
        self.target = target
        self.inputs = inputs
        self.task = task
        self.interval = interval
        self.options = options
        self.ordered = ordered
        self.random_state = random_state

    def fit(self, table: pd.DataFrame) -> Self:
        """Fit on all the usable rows.

        Parameters
        ----------
        table : DataFrame
            The target and the inputs.

        Returns
        -------
        TableModel
            This model.
        """
        table = as_table(table)
        roles = self._roles(table)
        return self._fit_with_interval(table[roles.usable], roles)

    def predict(self, table: pd.DataFrame) -> pd.DataFrame:
        """Predict each row.

        An input that is missing, new or far out of range is warned of, and makes the row less sure.

        Parameters
        ----------
        table : DataFrame
            Rows with the model's inputs.

        Returns
        -------
        DataFrame
            ``prediction``, with ``lower`` and ``upper``, or with a probability ``p_CLASS`` each.
        """
        check_is_fitted(self, "estimator_")
        table = as_table(table)
        if not len(table):
            raise DataError("The table has no rows to predict.")
        blank: Any = self.encoding_.unknown(table).all(axis=1)
        doubts = self.encoding_.doubts(table[~blank])
        if blank.any():
            rows = which_rows(table.index, blank)
            if blank.all():
                doubts += self.encoding_.doubts(table)
            doubts.append(f"No input is known in {rows}, so there is no prediction there.")
        for doubt in doubts:
            warnings.warn(doubt, NeurofuzzyWarning, stacklevel=2)
        predicted = self._predict(table)
        return predicted.mask(np.broadcast_to(blank[:, None], predicted.shape))

    def design_matrix(self, table: pd.DataFrame) -> pd.DataFrame:
        """Give the numbers that `estimator_`, and any export of it, takes.

        Parameters
        ----------
        table : DataFrame
            Rows with the model's inputs.

        Returns
        -------
        DataFrame
            Categories are flags, and gaps are filled.
        """
        check_is_fitted(self, "estimator_")
        return self.encoding_.matrix(as_table(table))

    def rules(self) -> str:
        """Write out an ANFIS's rules.

        Returns
        -------
        str
            Its exact sets and equations.
        """
        check_is_fitted(self, "estimator_")
        if not hasattr(self.estimator_, "rules"):
            raise SettingError(f"A {type(self.estimator_).__name__} has no rules; use anfis.")
        return self.estimator_.rules()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one safetensors file, which `neurofuzzy.load` opens.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.
        """
        check_is_fitted(self, "estimator_")
        write_archive(self, path)

    def _roles(self, table: pd.DataFrame) -> Roles:
        if self.interval is not None:
            check_number("interval", self.interval, 0, 1)
        if self.random_state is not None:
            check_count("seed", self.random_state, 0)
        task, given = self.task, self.estimator
        if task is None and isinstance(given, BaseEstimator):
            if is_classifier(given):
                task = CLASSIFICATION
            elif is_regressor(given):
                task = REGRESSION
        return find_roles(table, self.target, self.inputs, task)

    @property
    def _wants_interval(self) -> bool:
        return self.interval is not None and self.task_ == REGRESSION

    def _fit(self, rows: pd.DataFrame, roles: Roles) -> Self:
        """Everything but the interval."""
        if hasattr(self, "estimator_"):
            del self.estimator_  # a refit that fails must not leave the old model in use
        estimator = build_estimator(
            self.estimator, roles.task, self.options or {}, self.ordered, self.random_state
        )
        self.target_, self.task_ = roles.target, roles.task
        # A column that starts late is empty in the first rows, which may be all that a fold has.
        self.inputs_ = [name for name in roles.inputs if rows[name].notna().any()] or roles.inputs
        self.notes_ = list(roles.notes) + [
            f"{name!r} is no input, as it is empty in every training row."
            for name in roles.inputs
            if name not in self.inputs_
        ]
        self.interval_: ResidualModel | None = None
        self.encoding_ = TableEncoding().fit(rows, self.inputs_)
        complete: Any = ~self.encoding_.unknown(rows).any(axis=1)
        if complete.mean() >= _SHARE_COMPLETE and self._keeps_every_kind(rows, complete):
            rows = rows[complete]
        order = np.random.default_rng(self.random_state).permutation(len(rows))
        x, y = self.encoding_.matrix(rows), self._targets(rows[roles.target])
        # Some estimators validate on the last rows, which in a sorted sheet are all alike.
        arranged = slice(None) if self.ordered else order
        estimator.fit(x.iloc[arranged], y.iloc[arranged])
        sample = x.iloc[order[:_SHUFFLED_ROWS]]
        self.importance_ = ranked_effects(
            shuffled_changes(estimator, sample, self.encoding_.groups)
        )
        self.estimator_ = estimator
        return self

    def _keeps_every_kind(self, rows: pd.DataFrame, kept: np.ndarray) -> bool:
        names = list(self.encoding_.categories_)
        if self.task_ == CLASSIFICATION:
            names.append(self.target_)
        return rows.loc[kept, names].nunique().equals(rows[names].nunique())

    def _targets(self, column: pd.Series) -> pd.Series:
        if self.task_ == REGRESSION:
            values = numbers(column)
            self.target_range_ = values.min(), values.max()
            return pd.Series(values, name=self.target_)
        self.classes_ = class_values(column)
        if len(self.classes_) < 2:
            raise DataError(
                f"Every training row has the same {self.target_!r}. If the sheet is sorted by it, "
                "set split.shuffle=true."
            )
        return labels(column)

    def _fit_with_interval(self, rows: pd.DataFrame, roles: Roles) -> Self:
        """The interval comes from folds of these rows alone."""
        if not self._fit(rows, roles)._wants_interval:
            return self
        folds, predicted = interval_folds(len(rows), self.ordered, self.random_state), []
        with progress.task("Setting the interval", len(folds)) as advance:
            for fold in folds:
                model = clone(self)._fit(rows.iloc[fold.train], roles)
                predicted.append(model._predict(rows.iloc[fold.test])["prediction"])
                advance(1)
        tested = np.concatenate([fold.test for fold in folds])
        self._calibrate(np.concatenate(predicted), numbers(rows[self.target_])[tested])
        return self

    def _calibrate(self, predicted: np.ndarray, observed: np.ndarray) -> None:
        assert self.interval is not None
        needed = math.ceil(self.interval / (1 - self.interval) - 1e-9)
        if len(observed) < needed:
            self.notes_.append(
                f"There is no interval: one of {100 * self.interval:g}% needs {needed} "
                f"out-of-fold errors, and there are {len(observed)}."
            )
            return
        errors = ResidualModel(reads_target=False)
        self.interval_ = errors.fit(predicted[:, None], observed[:, None], observed)
        self.coverage_ = self.interval

    def _predict(self, table: pd.DataFrame) -> pd.DataFrame:
        x = self.encoding_.matrix(table)
        if self.task_ == CLASSIFICATION:
            return self._classify(x, table)
        predicted = outputs(self.estimator_, x)[:, 0]
        below, above = self._half_widths(predicted, table)
        floor = np.minimum(predicted, 0) if self.target_range_[0] >= 0 else -np.inf
        bounds = {"lower": np.maximum(predicted - below, floor), "upper": predicted + above}
        return pd.DataFrame({"prediction": predicted, **bounds}, table.index)

    def _half_widths(self, predicted: np.ndarray, table: pd.DataFrame) -> np.ndarray:
        """(2, rows): below and above, widened where an input is guessed or far out of range."""
        if self.interval_ is None:
            return np.full((2, len(predicted)), np.nan)
        levels = 0.5 + np.array([-0.5, 0.5]) * self.coverage_
        lower, upper = self.interval_.distribution(predicted[:, None]).quantiles(levels)[:, 0].T
        own = np.maximum([predicted - lower, upper - predicted], 0)
        # A shuffled input differs from the true one by √2 times as much as its mean does.
        effects = ndtri(levels[1]) * self.importance_[self.inputs_]
        guessed = self.encoding_.unknown(table) @ effects**2 / 2
        strayed = (self.encoding_.excess(table).max(axis=1) * np.ptp(self.target_range_) / 2) ** 2
        return np.sqrt(own**2 + guessed + strayed)

    def _classify(self, x: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
        """A doubtful row's probabilities move toward even odds."""
        if not hasattr(self.estimator_, "predict_proba"):
            raise SettingError("The classifier must have predict_proba, to give probabilities.")
        names = [f"p_{name}" for name in self.estimator_.classes_]
        probabilities = pd.DataFrame(outputs(self.estimator_, x), x.index, names)
        probabilities = probabilities[[f"p_{label_text(value)}" for value in self.classes_]]
        guessed = self.encoding_.unknown(table) @ self.importance_[self.inputs_].to_numpy() ** 2
        doubt = np.minimum(guessed + self.encoding_.excess(table).max(axis=1), _MOST_DOUBT)[:, None]
        probabilities = probabilities * (1 - doubt) + doubt / len(self.classes_)
        probabilities.insert(
            0, "prediction", [self.classes_[k] for k in probabilities.to_numpy().argmax(1)]
        )
        return probabilities


def class_values(column: pd.Series) -> list[Any]:
    """The classes in order, as the table has them, but with whole numbers as integers."""
    values = [value.strip() if isinstance(value, str) else value for value in column.tolist()]
    found = {label_text(value): value for value in values}
    plain = [int(v) if isinstance(v, float) and v.is_integer() else v for v in found.values()]
    return sorted(plain, key=lambda value: (isinstance(value, str), value))
