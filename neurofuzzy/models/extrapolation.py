"""Warning of rows that an ANFIS's rules were not made for."""

import warnings

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.errors import ExtrapolationWarning
from neurofuzzy.nn import ANFIS
from neurofuzzy.nn.shapes import LOG_ZERO
from neurofuzzy.training.anfis.gram import chunks, forward_width

_TRUSTED_DEVIATIONS = 10  # how far past the training range an input may lie without a warning


def trusted_range(seen: np.ndarray, deviation: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The range that was `seen` (2, inputs), widened."""
    margin = _TRUSTED_DEVIATIONS * deviation + 1e-9 * scale
    return seen + np.array([-margin, margin])


def warn_of_extrapolation(network: ANFIS, inputs: Tensor, trusted: Tensor) -> None:
    """`inputs` and their `trusted` range are on the network's scale."""
    far = ((inputs < trusted[0]) | (inputs > trusted[1])).any(dim=1)
    if any(shape.can_be_zero for shape in network.membership.shapes) or network.is_logical:
        parts = chunks(forward_width(network) + len(network.firing.rules), inputs)
        far |= torch.cat([network.strongest(rows) for (rows,) in parts]) < 0.9 * LOG_ZERO
    if far.any():
        warnings.warn(
            f"{int(far.sum())} of {len(far)} rows (first: row {int(far.int().argmax())}) lie "
            "where no rule fires, or far outside the range the rules were made for. Their "
            "predictions are extrapolated from the nearest rules.",
            ExtrapolationWarning,
            stacklevel=3,
        )
