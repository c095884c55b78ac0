"""From the network's outputs to a forecast and its quantiles, as its folds say they should be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import torch
from torch import nn

from neurofuzzy.forecast.combination import trust_in_horizons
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
_MOST_SKEW = 0.25  # step sizes; in a flood, the far quantiles are too unsure to move the mean


@saveable
@dataclass(frozen=True)
class Calibration:
    """stretches : for each quantile, the factor on its distance from the median.
    reach : the farthest that a quantile may lie from the level, compressed.
    linear_share : the weight in the forecast of the mean's own equations. The rest goes to the
        quantiles' mean or, for an absolute loss, their median.
    skew_share : how much of the distance from the quantiles' median to their mean is added. The
        Huber loss discounts floods, and so leaves a skewed series' mean too low.
    limits_median : False where the median must stay what its written equations give.
    """

    stretches: np.ndarray
    reach: float
    linear_share: float
    is_absolute: bool
    skew_share: float = 0.0
    limits_median: bool = True

    @classmethod
    @torch.no_grad()
    def of(
        cls,
        members: Sequence[nn.Module],
        dataset: WindowDataset,
        held_back: Sequence[tuple[Places, np.ndarray]],
        loss: ForecastLoss,
        n_horizons: float,
    ) -> Self:
        """Each of the first `members` has not seen its own `held_back` windows.

        Those cover `n_horizons` of a series. Over a few, one rise would pass for a lasting skew.
        """
        has_mean = loss.weight_of_the_mean > 0
        found = cls(
            np.ones(len(OWN_LEVELS)),
            np.inf,
            0.5 * has_mean if loss.own is None else 1.0,
            loss.is_absolute,
            limits_median=has_mean,
        )
        weights = np.concatenate([own for _, own in held_back])
        if not len(weights):
            return replace(found, reach=_LEAST_REACH)
        batches = [dataset.batch(places) for places, _ in held_back]
        outputs = np.vstack([m(b.windows).numpy() for m, b in zip(members, batches, strict=False)])
        level, step_size, scale = (
            np.concatenate(own) for own in list(zip(*batches, strict=True))[1:]
        )
        batch = batches[0]._replace(level=level, step_size=step_size, scale=scale)
        outcomes = np.concatenate([dataset.outcomes(places) for places, _ in held_back])
        targets, trust = compressed((outcomes - level) / scale), trust_in_horizons(n_horizons)
        found = replace(
            found,
            stretches=_stretches(outputs[:, 1:], targets, weights, trust),
            reach=max(float(np.abs(targets).max()) + _BEYOND_THE_RECORD, _LEAST_REACH),
        )

        def errors(**changes: Any) -> np.ndarray:
            return (replace(found, **changes).applied(outputs, batch)[:, 0] - outcomes) / step_size

        if loss.own is not None:  # the forecast stays what that loss made it
            return found
        if has_mean:
            linear, other = errors(linear_share=1), errors(linear_share=0)
            each = torch.from_numpy(other + _SHARES[:, None] * (linear - other))
            best = _SHARES[(loss.of_mean(each, torch.zeros_like(each)).numpy() @ weights).argmin()]
            found = replace(found, linear_share=float(0.5 + trust * (best - 0.5)))
        if loss.is_absolute:
            return found
        left = errors()
        skew = errors(skew_share=1) - left
        unbiased = -weights @ (np.sign(skew) * left) / (weights @ np.abs(skew) + 1e-12)
        return replace(found, skew_share=trust * float(np.clip(unbiased, 0, 1)))

    def applied(self, outputs: np.ndarray, batch: Batch) -> np.ndarray:
        """(windows, 1 + Q): the forecast and the quantiles, in the series' spreads."""
        median = outputs[:, [1 + MEDIAN]]
        stretched = np.sort(median + self.stretches * (outputs[:, 1:] - median), axis=1)
        reach = self.reach if self.limits_median else np.maximum(self.reach, np.abs(median))
        quantiles = batch.scale[:, None] * expanded(stretched.clip(-reach, reach))
        middle, mean = quantiles[:, MEDIAN], mean_of(quantiles)
        if not self.limits_median:  # then the far quantiles are not limited either
            mean = middle + np.clip(mean - middle, -batch.step_size, batch.step_size)
        centre = middle if self.is_absolute else mean
        forecast = centre + self.linear_share * (batch.step_size * outputs[:, 0] - centre)
        most = _MOST_SKEW * batch.step_size
        forecast += self.skew_share * np.clip(mean - middle, -most, most)
        return batch.level[:, None] + np.column_stack([forecast, quantiles])


def _stretches(
    quantiles: np.ndarray, targets: np.ndarray, weights: np.ndarray, trust: float
) -> np.ndarray:
    """Those with the least pinball loss, drawn toward the one that is best for all levels."""
    median = quantiles[:, [MEDIAN]]
    errors, widths = targets[:, None] - median, quantiles - median
    losses = np.array([weights @ pinball(errors - k * widths, OWN_LEVELS) for k in _STRETCHES])
    common = _STRETCHES[losses.sum(axis=1).argmin()]
    return common * (_STRETCHES[losses.argmin(axis=0)] / common) ** trust
