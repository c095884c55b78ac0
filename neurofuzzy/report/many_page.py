"""The summary page of a run over many series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from neurofuzzy.evaluation.verdicts import about_probabilities, best_baseline, verdict
from neurofuzzy.forecast.cautions import FUTURE_DATA_LABEL
from neurofuzzy.forecast.outputs.specification import ABOVE
from neurofuzzy.panel.panel import Panel
from neurofuzzy.panel.results import SPREAD_SCORES, PanelResults, spread_of
from neurofuzzy.plots.common.style import BLUE, INK, VERMILION, literal, new_figure
from neurofuzzy.report import contributions
from neurofuzzy.report.networks import network_section
from neurofuzzy.report.probabilities import as_percent, highest_probabilities
from neurofuzzy.report.score_table import beats, score_table, tone
from neurofuzzy.report.sections import Section, Table
from neurofuzzy.report.series_plots import SeriesPlot, series_plot
from neurofuzzy.report.templating import render
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.series.words import distinct_numbers, number, numbers, percent, shortened

_MOST_NAMED = 25
_MOST_PLOTS = 1_000


@dataclass(frozen=True)
class _Series:
    """One line of the table. `skill` is against `baseline`, the series' own best one."""

    id: str
    baseline: str
    skill: float | None
    scores: list[tuple[str, str]]
    time: str
    forecast: list[str]
    probabilities: list[str]


