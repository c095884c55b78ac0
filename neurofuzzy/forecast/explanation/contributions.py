"""What each input adds to a forecast: Shapley values, from running the model on usual values."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from neurofuzzy.features.cycles import calendar_slots, repeated_cycles
from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.uncertainty.scenarios import uses_scenarios

_MOST_RUNS = 64
_TIMES_ROUND = 2  # a part of the calendar that the rows hold so often shapes the usual values
_CALENDAR = ("month", "week of the year", "weekday", "time of day")


def contributions(pipeline: Pipeline, history: History, origins: np.ndarray) -> np.ndarray:
    """(origins, horizon, 2 + columns): the forecast, the base, and each column's contribution.

    The columns are the target and then the covariates. The base is the forecast with all of them at
    their usual values, and with the contributions it sums to the forecast.
    """
    names = [history.target, *history.covariates]
    forecast = pipeline.distribution(history, origins).mean
    run, cleaned = pipeline.conditional(history, origins)
    usual = usual_values(cleaned, pipeline.trained_until)

    @cache
    def with_actual(columns: frozenset[int]) -> np.ndarray:
        others = {name: usual[name] for k, name in enumerate(names) if k not in columns}
        with cautions.silenced():
            return run(lambda rows: with_values(rows, others))

    shares, base = shapley_values(with_actual, len(names)), with_actual(frozenset())
    # A doubtful newest value moves the forecast after the model has spoken, and so do scenarios.
    left = forecast - with_actual(frozenset(range(len(names))))
    if pipeline.method.reads_target and not uses_scenarios(history, origins, pipeline.scenarios):
        shares[0] += left
    else:
        base = base + left
    return np.dstack([forecast, base, *shares])


def shapley_values(value: Callable[[frozenset[int]], np.ndarray], count: int) -> np.ndarray:
    """Each player's mean gain over the orders of joining. Of many players, some orders are drawn.

    Each drawn order is also taken backwards, which is exact for interactions of two.
    """
    if 2**count <= _MOST_RUNS:
        orders = list(itertools.permutations(range(count)))
    else:
        rng = np.random.default_rng(0)
        drawn = [rng.permutation(count).tolist() for _ in range(math.ceil(_MOST_RUNS / count / 2))]
        orders = [tuple(own[::way]) for own in drawn for way in (1, -1)]
    gains = np.zeros((count, *value(frozenset()).shape))
    for order in orders:
        for k, player in enumerate(order):
            gains[player] += value(frozenset(order[: k + 1])) - value(frozenset(order[:k]))
    return gains / len(orders)


def usual_values(history: History, trained_until: pd.Index | None) -> dict[str, np.ndarray]:
    """For each column at all the times: its training mean for the season, weekday and hour.

    A flag, such as a holiday, has its commoner value.
    """
    n_rows = len(history)
    if trained_until is not None:
        n_rows = min(n_rows, max(history.times.searchsorted(trained_until[0], "right"), 2))
    slots, cycles = calendar_slots(history), repeated_cycles(history.until(n_rows), _TIMES_ROUND)
    keys = [slots[name] for name in _CALENDAR if name in cycles]
    found = {}
    for name, values in ({history.target: history.observed} | history.covariates).items():
        known = pd.Series(values[:n_rows])
        if name != history.target and known.nunique() == 2:
            found[name] = np.full(len(history.times), known.mode()[0])
            continue
        usual = np.full(len(history.times), known.mean())
        for key in keys:
            means = (known - usual[:n_rows]).groupby(key[:n_rows]).mean()
            usual += means.reindex(key).fillna(0).to_numpy()
        found[name] = np.nan_to_num(usual.clip(known.min(), known.max()))
    return found


def with_values(history: History, values: dict[str, np.ndarray]) -> History:
    """With these columns in place of its own. Each has a value for every one of the times."""
    history = history.with_covariates(
        lambda name, own, rows: values[name][rows] if name in values else own
    )
    record = dict(history.record)
    for name in record.keys() & values.keys():
        earlier = np.full(len(record[name]) - len(history), values[name].mean())
        record[name] = np.append(earlier, values[name][: len(history)])
    history = replace(history, record=record)
    if history.target not in values:
        return history
    target = values[history.target][: len(history)]
    return replace(
        history,
        observed=np.where(np.isnan(history.observed), np.nan, target),
        series=history.series | {history.target: target},
    )
