"""The kinds of figure that several papers have."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurofuzzy.forecast.methods.baselines import BASELINES
from neurofuzzy.papers.results import CAUSAL, WHOLE_SERIES
from neurofuzzy.plots.common.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    VERMILION,
    legend_above,
    literal,
    new_figure,
)

_GROUP_WIDTH = 0.8
_SCOPE_COLOURS = {WHOLE_SERIES: VERMILION, CAUSAL: BLUE}  # as in the audit's plot
_BASELINE_LINES = dict(zip(BASELINES, (":", "--", "-."), strict=True))


def score_bars(rows: pd.DataFrame, by: str, measures: Mapping[str, str], title: str) -> Figure:
    """A panel for each of `measures`, with a group of bars for each value of the column `by`.

    Bars that use future data are hatched. A baseline that belongs to no group is a line.
    """
    figure, panels = new_figure(len(measures), height=1.7 + 1.5 * len(measures), sharex=True)
    groups = list(dict.fromkeys(rows[by].dropna()))
    for axes, (measure, axis_label) in zip(panels, measures.items(), strict=True):
        shown = rows[rows["measure"] == measure]
        _draw_bars(axes, shown[shown[by].notna()], by, groups)
        for row in shown[shown[by].isna()].dropna(subset="value").itertuples():
            style = _BASELINE_LINES[row.model]
            axes.axhline(row.value, color=GREY, linestyle=style, linewidth=1.2, label=row.model)
        axes.set_ylabel(axis_label)
        axes.grid(False, axis="x")
    panels[0].set_title(literal(title), loc="left", fontsize="medium", wrap=True)
    panels[-1].set_xticks(
        range(len(groups)), [literal(group) for group in groups], fontsize="small"
    )
    panels[-1].set_xlabel(by)
    figure.align_ylabels()
    legend_above(figure, panels[0], columns=2)
    return figure


def correlogram(correlations: pd.Series, chosen: list[int], n_rows: int, name: object) -> Figure:
    """The training rows' correlation at each lag, with the lags in use picked out."""
    figure, (axes,) = new_figure(height=2.9)
    is_chosen = correlations.index.isin(chosen)
    for rows, colour, label in ((is_chosen, BLUE, "used"), (~is_chosen, GREY, "not used")):
        if rows.any():
            axes.bar(correlations.index[rows], correlations[rows], 0.6, color=colour, label=label)
    limit = 1.96 / np.sqrt(n_rows)
    axes.axhline(limit, color=INK, linestyle="--", linewidth=0.8, label="5% limits")
    axes.axhline(-limit, color=INK, linestyle="--", linewidth=0.8)
    axes.locator_params("x", integer=True, steps=[1, 2, 3, 6, 10])
    axes.set(xlabel="lag", ylabel="correlation")
    axes.set_title(f"{literal(name)}, training rows", loc="left", fontsize="medium", wrap=True)
    legend_above(figure, axes)
    return figure


def _draw_bars(axes: Axes, rows: pd.DataFrame, by: str, groups: list[object]) -> None:
    position = rows[by].map(groups.index).to_numpy(float)
    # Each group is centred on the bars that it has.
    size = rows.groupby(position)["label"].transform("size").to_numpy()
    width = _GROUP_WIDTH / max(size.max(), 2)
    x = position + width * (rows.groupby(position).cumcount().to_numpy() - (size - 1) / 2)
    others = itertools.cycle((GREEN, ORANGE, PURPLE))
    for label, first in rows.drop_duplicates("label").set_index("label").iterrows():
        own = (rows["label"] == label).to_numpy()
        axes.bar(
            x[own],
            rows["value"][own],
            0.94 * width,
            color=_SCOPE_COLOURS.get(first["decomposition"]) or next(others),
            hatch="///" if first["uses_future_data"] else None,
            edgecolor="white",
            linewidth=0,
            label=label,
        )
    published = rows["published"].groupby(position).first().dropna()
    if len(published):
        axes.plot(published, "D", color=INK, markeredgecolor="white", label="published")
