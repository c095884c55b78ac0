"""From the network's outputs to a forecast and its quantiles, as its folds say they should be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import torch
from torch import nn

from neurofuzzy.forecast.methods.pooled.examples import ForecastLoss
from neurofuzzy.forecast.methods.pooled.windows import (
    Batch,
    Places,
    WindowDataset,
    compressed,
    expanded,
)
from neurofuzzy.forecast.uncertainty.own_quantiles import MEDIAN, OWN_LEVELS, mean_of, pinball
from neurofuzzy.storage.registry import saveable

_STRETCHES = np.geomspace(0.7, 3, 25)
_SHARES = np.linspace(0, 1, 11)
_BEYOND_THE_RECORD = 1.5  # compressed units, which about doubles a large departure
_LEAST_REACH = 4.0


@saveable
@dataclass(frozen=True)
class Calibration:
    """stretches : for each quantile, the factor on its distance from the median.
    reach : the farthest that a quantile may lie from the level, compressed.
    linear_share : the weight in the forecast of the mean's own equations. The rest goes to the
        quantiles' mean or, for an absolute loss, their median.
    """

    stretches: np.ndarray
    reach: float
    linear_share: float
    is_absolute: bool

    @classmethod
    @torch.no_grad()
    def of(
        cls,
        members: Sequence[nn.Module],
        dataset: WindowDataset,
        held_back: Sequence[tuple[Places, np.ndarray]],
        loss: ForecastLoss,
    ) -> Self:
        """Each of the first `members` has not seen its own `held_back` windows."""
        found = cls(np.ones(len(OWN_LEVELS)), np.inf, 0.5, loss.is_absolute)
        weights = np.concatenate([own for _, own in held_back])
        if not len(weights):
            return replace(found, reach=_LEAST_REACH)
        batches = [dataset.batch(places) for places, _ in held_back]
        outputs = np.vstack([m(b.windows).numpy() for m, b in zip(members, batches, strict=False)])
        level, step_size, scale = (
            np.concatenate(own) for own in list(zip(*batches, strict=True))[1:]
        )
        outcomes = np.concatenate([dataset.outcomes(places) for places, _ in held_back])
        targets, median = compressed((outcomes - level) / scale), outputs[:, [1 + MEDIAN]]
        losses = [
            weights @ pinball(targets[:, None] - median - k * (outputs[:, 1:] - median), OWN_LEVELS)
            for k in _STRETCHES
        ]
        reach = max(float(np.abs(targets).max()) + _BEYOND_THE_RECORD, _LEAST_REACH)
        found = replace(found, stretches=_STRETCHES[np.argmin(losses, axis=0)], reach=reach)
        whole = batches[0]._replace(level=level, step_size=step_size, scale=scale)
        linear, other = (
            (replace(found, linear_share=share).applied(outputs, whole)[:, 0] - outcomes)
            / step_size
            for share in (1, 0)
        )
        errors = torch.from_numpy(other + _SHARES[:, None] * (linear - other))
        best = _SHARES[(loss.of_mean(errors, torch.zeros_like(errors)).numpy() @ weights).argmin()]
        return replace(found, linear_share=float(best))

    def applied(self, outputs: np.ndarray, batch: Batch) -> np.ndarray:
        """(windows, 1 + Q): the forecast and the quantiles, in the series' spreads."""
        median = outputs[:, [1 + MEDIAN]]
        stretched = np.sort(median + self.stretches * (outputs[:, 1:] - median), axis=1)
        quantiles = batch.scale[:, None] * expanded(stretched.clip(-self.reach, self.reach))
        centre = quantiles[:, MEDIAN] if self.is_absolute else mean_of(quantiles)
        forecast = centre + self.linear_share * (batch.step_size * outputs[:, 0] - centre)
        return batch.level[:, None] + np.column_stack([forecast, quantiles])
