"""A simulation's inputs: what is known of each time without any value of the target."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.cycles import varies_by_weekday
from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.features.inputs import Columns
from neurofuzzy.features.inputs.calendar import Calendar
from neurofuzzy.forecast.methods.simulation.filters import PREVIOUS, Filter, Gate, Store, Values
from neurofuzzy.storage.registry import saveable

TREND = "trend (years)"

_HALF_LIVES = (2, 6, 18, 54, 162, 486)  # in steps, or in hours where steps are shorter
_ROWS_PER_HALF_LIFE = 10
_KNOT_QUANTILES = (0.15, 0.4, 0.65, 0.88)
_ROWS_PER_KNOT = 250
_MOST_HINGED_MEANS = 3
_MOST_PAIRS = 3
_GATE_WIDTH = 0.4  # standard deviations
# The quantile above which a store releases, and how many times the mean inflow it could release.
_STORES = ((0.5, 5.0), (0.3, 2.0))


@saveable
class Drivers:
    """The calendar, a trend, and each covariate's weighted means, at the time being simulated.

    A past covariate is taken a whole horizon earlier, so that it is known at every step.
    `inputs_` gives each covariate column's filter, and the knot of its hinge, if it is one.
    """

    def __init__(self, half_lives: Sequence[float] | None = None) -> None:
        self.half_lives = half_lives

    def fit(self, history: History) -> Self:
        self.calendar_ = Calendar(weekdays=varies_by_weekday(history)).fit(history)
        self.start_, self.step_days_ = history.times[:1], history.grid.step_days
        self.half_lives_ = list(self.half_lives or _default_half_lives(history))
        self.delays_ = {name: history.horizon for name in history.series if name != history.target}
        known = {}
        for name, values in self._covariates(history.until(history.n_training_rows)).items():
            values = values[: -history.horizon]
            if len(np.unique(values := values[~np.isnan(values)])) > 1:
                known[name] = values
        self.means_ = {name: float(values.mean()) for name, values in known.items()}
        self.inputs_ = {self._name(*found): found for found in self._inputs(known, history)}
        return self

    def is_plain(self, column: str) -> bool:
        """Whether it is of the calendar, or a short weighted mean of one covariate."""
        filter_, _ = self.inputs_.get(column, (Filter(column), None))
        return filter_.through is None and filter_.half_life <= self.half_lives_[:4][-1]

    def is_under_way(self, history: History) -> np.ndarray:
        """For each row, whether every covariate has had a value."""
        started = np.ones(len(history.times), dtype=bool)
        for name, values in self._covariates(history).items():
            if name in self.means_:
                started &= ~np.isnan(values[-len(started) :])
        return started[: len(history)]

    def table(self, history: History, rows: np.ndarray) -> pd.DataFrame:
        """The inputs at `rows`."""
        filters = self._filtered(history)
        at_rows = {key: values[rows] for key, values in filters.items()}
        return pd.DataFrame(self._timing(history, rows) | self._columns(at_rows))

    def table_ahead(self, history: History, origins: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
        """The inputs after `origins`, and the line of that table for each (origins, horizon)."""
        ahead = history.ahead(origins)
        if history.scenario is not None:
            table = self.conditional(history, ahead)(history.scenario.values)
            return table, np.arange(ahead.size).reshape(ahead.shape)
        rows, places = np.unique(ahead, return_inverse=True)  # origins share their rows
        return self.table(history, rows), places.reshape(ahead.shape)

    def conditional(self, history: History, rows: np.ndarray) -> Callable[[Values], pd.DataFrame]:
        """A function from other values of some covariates at `rows` to the inputs there.

        `rows` is (origins, steps), each line consecutive. Filters carry on from the real values
        before each line.
        """
        filters, timing = self._filtered(history), self._timing(history, rows.ravel())
        real = {name: filters[Filter(name)][rows] for name in self.means_}
        before = {filter_: values[rows[:, :1] - 1] for filter_, values in filters.items()}

        def table(conditioned: Values) -> pd.DataFrame:
            values = real | dict(conditioned)
            found = {filter_: filter_.of(values, before).ravel() for filter_ in filters}
            return pd.DataFrame(timing | self._columns(found))

        return table

    def _inputs(self, known: Values, history: History) -> list[tuple[Filter, float | None]]:
        within_days, half_lives = "day" in history.phases, self.half_lives_
        has_hinges = (~np.isnan(history.observed)).sum() >= _ROWS_PER_KNOT * len(_KNOT_QUANTILES)
        filters, hinged, amounts, levels = [], [], [], []
        for name, values in known.items():
            filters.append(Filter(name))
            if name == HOLIDAY_COLUMN:
                continue
            if not within_days:
                filters.append(Filter(name, PREVIOUS))
            filters += [Filter(name, half_life) for half_life in half_lives]
            if len(np.unique(values)) <= 2:
                continue
            # Rain is never negative and often next to nothing; its effect depends on the rest.
            if values.min() >= 0 and np.median(values) < 0.5 * values.mean():
                amounts.append(name)
                continue
            levels.append(name)
            if not has_hinges:
                continue
            knots = sorted({_rounded(knot) for knot in np.quantile(values, _KNOT_QUANTILES)})
            for half_life in [0, *half_lives[: _MOST_HINGED_MEANS if within_days else 1]]:
                hinged += [(Filter(name, half_life), knot) for knot in knots]
        for amount, level in list(itertools.product(amounts, levels))[:_MOST_PAIRS]:
            other = known[level]
            gate = Gate(level, float(other.mean()), _GATE_WIDTH * float(other.std()))
            filters += [Filter(amount, half_life, gate) for half_life in half_lives]
            for share, capacity in _STORES:
                threshold = _rounded(np.quantile(other, share))
                if excess := float(np.maximum(other - threshold, 0).mean()):
                    store = Store(level, threshold, capacity * self.means_[amount] / excess)
                    filters += [Filter(amount, h, store) for h in [0, *half_lives]]
        return [*((filter_, None) for filter_ in filters), *hinged]

    def _covariates(self, history: History) -> dict[str, np.ndarray]:
        """Each from the table's first row to the end of the horizon."""
        n_earlier = max((len(v) - len(history) for v in history.record.values()), default=0)
        whole = {}
        for name in [*self.delays_, *history.future]:
            earlier = history.record.get(name, np.full(n_earlier, np.nan))[:n_earlier]
            if name in self.delays_:
                parts = [np.full(history.horizon, np.nan), earlier, history.series[name]]
            else:
                parts = [earlier, history.future[name]]
            whole[name] = pd.Series(np.concatenate(parts)).ffill().to_numpy()
        return whole

    def _filtered(self, history: History) -> dict[Filter, np.ndarray]:
        """Each at every time of the history, having run in over the rows before its first."""
        whole, means = self._covariates(history), self.means_
        values = {name: np.nan_to_num(whole[name], nan=mean) for name, mean in means.items()}
        before = {m: np.array([m.at_rest(means[m.covariate])]) for m, _ in self.inputs_.values()}
        return {filter_: filter_.of(values, before)[-len(history.times) :] for filter_ in before}

    def _columns(self, filters: Mapping[Filter, np.ndarray]) -> Columns:
        return {
            name: filters[filter_] if knot is None else np.maximum(filters[filter_] - knot, 0)
            for name, (filter_, knot) in self.inputs_.items()
        }

    def _timing(self, history: History, rows: np.ndarray) -> Columns:
        # Newer data may begin elsewhere than the training rows did.
        since = rows - int(history.times.searchsorted(self.start_[0]))
        if history.times[0] > self.start_[0]:
            since = since + _steps_between(self.start_[0], history.times[0], history)
        years = since * (self.step_days_ / 365.25 if self.step_days_ else 1.0)
        return self.calendar_.columns(history, rows - 1) | {TREND: years}

    def _name(self, filter_: Filter, knot: float | None) -> str:
        name, through = filter_.covariate, filter_.through
        if delay := self.delays_.get(name, 0) + (filter_.half_life == PREVIOUS):
            name += f"(t-{delay})"
        if isinstance(through, Gate):
            name += f" while {through.other} is high"
        elif through is not None:
            verb = "released by" if filter_.half_life else "held back until"
            name += f" {verb} {through.other} over {through.threshold:g}"
        if filter_.half_life > 0:
            name += f" ({self._duration(filter_.half_life)} mean)"
        return name if knot is None else f"{name} over {knot:g}"

    def _duration(self, steps: float) -> str:
        days = self.step_days_
        if days is None or days > 27:
            return f"{steps:g}-{'month' if days and days < 32 else 'step'}"
        return f"{steps * days * 24:g}-hour" if days < 1 else f"{steps * days:g}-day"


def _rounded(value: float) -> float:
    """To the digits that an input's name shows."""
    return float(f"{value:.4g}")


def _default_half_lives(history: History) -> list[float]:
    """A half-life that is long beside the record would only stand in for a trend."""
    days = history.grid.step_days
    unit = max(1, round(1 / (24 * days))) if days else 1
    longest = max(history.n_training_rows / _ROWS_PER_HALF_LIFE, unit * _HALF_LIVES[0])
    return [unit * half_life for half_life in _HALF_LIVES if unit * half_life <= longest]


def _steps_between(first: object, last: object, history: History) -> int:
    span = last - first  # type: ignore[operator]
    days = history.grid.step_days
    return round(span / (pd.Timedelta(days=days) if days else history.grid.size))
