"""What the rules did on the training rows: where each led, and how far off its median was."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History, Scenario
from neurofuzzy.forecast.methods.rules.rule_set import Condition, RuleSet
from neurofuzzy.forecast.methods.rules.windows import teaching_origins
from neurofuzzy.forecast.splitting import thinned

_MOST_FORECASTS, _MOST_SERIES = 200_000, 60
_MOST_NUDGED, _NUDGE = 3, 0.1  # covariates; deviations
_TELLING = 0.02  # of the errors' range, for a deviation of the covariate
_EXTREME, _USUAL = 0.12, 0.7  # shares of the forecasts


class Led(NamedTuple):
    """The forecasts in which a rule was the strongest. `errors` are the first and ninth deciles.

    `responses` are the median's typical ones there, to a unit more of each covariate ahead.
    """

    share: float
    last_time: pd.Index
    last_series: str
    typical: float
    typical_rise: float
    errors: tuple[float, float]
    responses: dict[str, float]


class Record:
    """Of each series' fitted `FuzzyRules` and cleaned rows, by id. Very many are sampled."""

    def __init__(self, series: Mapping[str, tuple[Any, History]]) -> None:
        ids = list(series)[:: math.ceil(len(series) / _MOST_SERIES)]
        self.rules = RuleSet(*series[ids[0]], is_standard=len(series) > 1)
        self._histories = {id: series[id][1] for id in ids}
        first = self._histories[ids[0]]
        continuous = [name for name, own in first.future.items() if pd.Series(own).nunique() > 2]
        self._nudged = {k: 1 + list(first.covariates).index(k) for k in continuous[:_MOST_NUDGED]}
        tables = {id: self._table(*series[id], _MOST_FORECASTS // len(ids)) for id in ids}
        self._ids = np.repeat(ids, [len(own) for own in tables.values()])
        self._rows, self._outcomes, *columns = np.vstack(list(tables.values())).T
        self._responses = dict(zip(self._nudged, columns, strict=False))
        self.values = dict(zip(self.rules.variables, columns[len(self._nudged) :], strict=True))
        self._leaders = self.rules.strengths(self.values).argmax(axis=1)
        self._medians = self.rules.median(self.values)

    def led_by(self, rule: int) -> Led | None:
        leads = self._leaders == rule
        if not leads.any():
            return None
        times = {
            id: history.times[[int(self._rows[own].max())]]
            for id, history in self._histories.items()
            if (own := leads & (self._ids == id)).any()
        }
        last = max(
            times, key=lambda id: times[id].asi8[0] if hasattr(times[id], "asi8") else times[id][0]
        )
        medians, levels = self._medians[leads], self.values[self.rules.level][leads]
        low, high = np.quantile(self._outcomes[leads] - medians, [0.1, 0.9])
        responses = {name: float(np.median(own[leads])) for name, own in self._responses.items()}
        least = {
            k: _TELLING * (high - low) / self.rules.units[j][1] for k, j in self._nudged.items()
        }
        return Led(
            share=float(leads.mean()),
            last_time=times[last],
            last_series=last,
            typical=float(np.median(medians)),
            typical_rise=float(np.median(medians - levels)),
            errors=(low, high),
            responses={name: own for name, own in responses.items() if abs(own) > least[name]},
        )

    def label(self, condition: Condition) -> str:
        """By the shares of the forecasts below its ends, so that labels keep their order."""
        values = self.values[condition.variable]
        ends = [np.mean(values < cut.place) for cut in (condition.above, condition.below) if cut]
        if len(ends) == 2:
            return ["fairly low", "medium", "fairly high"][np.searchsorted([0.7, 1.3], sum(ends))]
        every = [
            np.mean(values < cut.place)
            for rule in self.rules.rules
            for own in rule.conditions
            for cut in (own.above, own.below)
            if cut and own.variable == condition.variable
        ]
        return one_sided_label(ends[0], np.array(every), is_above=condition.above is not None)

    def _table(self, method: Any, history: History, most: int) -> np.ndarray:
        """A row for each forecast with an outcome: its row, that outcome, the median's response to
        each covariate that is nudged, and the variables."""
        schedule, layout = history.schedule, method.shared_.layout
        first = min(layout.half_life, len(history) // 4)
        origins = teaching_origins(history)
        origins = thinned(origins[origins >= first], history, most)
        steps = slice(schedule.gap, schedule.gap + schedule.length)
        (centre, spread), (offset, factor) = method.scale_.columns[0], self.rules.units[0]
        outcomes = offset + factor * (history.outcomes(origins)[:, steps] - centre) / spread
        values, responses = self.rules.values(method, history, origins), []
        for name, column in self._nudged.items():
            ahead = history.future_ahead(name, origins) + _NUDGE * method.scale_.columns[column][1]
            nudged = replace(history, scenario=Scenario(origins, {name: ahead}))
            change = self._median(self.rules.values(method, nudged, origins)) - self._median(values)
            responses.append(change / (_NUDGE * self.rules.units[column][1]))
        table = np.dstack([history.ahead(origins)[:, steps], outcomes, *responses, values])
        return table[~np.isnan(outcomes)]

    def _median(self, values: np.ndarray) -> np.ndarray:
        columns = values.reshape(-1, values.shape[2]).T
        found = self.rules.median(dict(zip(self.rules.variables, columns, strict=True)))
        return found.reshape(values.shape[:2])


def one_sided_label(cut: float, cuts: np.ndarray, *, is_above: bool) -> str:
    """Each of an input's `cuts`, this one among them, is the share of the forecasts below it."""
    side, share, shares = ("high", 1 - cut, 1 - cuts) if is_above else ("low", cut, cuts)
    if share > _USUAL:
        return f"not {one_sided_label(cut, cuts, is_above=not is_above)}"
    if share < _EXTREME:
        has_milder = ((shares > share) & (shares < _EXTREME)).any()
        return f"{'extremely' if has_milder else 'very'} {side}"
    n_stronger = len(np.unique(shares[(shares < share) & (shares >= _EXTREME)]))
    return [side, f"fairly {side}", f"a little {side}"][min(n_stronger, 2)]
