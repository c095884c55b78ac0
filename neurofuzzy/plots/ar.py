"""Plots of an AR model: how its coefficients vary, and its forecast."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurofuzzy.ar.fit import ARFit
from neurofuzzy.errors import SettingError
from neurofuzzy.plots.common.style import (
    BLUE,
    FORECAST,
    GREY,
    OBSERVED,
    VERMILION,
    legend_above,
    literal,
    new_figure,
)
from neurofuzzy.plots.common.time_axis import (
    close_up_rows,
    draw_band,
    draw_line,
    label_time,
    places,
)

_MOST_LAGS = 5
_MOST_JOINED = 400  # with more steps, a line between them hides them all
_SMALLEST_RANGE = 0.2  # so that a constant coefficient looks constant


def local_coefficients(fit: ARFit) -> Figure:
    """Plot an AR model's local coefficients against time and against the latest value.

    Only the five lags whose coefficients are largest, in mean absolute value, are shown.

    Parameters
    ----------
    fit : ARFit
        An AR model that was fitted with `method="anfis"`.

    Returns
    -------
    matplotlib.figure.Figure
        A row of two panels for each lag. The dashed line is its one coefficient for all steps.

    Raises
    ------
    SettingError
        If the fit has no local coefficients.
    """
    if fit.local_coefficients is None:
        raise SettingError(f"{fit.method} has no local coefficients; use method='anfis'.")
    local = fit.local_coefficients
    observed = fit._series.observed
    shown = np.sort(np.argsort(-local.abs().mean().to_numpy(), kind="stable")[:_MOST_LAGS])
    figure, panels = new_figure(
        len(shown),
        2,
        height=1.2 + 1.4 * len(shown),
        sharex="col",
        sharey="row",
        width_ratios=[3, 2],
    )
    latest = observed.shift().loc[local.index].to_numpy()
    is_dense = len(local) > _MOST_JOINED
    dots: dict[str, Any] = {
        "s": 3 if is_dense else 12,
        "alpha": 0.4 if is_dense else 1,
        "linewidths": 0,
    }
    for j, by_time, by_value in zip(shown, panels[::2], panels[1::2], strict=True):
        values = local.iloc[:, j]
        if not is_dense:
            draw_line(by_time, values.reindex(observed.index), color=BLUE, linewidth=0.8)
        by_time.scatter(places(local.index), values, color=BLUE, label="local", **dots)
        by_value.scatter(latest, values, color=BLUE, **dots)
        for axes in (by_time, by_value):
            axes.axhline(
                fit.coefficients[j],
                color=VERMILION,
                linestyle="--",
                linewidth=1,
                label="one set for all steps",
            )
        by_time.set_ylabel(f"lag {fit.lags[j]}")
        _widen(by_time)
    label_time(panels[-2], fit._series.grid, observed.index, most_ticks=6)
    panels[-1].set_xlabel(f"latest {literal(observed.name)}")
    panels[-1].locator_params("x", nbins=3)
    legend_above(figure, panels[0])
    return figure


def ar_forecast(fit: ARFit, horizon: int = 1, interval: float = 0.9) -> Figure:
    """Plot the end of a series with its one-step AR fit, then the forecast and its interval.

    Parameters
    ----------
    fit : ARFit
        A fitted AR model.
    horizon : int, default=1
        The number of steps to forecast.
    interval : float, default=0.9
        The interval's nominal coverage, between 0 and 1.

    Returns
    -------
    matplotlib.figure.Figure
        One panel, against time.

    Raises
    ------
    SettingError
        If `horizon` or `interval` is out of range.
    """
    ahead = fit.forecast_intervals(horizon, interval)
    series = fit._series
    recent = series.observed.iloc[-max(close_up_rows(series.grid), 2 * horizon) :]
    figure, (axes,) = new_figure()
    draw_line(axes, recent, color=OBSERVED, linewidth=1.2, label="observed")
    fitted = recent - fit.residuals.reindex(recent.index)
    draw_line(axes, fitted, color=GREY, linewidth=1, linestyle="--", label="one-step fit")
    joined = pd.concat([pd.DataFrame(dict.fromkeys(ahead, recent.iloc[-1:])), ahead])
    draw_line(axes, joined["forecast"], color=FORECAST, label=f"AR({fit.order}) forecast")
    draw_band(axes, joined, f"{100 * interval:g}% interval")
    label_time(axes, series.grid, recent.index)
    axes.set_ylabel(literal(recent.name))
    legend_above(figure, axes)
    return figure


def _widen(axes: Axes) -> None:
    low, high = axes.get_ylim()
    missing = max(0.0, _SMALLEST_RANGE - (high - low))
    axes.set_ylim(low - missing / 2, high + missing / 2)
