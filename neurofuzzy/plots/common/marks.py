"""Dots, bars and histograms that several plots draw alike."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neurofuzzy.plots.common.style import BLUE, INK, literal, new_figure
from neurofuzzy.series.words import shortened

_MOST_BARS = 15


def draw_dots(axes: Axes, x: np.ndarray, y: np.ndarray, colour: str, label: str = "") -> None:
    """Smaller and paler where there are many, so that density shows."""
    dense = len(y) >= 2000
    if dense:
        size, alpha = 2.0, 0.25
    elif len(y) >= 300:
        size, alpha = 3.0, 0.45
    else:
        size, alpha = 4.0, 0.7
    axes.plot(x, y, "o", color=colour, alpha=alpha, ms=size, mew=0, rasterized=dense, label=label)


def draw_diagonal(axes: Axes) -> None:
    """The line on which x equals y, on square axes that hold what is drawn already."""
    low, high = np.sort([*axes.get_xlim(), *axes.get_ylim()])[[0, -1]]
    axes.axline((low, low), slope=1, color=INK, linewidth=0.9, linestyle="--", label="1:1")
    axes.set(xlim=(low, high), ylim=(low, high), box_aspect=1)
    axes.locator_params(nbins=5)


def draw_error_panels(
    by_size: Axes, spread: Axes, predicted: np.ndarray, errors: np.ndarray, noun: str
) -> None:
    """The errors against the `noun`, such as "forecast", and their histogram."""
    draw_dots(by_size, predicted, errors, BLUE)
    by_size.axhline(0, color=INK, linewidth=0.8)
    by_size.set(xlabel=noun, ylabel="error")
    bins = int(np.clip(np.sqrt(len(errors)), 5, 50))
    spread.stairs(*np.histogram(errors, bins), fill=True, color=BLUE)
    spread.axvline(0, color=INK, linewidth=0.8)
    spread.set(xlabel="error", ylabel=f"{noun}s")
    spread.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for axes in (by_size, spread):
        axes.locator_params("x", nbins="auto", steps=[1, 2, 5, 10])


def name_rows(axes: Axes, names: list[str]) -> None:
    """For things drawn at heights 0, 1, ...; the first goes on top."""
    axes.set_yticks(range(len(names)), [literal(shortened(name, 26)) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params("y", length=0)
    axes.grid(False, axis="y")


def effect_bars(effects: pd.Series, subject: str, remark: str = "") -> Figure:
    """The change in `subject` that shuffling each input makes, strongest first."""
    shown = effects.iloc[:_MOST_BARS]
    figure, (axes,) = new_figure(height=1.25 + 0.24 * len(shown))
    axes.barh(range(len(shown)), shown.to_numpy(), color=BLUE, height=0.7)
    name_rows(axes, list(shown.index))
    axes.set_xlabel(f"RMS change in {literal(subject)} when the input is shuffled")
    which = "All" if len(shown) == len(effects) else f"The {len(shown)} strongest of {len(effects)}"
    figure.suptitle(f"{which} inputs{remark}", fontsize="medium", wrap=True)
    return figure
