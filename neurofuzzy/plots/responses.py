"""How a simulation answers its covariates."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurofuzzy.errors import SettingError
from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.methods.simulation.method import Simulation
from neurofuzzy.plots.common.seasons import Seasons
from neurofuzzy.plots.common.style import GREY, legend_above, literal, new_figure
from neurofuzzy.plots.common.subjects import fitted_forecaster
from neurofuzzy.series.words import counted, number, shortened, step_name

_MOST_PANELS = 4
_N_GROUPS = 4
_N_BINS = 12
_ROWS_PER_BIN = 15
_MOST_SPELLS = 48
_SPELLS_FOLLOWED = {"day": 4, "year": 12}  # how many spells' lengths the answer is drawn for


def simulation_of(model: object) -> Simulation | None:
    return fitted_forecaster(model).method_.as_simulation()


def response_columns(model: Forecaster) -> list[str]:
    """The future covariates that are drawn."""
    simulation = simulation_of(model)
    known = [] if simulation is None else simulation.drivers_.means_
    return [name for name in model.future_ if name in known and name != HOLIDAY_COLUMN][
        :_MOST_PANELS
    ]


def spell_length(history: History) -> int:
    """The steps in a month or, where they are shorter than a day, in a day."""
    return max(1, round((1 if "day" in history.phases else 30.4) / (history.grid.step_days or 31)))


def response_curves(model: Forecaster) -> Figure:
    """A simulation's target against each covariate, at four hours of the day or in four seasons.

    Each point is the mean over the training rows of that kind, so it holds whatever else goes
    with that value.

    Parameters
    ----------
    model : Forecaster
        A fitted simulation with a future covariate.

    Returns
    -------
    Figure
        A panel for each covariate.
    """
    simulation, history, names = _parts(model)
    rows = simulation.training_rows(history)
    simulated = simulation.simulate(history, rows)
    figure, panels = new_figure(len(names), height=1.0 + 2.0 * len(names))
    for axes, name in zip(panels, names, strict=True):
        values = history.future[name][rows]
        for label, chosen in _groups(history, rows, narrow=True).items():
            if chosen.any():
                n_bins = int(np.clip(chosen.sum() // _ROWS_PER_BIN, 2, _N_BINS))
                # Bins are narrower at the ends, where a response curves most.
                shares = (1 - np.cos(np.linspace(0, np.pi, n_bins + 1)[1:-1])) / 2
                bins = np.searchsorted(np.quantile(values[chosen], shares), values[chosen])
                means = pd.DataFrame({"x": values, "y": simulated})[chosen].groupby(bins).mean()
                axes.plot(means["x"], means["y"], marker="o", markersize=3, label=label)
        axes.set(xlabel=literal(shortened(name)), ylabel=literal(shortened(history.target)))
    return _with_legend(figure, panels[0])


def spell_responses(model: Forecaster) -> Figure:
    """What a month of a raised covariate does to a simulation's target, then and afterwards.

    For steps under a day, the spell is a day. The covariate is raised by the standard deviation
    of such spells' means, with all else as it was, and the change is averaged over past spells.

    Parameters
    ----------
    model : Forecaster
        A fitted simulation with a future covariate.

    Returns
    -------
    Figure
        A panel for each covariate.
    """
    simulation, history, names = _parts(model)
    cycle, length = "day" if "day" in history.phases else "year", spell_length(history)
    trained = simulation.training_rows(history)
    n_steps = max(2, min(length * _SPELLS_FOLLOWED[cycle], (trained[-1] - trained[0]) // 2))
    possible = np.arange(trained[0] + 1, trained[-1] - n_steps + 2)
    if cycle == "day":  # from one hour, so that the answer's daily shape shows
        phases = history.phases["day"][possible]
        possible = possible[phases == phases.min()]
    starts = np.sort(np.random.default_rng(0).permutation(possible)[: _MOST_SPELLS * _N_GROUPS])
    rows = starts[:, None] + np.arange(n_steps)
    simulate = simulation.conditional(history, rows)
    usual, unit = simulate({}), step_name(history.grid)
    figure, panels = new_figure(len(names), height=1.0 + 2.0 * len(names), sharex=True)
    for axes, name in zip(panels, names, strict=True):
        values = pd.Series(history.future[name]).ffill().bfill()
        means = values[trained[0] : trained[-1] + 1].rolling(length).mean()
        seasonal = means.groupby(_seasons(history, means.index.to_numpy())).transform("mean")
        rise = float(np.nan_to_num((means - seasonal).std()))
        change = simulate({name: values.to_numpy()[rows] + rise * (np.arange(n_steps) < length)})
        axes.axvspan(0.5, length + 0.5, color=GREY, alpha=0.15, linewidth=0)
        axes.axhline(0, color=GREY, linewidth=0.8)
        for label, chosen in _groups(history, starts, narrow=False).items():
            if chosen.any():
                axes.plot(np.arange(n_steps) + 1, (change - usual)[chosen].mean(0), label=label)
        title = f"{literal(shortened(name))} up by {number(rise, 2)} for {counted(length, unit)}"
        axes.set_title(title, loc="left", fontsize="medium")
        axes.set_ylabel(f"Change in {literal(shortened(history.target))}")
    panels[-1].set_xlabel(f"{unit.capitalize()}s from the start of the spell")
    return _with_legend(figure, panels[0])


def _parts(model: Forecaster) -> tuple[Simulation, History, list[str]]:
    simulation, names = simulation_of(model), response_columns(model)
    if simulation is None or not names:
        raise SettingError("This plot is of a simulation with a future covariate (data.future).")
    return simulation, fitted_pipeline(model).cleaned_history(), names


def _seasons(history: History, rows: np.ndarray) -> np.ndarray:
    return np.zeros(len(rows)) if history.months is None else history.months[rows]


def _groups(history: History, rows: np.ndarray, narrow: bool) -> dict[str, np.ndarray]:
    """Which rows fall in each season; with `narrow`, at each of four hours, if there are hours."""
    times = history.times[rows]
    if narrow and "day" in history.phases:
        hours = Seasons(history.grid, "day").of(times)
        found = np.unique(hours)
        picks = found[((np.arange(_N_GROUPS) + 0.5) * len(found) / _N_GROUPS).astype(int)]
        return {f"{hour:02}:00": hours == hour for hour in picks}
    if history.months is None:
        return {"all rows": np.ones(len(rows), dtype=bool)}
    seasons = Seasons(history.grid, "year")
    quarters, names = seasons.of(times) // 3, seasons.names
    return {f"{names[3 * k][:3]}–{names[3 * k + 2][:3]}": quarters == k for k in range(_N_GROUPS)}


def _with_legend(figure: Figure, axes: Axes) -> Figure:
    if len(axes.get_legend_handles_labels()[1]) > 1:
        legend_above(figure, axes)
    return figure
