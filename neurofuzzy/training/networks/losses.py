"""Losses by name."""

from collections.abc import Callable

from torch import Tensor
from torch.nn import functional

from neurofuzzy.errors import check_choice

Loss = Callable[[Tensor, Tensor], Tensor]

_LOSSES: dict[str, Loss] = {
    "mse": functional.mse_loss,
    "mae": functional.l1_loss,
    "huber": functional.huber_loss,
}


def resolve_loss(loss: str | Loss) -> Loss:
    """A name's function; any torch loss is returned as it is."""
    if callable(loss):
        return loss
    check_choice("loss", loss, _LOSSES)
    return _LOSSES[loss]
