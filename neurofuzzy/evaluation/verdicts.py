"""Results in words, shared by the terminal and the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cautions import FUTURE_DATA_LABEL
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.outputs.specification import threshold_words
from neurofuzzy.forecast.series_table import SeriesTable
from neurofuzzy.series.column_names import listed
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.series.words import counted
from neurofuzzy.tables.verdicts import coverage_caveats

_FEWEST_TO_JUDGE = 10
_CLEARLY_ABOVE = 1.05
_LARGE_REFIT_CHANGE = 0.75


def distinct_baselines(metrics: Mapping[str, Any]) -> dict[str, Any]:
    """The baselines' scores, without `last_value` where it is the same forecast as `naive`."""
    found = dict(metrics["baselines"])
    if all(found.get("last_value", {}).get(key) == found["naive"][key] for key in ("rmse", "mae")):
        del found["last_value"]
    return found


def best_baseline(metrics: Mapping[str, Any]) -> str:
    baselines = distinct_baselines(metrics)
    return min(baselines, key=lambda name: baselines[name]["rmse"])


def verdict(metrics: Mapping[str, Any]) -> str:
    """A sentence on whether the model beats the baselines, and one for each caveat."""
    best, are_two = best_baseline(metrics), len(distinct_baselines(metrics)) == 2
    skill = metrics["model"][f"skill_{best}"]
    rival = f"that of {best}, the {'better' if are_two else 'best'} baseline"
    if skill is None:
        text = f"The model does not beat the baselines: {best} makes no error here."
    elif abs(skill) < 0.0005:
        text = f"The model does not beat the baselines: its RMSE equals {rival}."
    elif skill < 0:
        text = f"The model does not beat the baselines: its RMSE is {-skill:.1%} above {rival}."
    else:
        margin = "narrowly beats" if skill < 0.02 else "beats"
        which = "both" if are_two else "all three"
        text = f"The model {margin} {which} baselines: its RMSE is {skill:.1%} below {rival}."
    sentences = [text, *caveats(metrics)]
    if known := metrics.get("known_ahead"):
        sentences.append(
            f"This score assumes a perfect forecast of {listed(known)}: the table's values were "
            "taken as known in advance."
        )
    return " ".join(sentences)


def issued_verdict(metrics: Mapping[str, Any]) -> str:
    """Of the forecasts in an archive."""
    if not metrics["n_scored"]:
        return "No forecast in the archive has an outcome yet."
    text, tested = verdict(metrics), metrics.get("backtest", {}).get("rmse")
    if not tested:
        return text
    return f"{text} Its RMSE is {metrics['model']['rmse'] / tested:.2f} times its backtest's."


def caveats(metrics: Mapping[str, Any]) -> list[str]:
    """What a good score against the baselines would hide."""
    found, count = [], metrics["n_scored"]
    if count < _FEWEST_TO_JUDGE:
        found.append(f"With {count} scored values, that may well be chance.")
    found += coverage_caveats(metrics) + _about_quantiles(metrics)
    if (change := metrics.get("refit_change") or 0) > _LARGE_REFIT_CHANGE:
        found.append(
            f"The issued model has seen more rows than the scored one, and their forecasts differ "
            f"by {change:.1f} times the RMSE, so this score says little about it."
        )
    if unknown := metrics.get("scenarios"):
        found.append(
            f"This score assumes no weather forecast: earlier years stood in for {listed(unknown)}."
        )
    if metrics.get("uses_future_data"):
        found.append(FUTURE_DATA_LABEL)
    return found


def _about_quantiles(metrics: Mapping[str, Any]) -> list[str]:
    """By the quantiles that were asked for, or the whole distribution, or the interval's ends."""
    losses, what = dict(metrics.get("interval_pinball", {})), "interval has"
    for key in ("crps", "pinball"):
        if metrics["model"].get(key) is not None:
            each = {"model": metrics["model"], **metrics["baselines"]}
            losses, what = {name: own[key] for name, own in each.items()}, "quantiles have"
    if not losses:
        return []
    own, best = losses.pop("model"), min(losses, key=losses.__getitem__)
    if not own > _CLEARLY_ABOVE * losses[best] > 0:
        return []
    return [f"Its {what} {own / losses[best] - 1:.0%} more pinball loss than {best} has."]


def about_probabilities(metrics: Mapping[str, Any]) -> list[str]:
    """A sentence on each threshold and each outlook."""
    lines = []
    for column, found in metrics.get("thresholds", {}).items():
        lines.append(
            f"Above {threshold_words(column, found['threshold'])}, warning at even odds: "
            f"{counted(found['hits'], 'hit')}, {counted(found['misses'], 'miss', 'misses')} and "
            f"{counted(found['false_alarms'], 'false alarm')}. "
            f"Brier skill over climatology: {_share(found['brier_skill'])}."
        )
    for statistic, found in metrics.get("outlook", {}).items():
        skill = (
            f"Skill over earlier years: {_share(found['crps_skill'])} in CRPS, "
            f"{_share(found['rps_skill'])} in ranked probability."
        )
        if found["crps_skill"] is None and found["rps_skill"] is None:
            skill = "Earlier years are too few to compare with."
        lines.append(
            f"The horizon's {statistic}, from {found['n_scored']:,} origins: coverage "
            f"{_share(found['coverage'])}. {skill}"
        )
    return lines


def _share(value: float | None) -> str:
    return "undefined" if value is None else f"{value:z.0%}"


def describe_choice(model: Forecaster) -> str:
    """What "auto" averages."""
    weights = model.choice_["weight"].sort_values(ascending=False, kind="stable")
    lines = [f"{weight:5.0%}  {name}" for name, weight in weights[weights > 0].items()]
    who = "auto" if model.regressor == "auto" else "the simulation"
    return "\n".join([f"For this forecast {who} chose, by validation:", *lines])


def repair_notes(history: History) -> list[str]:
    """How many missing values were filled from the past."""
    notes = []
    for name, count in history.filled.items():
        unscored = " neither trained on nor scored, and" if name == history.target else ""
        notes.append(
            f"{name}: {count:,} missing,{unscored} filled from the past where read as inputs."
        )
    return notes


def about_plain_table(table: pd.DataFrame, series: SeriesTable) -> list[str]:
    """A sheet of inputs and one output is not a series, though it can be read as one."""
    ignored = [name for name in [*table, *table.attrs.get("unread", {})] if name not in series.rows]
    if not table.attrs.get("timeless") or not ignored:
        return []
    return [
        f"Warning: The table has no time column, so {series.target!r} is forecast from its own "
        f"earlier rows, and these columns are ignored: {listed(ignored)}. To predict it from them, "
        "use `neurofuzzy fit`."
    ]


def with_labels(table: pd.DataFrame, grid: TimeGrid) -> pd.DataFrame:
    """`origin` and `time` as ISO text in the series' own calendar."""
    times = [name for name in ("origin", "time") if name in table]
    return table.assign(**{name: grid.labels(pd.Index(table[name])) for name in times})
