"""Drawing from the fuzzy moving average process."""

import numpy as np
from numpy.typing import ArrayLike

from neurofuzzy.errors import SettingError, check_count, check_number
from neurofuzzy.fuzzy.number import FuzzyNumber
from neurofuzzy.fuzzy.series import FuzzySeries


def simulate_fma(
    theta: ArrayLike,
    n: int,
    *,
    mean: FuzzyNumber | float = 0.0,
    deviation: float = 1.0,
    left: float = 1.0,
    right: float = 1.0,
    random_state: int | None = 0,
) -> FuzzySeries:
    """Draw a series from the fuzzy moving average process.

    The process is `Z(t) = mean + e(t) - theta_1 e(t-1) - ... - theta_q e(t-q)`, in fuzzy
    arithmetic. Each e(t) is an independent triangle with a normal centre and exponential spreads,
    so its variance is `deviation^2 + (left^2 + right^2) / 12`.

    Parameters
    ----------
    theta : float or array-like of shape (q,)
        The coefficients.
    n : int
        The number of steps.
    mean : FuzzyNumber or float, default=0.0
        The constant term.
    deviation : float, default=1.0
        The standard deviation of the errors' centres.
    left, right : float, default=1.0
        The means of the errors' spreads.
    random_state : int or None, default=0
        The seed of the draws.

    Returns
    -------
    FuzzySeries
        The simulated series.
    """
    check_count("n", n)
    for name, value in {"deviation": deviation, "left": left, "right": right}.items():
        check_number(name, value, allow_low=True)
    weights = np.atleast_1d(np.asarray(theta, dtype=float))
    if weights.ndim > 1 or not np.isfinite(weights).all():
        raise SettingError(f"theta must be a list of finite numbers; got {theta!r}.")
    generator, order = np.random.default_rng(random_state), len(weights)
    centre = generator.normal(0, deviation, n + order)
    spreads = generator.exponential([left, right], (n + order, 2))

    def errors(lag: int) -> FuzzySeries:
        rows = slice(order - lag, order - lag + n)
        return FuzzySeries.triangular(centre[rows], *spreads[rows].T)

    series = errors(0) + mean
    for lag, weight in enumerate(weights, start=1):
        series -= weight * errors(lag)
    return series
