"""Consequents that give quantiles. B is rows, F features, R rules and Q quantiles."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import linear

from neurofuzzy.errors import SettingError
from neurofuzzy.storage.registry import saveable

_WIDEST_LOG_GAP = 3.0
_SKEW = 0.3  # so that the skew learns more slowly than the width


@saveable
class QuantileConsequent(nn.Module):
    """Each rule has a linear equation for the median, and positive gaps between its quantiles.

    Three more equations are shared by all rules: one adds to the median, one scales every gap, and
    one skews them. The quantiles cannot cross. (B, F), (B, R) -> (B, Q).

    Parameters
    ----------
    n_rules : int
        The number of rules, R.
    n_features : int
        The number of features, F.
    levels : sequence of float
        The Q levels, which rise and include 0.5. They start as a standard normal's quantiles.

    Examples
    --------
    >>> import torch
    >>> from neurofuzzy.nn import QuantileConsequent
    >>> layer = QuantileConsequent(n_rules=2, n_features=3, levels=[0.1, 0.5, 0.9])
    >>> layer(torch.ones(1, 3), torch.tensor([[0.5, 0.5]])).detach().round(decimals=2)
    tensor([[-1.2800,  0.0000,  1.2800]])
    """

    normal_gaps: Tensor
    sides: Tensor
    accumulation: Tensor

    def __init__(self, n_rules: int, n_features: int, levels: Sequence[float]) -> None:
        super().__init__()
        self.levels = [float(level) for level in levels]
        if 0.5 not in self.levels or self.levels != sorted(set(self.levels) - {0.0, 1.0}):
            raise SettingError(f"levels must rise between 0 and 1, and include 0.5; got {levels}.")
        self.slopes = nn.Parameter(torch.zeros(n_rules + 3, n_features))
        self.constants = nn.Parameter(torch.zeros(n_rules + 3))
        self.log_gaps = nn.Parameter(torch.zeros(n_rules, len(levels) - 1))
        scores = torch.special.ndtri(torch.tensor(self.levels))
        gap, quantile = torch.arange(len(levels) - 1)[:, None], torch.arange(len(levels))
        is_above = gap >= self.levels.index(0.5)
        side = torch.where(is_above, 1.0, -1.0)
        self.register_buffer("normal_gaps", scores.diff().log())
        self.register_buffer("sides", torch.cat([side.abs(), _SKEW * side], dim=1).T.contiguous())
        self.register_buffer("accumulation", side * ((quantile > gap) == is_above))

    def forward(self, features: Tensor, strengths: Tensor) -> Tensor:
        """Blend the rules' medians, and the logarithms of their gaps.

        Parameters
        ----------
        features : Tensor of shape (B, F)
            The inputs of the equations.
        strengths : Tensor of shape (B, R)
            The normalised firing strengths.

        Returns
        -------
        Tensor of shape (B, Q)
            The quantiles, which rise along each row.
        """
        equations = linear(features, self.slopes, self.constants)
        own, shared, width_and_skew = equations.split([len(self.log_gaps), 1, 2], dim=1)
        median = shared + (own * strengths).sum(dim=1, keepdim=True)
        return torch.addmm(median, self._gaps(width_and_skew, strengths), self.accumulation)

    def _gaps(self, width_and_skew: Tensor, strengths: Tensor) -> Tensor:
        log_gaps = torch.addmm(self.normal_gaps, strengths, self.log_gaps)
        return torch.addmm(log_gaps, width_and_skew, self.sides).clamp_max(_WIDEST_LOG_GAP).exp()

    def _around_the_median(self, features: Tensor, strengths: Tensor) -> Tensor:
        """For rules whose median has equations of its own."""
        width_and_skew = linear(features, self.slopes[-2:], self.constants[-2:])
        return self._gaps(width_and_skew, strengths) @ self.accumulation

    def median_slopes(self, strengths: Tensor) -> Tensor:
        """Blend the slopes of the rules' equations for the median.

        Parameters
        ----------
        strengths : Tensor of shape (B, R)
            The normalised firing strengths.

        Returns
        -------
        Tensor of shape (B, F)
            Each row's slope on each feature.
        """
        n_rules = len(self.log_gaps)
        return self.slopes[n_rules] + strengths @ self.slopes[:n_rules]

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        n_rules, n_features = len(self.log_gaps), self.slopes.shape[1]
        return {"n_rules": n_rules, "n_features": n_features, "levels": self.levels}
