"""The network's inputs. They are lined up with the target time, so all steps share one model."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from neurofuzzy.forecast.methods.pooled.channels import (
    CALENDAR,
    LAGS_AHEAD,
    RESPONSE_DAYS,
    TARGET,
    Channel,
    calendar,
    half_lives,
    is_smoothed,
    level,
    response,
)
from neurofuzzy.forecast.methods.pooled.layout import Layout

_SCATTERS = {
    "scatter": "recent scatter",
    "newest_scatter": "newest scatter",
    "roughness": "recent changes",
    "newest_roughness": "newest changes",
}


class Anchor(NamedTuple):
    """A row, given an origin and a step.

    With no `period`, it is the target time or the origin. With one, it is that row as many periods
    back as bring the target time, moved on by `later` rows, to the origin or before; and then
    `further` periods more.
    """

    is_target: bool
    period: int = 0
    later: int = 0
    further: int = 0

    def offsets(self, horizon: int) -> np.ndarray:
        """From the origin, for each step."""
        steps = np.arange(1, horizon + 1)
        start = steps if self.is_target else 0 * steps
        if not self.period:
            return start
        cycles = -(-(steps + self.later) // self.period) + self.further
        return start + self.later - cycles * self.period


ORIGIN, AHEAD = Anchor(is_target=False), Anchor(is_target=True)


class Cell(NamedTuple):
    """A channel's value, `lag` rows before an anchor."""

    channel: Channel
    anchor: Anchor = ORIGIN
    lag: int = 0


class Unit(Enum):
    TARGET = auto()
    TARGET_A_STEP = auto()
    COVARIATE = auto()
    NONE = auto()


class Input(NamedTuple):
    """One cell less another, perhaps `times` a third."""

    unit: Unit
    cell: Cell
    less: Cell | None = None
    times: Cell | None = None


def level_cell(layout: Layout, anchor: Anchor = ORIGIN) -> Cell:
    return Cell(level(TARGET, layout.half_life), anchor)


def inputs_of(layout: Layout) -> list[Input]:
    """The window comes first, from its oldest row, with the columns of a row side by side."""
    found = []
    for lag in reversed(range(layout.lags)):
        found.append(Input(Unit.TARGET, Cell(Channel(TARGET), lag=lag), level_cell(layout)))
        for column in range(1, len(layout.common)):
            found.append(Input(Unit.COVARIATE, Cell(Channel(column), lag=lag)))
    found += _of_target(layout)
    for cycle in layout.periods:
        found += _of_cycle(layout, cycle)
    for column in range(1, len(layout.common)):
        found += _of_covariate(layout, column)
    for column in layout.future_columns if "day" in layout.periods else ():
        found += _of_responses(layout, column)
    names = calendar(layout, dict.fromkeys(("day", "week", "year"), np.zeros(1)))
    return found + [Input(Unit.NONE, Cell(Channel(CALENDAR, name), AHEAD)) for name in names]


def volatilities(layout: Layout) -> dict[str, Input]:
    """By name, the logarithms that tell how widely the target may stray."""
    scale = _target("log_scale")
    found = {words: Input(Unit.NONE, _target(name), scale) for name, words in _SCATTERS.items()}
    for cycle, period in layout.periods.items():
        later = layout.fortnight // 2 if is_smoothed(cycle, layout) else 0
        cell = _target(f"{cycle}_scatter", Anchor(True, period, later))
        found[f"scatter at that point of the {cycle}"] = Input(Unit.NONE, cell, scale)
    found["overall scatter"] = Input(Unit.NONE, Cell(Channel(TARGET, "zero")), scale)
    if layout.reads_whole_record:
        found["height above the lowest value"] = Input(Unit.NONE, _target("log_height"))
    return found


def _target(name: str, anchor: Anchor = ORIGIN, lag: int = 0) -> Cell:
    return Cell(Channel(TARGET, name), anchor, lag)


