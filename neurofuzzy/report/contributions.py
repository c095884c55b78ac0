"""The part of a report that says why the newest forecast is what it is."""

from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.forecast.explanation.explanation import explain
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.plots.contributions import mean_shares, responses_of, waterfall_of
from neurofuzzy.report.sections import Part, Picture, Section
from neurofuzzy.series.words import distinct_numbers, listed, number

_MOST_NAMED, _MOST_CURVES = 3, 4


def section(model: Forecaster, *_: Any, of: str = "") -> Section | None:
    """`of` names the series, where it is one of many."""
    if model.method_.is_baseline:
        return None
    try:
        table = explain(model).contributions.dropna()
    except DataError:  # it lacks its covariates ahead, or a user's regressor refuses usual values
        return None
    if table.empty:
        return None
    parts: list[Part] = [
        _in_words(model, table),
        Picture(
            waterfall_of(model, table),
            "A waterfall from the forecast with all inputs as usual to the one issued.",
            "Usual values are the training rows’ means for the season, weekday and hour. The model "
            "is run with each input as usual and as it is, and the differences are shared out as "
            "Shapley values. They tell what the model does, which is no proof of cause.",
        ),
    ]
    if _has_learned_premises(model):
        history = fitted_pipeline(model).history
        sizes = table.iloc[:, 2:].abs().mean().set_axis([history.target, *history.covariates])
        parts.append(
            Picture(
                responses_of(model, list(sizes.nlargest(_MOST_CURVES).index)),
                "The forecast against each input, with the others as they are.",
                "How this forecast would change if one input were higher or lower, with the others "
                "as they are. The dot is the forecast that was issued.",
            )
        )
    return Section("why", f"Why this forecast{f' for {of}' if of else ''}", parts)


def _has_learned_premises(model: Forecaster) -> bool:
    leader = model.method_.members()[0].method
    return leader.as_rule_network() is not None and leader.as_named_rules() is None


def _in_words(model: Forecaster, table: pd.DataFrame) -> str:
    *ends, shares = mean_shares(model, table)
    forecast, base = distinct_numbers(ends, 3)
    moves = [
        f"{name} {'adds' if share > 0 else 'takes off'} {number(abs(share), 2)}"
        for name, share in shares[shares != 0][:_MOST_NAMED].items()
    ]
    subject = "the forecast" if len(table) == 1 else "the forecast’s mean over its steps"
    if not moves:
        return f"No input moves {subject} from its usual value of {base}."
    return (
        f"With every input at its usual value, {subject} would be {base}. It is {forecast}: "
        f"{listed(moves)}."
    )
