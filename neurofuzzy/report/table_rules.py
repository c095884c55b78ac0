"""A table model's rules as sentences."""

from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.models.rules import FuzzySet, RuleBase
from neurofuzzy.plots.common.subjects import system_of
from neurofuzzy.report.rule_words import weight_words, whole_equation
from neurofuzzy.report.sections import Folded, PlainRule
from neurofuzzy.series.words import counted, distinct_numbers, listed, percent
from neurofuzzy.tables.columns import CLASSIFICATION, labels
from neurofuzzy.tables.model import TableModel

_MOST_CONDITIONS = 5
_TELLING_RATIO = 1.5  # between a flag's two degrees, below which its set hardly matters
_FEWEST_ROWS_LED = 3


def table_rules(model: TableModel, rows: pd.DataFrame, most: int) -> list[PlainRule]:
    """The `most` weightiest rules, each with what was observed in the `rows` that it leads."""
    system = system_of(model)
    assert system is not None
    base, x = RuleBase.of(system), model.design_matrix(rows)
    named: Any = x if hasattr(system, "feature_names_in_") else x.to_numpy()
    strengths = system.firing_strengths(named)[:, : len(base.rules)]
    shares = strengths.sum(axis=0) / strengths.sum()
    rules = []
    for r in np.argsort(-shares, kind="stable")[:most].tolist():
        led = strengths.argmax(axis=1) == r
        share = weight_words(shares[r], is_leader=led.sum() >= _FEWEST_ROWS_LED)
        if led.sum() < _FEWEST_ROWS_LED:
            led = strengths[:, r] >= np.quantile(strengths[:, r], 0.9)
        outcomes = rows[model.target_][led]
        if model.task_ == CLASSIFICATION:
            terms = [_classes(model.target_, outcomes)]
            rest: list[Folded] = []
        else:
            terms, rest = whole_equation(base, r, x[led])
            low, high = distinct_numbers(np.quantile(outcomes.to_numpy(float), [0.1, 0.9]), 3)
            share += f"; in its rows, {model.target_} is mostly {low} to {high}"
        sets = [base.sets[s] for s in base.rules[r].sets]
        condition = _condition(model, sets, x) if len(base.rules) > 1 else ""
        rules.append(PlainRule(r + 1, share, condition, terms, rest))
    return rules


def _classes(target: str, outcomes: pd.Series) -> str:
    shares = labels(outcomes).value_counts(normalize=True)
    common = shares.iloc[: max(1, min(3, (shares >= 0.1).sum()))]
    return f"{target} is " + listed([f"{k} ({percent(v, 0)})" for k, v in common.items()], "or")


def _condition(model: TableModel, sets: list[FuzzySet], x: pd.DataFrame) -> str:
    """The sets that rule out the most rows, first."""
    ranked = sorted(sets, key=lambda one: one.degree(x.iloc[:, one.input].to_numpy()).mean())
    clauses = list(dict.fromkeys(filter(None, (_clause(model, one, x) for one in ranked))))
    if len(clauses) > _MOST_CONDITIONS:
        rest = counted(len(clauses) - _MOST_CONDITIONS + 1, "weaker condition")
        clauses[_MOST_CONDITIONS - 1 :] = [f"{rest} hold"]
    return listed(clauses) if clauses else "no other rule applies"


def _clause(model: TableModel, fuzzy_set: FuzzySet, x: pd.DataFrame) -> str:
    encoding = model.encoding_
    column = x.columns[fuzzy_set.input]
    if column in encoding.ranges_:
        low, _, high = encoding.ranges_[column]
        values = np.linspace(low, high, 201)
        peak = values[fuzzy_set.degree(values).argmax()]
        return f"{column} is {fuzzy_set.label} (about {distinct_numbers([peak, low, high], 3)[0]})"
    name = next(name for name, group in encoding.groups.items() if fuzzy_set.input in group)
    usual, *others = encoding.categories_[name]
    absent, present = fuzzy_set.degree(np.array([0.0, 1.0]))
    category = column[len(name) + 1 :]
    if present > _TELLING_RATIO * absent:
        return f"{name} is {category}"
    if absent > _TELLING_RATIO * present:
        return f"{name} is {usual}" if len(others) == 1 else f"{name} is not {category}"
    return ""
