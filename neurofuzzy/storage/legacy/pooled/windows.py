"""Series laid end to end, each row once, from which windows are cut batch by batch."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.features.cycles import harmonic_columns
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.forecast.methods.pooled.windows import ScaledSeries
from neurofuzzy.nn.deep_anfis import Windows
from neurofuzzy.storage.legacy.pooled.layout import Layout

_LOG_FLOOR = 0.02  # of a column's spread
_LEAST_SPREAD = 0.1  # of a window, in units of the series' typical error
_FARTHEST = 30.0  # spreads; the encoder cannot tell larger values apart


class Batch(NamedTuple):
    """Windows, whose forecast of the scaled target is `level + spread * output`."""

    windows: Windows
    level: Tensor
    spread: Tensor


class WindowDataset:
    """Each series has blank rows before and after it, so that no window reaches its neighbour."""

    def __init__(
        self, layout: Layout, panel: Sequence[ScaledSeries], dtype: torch.dtype = torch.float32
    ) -> None:
        self.layout = layout
        lengths = [layout.lags + len(series.history) + layout.horizon for series in panel]
        self.starts = np.cumsum([0, *lengths[:-1]]) + layout.lags
        parts = zip(*(_rows(layout, series, dtype) for series in panel), strict=True)
        self.channels, self.states = (torch.cat(part) for part in parts)
        self.owner = torch.arange(len(panel)).repeat_interleave(torch.tensor(lengths))
        self.numbers = torch.tensor([series.number for series in panel])
        self.attributes = torch.tensor(np.array([t.attributes for t in panel]), dtype=dtype)
        self.units = torch.tensor(
            [t.scale.unit / t.scale.columns[0][1] for t in panel], dtype=dtype
        )
        targets = [series.scale.columns[0] for series in panel]
        self.zeros = torch.tensor([-centre / spread for centre, spread in targets], dtype=dtype)
        self.offsets = torch.arange(1 - layout.lags, layout.horizon + 1)
        n_columns = len(layout.common)
        ahead = [column > layout.n_past for column in range(n_columns)]
        logged = [known for known, skewed in zip(ahead, layout.skewed, strict=True) if skewed]
        is_ahead = torch.tensor([*ahead, *logged, False])
        # What is not known in advance is blanked past the origin, whatever the dataset holds there.
        self.visible = (self.offsets[:, None] <= 0) | is_ahead
        if not is_ahead.any():
            self.visible = self.visible[: layout.lags]
        steps, columns = self.visible[:, :n_columns].T.nonzero().T.flip(0)
        self.named = steps * self.visible.shape[1] + columns
        self.n_named_states = len(state_names(layout, [""] * n_columns))

    def batch(self, rows: Tensor, ahead: Tensor | None = None) -> Batch:
        """The windows whose origins are these rows. `ahead` replaces the channels after them."""
        layout, owner = self.layout, self.owner[rows]
        places = (rows[:, None] + self.offsets[: len(self.visible)]).flatten()
        sequence = self.channels.index_select(0, places).view(len(rows), *self.visible.shape)
        if ahead is not None:
            sequence[:, layout.lags :] = ahead
        sequence = torch.where(self.visible, sequence, 0.0)
        states = self.states.index_select(0, rows)
        lags, present = sequence[:, : layout.lags, 0], sequence[:, : layout.lags, -1].abs()
        recent = present[:, -layout.level_rows :]
        level = (lags[:, -layout.level_rows :] * recent).sum(1, keepdim=True)
        level = level / recent.sum(1, keepdim=True)
        spread = steadiness = torch.ones_like(level)
        if layout.relative:
            departures = (lags - level) * present
            spread = departures.abs().sum(1, keepdim=True) / present.sum(1, keepdim=True)
            spread = spread.maximum(_LEAST_SPREAD * self.units[owner, None])
            sequence[:, : layout.lags, 0] = departures / spread
            steadiness = ((level - self.zeros[owner, None]) / spread).asinh() / 2 - 1
        inputs = [sequence.flatten(1).index_select(1, self.named), states[:, : self.n_named_states]]
        context = [states, self.attributes[owner], steadiness]
        windows = Windows(
            sequence.clamp(-_FARTHEST, _FARTHEST),
            torch.cat(context, dim=1).clamp(-_FARTHEST, _FARTHEST),
            self.numbers[owner],
            torch.cat(inputs, dim=1),
        )
        return Batch(windows, level, spread)

    def input_places(self) -> list[tuple[int, int]]:
        """The column, and the offset from the origin, of each input that is cut from a window."""
        steps, columns = np.divmod(self.named.numpy(), self.visible.shape[1])
        return list(zip(columns.tolist(), (steps + 1 - self.layout.lags).tolist(), strict=True))


def named_states(layout: Layout) -> list[tuple[int, int]]:
    """The column and half-life of each weighted mean. A wandering target's would date it."""
    averaged = range(int(layout.relative), len(layout.common))
    return [(column, life) for column in averaged for life in layout.half_lives]


