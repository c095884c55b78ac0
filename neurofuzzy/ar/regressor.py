"""A linear AR model as a pipeline's regressor."""

import re
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from neurofuzzy.ar.local_learning import LocalANFIS
from neurofuzzy.ar.projection import project
from neurofuzzy.errors import SettingError, check_count
from neurofuzzy.features.transformers.columns import finite_targets
from neurofuzzy.storage.registry import saveable

_LAG_NAME = re.compile(r"(.*)_lag(\d+)", re.DOTALL)
_ROWS_PER_LAG = 3


@saveable
class ARRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """A linear model, found by training an ANFIS on lags and projecting it on its inputs.

    The lags are the leading columns `NAME_lag1`, `NAME_lag2`, ..., as `Lags` names them, or else
    all columns, newest first. Any other columns enter as further linear terms.

    Parameters
    ----------
    order : int, optional
        The longest lag to use. None takes the one with the least AIC at the first step.
    random_state : int or None, default=0
        The seed for clustered rules.

    Attributes
    ----------
    order_ : int
        The longest lag in use.
    coef_ : ndarray of shape (n_inputs,) or (n_outputs, n_inputs)
        The coefficients, which are 0 for unused lags.
    intercept_ : float or ndarray of shape (n_outputs,)
        The constant.
    anfis_ : ANFISRegressor
        The trained network.

    Examples
    --------
    >>> import numpy as np
    >>> import neurofuzzy as nf
    >>> flow = nf.load_example("nile")["volume"].to_numpy()
    >>> lags = np.column_stack([flow[1:-1], flow[:-2]])
    >>> nf.ARRegressor(order=1).fit(lags, flow[2:]).coef_.round(1)
    array([0.5, 0. ])
    """

    def __init__(self, order: int | None = None, *, random_state: int | None = 0) -> None:
        self.order = order
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose the order, train the ANFIS and project it.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The lags, then any other inputs.
        y : array-like of shape (n_rows,) or (n_rows, n_outputs)
            The targets, with a column for each step ahead.

        Returns
        -------
        self
            The fitted estimator.

        Raises
        ------
        SettingError
            If `order` is not among the lags in `X`.
        """
        x, targets = validate_data(
            self, X, y, dtype=np.float64, multi_output=True, y_numeric=True, ensure_min_samples=2
        )
        targets = finite_targets(targets)
        names = list(
            getattr(self, "feature_names_in_", [f"_lag{j + 1}" for j in range(x.shape[1])])
        )
        lags = _leading_lags(names)
        n_kept = self._count_kept(lags, x, targets.reshape(len(x), -1)[:, 0])
        used = [*range(n_kept), *range(len(lags), x.shape[1])]
        inputs = pd.DataFrame(x[:, used], columns=[names[j] for j in used])
        self.anfis_ = LocalANFIS.on_lags(n_kept, len(x), random_state=self.random_state)
        self.anfis_.fit(inputs, y)
        slopes, self.intercept_ = project(x[:, used], self.anfis_.predict(inputs))
        self.coef_ = np.zeros((*targets.shape[1:], x.shape[1]))
        self.coef_[..., used] = slopes.T
        self.order_ = lags[n_kept - 1]
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict with the linear model.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.

        Returns
        -------
        ndarray of shape (n_rows,) or (n_rows, n_outputs)
            The predictions, in the units and the shape of the `y` that was fitted.
        """
        check_is_fitted(self)
        x = validate_data(self, X, reset=False, dtype=np.float64)
        return x @ self.coef_.T + self.intercept_

    def _count_kept(self, lags: list[int], x: np.ndarray, y: np.ndarray) -> int:
        if self.order is not None:
            check_count("order", self.order)
            if self.order not in lags:
                raise SettingError(
                    f"order={self.order} is not among the lags given, {lags}. "
                    f"Set model.lags={self.order}, or use Lags({self.order})."
                )
            return lags.index(self.order) + 1
        n_others = x.shape[1] - len(lags)
        most = int(np.clip((len(x) - n_others) // _ROWS_PER_LAG, 1, len(lags)))
        # Each order's projection is its least-squares fit, so no network is trained to score it.
        columns = np.column_stack([np.roll(x, n_others, axis=1), y])
        columns = (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-300)
        gram = columns.T @ columns / len(x)
        scores = []
        for size in range(n_others + 1, n_others + most + 1):
            cross = gram[:size, -1]
            unexplained = 1 - cross @ np.linalg.lstsq(gram[:size, :size], cross)[0]
            scores.append(len(x) * np.log(max(unexplained, 1e-12)) + 2 * size)
        return int(np.argmin(scores)) + 1


def _leading_lags(names: list[str]) -> list[int]:
    first = _LAG_NAME.fullmatch(names[0])
    if first is None:
        return list(range(1, len(names) + 1))
    lags = []
    for found in map(_LAG_NAME.fullmatch, names):
        if found is None or found[1] != first[1]:
            break
        lags.append(int(found[2]))
    return lags
