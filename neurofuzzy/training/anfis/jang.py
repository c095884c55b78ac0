"""Jang's step rule, as MATLAB's `anfis` applies it."""

import itertools
from collections.abc import Iterable
from typing import Any

import torch

# By whether the error fell in each of the last four epochs.
_STEP_FACTORS: dict[tuple[bool, ...], float] = {
    (True, True, True, True): 1.1,
    (False, True, False, True): 0.9,
}


class JangStep(torch.optim.Optimizer):
    """Steps a length `lr` down the gradient.

    The length grows 10% after four falls in error, and shrinks 10% after up, down, up, down.
    Each change waits for four more steps.
    """

    def __init__(self, parameters: Iterable[torch.Tensor], lr: float = 0.01) -> None:
        super().__init__(parameters, {"lr": lr, "errors": []})

    def step(self, closure: Any = None) -> Any:
        error = closure()
        (group,) = self.param_groups
        with torch.no_grad():
            norm = torch.cat([p.grad.flatten() for p in group["params"]]).norm().clamp_min(1e-300)
            for parameter in group["params"]:
                parameter -= group["lr"] * parameter.grad / norm
        group["errors"] = [*group["errors"][-4:], float(error)]
        falls = [after < before for before, after in itertools.pairwise(group["errors"])]
        factor = _STEP_FACTORS.get(tuple(falls))
        if factor is not None:
            group["lr"] *= factor
            group["errors"] = group["errors"][-1:]
        return error
