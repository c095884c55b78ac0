"""Choosing the penalties by blocked cross-validation, with no further pass over the rows."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.training.anfis.solve import (
    LARGE_SYSTEM,
    SMALLEST_PENALTY,
    GramSystem,
    Penalty,
    System,
    consecutive_blocks,
)
from neurofuzzy.training.rows import Rows

N_BLOCKS = 5
_DEVIATION_EXPONENTS = [2, 0, -2, -4, -6, -8, -10, -12]
_SLOPE_EXPONENTS = [2, 1, 0, -1, -2, -3, -4, -6, -9]


def choose_slopes(system: System) -> float:
    """The ridge penalty that suits the linear model."""
    linear = system.linear()
    exponents = np.arange(_SLOPE_EXPONENTS[-1], _SLOPE_EXPONENTS[0] + 0.5, 0.5)
    errors = linear.ridge_errors(linear.gram.new_tensor(10.0**exponents)).cpu().numpy()
    return _search(dict(zip(exponents, errors, strict=True)).__getitem__, _SLOPE_EXPONENTS, 0)


def ridge_regression(rows: Rows) -> Tensor:
    """Slopes, then the constant, (D + 1, O), with the penalty chosen as for the rules."""
    x, y = rows.x, rows.weighed(rows.y)
    terms = rows.weighed(torch.cat([x, torch.ones_like(x[:, :1])], dim=1))
    system = GramSystem.of_terms(terms, y, consecutive_blocks(len(x), min(N_BLOCKS, len(x))))
    return system.solve(Penalty(slopes=choose_slopes(system) if len(x) > 1 else 1.0))[0]


def choose_penalty(system: System, deviation: float | None, slopes: float | None) -> Penalty:
    """Fill in whichever of the two is None."""
    on_slopes = choose_slopes(system) if slopes is None else max(slopes, SMALLEST_PENALTY)
    if deviation is None:
        deviation = _search(
            lambda power: system.out_of_fold_errors(Penalty(10.0**power, on_slopes)).cpu().numpy(),
            _DEVIATION_EXPONENTS,
            caution=0.5,
            patience=1 if system.size > LARGE_SYSTEM else 3,
        )
    return Penalty(max(deviation, SMALLEST_PENALTY), on_slopes)


def _search(
    errors_at: Callable[[float], np.ndarray],
    exponents: Sequence[int],
    caution: float,
    patience: int = 3,
) -> float:
    """The strongest penalty within `caution` standard errors of the best, from strong to weak.

    `errors_at` takes an exponent of ten. The search ends `patience` steps past its best.
    """
    tried: dict[float, np.ndarray] = {}

    def total(exponent: float) -> float:
        if exponent not in tried:
            tried[exponent] = np.nan_to_num(errors_at(exponent), nan=1e150, posinf=1e150)
        return float(tried[exponent].sum())

    for position, exponent in enumerate(exponents):
        total(exponent)
        # The strongest penalties all give the linear model, so the third is always tried.
        if position >= max(2, exponents.index(int(min(tried, key=total))) + patience):
            break
    best = min(tried, key=total)
    step = (exponents[0] - exponents[1]) / 2
    for neighbour in (best + step, best - step):
        if exponents[-1] <= neighbour <= exponents[0]:
            total(neighbour)
    best = min(tried, key=total)

    def is_close(exponent: float) -> bool:
        excess = tried[exponent] - tried[best]
        return bool(excess.mean() <= caution * excess.std(ddof=1) / len(excess) ** 0.5)

    return 10.0 ** max(filter(is_close, tried), default=best)
