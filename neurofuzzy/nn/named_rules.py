"""A few rules on named inputs: `DeepANFIS` with no encoder.

B is windows, D named inputs, C cuts, R rules, K context values and Q quantiles.
"""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import logsigmoid

from neurofuzzy.nn.deep_anfis import Windows, in_full_precision
from neurofuzzy.nn.quantiles import QuantileConsequent
from neurofuzzy.storage.registry import saveable


@saveable
class NamedRules(nn.Module):
    """Each cut splits one input into two sigmoid sets, below and above, which the rules share.

    The median is one equation that all rules share, plus each rule's own by its strength. It is
    linear in the inputs as they are given, so it can be written down in their units. The last
    context value is the window's scale, in which the quantiles are measured and compressed.

    Buffers, which a fit sets before training
    -----------------------------------------
    shift, spread : (D,), which standardise the inputs.
    starts, widths : (C,), each cut's first place and width, standardised.
    freedom : (C,), how far it may move from that place. At 0 its width is fixed too.
    sides : (R, C), which is 1 where a rule is above a cut, -1 where it is below, and else 0.
    has_term : (R + 1, D + 1), for each rule's equation and then the shared one; the constant last.
    """

    shift: Tensor
    spread: Tensor
    starts: Tensor
    widths: Tensor
    freedom: Tensor
    sides: Tensor
    has_term: Tensor

    def __init__(
        self, n_inputs: int, input_of_cut: Sequence[int], quantiles: QuantileConsequent
    ) -> None:
        super().__init__()
        self.input_of_cut, self.quantiles = list(input_of_cut), quantiles
        n_rules, n_cuts = len(quantiles.log_gaps), len(self.input_of_cut)
        self.moves = nn.Parameter(torch.zeros(2, n_cuts))
        self.equations = nn.Parameter(torch.zeros(n_rules + 1, n_inputs + 1))
        sizes = dict.fromkeys(["shift", "spread"], (n_inputs,))
        sizes |= dict.fromkeys(["starts", "widths", "freedom"], (n_cuts,))
        for name, size in sizes.items():
            self.register_buffer(name, torch.ones(size))
        self.register_buffer("sides", torch.zeros(n_rules, n_cuts))
        self.register_buffer("has_term", torch.ones_like(self.equations))

    def cuts(self) -> tuple[Tensor, Tensor]:
        """Each cut's place and width (C,), in the inputs' units."""
        of_places, of_widths = self.moves.tanh()
        places = self.starts + self.freedom * of_places
        widths = self.widths * (of_widths * (self.freedom > 0)).exp()
        shift, spread = self.shift[self.input_of_cut], self.spread[self.input_of_cut]
        return shift + spread * places, spread * widths

    def rule_equations(self) -> Tensor:
        """(R + 1, D + 1), in the inputs' units: each rule's own, and then the shared one."""
        used = self.equations * self.has_term
        slopes = used[:, :-1] / self.spread
        return torch.cat([slopes, (used[:, -1] - slopes @ self.shift)[:, None]], dim=1)

    def strengths(self, windows: Windows) -> Tensor:
        """(B, R): the products of each rule's degrees, normalised."""
        places, widths = self.cuts()
        scores = (windows.inputs[:, self.input_of_cut] - places) / widths
        degrees = logsigmoid(torch.cat([scores, -scores], dim=1))
        takes = torch.cat([self.sides, -self.sides], dim=1).clamp_min(0)
        return (takes @ degrees.T).softmax(dim=0).T

    def forward(self, windows: Windows) -> Tensor:
        """(B, 1 + Q): the median, and then the quantiles on their compressed scale."""
        with in_full_precision(windows.inputs):
            return self._outputs(windows)

    def _outputs(self, windows: Windows) -> Tensor:
        strengths, equations = self.strengths(windows), self.rule_equations()
        each = torch.addmm(equations[:, -1], windows.inputs, equations[:, :-1].T)
        median = each[:, -1:] + (strengths * each[:, :-1]).sum(dim=1, keepdim=True)
        context, scale = windows.context.split([windows.context.shape[1] - 1, 1], dim=1)
        around = self.quantiles._around_the_median(context, strengths)
        return torch.cat([median, 2 * torch.asinh(median / scale / 2) + around], dim=1)

    def coefficients(self, windows: Windows) -> Tensor:
        """(B, D + 1, 1): the equation of each window's median, with the constant last."""
        equations = self.rule_equations()
        return (equations[-1] + self.strengths(windows) @ equations[:-1])[..., None]

    def arguments(self) -> dict[str, Any]:
        return {
            "n_inputs": len(self.shift),
            "input_of_cut": self.input_of_cut,
            "quantiles": self.quantiles,
        }
