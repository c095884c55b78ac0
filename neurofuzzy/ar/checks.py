"""What hydrologists look at before they fit an AR model."""

import numpy as np
import pandas as pd
from scipy import stats

from neurofuzzy.ar.classical import yule_walker
from neurofuzzy.ar.series import CentredSeries, Values


def describe_series(data: Values) -> pd.Series:
    """Check a series' skewness, persistence and trend, over its observed values.

    Parameters
    ----------
    data : Series, DataFrame, ndarray or list
        One series, which may have gaps.

    Returns
    -------
    Series
        The entry `n` is the number of values. `skewness` is `m3 / m2^1.5`, from the central
        moments. `hurst` is Hurst's `K = ln(R / S) / ln(n / 2)`, where R is the range of the summed
        departures from the mean and S their standard deviation. `trend` is the slope of the
        least-squares line, in the data's units a step. `trend_p_value` is that of the Mann-Kendall
        test, allowing for lag-1 autocorrelation.
    """
    departures = CentredSeries.of(data).departures
    steps = np.flatnonzero(~np.isnan(departures))
    z = departures[steps]
    line = np.polynomial.Polynomial.fit(steps, z, 1).convert()
    checks = {
        "n": len(z),
        "skewness": stats.skew(z / z.std()),
        "hurst": np.log(np.ptp(z.cumsum()) / z.std()) / np.log(len(z) / 2),
        "trend": line.deriv()(0),
        "trend_p_value": _mann_kendall(z, departures - line(np.arange(len(departures)))),
    }
    return pd.Series(checks, dtype=float)


def _mann_kendall(z: np.ndarray, detrended: np.ndarray) -> float:
    """Persistence looks like trend, so the variance grows by (1 + r) / (1 - r), as for a mean."""
    n = len(z)
    tau = stats.kendalltau(np.arange(n), z).statistic
    score = abs(tau) * np.sqrt(9 * n * (n - 1) / (4 * n + 10))
    is_line = np.nanstd(detrended) <= 1e-9 * z.std()
    r = 0.0 if is_line else np.clip(yule_walker(detrended, 1, np.ones(len(detrended)))[0], 0, 0.999)
    return 2 * stats.norm.sf(score * np.sqrt((1 - r) / (1 + r)))
