"""A regressor's inputs as a reader thinks of them: calendar terms together, as one cycle."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from neurofuzzy.errors import SettingError
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.plots.common.seasons import CYCLE_LABELS, Seasons
from neurofuzzy.plots.common.style import literal
from neurofuzzy.series.grid import TimeGrid

_WAVE = re.compile(r"(year|day)_(sin|cos)(\d+)")
_WEEKDAY_FLAGS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NAMES_LISTED = 12


def cycle_of(name: str) -> str | None:
    """The cycle that one of `Calendar`'s columns belongs to."""
    if wave := _WAVE.fullmatch(name):
        return wave[1]
    return "week" if name in _WEEKDAY_FLAGS else None


def grouped(names: Sequence[str]) -> dict[str, list[int]]:
    """The columns' positions under their own name, or under their cycle's label."""
    groups: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        groups.setdefault(CYCLE_LABELS.get(cycle_of(name) or "", name), []).append(position)
    return groups


@dataclass(frozen=True)
class Dimension:
    """Something to plot along: one input, or all of a cycle's terms, in months, days or hours."""

    regressor: ANFISRegressor
    name: str
    inputs: list[int]
    seasons: Seasons | None = None

    def values(self, count: int) -> np.ndarray:
        if self.seasons is not None:
            is_weekly = self.seasons.cycle == "week"
            return np.arange(7.0) if is_weekly else np.linspace(0, len(self.seasons.names), count)
        low, high = self.regressor.input_range_[:, self.inputs[0]]
        return np.linspace(low, high, count) if low < high else np.linspace(low - 1, low + 1, count)

    def columns(self, values: np.ndarray) -> dict[int, np.ndarray]:
        """What each of its inputs is at those values."""
        if self.seasons is None:
            return {self.inputs[0]: values}
        angle = 2 * np.pi * values / len(self.seasons.names)
        columns = {}
        for j in self.inputs:
            name = self.regressor.input_names_[j]
            if wave := _WAVE.fullmatch(name):
                # A term that never varied, as the sixth sine of monthly rows, taught nothing.
                varies = self.regressor.input_deviation_[j] > 1e-9
                term = getattr(np, wave[2])(int(wave[3]) * angle)
                columns[j] = term if varies else np.zeros_like(term)
            else:
                columns[j] = (values == _WEEKDAY_FLAGS.index(name)).astype(float)
        return columns

    def label(self, axes: Axes, side: Literal["x", "y"], most_ticks: int) -> None:
        axis = axes.xaxis if side == "x" else axes.yaxis
        axis.set_label_text(literal(self.name))
        if self.seasons is None:
            axes.locator_params(side, nbins="auto", steps=[1, 2, 5, 10])
        else:
            axis.set_ticks(*self.seasons.ticks(most_ticks), fontsize="small")


def dimensions(regressor: ANFISRegressor, grid: TimeGrid | None) -> list[Dimension]:
    """Without a forecaster's grid, every input stands alone."""
    names = regressor.input_names_
    if grid is None:
        return [Dimension(regressor, name, [j]) for j, name in enumerate(names)]
    return [
        Dimension(regressor, name, inputs, Seasons(grid, cycle) if cycle else None)
        for name, inputs in grouped(names).items()
        for cycle in [cycle_of(names[inputs[0]])]
    ]


def named(choices: list[Dimension], wanted: Sequence[str] | str) -> list[Dimension]:
    by_name = {dimension.name: dimension for dimension in choices}
    names = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
    if not names or not all(isinstance(name, str) and name in by_name for name in names):
        listing = ", ".join(list(by_name)[:_NAMES_LISTED])
        if len(by_name) > _NAMES_LISTED:
            listing += ", ..."
        raise SettingError(f"inputs must be names among: {listing}; got {wanted!r}.")
    return [by_name[str(name)] for name in dict.fromkeys(names)]


def output_position(regressor: ANFISRegressor, output: str | int) -> int:
    names = regressor.output_names_
    if isinstance(output, Integral) and 0 <= int(output) < len(names):
        return int(output)
    if output not in names:
        raise SettingError(
            f"output must be a position from 0 to {len(names) - 1}, or a name such as "
            f"{names[0]!r}; got {output!r}."
        )
    return names.index(str(output))
