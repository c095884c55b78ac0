"""Marking what the cleaner changed."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.changes import SHIFT
from neurofuzzy.plots.common.style import (
    OBSERVED,
    PURPLE,
    VERMILION,
    legend_above,
    literal,
    new_figure,
)
from neurofuzzy.plots.common.time_axis import draw_line, label_time, places
from neurofuzzy.series.words import shortened

_MOST_PANELS = 3


def mark_changes(axes: Axes, changes: pd.DataFrame) -> None:
    """`changes` are rows of `Forecaster.changes_`, of the one column that `axes` shows."""
    is_shift = changes["kind"] == SHIFT
    if len(values := changes[~is_shift]):
        times = places(pd.Index(values["time"]))
        axes.plot(times, values["value"], "x", color=VERMILION, markersize=6, label="set aside")
    for number, time in enumerate(places(pd.Index(changes["time"][is_shift]))):
        axes.axvline(time, color=PURPLE, linewidth=1.2, label=None if number else "level shift")


def changes_figure(history: History, changes: pd.DataFrame) -> Figure:
    """The whole record of each column that was changed, the target first."""
    columns = {history.target: history.observed} | history.covariates
    names = [name for name in columns if name in set(changes["column"])][:_MOST_PANELS]
    figure, panels = new_figure(len(names), height=1.0 + 1.8 * len(names), sharex=True)
    for axes, name in zip(panels, names, strict=True):
        values = pd.Series(columns[name], history.times[: len(columns[name])])
        draw_line(axes, values, color=OBSERVED, linewidth=0.6, label="as given")
        mark_changes(axes, changes[changes["column"] == name])
        axes.set_ylabel(literal(shortened(name)))
    label_time(panels[-1], history.grid, history.times)
    legend_above(figure, panels[0])
    return figure
