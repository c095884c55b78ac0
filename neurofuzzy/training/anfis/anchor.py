"""A weak prior that keeps fuzzy sets near where they started.

On noisy rows the error is almost flat in the sets. Left free, they wander off or narrow to spikes
for gains too small to matter, and where they end depends on rounding.
"""

import torch
from torch import Tensor

from neurofuzzy.nn import Membership

_PRIOR_DEVIATION = 1.0


class Anchor:
    """Places move in deviations of their input; widths, exponents and slopes by ratios."""

    def __init__(self, membership: Membership, x: Tensor) -> None:
        self.start = membership.sets.detach().clone()
        roles = [shape.roles.ljust(self.start.shape[1], "c") for shape in membership.shapes]
        self.by_ratio = torch.tensor([[role in "wes" for role in row] for row in roles])
        deviation = x.std(dim=0, correction=0)[membership.input_of_set, None].double()
        self.unit = torch.where(deviation > 0, deviation, 1.0)
        self.n_rows = len(x)

    def moved(self, sets: Tensor, moves: Tensor) -> Tensor:
        """`sets`, moved by so many of these units."""
        return torch.where(self.by_ratio, sets * moves.exp(), sets + moves * self.unit)

    def cost(self, sets: Tensor) -> Tensor:
        """What the prior adds to the logarithm of the mean squared error."""
        start, by_ratio, unit = (t.to(sets.device) for t in (self.start, self.by_ratio, self.unit))
        now, before = (torch.where(by_ratio, t, 1.0).abs().clamp_min(1e-12) for t in (sets, start))
        moved = torch.where(by_ratio, (now / before).log(), (sets - start) / unit)
        return moved.square().sum() / (self.n_rows * _PRIOR_DEVIATION**2)
