"""Normal equations of the consequents, accumulated in float64 over cache-sized chunks.

The design matrix has a column v_r * term_k for each rule r and term k, in that order. A large
one is never built whole, and no chunk reads a value back from a GPU.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.nn import ANFIS
from neurofuzzy.nn.kronecker import khatri_rao, normalised_factors

_CPU_CHUNK_VALUES = 2**19
_ACCELERATOR_CHUNK_VALUES = 2**26  # 0.5 GB in float64
_FLOAT32_ROWS_IN_A_SUM = 2_048
_ROWS_IN_CACHE = 320
_SMALL_SYSTEM = 512
_WORTH_PAIRING = 200  # coefficients; below it the plain product takes fewer steps
_ROWS_IN_A_GROUP = 12


def chunks(values_per_row: int, *tensors: Any) -> Iterator[tuple[Any, ...]]:
    """Split tensors or `Rows` so that a step's working set stays in cache, or fills a GPU."""
    on_cpu = tensors[0].device.type == "cpu"
    budget = _CPU_CHUNK_VALUES if on_cpu else _ACCELERATOR_CHUNK_VALUES
    size = max(512, budget // values_per_row)
    for start in range(0, len(tensors[0]), size):
        yield tuple(tensor[start : start + size] for tensor in tensors)


def forward_width(network: ANFIS) -> int:
    """Roughly how many values one row holds at the widest point of a forward pass."""
    n_rules, n_terms, n_outputs = network.consequent.coefficients.shape
    n_sets = len(network.membership.sets)
    if network.grid_shape is None:
        return n_sets + n_terms + n_rules * (1 + n_outputs)
    last = network.grid_shape[-1]
    return n_sets + n_rules // last + last * n_terms * n_outputs


def network_chunks(network: ANFIS, *tensors: Any) -> Iterator[tuple[Any, ...]]:
    """Chunks for a pass through `network`, with or without a gradient.

    A cache need only hold one step, but a GPU must hold all that autograd keeps of every step.
    """
    width = forward_width(network)
    if tensors[0].device.type != "cpu":
        is_gaussian = all(shape.name == "gaussian" for shape in network.membership.shapes)
        width = 6 * width + (6 if is_gaussian else 32) * len(network.membership.sets)
    return chunks(width, *tensors)


@torch.no_grad()
def normal_equations(
    network: ANFIS, x: Tensor, y: Tensor, roots: Tensor | None = None
) -> tuple[Tensor, Tensor]:
    """The Gram matrix (RK, RK) and the design's product with y (RK, O). See `Rows` for `roots`."""
    if roots is not None:
        return dense_equations(network, x, y, roots)
    n_rules, n_terms, _ = network.consequent.coefficients.shape
    is_grid = network.grid_shape is not None and len(network.grid_shape) > 1
    if not is_grid and (n_rules * n_terms < _WORTH_PAIRING or min(n_rules, n_terms) < 4):
        return dense_equations(network, x, y)
    if not is_grid and (groups := _rows_with_equal_premises(network, x)):
        return _grouped_equations(network, groups, x, y)
    return _paired_equations(network, x, y)


@torch.no_grad()
def design_matrix(network: ANFIS, x: Tensor) -> Tensor:
    """(B, D) -> (B, RK)."""
    terms = network.consequent.terms(x)
    if len(network.firing.rules) == 1:
        return terms
    return khatri_rao([_strengths(network, x), terms.T]).T


def dense_equations(network: ANFIS, x: Tensor, y: Tensor, *roots: Tensor) -> tuple[Tensor, Tensor]:
    n_rules, n_terms, n_outputs = network.consequent.coefficients.shape
    size = n_rules * n_terms
    gram = x.new_zeros(size, size, dtype=torch.float64)
    cross = x.new_zeros(size, n_outputs, dtype=torch.float64)
    for x_rows, y_rows, *own in chunks(size + _room_for_sets(network, x), x, y, *roots):
        design = design_matrix(network, x_rows).T
        if own:
            design, y_rows = design * own[0].T, y_rows * own[0]
        _add_product(gram, design, design)
        _add_product(cross, design, y_rows.T)
    return gram, cross


def _paired_equations(network: ANFIS, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
    """An entry depends only on an unordered pair of rules and one of terms; on a grid, only on an
    unordered pair of sets for each input. One product of two Khatri-Rao factors gives them all.
    """
    n_rules, n_terms, n_outputs = network.consequent.coefficients.shape
    grid_shape = network.grid_shape
    sizes = [*(grid_shape or [n_rules]), n_terms]
    counts = [size * (size + 1) // 2 for size in sizes]
    cut = min(range(1, len(sizes)), key=lambda k: math.prod(counts[:k]) + math.prod(counts[k:]))
    n_left, n_right = math.prod(counts[:cut]), math.prod(counts[cut:])
    # BLAS is quicker with the shorter side first.
    distinct = x.new_zeros(*sorted([n_left, n_right]), dtype=torch.float64)
    cross = x.new_zeros(math.prod(sizes[:cut]), math.prod(sizes[cut:]) * n_outputs).double()
    width = sum(counts) + sum(cross.shape) + _room_for_sets(network, x)
    if not x.is_cpu:
        width = 2 * (width + n_left + n_right)
    for x_rows, y_rows in chunks(width, x, y):
        if grid_shape is None:
            factors = [_strengths(network, x_rows)]
        else:
            factors = normalised_factors(network.membership(x_rows), grid_shape)
            factors = [_without_denormals(factor) for factor in factors]
        factors.append(network.consequent.terms(x_rows).T.contiguous())
        paired = [_pairs(factor) for factor in factors]
        if n_left <= n_right:
            _add_khatri_rao_product(distinct, paired[:cut], paired[cut:])
        else:
            _add_khatri_rao_product(distinct, paired[cut:], paired[:cut])
        with_y = khatri_rao([*factors[cut:], y_rows.T.contiguous()])
        _add_product(cross, khatri_rao(factors[:cut]), with_y)
    distinct = distinct if n_left <= n_right else distinct.T
    return _whole_matrix(distinct, sizes), cross.view(-1, n_outputs)


def _add_khatri_rao_product(total: Tensor, left: list[Tensor], right: list[Tensor]) -> None:
    """Each side's last and largest step is taken a few rows at a time, so it stays in cache."""
    n_rows = left[0].shape[1]
    step = _ROWS_IN_CACHE if total.is_cpu and len(left + right) > 2 else n_rows
    pieces = []
    for *leading, last in (left, right):
        halves = [khatri_rao(leading), last] if leading else [last]
        pieces.append(zip(*(half.split(step, dim=1) for half in halves), strict=True))
    for left_piece, right_piece in zip(*pieces, strict=True):
        _add_product(total, khatri_rao(left_piece), khatri_rao(right_piece))


def _rows_with_equal_premises(network: ANFIS, x: Tensor) -> list[Tensor]:
    """Groups of rows, if the premise inputs take few values, as hours and months do."""
    if not x.is_cpu:
        return []
    premises = x.numpy()[:, sorted(set(network.membership.input_of_set))]
    most = len(x) // _ROWS_IN_A_GROUP
    if len(np.unique(premises[:, 0])) > most:
        return []
    order = np.lexsort(premises.T)
    starts = np.flatnonzero(np.diff(premises[order], axis=0).any(axis=1)) + 1
    return (
        [torch.from_numpy(rows) for rows in np.split(order, starts)] if len(starts) < most else []
    )


def _grouped_equations(
    network: ANFIS, groups: list[Tensor], x: Tensor, y: Tensor
) -> tuple[Tensor, Tensor]:
    """Rows that fire the rules alike are summed first, and so meet the rules only once."""
    n_rules, n_terms, n_outputs = network.consequent.coefficients.shape
    first, second = torch.triu_indices(n_terms, n_terms)
    distinct = torch.zeros(n_rules * (n_rules + 1) // 2, len(first), dtype=torch.float64)
    cross = torch.zeros(n_rules, n_terms * n_outputs, dtype=torch.float64)
    at_once = max(1, _CPU_CHUNK_VALUES // (n_terms * (n_terms + n_outputs)))
    for start in range(0, len(groups), at_once):
        some = groups[start : start + at_once]
        sums = torch.zeros(len(some), n_terms, n_terms + n_outputs, dtype=torch.float64)
        for total, group in zip(sums, some, strict=True):
            for (rows,) in chunks(n_terms + n_outputs, group):
                terms = network.consequent.terms(x[rows]).double()
                total.addmm_(terms.T, torch.cat([terms, y[rows].double()], dim=1))
        strength = _strengths(network, x[torch.stack([group[0] for group in some])]).double()
        distinct.addmm_(_pairs(strength), sums[:, first, second])
        cross.addmm_(strength, sums[:, :, n_terms:].flatten(1))
    return _whole_matrix(distinct, [n_rules, n_terms]), cross.view(-1, n_outputs)


def _add_product(total: Tensor, left: Tensor, right: Tensor) -> None:
    """Add left @ right.T to a float64 total. A long sum in float32 would lose its last digits."""
    if left.dtype == total.dtype:
        total.addmm_(left, right.T)
        return
    for start in range(0, left.shape[1], _FLOAT32_ROWS_IN_A_SUM):
        rows = slice(start, start + _FLOAT32_ROWS_IN_A_SUM)
        total += left[:, rows] @ right[:, rows].T


def _pairs(factor: Tensor) -> Tensor:
    """The products of rows i <= j: (m, B) -> (m (m + 1) / 2, B)."""
    size, start = len(factor), 0
    pairs = factor.new_empty(size * (size + 1) // 2, factor.shape[1])
    for i in range(size):
        torch.mul(factor[i], factor[i:], out=pairs[start : start + size - i])
        start += size - i
    return pairs


def _whole_matrix(distinct: Tensor, sizes: Sequence[int]) -> Tensor:
    if len(sizes) == 2:
        by_rule, by_term = (_distinct_positions([size], distinct.device) for size in sizes)
        blocks = distinct[:, by_term]
        return blocks[by_rule].transpose(1, 2).reshape(math.prod(sizes), -1)
    positions = _remembered_positions if math.prod(sizes) <= _SMALL_SYSTEM else _distinct_positions
    return distinct.take(positions(tuple(sizes), distinct.device))


def _distinct_positions(sizes: Sequence[int], device: torch.device) -> Tensor:
    """For each entry of the Gram matrix, its place among the distinct ones."""
    positions = torch.zeros(1, 1, dtype=torch.long, device=device)
    for size in sizes:
        index = torch.arange(size, device=device)
        low, high = torch.minimum(index, index[:, None]), torch.maximum(index, index[:, None])
        pair = low * size - low * (low - 1) // 2 + high - low
        positions = positions[:, None, :, None] * (size * (size + 1) // 2) + pair[:, None]
        positions = positions.flatten(2).flatten(0, 1)
    return positions


_remembered_positions = lru_cache(maxsize=2)(_distinct_positions)


def _room_for_sets(network: ANFIS, x: Tensor) -> int:
    """On a GPU, the values that working out the memberships holds for each row."""
    return 0 if x.is_cpu else 12 * len(network.membership.sets) + 4 * len(network.firing.rules)


def _strengths(network: ANFIS, x: Tensor) -> Tensor:
    return _without_denormals(network.strengths(x).T.contiguous())


def _without_denormals(strength: Tensor) -> Tensor:
    """Zero what is too small to matter: many CPUs multiply denormal numbers slowly."""
    return torch.threshold(strength, torch.finfo(strength.dtype).eps ** 2, 0.0)
