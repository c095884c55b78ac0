"""Hybrid learning: solve the consequents exactly, and step the memberships."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import torch
from torch import Tensor

from neurofuzzy.nn import ANFIS
from neurofuzzy.training.anfis.anchor import Anchor
from neurofuzzy.training.anfis.evolution import POPULATION_METHODS, PopulationStep
from neurofuzzy.training.anfis.gram import network_chunks
from neurofuzzy.training.anfis.jang import JangStep
from neurofuzzy.training.anfis.shrinkage import N_BLOCKS, choose_penalty
from neurofuzzy.training.anfis.solve import SMALLEST_PENALTY, Penalty, System, build_system
from neurofuzzy.training.runtime.learner import Learner

_SHARP_FALL = 0.7  # to this share of the first held-back mean squared error
_FEWEST_FURTHER_EPOCHS = 60
_SLACKEST_ANCHOR = 0.01
_ROWS_TO_MOVE_SETS = 40_000  # at least; or, if they are more:
_ROWS_FOR_A_COEFFICIENT = 100


@dataclass(frozen=True)
class _Evaluation:
    """The solve, errors and gradient at one value of the memberships."""

    sets: Tensor
    coefficients: Tensor
    error: Tensor
    objective: Tensor
    gradient: Tensor


class HybridLearner(Learner):
    """One epoch is a solve and a step. A penalty that is None is chosen from the rows.

    The gradient at the solved consequents is also the gradient of the loss with the consequents
    solved out, which is what lets L-BFGS work on the memberships alone.
    """

    network: ANFIS

    def __init__(
        self,
        *args: Any,
        method: str,
        learning_rate: float | None,
        deviation: float | None,
        slopes: float | None,
        ridge: float | None,
        seed: int = 0,
        shuffled: bool = False,
    ) -> None:
        super().__init__(*args)
        self.method = method
        self.learning_rate = learning_rate
        self.seed = seed
        self.deviation = deviation
        self.slopes = slopes
        self.ridge = ridge
        self.shuffled = shuffled
        self._anchor = Anchor(self.network.membership, self.x)
        self._latest: _Evaluation | None = None
        # A warm start solves for the change in its consequents, so few rows cannot undo them.
        start = self.network.consequent.coefficients.detach()
        self._start = start.clone() if ridge is None and start.any() else None

    @property
    def penalty(self) -> Penalty:
        return Penalty(**self.record["penalty"])

    @property
    def n_moving(self) -> int:
        """The rows on which the sets move. Of shuffled rows, the first are a fair sample."""
        n_rules, n_terms, _ = self.network.consequent.coefficients.shape
        ample = max(_ROWS_TO_MOVE_SETS, _ROWS_FOR_A_COEFFICIENT * n_rules * n_terms)
        return min(self.n_train, ample) if self.shuffled else self.n_train

    @property
    def multiplications_in_a_step(self) -> float:
        n_rules, n_terms, _ = self.network.consequent.coefficients.shape
        return len(self.x) * (n_rules * n_terms) ** 2 / 4

    def make_optimizer(self) -> torch.optim.Optimizer:
        sets = [self.network.membership.sets]
        if self.method in POPULATION_METHODS:
            return PopulationStep(sets[0], self._anchor, self._cost, self.method, self.seed)
        if self.method == "jang":
            return JangStep(sets, self.learning_rate or 0.01)
        if self.method == "adam":
            return torch.optim.Adam(sets, self.learning_rate or 0.02)
        return torch.optim.LBFGS(
            sets,
            lr=self.learning_rate or 1.0,
            max_iter=1,
            max_eval=8,
            history_size=30,
            tolerance_grad=1e-10,
            tolerance_change=1e-14,
            line_search_fn="strong_wolfe",
        )

    def begin(self) -> None:
        self.record["last_epoch"] = None  # set when the validation rows join the training rows
        if not self.epochs:
            return
        system = self._choose_penalty(self.n_moving)
        if self.deviation is None and self.ridge is None and self.n_train > 1:
            # Under the full penalty, sets move to shrink the coefficients rather than the error.
            # So the cleaner the data, the lighter the penalty while they move.
            spread = self.y[: self.n_moving].var(dim=0).sum() * self.n_moving + 1e-30
            unexplained = min(1.0, float(system.out_of_fold_errors(self.penalty).sum() / spread))
            lighter = max(self.penalty.deviation * unexplained, SMALLEST_PENALTY)
            self.record["penalty"]["deviation"] = lighter
        self._evaluate(system)

    def training_step(self, *_: Any) -> None:
        if not self.epochs:
            return
        epoch = len(self.record["history"])
        sets = self.network.membership.sets
        if self.record["last_epoch"] is not None:
            self.n_train, self.n_validation = len(self.x), 0
        before = self._score()
        if not self.record["stopped"]:
            by_population = self.method in POPULATION_METHODS
            self.optimizers().step(None if by_population else self._closure)
            converged = not by_population and torch.equal(before.sets, sets)
            self.record["stopped"] = converged or epoch == self.record["last_epoch"]
        if self.record["stopped"] and self.n_validation:
            self._carry_on_with_all_rows(epoch)

    def _carry_on_with_all_rows(self, epoch: int) -> None:
        """Train on from the best sets with the held-back rows too, if overfitting is no risk.

        A sharp fall in held-back error shows that the sets follow signal rather than noise.
        """
        record = self.record
        if record["best_loss"] < _SHARP_FALL * record["history"][0]["validation_loss"]:
            self.restore_best()
            self.optimizer.state.clear()
            if isinstance(self.optimizer, PopulationStep):
                self.optimizer.restart()
            self._latest = None
            last_epoch = epoch + max(2 * record["best_epoch"], _FEWEST_FURTHER_EPOCHS)
            # The anchor is there for noise, so it slackens to the share that is left unexplained.
            unexplained = record["best_loss"] / float(self.y.var(dim=0).mean() + 1e-30)
            record["anchor"] = min(1.0, max(_SLACKEST_ANCHOR, unexplained))
            record.update(last_epoch=last_epoch, best_loss=math.inf, stopped=False)

    def close(self) -> None:
        # MATLAB never scores the step of its last epoch, so neither does Jang's rule here.
        if self.epochs and self.method != "jang" and not self.record["stopped"]:
            self._score()
        self.restore_best()
        system = self._choose_penalty(len(self.x))
        self.network.consequent.coefficients.data.copy_(
            self._from_start(system.solve(self.penalty))
        )

    def _system(self, n_rows: int, n_blocks: int) -> System:
        rows = self.rows[:n_rows]
        if self._start is not None:
            self.network.consequent.coefficients.data.copy_(self._start)
            with torch.no_grad():
                parts = network_chunks(self.network, rows.x)
                rows = replace(rows, y=rows.y - torch.cat([self.network(x) for (x,) in parts]))
        return build_system(self.network, rows, n_blocks, self.ranks)

    def _from_start(self, change: Tensor) -> Tensor:
        return change if self._start is None else change + self._start.to(change.device)

    def _choose_penalty(self, n_rows: int) -> System:
        given = self.ridge is not None or None not in (self.deviation, self.slopes)
        n_blocks = 1 if given else min(N_BLOCKS, n_rows)
        system = self._system(n_rows, n_blocks)
        if self.ridge is not None:
            penalty = Penalty(ridge=self.ridge)
        elif n_rows == 1:
            penalty = Penalty(1.0, 1.0)
        else:
            one_rule = len(self.network.firing.rules) == 1
            penalty = choose_penalty(system, 1.0 if one_rule else self.deviation, self.slopes)
        self.record["penalty"] = asdict(penalty)
        return system

    def _score(self) -> _Evaluation:
        current = self._evaluate()
        losses = {"train_loss": float(current.error)}
        if self.n_validation:
            with torch.no_grad():
                losses["validation_loss"] = float(self._error(slice(self.n_train, None)))
        self.score_epoch(losses, self.network)
        return current

    def _closure(self) -> Tensor:
        current = self._evaluate()
        # On a log scale, steps and tolerances are the same for clean and for noisy data.
        objective = current.objective + 1e-30
        loss = objective.log()
        gradient = current.gradient / objective
        sets = self.network.membership.sets
        if self.method != "jang":
            prior = self._prior()
            loss = loss + prior.detach()
            gradient = gradient + torch.autograd.grad(prior, sets)[0]
        sets.grad = gradient.nan_to_num(0, 0, 0)
        return loss.nan_to_num(1e3, 1e3)

    def _prior(self) -> Tensor:
        return self.record.get("anchor", 1.0) * self._anchor.cost(self.network.membership.sets)

    def _cost(self) -> float:
        """The loss that `_closure` gives, for a search that needs no gradient."""
        objective = self._evaluate().objective + 1e-30
        loss = objective.log() + self._prior().detach()
        return float(loss.nan_to_num(1e3, 1e3))

    def _evaluate(self, system: System | None = None) -> _Evaluation:
        """Solve at the present memberships. A line search's last point is not solved twice."""
        sets = self.network.membership.sets
        coefficients = self.network.consequent.coefficients
        if self._latest is None or not torch.equal(self._latest.sets, sets):
            rows = slice(self.n_moving)
            change = (system or self._system(self.n_moving, 1)).solve(self.penalty)
            solved = self._from_start(change)
            coefficients.data.copy_(solved)
            gradient = torch.zeros_like(sets)
            with torch.set_grad_enabled(needed := self.method not in POPULATION_METHODS):
                error = self._error(rows, gradient if needed else None)
            objective = error + self.penalty.cost(change) / self.y.shape[1]
            self._latest = _Evaluation(sets.detach().clone(), solved, error, objective, gradient)
        coefficients.data.copy_(self._latest.coefficients)
        return self._latest

    def _error(self, rows: slice, gradient: Tensor | None = None) -> Tensor:
        """The mean squared error on `rows`; its gradient is written to `gradient` if given."""
        n_values = self.y[rows].numel()
        total = self.x.new_zeros((), dtype=torch.float64)
        for (part,) in network_chunks(self.network, self.ranks.share(self.rows[rows])):
            errors = part.weighed(self.network(part.x) - part.y)
            error = errors.square().sum(dtype=total.dtype) / n_values
            total += error.detach()
            if gradient is not None:
                gradient += torch.autograd.grad(error, self.network.membership.sets)[0]
        if gradient is not None:
            self.ranks.total(gradient)
        return self.ranks.total(total)
