"""Several models' predictions of the same rows, side by side."""

import math
import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.evaluation.comparison import Comparison
from neurofuzzy.plots.common import style
from neurofuzzy.plots.common.marks import name_rows
from neurofuzzy.plots.common.style import GREY, INK, legend_above, literal, new_figure
from neurofuzzy.series.words import shortened
from neurofuzzy.tables.scores import probability_of_error

_MOST_MODELS = 12
_BOX_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_MARKERS = "os^DvPX<>ph*"
_CORRELATIONS = (0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99)
_SIGNED_CORRELATIONS = (-0.9, -0.5, 0, 0.5, 0.8, 0.95)
_WIDEST_SPREAD = (
    2.5  # times the observations'; an outlying model would crowd the rest into a corner
)


def taylor(result: Comparison) -> Figure:
    """Draw the Taylor diagram of a comparison.

    The angle shows the correlation with the observations. The radius is the standard deviation
    over theirs, so the distance from "observed" is the centred RMSE on the same scale.

    Parameters
    ----------
    result : Comparison
        The result of `run_comparison`. The best twelve models and every baseline are shown.

    Returns
    -------
    matplotlib.figure.Figure
        The diagram, with a marker for each model.

    Raises
    ------
    SettingError
        If `result` is not a comparison, or its models predict classes.
    DataError
        If the observations do not vary.
    """
    tables = _shown(result)
    if result.has_classes:
        raise SettingError("A Taylor diagram is of amounts, and these models predict classes.")
    points = {name: _taylor_point(table) for name, table in tables.items()}
    farthest = max(math.hypot(*point) for point in points.values())
    reach = min(max(1.2, 1.1 * farthest), _WIDEST_SPREAD)
    is_half = min(x for x, _ in points.values()) < -0.02 * reach
    columns = max(1, min(3, 46 // (6 + max(map(len, tables)))))
    side = 1.9 if is_half else 3.5
    height = 0.8 + side + 0.21 * math.ceil((len(tables) + 1) / columns)
    figure, (axes,) = new_figure(height=height, width=style.NARROW)
    figure.set_layout_engine("none")  # it cuts off the labels of axes with a fixed shape
    left, width = (0.02, 0.96) if is_half else (0.12, 0.84)
    axes.set_position((left, 0.55 / height, width, side / height))
    _draw_taylor_grid(axes, reach, is_half)
    axes.plot(1, 0, "*", color=INK, markersize=12, clip_on=False, zorder=4, label="observed")
    for k, (name, point) in enumerate(points.items()):
        beyond = max(1.0, math.hypot(*point) / reach)
        colour = GREY if name in result.baselines else style.PALETTE[k % 6]
        label = literal(shortened(name, 46))
        if beyond > 1:
            label += " (off the scale)"
        axes.plot(
            *np.divide(point, beyond),
            _MARKERS[k % len(_MARKERS)],
            color=colour,
            markerfacecolor="none",
            markeredgewidth=1.5,
            markersize=7,
            clip_on=False,
            label=label,
            zorder=5 - k / 100,
        )
    legend_above(figure, axes, columns)
    return figure


def error_boxes(result: Comparison) -> Figure:
    """Draw a box plot of each model's errors, with the best model on top.

    A box holds the middle half of the errors, and its whiskers the middle 90%. An error is the
    prediction less the observation, or for a classifier the probability given to wrong classes.

    Parameters
    ----------
    result : Comparison
        The result of `run_comparison`. The best twelve models and every baseline are shown.

    Returns
    -------
    matplotlib.figure.Figure
        One panel, with a row for each model.

    Raises
    ------
    SettingError
        If `result` is not a comparison.
    """
    tables = _shown(result)
    errors = [
        probability_of_error(table)
        if result.has_classes
        else table["prediction"] - table["observed"]
        for table in tables.values()
    ]
    names = ["\n".join(map(literal, textwrap.wrap(shortened(n, 70), 24))) for n in tables]
    lines = max(name.count("\n") + 1 for name in names)
    figure, (axes,) = new_figure(height=1.0 + (0.15 + 0.17 * lines) * len(tables))
    low, first, median, third, high = np.transpose([np.quantile(e, _BOX_LEVELS) for e in errors])
    rows = np.arange(len(tables))
    colours = [style.FAINT if name in result.baselines else style.BAND for name in tables]
    axes.hlines(rows, low, high, color=INK, linewidth=0.9)
    axes.barh(rows, third - first, 0.55, first, color=colours, edgecolor=INK, zorder=2.1)
    axes.vlines(median, rows - 0.275, rows + 0.275, color=INK, zorder=2.2)
    axes.use_sticky_edges = False
    name_rows(axes, list(tables))
    axes.set_yticklabels(names)
    axes.axvline(0, color=style.VERMILION, linewidth=0.9, zorder=1)
    amounts = f"error in {literal(result.target)}: predicted − observed"
    axes.set_xlabel("probability given to the wrong classes" if result.has_classes else amounts)
    return figure


def _shown(result: Comparison) -> dict[str, pd.DataFrame]:
    """The scored rows of the best models and of every baseline."""
    if not isinstance(result, Comparison):
        raise SettingError(
            f"This plot takes the result of run_comparison; got {type(result).__name__}."
        )
    leaky = result.ranking.set_index("model")["note"].str.contains("future data")
    tables = {}
    for k, (name, table) in enumerate(result.predictions.items()):
        if k < _MOST_MODELS or name in result.baselines:
            label = f"{name} (uses future data)" if leaky[name] else name
            tables[label] = table.dropna(subset=["observed", "prediction"])
    return tables


def _taylor_point(table: pd.DataFrame) -> tuple[float, float]:
    """The spread that follows the observations and the spread that does not, over theirs."""
    observed, predicted = (table[key].to_numpy(float) for key in ("observed", "prediction"))
    if np.ptp(observed) == 0:
        raise DataError("The held-back values do not vary, so there is no Taylor diagram.")
    along = np.mean((observed - observed.mean()) * (predicted - predicted.mean())) / observed.var()
    return float(along), math.sqrt(max(0.0, predicted.var() / observed.var() - along**2))


def _draw_taylor_grid(axes: Axes, reach: float, is_half: bool) -> None:
    angles = np.linspace(0, np.pi, 181)
    arc = np.array([np.cos(angles), np.sin(angles)])
    seen = arc if is_half else arc[:, :91]
    steps = MaxNLocator(3 if is_half else 5, steps=[1, 2, 2.5, 5]).tick_values(0, reach)
    radii = [radius for radius in steps if 0 < radius < reach]
    axes.plot(*seen * reach, color=INK, linewidth=0.8, clip_on=False)
    axes.plot(*seen, color=GREY, linewidth=0.8, linestyle="--")
    for radius in radii:
        x, y = arc * radius + [[1], [0]]
        y = np.where(np.hypot(x, y) < reach, y, np.nan)
        axes.plot(x, y, color=style.GREEN, linewidth=0.7, linestyle=":")
        if is_half or x[125] > 0.05:
            axes.text(x[125], y[125], f"{radius:g}", color=style.GREEN, fontsize="small")
    correlations = _SIGNED_CORRELATIONS if is_half else _CORRELATIONS
    for r in correlations:
        x, y = reach * r, reach * math.sqrt(1 - r**2)
        axes.plot([0, x], [0, y], color=style.FAINT, linewidth=0.8, zorder=0)
        label = f"{r:g}".replace("-", "−")
        if r > 0.1:
            side = "left"
        elif r < 0:
            side = "right"
        else:
            side = "center"
        axes.text(1.02 * x, 1.02 * y, label, ha=side, va="bottom", fontsize="small")
    axes.text(0.82 * reach, 0.82 * reach, "correlation", rotation=-45, ha="center", va="center")
    left = -reach if is_half else 0.0
    axes.set(xlim=(1.15 * left, 1.15 * reach), ylim=(0, 1.1 * reach), aspect=1)
    axes.set(xticks=[0, *radii], yticks=[] if is_half else radii)
    axes.set_xlabel("standard deviation, over the observed one")
    axes.spines["bottom"].set_bounds(left, reach)
    axes.spines["left"].set(visible=not is_half, bounds=(0, reach))
    axes.grid(False)
