"""Forecasts when future covariates are unknown: earlier years, or an ensemble, stand in."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from neurofuzzy import progress
from neurofuzzy.errors import DataError, FutureDataWarning, NeurofuzzyWarning, SettingError
from neurofuzzy.features.history import History, Scenario
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Sampled
from neurofuzzy.forecast.uncertainty.earlier_years import N_SCENARIOS, EarlierYears
from neurofuzzy.series.column_names import match_name
from neurofuzzy.series.ensemble import Ensemble

Scenarios: TypeAlias = str | Sequence[str] | None
Values: TypeAlias = dict[str, np.ndarray]  # by covariate

_N_PATHS = 540
_MOST_SAMPLES = 20_000_000  # for one origin
_FEW_YEARS = 5
_MOST_RUNS, _MOST_STEPS = 10_000, 100_000  # in one call of a method


def unknown_columns(scenarios: Scenarios, history: History) -> list[str]:
    """The future covariates for which earlier years stand in."""
    future = [name for name in history.future if name != HOLIDAY_COLUMN]
    if scenarios is None:
        return []
    if isinstance(scenarios, str) and scenarios == "history":
        return future
    if isinstance(scenarios, list | tuple) and scenarios:
        found = [match_name(future, str(name)) for name in scenarios]
        if all(found):
            return [str(name) for name in found]
    raise SettingError(
        "scenarios must be history, or a list of the columns of data.future that are unknown; "
        f"got {scenarios!r}."
    )


def check_scenarios(scenarios: Scenarios, history: History) -> None:
    if scenarios is None:
        return
    if not (names := unknown_columns(scenarios, history)):
        raise SettingError(
            "scenarios=history runs earlier years' covariates through the model, but it has none "
            "that are future ones. Name them with data.future=[NAME]."
        )
    if history.grid.step_days is None:
        raise DataError("scenarios=history needs dates, and the table has none. Set data.time.")
    n_years = EarlierYears(history, names).count(len(history) - 1)
    if n_years < _FEW_YEARS:
        years = "year" if n_years == 1 else "years"
        warnings.warn(
            f"The scenarios come from only {n_years} earlier {years} of "
            f"{', '.join(names)}, so intervals may be too narrow. Add earlier rows; they need no "
            f"{history.target!r}.",
            NeurofuzzyWarning,
            stacklevel=4,
        )


def check_joined_columns(table: pd.DataFrame, history: History, scenarios: Scenarios) -> None:
    """A column that was joined as known in advance can hold its step's later values."""
    for name in table.attrs.get("read_ahead", []):
        if name in history.series:
            raise SettingError(
                f"{name!r} was joined as known in advance, so its rows hold later values, and it "
                "cannot be a past covariate. Read the table again without it in `future`."
            )
        if name in unknown_columns(scenarios, history):
            warnings.warn(
                f"{name!r} comes from a coarser step, so an origin within one of those steps knows "
                "the rest of it. Scores for the first steps ahead are a little too good.",
                FutureDataWarning,
                stacklevel=4,
            )


def blinded(history: History, n_rows: int, scenarios: Scenarios) -> History:
    """`history` with an earlier year's values of the unknown covariates after `n_rows` rows."""
    if not (names := unknown_columns(scenarios, history)):
        return history
    stand_ins = next(EarlierYears(history, names).scenarios(np.array([n_rows - 1])))
    future = dict(history.future)
    for name, values in stand_ins.items():
        future[name] = future[name].copy()
        future[name][n_rows : n_rows + history.horizon] = values[0]
    return replace(history, future=future)


def uses_scenarios(history: History, origins: np.ndarray, scenarios: Scenarios) -> bool:
    return scenarios is not None or bool(_members(history, origins))


