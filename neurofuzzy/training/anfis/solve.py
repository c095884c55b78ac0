"""Least squares for the consequents, shrunk toward one linear model.

Rule r's coefficients are `shared + deviation_r`, and the solve minimises

    mean squared error + deviation * sum_r |deviation_r|^2 + slopes * |shared slopes|^2.

`torch.linalg.lstsq` is avoided: on rank-deficient input its answers vary between calls.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import torch
from scipy.linalg import lapack
from torch import Tensor

from neurofuzzy.nn import ANFIS
from neurofuzzy.training.anfis.gram import design_matrix, normal_equations
from neurofuzzy.training.rows import Rows
from neurofuzzy.training.runtime.ranks import ALONE, Ranks

_SMALL_DESIGN = 2**17
MAX_SYSTEM_SIZE = 8_192
LARGE_SYSTEM = 400  # from here the factorisations cost more than the calls
SMALLEST_PENALTY = 1e-12


@dataclass(frozen=True)
class Penalty:
    """`ridge`, if set, replaces the other two with MATLAB's pull of the sum of squares to 0."""

    deviation: float = SMALLEST_PENALTY
    slopes: float = SMALLEST_PENALTY
    ridge: float | None = None

    def on_mean(self, coefficients: Tensor) -> Tensor:
        """The penalty on each term of the rules' mean, once `shared` is minimised out. (K,)."""
        n_rules, n_terms = coefficients.shape[:2]
        combined = 1 / (1 / (n_rules * self.deviation) + 1 / self.slopes)
        return combined * _is_slope(n_terms, coefficients)

    def cost(self, coefficients: Tensor) -> Tensor:
        """What the penalty adds to the mean squared error. MATLAB reports its error without."""
        if self.ridge is not None:
            return coefficients.new_zeros(())
        mean = coefficients.mean(0)
        spread = self.deviation * (coefficients - mean).square().sum()
        return spread + self.on_mean(coefficients) @ mean.square().sum(1)


class System(Protocol):
    """The least-squares problem at fixed memberships, split into blocks of consecutive rows."""

    size: int  # of the matrix that is factorised

    def solve(self, penalty: Penalty) -> Tensor:
        """The coefficients (R, K, O) from all rows."""

    def out_of_fold_errors(self, penalty: Penalty) -> Tensor:
        """For each block, its sum of squared errors when solved without it."""

    def linear(self) -> "GramSystem":
        """The same problem for a single rule."""


