"""Moving Gaussian sets up the evidence."""

import math
from typing import Any

import torch
from torch import Tensor

from neurofuzzy.nn.kronecker import khatri_rao
from neurofuzzy.training.anfis.evidence import Moments, Posterior, Prior
from neurofuzzy.training.anfis.premises import ANFISPremises, correlations
from neurofuzzy.training.runtime.learner import Learner

ROWS_IN_A_STEP = 3_000
_STEPS_IN_AN_EPOCH = 10
_PRIOR_RATE = 0.5  # how far a step moves the consequents' prior toward its update
_TEMPERATURE = 0.5
_LARGEST_DOUBT = 0.5
_CONDITION_COST = 0.4  # in units of log evidence, like every cost here
_HALF_A_CONDITION = 0.05  # the precision at which a set costs half as much as a sharp one
_LIKENESS_ALLOWED = 0.9
_LIKENESS_COST = 5.0
_SILENCE_COST = 3.0
_CLEAR_LEAD = 1.2  # over the next rule
_ROWS_TO_LEAD = 0.1  # of an even share


class EvidenceLearner(Learner):
    """Adam on the evidence, at sets drawn from a normal distribution that is learned with them.

    The draws keep a set from settling on a place that suits only these rows. `insistence` weighs
    the cost of rules that fire alike or never lead. A step reads a bounded number of rows, so
    its memory is flat. Every rank takes the same steps.
    """

    network: ANFISPremises

    def __init__(
        self, *args: Any, learning_rate: float, insistence: float, seed: int, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.learning_rate = learning_rate
        self.insistence = insistence
        self.seed = seed
        self.n_rows = min(len(self.x), ROWS_IN_A_STEP)

    @property
    def multiplications_in_a_step(self) -> float:
        return self.n_rows * (len(self.network) * len(self.network.prior)) ** 2 / 4

    def make_optimizer(self) -> torch.optim.Optimizer:
        return torch.optim.Adam(
            self.network.parameters(), self.learning_rate, (0.9, 0.99), fused=True
        )

    def on_train_epoch_start(self) -> None:
        # Seeding by epoch lets a resumed fit, and every rank, make the same draws.
        epoch = len(self.record["history"])
        n_steps = _STEPS_IN_AN_EPOCH
        generator = torch.Generator().manual_seed(self.seed * 100_003 + epoch)
        shape = (n_steps // 2, *self.network.sets.shape)
        draws = torch.randn(shape, generator=generator, dtype=torch.float64)
        # Each draw is followed by its opposite, which cancels most of the gradient's noise.
        self._draws = torch.stack([draws, -draws], dim=1).flatten(0, 1).to(self.device)
        if self.n_rows < len(self.x):
            rows = torch.randint(len(self.x), (n_steps, self.n_rows), generator=generator)
            self._batches = rows.to(self.device)
        left = 1 - (epoch + 0.25) / max(1, self.epochs)  # the rate falls over the second half
        self.optimizer.param_groups[0]["lr"] = self.learning_rate * min(1, 2 * left)

    def training_step(self, *_: Any) -> None:
        """A whole epoch, since Lightning's work round a step would rival the step's own."""
        if self.epochs:
            errors = [self._step(batch) for batch in range(_STEPS_IN_AN_EPOCH)]
            self.score_epoch({"train_loss": float(torch.stack(errors).mean())}, self.network)

    def _step(self, batch: int) -> Tensor:
        rows = self.rows[self._batches[batch]] if self.n_rows < len(self.x) else self.rows
        rows = rows.to(torch.float64)
        x, y = rows.x, rows.weighed(rows.y)
        premises = self.network
        drawn = premises.sets + premises.log_doubt.exp() * self._draws[batch]
        strength = premises.strengths(x, drawn)
        with torch.no_grad():
            terms = rows.weighed(premises.terms(x).T).T
            design = khatri_rao([strength, terms])
            posterior = Posterior(Moments.of(design, y), Prior.unpacked(premises.prior))
            covariance = posterior.covariance()
            by_design = posterior.design_gradient(design, y, covariance)
            by_strength = by_design.unflatten(0, (len(premises), -1)).mul_(terms).sum(1)
            if not batch % 2:
                premises.prior.lerp_(posterior.better_prior(covariance).packed(), _PRIOR_RATE)
            error = (posterior.solution.T @ design - y.T).square().mean()
        loss = (strength * by_strength).sum()
        # The costs change slowly, so they take turns with the prior, at twice their weight.
        if batch % 2:
            loss = loss + self._costs() * (2 * len(x) / len(self.x))  # a batch bears its share
            # At the sets themselves, since draws would part even equal rules.
            loss = loss + 2 * self.insistence * _sameness(premises.strengths(x))
        parameters = list(premises.parameters())
        gradients = torch.autograd.grad(loss, parameters)
        for parameter, gradient in zip(parameters, gradients, strict=True):
            parameter.grad = gradient.nan_to_num(0, 0, 0)
        self.optimizers().step()
        return error

    def _costs(self) -> Tensor:
        """The sets' distance from their prior, less their doubt's entropy; and the conditions."""
        premises = self.network
        doubt = (2 * premises.log_doubt).exp() / (2 * _LARGEST_DOUBT**2) - premises.log_doubt
        cost = (0.5 * (premises.sets - premises.start).square() + _TEMPERATURE * doubt).sum()
        precision = premises.precisions()
        return cost + _CONDITION_COST * (precision / (precision + _HALF_A_CONDITION)).sum()


def _sameness(strength: Tensor) -> Tensor:
    """A cost for rules that fire alike, and for those that hardly ever lead. (R, B) -> ()."""
    centred = strength - strength.mean(1, keepdim=True)
    apart = 1 + 1e-6 - correlations(centred @ centred.T)
    alike = ((1 - _LIKENESS_ALLOWED) / apart).log().relu().square().sum()
    n_rows = math.ceil(_ROWS_TO_LEAD * strength.shape[1] / len(strength))
    first, second = strength.topk(2, dim=0).values
    lead = strength / torch.where(strength < first, first, second)
    shortfall = (_CLEAR_LEAD / lead.topk(n_rows, dim=1).values[:, -1]).log().relu()
    return _LIKENESS_COST * alike + _SILENCE_COST * shortfall.sum()