class ScenarioSet:
    """The equally likely futures after each origin. Their number is the same for any origins."""

    def __init__(self, history: History, origins: np.ndarray, scenarios: Scenarios) -> None:
        self.history, self.origins = history, origins
        self.unknown = unknown_columns(scenarios, history)
        self.members = _members(history, origins)
        n_members = len(history.ensemble.members) if self.members else 1
        self.count = n_members * math.ceil(N_SCENARIOS / n_members)
        each = list(_scenarios(history, origins, scenarios, self.members, self.count))
        self.values = {name: np.stack([one[name] for one in each], axis=1) for name in each[0]}

    def on_average(self) -> History:
        """The history, with the mean of the scenarios after each origin."""
        means = {name: values.mean(axis=1) for name, values in self.values.items()}
        return replace(self.history, scenario=Scenario(self.origins, means))

    def forecasts(self, forecast: Callable[[History, np.ndarray], np.ndarray]) -> np.ndarray:
        """The conditional forecasts: (scenarios, origins, horizon)."""
        horizon = self.history.horizon
        # At a coarse step, neighbouring scenarios are often the same rows of the same year.
        is_new = np.zeros((len(self.origins), self.count), dtype=bool)
        is_new[:, 0] = True
        for own in self.values.values():
            is_new[:, 1:] |= (own[:, 1:] != own[:, :-1]).any(axis=2)
        places, numbers = np.nonzero(is_new)
        size = int(np.clip(_MOST_STEPS // horizon, 1, _MOST_RUNS))
        found = np.empty((len(places), horizon))
        with progress.task("Running scenarios", math.ceil(len(places) / size)) as advance:
            for start in range(0, len(places), size):
                part = slice(start, start + size)
                values = {name: v[places[part], numbers[part]] for name, v in self.values.items()}
                origins = self.origins[places[part]]
                history = replace(self.history, scenario=Scenario(origins, values))
                found[part] = forecast(history, origins)
                advance(1)
        return found[is_new.cumsum().reshape(is_new.shape).T - 1]

    def mixture(
        self, forecasts: np.ndarray, mean: np.ndarray, around: Callable[[np.ndarray], Distribution]
    ) -> Distribution:
        """Each scenario's forecast with the model's own errors added, as equally likely paths.

        `around` gives the distribution around one forecast from the origins.
        """
        central, count = around(mean), self.count
        if self.unknown:
            years = EarlierYears(self.history, self.unknown)
            n_years = np.array([float(years.count(origin)) for origin in self.origins])
            if self.members:
                n_years[-1] = np.inf  # an ensemble's spread is its maker's
            forecasts = _spread_out(forecasts, n_years)
        affordable = _MOST_SAMPLES // (count * self.history.horizon)
        draws = int(np.clip(affordable, 1, math.ceil(_N_PATHS / count)))
        # One set of error paths is dealt out, so that no two scenarios share their errors.
        levels = central.levels_of_paths(count * draws)
        hands = np.random.default_rng(0).permutation(max(count * draws, levels.shape[2]))
        hands = hands[: count * draws].reshape(count, draws) % levels.shape[2]
        samples = [
            around(forecast).at(levels[..., hand])
            for forecast, hand in zip(forecasts, hands, strict=True)
        ]
        return Sampled(np.concatenate(samples, axis=2), central.mean)


def _spread_out(forecasts: np.ndarray, n_years: np.ndarray) -> np.ndarray:
    """A new year lies further from the mean of n years than they do: about 1 + 2 / n in variance.

    Where all the forecasts are positive, their logarithms are spread, so that they stay so.
    """
    is_positive = (forecasts > 0).all(axis=0)
    values = np.log(forecasts, out=forecasts.copy(), where=is_positive)
    centre = values.mean(axis=0)
    values = centre + np.sqrt(1 + 2 / n_years)[:, None] * (values - centre)
    return np.exp(values, out=values, where=is_positive)


def _members(history: History, origins: np.ndarray) -> dict[str, np.ndarray]:
    """The ensemble's values, (members, horizon). It was issued for the newest origin only."""
    ensemble: Ensemble | None = history.ensemble
    if ensemble is None or origins[-1] != len(history) - 1:
        return {}
    times = history.times[len(history) :]
    names = [name for name in history.future if name in ensemble.values]
    found = {name: ensemble.at(name, times) for name in names}
    return {name: values for name, values in found.items() if not np.isnan(values).all()}


def _scenarios(
    history: History, origins: np.ndarray, scenarios: Scenarios, members: Values, count: int
) -> Iterator[Values]:
    """Where a member ends before the horizon does, an earlier year takes over."""
    unknown = unknown_columns(scenarios, history)
    years = EarlierYears(history, unknown).scenarios(origins, count) if unknown else None
    rows = history.ahead(origins)
    for name, values in members.items():
        if name not in unknown:
            _refuse_short_members(history, name, values)
    for k in range(count):
        scenario = dict(next(years)) if years else {}
        for name, values in members.items():
            member = values[k * len(values) // count]
            scenario[name] = scenario.get(name, history.future[name][rows]).copy()
            scenario[name][-1] = np.where(np.isnan(member), scenario[name][-1], member)
        yield scenario


def _refuse_short_members(history: History, name: str, values: np.ndarray) -> None:
    delivered = history.delivered(np.array([len(history) - 1]))
    lacking = np.isnan(values) & ~np.isnan(values).all(axis=0) & delivered
    if lacking.any():
        member, step = np.argwhere(lacking)[0]
        raise DataError(
            f"Member {history.ensemble.members[member]!r} has no {name!r} at "
            f"{history.label(len(history) + step)}, though others have. Fill it in, or set "
            "scenarios=history to carry on with earlier years."
        )
