"""Why a forecast is what it is: a waterfall of contributions, and its response to each input."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurofuzzy.forecast.explanation.explanation import explain
from neurofuzzy.forecast.explanation.responses import moved_rows, response_to
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.newest import ready_to_issue
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.plots.common.style import BLUE, GREY, INK, VERMILION, literal, new_figure
from neurofuzzy.plots.common.subjects import fitted_forecaster, scored_name
from neurofuzzy.series.words import counted, distinct_numbers, number, shortened

_MOST_BARS = 8


def waterfall(model: Forecaster, data: Data | None = None) -> Figure:
    """Draw how each input takes the newest forecast from its base, as a mean over its steps.

    Parameters
    ----------
    model : Forecaster
        Any fitted one.
    data : Series, DataFrame or ndarray, optional
        Newer rows to forecast from, as in `Forecaster.predict`.

    Returns
    -------
    Figure
        The plot.
    """
    return waterfall_of(model, explain(fitted_forecaster(model), data).contributions)


def mean_shares(model: Forecaster, contributions: pd.DataFrame) -> tuple[float, float, pd.Series]:
    """Over the steps: the forecast, the base, and each input's share, with the largest first."""
    means = contributions.mean()
    shares = means.iloc[2:].set_axis([f"{model.target_} so far", *means.index[3:]])
    forecast, base = means.iloc[:2]
    return forecast, base, shares.iloc[np.argsort(-shares.abs().to_numpy(), kind="stable")]


def waterfall_of(model: Forecaster, contributions: pd.DataFrame) -> Figure:
    forecast, base, shares = mean_shares(model, contributions)
    if len(shares) > _MOST_BARS:
        rest = shares.iloc[_MOST_BARS - 1 :]
        others = pd.Series({counted(len(rest), "other input"): rest.sum()})
        shares = pd.concat([shares.iloc[: _MOST_BARS - 1], others])
    ends = base + np.append(0, shares.cumsum())
    figure, (axes,) = new_figure(height=1.6 + 0.34 * len(shares))
    rows = np.arange(1, len(shares) + 1)
    colours = [BLUE if share > 0 else VERMILION for share in shares]
    axes.barh(rows, shares, left=ends[:-1], color=colours, height=0.6)
    axes.vlines(ends, np.append(0, rows), np.append(rows, len(rows) + 1), GREY, linewidth=0.8)
    axes.plot([base, forecast], [0, len(rows) + 1], "o", color=INK)
    first, last = distinct_numbers([base, forecast], 3)
    changes = [f"{'+' if share > 0 else ''}{number(share, 2)}" for share in shares]
    names = [
        "all as usual",
        *(literal(shortened(str(name), 22)) for name in shares.index),
        "forecast",
    ]
    labels = [f"{name}: {text}" for name, text in zip(names, [first, *changes, last], strict=True)]
    axes.set_yticks(range(len(labels)), labels)
    axes.use_sticky_edges = False
    axes.set(ylim=(len(rows) + 1.5, -0.5), xlabel=_forecast_label(model, len(contributions)))
    axes.locator_params(axis="x", nbins=4)
    axes.grid(False, axis="y")
    return figure


def responses_of(model: Forecaster, names: Sequence[str]) -> Figure:
    """A panel for each of these columns, with a dot at the forecast as it is."""
    pipeline = ready_to_issue(fitted_pipeline(model))
    history, n_columns = pipeline.up_to_newest_origin(), min(len(names), 2)
    n_rows = math.ceil(len(names) / n_columns)
    figure, panels = new_figure(n_rows, n_columns, height=0.6 + 1.9 * n_rows, sharey=True)
    latest = "the last day's" if moved_rows(history) > 1 else "the latest"
    for axes, name in zip(panels, names, strict=False):
        inputs, forecasts, actual = response_to(name, pipeline, history)
        axes.plot(inputs, forecasts, color=BLUE)
        axes.plot(inputs[actual], forecasts[actual], "o", color=INK)
        shown = literal(shortened(name, 22))
        axes.set_xlabel(f"{shown} ahead" if name in history.future else f"{latest} {shown}")
        axes.locator_params(nbins=4)
    for axes in panels[len(names) :]:
        axes.remove()
    figure.supylabel(_forecast_label(model, model.horizon), fontsize="medium")
    return figure


def _forecast_label(model: Forecaster, n_steps: int) -> str:
    return f"{'mean ' if n_steps > 1 else ''}{literal(shortened(scored_name(model), 22))}"
