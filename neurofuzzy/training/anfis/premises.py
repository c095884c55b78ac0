"""Gaussian premises in the form that the evidence trains: each rule may use any of the inputs."""

import copy
import math
from collections.abc import Sequence
from typing import Self

import torch
from torch import Tensor, nn

from neurofuzzy.nn import ANFIS, Consequent, FiringStrength, Membership

_FIRST_SHARPNESS = 3.5  # over that of the widths sqrt(inputs / 2)
_FOLLOWING_THE_SPREAD = 0.5  # a tight cluster starts with narrower sets, by this power
_FIRST_DOUBT = 0.1
_FAINTEST = -60.0  # the least log strength; smaller ones would make slow, denormal products


class ANFISPremises(nn.Module):
    """R rules on P standardised premise inputs, of which `used` (R, P) marks the conditions.

    `sets` is (2, R, P): centres, and log sharpnesses (one over the width) less each input's own
    `relevance`. `log_doubt` holds the logarithms of their posterior deviations, and `prior` those
    of the consequents' prior variances.
    """

    start: Tensor
    used: Tensor
    prior: Tensor

    def __init__(
        self, centres: Tensor, spreads: Tensor, columns: Sequence[int], n_inputs: int, order: int
    ) -> None:
        super().__init__()
        self.columns = list(columns)
        self.n_inputs = n_inputs
        self.order = order
        sharpness = math.log(_FIRST_SHARPNESS / math.sqrt(max(len(columns), 2) / 2))
        looseness = _FOLLOWING_THE_SPREAD * (spreads + 0.1).log()
        start = torch.stack([centres, sharpness - looseness + looseness.mean(0)])
        self.sets = nn.Parameter(start.clone())
        self.relevance = nn.Parameter(centres.new_zeros(len(columns)))
        self.log_doubt = nn.Parameter(torch.full_like(start, math.log(_FIRST_DOUBT)))
        self.register_buffer("start", start)
        self.register_buffer("used", torch.ones_like(centres, dtype=torch.bool))
        self.register_buffer("prior", centres.new_zeros(n_inputs * order + 3))

    def __len__(self) -> int:
        return len(self.used)

    def precisions(self, sets: Tensor | None = None) -> Tensor:
        """One over each width squared, or 0 where the rule has no condition: (R, P)."""
        log_sharpness = (self.sets if sets is None else sets)[1] + self.relevance
        return (2 * log_sharpness).exp() * self.used

    def strengths(self, x: Tensor, sets: Tensor | None = None) -> Tensor:
        """Normalised, with rows last: (B, D) -> (R, B)."""
        sets = self.sets if sets is None else sets
        values = x.T if self.columns == list(range(self.n_inputs)) else x.T[self.columns]
        precision = self.precisions(sets)
        pull = precision * sets[0]
        weights = torch.cat([pull, -0.5 * precision], dim=1)
        offset = -0.5 * (pull * sets[0]).sum(1, keepdim=True)
        log_strength = torch.addmm(offset, weights, torch.cat([values, values.square()]))
        return (log_strength - log_strength.detach().amax(0)).clamp_min(_FAINTEST).softmax(0)

    def terms(self, x: Tensor) -> Tensor:
        """(B, D) -> (K, B)."""
        ones = torch.ones_like(x.T[:1])
        return torch.cat([x.T, ones]) if self.order else ones

    def only(self, rules: Sequence[int]) -> Self:
        """A copy with these rules, in this order."""
        kept, rules = copy.deepcopy(self), list(rules)
        kept.sets = nn.Parameter(self.sets.detach()[:, rules])
        kept.log_doubt = nn.Parameter(self.log_doubt.detach()[:, rules])
        kept.start = self.start[:, rules]
        kept.used = self.used[rules]
        return kept

    def network(self, n_outputs: int) -> ANFIS:
        """The same premises as an ordinary network, whose consequents are still zero."""
        premise, rule = self.used.T.nonzero().T
        rules = [(rule == r).nonzero()[:, 0].tolist() for r in range(len(self))]
        inputs = [self.columns[p] for p in premise.tolist()]
        parameters = self._listed(self.sets[0], self.sets[1] + self.relevance)
        return ANFIS(
            Membership(["gaussian"] * len(inputs), inputs, parameters, torch.float64),
            FiringStrength(rules, len(inputs)),
            Consequent(len(self), self.n_inputs, n_outputs, self.order).double(),
        )

    def first_sets(self) -> list[list[float]]:
        """The network's sets as they were before training."""
        return self._listed(*self.start)

    def _listed(self, centres: Tensor, log_sharpness: Tensor) -> list[list[float]]:
        return torch.stack([(-log_sharpness).exp().T, centres.T], dim=2)[self.used.T].tolist()


def correlations(covariance: Tensor) -> Tensor:
    """For each pair of rules once: (R, R), zero on and below the diagonal."""
    scale = covariance.diagonal().clamp_min(1e-15).rsqrt()
    return (covariance * scale * scale[:, None]).triu(1)
