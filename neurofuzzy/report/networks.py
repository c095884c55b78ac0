"""The part of a report that reads a fuzzy network: its rules, if they are on named inputs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from neurofuzzy.forecast.explanation.explanation import has_rule_network
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.methods.pooled.blend import RULES
from neurofuzzy.forecast.methods.rules.record import Record
from neurofuzzy.plots.pooled import pooled_rules
from neurofuzzy.report import rules_text
from neurofuzzy.report.rule_sentences import sentences
from neurofuzzy.report.sections import Folded, Part, Picture, PlainRule, Section
from neurofuzzy.series.words import counted, listed, percent

_MOST_SERIES = 60


def section(model: Forecaster, *_: Any) -> Section | None:
    """For the report of a single series."""
    return network_section({"": model}, "")


def network_section(models: Mapping[str, Forecaster], shown: str) -> Section | None:
    """`shown` is the series to draw."""
    if named := rules_text.with_named_rules(models):
        return _named_rules(named, shown if shown in named else next(iter(named)))
    ids = list(models)[:: -(-len(models) // _MOST_SERIES)]
    methods = [own.method_ for id in ids if has_rule_network(own := models[id])]
    if not methods:  # a constant series has none
        return None
    text = (
        f"The forecast averages {counted(methods[0].n_networks, 'network')} of "
        f"{counted(methods[0].n_rules, 'rule')}. They fire on variables that an encoder learns "
        "from the recent rows, so their conditions cannot be put in words. For rules that can be "
        "read, train with model=rules."
    )
    return Section("rules", "The network", [text, _bypass(methods)])


def _named_rules(models: Mapping[str, Forecaster], shown: str) -> Section:
    record = rules_text.record_of(models)
    rules, history = record.rules, fitted_pipeline(models[shown]).history
    if len(rules.rules) == 1:
        return _one_rule(models, record)
    parts: list[Part] = [
        "The median is one equation that all rules share, plus each rule’s own by how well its "
        "conditions hold. Those hold by degrees, and by half at the values given. What a rule says "
        "is from the training rows in which it was the strongest. rules.txt has the exact sets, "
        "and how to work out each input.",
        *rules_text.remarks(models),
    ]
    for k, (rule, told) in enumerate(zip(rules.rules, sentences(record, history), strict=True), 1):
        adds = Folded(
            "What it adds to the shared equation", [rules_text.terms(rule.equation, record)]
        )
        parts.append(PlainRule(k, "", told.condition, [f"{told.outcome}."], [told.record, adds]))
    parts.append(
        Folded("The equation that all rules share", [rules_text.terms(rules.shared, record)])
    )
    of = f" of {shown}" if shown else ""
    alt = f"The last rows{of}, above the stacked strengths of the rules."
    caption = f"The last rows{of}, and the rules’ strengths in the first step forecast from each."
    return Section(
        "rules", "The rules", [*parts, Picture(pooled_rules(models[shown]), alt, caption)]
    )


def _one_rule(models: Mapping[str, Forecaster], record: Record) -> Section:
    shared, own = record.rules.shared, record.rules.rules[0].equation
    constant, *terms = rules_text.terms(
        replace(shared, constant=shared.constant + own.constant), record
    )
    equation = PlainRule(1, "", "", [f"the median = {constant}", *terms])
    opening = "No condition gained more than chance would, so one linear equation serves always."
    closing = "rules.txt says how to work out each input."
    return Section(
        "rules", "The equation", [opening, *rules_text.remarks(models), equation, closing]
    )


def _bypass(methods: list[Any]) -> str:
    weights = pd.DataFrame([method.weights_ for method in methods]).fillna(0)
    shares = weights.drop(columns=RULES).mean()
    if not shares.sum():
        return "No part of a forecast bypasses the rules."
    each = listed(
        [f"{percent(share, int(share < 0.02))} is {name}" for name, share in shares.items()]
    )
    most = f" The most in one is {percent(1 - weights[RULES].min(), 0)}."
    where = f"Over {len(methods)} series, "
    if len(methods) == 1:
        most = where = ""
    return (
        f"{where}{percent(shares.sum(), 0)} of a forecast bypasses the rules, as it is blended "
        f"with simple models of the series itself: {each}.{most}"
    )
