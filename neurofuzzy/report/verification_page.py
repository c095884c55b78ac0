"""The page of `verify`: what needs attention today, and then how the forecasts did."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from neurofuzzy.evaluation.verdicts import about_probabilities, best_baseline, issued_verdict
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.operations.attention import LIKELY
from neurofuzzy.operations.verification import Verification
from neurofuzzy.report.probabilities import highest_probabilities
from neurofuzzy.report.score_table import score_table, tone
from neurofuzzy.report.sections import Folded, Part, Section, Table
from neurofuzzy.report.series_plots import series_plot
from neurofuzzy.report.templating import render
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.series.words import number, percent

_MOST_PLOTS, _MOST_OPEN, _MOST_LISTED = 200, 30, 3_000
_HEADINGS = ["Scored", "RMSE", "Backtest’s RMSE", "Best baseline’s RMSE", "Coverage"]


def render_verification(result: Verification, *, target: str, command: str) -> str:
    metrics, series = result.metrics, result.results.finished
    is_alone, is_scored = ONLY in series, bool(metrics["n_scored"])
    needs = result.attention
    ids = [id for id in dict.fromkeys([*needs["id"], *series]) if id in series]
    drawn = [id for id in ids if "forecast" in series[id].tables][:_MOST_PLOTS]
    sections = [_newest(result)]
    if is_scored:
        sections += [] if is_alone else [_by_series(metrics["series"])]
        sections.append(_by_step(result.by_step, is_alone))
    return render(
        "verification.html",
        names=ids,
        title=target if is_alone else f"{len(result.results.series):,} series",
        needs=list(needs.itertuples()),
        tone_of_needs="alarm" if (needs["kind"] == LIKELY).any() else "caution",
        newest=max(result.newest["origin"], key=lambda text: (len(text), text)),
        verdict=issued_verdict(metrics),
        tone=tone(metrics) if is_scored else "caution",
        scores=score_table(metrics) if is_scored else None,
        probabilities=about_probabilities(metrics),
        sections=list(filter(None, sections)),
        plots={id or target: plot for id in drawn if (plot := series_plot(series[id]))},
        skills={},
        future_data="",
        notes=series[ONLY].notes if is_alone else summarise_notes(result.results.notes),
        command=command,
    )


def _newest(result: Verification) -> Section | None:
    table = highest_probabilities(result.newest)
    if table is None:
        return None
    text = "For each threshold, the highest probability at any step of the newest forecast."
    return Section("thresholds", "Thresholds", [text, _folded_if_long(table, "series")])


def _by_series(each: Mapping[str, Mapping[str, Any]]) -> Section:
    rows = []
    for id, own in each.items():
        scores, tested = own["model"], own.get("backtest", {}).get("rmse")
        best = own["baselines"][best_baseline(own)]["rmse"]
        cells = _cells(own["n_scored"], scores["rmse"], tested, best, scores["coverage"])
        rows.append((scores["rmse"] / (tested or best or 1), [id, *cells]))
    table = Table(["Series", *_HEADINGS], [row for _, row in sorted(rows, reverse=True)])
    text = "Those that fell furthest behind their own backtests come first."
    return Section("series", "By series", [text, _folded_if_long(table, "series")])


def _by_step(by_step: pd.DataFrame, is_alone: bool) -> Section:
    shown = by_step[:_MOST_LISTED]
    of_baselines = shown.filter(regex="^(?!backtest).+_rmse$").min(axis=1)
    rows = [
        [
            f"{line['step']}" if is_alone else f"{line['id']}, {line['step']}",
            *_cells(
                line["n_scored"], line["rmse"], line.get("backtest_rmse"), best, line["coverage"]
            ),
        ]
        for line, best in zip(shown.to_dict("records"), of_baselines, strict=True)
    ]
    table = Table(["Step" if is_alone else "Series, step", *_HEADINGS], rows)
    text = "scores.csv has these and more. Over a few forecasts, they vary much by chance."
    return Section("steps", "By step", [text, _folded_if_long(table, "rows")])


def _cells(count: int, *scores: float | None) -> list[str]:
    forms: list[Any] = [number, number, number, lambda share: percent(share, 0)]
    pairs = zip(forms, scores, strict=True)
    return [f"{count:,}", *("–" if pd.isna(value) else form(value) for form, value in pairs)]


def _folded_if_long(table: Table, noun: str) -> Part:
    count = len(table.rows)
    return table if count <= _MOST_OPEN else Folded(f"The {count:,} {noun} as a table", [table])