def _of_target(layout: Layout) -> Iterator[Input]:
    usual, scale = level_cell(layout), _target("log_scale")
    for half_life in half_lives(layout):
        if half_life != layout.half_life:
            yield Input(Unit.TARGET, Cell(level(TARGET, half_life)), usual)
    for name in _SCATTERS:
        yield Input(Unit.NONE, _target(name), scale)
    yield Input(Unit.NONE, _target("missing"))
    if layout.reads_whole_record or ("week" not in layout.periods and not layout.fortnight):
        yield Input(Unit.TARGET_A_STEP, _target("trend"))
    if layout.reads_whole_record:
        yield from (Input(Unit.TARGET, _target(k), usual) for k in ("mean", "lowest", "highest"))
        yield from (Input(Unit.NONE, _target(k)) for k in ("log_scale", "log_height", "standing"))


def _of_cycle(layout: Layout, cycle: str) -> Iterator[Input]:
    """What the series was at the target's point of the cycle, and how it moved to there."""
    period, usual, smoothed = layout.periods[cycle], level_cell(layout), is_smoothed(cycle, layout)
    later = layout.fortnight // 2 if smoothed else 0
    like_target, like_origin = Anchor(True, period, later), Anchor(False, period, later)
    last = f"{cycle}_last" if smoothed else ""
    yield Input(Unit.TARGET, _target(last, like_target), usual)
    yield Input(Unit.TARGET, _target(last, like_target), level_cell(layout, like_origin))
    yield Input(Unit.TARGET, _target(f"{cycle}_mean", like_target), usual)
    yield Input(Unit.NONE, _target(f"{cycle}_scatter", like_target), _target("log_scale"))
    for mean in [f"{cycle}_mean"] if smoothed else [f"{cycle}_mean", f"{cycle}_slow_mean"]:
        then = _target(f"{mean}_level", like_origin)
        yield Input(Unit.TARGET, _target(mean, like_target), then)
        yield Input(Unit.TARGET, _target(mean, like_origin), then)
    if smoothed:
        whole = _target(f"{cycle}_mean_level", like_target)
        yield Input(Unit.TARGET, whole, _target(f"{cycle}_mean_level", like_origin))
        yield Input(Unit.TARGET, whole, usual)
        return
    yield Input(Unit.TARGET, _target("", like_target._replace(further=1)), usual)
    yield Input(Unit.TARGET, _target(f"{cycle}_median", like_target), usual)
    yield Input(Unit.TARGET, _target("", like_origin), level_cell(layout, like_origin))
    if cycle == "day":
        yield Input(Unit.TARGET, _target("", like_target, lag=1), usual)
        yield Input(Unit.TARGET, _target("", like_target._replace(later=1)), usual)


def _of_covariate(layout: Layout, column: int) -> Iterator[Input]:
    quick, usual, slow, slowest = (level(column, half_life) for half_life in half_lives(layout))
    is_future = column in layout.future_columns
    for channel in (usual, slowest) if is_future else (quick, usual, slow, slowest):
        yield Input(Unit.COVARIATE, Cell(channel))
    if not is_future:
        return
    value = Cell(Channel(column), AHEAD)
    yield Input(Unit.COVARIATE, value)
    for lag in range(1, LAGS_AHEAD + 1):
        yield Input(Unit.COVARIATE, Cell(Channel(column, f"before{lag}"), AHEAD))
    yield from (Input(Unit.COVARIATE, Cell(own, AHEAD), Cell(usual)) for own in (quick, usual))
    yield Input(Unit.COVARIATE, Cell(slow, AHEAD))
    for cycle, period in layout.periods.items():
        if not is_smoothed(cycle, layout):
            for name in ("", f"{cycle}_mean"):
                yield Input(
                    Unit.COVARIATE, value, Cell(Channel(column, name), Anchor(True, period))
                )


def _of_responses(layout: Layout, column: int) -> Iterator[Input]:
    """What a covariate's anomalies would do to the target, if it answers as it lately has."""
    values, usual, day = Channel(column), Channel(column, "day_mean"), layout.periods["day"]
    like_target, like_origin = Anchor(True, day), Anchor(False, day)
    for days in RESPONSE_DAYS:
        slope = Cell(response(column, days))
        yield Input(Unit.TARGET, Cell(values, AHEAD), Cell(usual, like_target), slope)
        yield Input(Unit.TARGET, Cell(values, AHEAD), Cell(values, like_target), slope)
        yield Input(Unit.TARGET, Cell(values), Cell(usual, like_origin), slope)