def consecutive_blocks(n_rows: int, n_blocks: int) -> list[slice]:
    edges = [n_rows * k // n_blocks for k in range(n_blocks + 1)]
    return [slice(*pair) for pair in itertools.pairwise(edges)]


def build_system(network: ANFIS, rows: Rows, n_blocks: int = 1, ranks: Ranks = ALONE) -> System:
    """The smaller of the two forms: coefficients squared, or rows squared."""
    n_rules, n_terms, _ = network.consequent.coefficients.shape
    x, y, blocks = rows.x, rows.weighed(rows.y), consecutive_blocks(len(rows), n_blocks)
    if len(x) < n_rules * n_terms and n_rules > 1:
        with torch.no_grad():
            terms = rows.weighed(network.consequent.terms(x))
            return KernelSystem(network.strengths(x), terms, y, blocks)
    size = n_rules * n_terms
    if len(x) * size <= _SMALL_DESIGN and ranks.count == 1:
        return GramSystem.of_terms(rows.weighed(design_matrix(network, x)), y, blocks, n_rules)
    gram = x.new_empty(n_blocks, size, size, dtype=torch.float64)
    cross = gram.new_empty(n_blocks, size, y.shape[1])
    for k, block in enumerate(blocks):
        own = ranks.share(rows[block])
        gram[k], cross[k] = normal_equations(network, own.x, own.y, own.roots)
    return GramSystem(ranks.total(gram), ranks.total(cross), y, blocks, n_rules)


class GramSystem:
    """The primal form, from each block's Gram matrix and cross product."""

    def __init__(
        self, gram: Tensor, cross: Tensor, y: Tensor, blocks: list[slice], n_rules: int
    ) -> None:
        self.gram = gram
        self.cross = cross
        self.y = y
        self.blocks = blocks
        self.n_rules = n_rules
        self.whole_gram, self.whole_cross = gram.sum(0), cross.sum(0)
        self.size = len(self.whole_gram)

    @cached_property
    def energy(self) -> Tensor:
        return torch.stack([self.y[block].double().square().sum() for block in self.blocks])

    @cached_property
    def n_kept(self) -> Tensor:
        """For each block, the rows outside it."""
        return self.gram.new_tensor([len(self.y) - (b.stop - b.start) for b in self.blocks])

    @classmethod
    def of_terms(
        cls, terms: Tensor, y: Tensor, blocks: list[slice], n_rules: int = 1
    ) -> "GramSystem":
        """From a whole design matrix (B, RK), in which each rule's last column is its constant."""
        terms, y = terms.double(), y.double()
        gram = torch.stack([terms[block].T @ terms[block] for block in blocks])
        cross = torch.stack([terms[block].T @ y[block] for block in blocks])
        return cls(gram, cross, y, blocks, n_rules)

    def solve(self, penalty: Penalty) -> Tensor:
        n_rows = self.gram.new_full((1,), len(self.y))
        solved = self._solve(self.whole_gram[None].clone(), self.whole_cross[None], n_rows, penalty)
        return solved[0].unflatten(0, (self.n_rules, -1))

    def out_of_fold_errors(self, penalty: Penalty) -> Tensor:
        # Small blocks are solved together to save calls, and large ones in turn to save memory.
        at_once = 1 if self.size > LARGE_SYSTEM else len(self.blocks)
        parts = (part.split(at_once) for part in (self.gram, self.cross, self.n_kept))
        errors = []
        kept = torch.empty_like(self.gram[:at_once])
        for gram, cross, n_kept in zip(*parts, strict=True):
            torch.sub(self.whole_gram, gram, out=kept)
            w = self._solve(kept, self.whole_cross - cross, n_kept, penalty)
            errors.append((w * (gram @ w - 2 * cross)).sum((1, 2)))
        return (torch.cat(errors) + self.energy).abs()

    def ridge_errors(self, penalties: Tensor) -> Tensor:
        """A single rule's `out_of_fold_errors` at each penalty on the slopes: (penalties, blocks).

        Once the free constant is eliminated, one eigendecomposition a block serves them all.
        """
        gram = self.whole_gram - self.gram
        cross = self.whole_cross - self.cross
        count = gram[:, -1:, -1:]
        sums = gram[:, :-1, -1:]
        y_sum = cross[:, -1:]
        values, vectors = torch.linalg.eigh(gram[:, :-1, :-1] - sums * sums.mT / count)
        rotated = vectors.mT @ (cross[:, :-1] - sums * y_sum / count)
        lifted = values.clamp_min(0) + penalties[:, None, None] * self.n_kept[:, None]
        slopes = vectors @ (rotated / lifted[..., None])
        w = torch.cat([slopes, (y_sum - sums.mT @ slopes) / count], dim=2)
        return ((w * (self.gram @ w - 2 * self.cross)).sum((2, 3)) + self.energy).abs()

    def linear(self) -> "GramSystem":
        if self.n_rules == 1:
            return self
        # Strengths sum to 1, so summing over rules leaves the terms' own products.
        by_rule = (self.n_rules, -1)
        gram = self.gram.unflatten(2, by_rule).sum(2).unflatten(1, by_rule).sum(1)
        return GramSystem(gram, self.cross.unflatten(1, by_rule).sum(1), self.y, self.blocks, 1)

    def _solve(self, gram: Tensor, cross: Tensor, n_rows: Tensor, penalty: Penalty) -> Tensor:
        """Solves a batch of problems, and overwrites `gram`."""
        n_rules = self.n_rules
        diagonal = gram.diagonal(dim1=1, dim2=2)
        by_rule = cross[0].unflatten(0, (n_rules, -1))
        n_rows = n_rows[:, None]
        if penalty.ridge is not None:
            diagonal += penalty.ridge
        elif n_rules == 1:
            diagonal[:, :-1] += n_rows * penalty.slopes
        else:
            same_term = gram.view(-1, *by_rule.shape[:2] * 2).diagonal(dim1=2, dim2=4)
            on_mean = penalty.on_mean(by_rule) / n_rules**2
            same_term += (n_rows * (on_mean - penalty.deviation / n_rules))[:, None, None]
            diagonal += n_rows * penalty.deviation
        if self.size > LARGE_SYSTEM and gram.is_cpu:
            return _solve_in_place(gram[0], cross[0])[None]
        return solve_positive(gram, cross)


class KernelSystem:
    """The dual form, for fewer rows than coefficients. Every rank solves it whole."""

    def __init__(self, strength: Tensor, terms: Tensor, y: Tensor, blocks: list[slice]) -> None:
        self.strength = strength.double()
        self.terms = terms.double()
        self.y = y.double()
        self.blocks, self.size = blocks, len(y)
        self.kernel = (self.strength @ self.strength.T) * (self.terms @ self.terms.T)

    def solve(self, penalty: Penalty) -> Tensor:
        shared, dual = _solve_dual(self.kernel.clone(), self.terms, self.y, penalty)
        weighted = (self.terms[:, :, None] * dual[:, None]).flatten(1)
        return shared + (self.strength.T @ weighted).unflatten(1, shared.shape)

    def out_of_fold_errors(self, penalty: Penalty) -> Tensor:
        rows = torch.arange(len(self.y), device=self.y.device)
        errors = []
        for block in self.blocks:
            kept = torch.cat([rows[: block.start], rows[block.stop :]])
            columns = self.kernel[:, kept]
            shared, dual = _solve_dual(columns[kept], self.terms[kept], self.y[kept], penalty)
            forecast = self.terms[block] @ shared + columns[block] @ dual
            errors.append((forecast - self.y[block]).square().sum())
        return torch.stack(errors)

    def linear(self) -> GramSystem:
        return GramSystem.of_terms(self.terms, self.y, self.blocks)


def _solve_dual(
    kernel: Tensor, terms: Tensor, y: Tensor, penalty: Penalty
) -> tuple[Tensor, Tensor]:
    """The shared model (K, O), by generalised least squares, and the rows' weights (B, O)."""
    n_rows, n_terms = terms.shape
    if penalty.ridge is not None:
        kernel.diagonal().add_(penalty.ridge)
        return y.new_zeros(n_terms, y.shape[1]), solve_positive(kernel, y)
    kernel.diagonal().add_(n_rows * penalty.deviation)
    solved = solve_positive(kernel, torch.cat([terms, y], dim=1))
    for_terms, for_y = solved[:, :n_terms], solved[:, n_terms:]
    normal = terms.T @ for_terms
    normal.diagonal().add_(penalty.slopes / penalty.deviation * _is_slope(n_terms, terms))
    shared = solve_positive((normal + normal.T) / 2, terms.T @ for_y)
    return shared, for_y - for_terms @ shared


def _is_slope(n_terms: int, like: Tensor) -> Tensor:
    return (torch.arange(n_terms, device=like.device) < n_terms - 1).to(like.dtype)


def solve_positive(matrix: Tensor, right: Tensor) -> Tensor:
    factor = cholesky(matrix)
    half = torch.linalg.solve_triangular(factor, right, upper=False)
    return torch.linalg.solve_triangular(factor.mT, half, upper=True)


def _solve_in_place(matrix: Tensor, right: Tensor) -> Tensor:
    """As `solve_positive`. torch would copy the matrix, and take twice as long in all."""
    diagonal = matrix.diagonal().clone()
    _, solved, failed = lapack.dposv(matrix.numpy().T, right.numpy(), lower=1, overwrite_a=1)
    if failed:  # the other triangle is untouched
        return solve_positive(matrix.tril(-1) + matrix.tril(-1).T + diagonal.diag(), right)
    return torch.from_numpy(solved).contiguous()


def cholesky(matrix: Tensor) -> Tensor:
    """The lower factor. A matrix that rounding has left indefinite has its diagonal lifted."""
    lift = 1e-14
    while True:
        # The transpose is the same matrix in LAPACK's layout, which saves a slow copy.
        factor, failed = torch.linalg.cholesky_ex(matrix.mT)
        if matrix.is_meta or not failed.any() or lift > 1:
            return factor
        diagonal = matrix.diagonal(dim1=-2, dim2=-1)
        diagonal += (lift * (failed > 0) * diagonal.amax(-1))[..., None]
        lift *= 100
