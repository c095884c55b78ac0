"""What the steps that transform a table of inputs have in common."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from neurofuzzy.errors import DataError


class ColumnStep(TransformerMixin, BaseEstimator, ABC):
    """Takes a DataFrame or an array, whose columns are then `x0, x1, ...`; gives a DataFrame.

    A subclass defines `fit`, `_transform` on arrays, and `_output_names`.
    """

    n_features_in_: int

    def transform(self, X: ArrayLike) -> pd.DataFrame:
        """Apply the fitted step to each row.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs, with the columns that were fitted.

        Returns
        -------
        DataFrame
            The transformed rows, with named columns and the index of `X`.
        """
        check_is_fitted(self)
        values = validate_data(self, X, dtype=np.float64, reset=False)
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame(self._transform(values), index=index, columns=self._output_names())

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the columns that `transform` gives.

        Parameters
        ----------
        input_features : array-like of str, optional
            Ignored; scikit-learn's pipelines pass it.

        Returns
        -------
        ndarray of str
            The names. The columns of an array are taken to be `x0, x1, ...`.
        """
        check_is_fitted(self)
        return np.array(self._output_names(), dtype=object)

    def _input_names(self) -> list[str]:
        if hasattr(self, "feature_names_in_"):
            return [str(name) for name in self.feature_names_in_]
        return [f"x{column}" for column in range(self.n_features_in_)]

    @abstractmethod
    def _transform(self, values: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _output_names(self) -> list[str]: ...


def finite_targets(y: ArrayLike) -> np.ndarray:
    """scikit-learn's own check lets None through, which then becomes NaN."""
    targets = np.asarray(y, dtype=np.float64)
    if not np.isfinite(targets).all():
        row = np.argwhere(~np.isfinite(targets))[0, 0]
        raise DataError(f"y has no value in row {row} (counting from 0). Drop those rows.")
    return targets
