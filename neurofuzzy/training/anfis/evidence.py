"""The evidence for a rule base: how likely the rows are, with consequents and noise integrated out.

For each term, the rules' mean coefficient and their deviations from it have normal priors, whose
variances are in units of the noise's. With G the Gram matrix, A = G + the prior's precision and b
the solution, the evidence's negative logarithm is, for each output,

    n/2 log(y'y - b'Ab) + 1/2 log det A + 1/2 log det(the prior's covariance).

It charges for flexibility that the rows do not need, so no rows have to be held back.
"""

from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor

from neurofuzzy.training.anfis.solve import cholesky

_VARIANCE_RANGE = 1e-6, 1e9
_BORROWED_COEFFICIENTS = 2.0  # toward the other terms' variance, so that no term dies early
_AGREEMENT = 0.006  # a row's pull on rules that differ there by one deviation of the target


@dataclass(frozen=True)
class Moments:
    """Sums over `n_rows` rows: Gram (RK, RK), design times y (RK, O), and y squared (O,)."""

    gram: Tensor
    cross: Tensor
    energy: Tensor
    n_rows: int

    @classmethod
    def of(cls, design: Tensor, y: Tensor) -> Self:
        """From the design matrix, rows last: (RK, B)."""
        half = len(design) // 2  # the lower left quarter is the mirror of the upper right
        upper = design[:half] @ design.T
        lower = design[half:] @ design[half:].T
        gram = torch.cat([upper, torch.cat([upper[:, half:].T, lower], dim=1)])
        return cls(gram, design @ y, y.square().sum(0), len(y))


@dataclass(frozen=True)
class Prior:
    """The variances of each term's `deviations` (K,) and of the rules' `mean`; and the noise's."""

    deviations: Tensor
    mean: Tensor
    noise: Tensor

    @classmethod
    def unpacked(cls, logarithms: Tensor) -> Self:
        values = logarithms.exp()
        return cls(values[:-2], values[-2], values[-1])

    def packed(self) -> Tensor:
        return torch.cat([self.deviations, self.mean[None], self.noise[None]]).log()


class Posterior:
    """The consequents that `moments` imply. `cost` is the evidence's negative logarithm.

    Overlapping rules can fit well with huge equations that cancel. So each rule is also drawn
    toward the system's output on the rows where it fires, in proportion to the noise.
    """

    def __init__(self, moments: Moments, prior: Prior) -> None:
        self.moments, self.prior = moments, prior
        n_terms = len(prior.deviations)
        n_outputs = len(moments.energy)
        self.n_rules = n_rules = len(moments.gram) // n_terms
        self.blocks = (n_rules, n_terms, n_rules, n_terms)
        self.agreement = _AGREEMENT * prior.noise.clamp_max(1)
        matrix = moments.gram * (1 - self.agreement)
        # Strengths sum to 1, so a row of blocks sums to the rule's own weighted Gram matrix.
        own = moments.gram.view(self.blocks).sum(2)
        matrix.view(self.blocks).diagonal(dim1=0, dim2=2).add_(self.agreement * own.movedim(0, 2))
        same_term = matrix.view(self.blocks).diagonal(dim1=1, dim2=3)
        same_term += (1 / prior.mean - 1 / prior.deviations) / n_rules
        matrix.diagonal().add_((1 / prior.deviations).repeat(n_rules))
        self.factor = cholesky(matrix)
        half = torch.linalg.solve_triangular(self.factor, moments.cross, upper=False)
        self.solution = torch.linalg.solve_triangular(self.factor.T, half, upper=True)
        left = (moments.energy - half.square().sum(0)).maximum(1e-13 * moments.energy + 1e-100)
        self.noise = left / moments.n_rows
        spread = (n_rules - 1) * prior.deviations.log().sum() + n_terms * prior.mean.log()
        flexibility = self.factor.diagonal().log().sum() + spread / 2
        self.cost = moments.n_rows / 2 * self.noise.log().sum() + n_outputs * flexibility

    @property
    def coefficients(self) -> Tensor:
        """(R, K, O)."""
        return self.solution.unflatten(0, (self.n_rules, -1))

    def covariance(self) -> Tensor:
        """The inverse of A."""
        return torch.cholesky_inverse(self.factor)

    def design_gradient(self, design: Tensor, y: Tensor, covariance: Tensor) -> Tensor:
        """The gradient of `cost` in the design matrix (RK, B)."""
        weighted = self.solution / self.noise
        inner = torch.addmm(covariance, weighted, self.solution.T, beta=y.shape[1])
        own = inner.view(self.blocks).diagonal(dim1=0, dim2=2).movedim(2, 0) * (self.agreement / 2)
        inner *= 1 - self.agreement
        inner.view(self.blocks).add_(own[:, :, None]).add_(own.transpose(0, 1))
        return (inner @ design).addmm_(weighted, y.T, alpha=-1)

    def better_prior(self, covariance: Tensor) -> Prior:
        """MacKay's update: each variance is its coefficients' energy over their effective count."""
        prior, n_rules = self.prior, self.n_rules
        same_term = covariance.view(self.blocks).diagonal(dim1=1, dim2=3)
        of_mean = same_term.sum((0, 1)) / n_rules
        of_deviations = same_term.diagonal().sum(1) - of_mean
        scaled = self.coefficients / self.noise.sqrt()
        mean = scaled.mean(0)
        energy = (scaled - mean).square().mean(2).sum(0)
        count = (n_rules - 1 - of_deviations / prior.deviations).clamp_min(0)
        typical = prior.deviations.sort().values[len(energy) // 2]
        deviations = (energy + _BORROWED_COEFFICIENTS * typical) / (count + _BORROWED_COEFFICIENTS)
        shared = n_rules * mean.square().mean(1).sum()
        shared = shared / (1 - of_mean / prior.mean).sum().clamp_min(1e-9)
        deviations, shared = (variance.clamp(*_VARIANCE_RANGE) for variance in (deviations, shared))
        return Prior(deviations, shared, self.noise.mean())


def settled(moments: Moments, prior: Prior, n_updates: int) -> Posterior:
    """The posterior once the prior has been fitted to these sums."""
    posterior = Posterior(moments, prior)
    for _ in range(n_updates):
        posterior = Posterior(moments, posterior.better_prior(posterior.covariance()))
    return posterior
