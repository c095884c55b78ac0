"""What a forecaster's regressors are given: their inputs, and the parts of the series."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.plots.common.dimensions import grouped
from neurofuzzy.plots.common.marks import effect_bars
from neurofuzzy.plots.common.style import BLUE, OBSERVED, literal, new_figure
from neurofuzzy.plots.common.subjects import (
    Member,
    find_member,
    fitted_forecaster,
    has_decomposition,
)
from neurofuzzy.plots.common.time_axis import close_up_rows, draw_line, label_time
from neurofuzzy.plots.tables import table_inputs
from neurofuzzy.series.words import steps_ahead
from neurofuzzy.tables.influence import ranked_effects, shuffled_changes

_SHUFFLED_ROWS = 96


def inputs(model: Any, X: Any = None) -> Figure:
    """Plot how far the output moves when each input is shuffled among the rows.

    A cycle's calendar terms count as one input, and so do a category's flags.

    Parameters
    ----------
    model : Forecaster, TableModel or estimator
        A fitted model. For "auto", the member shown is the one with the largest weight among
        those that have inputs.
    X : DataFrame or array-like of shape (n_rows, n_inputs), optional
        The rows to shuffle, which only a bare estimator uses. Without them, an ANFIS is tried
        over its inputs' ranges.

    Returns
    -------
    matplotlib.figure.Figure
        Bars of the root mean square change for at most 15 inputs, with the strongest first.

    Raises
    ------
    SettingError
        If the model is not fitted, has no inputs, or needs `X` and has none.
    DataError
        If `X` lacks the model's columns.
    """
    if not isinstance(model, Forecaster | Backtest):
        return table_inputs(model, X)
    member = find_member(fitted_forecaster(model))
    if member is None:
        raise SettingError("This model has no inputs: it is made of baselines or of smoothing.")
    effects, n_steps = _influence(member)
    ahead = steps_ahead(member.model.grid_, 1, n_steps)
    return effect_bars(effects, member.scaled.target, f", {ahead}")


def decomposition(model: Forecaster) -> Figure:
    """Plot the end of the target series above its parts, each row as the model was given it.

    Parameters
    ----------
    model : Forecaster
        A fitted forecaster with `Wavelet` or `EMD` among its features. For "auto", the member
        shown is the one with the largest weight among those that decompose the series.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for the series and one for each part. The title says if they use future data.

    Raises
    ------
    SettingError
        If `model` is not a fitted forecaster, or decomposes nothing.
    """
    member = find_member(model, has_decomposition)
    step = member.method.design_.decomposition if member else None
    if member is None or step is None:
        raise SettingError("This model decomposes nothing. Add Wavelet() or EMD() to its features.")
    history = member.scaled
    first = max(step.first_origin(1), len(history) - 2 * close_up_rows(history.grid))
    rows = np.arange(first, len(history))
    values = np.column_stack([history.values[rows], step.lagged(history.values, rows, [1])[:, 0]])
    table = pd.DataFrame(values, history.times[rows], ["series", *step.part_names_])
    table.loc[history.gaps[rows]] = np.nan
    figure, panels = new_figure(table.shape[1], height=0.9 + 0.8 * table.shape[1], sharex=True)
    for axes, name in zip(panels, table, strict=True):
        draw_line(axes, table[name], color=OBSERVED if name == "series" else BLUE, linewidth=1)
        axes.set_ylabel(name)
        axes.locator_params("y", nbins=3)
        axes.margins(x=0.01)
    label_time(panels[-1], history.grid, table.index)
    how = "all at once (uses future data)" if step.whole_series else "each row from its own past"
    title = f"{literal(history.target)} and its parts, {how}"
    panels[0].set_title(title, loc="left", fontsize="medium", wrap=True)
    figure.align_ylabels()
    return figure


def _influence(member: Member) -> tuple[pd.Series, int]:
    """Each input's effect on the steps that the first regressor forecasts, and their number."""
    _, tables = member.sample(_SHUFFLED_ROWS)
    changes: dict[str, np.ndarray] = {}
    for part, table in zip(member.method.parts_, tables, strict=True):
        groups = grouped(list(table.columns))
        for name, change in shuffled_changes(part.regressors_[0], table, groups).items():
            changes[name] = changes.get(name, 0) + change
    return ranked_effects(changes), change.shape[1]
