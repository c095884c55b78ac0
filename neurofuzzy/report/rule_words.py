"""A forecaster's rules as sentences: when each applies, and the strongest terms of its equation."""

import re

import numpy as np
import pandas as pd

from neurofuzzy.models.rules import RuleBase
from neurofuzzy.plots.common.dimensions import Dimension, dimensions
from neurofuzzy.plots.common.seasons import CYCLE_LABELS, Seasons
from neurofuzzy.plots.common.subjects import Member
from neurofuzzy.plots.common.words import counted, distinct_numbers, listed, number, percent
from neurofuzzy.report.sections import PlainRule

_ROWS_READ = 4_000
_FEWEST_ROWS_LED = 3
_MOST_CONDITIONS = 3
_MOST_TERMS = 4
_USUAL = (0.1, 0.9)
_TELLING_SHIFT = 0.3  # standard deviations between a rule's rows and all rows
_PLAIN_NAMES = {
    r"(.+)_lag1": r"the latest \1",
    r"(.+)_change": r"the latest change in \1",
    r"(.+)\(mean ahead\)": r"the mean \1 over the horizon",
}

_Retold = dict[str, tuple[str, np.ndarray]]  # an input's name to the words and values shown


def plain_rules(member: Member, most: int) -> list[PlainRule]:
    """The `most` weightiest rules of the member's first regressor, for its first step.

    Conditions tell of the rows on which a rule leads, since a wide set's centre can lie far from
    any of them.
    """
    regressor = member.anfis
    assert regressor is not None
    base = RuleBase.of(regressor)
    origins, (table, *_) = member.sample(_ROWS_READ)
    times = member.history.times[origins + 1]
    strengths = regressor.firing_strengths(table)
    shares = np.array([rule.share or 0.0 for rule in base.rules])
    every = dimensions(regressor, member.history.grid)
    subject = "the forecast is" if member.history.horizon == 1 else "the forecast starts"
    retold = _latest_value(member, origins, table)
    rules = []
    for r in sorted(np.argsort(-shares, kind="stable")[:most].tolist()):
        rows = strengths.argmax(axis=1) == r
        is_leader = rows.sum() >= _FEWEST_ROWS_LED
        if not is_leader:
            rows = strengths[:, r] >= np.quantile(strengths[:, r], 0.9)
        with_sets = {base.sets[s].input for s in base.rules[r].sets}
        premises = [d for d in every if with_sets.intersection(d.inputs)]
        spans = [season_words(d.seasons, times, rows) for d in premises if d.seasons is not None]
        clauses = [f"{subject} {', '.join(filter(None, spans))}"] if any(spans) else []
        clauses += _levels(
            [d for d in premises if d.seasons is None], table, rows, retold, not clauses
        )
        condition = listed(clauses) if clauses else "no input stands out"
        equation = short_equation(base, r, every, table[rows])
        rules.append(PlainRule(r + 1, weight_words(shares[r], is_leader), condition, *equation))
    return rules


def weight_words(share: float, is_leader: bool) -> str:
    words = f"{percent(share, 0) if share >= 0.01 else 'under 1%'} of the weight"
    return words if is_leader else f"{words}; hardly ever the strongest rule"


def season_words(seasons: Seasons, times: pd.Index, rows: np.ndarray) -> str:
    """The parts of the cycle in which the rule leads at least half as often as it ever does."""
    leads = pd.Series(rows).groupby(seasons.of(times)).mean()
    chosen = set(leads.index[leads >= leads.max() / 2])
    return "" if len(chosen) == len(leads) else seasons.in_words(chosen, set(leads.index))


def _latest_value(member: Member, origins: np.ndarray, table: pd.DataFrame) -> _Retold:
    """Lag 1 of the target in the data's own units, where the model only transforms its scale."""
    scale = member.method.scale_
    name = f"{member.scaled.target}_lag1"
    if scale.drift is not None and name in table:
        return {name: (f"{_plain_name(name)}, less its moving level,", table[name].to_numpy())}
    if scale.cycle_ is None:
        return {name: (f"the latest {member.history.target}", member.history.values[origins])}
    return {}


def _levels(
    premises: list[Dimension],
    table: pd.DataFrame,
    rows: np.ndarray,
    retold: _Retold,
    needs_one: bool,
) -> list[str]:
    """The inputs that most set the rule's rows apart; with `needs_one`, even if none does much."""
    columns = table[[premise.name for premise in premises]]
    shifts = ((columns[rows].mean() - columns.mean()) / columns.std()).dropna()
    ranked = shifts.abs().sort_values(ascending=False, kind="stable")
    n_telling = min(int((ranked >= _TELLING_SHIFT).sum()), _MOST_CONDITIONS)
    clauses = []
    for name in ranked.index[: max(n_telling, needs_one)]:
        words, values = retold.get(name, (_plain_name(name), table[name].to_numpy()))
        usual = np.quantile(values[rows], _USUAL)
        low, high = distinct_numbers(usual, 3)
        span = f"about {low}" if low == high else f"mostly {low} to {high}"
        clauses.append(f"{words} is {_word(shifts[name])} ({span})")
    return clauses


def _word(shift: float) -> str:
    words = ["very low", "low", "ordinary", "high", "very high"]
    return words[np.searchsorted([-1.5, -_TELLING_SHIFT, _TELLING_SHIFT, 1.5], shift)]


def _plain_name(name: str) -> str:
    for pattern, plain in _PLAIN_NAMES.items():
        if match := re.fullmatch(pattern, name, re.DOTALL):
            return match.expand(plain)
    return name


def short_equation(
    base: RuleBase, r: int, every: list[Dimension], rows: pd.DataFrame
) -> tuple[list[str], str]:
    """The strongest terms, and what is left out.

    The constant takes in the rest at its mean, so that the equation gives values of the right size.
    """
    slopes = base.coefficients[r, :-1, 0]
    constant = base.coefficients[r, -1, 0]
    terms = rows.to_numpy(float) * slopes
    plain = [d.inputs[0] for d in every if d.seasons is None and slopes[d.inputs[0]]]
    shown = sorted(plain, key=lambda j: -terms[:, j].std())[:_MOST_TERMS]
    constant += np.delete(terms, shown, axis=1).sum(axis=1).mean()
    cycles = [d.name for d in every if d.name in CYCLE_LABELS.values() and slopes[d.inputs].any()]
    rest = []
    if len(plain) > len(shown):
        rest.append(counted(len(plain) - len(shown), "smaller term"))
    if cycles:
        rest.append(f"terms for the {listed(cycles)}")
    relation = "≈" if rest else "="
    equation = [f"{base.output_names[0]} {relation} {number(constant)}"]
    for j in shown:
        sign = "−" if slopes[j] < 0 else "+"
        equation.append(f"{sign} {number(abs(slopes[j]), 3)} × {base.input_names[j]}")
    return equation, ", and ".join(rest)
