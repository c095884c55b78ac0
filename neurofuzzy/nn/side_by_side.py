"""Running several networks, each on a batch of its own, in the operations of one."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.func import functional_call, vmap

_PLAIN_LAYERS = (nn.Linear, nn.SiLU, nn.Sequential, nn.ModuleList)


def is_plain(module: nn.Module) -> bool:
    """Whether it has no randomness, and no state besides its own parameters and buffers."""
    return type(module) in _PLAIN_LAYERS or type(module).__module__.startswith("neurofuzzy.")


def side_by_side(members: Sequence[nn.Module], windows: Any) -> Tensor:
    """(M, B, ...) from windows that are (M, B, ...) too. Plain members must be built alike."""
    if len(members) == 1 or not all(is_plain(part) for own in members for part in own.modules()):
        each = zip(members, zip(*windows, strict=True), strict=True)
        return torch.stack([member(type(windows)(*own)) for member, own in each])
    named = zip(*(member.named_parameters() for member in members), strict=True)
    stacked = {own[0][0]: torch.stack([parameter for _, parameter in own]) for own in named}

    def of_one(parameters: dict[str, Tensor], own: Any) -> Tensor:
        return functional_call(members[0], parameters, (own,), tie_weights=False)

    return vmap(of_one)(stacked, windows)
