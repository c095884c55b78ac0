"""The audit in one figure: what decomposing the whole series adds to a score."""

from matplotlib.figure import Figure

from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.audit import Audit
from neurofuzzy.plots.common.style import BLUE, GREY, ORANGE, VERMILION, literal, new_figure
from neurofuzzy.plots.errors import draw_scatter
from neurofuzzy.series.words import numbers

_WAYS = {
    "whole_series": ("whole series", "uses future data", VERMILION),
    "deployed": ("deployed", "same model, past only", ORANGE),
    "causal": ("causal", "the score to report", BLUE),
    "climatology": ("climatology", "the baseline", GREY),
}


def audit(result: Audit) -> Figure:
    """Plot an audit's four RMSEs, above each model's forecasts against the observations.

    Parameters
    ----------
    result : Audit
        The result of `neurofuzzy.audit`.

    Returns
    -------
    matplotlib.figure.Figure
        Bars for the whole-series, deployed and causal models and for climatology, and a scatter
        plot for each of the first three.

    Raises
    ------
    SettingError
        If `result` is not an audit.
    """
    if not isinstance(result, Audit):
        raise SettingError(
            f"This plot takes the result of audit(model, data); got {type(result).__name__}."
        )
    name = literal(result.target)
    figure, (bars, *scatters) = new_figure(1, 4, height=5.2)
    layout = figure.add_gridspec(2, 3, height_ratios=[0.9, 1], hspace=0.1)
    bars.set_subplotspec(layout[0, :])
    for column, axes in enumerate(scatters):
        axes.set_subplotspec(layout[1, column])

    rmse = [result.metrics[key]["rmse"] or 0.0 for key in _WAYS]
    labels = [f"{title}\n{remark}" for title, remark, _ in _WAYS.values()]
    drawn = bars.bar(labels, rmse, width=0.55, color=[colour for *_, colour in _WAYS.values()])
    drawn[0].set(hatch="//", edgecolor="white", linewidth=0)
    bars.bar_label(drawn, numbers(rmse), padding=2)
    bars.set_ylabel(f"RMSE of {name}")
    bars.tick_params("x", labelsize="small", length=0)
    bars.margins(y=0.15)
    bars.grid(False, axis="x")

    for axes, (key, (title, _, colour)) in zip(scatters, _WAYS.items(), strict=False):
        draw_scatter(axes, result.forecasts[key], colour)
        r = result.metrics[key]["r"]
        axes.set_title(title if r is None else f"{title}, R = {r:.2f}", fontsize="medium")
        axes.set_xlabel("observed")
        axes.locator_params(nbins=4)
    limits = [limit for axes in scatters for limit in axes.get_xlim()]
    for axes in scatters:
        axes.set(xlim=(min(limits), max(limits)), ylim=(min(limits), max(limits)))
        axes.tick_params(labelleft=axes is scatters[0])
    scatters[0].set_ylabel("forecast")
    return figure
