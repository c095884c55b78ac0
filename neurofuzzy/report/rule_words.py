"""A forecaster's rules as sentences: when each applies, and the strongest terms of its equation."""

import re

import numpy as np
import pandas as pd

from neurofuzzy.models.rules import RuleBase
from neurofuzzy.plots.common.dimensions import Dimension, dimensions
from neurofuzzy.plots.common.seasons import Seasons
from neurofuzzy.plots.common.subjects import Member
from neurofuzzy.report.sections import Folded, PlainRule
from neurofuzzy.series.words import distinct_numbers, listed, number, percent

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
    """The `most` weightiest rules that ever lead a forecast, for the first delivered step.

    Conditions tell of the rows on which a rule leads, since a wide set's centre can lie far from
    any of them. A rule that leads them all has none.
    """
    regressor = member.anfis
    assert regressor is not None
    base = RuleBase.of(regressor)
    origins, (table, *_) = member.sample(_ROWS_READ)
    times = member.history.times[origins + 1 + member.model.gap]
    strengths = regressor.firing_strengths(table)[:, : len(base.rules)]
    shares, leaders = strengths.sum(axis=0) / strengths.sum(), strengths.argmax(axis=1)
    counts = np.bincount(leaders, minlength=len(shares))
    leading = [
        r
        for r in np.argsort(-shares, kind="stable")
        if counts[r] >= min(_FEWEST_ROWS_LED, counts.max())
    ]
    every = dimensions(regressor, member.history.grid)
    subject = "the forecast is" if member.history.horizon == 1 else "the forecast starts"
    retold, as_written = _latest_value(member, origins, table), base.conditions()
    rules = []
    for r in sorted(map(int, leading[:most])):
        rows = leaders == r
        with_sets = {base.sets[s].input for s in base.rules[r].sets}
        premises = [d for d in every if with_sets.intersection(d.inputs)]
        spans = [season_words(d.seasons, times, rows) for d in premises if d.seasons is not None]
        clauses = [f"{subject} {', '.join(filter(None, spans))}"] if any(spans) else []
        clauses += _levels(
            [d for d in premises if d.seasons is None], table, rows, retold, not clauses
        )
        condition = "" if len(leading) == 1 else listed(clauses or [as_written[r]])
        equation = whole_equation(base, r, table[rows], member.output)
        rules.append(PlainRule(r + 1, weight_words(shares[r]), condition, *equation))
    return rules


def weight_words(share: float, *, is_leader: bool = True) -> str:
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


def whole_equation(
    base: RuleBase, r: int, rows: pd.DataFrame, output: int = 0
) -> tuple[list[str], list[Folded]]:
    """In the numbers of `ANFISRegressor.rules`: the strongest terms, and the others folded away."""
    *slopes, constant = base.coefficients[r, :, output]
    influence = np.abs(slopes) * rows.to_numpy(float).std(axis=0)
    terms = [
        f"{'−' if slopes[j] < 0 else '+'} {number(abs(slopes[j]))} × {base.input_names[j]}"
        for j in sorted(np.flatnonzero(slopes), key=lambda j: -influence[j])
    ]
    shown, rest = terms[:_MOST_TERMS], terms[_MOST_TERMS:]
    shown = [f"{base.output_names[output]} = {number(constant)}", *shown]
    if len(rest) < 2:
        return [*shown, *rest], []
    return [*shown, "+ …"], [Folded(f"The other {len(rest)} terms", [rest])]
