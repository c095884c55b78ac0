"""What the series of a pooled model of format 2 have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.forecast.methods.pooled.equations import Equations
from neurofuzzy.forecast.methods.pooled.shared import SharedNetwork
from neurofuzzy.forecast.methods.pooled.windows import ScaledSeries
from neurofuzzy.storage.legacy.pooled.equations import equations
from neurofuzzy.storage.legacy.pooled.windows import Batch, WindowDataset, scenario_channels
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.storage.registry import saveable

_WINDOWS_AT_ONCE = 1_024


@saveable
class SharedNetworkOfFormat2(SharedNetwork):
    """It forecasts old and new series as it did, but cannot train further."""

    can_train = False
    layout: Any

    def outputs(self, series: ScaledSeries, origins: np.ndarray) -> np.ndarray:
        centre, spread = series.scale.columns[0]
        scaled = self.read(series, origins, lambda c: c.level + c.spread * self.exact(c.windows))
        return (centre + spread * scaled)[..., None]

    def strengths(self, series: ScaledSeries, origins: np.ndarray) -> np.ndarray:
        return self.read(series, origins, lambda batch: self.exact.strengths(batch.windows))

    def equations(self, series: ScaledSeries, origins: np.ndarray, n_steps: int) -> Equations:
        return equations(self, series, origins, n_steps)

    @torch.no_grad()
    def read(
        self, series: ScaledSeries, origins: np.ndarray, reading: Callable[[Batch], Tensor]
    ) -> np.ndarray:
        with cpu_by_default():
            dataset = WindowDataset(self.layout, [series], torch.float64)
            rows = torch.as_tensor(origins + dataset.starts[0])
            ahead, found = scenario_channels(self.layout, series), []
            for start in range(0, max(len(rows), 1), _WINDOWS_AT_ONCE):
                part = slice(start, start + _WINDOWS_AT_ONCE)
                batch = dataset.batch(rows[part], None if ahead is None else ahead[part])
                found.append(reading(batch))
        return torch.cat(found).numpy()
