"""The report of a comparison."""

from collections.abc import Sequence

import numpy as np

from neurofuzzy import plots
from neurofuzzy.errors import DataError
from neurofuzzy.evaluation.comparison import IS_LINEAR, TRAINING, Comparison
from neurofuzzy.report.score_table import beats, column_texts, score_name
from neurofuzzy.report.sections import Picture, Section, Table
from neurofuzzy.report.templating import render
from neurofuzzy.series.words import listed, number, percent

_SHOWN = (
    "rmse",
    "mae",
    "nse",
    "r2",
    "brier",
    "accuracy",
    "auc",
    "pinball",
    "crps",
    "rps",
    "coverage",
)
_LEVEL = 0.05


def render_comparison(result: Comparison, *, notes: Sequence[str] = (), command: str = "") -> str:
    verdict, is_clear = comparison_verdict(result)
    return render(
        "sections.html",
        names=[result.target],
        title=f"Models of {result.target} compared",
        subtitle=f"All are scored on the same {result.held_back}.",
        verdict=verdict,
        tone="good" if is_clear else "caution",
        sections=[_ranking(result), *_taylor(result), _boxes(result)],
        notes=[*notes, *result.notes],
        command=command,
    )


def comparison_verdict(result: Comparison) -> tuple[str, bool]:
    """Who leads, and whether that lead is clear. A model that uses future data cannot lead."""
    best = result.ranking[result.ranking["note"] == ""].iloc[0]
    if best["model"] in result.baselines or not beats(best["skill"]):
        lines = _about_lines(result)
        text = f"No {'nonlinear model' if lines else 'model'} beats {result.baseline}"
        return f"{text}, the best baseline.{lines}", False
    is_clear = best["dm_p_value"] < _LEVEL
    significance = "is unlikely to be chance" if is_clear else "could be chance"
    text = (
        f"The best model is {best['model']}: its {_measure(result)} is {percent(best['skill'])} "
        f"below that of {result.baseline}, the best baseline. That lead {significance}."
    )
    return text + _about_lines(result), is_clear


def _about_lines(result: Comparison) -> str:
    count = int((result.ranking["note"] == IS_LINEAR).sum())
    if not count:
        return ""
    are_all = count == len(result.ranking) - len(result.baselines) > 1
    which = (
        "Every model is" if are_all else "One ANFIS is" if count == 1 else f"{count} of them are"
    )
    return (
        f" {which} the linear model: the training rows gave too little evidence for rules with "
        "different equations. To keep a given count of such rules all the same, add vary.n_rules=4 "
        "vary.learning=hybrid vary.shrinkage=0.001."
    )


def explain_ranking(result: Comparison) -> str:
    test = "Diebold-Mariano test" if result.is_ordered else "paired t-test"
    return (
        f"Skill is the fall in {_measure(result)} from {result.baseline}, the best baseline. p is "
        f"the {test} of that difference: above {_LEVEL}, it could well be chance."
    )


def shown_scores(result: Comparison) -> list[str]:
    ranking = result.ranking
    return [key for key in _SHOWN if key in ranking and ranking[key].notna().any()]


def _measure(result: Comparison) -> str:
    return "Brier score" if result.has_classes else "RMSE"


def _ranking(result: Comparison) -> Section:
    ranking = result.ranking
    columns = {"Model": list(ranking["model"])}
    for key in shown_scores(result):
        columns[score_name(key)] = column_texts(key, ranking[key])
    first = "brier" if result.has_classes else "rmse"
    columns[f"Training {_measure(result)}"] = column_texts(first, ranking[TRAINING + first])
    forms = {
        "Skill": ("skill", percent),
        "p": ("dm_p_value", lambda p: "< 0.001" if p < 0.001 else f"{p:.3f}"),
        "Seconds": ("fit_seconds", lambda seconds: number(max(seconds, 0.01), 2)),
    }
    for heading, (key, form) in forms.items():
        columns[heading] = ["–" if np.isnan(value) else form(value) for value in ranking[key]]
    remarks = [f"{row.model}: {row.note}" for row in ranking.itertuples() if row.note]
    closing = (
        f"{explain_ranking(result)} The baselines are {listed(result.baselines)}. The winner was "
        "chosen on these rows, so its score flatters it a little."
    )
    table = Table(list(columns), list(zip(*columns.values(), strict=True)))
    return Section("ranking", "Ranking", [table, *remarks, closing])


def _taylor(result: Comparison) -> list[Section]:
    if result.has_classes:
        return []
    caption = (
        "The nearer a model lies to the star, the better it follows the observations. Dotted arcs "
        "mark that distance, which is the RMSE without any constant bias, over the observed "
        "standard deviation."
    )
    part: Picture | str
    try:
        part = Picture(plots.taylor(result), "Each model’s correlation and spread.", caption)
    except DataError as error:
        part = str(error)
    return [Section("taylor", "Taylor diagram", [part])]


def _boxes(result: Comparison) -> Section:
    caption = "Each box holds the middle half of the errors, and its whiskers the middle 90%."
    picture = Picture(plots.error_boxes(result), "A box plot of each model’s errors.", caption)
    return Section("errors", "Error box plots", [picture])
