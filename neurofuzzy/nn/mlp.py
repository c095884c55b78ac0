"""A ReLU network beside a linear path."""

import itertools
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from neurofuzzy.storage.registry import saveable


@saveable
class MLP(nn.Module):
    """A ReLU network beside a linear path, `skip(x) + head(hidden(x))`: (..., D) -> (..., O).

    The head starts at zero, so an untrained network is exactly its linear path, which starts at
    zero too.

    Parameters
    ----------
    n_inputs : int
        The number of inputs, D.
    n_outputs : int, default=1
        The number of outputs, O.
    hidden : sequence of int, default=(128, 128)
        The hidden layers' widths.
    seed : int, default=0
        The hidden weights are drawn from this alone, never from torch's global generator.
    """

    def __init__(
        self, n_inputs: int, n_outputs: int = 1, hidden: Sequence[int] = (128, 128), seed: int = 0
    ) -> None:
        super().__init__()
        self.widths = [n_inputs, *hidden]
        generator = torch.Generator().manual_seed(seed)
        self.hidden = nn.Sequential()
        for n_in, n_out in itertools.pairwise(self.widths):
            layer = _zero_linear(n_in, n_out)
            for values in (layer.weight, layer.bias):
                nn.init.uniform_(values, -(n_in**-0.5), n_in**-0.5, generator=generator)
            self.hidden.extend([layer, nn.ReLU()])
        self.head = _zero_linear(self.widths[-1], n_outputs)
        self.skip = _zero_linear(n_inputs, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        """Add the linear path and the hidden layers' path.

        Parameters
        ----------
        x : Tensor of shape (..., D)
            The inputs.

        Returns
        -------
        Tensor of shape (..., O)
            The outputs.
        """
        return self.skip(x) + self.head(self.hidden(x))

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        n_inputs, *hidden = self.widths
        return {"n_inputs": n_inputs, "n_outputs": self.head.out_features, "hidden": hidden}


def _zero_linear(n_inputs: int, n_outputs: int) -> nn.Linear:
    layer = nn.Linear(n_inputs, n_outputs, device="meta")
    layer.weight = nn.Parameter(torch.zeros(n_outputs, n_inputs))
    layer.bias = nn.Parameter(torch.zeros(n_outputs))
    return layer
