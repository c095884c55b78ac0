"""A ReLU network as a scikit-learn regressor."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike

from neurofuzzy.errors import SettingError, check_count, check_number
from neurofuzzy.models.base import NetworkRegressor
from neurofuzzy.nn import MLP
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.anfis.gram import chunks
from neurofuzzy.training.anfis.shrinkage import ridge_regression
from neurofuzzy.training.networks.gradient import GradientLearner
from neurofuzzy.training.networks.losses import Loss, resolve_loss
from neurofuzzy.training.rows import Rows
from neurofuzzy.training.runtime.runner import run

_MOST_WEIGHTS = 50_000_000
_MOST_LAYERS = 100
_MOST_SEEDS = 1_000


@saveable
class MLPRegressor(NetworkRegressor):
    """A ReLU network with a linear skip path.

    The skip path starts as ridge regression and the hidden layers learn what that leaves, so where
    they find nothing, early stopping returns the linear model.

    Parameters
    ----------
    hidden : sequence of int, optional
        The hidden layers' widths. None takes two layers, sized by the number of rows.
    loss : {"mse", "mae", "huber"} or callable, default="mse"
        The loss, which may be any torch loss. It is applied to standardised errors.
    epochs : int, default=100
        The most epochs.
    patience : int, default=6
        How many epochs may pass without a better validation loss.
    validation : float, default=0.15
        The share of rows that decides when to stop. With 0, none is held out.
    ordered : bool, default=True
        Whether the rows are in time order. If so the last are the validation rows, and if not those
        are drawn at random.
    batch_size : int, optional
        The number of rows in a step. None takes 32 to 256, by the number of rows.
    learning_rate : float, default=0.002
        The learning rate of AdamW.
    weight_decay : float, default=0.1
        The weight decay of AdamW.
    n_seeds : int, default=1
        How many networks to train and average.
    precision : {"float32", "float64"}, default="float32"
        The precision of training. Predictions are computed in float64.
    trainer : mapping, optional
        Keyword arguments for Lightning's `Trainer`.
    random_state : int, RandomState or None, default=0
        The seed of all that is random in a fit. None takes a fresh one each time.

    Attributes
    ----------
    networks_ : list of neurofuzzy.nn.MLP
        The torch modules, one for each seed, on standardised inputs and targets.
    history_ : DataFrame
        The first network's losses at each epoch.
    input_names_, output_names_ : list of str
        The columns' names, or `x1, x2, ...` and `y` or `y1, y2, ...` where they had none.

    Examples
    --------
    >>> import numpy as np
    >>> import neurofuzzy as nf
    >>> X = np.random.default_rng(0).normal(size=(200, 2))
    >>> model = nf.MLPRegressor(hidden=[8], epochs=3).fit(X, 2 * X[:, 0] - X[:, 1])
    >>> model.predict([[1.0, 0.5]]).round(1)
    array([1.5])
    """

    def __init__(
        self,
        hidden: Sequence[int] | None = None,
        *,
        loss: str | Loss = "mse",
        epochs: int = 100,
        patience: int = 6,
        validation: float = 0.15,
        ordered: bool = True,
        batch_size: int | None = None,
        learning_rate: float = 2e-3,
        weight_decay: float = 0.1,
        n_seeds: int = 1,
        precision: str = "float32",
        trainer: Mapping[str, Any] | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.hidden = hidden
        self.loss = loss
        self.epochs = epochs
        self.patience = patience
        self.validation = validation
        self.ordered = ordered
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self.n_seeds = n_seeds
        self.precision = precision
        self.trainer = trainer
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Standardise the rows and train the networks.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.
        y : array-like of shape (n_rows,) or (n_rows, n_outputs)
            The targets.
        sample_weight : array-like of shape (n_rows,), optional
            Each row's weight in the error. Only their ratios count, and 0 leaves a row out.

        Returns
        -------
        self
            The fitted estimator.

        Raises
        ------
        DataError
            If a value is missing or infinite.
        """
        check_count("n_seeds", self.n_seeds)
        if self.n_seeds > _MOST_SEEDS:
            raise SettingError(f"n_seeds may be at most {_MOST_SEEDS:,}; got {self.n_seeds:,}.")
        check_number("learning_rate", self.learning_rate)
        check_number("weight_decay", self.weight_decay, allow_low=True)
        x, targets, weights = self._check_training_rows(X, y, sample_weight)
        self._fit_scaling(x, targets)
        seed = self._seed()
        rows = self._training_rows(x, targets, weights, seed)
        with cpu_by_default():
            trained = [self._train(rows, seed + k) for k in range(self.n_seeds)]
        self.networks_ = [network for network, _ in trained]
        self.history_ = pd.DataFrame(trained[0][1]).rename_axis("epoch")
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict the targets of each row, as the mean of the networks.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.

        Returns
        -------
        ndarray of shape (n_rows,) or (n_rows, n_outputs)
            The predictions, in the units and the shape of the `y` that was fitted.
        """
        inputs = self._scaled(self._check_rows(X))
        with torch.inference_mode(), cpu_by_default():
            parts = chunks(max(self.networks_[0].widths), inputs)
            output = [torch.stack([net(rows) for net in self.networks_]) for (rows,) in parts]
        return self._in_units(torch.cat(output, dim=1).mean(0))

    def _train(self, rows: Rows, seed: int) -> tuple[MLP, list[Any]]:
        x, y = rows.x, rows.y
        n_validation, epochs, patience = self._schedule(len(x))
        n_train = len(x) - n_validation
        linear = ridge_regression(rows[:n_train])
        residuals = y.double() - x.double() @ linear[:-1] - linear[-1]
        # On the residuals' own scale, the network's steps suit a near-perfect linear fit too.
        scale = float(rows.weighed(residuals)[:n_train].square().mean().sqrt()) or 1.0
        network = MLP(x.shape[1], y.shape[1], self._widths(len(x)), seed).to(x.dtype)
        network.skip.requires_grad_(False)
        targets = (residuals / scale).to(x.dtype)
        learner = GradientLearner(
            network,
            replace(rows, y=targets),
            n_validation,
            epochs,
            patience,
            loss=resolve_loss(self.loss),
            learning_rate=self.learning_rate,
            weight_decay=self.weight_decay,
            batch_size=self._batch_size(len(x)),
            seed=seed,
        )
        run(learner, self.trainer, self._identity() | {"seed": seed})
        network.double().requires_grad_(False).zero_grad()
        for parameter in network.head.parameters():
            parameter.mul_(scale)
        # The closing solve lets the validation rows, the newest, count in the linear path.
        remainder = y.double() - network(x.double())
        if self.loss == "mse" or not epochs:
            linear = ridge_regression(replace(rows, y=remainder))
        network.skip.weight.copy_(linear[:-1].T)
        network.skip.bias.copy_(linear[-1])
        return network.requires_grad_(True), learner.record["history"]

    def _widths(self, n_rows: int) -> list[int]:
        if self.hidden is None:
            if n_rows < 300:
                return [32, 32]
            return [64, 64] if n_rows < 5_000 else [192, 192]
        widths = np.atleast_1d(np.asarray(self.hidden)).tolist()
        for width in widths:
            check_count("hidden", width)
        n_weights = sum(a * b for a, b in itertools.pairwise([self.n_features_in_, *widths]))
        if n_weights > _MOST_WEIGHTS or len(widths) > _MOST_LAYERS:
            raise SettingError(
                f"hidden asks for {n_weights:,} weights in {len(widths):,} layers; the limits are "
                f"{_MOST_WEIGHTS:,} and {_MOST_LAYERS}. Two layers of 32 to 256 suit most data."
            )
        return widths

    def _batch_size(self, n_rows: int) -> int:
        if self.batch_size is None:
            return int(np.clip(n_rows // 30, 32, 256))
        check_count("batch_size", self.batch_size)
        return self.batch_size
