"""Whether a series' issued forecasts have done worse than its backtest, by more than chance.

Errors come in spells, so each origin counts once, and the backtest says how alike neighbours are.
Each table has `origin_row, step, observed, forecast, lower, upper`, and only scored rows.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import betainc

_FLOOR = 0.1  # of the usual error, so that exact forecasts of a dry spell have a logarithm
_FEWEST_TESTED = 8
_MOST_PERSISTENCE = 0.98


class Change(NamedTuple):
    now: float
    before: float
    p_value: float


def change_in_errors(issued: pd.DataFrame, tested: pd.DataFrame) -> Change | None:
    """Mean absolute errors, at the same steps. The test is a t-test on their logarithms."""
    usual = _sizes(tested).groupby(tested["step"]).mean()
    expected = issued["step"].map(usual)
    if tested["origin_row"].nunique() < _FEWEST_TESTED or not expected.min(skipna=False) > 0:
        return None
    now, before = (
        np.log(_by_origin(_sizes(own) / own["step"].map(usual), own) + _FLOOR)
        for own in (issued, tested)
    )
    horizon = int(tested["step"].max())
    variance = _variance_of_mean(before, now.index, horizon)
    of_backtest = _variance_of_mean(before, before.index, horizon)
    if not variance > 0:
        return None
    score = (now.mean() - before.mean()) / np.sqrt(variance + of_backtest)
    freedom = max(before.var() / of_backtest - 1, 2)
    return Change(_sizes(issued).mean(), expected.mean(), float(stats.t.sf(score, freedom)))


def change_in_coverage(
    issued: pd.DataFrame, tested: pd.DataFrame | None, wanted: float
) -> Change | None:
    """A binomial test, on as many independent outcomes as the issued ones are worth."""
    if issued["lower"].isna().any():
        return None
    now, horizon = _by_origin(_misses(issued), issued), int(issued["step"].max())
    rate, count = 1 - wanted, 1 + (now.index[-1] - now.index[0]) / horizon
    if tested is not None and tested["origin_row"].nunique() >= _FEWEST_TESTED:
        before = _by_origin(_misses(tested), tested)
        if tested["lower"].notna().all() and 0 < before.mean() < 1:
            variance = _variance_of_mean(before, now.index, horizon)
            count = before.mean() * (1 - before.mean()) / max(variance, 1e-12)
            rate = max(rate, before.mean())
    count = min(count, issued["row"].nunique())
    n_missed = count * now.mean()
    p_value = betainc(n_missed, count - n_missed + 1, rate) if n_missed else 1.0
    return Change(1 - _misses(issued).mean(), wanted, float(p_value))


def _sizes(table: pd.DataFrame) -> pd.Series:
    return (table["observed"] - table["forecast"]).abs()


def _misses(table: pd.DataFrame) -> pd.Series:
    return ~table["observed"].between(table["lower"], table["upper"])


def _by_origin(values: pd.Series, table: pd.DataFrame) -> pd.Series:
    return values.groupby(table["origin_row"]).mean()


def _variance_of_mean(usual: pd.Series, origins: pd.Index, horizon: int) -> float:
    """That of the mean over `origins` of values that behave as `usual` does over its own.

    They are taken as an AR(1) process, and as at least as alike as their horizons overlap. Where
    stretches of `usual` that are as long differ by more, as a river's seasons do, that counts.
    """
    spacing = np.median(np.diff(usual.index))
    persistence = (
        np.clip(np.nan_to_num(usual.autocorr()), 0, _MOST_PERSISTENCE) if usual.std() else 0
    )
    gap = np.median(np.diff(origins)) if len(origins) > 1 else 1
    apart = np.arange(1, len(origins))
    alike = np.maximum(persistence ** (apart * gap / spacing), 1 - apart * gap / horizon)
    variance = usual.var() * (1 + 2 * (1 - apart / len(origins)) @ alike) / len(origins)
    length = max(round(len(origins) * gap / spacing), 1)
    if 3 * length <= len(usual):
        variance = max(variance, usual.rolling(length).mean().var() / (1 - length / len(usual)))
    return float(variance)
