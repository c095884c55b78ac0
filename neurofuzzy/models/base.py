"""What the torch-backed scikit-learn regressors share."""

import os
from typing import Any, Literal

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from neurofuzzy.errors import DataError, check_choice, check_count, check_number, check_seed
from neurofuzzy.features.transformers.columns import finite_targets
from neurofuzzy.series.frames import as_pandas
from neurofuzzy.storage.archive import write_archive
from neurofuzzy.training.rows import Rows

_FEWEST_VALIDATION_ROWS = 4
_AS_FLOATS = {"dtype": np.float64, "ensure_all_finite": False}


class NetworkRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Checks and scales rows for a network."""

    n_features_in_: int
    epochs: Any
    patience: Any
    validation: Any
    ordered: bool | None
    precision: str
    loss: Any
    random_state: Any

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to one safetensors file, which `neurofuzzy.load` opens.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        check_is_fitted(self)
        write_archive(self, path)

    def _saved_state(self) -> dict[str, Any]:
        # These three can hold live objects, and none bears on predictions.
        loss = self.loss if isinstance(self.loss, str) else repr(self.loss)
        seed = None if isinstance(self.random_state, np.random.RandomState) else self.random_state
        return {**vars(self), "trainer": None, "loss": loss, "random_state": seed}

    def _check_training_rows(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None, reset: bool = True
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """Float arrays (rows, inputs) and (rows, outputs), and any weights, of rows that count."""
        epochs, patience, validation = self._stopping()
        check_count("epochs", epochs, 0)
        check_count("patience", patience)
        check_number("validation", validation, 0, 1, allow_low=True)
        check_choice("precision", self.precision, ("float64", "float32"))
        check_choice("ordered", self.ordered, (True, False, None))
        X = X if reset else self._by_name(X)
        x, targets = _plain_floats(X, ndim=(2,)), _plain_floats(y, ndim=(1, 2))
        if x is not None and targets is not None and len(x) == len(targets):
            validate_data(self, X, y, reset=reset, skip_check_array=True)
        else:
            x, targets = validate_data(self, X, y, reset=reset, multi_output=True, **_AS_FLOATS)
        if reset:
            self.input_names_ = names_of_inputs(self)
        refuse_gaps(x, self.input_names_)
        targets = finite_targets(targets)
        self.flat_output_ = targets.ndim == 1
        targets = targets.reshape(len(x), -1)
        if reset:
            self.output_names_ = _output_names(y, targets.shape[1])
        kept, weights = checked_weights(sample_weight, len(x))
        return x[kept], targets[kept], weights

    def _check_rows(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        X = self._by_name(X)
        x = _plain_floats(X, ndim=(2,))
        checked = validate_data(self, X, reset=False, skip_check_array=x is not None, **_AS_FLOATS)
        x = checked if x is None else x
        refuse_gaps(x, self.input_names_)
        return x

    def _by_name(self, X: ArrayLike) -> ArrayLike:
        """For an imported model: columns by name if all its names are there, else in order."""
        if not has_own_names(self) or hasattr(self, "feature_names_in_"):
            return X
        if isinstance(X := as_pandas(X), pd.DataFrame):
            names = self.input_names_
            return (X[names] if set(names) <= set(X.columns) else X).to_numpy()
        return X

    def _fit_scaling(self, x: np.ndarray, y: np.ndarray, enabled: bool = True) -> None:
        self.x_shift_, self.x_scale_ = _shift_and_scale(x, enabled)
        self.y_shift_, self.y_scale_ = _shift_and_scale(y, enabled)

    def _scaled(self, x: np.ndarray, layout: Literal["C", "F"] = "C") -> torch.Tensor:
        scaled = np.subtract(x, self.x_shift_, order=layout)
        scaled /= self.x_scale_
        return torch.from_numpy(scaled)

    def _training_rows(
        self, x: np.ndarray, y: np.ndarray, weights: np.ndarray | None, seed: int
    ) -> Rows:
        """Scaled rows. Learners hold back runs of them, so rows in no time order are shuffled."""
        scaled = [self._scaled(x), torch.from_numpy((y - self.y_shift_) / self.y_scale_)]
        if weights is not None:
            scaled.append(torch.from_numpy(np.sqrt(weights)[:, None]))
        if not self._is_ordered():
            order = np.random.default_rng(seed).permutation(len(x))
            for column in (column for part in scaled for column in part.numpy().T):
                column[:] = column[order]  # in place, since the table may be most of the memory
        return Rows(*(part.to(getattr(torch, self.precision)).contiguous() for part in scaled))

    def _is_ordered(self) -> bool:
        return self.validation is not None if self.ordered is None else self.ordered

    def _stopping(self) -> tuple[int, int, float]:
        """`epochs`, `patience` and `validation`, with any default filled in."""
        return self.epochs, self.patience, self.validation

    def _in_units(self, output: torch.Tensor) -> np.ndarray:
        values = output.numpy() * self.y_scale_ + self.y_shift_
        return values[:, 0] if self.flat_output_ else values

    def _schedule(self, n_rows: int) -> tuple[int, int, int]:
        """Validation rows, epochs and patience. Rows too few to validate on get no epochs."""
        epochs, patience, validation = self._stopping()
        n_validation = min(round(n_rows * validation), n_rows - 1)
        if validation and n_validation < _FEWEST_VALIDATION_ROWS:
            return 0, 0, patience
        return n_validation, epochs, patience

    def _seed(self) -> int:
        return seed_from(self.random_state)

    def _identity(self) -> dict[str, Any]:
        """The settings that tell this fit's checkpoint from another's."""
        settings = self.get_params(deep=False)
        return {name: repr(value) for name, value in settings.items() if name != "trainer"}


def refuse_gaps(x: np.ndarray, names: list[str]) -> None:
    if not np.isfinite(x).all():
        row, column = np.argwhere(~np.isfinite(x))[0]
        raise DataError(
            f"X holds NaN or infinity, first in row {row} (counting from 0) of {names[column]!r}. "
            "Drop or fill those rows; a Forecaster fills gaps from the past."
        )


def checked_weights(sample_weight: ArrayLike | None, n_rows: int) -> tuple[Any, np.ndarray | None]:
    """The rows whose weight is not zero, and their weights with a mean of 1; None if all alike."""
    if sample_weight is None:
        return slice(None), None
    try:
        weights = np.asarray(sample_weight, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"sample_weight must be numbers: {error}") from error
    if weights.shape not in ((), (n_rows,)):
        raise DataError(
            f"sample_weight must have a number for each of the {n_rows:,} rows; its shape is "
            f"{weights.shape}."
        )
    weights = np.broadcast_to(weights, n_rows)
    if (is_wrong := ~np.isfinite(weights) | (weights < 0)).any():
        row = int(is_wrong.argmax())
        raise DataError(
            f"sample_weight must be finite and not negative, but is {weights[row]:g} in row {row} "
            "(counting from 0)."
        )
    if not weights.any():
        raise DataError("Every sample_weight is zero, so there is nothing to learn from.")
    kept = slice(None) if weights.all() else weights > 0
    weights = weights[kept] / weights.max()
    return kept, None if weights.min() == 1 else weights / weights.mean()


def has_own_names(model: Any) -> bool:
    """Whether its inputs' names came from a table or a file, and were not numbered here."""
    return hasattr(model, "feature_names_in_") or getattr(model, "set_labels_", None) is not None


