"""Plots of a fuzzy moving average: its bands, and the autocorrelation that suggests its order."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neurofuzzy.fuzzy.moments import significance_limits
from neurofuzzy.fuzzy.moving_average import FuzzyMA
from neurofuzzy.fuzzy.series import FuzzySeries
from neurofuzzy.plots.common.style import (
    BAND,
    FORECAST,
    GREY,
    OBSERVED,
    VERMILION,
    legend_above,
    literal,
    new_figure,
)
from neurofuzzy.plots.common.time_axis import draw_line, label_time, places

_ROWS_SHOWN = 60  # each has its own bar, and more would merge


def fuzzy_forecast(model: FuzzyMA, horizon: int = 1) -> Figure:
    """Plot the last fuzzy observations as bars, over bands for the one-step fit and the forecast.

    A band's pale part is the support, and its darker part has membership of at least a half.

    Parameters
    ----------
    model : FuzzyMA
        A fitted fuzzy moving average.
    horizon : int, default=1
        The number of steps to forecast.

    Returns
    -------
    matplotlib.figure.Figure
        One panel, against time.
    """
    ahead = model.forecast(horizon)
    rows = slice(-max(_ROWS_SHOWN, 2 * horizon), None)
    observed = model.series_[rows]
    figure, (axes,) = new_figure()
    _draw_bands(axes, model.fitted_values()[rows], FORECAST, "one-step fit")
    _draw_bands(axes, ahead, VERMILION, "forecast")
    times = places(observed.index)
    axes.vlines(times, *observed.alpha_cut(0), color=GREY, linewidth=0.8)
    axes.plot(times, observed.centre, "o", color=OBSERVED, markersize=2.5, label="observed")
    label_time(axes, observed._grid, observed.index)
    axes.set_ylabel(literal(observed.name))
    legend_above(figure, axes)
    return figure


def fuzzy_autocorrelation(model: FuzzyMA) -> Figure:
    """Plot the differenced series' autocorrelation, beside the model's.

    Parameters
    ----------
    model : FuzzyMA
        A fitted fuzzy moving average.

    Returns
    -------
    matplotlib.figure.Figure
        One panel, against the lag. A sample value inside the shading is not significant.
    """
    sample = model.autocorrelation_
    lags = sample.index.to_numpy()
    figure, (axes,) = new_figure(height=2.8)
    limits = significance_limits(sample.to_numpy(), model.n_differences_)
    axes.bar(lags, 2 * limits, 1, -limits, color=BAND, label="not significant")
    axes.bar(lags, sample, 0.3, color=OBSERVED, label="sample")
    fitted = [model.autocovariance(lag) / model.autocovariance(0) for lag in lags]
    axes.plot(lags, fitted, "D", color=VERMILION, markersize=4, label=f"FMA({model.order_})")
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.use_sticky_edges = False
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="lag", ylabel="autocorrelation")
    legend_above(figure, axes)
    return figure


def _draw_bands(axes: Axes, series: FuzzySeries, colour: str, label: str) -> None:
    times = places(series.index)
    for alpha in (0, 0.5):
        low, high = series.alpha_cut(alpha)
        if len(series) > 1:
            axes.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
        else:
            axes.vlines(times, low, high, color=colour, alpha=0.3, linewidth=7)
    draw_line(axes, series.centre, color=colour, linewidth=1.2, label=label)