def state_names(layout: Layout, columns: Sequence[str]) -> list[str]:
    """The named inputs that follow the lags: weighted means, then the calendar."""
    means = [f"{columns[column]}_level{life}" for column, life in named_states(layout)]
    return [*means, *_calendar(layout, dict.fromkeys(("day", "week", "year"), np.zeros(1)))]


def _rows(layout: Layout, series: ScaledSeries, dtype: torch.dtype) -> tuple[Tensor, Tensor]:
    """A series' channels, which are read along a window, and its states, read at the origin."""
    history, n_rows = series.history, len(series.history)
    raw = np.full((n_rows + layout.horizon, len(layout.common)), np.nan)
    for column, values in enumerate([*history.series.values(), *history.future.values()]):
        raw[: len(values), column] = values
    centres, spreads = np.array(series.scale.columns).T
    scaled = np.nan_to_num((raw - centres) / spreads)
    logs = partial(_logarithms, layout, series)
    # 1 where the target was observed, -1 where it was filled, and 0 outside the series.
    status = np.append(np.where(history.gaps, -1.0, 1.0), np.zeros(layout.horizon))
    means = {life: weighted_mean(scaled, life) for life in layout.half_lives}
    first_step = {cycle: np.roll(phase, -1) for cycle, phase in history.phases.items()}
    states = [
        np.empty((len(raw), 0)),
        *(means[life][:, column] for column, life in named_states(layout)),
        *_calendar(layout, first_step).values(),
        *map(logs, means.values()),
    ]

    def padded(values: np.ndarray, blank: float) -> Tensor:
        before = np.full((layout.lags, *values.shape[1:]), blank)
        return torch.from_numpy(np.concatenate([before, values])).to(dtype)

    channels = np.column_stack([scaled, logs(scaled), status])
    return padded(channels, 0), padded(np.column_stack(states), 0)


def scenario_channels(layout: Layout, series: ScaledSeries) -> Tensor | None:
    """The channels after each origin of the history's scenario: (origins, horizon, channels)."""
    history = series.history
    if history.scenario is None:
        return None
    origins = history.scenario.origins
    centres, spreads = np.array(series.scale.columns).T
    scaled = np.zeros((len(origins), layout.horizon, len(centres)))
    for column, name in enumerate(history.future, start=1 + layout.n_past):
        scaled[..., column] = (history.future_ahead(name, origins) - centres[column]) / spreads[
            column
        ]
    channels = [scaled, _logarithms(layout, series, scaled), np.zeros_like(scaled[..., :1])]
    return torch.from_numpy(np.concatenate(channels, axis=2))


def _logarithms(layout: Layout, series: ScaledSeries, scaled: np.ndarray) -> np.ndarray:
    """Of the skewed columns, which are on the last axis."""
    centres, spreads = np.array(series.scale.columns).T
    skewed = np.array(layout.skewed)
    positive = np.maximum(scaled[..., skewed] + (centres / spreads)[skewed], 0)
    return 0.6 * np.log(positive + _LOG_FLOOR) + 1


def _calendar(layout: Layout, phases: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    for cycle, count in layout.harmonics.items():
        columns |= harmonic_columns(cycle, phases[cycle], count)
    if layout.weekdays:
        columns |= harmonic_columns("week", phases["week"], 3)
    return columns
