"""ANFIS as a scikit-learn regressor."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from neurofuzzy.models.base import NetworkRegressor
from neurofuzzy.models.extrapolation import trusted_range, warn_of_extrapolation
from neurofuzzy.models.learning import check_system_size, chosen_learning
from neurofuzzy.models.partition import initial_network, premise_columns, trainable_copy
from neurofuzzy.models.rules import RuleBase, joined_systems
from neurofuzzy.nn import ANFIS
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.anfis.gram import chunks, forward_width, network_chunks
from neurofuzzy.training.anfis.hybrid import HybridLearner
from neurofuzzy.training.anfis.rule_search import MAX_EVIDENCE_SIZE, RuleSearch
from neurofuzzy.training.anfis.solve import MAX_SYSTEM_SIZE
from neurofuzzy.training.networks.gradient import GradientLearner
from neurofuzzy.training.networks.losses import Loss, resolve_loss
from neurofuzzy.training.rows import Rows
from neurofuzzy.training.runtime.runner import run

_SHARE_IN_A_BAG = 0.8


@saveable
class ANFISRegressor(NetworkRegressor):
    """An adaptive neuro-fuzzy inference system (Jang 1993).

    Each rule has fuzzy sets that say where it holds, and an equation for the output. The prediction
    is the mean of those equations, weighted by how strongly each rule fires.

    Parameters
    ----------
    n_rules : int, optional
        The number of rules. None chooses by the data: up to 32 on the evidence, or 2 to 8 from
        fuzzy c-means. Grid and subtractive partitions ignore it.
    n_bags : int, default=1
        How many systems to train and average, for accuracy before legibility.
    partition : {"fcm", "subtractive", "grid"}, optional
        How the first sets are placed: by fuzzy c-means (the default), by subtractive clustering, or
        on a grid.
    n_sets : int or sequence of int, default=2
        For a grid, the number of sets on each premise input: one count for all, or one each.
    radius : float, default=0.5
        For subtractive clustering, a cluster's reach as a share of each input's range.
    membership : str, default="gaussian"
        The kind of set, such as "gaussian", "bell", "triangular" or "trapezoidal".
    order : {0, 1}, default=1
        The consequents are linear at order 1, and constant at order 0.
    premise_inputs : sequence of int or str, optional
        The names or positions of the inputs that rules may switch on. None allows all.
    learning : {"auto", "evidence", "hybrid", "gradient"}, default="auto"
        With "evidence", the fit finds a few distinct rules with short premises. With "hybrid", it
        solves the consequents of a given partition and steps its sets. With "gradient", it trains
        everything on mini-batches. "auto" is the evidence, but is hybrid if `n_rules` is 1, the
        sets are not Gaussian, `scale` is off, or any of `partition`, `optimizer`, `epochs`,
        `patience`, `validation`, `shrinkage`, `slope_shrinkage`, `ridge` and `learning_rate` is
        given.
    optimizer : {"lbfgs", "jang", "adam", "pso", "ga"}, optional
        How hybrid learning moves the sets; by default, "lbfgs".
    epochs : int, optional
        The most epochs. By default it is 100, but the evidence chooses its own.
    patience : int, optional
        How many epochs may pass without a better validation loss; by default, 15.
    validation : float, optional
        The share of rows that decides when to stop; by default, 0.15. With 0, none is held out.
    ordered : bool, optional
        Whether the rows are in time order, so that the last are the ones to validate on. None takes
        them to be in no order, unless `validation` is given.
    shrinkage : float, optional
        The penalty on the rules' deviations from one linear model. None chooses it by
        cross-validation.
    slope_shrinkage : float, optional
        The penalty on that linear model's slopes. None chooses it by cross-validation.
    ridge : float, optional
        Replaces both penalties with a pull of every coefficient toward 0, as in MATLAB.
    learning_rate : float, optional
        The optimiser's step. None takes one that suits it.
    loss : {"mse", "mae", "huber"} or callable, default="mse"
        For gradient learning, the loss, which may be any torch loss.
    batch_size : int, default=64
        For gradient learning, the number of rows in a step.
    scale : bool, default=True
        Whether to standardise the inputs and targets.
    precision : {"float64", "float32"}, default="float64"
        With "float32", passes over the rows are faster; sums and solves stay in float64.
    warm_start : bool, default=False
        Whether `fit` carries on from the present model. Rules are then shrunk toward their own
        past.
    trainer : mapping, optional
        Keyword arguments for Lightning's `Trainer`.
    random_state : int, RandomState or None, default=0
        The seed of all that is random in a fit. None takes a fresh one each time.

    Attributes
    ----------
    network_ : neurofuzzy.nn.ANFIS
        The torch module, on scaled inputs and targets. Of several bags, it is the first one's.
    systems_ : list of ANFISRegressor
        Each bag as a regressor of its own.
    learning_ : str
        The learner that was used.
    history_ : DataFrame
        The mean squared errors at each epoch, on the network's scale.
    shrinkage_, slope_shrinkage_ : float or None
        The penalties of hybrid learning's closing solve.
    input_names_, output_names_ : list of str
        The columns' names, or `x1, x2, ...` and `y` or `y1, y2, ...` where they had none.

    Examples
    --------
    >>> import numpy as np
    >>> import neurofuzzy as nf
    >>> X = np.linspace(-1, 1, 100)[:, None]
    >>> model = nf.ANFISRegressor(n_rules=2, epochs=10).fit(X, np.abs(X[:, 0]))
    >>> model.predict([[-0.5], [0.8]]).round(1)
    array([0.5, 0.8])
    >>> print(model.rules())
    Rule 1 (...% of rows)
      IF x1 is ...
      THEN y = ... * x1
    Rule 2 ...
    """

    network_: ANFIS
    shrinkage_: float | None
    slope_shrinkage_: float | None

    def __init__(
        self,
        n_rules: int | None = None,
        *,
        n_bags: int = 1,
        partition: str | None = None,
        n_sets: int | Sequence[int] = 2,
        radius: float = 0.5,
        membership: str = "gaussian",
        order: int = 1,
        premise_inputs: Sequence[int | str] | None = None,
        learning: str = "auto",
        optimizer: str | None = None,
        epochs: int | None = None,
        patience: int | None = None,
        validation: float | None = None,
        ordered: bool | None = None,
        shrinkage: float | None = None,
        slope_shrinkage: float | None = None,
        ridge: float | None = None,
        learning_rate: float | None = None,
        loss: str | Loss = "mse",
        batch_size: int = 64,
        scale: bool = True,
        precision: str = "float64",
        warm_start: bool = False,
        trainer: Mapping[str, Any] | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.n_rules = n_rules
        self.n_bags = n_bags
        self.partition = partition
        self.n_sets = n_sets
        self.radius = radius
        self.membership = membership
        self.order = order
        self.premise_inputs = premise_inputs
        self.learning = learning
        self.optimizer = optimizer
        self.epochs = epochs
        self.patience = patience
        self.validation = validation
        self.ordered = ordered
        self.shrinkage = shrinkage
        self.slope_shrinkage = slope_shrinkage
        self.ridge = ridge
        self.learning_rate = learning_rate
        self.loss = loss
        self.batch_size = batch_size
        self.scale = scale
        self.precision = precision
        self.warm_start = warm_start
        self.trainer = trainer
        self.random_state = random_state

    @classmethod
    def like_matlab(cls, epochs: int = 10, **changes: Any) -> Self:
        """Make a regressor whose `fit` gives the result of MATLAB's `anfis` at its defaults.

        Parameters
        ----------
        epochs : int, default=10
            The number of epochs.
        **changes : dict
            Other arguments of the constructor, which override MATLAB's defaults.

        Returns
        -------
        ANFISRegressor
            An unfitted regressor with a grid of bells, Jang's optimiser, and neither scaling nor
            validation rows.
        """
        matlab: dict[str, Any] = {"partition": "grid", "membership": "bell", "optimizer": "jang"}
        matlab |= {"validation": 0.0, "ridge": 1e-6, "scale": False}
        return cls(epochs=epochs, **matlab | changes)

    @property
    def systems_(self) -> list[Self]:
        """Each bag as a regressor of its own; with one bag, a list of this regressor alone."""
        check_is_fitted(self)
        return self.bags_ or [self]

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn the rules' sets and equations.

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
        SettingError
            If the settings conflict, or ask for a system too large to solve.
        """
        carry_on = self.warm_start and hasattr(self, "network_")
        learning, seed = chosen_learning(self, carry_on), self._seed()
        x, targets, weights = self._check_training_rows(X, y, sample_weight, reset=not carry_on)
        if not carry_on:
            self._fit_scaling(x, targets, self.scale)
            self.set_labels_: list[str] | None = None
        self.learning_ = learning
        self.bags_: list[Self] = []
        self.input_range_ = np.array([x.min(axis=0), x.max(axis=0)])
        self.input_mean_, self.input_deviation_ = x.mean(axis=0), x.std(axis=0)
        self.output_range_ = np.array([targets.min(axis=0), targets.max(axis=0)])
        rows = self._training_rows(x, targets, weights, seed)
        with cpu_by_default():
            if self.n_bags > 1:
                self._fit_bags(rows, seed)
            elif learning == "evidence":
                self._fit_on_evidence(rows, seed, legible=True)
            else:
                self._fit_partition(rows, seed, carry_on)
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

        Warns
        -----
        ExtrapolationWarning
            If a row lies where no rule fires, or far outside the training range.
        """
        inputs = self._scaled(self._check_rows(X), "F")  # the layers work along whole columns
        trusted = trusted_range(self.input_range_, self.input_deviation_, self.x_scale_)
        with torch.inference_mode(), cpu_by_default():
            outputs = [_output_in_chunks(one.network_, inputs) for one in self.bags_ or [self]]
            warn_of_extrapolation(self.network_, inputs, self._scaled(trusted))
        return self._in_units(torch.stack(outputs).mean(0) if self.bags_ else outputs[0])

    def firing_strengths(self, X: ArrayLike) -> np.ndarray:
        """Compute each rule's normalised firing strength.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.

        Returns
        -------
        ndarray of shape (n_rows, n_rules)
            The strengths, which sum to 1 in each row. Several bags share that total equally.
        """
        inputs = self._scaled(self._check_rows(X))
        with torch.no_grad():
            parts = [one.network_.log_strengths(inputs).softmax(1) for one in self.systems_]
        return torch.cat(parts, dim=1).numpy() / len(parts)

    def rules(self) -> str:
        """Write out the rules in the data's own units.

        Returns
        -------
        str
            The rules as IF-THEN text, each with its share of the training rows.
        """
        return joined_systems([RuleBase.of(one).text() for one in self.systems_])

    def explain(self, X: ArrayLike) -> pd.DataFrame:
        """Break each prediction down into the rules' contributions.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.

        Returns
        -------
        DataFrame
            A line for each `row`, `rule` and `output`, with the rule's `condition`. Its
            `contribution` is `strength` times `rule_output`; summed over rules, that is the
            prediction. The rules of several bags are numbered on from one to the next.
        """
        inputs = self._scaled(self._check_rows(X))
        networks = [one.network_ for one in self.systems_]
        with torch.no_grad():
            strength = torch.cat([net.output_strengths(inputs) for net in networks], 1).numpy()
            output = torch.cat([net.consequent.rule_outputs(inputs) for net in networks], 1).numpy()
        rows = X.index if isinstance(X, pd.DataFrame) else range(len(inputs))
        conditions = [text for one in self.systems_ for text in RuleBase.of(one).conditions()]
        levels = [rows, range(1, len(conditions) + 1), self.output_names_]
        table = pd.MultiIndex.from_product(levels, names=["row", "rule", "output"]).to_frame(False)
        table["condition"] = np.array(conditions, dtype=object)[table["rule"] - 1]
        table["strength"] = strength.ravel() / len(networks)
        table["rule_output"] = (output * self.y_scale_ + self.y_shift_).ravel()
        table["contribution"] = table["strength"] * table["rule_output"]
        return table

    def _stopping(self) -> tuple[int, int, float]:
        return (
            100 if self.epochs is None else self.epochs,
            15 if self.patience is None else self.patience,
            0.15 if self.validation is None else self.validation,
        )

    def _fit_bags(self, rows: Rows, seed: int) -> None:
        """On the evidence, random starts make the systems differ; a partition needs other rows."""
        bags, n_rules = [], self.n_rules
        for k in range(self.n_bags):
            bag = copy.copy(self).set_params(n_bags=1, n_rules=n_rules)
            if self.learning_ == "evidence":
                bag._fit_on_evidence(rows, seed + k, legible=False)
                n_rules = len(bag.network_.firing.rules)
            else:
                order = np.random.default_rng(seed + k).permutation(len(rows))
                chosen = np.sort(order[: math.ceil(_SHARE_IN_A_BAG * len(rows))])
                bag._fit_partition(rows[chosen], seed + k, carry_on=False)
            bags.append(bag)
        for name, value in vars(bags[0]).items():
            if name.endswith("_"):
                setattr(self, name, value)
        self.bags_ = bags

    def _fit_on_evidence(self, rows: Rows, seed: int, legible: bool) -> None:
        x, columns = rows.x, premise_columns(self.premise_inputs, self.input_names_)
        search = RuleSearch(
            columns=columns,
            order=self.order,
            seed=seed,
            legible=legible,
            epochs=self.epochs,
            learning_rate=self.learning_rate,
            trainer=self.trainer,
            identity=self._identity(),
        )
        n_terms = x.shape[1] * self.order + 1
        check_system_size(min(self.n_rules or 1, len(x)), n_terms, MAX_EVIDENCE_SIZE)
        if self.n_rules is None:
            n_validation, _, _ = self._schedule(len(x))
            found = search.best(rows, n_validation if self._is_ordered() else 0)
        else:
            found = search.of_size(self.n_rules, rows)
        self.initial_sets_ = found.premises.first_sets()
        self.history_ = pd.DataFrame(found.history).rename_axis("epoch")
        self.shrinkage_ = self.slope_shrinkage_ = None
        self._keep(found.network, x)

    def _fit_partition(self, rows: Rows, seed: int, carry_on: bool) -> None:
        x, y = rows.x, rows.y
        if (
            self.learning_ == "hybrid"
            and len(x) > MAX_SYSTEM_SIZE
            and self.partition in (None, "fcm")
        ):
            # Clustering into thousands of rules would take minutes, only to be refused.
            check_system_size(self.n_rules or 1, x.shape[1] * self.order + 1, MAX_SYSTEM_SIZE)
        if carry_on:
            network = trainable_copy(self.network_, y.shape[1])
        else:
            network = initial_network(self, x.numpy(), y.shape[1], seed)
        self.initial_sets_ = network.membership.set_parameters()
        self._train(network, rows, seed)
        self._keep(network, x)

    def _keep(self, network: ANFIS, x: torch.Tensor) -> None:
        self.network_ = network
        with torch.no_grad():
            parts = chunks(forward_width(network) + len(network.firing.rules), x)
            total = sum(network.strengths(rows).sum(0).double().numpy() for (rows,) in parts)
        self.rule_shares_: np.ndarray | None = np.asarray(total) / len(x)

    def _train(self, network: ANFIS, rows: Rows, seed: int) -> None:
        n_rules, n_terms, _ = network.consequent.coefficients.shape
        n_validation, epochs, patience = self._schedule(len(rows))
        learner: GradientLearner | HybridLearner
        if self.learning_ == "gradient":
            epochs, _, _ = self._stopping()  # even where the rows are too few to validate on
            learner = GradientLearner(
                network,
                rows,
                n_validation,
                epochs,
                patience,
                loss=resolve_loss(self.loss),
                learning_rate=self.learning_rate or 0.01,
                weight_decay=0.0,
                batch_size=self.batch_size,
                seed=seed,
            )
        else:
            if len(rows) > MAX_SYSTEM_SIZE:
                check_system_size(n_rules, n_terms, MAX_SYSTEM_SIZE)
            if n_rules == 1:
                epochs = 0  # a lone rule's sets do not bear on its output
            learner = HybridLearner(
                network,
                rows,
                n_validation,
                epochs,
                patience,
                method=self.optimizer or "lbfgs",
                learning_rate=self.learning_rate,
                deviation=self.shrinkage,
                slopes=self.slope_shrinkage,
                ridge=self.ridge,
                seed=seed,
                shuffled=not self._is_ordered(),
            )
        run(learner, self.trainer, self._identity() | {"sets": self.initial_sets_})
        network.zero_grad()
        self.history_ = pd.DataFrame(learner.record["history"]).rename_axis("epoch")
        penalty = learner.record.get("penalty", {})
        self.shrinkage_, self.slope_shrinkage_ = penalty.get("deviation"), penalty.get("slopes")


def _output_in_chunks(network: ANFIS, inputs: torch.Tensor) -> torch.Tensor:
    return torch.cat([network(rows) for (rows,) in network_chunks(network, inputs)])