def render_panel(
    panel: Panel,
    results: PanelResults,
    *,
    name: str,
    command: str,
    sections: Sequence[Section] = (),
) -> str:
    """The page of `Panel.train`'s results."""
    skills = results.scores["skill"].sort_values(kind="stable", na_position="first")
    ids = [*results.metrics.get("unscored", {}), *skills.index][:_MOST_PLOTS]
    plots = {id: plot for id in ids if (plot := series_plot(results.series[id]))}
    shown = skills.index[len(skills) // 2]
    forecasts, made = results.table("forecast", labelled=True), list[Section | None](sections)
    if table := highest_probabilities(forecasts):
        text = "For each threshold, the highest probability at any step of the forecast."
        made.append(Section("thresholds", "Thresholds", [text, table]))
    made.append(network_section(panel, shown) if panel.is_pooled else None)
    made.append(contributions.section(panel[shown], of=shown) if shown in panel else None)
    return render_summary(
        results.metrics,
        forecasts,
        name=name,
        notes=summarise_notes(results.notes),
        command=command,
        plots=plots,
        sections=list(filter(None, made)),
        is_pooled=panel.is_pooled,
        warnings=summarise_notes(results.warnings),
    )


def render_summary(
    metrics: Mapping[str, Any],
    forecasts: pd.DataFrame,
    *,
    name: str,
    notes: Sequence[str],
    command: str,
    plots: Mapping[str, SeriesPlot] | None = None,
    sections: Sequence[Section] = (),
    is_pooled: bool = False,
    warnings: Sequence[str] = (),
) -> str:
    """`metrics` is like `Backtest.metrics`, pooled, with each id's own under "series" and each
    failure's reason under "failed". `forecasts` has `id, time, forecast, lower, upper`."""
    first = forecasts.drop_duplicates("id").to_dict("records") if metrics["series"] else []
    next_of = {row["id"]: row for row in first}
    above = [name for name in forecasts if name.startswith(ABOVE)]
    series = [_series(key, own, next_of.get(key), above) for key, own in metrics["series"].items()]
    series.sort(key=lambda one: -np.inf if one.skill is None else one.skill)
    skills = {one.id: one.skill for one in series if one.skill is not None}
    failures: dict[str, list[str]] = {}
    for key, reason in metrics["failed"].items():
        failures.setdefault(reason, []).append(key)
    return render(
        "summary.html",
        name=name,
        notes=notes,
        command=command,
        series=series,
        above=[f"Above {name.removeprefix(ABOVE)}" for name in above],
        reasons=sorted({reason for one in series for _, reason in one.scores if reason}),
        failures=failures,
        n_failed=len(metrics["failed"]),
        n_better=sum(map(beats, skills.values())),
        n_scored=metrics.get("n_scored"),
        median_skill=float(np.median(list(skills.values()))) if skills else None,
        verdict=verdict({**metrics, "uses_future_data": False}) if series else "",
        tone=tone(metrics) if series else "caution",
        future_data=FUTURE_DATA_LABEL if metrics.get("uses_future_data") else "",
        scores=score_table(metrics) if series else None,
        figure=skill_figure(skills) if skills else None,
        spread=_spread_table(metrics["series"]) if len(series) > 1 else None,
        probabilities=about_probabilities(metrics),
        n_unscored=len(metrics.get("unscored", {})),
        skills=skills,
        plots=plots or {},
        sections=sections,
        is_pooled=is_pooled,
        warnings=warnings,
    )


def skill_figure(skills: Mapping[str, float]) -> Figure:
    """A named bar for each of a few series, or the ranked skills of many."""
    ranked = pd.Series(skills).sort_values(kind="stable")
    # Skill has no floor, and one very poor series would flatten all the others.
    floor = float(np.clip(round(2 * ranked.quantile(0.02), 1), -1.0, -0.3))
    values = ranked.clip(lower=floor).to_numpy()
    label = "skill against the best baseline"
    if len(ranked) <= _MOST_NAMED:
        figure, (axes,) = new_figure(height=0.9 + 0.25 * len(ranked))
        colours = [BLUE if value > 0 else VERMILION for value in values]
        axes.barh(range(len(values)), values, color=colours, height=0.7)
        axes.set_yticks(range(len(values)), [literal(shortened(key, 22)) for key in ranked.index])
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set(xlabel=label, ylim=(len(values) - 0.4, -0.6))
        axes.grid(False, axis="y")
    else:
        figure, (axes,) = new_figure()
        edges = np.arange(len(values) + 1)
        for side, colour in ((np.minimum, VERMILION), (np.maximum, BLUE)):
            axes.stairs(side(values, 0), edges, fill=True, color=colour)
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.set(xlabel="series, from the least skill to the most", ylabel=label)
        axes.set_xlim(0, len(values))
    skill_axis = axes.xaxis if len(ranked) <= _MOST_NAMED else axes.yaxis
    skill_axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    skill_axis.set_major_formatter(
        FuncFormatter(lambda share, _: f"{100 * share:z.3g}%".replace("-", "−"))
    )
    if n_cut := int((ranked < floor).sum()):
        title = f"{n_cut:,} series cut off at {percent(floor, 0)}"
        axes.set_title(title, loc="left", fontsize="medium")
    return figure


def _spread_table(each: Mapping[str, Mapping[str, Any]]) -> Table:
    spread, rows = spread_of(each), []
    for key, *values in spread.itertuples():
        is_share = "skill" in key or key == "coverage"
        cells = [percent(value) if is_share else numbers([1.0, value], 3)[1] for value in values]
        rows.append([SPREAD_SCORES[key][0].upper() + SPREAD_SCORES[key][1:], *cells])
    return Table(["Score", *(str(name).capitalize() for name in spread.columns)], rows)


def _series(
    key: str, metrics: Mapping[str, Any], ahead: Mapping[str, Any] | None, above: list[str]
) -> _Series:
    baseline, scores = best_baseline(metrics), metrics["model"]
    reasons = metrics.get("undefined", {}).get("model", {})
    forms = {
        f"skill_{baseline}": percent,
        "rmse": number,
        "nse": lambda value: number(value, 2),
        "coverage": lambda value: percent(value, 0),
    }
    cells = [
        ("n/a", reasons.get(score, "")) if scores[score] is None else (form(scores[score]), "")
        for score, form in forms.items()
    ]
    values = [ahead[column] if ahead else np.nan for column in ("forecast", "lower", "upper")]
    time = ahead["time"] if ahead else "–"
    odds = [as_percent(ahead[name] if ahead else None) for name in above]
    skill = scores[f"skill_{baseline}"]
    return _Series(key, baseline, skill, cells, time, distinct_numbers(values), odds)
