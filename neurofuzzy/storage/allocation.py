"""A limit on what a module's constructor may allocate, so that a file's numbers cannot lie."""

import math
from collections.abc import Callable
from typing import Any

import torch
from torch.overrides import TorchFunctionMode

from neurofuzzy.errors import ModelFileError

_MADE_FROM_SIZES = {
    getattr(torch, name)
    for name in ["arange", "empty", "eye", "full", "linspace", "ones", "rand", "randn", "zeros"]
}


class AllocationLimit(TorchFunctionMode):
    """Inside this block, new tensors may hold `n_values` values between them."""

    def __init__(self, n_values: int, owner: str) -> None:
        super().__init__()
        self.n_left, self.owner = n_values, owner

    def __torch_function__(
        self, func: Callable[..., Any], types: Any, args: Any = (), kwargs: Any = None
    ) -> Any:
        kwargs = kwargs or {}
        if func in _MADE_FROM_SIZES and str(kwargs.get("device")) != "meta":
            self.n_left -= _size(func, args, kwargs)
            if self.n_left < 0:
                raise ModelFileError(
                    f"its {self.owner} is said to be larger than the file's arrays"
                )
        return func(*args, **kwargs)


def _size(func: Callable[..., Any], args: Any, kwargs: Any) -> int:
    # On the meta device, the first call imports for half a second.
    sizes = args[0] if len(args) == 1 and isinstance(args[0], tuple | list) else args
    if sizes and all(isinstance(own, int) for own in sizes):
        if func is torch.arange and not kwargs:
            steps = range(*sizes)
            return max(-((steps.start - steps.stop) // steps.step), 0)
        if func in (torch.empty, torch.zeros, torch.ones, torch.randn):
            return abs(math.prod(sizes))
    return func(*args, **kwargs | {"device": "meta"}).numel()
