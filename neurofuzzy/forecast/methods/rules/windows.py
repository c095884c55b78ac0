"""Windows for readable rules: their inputs are not compressed, so each keeps its units."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.pooled.channels import CALENDAR, TARGET
from neurofuzzy.forecast.methods.pooled.inputs import Cell, Input, Unit
from neurofuzzy.forecast.methods.pooled.layout import NAMED_TRAITS, Layout
from neurofuzzy.forecast.methods.pooled.windows import Batch, Places, ScaledSeries, WindowDataset
from neurofuzzy.forecast.methods.rules.vocabulary import NamedInput, Vocabulary
from neurofuzzy.nn.deep_anfis import Windows

_FEWEST_ISSUED = 14


class NamedWindows(WindowDataset):
    """The network's inputs are the vocabulary's, then the step, then what is constant in a series.

    With so few rules, none is spent on an hour of issue or a step that is never delivered.
    """

    can_mirror = False

    def __init__(self, layout: Layout, panel: Sequence[ScaledSeries], dtype: Any = float) -> None:
        self.vocabulary = Vocabulary(layout, panel[0].history)
        self.named, self.schedule = self.vocabulary.inputs, panel[0].history.schedule
        of_spread = self.vocabulary.of_spread
        super().__init__(layout, panel, dtype, [*map(_as_input, self.named), *of_spread])
        n_traits = len(panel[0].scale.traits)
        named_traits = self.attributes[:, list(NAMED_TRAITS) if n_traits else []]
        self.statics = np.hstack([named_traits, self.attributes[:, n_traits:]])
        self.halvings = np.array([1 / (own.fading or np.inf) for own in self.named], dtype)
        self.histories = [series.history for series in panel]

    @property
    def may_be(self) -> tuple[np.ndarray, np.ndarray]:
        """Whether each input may be a condition, and whether a term."""
        flags = [
            (own.is_condition and not self._blurs_a_flag(own), own.is_term) for own in self.named
        ]
        flags += [(True, True), *[(True, False)] * self.statics.shape[1]]
        return tuple(np.array(flags).T)

    def _blurs_a_flag(self, named: NamedInput) -> bool:
        """Nobody would judge a day by the weighted mean of the holidays before it."""
        column, summary = named.quantity.cell.channel
        if column <= TARGET or not (summary.startswith("level") or named.less):
            return False
        values = list(self.histories[0].covariates.values())[column - 1]
        return len(np.unique(values[~np.isnan(values)])) == 2

    def steps_for(self, shares: np.ndarray, reach: np.ndarray) -> np.ndarray:
        first = np.minimum(self.schedule.gap, reach - 1)
        return (first + (reach - first) * shares).astype(int)

    def as_issued(self, places: Places) -> Places:
        if self.schedule.clock is None:
            return places
        origins = places.origins.copy()
        for number, history in enumerate(self.histories):
            issued, is_own = teaching_origins(history), places.series == number
            earlier = issued.searchsorted(origins[is_own], "right") - 1
            origins[is_own] = issued[np.maximum(earlier, 0)]
        return places._replace(origins=origins)

    def cells(self, places: Places) -> np.ndarray:
        """A value from before the first row is the level, or a covariate's mean."""
        cells, count = super().cells(places), len(self.inputs)
        is_of_target = np.tile(self.is_in[Unit.TARGET], 2)
        stand_ins = np.where(is_of_target, cells[:, [-2]], 0)
        np.copyto(cells[:, : 2 * count], stand_ins, where=np.isnan(cells[:, : 2 * count]))
        return cells

    def fadings(self, places: Places) -> np.ndarray:
        return 0.5 ** ((places.steps[:, None] + 1).astype(self.dtype) * self.halvings)

    def batch(self, places: Places) -> Batch:
        cells, count = self.cells(places), len(self.inputs)
        values, step = cells[:, :count] - cells[:, count : 2 * count], places.steps[:, None] + 1
        named, of_spread = np.split(values, [len(self.named)], axis=1)
        level, scale = cells[:, -2], np.exp(cells[:, -1])
        inputs = [named * self.fadings(places), step, self.statics[places.series]]
        context = [of_spread, step**-0.5, scale[:, None]]
        windows = Windows(
            sequence=torch.empty(len(step), 0, 0),
            context=torch.from_numpy(np.hstack(context).astype(self.dtype)),
            series=torch.from_numpy(self.numbers[places.series]),
            inputs=torch.from_numpy(np.hstack(inputs).astype(self.dtype)),
        )
        return Batch(windows, level, self.step_sizes[places.series, places.steps], scale)


def teaching_origins(history: History) -> np.ndarray:
    """Those at the issue time or, where they are too few to learn from, all."""
    every = np.arange(len(history))
    issued = history.issued(every)
    return issued if len(issued) >= _FEWEST_ISSUED else every


def _as_input(named: NamedInput) -> Input:
    cell: Cell = named.quantity.cell
    unit = {TARGET: Unit.TARGET, CALENDAR: Unit.NONE}.get(cell.channel.column, Unit.COVARIATE)
    return Input(unit, cell, None if named.less is None else named.less.cell)
