"""The pooled network's rule strengths under the series."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurofuzzy.errors import check_choice, check_count
from neurofuzzy.forecast.explanation.explanation import rule_network
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.plots.common.style import (
    FAINT,
    OBSERVED,
    PALETTE,
    legend_above,
    literal,
    new_figure,
)
from neurofuzzy.plots.common.time_axis import draw_line, label_time, places
from neurofuzzy.series.words import shortened

_MOST_COLOURED = 6


def pooled_rules(
    model: Forecaster, data: Data | None = None, *, last: int | None = None, network: int = 1
) -> Figure:
    """Draw a series above the strengths of one of its pooled networks' rules.

    Parameters
    ----------
    model : Forecaster
        Fitted with `Pooled` or `FuzzyRules`.
    data : Series, DataFrame or ndarray, optional
        Newer rows to forecast from, as in `Forecaster.predict`.
    last : int, optional
        How many observed rows to show. By default that follows the season.
    network : int, default=1
        Which of the averaged networks.

    Returns
    -------
    Figure
        The plot.
    """
    method, pipeline = rule_network(model), fitted_pipeline(model).with_newer(data)
    history = pipeline.history
    last = last or int(np.clip(3 * history.grid.season, 72, 240))
    check_count("last", last)
    check_choice("network", network, range(1, method.n_networks + 1))
    origins = np.arange(max(0, len(history) - last), len(history))
    strengths = pipeline.read(method.strengths, origins)[:, network - 1]
    times = history.times[origins]
    # By their cubes, so that a rule that takes over in a flood counts for more than a faint one.
    shown = np.sort(np.argsort(-(strengths**3).sum(axis=0))[:_MOST_COLOURED])
    figure, (above, below) = new_figure(2, height=4.4, sharex=True)
    draw_line(above, pd.Series(history.observed[origins], times), color=OBSERVED, linewidth=1.1)
    above.set_ylabel(literal(shortened(history.target)))
    prefix = "" if method.as_named_rules() else f"{network}."
    layers = {f"rule {prefix}{rule + 1}": strengths[:, rule] for rule in shown}
    if len(shown) < strengths.shape[1]:
        layers["others"] = 1 - strengths[:, shown].sum(axis=1)
    colours = [*PALETTE[: len(shown)], FAINT]
    below.stackplot(
        places(times), *layers.values(), labels=list(layers), colors=colours, linewidth=0
    )
    below.set(ylabel="rule strength", ylim=(0, 1))
    below.margins(x=0)
    above.margins(x=0)
    label_time(below, history.grid, times)
    legend_above(figure, below)
    return figure
