"""The default learner: train systems of a few sizes on the evidence, prune them, keep the best."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.nn import ANFIS
from neurofuzzy.training.anfis.clustering import k_means_on_ranks, tree_leaves
from neurofuzzy.training.anfis.evidence import Moments, Prior, settled
from neurofuzzy.training.anfis.gram import network_chunks, normal_equations
from neurofuzzy.training.anfis.premises import ANFISPremises
from neurofuzzy.training.anfis.pruning import with_distinct_rules, without_idle_parts
from neurofuzzy.training.anfis.shrinkage import ridge_regression
from neurofuzzy.training.anfis.variational import ROWS_IN_A_STEP, EvidenceLearner
from neurofuzzy.training.rows import Rows
from neurofuzzy.training.runtime.runner import run
from neurofuzzy.training.runtime.threads import threads_for

MAX_EVIDENCE_SIZE = 4_096  # coefficients
_SIZES = (3, 8, 32)
_DOUBT, _LEAST_DOUBT = 0.3, 0.005  # times the first error
_MOST_COEFFICIENTS = 260  # a step's cost grows with their square
_ROWS_FOR_A_RULE = 10
_EPOCHS = 13
_EPOCHS_WITHOUT_PRUNING = 20  # which would have brought further epochs
_LEARNING_RATE = 0.08
_POLISHING_SHARE = 0.3  # of the epochs, after each pruning
_INSISTENCE = (3.0, 15.0, 15.0)  # on distinct rules, in each round after the pruning
_CONDITION_PRICE = 0.25  # times log(rows)
_PRICE_IN_A_BAG = 0.5  # averaging takes away much of what large systems overfit
_HALF_PRICE = 0.3  # the precision at which a set counts as half a condition
_SURE_GAIN = 0.4  # in log evidence for each row: an error a third lower
_ROWS_FOR_A_SURE_SET = 40
_ROWS_FOR_PRUNING = 6_000

History = list[dict[str, float]]


@dataclass(frozen=True)
class FoundSystem:
    """`cost` is the negative log evidence, with a `price` on its conditions."""

    premises: ANFISPremises
    network: ANFIS
    history: History
    cost: float
    price: float


@dataclass(frozen=True)
class RuleSearch:
    """On standardised, shuffled or time-ordered rows. `columns` are the premise inputs.

    A system that need not be `legible` is one of several bags, and is not pruned.
    """

    columns: Sequence[int]
    order: int
    seed: int
    legible: bool = True
    epochs: int | None = None
    learning_rate: float | None = None
    trainer: Mapping[str, Any] | None = None
    identity: Mapping[str, Any] = field(default_factory=dict)

    def best(self, rows: Rows, n_validation: int = 0) -> FoundSystem:
        """The size is chosen by the evidence or, if there are any, on the last rows.

        The evidence takes errors to be independent, which those of a time series seldom are.
        """
        n_train = len(rows) - n_validation
        most = most_rules(n_train, rows.x.shape[1] * self.order + 1)
        few, some, many = (min(size, most) for size in _SIZES)
        tried: dict[int, tuple[float, FoundSystem]] = {}

        def score(n_rules: int) -> float:
            if n_rules not in tried:
                system = self._trained(n_rules, rows[:n_train])
                validation_error = float(_squared_errors(system.network, rows[n_train:]).sum())
                # Pruning is yet to take most of a large system's conditions.
                cost = validation_error if n_validation else system.cost - system.price / 2
                tried[n_rules] = cost, system
            return tried[n_rules][0]

        # Many rules are tried only if some beat a linear model, and a few only if many do not win.
        if not (score(1) > score(some) > score(many)):
            score(few)
        best = tried[min(sorted(tried), key=score)][1]
        if n_validation:
            best = self._trained(len(best.premises), rows)
        elif not self._beats_linear(best, linear := tried[1][1], rows):
            cheapest = min((system for _, system in tried.values()), key=lambda own: own.cost)
            serves = cheapest is not best and self._beats_linear(cheapest, linear, rows)
            best = cheapest if serves else linear
        return self._pruned(best, rows, keep_rules=False)

    def of_size(self, n_rules: int, rows: Rows) -> FoundSystem:
        """Where the rows speak for one linear model, every rule is given its equation."""
        system = self._pruned(self._trained(n_rules, rows), rows, keep_rules=True)
        linear = self._trained(1, rows)
        if self.legible and not self._beats_linear(system, linear, rows):
            system.network.consequent.coefficients.data[:] = (
                linear.network.consequent.coefficients.data
            )
            system.history[-1] = linear.history[-1]
        return system

    def _beats_linear(self, system: FoundSystem, linear: FoundSystem, rows: Rows) -> bool:
        """Many sets on few rows flatter the evidence, so a modest gain is tried on other rows."""
        gain = linear.cost - system.cost
        n_train = len(rows) - len(rows) // 4
        has_rows = len(rows) > _ROWS_FOR_A_SURE_SET * len(system.network.membership.sets)
        if gain <= 0 or gain > _SURE_GAIN * rows.y.numel() or has_rows or len(rows) - n_train < 4:
            return gain > 0
        errors = []
        for n_rules in (len(system.premises), 1):
            network = self._trained(n_rules, rows[:n_train]).network
            errors.append(_squared_errors(network, rows[n_train:]))
        excess = errors[0] - errors[1]
        return bool(excess.mean() < 0.5 * excess.std() / len(excess) ** 0.5)

    def _trained(self, n_rules: int, rows: Rows) -> FoundSystem:
        centres, spreads = map(torch.tensor, self._start(n_rules, rows))
        premises = ANFISPremises(centres, spreads, self.columns, rows.x.shape[1], self.order)
        history: History = []
        if len(premises) > 1:
            # The cleaner the rows, the more exactly they place a set.
            trial = self._solved(premises, rows[:ROWS_IN_A_STEP], [])
            doubt = _DOUBT * trial.history[-1]["train_loss"] ** 0.5
            premises.log_doubt.data.clamp_max_(math.log(max(doubt, _LEAST_DOUBT)))
            self._train(premises, rows, self._epochs(n_rules, len(rows)), history)
        return self._solved(premises, rows, history)

    def _start(self, n_rules: int, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """A tree on what one linear model leaves puts rules where they have work to do.

        Bags need starts that differ, and a tree's would not.
        """
        if rows.roots is not None:
            rows = Rows(rows.x, rows.y)[rows.by_weight()]
        x = rows.x.numpy()
        if self.legible and n_rules > 1:
            line = ridge_regression(rows).to(rows.x.dtype)
            left = rows.y - rows.x @ line[:-1] - line[-1]
            found = tree_leaves(x[:, self.columns], left.numpy(), n_rules, self.seed)
            if len(found[0]) == n_rules:
                return found
        return k_means_on_ranks(x, self.columns, n_rules, self.seed)

    def _epochs(self, n_rules: int, n_rows: int) -> int:
        """A few rules settle sooner than many, and batches later than all the rows."""
        most = _EPOCHS if self.legible else _EPOCHS_WITHOUT_PRUNING
        usual = min(most, most * (n_rules + 10) // 26)
        if n_rows > ROWS_IN_A_STEP:
            usual = usual * 5 // 3
        return usual if self.epochs is None else self.epochs

    def _pruned(self, system: FoundSystem, rows: Rows, keep_rules: bool) -> FoundSystem:
        """What is left after a pruning is trained again, to take over the work of what went."""
        premises = system.premises
        history = system.history[:-1]
        if len(premises) == 1 or not self.legible:
            return system
        some = rows[:: math.ceil(len(rows) / _ROWS_FOR_PRUNING)].to(torch.float64)
        premises = without_idle_parts(premises, some, len(some) / len(rows), keep_rules)
        epochs = math.ceil(_POLISHING_SHARE * len(history))
        for insistence in _INSISTENCE:
            self._train(premises, rows, epochs, history, insistence)
            distinct = premises if keep_rules else with_distinct_rules(premises, rows.x)
            if len(distinct) in (1, len(premises)):
                break
            # Dropping a rule that the evidence wants is costly, so it first gets another chance.
            premises = premises if insistence == _INSISTENCE[0] else distinct
        return self._solved(distinct, rows, history)

    def _solved(self, premises: ANFISPremises, rows: Rows, history: History) -> FoundSystem:
        """With consequents from all the rows; their error ends the history."""
        n_updates = 3 if len(premises) > 1 else 12  # of the prior, which training also fits
        network = premises.network(rows.y.shape[1])
        with threads_for(len(rows) * (len(premises) * rows.x.shape[1]) ** 2 / 4):
            energy = rows.weighed(rows.y).square().sum(0, dtype=torch.float64)
            moments = Moments(
                *normal_equations(network, rows.x, rows.y, rows.roots), energy, len(rows)
            )
            posterior = settled(moments, Prior.unpacked(premises.prior), n_updates)
        network.consequent.coefficients.data.copy_(posterior.coefficients)
        closing = {"train_loss": float(_squared_errors(network, rows).sum()) / rows.y.numel()}
        n_conditions = 0.0
        if len(premises) > 1:
            precision = premises.precisions().detach()
            n_conditions = float((precision / (precision + _HALF_PRICE)).sum())
        price = _CONDITION_PRICE * math.log(len(rows)) * (1 if self.legible else _PRICE_IN_A_BAG)
        cost = float(posterior.cost) + price * n_conditions
        return FoundSystem(premises, network, [*history, closing], cost, price * n_conditions)

    def _train(
        self,
        premises: ANFISPremises,
        rows: Rows,
        epochs: int,
        history: History,
        insistence: float = 1.0,
    ) -> None:
        learner = EvidenceLearner(
            premises,
            rows,
            n_validation=0,
            epochs=epochs,
            patience=1,
            learning_rate=(self.learning_rate or _LEARNING_RATE) / (2 if history else 1),
            insistence=insistence,
            seed=self.seed + len(history),
        )
        run(learner, self.trainer, {**self.identity, "sets": premises.sets.tolist()})
        premises.zero_grad()
        history += learner.record["history"]


def most_rules(n_rows: int, n_terms: int) -> int:
    """The largest system that a search tries."""
    fewest = 2 if 2 * n_terms <= 4 * _MOST_COEFFICIENTS else 1
    affordable = max(fewest, _MOST_COEFFICIENTS // n_terms)
    return max(1, min(_SIZES[-1], affordable, n_rows // _ROWS_FOR_A_RULE))


@torch.no_grad()
def _squared_errors(network: ANFIS, rows: Rows) -> Tensor:
    """Each row's, times its weight."""
    parts = (own for (own,) in network_chunks(network, rows))
    errors = [own.weighed(network(own.x) - own.y).square().sum(1) for own in parts]
    return torch.cat(errors) if errors else torch.zeros(0)
