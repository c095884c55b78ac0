"""Forecasts when future covariates are unknown: earlier years, or an ensemble, stand in."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from neurofuzzy import progress
from neurofuzzy.errors import DataError, FutureDataWarning, NeurofuzzyWarning, SettingError
from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.forecast.cleaning.cleaner import Screen
from neurofuzzy.forecast.methods.base import Method, clip_at_zero
from neurofuzzy.forecast.supposing import Supposing, Values, replaced
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Sampled
from neurofuzzy.forecast.uncertainty.earlier_years import MOST_YEARS, N_SCENARIOS, EarlierYears
from neurofuzzy.series.column_names import match_name
from neurofuzzy.series.ensemble import Ensemble

Scenarios: TypeAlias = str | Sequence[str] | None

_N_PATHS = 540
_MOST_SAMPLES = 20_000_000
_FEW_YEARS = 5
_SCENARIOS_TRIED = 4
_MOST_RUNS = 900  # of the method; past this, a backtest makes do with fewer scenarios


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
        warnings.warn(
            f"The scenarios come from only {n_years} earlier year{'s' * (n_years > 1)} of "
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
    origins = np.array([n_rows - 1])
    return replaced(history, origins, next(EarlierYears(history, names).scenarios(origins)))


def uses_scenarios(history: History, origins: np.ndarray, scenarios: Scenarios) -> bool:
    return scenarios is not None or bool(_members(history, origins))


def over_scenarios(
    method: Method,
    errors_of: Callable[[np.ndarray], Distribution],
    history: History,
    origins: np.ndarray,
    scenarios: Scenarios,
    screen: Screen | None = None,
) -> Distribution:
    """Each scenario's forecast with the model's own errors added, as equally likely paths.

    `errors_of` gives the distribution around one forecast from `origins`.
    """
    supposing = Supposing(method, screen, history, origins)
    members = _members(history, origins)
    n_members = len(history.ensemble.members) if members else 1
    some = list(_scenarios(history, origins, scenarios, members, _SCENARIOS_TRIED))
    supposing.space_origins(some)
    wanted = np.clip(_MOST_RUNS // supposing.n_runs, MOST_YEARS, N_SCENARIOS)
    count = n_members * math.ceil(wanted / n_members)
    forecasts: list[np.ndarray] = []
    previous: Values = {}
    with progress.task("Running scenarios", count) as advance:
        for values in _scenarios(history, origins, scenarios, members, count):
            is_new = not forecasts or any(
                not np.array_equal(values[name], previous[name], equal_nan=True) for name in values
            )
            forecasts.append(supposing.forecast(values) if is_new else forecasts[-1])
            previous = values
            advance(1)
    stacked = np.array(forecasts)
    central = errors_of(np.mean([clip_at_zero(f, history, origins) for f in forecasts], axis=0))
    if unknown := unknown_columns(scenarios, history):
        years = EarlierYears(history, unknown)
        counts = np.array([float(years.count(origin)) for origin in origins])
        counts[-1] = np.inf if members else counts[-1]  # an ensemble's spread is its maker's
        stacked = _spread_out(stacked, counts)
    draws = int(np.clip(_MOST_SAMPLES // stacked.size, 1, math.ceil(_N_PATHS / count)))
    # One set of error paths is dealt out, so that no two scenarios share their errors.
    levels = central.levels_of_paths(count * draws)
    hands = np.random.default_rng(0).permutation(max(count * draws, levels.shape[2]))
    hands = hands[: count * draws].reshape(count, draws) % levels.shape[2]
    samples = [errors_of(f).at(levels[..., hand]) for f, hand in zip(stacked, hands, strict=True)]
    return supposing.widened(Sampled(np.concatenate(samples, axis=2), central.mean), some[0])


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
