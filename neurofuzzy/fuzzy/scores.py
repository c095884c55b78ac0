"""Scoring one-step fuzzy forecasts beside repeating an earlier value."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import SettingError, TooShortError
from neurofuzzy.fuzzy.series import FuzzySeries


def score_table(series: FuzzySeries, fitted: FuzzySeries, first: int, season: int) -> pd.DataFrame:
    """MFE, MASE and MSM from row `first`, on the rows where every forecast can be scored."""
    forecasts = {"fma": fitted, "naive": _repeated(series, 1)}
    if season > 1:
        forecasts["seasonal_naive"] = _repeated(series, season)
    distances = pd.DataFrame({name: series.distance(f) for name, f in forecasts.items()})
    similarities = pd.DataFrame({name: series.similarity(f) for name, f in forecasts.items()})
    scored = distances.notna().all(axis=1) & (np.arange(len(series)) >= first)
    mfe = distances[scored].mean()
    mase = mfe / (mfe["naive"] or np.nan)
    columns = {"mfe": mfe, "mase": mase, "msm": similarities[scored].mean(), "n": scored.sum()}
    return pd.DataFrame(columns)


def first_held_back_row(series: FuzzySeries, test: Any) -> int:
    """`test` is a fraction of the rows, a number of rows, or the test period's first date."""
    n_rows = len(series)
    is_number = isinstance(test, Real) and not isinstance(test, bool)
    is_year = (
        isinstance(test, Integral) and series._grid.step_days and int(test) >= max(n_rows, 1000)
    )
    if isinstance(test, Integral) and is_number and not is_year:
        cut = n_rows - int(test)
    elif is_number and 0 < test < 1:
        cut = n_rows - round(n_rows * test)
    elif is_year or not (is_number or test is None or isinstance(test, bool)):
        cut = series._grid.position(series.index, test)
    else:
        cut = 0
    if not 0 < cut < n_rows:
        raise SettingError(
            f"The held-back end must be a fraction, a number of rows or a date that leaves some of "
            f"the {n_rows} rows on each side; got {test!r}."
        )
    return cut


def too_few_before(cut: int, cause: TooShortError) -> TooShortError:
    return TooShortError(
        f"Only {cut} rows come before the held-back end; hold back fewer (backtest.test). {cause}",
        cause.needed,
    )


def _repeated(series: FuzzySeries, lag: int) -> FuzzySeries:
    """At each row, the latest value observed a multiple of `lag` steps before it."""
    rows = np.arange(len(series))
    observed = pd.Series(np.where(series._seen, rows, np.nan))
    source = observed.groupby(rows % lag).ffill().shift(lag).to_numpy()
    taken = np.nan_to_num(source).astype(int)
    return series._like(
        series._centre[taken] + 0 * source, series._below[taken], series._above[taken]
    )
