"""What the series of a pooled model have in common."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.forecast.combination import PanelErrors
from neurofuzzy.forecast.methods.pooled.attributes import Attributes
from neurofuzzy.forecast.methods.pooled.layout import Layout
from neurofuzzy.forecast.methods.pooled.windows import (
    Batch,
    ScaledSeries,
    WindowDataset,
    scenario_channels,
)
from neurofuzzy.nn.deep_anfis import DeepANFISEnsemble
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.storage.registry import saveable

_WINDOWS_AT_ONCE = 1_024


@saveable
class SharedNetwork:
    """The network, how its inputs are made, and the blend that suits the series as a whole.

    `kind` is what a series must match to be forecast by it: see `method.kind_of`.
    """

    validation: PanelErrors

    def __init__(
        self, network: DeepANFISEnsemble, layout: Layout, attributes: Attributes, kind: str
    ) -> None:
        self.network, self.layout, self.attributes, self.kind = network, layout, attributes, kind
        self.losses: list[dict[str, float]] = []

    @cached_property
    def exact(self) -> DeepANFISEnsemble:
        """In float64, so that a forecast does not depend on the others in its batch."""
        return copy.deepcopy(self.network).double()

    def forecast(self, series: ScaledSeries, origins: np.ndarray) -> np.ndarray:
        """(origins, horizon), in the series' own units."""
        centre, spread = series.scale.columns[0]
        scaled = self.read(series, origins, lambda c: c.level + c.spread * self.exact(c.windows))
        return centre + spread * scaled

    def read(
        self, series: ScaledSeries, origins: np.ndarray, reading: Callable[[Batch], Tensor]
    ) -> np.ndarray:
        """What `reading` gives for the window of each origin."""
        with cpu_by_default():
            dataset = WindowDataset(self.layout, [series], torch.float64)
            rows = torch.as_tensor(origins + dataset.starts[0])
            return read_windows(dataset, rows, reading, scenario_channels(self.layout, series))

    def _saved_state(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "exact"}


@torch.no_grad()
def read_windows(
    dataset: WindowDataset,
    rows: Tensor,
    reading: Callable[[Batch], Tensor],
    ahead: Tensor | None = None,
) -> np.ndarray:
    found = []
    for start in range(0, max(len(rows), 1), _WINDOWS_AT_ONCE):
        part = slice(start, start + _WINDOWS_AT_ONCE)
        found.append(reading(dataset.batch(rows[part], None if ahead is None else ahead[part])))
    return torch.cat(found).numpy()
