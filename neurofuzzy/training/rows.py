"""A table's rows as tensors, with their weights."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor


@dataclass(frozen=True)
class Rows:
    """Inputs (B, D), targets (B, O), and the square roots (B, 1) of any weights, whose mean is 1.

    Weighted least squares is the plain kind on terms and targets that are multiplied by those.
    """

    x: Tensor
    y: Tensor
    roots: Tensor | None = None

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, chosen: Any) -> "Rows":
        roots = None if self.roots is None else self.roots[chosen]
        return Rows(self.x[chosen], self.y[chosen], roots)

    @property
    def device(self) -> torch.device:
        return self.x.device

    def to(self, place: torch.device | torch.dtype) -> "Rows":
        roots = None if self.roots is None else self.roots.to(place)
        return Rows(self.x.to(place), self.y.to(place), roots)

    def weighed(self, values: Tensor) -> Tensor:
        """`values` (B, ...) times the roots."""
        return values if self.roots is None else values * self.roots

    def by_weight(self, start: float = 0.5) -> Tensor:
        """As many row numbers as there are rows, each about as often as its weight says."""
        assert self.roots is not None
        edges = self.roots.cpu().double().square().flatten().cumsum(0)
        points = (torch.arange(len(self)).double() + start) * edges[-1] / len(self)
        return torch.searchsorted(edges, points).clamp_max(len(self) - 1)
