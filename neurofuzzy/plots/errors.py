"""A backtest's errors: where they are large, and what pattern is left in them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neurofuzzy.errors import DataError, check_choice
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.evaluation.verdicts import distinct_baselines
from neurofuzzy.features.inputs.lags import lagged_correlation
from neurofuzzy.plots.common import style
from neurofuzzy.plots.common.marks import draw_diagonal, draw_dots, draw_error_panels
from neurofuzzy.plots.common.seasons import CYCLE_OF_UNIT, Seasons
from neurofuzzy.plots.common.style import FORECAST, INK, legend_above, literal, new_figure
from neurofuzzy.plots.common.subjects import (
    ahead_in_words,
    checked_backtest,
    labelled,
    scored_name,
    stride_of,
)
from neurofuzzy.plots.common.time_axis import label_time, places
from neurofuzzy.plots.tables import table_residuals, table_scatter
from neurofuzzy.series.words import number, step_name

# Markers and dashes keep the lines apart in greyscale.
_LINES: tuple[dict[str, Any], ...] = (
    {"color": FORECAST, "marker": "o", "linewidth": 2.0, "zorder": 3},
    {"color": style.VERMILION, "marker": "s", "linestyle": "--", "linewidth": 1.2},
    {"color": style.GREEN, "marker": "^", "linestyle": ":", "linewidth": 1.4},
    {"color": style.PURPLE, "marker": "D", "linestyle": "-.", "linewidth": 1.2},
)
_MOST_LAGS = 24


def error_by_step(result: Backtest) -> Figure:
    """Plot the RMSE at each step of the horizon, beside the baselines'.

    Parameters
    ----------
    result : Backtest
        The result of `backtest`.

    Returns
    -------
    matplotlib.figure.Figure
        One panel, with a line for the model and for each distinct baseline.

    Raises
    ------
    SettingError
        If `result` is not a backtest.
    """
    model = checked_backtest(result).model
    steps = result.forecasts["step"].to_numpy() + model.gap
    figure, axes = _rmse_by(result, steps, 1 + model.gap, steps.max())
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 3, 6, 10]))
    axes.set_xlabel(f"{step_name(model.grid_)}s ahead")
    return figure


def error_by_season(result: Backtest, *, by: str | None = None) -> Figure:
    """Plot the RMSE by the month, weekday or hour forecast for, beside the baselines'.

    Parameters
    ----------
    result : Backtest
        The result of `backtest`.
    by : {"month", "weekday", "hour"}, optional
        How the forecasts are grouped. The default is the hour for steps under a day, and
        otherwise the month.

    Returns
    -------
    matplotlib.figure.Figure
        One panel, with a line for the model and for each distinct baseline.

    Raises
    ------
    SettingError
        If `result` is not a backtest, or the series has no cycle that `by` names.
    DataError
        If the series has no seasons.
    """
    grid = checked_backtest(result).model.grid_
    times = pd.Index(result.forecasts["time"])
    cycles = list(grid.phases(times[:1]))
    if not cycles:
        raise DataError(f"The series has no seasons, as its times are {grid.describe()}.")
    if by is not None:
        check_choice("by", by, [unit for unit, cycle in CYCLE_OF_UNIT.items() if cycle in cycles])
    seasons = Seasons(grid, cycles[0] if by is None else CYCLE_OF_UNIT[by])
    figure, axes = _rmse_by(result, seasons.of(times), 0, len(seasons.names) - 1)
    axes.set_xticks(*seasons.ticks(), fontsize=9)
    axes.set_xlabel(seasons.unit)
    return figure


def scatter(result: Any, X: Any = None, y: Any = None) -> Figure:
    """Plot each forecast or prediction against its observation, with the 1:1 line.

    Parameters
    ----------
    result : Backtest, Evaluation or regressor
        The result of `backtest` or `evaluate`, or a fitted regressor with one output.
    X : DataFrame or array-like of shape (n_rows, n_inputs), optional
        The rows to predict. They are needed only with a fitted regressor.
    y : array-like of shape (n_rows,), optional
        The observed values of those rows.

    Returns
    -------
    matplotlib.figure.Figure
        One panel. Its title gives R and NSE for a backtest, and otherwise RMSE and R².

    Raises
    ------
    SettingError
        If the model is not fitted, predicts classes or several outputs, or lacks `X` or `y`.
    DataError
        If `X` lacks the model's columns, or `y` has another length.
    """
    if not isinstance(result, Backtest):
        return table_scatter(result, X, y)
    name = literal(scored_name(result.model))
    figure, (axes,) = new_figure(height=4.2, width=4.4)
    draw_scatter(axes, result.forecasts, FORECAST)
    scores = {key: result.metrics["model"][key.lower()] for key in ("R", "NSE")}
    title = ", ".join(f"{key} = {number(v, 3)}" for key, v in scores.items() if v is not None)
    axes.set_title(labelled(title, result).strip(), loc="left", fontsize="medium")
    axes.set(xlabel=f"observed {name}", ylabel=f"forecast {name}")
    axes.legend(loc="upper left", frameon=False)
    return figure


def draw_scatter(axes: Axes, table: pd.DataFrame, colour: str) -> None:
    scored = table.dropna(subset=["observed", "forecast"])
    draw_dots(axes, scored["observed"].to_numpy(), scored["forecast"].to_numpy(), colour)
    draw_diagonal(axes)


def residuals(result: Any, X: Any = None, y: Any = None) -> Figure:
    """Plot the errors, as forecast less observed, to show what pattern is left in them.

    A backtest's errors are drawn over time, against the forecast and as a histogram, beside the
    autocorrelation of the first step's errors. A plain table has no time, so its errors are drawn
    only against the prediction and as a histogram.

    Parameters
    ----------
    result : Backtest, Evaluation or regressor
        The result of `backtest` or `evaluate`, or a fitted regressor with one output.
    X : DataFrame or array-like of shape (n_rows, n_inputs), optional
        The rows to predict. They are needed only with a fitted regressor.
    y : array-like of shape (n_rows,), optional
        The observed values of those rows.

    Returns
    -------
    matplotlib.figure.Figure
        Four panels for a backtest, and otherwise two.

    Raises
    ------
    SettingError
        If the model is not fitted, predicts classes or several outputs, or lacks `X` or `y`.
    DataError
        If `X` lacks the model's columns, or `y` has another length.
    """
    if not isinstance(result, Backtest):
        return table_residuals(result, X, y)
    model, table = result.model, result.forecasts
    table = table.assign(error=table["forecast"] - table["observed"])
    scored = table.dropna(subset="error")
    name = literal(scored_name(model))
    errors = scored["error"].to_numpy()
    times = pd.Index(scored["time"])
    figure, (in_time, by_size, spread, by_lag) = new_figure(2, 2, height=5.0)
    title = labelled(f"Errors in {name}: forecast − observed", result)
    figure.suptitle(title, fontsize="medium", wrap=True)
    draw_dots(in_time, places(times), errors, FORECAST)
    in_time.axhline(0, color=INK, linewidth=0.8)
    in_time.set_ylabel("error")
    label_time(in_time, model.grid_, times, most_ticks=5)
    draw_error_panels(by_size, spread, scored["forecast"].to_numpy(), errors, "forecast")
    _draw_autocorrelation(by_lag, table[table["step"] == 1], result)
    return figure


def _rmse_by(result: Backtest, groups: np.ndarray, first: int, last: int) -> tuple[Figure, Axes]:
    figure, (axes,) = new_figure(height=2.9)
    baselines = {name: result.baselines[name] for name in distinct_baselines(result.metrics)}
    tables = {labelled("model", result): result.forecasts, **baselines}
    x = np.arange(first, last + 1)
    for k, (name, table) in enumerate(tables.items()):
        squares = (table["forecast"] - table["observed"]) ** 2
        rmse = np.sqrt(squares.groupby(groups).mean().reindex(x).to_numpy())
        axes.plot(x, rmse, label=name, markersize=_marker_size(len(x)), **_LINES[k % len(_LINES)])
    axes.set(xlim=(first - 0.4, last + 0.4), ylim=(0, 1.08 * axes.dataLim.y1 or 1))
    axes.set_ylabel(f"RMSE of {literal(scored_name(result.model))}")
    legend_above(figure, axes)
    return figure, axes


def _marker_size(n_points: int) -> float:
    if n_points <= 31:
        return 4.5
    return 2 if n_points <= 200 else 0


def _draw_autocorrelation(axes: Axes, first_steps: pd.DataFrame, result: Backtest) -> None:
    """Of the first step alone: later steps' errors overlap, and correlate however good they are."""
    grid = result.model.grid_
    errors = first_steps["error"].to_numpy()
    n_scored = int(np.count_nonzero(~np.isnan(errors)))
    stride = stride_of(result)
    n_lags = min(_MOST_LAGS, n_scored // 3)
    axes.set(xlabel=f"lag ({step_name(grid)}s)", ylabel="autocorrelation")
    axes.set_title(
        f"{ahead_in_words(result.model, 1, 1)}\nshaded: chance", loc="left", fontsize="small"
    )
    if n_lags < 1:
        axes.text(0.5, 0.5, "too few forecasts", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    limit = 1.96 / np.sqrt(n_scored)
    correlations = lagged_correlation(errors, errors, n_lags)[1:]
    axes.axhspan(-limit, limit, color=style.BAND, linewidth=0)
    lags = stride * np.arange(1, n_lags + 1)
    axes.vlines(lags, 0, correlations, color=FORECAST, linewidth=2.5)
    axes.axhline(0, color=INK, linewidth=0.8)
    reach = min(1.0, 1.5 * max(limit, np.abs(correlations).max()))
    axes.set(xlim=(0, lags[-1] + stride), ylim=(-reach, reach))
    every = -(-n_lags // 4)
    axes.set_xticks(lags[every - 1 :: every])