def names_of_inputs(model: BaseEstimator) -> list[str]:
    numbered = [f"x{j + 1}" for j in range(model.n_features_in_)]
    return list(getattr(model, "feature_names_in_", numbered))


def seed_from(random_state: Any) -> int:
    """A seed for one fit. None never draws on NumPy's global generator."""
    if random_state is None:
        return int(np.random.default_rng().integers(2**31))
    if not isinstance(random_state, np.random.RandomState):
        check_seed(random_state)
    return int(check_random_state(random_state).randint(2**31))


def _plain_floats(values: Any, ndim: tuple[int, ...]) -> np.ndarray | None:
    """The array, if it needs no conversion: scikit-learn's checks take longer than a small fit."""
    if type(values) is pd.DataFrame or type(values) is pd.Series:
        values = values.to_numpy()
    if type(values) is np.ndarray and values.dtype == np.float64 and values.ndim in ndim:
        return values if values.size else None
    return None


def _shift_and_scale(values: np.ndarray, enabled: bool) -> tuple[np.ndarray, np.ndarray]:
    if not enabled:
        return np.zeros(values.shape[1]), np.ones(values.shape[1])
    shift, scale = values.mean(axis=0), values.std(axis=0)
    constant = scale <= 1e-12 * np.abs(shift)  # what is left is rounding
    return shift, np.where(constant, np.maximum(np.abs(shift), 1.0), scale)


def _output_names(y: ArrayLike, n_outputs: int) -> list[str]:
    if isinstance(y := as_pandas(y), pd.DataFrame):
        return [str(name) for name in y.columns]
    if isinstance(y, pd.Series) and y.name is not None:
        return [str(y.name)]
    return ["y"] if n_outputs == 1 else [f"y{k + 1}" for k in range(n_outputs)]
