"""Series' channels laid end to end, from which a window is read for each origin and step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch

from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.pooled.channels import TARGET, Channel, channels_of, in_scenario
from neurofuzzy.forecast.methods.pooled.inputs import (
    AHEAD,
    ORIGIN,
    Cell,
    Input,
    Unit,
    inputs_of,
    level_cell,
)
from neurofuzzy.forecast.methods.pooled.layout import Layout
from neurofuzzy.nn.deep_anfis import Windows

WINDOWS_AT_ONCE = 2_048
LINEAR_SHARE = 0.3
"""Of a step's size, the unit of the mean's inputs. Smaller inputs learn more steadily."""

_NEARER_STEPS = 1.5
_ZERO = Channel(TARGET, "zero")


@dataclass(frozen=True)
class ScaledSeries:
    """A series, ready for the dataset. `number` is its row of the embedding."""

    history: History
    scale: Any
    number: int
    attributes: np.ndarray


class Places(NamedTuple):
    """For each window: its series in the dataset, its origin in that series, and its step from 0.

    In a scenario, `ahead` has the row of the dataset that stands for the target time.
    """

    series: np.ndarray
    origins: np.ndarray
    steps: np.ndarray
    ahead: np.ndarray | None = None

    def take(self, chosen: Any) -> "Places":
        ahead = None if self.ahead is None else self.ahead[chosen]
        return Places(self.series[chosen], self.origins[chosen], self.steps[chosen], ahead)


class Batch(NamedTuple):
    """Windows, and what maps the network's outputs to the series' spreads.

    The mean is `level + step_size * output`, and a quantile `level + scale * expanded(output)`.
    """

    windows: Windows
    level: np.ndarray
    step_size: np.ndarray
    scale: np.ndarray


def compressed(values: np.ndarray) -> np.ndarray:
    """Nearly unchanged near zero, and a logarithm far from it, so spikes need no special case."""
    return 2 * np.arcsinh(values / 2)


def expanded(values: np.ndarray) -> np.ndarray:
    return 2 * np.sinh(values / 2)


class WindowDataset:
    """Each series has blank rows before it, so that no window reaches its neighbour."""

    can_mirror = True

    def __init__(
        self,
        layout: Layout,
        panel: Sequence[ScaledSeries],
        dtype: Any = float,
        inputs: list[Input] | None = None,
    ) -> None:
        self.layout, self.inputs, self.dtype = layout, inputs or inputs_of(layout), dtype
        cells = [own.cell for own in self.inputs]
        cells += [own.less or Cell(_ZERO) for own in self.inputs]
        self.products = [k for k, own in enumerate(self.inputs) if own.times]
        cells += [own.times for own in self.inputs if own.times]
        cells += [level_cell(layout), Cell(Channel(TARGET, "log_scale"))]
        anchors = list(dict.fromkeys([ORIGIN, AHEAD, *(cell.anchor for cell in cells)]))
        self.offsets = np.column_stack([anchor.offsets(layout.horizon) for anchor in anchors])
        self.anchor_of_cell = np.array([anchors.index(cell.anchor) for cell in cells])
        lengths = [layout.lags + 1 + len(series.history) + layout.horizon for series in panel]
        self.starts = np.cumsum([0, *lengths[:-1]]) + layout.lags + 1
        self._fill(panel, sum(lengths), list(dict.fromkeys(cell.channel for cell in cells)))
        self.place_of_cell = np.array(
            [self.channels.index(cell.channel) - cell.lag * len(self.channels) for cell in cells]
        )
        self.numbers = np.array([series.number for series in panel])
        self.attributes = np.array([series.attributes for series in panel], dtype)
        self.step_sizes = np.array([series.scale.step_sizes for series in panel], dtype)
        self.is_in = {unit: np.array([own.unit == unit for own in self.inputs]) for unit in Unit}

    def places(self, series: ScaledSeries, origins: np.ndarray, n_steps: int) -> Places:
        """The first steps from each origin, in a dataset of this one series."""
        steps = np.tile(np.arange(n_steps), len(origins))
        ahead = None
        if series.history.scenario is not None:
            first = self._append_scenario(series, origins)
            ahead = first + np.arange(len(origins)).repeat(n_steps) * self.layout.horizon + steps
        return Places(np.zeros_like(steps), origins.repeat(n_steps), steps, ahead)

    def steps_for(self, shares: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """The steps to train on, from uniform draws. Near ones come up more often."""
        return (reach * shares**_NEARER_STEPS).astype(int)

    def as_issued(self, places: Places) -> Places:
        """The windows to train on in place of these. Every origin teaches this network."""
        return places

    def outcomes(self, places: Places, back: np.ndarray | int = 0) -> np.ndarray:
        """The target at each window's target time, or `back` rows before; NaN if not observed."""
        rows = np.maximum(places.origins + places.steps + 1 - back, -1)
        return self.observed[self.starts[places.series] + rows]

    def cells(self, places: Places) -> np.ndarray:
        """(windows, cells): each part of the inputs in turn, then the level and the log scale."""
        rows = np.maximum(places.origins[:, None] + self.offsets[places.steps], -1)
        rows += self.starts[places.series, None]
        if places.ahead is not None:
            rows[:, 1] = places.ahead
        flat = (rows * len(self.channels)).take(self.anchor_of_cell, axis=1) + self.place_of_cell
        return self.table.ravel().take(flat)

    def batch(self, places: Places) -> Batch:
        cells, count, layout = self.cells(places), len(self.inputs), self.layout
        values = cells[:, :count] - cells[:, count : 2 * count]
        values[:, self.products] *= cells[:, 2 * count : -2]
        values[np.isnan(values)] = 0
        step = (places.steps[:, None] + 1).astype(self.dtype)
        values[:, self.is_in[Unit.TARGET_A_STEP]] *= step
        of_target = self.is_in[Unit.TARGET] | self.is_in[Unit.TARGET_A_STEP]
        level, scale = cells[:, -2], np.exp(cells[:, -1])
        step_size = self.step_sizes[places.series, places.steps]
        linear = values * np.where(of_target, LINEAR_SHARE / step_size[:, None], 1)
        values *= np.where(of_target, 1 / scale[:, None], 1)
        features = np.where(self.is_in[Unit.NONE], values, compressed(values))
        window = layout.lags, len(layout.common)
        n_lagged = window[0] * window[1]
        nearness = [step**-0.5, step / layout.horizon]
        windows = Windows(
            sequence=torch.from_numpy(features[:, :n_lagged]).unflatten(1, window),
            context=torch.from_numpy(
                np.hstack([features[:, n_lagged:], *nearness, self.attributes[places.series]])
            ),
            series=torch.from_numpy(self.numbers[places.series]),
            inputs=torch.from_numpy(linear),
        )
        return Batch(windows, level, step_size, scale)

    def _fill(self, panel: Sequence[ScaledSeries], n_rows: int, wanted: list[Channel]) -> None:
        self.channels = wanted
        self.table = np.full((n_rows, len(wanted)), np.nan, self.dtype)
        self.observed = np.full(n_rows, np.nan, self.dtype)
        for series, start in zip(panel, self.starts, strict=True):
            history, (centre, spread) = series.history, series.scale.columns[TARGET]
            self.observed[start : start + len(history)] = (history.observed - centre) / spread
            found = channels_of(self.layout, history, series.scale)
            own = np.full((len(wanted), len(history) + self.layout.horizon), np.nan)
            for row, channel in zip(own, wanted, strict=True):
                if channel != _ZERO:
                    row[: len(found[channel])] = found[channel]
            self.table[start : start + own.shape[1]] = own.T
        self.table[:, wanted.index(_ZERO)] = 0

    def _append_scenario(self, series: ScaledSeries, origins: np.ndarray) -> int:
        """Adds the target times of each origin, with its scenario's values. Gives the first."""
        history, start = series.history, self.starts[0]
        ahead = self.table[start + history.ahead(origins)]
        at_origins = dict(zip(self.channels, self.table[start + origins].T, strict=True))
        for column, name in zip(self.layout.future_columns, history.future, strict=True):
            centre, spread = series.scale.columns[column]
            values = np.nan_to_num((history.future_ahead(name, origins) - centre) / spread)
            for channel, own in in_scenario(self.layout, column, values, at_origins).items():
                ahead[..., self.channels.index(channel)] = own
        first = len(self.table)
        self.table = np.vstack([self.table, ahead.reshape(-1, len(self.channels))])
        return first
