"""The transformers and regressors that map a design matrix to the steps ahead."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.features.inputs import Columns
from neurofuzzy.features.transformers.columns import ColumnStep
from neurofuzzy.forecast.methods.direct.design import as_table
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.runtime.threads import threads_for

FEWEST_EXAMPLES = 8
_SHARE_COMPLETE = 0.7  # below this, gaps cost one model for all steps too many rows


@saveable
class PartModel:
    """Transformers and regressors for one series: one regressor for all steps, or one a step."""

    def fit(
        self,
        regressor: Any,
        transformers: Sequence[Any],
        lagged: Columns,
        unlagged: Columns,
        y: pd.DataFrame,
        premises: list[str],
    ) -> Self:
        seen = y.notna().to_numpy()
        complete = seen.all(axis=1)
        self.transformers_: list[Any] = []
        # Selection looks at every step where it can, and else at the first.
        rows, steps = (complete, y) if complete.mean() > 0.5 else (seen[:, 0], y.iloc[:, :1])
        for transformer in transformers:
            seen_by_it = steps if isinstance(transformer, ColumnStep) else steps.iloc[:, :1]
            targets = seen_by_it[rows].squeeze(axis=1).to_numpy()
            self.transformers_.append(
                clone(transformer).fit(self.inputs(lagged, {})[rows], targets)
            )
        x = self.inputs(lagged, unlagged)
        self.input_names_ = list(x.columns)
        template = _with_premises(_in_time_order(regressor), premises)
        enough = complete.sum() >= max(FEWEST_EXAMPLES, _SHARE_COMPLETE * seen[:, -1].sum())
        tasks = [(seen[:, k], step) for k, step in enumerate(y)]
        if y.shape[1] > 1 and enough and _takes_several_outputs(regressor):
            tasks = [(complete, y.columns)]
        with threads_for(len(x) * x.shape[1] ** 2):
            self.regressors_ = [
                clone(template).fit(_rows(x, rows), _rows(y[steps], rows)) for rows, steps in tasks
            ]
        return self

    def inputs(self, lagged: Columns, unlagged: Columns) -> pd.DataFrame:
        n_rows = len(next(iter((lagged or unlagged).values())))
        if self.transformers_:
            table = as_table(lagged, n_rows)
            for transformer in self.transformers_:
                table = _transformed(transformer, table)
            lagged = {name: column.to_numpy() for name, column in table.items()}
        return as_table(lagged | {k: v for k, v in unlagged.items() if k not in lagged}, n_rows)

    def predict(self, lagged: Columns, unlagged: Columns, wanted: np.ndarray) -> np.ndarray:
        """(origins, horizon). What is not `wanted` may be left at 0."""
        x, forecast = self.inputs(lagged, unlagged), np.zeros(wanted.shape)
        if len(self.regressors_) == 1:
            forecast[:] = np.reshape(self.regressors_[0].predict(x), wanted.shape)
        else:
            for step, (regressor, rows) in enumerate(zip(self.regressors_, wanted.T, strict=True)):
                if rows.any():  # it has never seen inputs like those of the other rows
                    forecast[rows, step] = np.ravel(regressor.predict(x if rows.all() else x[rows]))
        if not np.isfinite(forecast).all():
            raise DataError(f"{type(self.regressors_[0]).__name__} gave a non-finite forecast.")
        return forecast


def _rows(table: Any, chosen: np.ndarray) -> Any:
    return table if chosen.all() else table[chosen]


def _transformed(transformer: Any, table: pd.DataFrame) -> pd.DataFrame:
    result = transformer.transform(table)
    if isinstance(result, pd.DataFrame):
        return result
    result = result.toarray() if issparse(result) else result
    if hasattr(transformer, "get_feature_names_out"):
        return pd.DataFrame(result, columns=list(transformer.get_feature_names_out()))
    return pd.DataFrame(result).add_prefix("input")


def _in_time_order(regressor: Any) -> Any:
    """Estimators that ask must validate on the last rows, and an ANFIS learns the hybrid way.

    On series, training on the evidence is far slower and no more accurate.
    """
    changes: dict[str, Any] = {}
    for key, value in regressor.get_params().items():
        if key.split("__")[-1] == "ordered" and value is None:
            changes[key] = True
        elif key.split("__")[-1] == "learning" and value == "auto":
            changes[key] = "hybrid"
    if all("__" not in key for key in changes):  # cloning twice would slow small fits
        regressor = copy.copy(regressor)
        vars(regressor).update(changes)
        return regressor
    return clone(regressor).set_params(**changes)


def _with_premises(regressor: Any, premises: list[str]) -> Any:
    """Premise roles apply to a regressor that has rules and no premise inputs of its own."""
    if premises and getattr(regressor, "premise_inputs", ()) is None:
        return clone(regressor).set_params(premise_inputs=premises)
    if premises and any(name.endswith("__premise_inputs") for name in regressor.get_params()):
        raise SettingError(
            "premises cannot reach an ANFIS inside another estimator. Give the ANFIS itself as the "
            "regressor, and any transformers as features."
        )
    return regressor


def _takes_several_outputs(regressor: Any) -> bool:
    if isinstance(regressor, Pipeline):  # its tags are its last step's, but earlier ones see y too
        return False
    return hasattr(regressor, "__sklearn_tags__") and get_tags(regressor).target_tags.multi_output
