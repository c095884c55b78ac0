"""What the series of a pooled model have in common."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import torch

from neurofuzzy.features.history import History
from neurofuzzy.features.local_clock import at_local_origins, forecast_on_local_clock
from neurofuzzy.forecast.combination import PanelErrors
from neurofuzzy.forecast.methods.pooled.attributes import Attributes
from neurofuzzy.forecast.methods.pooled.calibration import Calibration
from neurofuzzy.forecast.methods.pooled.equations import Equations, equations, network_slopes
from neurofuzzy.forecast.methods.pooled.layout import Layout
from neurofuzzy.forecast.methods.pooled.windows import (
    WINDOWS_AT_ONCE,
    Batch,
    Places,
    ScaledSeries,
    WindowDataset,
)
from neurofuzzy.nn.deep_anfis import DeepANFIS, DeepANFISEnsemble
from neurofuzzy.nn.side_by_side import is_plain
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.storage.registry import saveable


@saveable
class SharedNetwork:
    """The network, how its inputs are made, and the blend that suits the series as a whole.

    `kind` is what a series must match to be forecast by it: see `base.kind_of`.
    """

    can_train: ClassVar[bool] = True
    dataset_type: ClassVar[type[WindowDataset]] = WindowDataset

    network: DeepANFISEnsemble
    calibration: Calibration
    validation: PanelErrors

    def __init__(self, layout: Layout, attributes: Attributes, kind: str) -> None:
        self.layout, self.attributes, self.kind = layout, attributes, kind
        self.losses: list[dict[str, float]] = []

    @cached_property
    def exact(self) -> DeepANFISEnsemble:
        """In float64, so that a forecast does not depend on the others in its batch."""
        return _in_float64(self.network)

    def with_members(self, members: Sequence[DeepANFIS]) -> Self:
        other = type(self)(self.layout, self.attributes, self.kind)
        other.network, other.calibration = DeepANFISEnsemble(members), self.calibration
        return other

    def outputs(self, series: ScaledSeries, origins: np.ndarray) -> np.ndarray:
        """(origins, horizon, 1 + Q): the forecast and its quantiles, in the series' own units."""
        centre, spread = series.scale.columns[0]

        def calibrated(batch: Batch) -> np.ndarray:
            return self.calibration.applied(self.exact(batch.windows).numpy(), batch)

        def on_its_clock(history: History, starts: np.ndarray) -> np.ndarray:
            found = self._read(
                replace(series, history=history), starts, history.horizon, calibrated
            )
            return centre + spread * found

        return forecast_on_local_clock(on_its_clock, series.history, origins)

    def strengths(self, series: ScaledSeries, origins: np.ndarray) -> np.ndarray:
        """(origins, networks, rules), for the first step that the schedule delivers."""
        history, starts = at_local_origins(series.history, origins)
        found = self._read(
            replace(series, history=history),
            starts,
            history.schedule.gap + 1,
            lambda batch: self.exact.strengths(batch.windows).numpy(),
        )
        return found[:, -1]

    def equations(self, series: ScaledSeries, origins: np.ndarray, n_steps: int) -> Equations:
        history, starts = at_local_origins(series.history, origins)
        with cpu_by_default(), torch.no_grad():
            local = replace(series, history=history)
            dataset = self.dataset_type(self.layout, [local])

            def read(places: Places) -> tuple[np.ndarray, np.ndarray]:
                batch = dataset.batch(places)
                forecast = self.calibration.applied(self.exact(batch.windows).numpy(), batch)[:, 0]
                return forecast, self.slopes(dataset, places, batch)

            return equations(dataset, read, local, starts, n_steps)

    def slopes(self, dataset: WindowDataset, places: Places, batch: Batch) -> np.ndarray:
        """(windows, inputs): the forecast's slope on each input, with the rules' strengths held."""
        return network_slopes(self.exact, self.calibration, dataset, batch)

    def _read(
        self,
        series: ScaledSeries,
        origins: np.ndarray,
        n_steps: int,
        reading: Callable[[Batch], np.ndarray],
    ) -> np.ndarray:
        """(origins, steps, ...): what `reading` gives for each window."""
        dataset = self.dataset_type(self.layout, [series])
        places = dataset.places(series, origins, n_steps)
        starts = range(0, max(len(places.steps), 1), WINDOWS_AT_ONCE)
        with cpu_by_default(), torch.no_grad():
            parts = (places.take(slice(start, start + WINDOWS_AT_ONCE)) for start in starts)
            found = np.concatenate([reading(dataset.batch(part)) for part in parts])
        return found.reshape(len(origins), n_steps, *found.shape[1:])

    def _saved_state(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "exact"}


def _in_float64(module: Any) -> Any:
    """A copy with tensors of its own. `deepcopy` would take longer than the forecast."""

    def doubled(tensors: dict[str, Any]) -> dict[str, Any]:
        return {
            name: own.detach().double() if own is not None and own.is_floating_point() else own
            for name, own in tensors.items()
        }

    if not is_plain(module):
        return copy.deepcopy(module).double().eval()
    other = copy.copy(module)
    other._parameters, other._buffers = doubled(module._parameters), doubled(module._buffers)
    other._modules = {
        name: None if own is None else _in_float64(own) for name, own in module._modules.items()
    }
    return other
