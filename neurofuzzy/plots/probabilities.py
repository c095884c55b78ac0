"""Whether stated probabilities come true, and the probabilities of the drought classes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.evaluation.probability import scored_rows
from neurofuzzy.forecast.forecaster import Forecaster, output_spec
from neurofuzzy.forecast.outputs.specification import threshold_words
from neurofuzzy.forecast.outputs.spi import CLASSES
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.plots.common.style import INK, NARROW, PALETTE, legend_above, literal, new_figure
from neurofuzzy.plots.common.subjects import checked_backtest, fitted_forecaster, labelled

_PROBABILITY_EDGES = (0.1, 0.3, 0.5, 0.7, 0.9)
_FEWEST_IN_A_BIN = 5
_MOST_THRESHOLDS = 5
# ColorBrewer's brown to blue-green, which colour-blind readers can follow.
_CLASS_COLOURS = ("#8C510A", "#D8B365", "#F6E8C3", "#E6E6E6", "#C7EAE5", "#5AB4AC", "#01665E")


def reliability(result: Backtest) -> Figure:
    """Draw how often outcomes fell below each quantile, or passed each threshold.

    Each is drawn against the probability that was stated. A threshold's are gathered into six bins.

    Parameters
    ----------
    result : Backtest
        Of a model with an interval or quantiles.

    Returns
    -------
    Figure
        The plot.
    """
    if checked_backtest(result).reliability is None:
        raise SettingError(
            "This backtest has no interval and no quantiles, so it states no probabilities."
        )
    thresholds = list(output_spec(result.model).known_thresholds.items())[:_MOST_THRESHOLDS]
    figure, (axes,) = new_figure(height=3.7 + 0.2 * (len(thresholds) // 2), width=NARROW)
    axes.plot([0, 1], [0, 1], color=INK, linewidth=0.9, linestyle="--")
    below = pd.Series(result.reliability)
    axes.plot(below.index, below.to_numpy(), "o-", markersize=3.5, label="below a quantile")
    rows = scored_rows(result.forecasts)
    for k, (column, threshold) in enumerate(thresholds, 1):
        pairs = pd.DataFrame({"said": rows[column], "was": rows["observed"] > threshold})
        bins = pairs.groupby(np.digitize(pairs["said"], _PROBABILITY_EDGES))
        means = bins.mean()[bins.size() >= _FEWEST_IN_A_BIN]
        line: Any = {"color": PALETTE[k], "marker": "s^Dv*"[k - 1], "lw": 1, "clip_on": False}
        axes.plot(
            means["said"],
            means["was"],
            label=literal(f"above {threshold_words(column, threshold)}"),
            **line,
        )
    axes.set(xlim=(0, 1), ylim=(0, 1), box_aspect=1)
    axes.set(xlabel=labelled("probability stated", result), ylabel="how often it happened")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    legend_above(figure, axes, columns=3)
    return figure


def drought_classes(model: Forecaster, data: Data | None = None) -> Figure:
    """Draw the probability of each class of the precipitation index, at each step ahead.

    Parameters
    ----------
    model : Forecaster
        Fitted with ``spi``.
    data : Series, DataFrame or ndarray, optional
        Newer rows to forecast from, as in `Forecaster.predict`.

    Returns
    -------
    Figure
        The plot.
    """
    if fitted_forecaster(model).spi is None:
        raise SettingError("This model forecasts no drought index. Give it spi, such as spi=12.")
    return drought_figure(model.predict(data))


def drought_figure(forecast: pd.DataFrame) -> Figure:
    figure, (axes,) = new_figure(height=3.5)
    steps, below = np.arange(1, len(forecast) + 1), np.zeros(len(forecast))
    for column, colour in zip(CLASSES, _CLASS_COLOURS, strict=True):
        axes.bar(steps, forecast[column], 0.8, below, color=colour, label=class_name(column))
        below = below + forecast[column].to_numpy()
    axes.set(
        xlabel="month of the forecast",
        ylabel="probability",
        ylim=(0, 1),
        xlim=(0.3, len(steps) + 0.7),
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="x")
    legend_above(figure, axes)
    return figure


def class_name(column: str) -> str:
    return column.removeprefix("p_").replace("_", " ")
