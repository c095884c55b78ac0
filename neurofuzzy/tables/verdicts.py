"""A table's results in words, shared by the terminal and the report."""

import math
from collections.abc import Mapping
from typing import Any

from neurofuzzy.tables.columns import CLASSIFICATION

_FEW_TEST_ROWS = 30
_MANY_REPEATED = 0.1
_LEAST_R2 = 0.05
_TOO_FEW_MISSES = 0.65  # of the wanted misses are lacking; dry days alone account for half


def describe_split(metrics: Mapping[str, Any]) -> str:
    """Such as "68 rows held back at random"."""
    count, shuffled = metrics["n_scored"], metrics["shuffle"]
    rows = "1 row" if count == 1 else f"{count:,} rows"
    if metrics["folds"]:
        kind = "random folds" if shuffled else "blocks, each after its training rows"
        return f"{rows}, held back in {metrics['folds']} {kind}"
    return f"{rows} held back {'at random' if shuffled else 'from the end'}"


def table_verdict(metrics: Mapping[str, Any]) -> str:
    own, (linear, trees) = metrics["model"], metrics["baselines"].values()
    if metrics["task"] == CLASSIFICATION:
        text = (
            f"The model classifies {own['accuracy']:.1%} of the test rows correctly, beside "
            f"{linear['accuracy']:.1%} for logistic regression and {trees['accuracy']:.1%} for "
            "boosted trees."
        )
    else:
        text = (
            f"The model's test RMSE is {_against(own['skill_linear'])} that of linear regression, "
            f"and {_against(own['skill_boosted_trees'])} that of boosted trees."
        )
    return " ".join([text, *table_caveats(metrics)])


def holds_its_own(metrics: Mapping[str, Any]) -> bool:
    """At least as good as the linear model, and not far behind the trees."""
    own, (linear, trees) = metrics["model"], metrics["baselines"].values()
    if metrics["task"] == CLASSIFICATION:
        return own["accuracy"] >= max(linear["accuracy"], trees["accuracy"] - 0.05)
    return own["rmse"] <= min(linear["rmse"], 1.25 * trees["rmse"])


def table_caveats(metrics: Mapping[str, Any]) -> list[str]:
    own, count, found = metrics["model"], metrics["n_scored"], []
    if own.get("r2") is not None and own["r2"] < _LEAST_R2:
        found.append("It does hardly better, if at all, than one number for every row.")
    if own.get("auc") is not None and own["auc"] < 0.6:
        found.append("It hardly tells the classes apart.")
    found += coverage_caveats(metrics)
    if metrics["n_repeated"] > _MANY_REPEATED * count:
        found.append(
            f"{metrics['n_repeated']:,} test rows are copies of training rows, which may flatter "
            "every score."
        )
    if count < _FEW_TEST_ROWS and not metrics["folds"]:
        found.append("So few test rows give a rough score; split.folds=5 tests every row.")
    return found


def coverage_caveats(metrics: Mapping[str, Any]) -> list[str]:
    """For a table or a series, if its interval's coverage is too far out for that to be chance."""
    wanted, held = metrics.get("interval"), metrics["model"].get("coverage")
    if not wanted or held is None:
        return []
    by_chance = 2 * math.sqrt(wanted * (1 - wanted) / metrics["n_scored"])
    interval = f"Its {100 * wanted:g}% interval held"
    if held < wanted - max(0.05, by_chance):
        return [f"{interval} only {held:.0%} of the outcomes."]
    if held > wanted + max(_TOO_FEW_MISSES * (1 - wanted), by_chance):
        return [f"{interval} {held:.0%} of the outcomes, so it is wider than it need be."]
    return []


def _against(skill: float | None) -> str:
    if skill is None or skill < -99:
        return "far above"
    if abs(skill) < 0.0005:
        return "equal to"
    if skill < -1:
        return f"{1 - skill:.1f} times"
    return f"{abs(skill):.1%} {'below' if skill > 0 else 'above'}"
