"""An ANFIS in which each rule's equation holds where that rule fires.

Solved together, rules can fit a hinge in the data with their constants alone, which leaves their
slopes, and so the local coefficients, all but arbitrary. Here rule r instead minimises its own
errors, weighted by its normalised strength v:

    sum_r mean(v_r (y - f_r)^2) + shrinkage * sum_r |rule r's coefficients - their mean|^2.

Summed over rules, these normal equations are those of least squares. So the network's projection
on its inputs is the least-squares fit at any shrinkage, as it is under the joint solve.
"""

from typing import Any, Self

import numpy as np
import pandas as pd
import torch
from scipy.optimize import minimize
from torch import Tensor

from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.nn import ANFIS
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.anfis.anchor import Anchor
from neurofuzzy.training.anfis.solve import consecutive_blocks
from neurofuzzy.training.context import current_context
from neurofuzzy.training.rows import Rows

LINEAR = 1e3  # a shrinkage under which all rules agree
_SHRINKAGES = [LINEAR, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5]
_N_BLOCKS = 10
_MOST_GRID_INPUTS = 5
_MOST_GRID_STRENGTHS = 200_000  # rows times rules
_CLUSTERS = 4
_MOST_VALUES, _ROWS_FOR_SETS = 500_000, 5_000


@saveable
class LocalANFIS(ANFISRegressor):
    """Hybrid learning with a weighted solve for each rule; the sets follow the network's error."""

    @classmethod
    def on_lags(cls, order: int, n_rows: int, **settings: Any) -> Self:
        """Three bells on each of the first `order` inputs, or clusters if that grid is too big."""
        is_small = order <= _MOST_GRID_INPUTS and n_rows * 3**order <= _MOST_GRID_STRENGTHS
        return cls(
            _CLUSTERS,
            partition="grid" if is_small or order == 1 else "fcm",
            n_sets=3,
            membership="bell",
            premise_inputs=list(range(order)),
            epochs=40,
            validation=0.0,
            **settings,
        )

    def _train(self, network: ANFIS, rows: Rows, seed: int) -> None:
        assert rows.roots is None  # ARRegressor takes no weights
        x, y = rows.x, rows.y
        terms = network.consequent.terms(x)
        with torch.no_grad():
            # Chosen before the sets move: sets that have seen every row would flatter the rules.
            shrinkage = self.shrinkage or _choose_shrinkage(network.strengths(x), terms, y)
        epochs = self.epochs if shrinkage < LINEAR else 0
        # The few sets need far fewer rows than the closing solve, if each has many outputs.
        count = max(_MOST_VALUES // y.shape[1], _ROWS_FOR_SETS)
        some = np.sort(np.random.default_rng(seed).permutation(len(y))[:count])
        losses = _move_sets(network, x[some], y[some], shrinkage, epochs)
        with torch.no_grad():
            solved = _solve(*_moments(network.strengths(x), terms, y, len(y)), shrinkage)
            network.consequent.coefficients.copy_(solved)
        self.history_ = pd.DataFrame({"train_loss": losses}).rename_axis("epoch")
        if listener := current_context().on_epoch:
            for epoch, loss in enumerate(losses):
                listener("ANFIS", epoch, {"train_loss": loss})
        self.shrinkage_, self.slope_shrinkage_ = shrinkage, 0.0


def _move_sets(network: ANFIS, x: Tensor, y: Tensor, shrinkage: float, epochs: int) -> list[float]:
    """L-BFGS on the network's error, with the consequents solved out. Gives each epoch's error."""
    sets, terms = network.membership.sets, network.consequent.terms(x)
    anchor = Anchor(network.membership, x)
    tried: list[float] = []

    def place(values: np.ndarray) -> None:
        sets.data.copy_(torch.tensor(values).view_as(sets))

    def objective(values: np.ndarray) -> tuple[float, np.ndarray]:
        place(values)
        with torch.enable_grad():
            strength = network.strengths(x)
            solved = _solve(*_moments(strength, terms, y, len(y)), shrinkage)
            error = (_output(strength, terms, solved) - y).square().mean()
            tried.append(error.item())
            loss = (error + 1e-30).log() + anchor.cost(sets)
            (gradient,) = torch.autograd.grad(loss, sets)
        return loss.nan_to_num(1e3).item(), gradient.nan_to_num(0, 0, 0).numpy().ravel()

    start = sets.detach().numpy().ravel().copy()
    objective(start)
    losses = tried.copy()
    if epochs:
        best = minimize(
            objective,
            start,
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": epochs},
            callback=lambda _: losses.append(tried[-1]),
        )
        place(best.x)
    return losses


def _moments(strength: Tensor, terms: Tensor, y: Tensor, n_rows: int) -> tuple[Tensor, Tensor]:
    """Strengths (B, R), terms (B, K), targets (B, O) -> Gram (R, K, K), cross (R, K, O)."""
    weighted = strength.T[:, None] * terms.T
    return weighted @ terms / n_rows, weighted @ y / n_rows


def _solve(gram: Tensor, cross: Tensor, shrinkage: float) -> Tensor:
    """The rules' coefficients: (R, K, O)."""
    identity = torch.eye(gram.shape[-1], dtype=gram.dtype)
    inverse = torch.linalg.inv(gram + shrinkage * identity)
    normal = (inverse @ gram).sum(0)
    # The lift settles inputs that repeat one another, and is too small to move any others.
    normal = normal + 1e-12 * normal.diagonal().mean() * identity
    shared = torch.linalg.solve(normal, (inverse @ cross).sum(0))
    return inverse @ (cross + shrinkage * shared)


def _output(strength: Tensor, terms: Tensor, coefficients: Tensor) -> Tensor:
    return (strength[:, :, None] * terms[:, None]).flatten(1) @ coefficients.flatten(0, 1)


def _choose_shrinkage(strength: Tensor, terms: Tensor, y: Tensor) -> float:
    """The best in blocked cross-validation, if it beats the linear model by a standard error."""
    blocks = consecutive_blocks(len(y), min(_N_BLOCKS, len(y)))
    gram, cross = _moments(strength, terms, y, len(y))
    errors = np.empty((len(_SHRINKAGES), len(blocks)))
    for b, rows in enumerate(blocks):
        own_gram, own_cross = _moments(strength[rows], terms[rows], y[rows], len(y))
        for s, shrinkage in enumerate(_SHRINKAGES):
            solved = _solve(gram - own_gram, cross - own_cross, shrinkage)
            errors[s, b] = (_output(strength[rows], terms[rows], solved) - y[rows]).square().sum()
    best = errors.sum(axis=1).argmin()
    gain = errors[0] - errors[best]
    return _SHRINKAGES[best] if gain.mean() > gain.std(ddof=1) / len(gain) ** 0.5 else LINEAR
