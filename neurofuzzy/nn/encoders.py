"""Encoders, which sum up a window in a few premise variables.

B is windows, T steps, C channels, K context values and P premise variables.
"""

import copy
import math
from typing import Any

import torch
from torch import Tensor, nn

from neurofuzzy.errors import SettingError
from neurofuzzy.storage.registry import saveable

_MOST_PATCHES = 5


@saveable
class FeedForwardEncoder(nn.Module):
    """Two hidden layers on the whole window: (B, T, C), (B, K) -> (B, P).

    Parameters
    ----------
    n_steps : int
        The number of steps in a window, T.
    n_channels : int
        The number of values at each step, C.
    n_context : int
        The number of context values, K, counting any embedding of the series.
    n_premises : int
        The number of premise variables, P.
    hidden : int, default=128
        The width of each hidden layer.
    """

    def __init__(
        self, n_steps: int, n_channels: int, n_context: int, n_premises: int, hidden: int = 128
    ) -> None:
        super().__init__()
        self.sizes = [n_steps, n_channels, n_context, n_premises, hidden]
        self.layers = nn.Sequential(
            nn.Linear(n_steps * n_channels + n_context, hidden),
            nn.SiLU(),
            nn.Linear(hidden, hidden),
            nn.SiLU(),
            nn.Linear(hidden, n_premises),
        )

    def forward(self, sequence: Tensor, context: Tensor) -> Tensor:
        """Encode each window.

        Parameters
        ----------
        sequence : Tensor of shape (B, T, C)
            The values along each window.
        context : Tensor of shape (B, K)
            The values that describe each window as a whole.

        Returns
        -------
        Tensor of shape (B, P)
            The premise variables.
        """
        return self.layers(torch.cat([sequence.flatten(1), context], dim=1))

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        return dict(zip(_SIZES, self.sizes, strict=True))


@saveable
class RecurrentEncoder(nn.Module):
    """An LSTM along the window, starting from the context: (B, T, C), (B, K) -> (B, P).

    A long window is read several steps at a time, so that the cost hardly grows with it.

    Parameters
    ----------
    n_steps : int
        The number of steps in a window, T.
    n_channels : int
        The number of values at each step, C.
    n_context : int
        The number of context values, K, counting any embedding of the series.
    n_premises : int
        The number of premise variables, P.
    hidden : int, default=128
        The width of the hidden layer after the LSTM, which has a quarter as many units.
    """

    def __init__(
        self, n_steps: int, n_channels: int, n_context: int, n_premises: int, hidden: int = 128
    ) -> None:
        super().__init__()
        self.sizes = [n_steps, n_channels, n_context, n_premises, hidden]
        self.patch = math.ceil(n_steps / _MOST_PATCHES)
        units = max(1, hidden // 4)
        self.start = nn.Linear(n_context, 2 * units)
        self.lstm = nn.LSTM(self.patch * n_channels, units, batch_first=True)
        n_patches = math.ceil(n_steps / self.patch)
        self.head = nn.Sequential(
            nn.Linear(n_patches * units + n_context, hidden),
            nn.SiLU(),
            nn.Linear(hidden, n_premises),
        )

    def forward(self, sequence: Tensor, context: Tensor) -> Tensor:
        """Encode each window.

        Parameters
        ----------
        sequence : Tensor of shape (B, T, C)
            The values along each window.
        context : Tensor of shape (B, K)
            The values that describe each window as a whole.

        Returns
        -------
        Tensor of shape (B, P)
            The premise variables.
        """
        padded = nn.functional.pad(sequence, (0, 0, -sequence.shape[1] % self.patch, 0))
        patches = padded.reshape(len(sequence), -1, self.lstm.input_size)
        output, cell = self.start(context)[None].chunk(2, dim=2)
        states, _ = self.lstm(patches, (output.tanh().contiguous(), cell.contiguous()))
        return self.head(torch.cat([states.flatten(1), context], dim=1))

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        return dict(zip(_SIZES, self.sizes, strict=True))


def own_encoder(encoder: Any, sizes: dict[str, int]) -> nn.Module:
    """A copy of a user's module, or a new one from her class, once it has read a trial batch."""
    if not callable(encoder):
        raise SettingError(f"encoder must be a torch module, or its class; got {encoder!r}.")
    made = copy.deepcopy(encoder) if isinstance(encoder, nn.Module) else encoder(**sizes)
    if not isinstance(made, nn.Module):
        raise SettingError(f"encoder must give a torch module; it gave {type(made).__name__}.")
    n_steps, n_channels, n_context, n_premises = (sizes[name] for name in _SIZES[:4])
    shapes = (3, n_steps, n_channels), (3, n_context)
    task = (
        f"The encoder must map a sequence {shapes[0]} and a context {shapes[1]} to premise "
        f"variables {(3, n_premises)}, for a batch of 3; data.sizes has these numbers."
    )
    try:
        with torch.no_grad():
            found = made.cpu().float().eval()(*(torch.zeros(own).float() for own in shapes))
    except (RuntimeError, TypeError, ValueError, IndexError) as error:
        raise SettingError(f"{task} It failed: {error}") from error
    if not isinstance(found, Tensor) or found.shape != (3, n_premises):
        given = tuple(found.shape) if isinstance(found, Tensor) else f"a {type(found).__name__}"
        raise SettingError(f"{task} It gave {given}.")
    try:
        with torch.no_grad():
            copy.deepcopy(made).double()(*(torch.zeros(own).double() for own in shapes))
    except (RuntimeError, ValueError) as error:
        raise SettingError(
            "Forecasts run in float64, so the encoder must follow its inputs' dtype, as "
            f"sequence.new_zeros(...) does. It failed: {error}"
        ) from error
    return made.train()


_SIZES = ("n_steps", "n_channels", "n_context", "n_premises", "hidden")
ENCODERS = {"feedforward": FeedForwardEncoder, "recurrent": RecurrentEncoder}
