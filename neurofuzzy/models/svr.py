"""Support vector regression that tunes itself in time order and is stored as arrays."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.metrics.pairwise import pairwise_kernels
from sklearn.model_selection import TimeSeriesSplit
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sklearn.utils.validation import check_is_fitted, validate_data

from neurofuzzy import progress
from neurofuzzy.errors import SettingError, check_choice, check_count, check_number
from neurofuzzy.features.transformers.columns import finite_targets
from neurofuzzy.storage.registry import saveable

_KERNELS = ("linear", "rbf", "poly", "sigmoid")
_SEARCH_FOLDS = 3
_SEARCH_OUTPUTS = 3
_SEARCH_ROWS = 600
_ROWS_PER_BATCH = 2000


@saveable
class SVRRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Support vector regression on standardised inputs and targets, one machine for each output.

    The machines are scikit-learn's SVR. Rows must be in time order. The kernel and C with the least
    squared error on three expanding folds are used for every output. That search sees at most 600
    rows and 3 outputs.

    Parameters
    ----------
    kernel : str or sequence of str, default=("linear", "rbf")
        One or several of "linear", "rbf", "poly" (cubic) and "sigmoid".
    C : float or sequence of float, default=(0.1, 1.0, 10.0)
        One or several penalties on errors. Larger values fit more closely.
    epsilon : float, default=0.1
        Errors below this many standard deviations of the target cost nothing.
    gamma : float, optional
        The factor on inner products and squared distances in every kernel, the linear one included;
        by default, 1 over the number of inputs.
    max_rows : int or None, default=2000
        Only this many of the newest rows are fitted, as time and memory grow with their square.
        None fits all.

    Attributes
    ----------
    kernel_ : str
        The kernel in use.
    C_, gamma_ : float
        The values in use.
    scores_ : DataFrame or None
        Each candidate's `kernel`, `C` and standardised `rmse`; None if there was no search.
    support_vectors_ : ndarray of shape (n_vectors, n_inputs)
        The supporting rows, standardised.
    dual_coef_ : ndarray of shape (n_vectors, n_outputs)
        Their weights.
    intercept_ : ndarray of shape (n_outputs,)
        Each machine's constant.

    Examples
    --------
    >>> import numpy as np
    >>> import neurofuzzy as nf
    >>> X = np.random.default_rng(0).uniform(-2, 2, (100, 1))
    >>> model = nf.SVRRegressor().fit(X, X[:, 0] ** 2)
    >>> model.kernel_
    'rbf'
    >>> model.predict([[1.0]]).round()
    array([1.])
    """

    def __init__(
        self,
        kernel: str | Sequence[str] = ("linear", "rbf"),
        C: float | Sequence[float] = (0.1, 1.0, 10.0),
        *,
        epsilon: float = 0.1,
        gamma: float | None = None,
        max_rows: int | None = 2000,
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.epsilon = epsilon
        self.gamma = gamma
        self.max_rows = max_rows

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Search for the kernel and C where there is a choice, then fit.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs, oldest row first.
        y : array-like of shape (n_rows,) or (n_rows, n_outputs)
            The targets.

        Returns
        -------
        self
            The fitted estimator.
        """
        kernels, penalties = self._checked_candidates()
        inputs, targets = validate_data(
            self, X, y, dtype=np.float64, multi_output=True, y_numeric=True
        )
        targets = finite_targets(targets)
        self.flat_output_ = targets.ndim == 1
        targets = targets.reshape(len(inputs), -1)
        # Scales come from all rows: the newest alone may cover a single season.
        self.x_mean_, self.x_scale_ = _mean_and_scale(inputs)
        self.y_mean_, self.y_scale_ = _mean_and_scale(targets)
        newest = slice(-(self.max_rows or len(inputs)), None)
        inputs = (inputs[newest] - self.x_mean_) / self.x_scale_
        targets = (targets[newest] - self.y_mean_) / self.y_scale_
        self.gamma_ = float(self.gamma or 1 / inputs.shape[1])

        self.kernel_, self.C_, self.scores_ = kernels[0], penalties[0], None
        if len(kernels) * len(penalties) > 1 and len(inputs) > _SEARCH_FOLDS:
            scores = self._search(inputs, targets, kernels, penalties)
            best = scores.iloc[int(scores["rmse"].argmin())]
            self.kernel_, self.C_, self.scores_ = str(best["kernel"]), float(best["C"]), scores

        gram = self._gram(inputs, inputs, self.kernel_)
        weights, self.intercept_ = self._solve(gram, targets, self.C_)
        supporting = weights.any(axis=1)
        self.support_vectors_, self.dual_coef_ = inputs[supporting], weights[supporting]
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict the targets of each row.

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
        inputs = validate_data(self, X, dtype=np.float64, reset=False)
        inputs = (inputs - self.x_mean_) / self.x_scale_
        standard = np.tile(self.intercept_, (len(inputs), 1))
        if len(self.support_vectors_):  # a constant target has none
            for start in range(0, len(inputs), _ROWS_PER_BATCH):
                batch = slice(start, start + _ROWS_PER_BATCH)
                gram = self._gram(inputs[batch], self.support_vectors_, self.kernel_)
                standard[batch] += gram @ self.dual_coef_
        predicted = standard * self.y_scale_ + self.y_mean_
        return predicted[:, 0] if self.flat_output_ else predicted

    def _checked_candidates(self) -> tuple[list[str], list[float]]:
        kernels, penalties = _listed("kernel", self.kernel), _listed("C", self.C)
        for kernel in kernels:
            check_choice("kernel", kernel, _KERNELS)
        for penalty in penalties:
            check_number("C", penalty)
        check_number("epsilon", self.epsilon, allow_low=True)
        if self.gamma is not None:
            check_number("gamma", self.gamma)
        if self.max_rows is not None:
            check_count("max_rows", self.max_rows, minimum=2)
        return [str(kernel) for kernel in kernels], [float(penalty) for penalty in penalties]

    def _search(
        self, inputs: np.ndarray, targets: np.ndarray, kernels: list[str], penalties: list[float]
    ) -> pd.DataFrame:
        rows = _spread(len(inputs), _SEARCH_ROWS)
        inputs, targets = inputs[rows], targets[rows][:, _spread(targets.shape[1], _SEARCH_OUTPUTS)]
        scores = []
        with progress.task("Choosing the kernel and C", len(kernels) * len(penalties)) as advance:
            for kernel in kernels:
                gram = self._gram(inputs, inputs, kernel)
                for penalty in penalties:
                    scores.append((kernel, penalty, self._fold_error(gram, targets, penalty)))
                    advance(1)
        return pd.DataFrame(scores, columns=["kernel", "C", "rmse"])

    def _fold_error(self, gram: np.ndarray, targets: np.ndarray, penalty: float) -> float:
        errors = []
        for past, later in TimeSeriesSplit(_SEARCH_FOLDS).split(gram):
            weights, intercept = self._solve(gram[np.ix_(past, past)], targets[past], penalty)
            errors.append(gram[np.ix_(later, past)] @ weights + intercept - targets[later])
        return float(np.sqrt(np.mean(np.square(errors))))

    def _solve(
        self, gram: np.ndarray, targets: np.ndarray, penalty: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's weight for each output, and the intercepts. All share one kernel matrix."""
        weights, intercept = np.zeros(targets.shape), np.zeros(targets.shape[1])
        # SVR has no seed of its own, and libsvm's wrapper would draw one from NumPy's global state.
        machine = SVR(kernel="precomputed", C=penalty, epsilon=self.epsilon)
        machine.random_state = 0
        for output, target in enumerate(targets.T):
            machine.fit(gram, target)
            weights[machine.support_, output] = machine.dual_coef_[0]
            intercept[output] = machine.intercept_[0]
        return weights, intercept

    def _gram(self, rows: np.ndarray, others: np.ndarray, kernel: str) -> np.ndarray:
        if kernel == "linear":
            # Scaled like the others, so that one range of C suits any number of inputs.
            return self.gamma_ * rows @ others.T
        coef0 = 1 if kernel == "poly" else 0  # without it a cubic has no lower terms
        return pairwise_kernels(
            rows, others, kernel, filter_params=True, n_jobs=1, gamma=self.gamma_, coef0=coef0
        )


def _listed(name: str, setting: Any) -> list[Any]:
    if isinstance(setting, str) or not isinstance(setting, Iterable):
        return [setting]
    if not (values := list(setting)):
        raise SettingError(f"{name} needs at least one value.")
    return values


def _mean_and_scale(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scaler = StandardScaler().fit(values)
    return scaler.mean_, scaler.scale_


def _spread(count: int, most: int) -> np.ndarray:
    """At most `most` positions out of `count`, evenly spaced and in order."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
