"""Firing strengths for hand-written rules: min, OR, NOT and weights, as `.fis` files allow."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import torch
from torch import Tensor

from neurofuzzy.errors import check_choice
from neurofuzzy.nn.layers import FiringStrength
from neurofuzzy.nn.shapes import LOG_ZERO, safe_log
from neurofuzzy.storage.registry import saveable


def _log_not(log_degree: Tensor) -> Tensor:
    return safe_log(1 - log_degree.exp())


def _log_probabilistic_or(first: Tensor, second: Tensor) -> Tensor:
    """a + b (1 - a), with the larger as a."""
    larger, smaller = torch.maximum(first, second), torch.minimum(first, second)
    return larger + (1 + (smaller - larger).exp() * (1 - larger.exp())).log()


_AND: dict[str, Callable[[Tensor, Tensor], Tensor]] = {"prod": torch.add, "min": torch.minimum}
_OR: dict[str, Callable[[Tensor, Tensor], Tensor]] = {
    "probor": _log_probabilistic_or,
    "max": torch.maximum,
}


@saveable
class LogicalFiringStrength(FiringStrength):
    """Layer 2 with any connectives. (B, S) -> (B, R).

    `negated[r]` lists the sets that rule r takes NOT of; `is_or[r]` joins its sets by OR.
    """

    columns: Tensor
    or_rules: Tensor
    log_weights: Tensor

    def __init__(
        self,
        rules: Sequence[Sequence[int]],
        n_sets: int,
        negated: Sequence[Sequence[int]],
        is_or: Sequence[bool],
        weights: Sequence[float],
        and_method: str = "prod",
        or_method: str = "probor",
    ) -> None:
        super().__init__(rules, n_sets)
        check_choice("AndMethod", and_method, _AND)
        check_choice("OrMethod", or_method, _OR)
        self.negated = [list(sets) for sets in negated]
        self.is_or, self.weights = list(is_or), list(weights)
        self.and_method, self.or_method = and_method, or_method
        # Columns of [degrees, their negations, 1, 0]; short rules are padded with the neutral one.
        longest = max(1, *(len(sets) for sets in rules))
        one, zero = 2 * n_sets, 2 * n_sets + 1
        columns = []
        for sets, nots, by_or in zip(rules, negated, is_or, strict=True):
            own = [s + n_sets if s in nots else s for s in sets]
            neutral = zero if by_or else one
            columns.append(own + [neutral] * (longest - len(sets)))
        log_weights = (
            torch.tensor(self.weights, dtype=torch.float64).log().clamp_min(100 * LOG_ZERO)
        )
        self.register_buffer("columns", torch.tensor(columns), persistent=False)
        self.register_buffer("or_rules", torch.tensor(self.is_or), persistent=False)
        self.register_buffer("log_weights", log_weights, persistent=False)

    def forward(self, log_membership: Tensor) -> Tensor:
        one = torch.zeros_like(log_membership[:, :1])
        choices = torch.cat([log_membership, _log_not(log_membership), one, one - 1e30], dim=1)
        degrees = [choices.index_select(1, column) for column in self.columns.unbind(1)]
        joined = torch.where(
            self.or_rules,
            reduce(_OR[self.or_method], degrees),
            reduce(_AND[self.and_method], degrees),
        )
        return joined + self.log_weights.to(joined.dtype)

    def arguments(self) -> dict[str, Any]:
        names = ("negated", "is_or", "weights", "and_method", "or_method")
        return super().arguments() | {name: getattr(self, name) for name in names}
