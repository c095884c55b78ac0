"""Forecasts beside observations, against time."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurofuzzy.errors import SettingError, check_count
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.features.history import History
from neurofuzzy.forecast.cautions import issuing_origin, silenced
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline, output_spec
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.plots.cleaning import mark_changes
from neurofuzzy.plots.common.style import (
    FORECAST,
    GREY,
    OBSERVED,
    VERMILION,
    legend_above,
    literal,
    new_figure,
)
from neurofuzzy.plots.common.subjects import (
    ahead_in_words,
    checked_backtest,
    history_of,
    labelled,
    scored_name,
)
from neurofuzzy.plots.common.time_axis import (
    close_up_rows,
    draw_band,
    draw_line,
    label_time,
    places,
)
from neurofuzzy.series.words import counted, interval_name, step_name

_FAN_COLOURS = ("#D6E8F3", "#A9CFE5", "#7AB5D7")
_LONG_HORIZON = 60
_MOST_DOTTED_STEPS = 14
_LETTERS_BESIDE_A_PANEL = 30
_CLOSE_UPS_IN_ONE_PANEL = 2


def forecast(model: Forecaster, data: Data | None = None, *, last: int | None = None) -> Figure:
    """Draw the forecast and its interval after the newest observations.

    Parameters
    ----------
    model : Forecaster
        It must be fitted.
    data : Series, DataFrame or ndarray, optional
        Newer rows to forecast from, as in `Forecaster.predict`.
    last : int, optional
        How many observed rows to show. By default that follows the season and the horizon.

    Returns
    -------
    Figure
        The plot.
    """
    if last is not None:
        check_count("last", last)
    history = history_of(model, data)
    return forecast_figure(model, history, model.predict(data), last)


def fan(model: Forecaster, data: Data | None = None, *, last: int | None = None) -> Figure:
    """Draw the forecast with bands that should hold 50% and 80% of outcomes, and its interval.

    Parameters
    ----------
    model : Forecaster
        It must be fitted.
    data : Series, DataFrame or ndarray, optional
        Newer rows to forecast from, as in `Forecaster.predict`.
    last : int, optional
        How many observed rows to show. By default that follows the season and the horizon.

    Returns
    -------
    Figure
        The plot.
    """
    if last is not None:
        check_count("last", last)
    history = history_of(model, data)
    return forecast_figure(model, history, model.predict(data), last, fan_bands(model, data))


def fan_bands(model: Forecaster, data: Data | None = None) -> dict[float, pd.DataFrame]:
    """`lower` and `upper` by coverage, widest first."""
    coverages = sorted({0.5, 0.8, model.interval or 0.9}, reverse=True)
    levels = [(1 - c) / 2 for c in coverages] + [(1 + c) / 2 for c in coverages[::-1]]
    with silenced():
        quantiles = model.predict(data, quantiles=levels, thresholds=[]).filter(regex="^q")
    return {
        coverage: quantiles.iloc[:, [k, -1 - k]].set_axis(["lower", "upper"], axis=1)
        for k, coverage in enumerate(coverages)
    }


def forecast_figure(
    model: Forecaster,
    history: History,
    table: pd.DataFrame,
    last: int | None = None,
    bands: dict[float, pd.DataFrame] | None = None,
) -> Figure:
    pipeline = fitted_pipeline(model)
    changes = pipeline.changes(history)
    history, horizon = pipeline.scored(history), history.horizon
    seasons = int(min(max(3 * history.grid.season, 36), 60))
    usual = max(seasons, 4 * min(horizon, _LONG_HORIZON), horizon)
    observed = _observed(history).iloc[-(last or usual) :]
    figure, (axes,) = new_figure()
    width = 1.0 if len(table) < 400 else 0.4
    draw_line(axes, observed, color=OBSERVED, linewidth=1.2 * width, label="observed")
    is_shown = (changes["column"] == history.target) & (changes["time"] >= observed.index[0])
    mark_changes(axes, changes[is_shown])
    dots = {"marker": "o", "markersize": 4} if len(table) <= _MOST_DOTTED_STEPS else {}
    draw_line(
        axes, table["forecast"], color=FORECAST, linewidth=1.8 * width, label="forecast", **dots
    )
    for (coverage, band), colour in zip((bands or {}).items(), _FAN_COLOURS, strict=False):
        draw_band(axes, band, f"{100 * coverage:g}%", colour)
    if not bands:
        draw_band(axes, table, interval_name(model.interval))
    for threshold in output_spec(model).known_thresholds.values():
        axes.axhline(threshold, color=VERMILION, linewidth=0.9, linestyle="--")
    if model.method_.uses_future_data:
        axes.set_title("The model and its interval use future data", loc="left", fontsize="medium")
    origin, first = issuing_origin(history), history.times.searchsorted(table.index[0])
    is_late = first - origin > history.schedule.gap + history.schedule.slack + 1
    issued = places(history.times)[len(history) - 1 if is_late else origin]
    axes.axvline(issued, color=GREY, linewidth=0.8, linestyle=":")
    label_time(axes, history.grid, observed.index.append(table.index))
    axes.set_ylabel(literal(history.target))
    legend_above(figure, axes, columns=5)
    return figure


def backtest(result: Backtest, *, step: int | None = None) -> Figure:
    """Draw a backtest's forecasts against the observations; for a long one, also its end close up.

    Parameters
    ----------
    result : Backtest
        From `neurofuzzy.backtest`.
    step : int, optional
        Keep the forecasts made this many steps ahead. By default each time shows the newest
        forecast made for it.

    Returns
    -------
    Figure
        The plot.
    """
    model, table = checked_backtest(result).model, result.forecasts
    if step is not None:
        check_count("step", step)
        if step > model.horizon:
            raise SettingError(f"step must be at most the horizon, {model.horizon}; got {step}.")
        table = table[table["step"] == step]
        if table.empty:
            raise SettingError(f"The backtest is too short to reach step {step}.")
    table = table.drop_duplicates("time", keep="last").set_index("time").sort_index()
    observed = _observed(fitted_pipeline(model).scored(history_of(model))).loc[
        table.index[0] : table.index[-1]
    ]
    ahead = ahead_in_words(model, table["step"].min(), min(table["step"].max(), model.horizon))
    table = table.reindex(observed.index).assign(observed=observed)
    n_close = close_up_rows(model.grid_)
    if len(table) <= _CLOSE_UPS_IN_ONE_PANEL * n_close:
        figure, panels = new_figure(height=3.4)
    else:
        figure, panels = new_figure(2, height=5.6)
        _draw_backtest(panels[1], table.iloc[-n_close:], result)
        close_up = f"The last {counted(n_close, step_name(model.grid_))}"
        panels[1].set_title(close_up, loc="left", fontsize="medium")
    _draw_backtest(panels[0], table, result)
    panels[0].set_title(labelled(f"Forecasts {ahead}", result), loc="left", fontsize="medium")
    legend_above(figure, panels[-1])
    return figure


def _draw_backtest(axes: Axes, table: pd.DataFrame, result: Backtest) -> None:
    width = 1.1 if len(table) < 400 else 0.7 if len(table) < 2000 else 0.4
    draw_line(axes, table["observed"], color=OBSERVED, linewidth=width, label="observed")
    draw_line(axes, table["forecast"], color=FORECAST, linewidth=1.3 * width, label="forecast")
    draw_band(axes, table, interval_name(result.model.interval))
    axes.margins(x=0.01)
    label_time(axes, result.model.grid_, table.index)
    lines = textwrap.wrap(scored_name(result.model), _LETTERS_BESIDE_A_PANEL)
    axes.set_ylabel("\n".join(map(literal, lines)))


def _observed(history: History) -> pd.Series:
    return pd.Series(history.observed, history.times[: len(history)])
