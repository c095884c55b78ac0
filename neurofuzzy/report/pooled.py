"""The part of a report that reads a pooled network: when each rule leads, and what it then says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast.explanation.contributions import has_rule_network, rule_network
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.methods.pooled.blend import RULES
from neurofuzzy.plots.common.seasons import Seasons
from neurofuzzy.plots.common.words import counted, listed, number, percent
from neurofuzzy.plots.pooled import pooled_rules
from neurofuzzy.report.sections import Folded, Picture, Section

_MOST_SERIES, _MOST_ORIGINS = 60, 12_000
_FEWEST_LEADS = 8  # origins; fewer do not show a rule's conditions
_TELLING = 0.17  # how far from the middle a rule's median rank must lie, to be worth a word
_SEASONAL = 0.8  # the share of a rule's origins that half of the seasons must hold
_MOST_CONDITIONS = 4


@dataclass(frozen=True)
class _Sample:
    """Origins of several series. `values` and `ranks` have a column for each condition."""

    strengths: np.ndarray
    values: pd.DataFrame
    ranks: pd.DataFrame
    seasons: pd.DataFrame
    coefficients: pd.DataFrame


def section(model: Forecaster, *_: Any) -> Section | None:
    """For the report of a single series."""
    return rules_section({"": model}, "") if has_rule_network(model) else None


def rules_section(models: Mapping[str, Forecaster], shown: str) -> Section | None:
    """`shown` is the series to draw."""
    ids = [id for id in models if has_rule_network(models[id])]  # a constant series has none
    if not ids or models[ids[0]].spi is not None:
        return None
    shown = shown if shown in ids else ids[0]
    example = models[shown]
    chosen = [models[id] for id in ids[:: -(-len(ids) // _MOST_SERIES)]]
    sample = _joined([_sample(model, _MOST_ORIGINS // len(chosen)) for model in chosen])
    _, n_networks, n_rules = sample.strengths.shape
    first, *others = (_rule_lines(sample, network, example) for network in range(n_networks))
    of = f" of {shown}" if shown else ""
    parts: list[Any] = [
        f"The forecast averages {counted(n_networks, 'network')} of {counted(n_rules, 'rule')}. In "
        "each, an encoder reads the recent rows and decides only how strongly each rule fires; "
        f"every rule is a linear equation in named inputs. {_bypass(chosen)}",
        "These are the rules of the first network, with the conditions in which each is the "
        "strongest. High and low are by each series' own record, and a number is the median there. "
        "The coefficients are the first step's at those times, over all the networks' rules. A "
        "rule that is not listed seldom or never leads.",
        first,
        Picture(
            pooled_rules(example),
            f"The last rows{of}, above the stacked strengths of the first network's rules.",
            f"The last rows{of}, and the strengths of the first network's rules at each.",
        ),
    ]
    if others:
        parts.append(Folded("The other networks' rules", others))
    return Section("rules", "The rules", parts)


def _bypass(models: list[Forecaster]) -> str:
    weights = pd.DataFrame([rule_network(model).weights_ for model in models]).fillna(0)
    shares = weights.drop(columns=RULES).mean()
    if not shares.sum():
        return "No part of a forecast bypasses the rules."
    each = listed(
        [f"{percent(share, int(share < 0.02))} is {name}" for name, share in shares.items()]
    )
    most = f" The most in one is {percent(1 - weights[RULES].min(), 0)}."
    where = f"Over {len(models)} series, "
    if len(models) == 1:
        most = where = ""
    return (
        f"{where}{percent(shares.sum(), 0)} of a forecast bypasses the rules, as it is blended "
        f"with simple models of the series itself: {each}.{most}"
    )


def _sample(model: Forecaster, count: int) -> _Sample:
    method, history = rule_network(model), fitted_pipeline(model).cleaned_history()
    usable = np.flatnonzero(~history.gaps)
    usable = usable[min(method.shared_.layout.lags, len(usable) // 2) :]
    origins = np.sort(np.random.default_rng(0).permutation(usable)[:count])
    values = pd.DataFrame(_conditions(history))
    names, _, coefficients = method.equations(history, origins, 1)
    wanted = {f"{name}_lag1": f"the newest {name}" for name in history.series}
    wanted |= {f"{name}_ahead1": f"the next {name}" for name in history.future}
    cycles = [
        cycle for cycle in history.phases if cycle != "week" or method.shared_.layout.weekdays
    ]
    return _Sample(
        method.strengths(history, origins),
        values.iloc[origins],
        (values.rank() - 0.5).div(values.count()).iloc[origins],
        pd.DataFrame({c: Seasons(history.grid, c).of(history.times[origins + 1]) for c in cycles}),
        pd.DataFrame(coefficients[:, 0], columns=names)[list(wanted)].rename(columns=wanted),
    )


def _conditions(history: History) -> dict[str, np.ndarray]:
    """At each row, the quantities that a reader would describe the situation by."""
    found = dict(history.series)
    found[f"the change in {history.target}"] = np.diff(history.values, prepend=np.nan)
    for name, values in history.future.items():
        ahead = pd.Series(values[::-1]).rolling(history.horizon, min_periods=1).mean()
        found |= {name: values[: len(history)]}
        found |= {f"{name} ahead": ahead.to_numpy()[::-1][1 : len(history) + 1]}
    return found


def _joined(samples: list[_Sample]) -> _Sample:
    tables = (
        pd.concat([getattr(own, name) for own in samples], ignore_index=True)
        for name in ("values", "ranks", "seasons", "coefficients")
    )
    return _Sample(np.concatenate([own.strengths for own in samples]), *tables)


def _rule_lines(sample: _Sample, network: int, example: Forecaster) -> list[str]:
    leader = sample.strengths[:, network].argmax(axis=1)
    shares, lines = pd.Series(leader).value_counts(normalize=True), []
    for rule, share in shares[shares * len(leader) >= _FEWEST_LEADS].items():
        leads = leader == rule
        words = [*_season_words(sample, leads, example), *_level_words(sample, leads)]
        coefficients = [
            f"{number(v, 2)} for {name}" for name, v in sample.coefficients[leads].median().items()
        ]
        lines.append(
            f"Rule {network + 1}.{rule + 1} leads {percent(share, int(share < 0.02))} of the "
            f"time: {'; '.join(words) or 'in ordinary conditions'}. "
            f"Coefficients: {listed(coefficients)}."
        )
    return lines


def _season_words(sample: _Sample, leads: np.ndarray, example: Forecaster) -> list[str]:
    words = []
    for cycle, parts in sample.seasons.items():
        # By the share of each season that it leads in, as the seasons may be unevenly sampled.
        shares = pd.Series(leads).groupby(parts).mean().sort_values(ascending=False)
        count = int(np.searchsorted(shares.cumsum() / shares.sum(), _SEASONAL)) + 1
        if 2 * count <= len(shares) and leads.sum() >= 2 * len(shares):
            seasons = Seasons(example.grid_, str(cycle))
            words.append(f"mostly {seasons.in_words(set(shares.index[:count]), set(shares.index))}")
    return words


def _level_words(sample: _Sample, leads: np.ndarray) -> list[str]:
    departures = sample.ranks[leads].median() - 0.5
    telling = departures[departures.abs() >= _TELLING].abs().nlargest(_MOST_CONDITIONS)
    words = []
    for name in (name for name in departures.index if name in telling):
        degree = "very " if abs(departures[name]) > 0.4 else ""
        side = "high" if departures[name] > 0 else "low"
        words.append(f"{name} is {degree}{side} ({number(sample.values[name][leads].median(), 2)})")
    return words
