"""Fitting AR models to a series, by ANFIS or a classical method, and choosing their order."""

from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy import progress
from neurofuzzy.ar.classical import CLASSICAL
from neurofuzzy.ar.fit import ARFit, akaike, lag_names
from neurofuzzy.ar.local_learning import LocalANFIS
from neurofuzzy.ar.projection import local_equations, project
from neurofuzzy.ar.series import CentredSeries, Values, lag_matrix, usable_steps
from neurofuzzy.errors import check_choice, check_count, check_number

METHODS = (*CLASSICAL, "anfis")
_USUAL_MAX_ORDER = 5


def estimate_ar(
    data: Values,
    order: int | None = None,
    method: str = "anfis",
    *,
    max_order: int | None = None,
    detrend: bool = False,
    shrinkage: float | None = None,
    random_state: int | None = 0,
) -> ARFit:
    """Fit an autoregressive model to one series.

    Parameters
    ----------
    data : Series, DataFrame, ndarray or list
        The series. Steps that touch a gap are left out.
    order : int, optional
        The number of lags. None takes the one with the least AIC, as in `compare_ar`.
    method : str, default="anfis"
        One of "anfis", "yule_walker", "least_squares", "burg" and "forward_backward".
    max_order : int, optional
        The highest order tried; by default 5, or fewer on a very short series.
    detrend : bool, default=False
        Whether to remove the least-squares line instead of the mean. Forecasts put it back.
    shrinkage : float, optional
        How hard ANFIS's rules are pulled toward one equation. None cross-validates it.
    random_state : int or None, default=0
        The seed for clustered rules.

    Returns
    -------
    ARFit
        The coefficients, with methods for their intervals and for forecasts.

    Raises
    ------
    TooShortError
        If the series has too few usable steps for the order.
    DataError
        If there are several columns, or nothing is left once the mean or line is removed.

    Warns
    -----
    UnstableModelWarning
        If the model is not stationary.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> fit = nf.estimate_ar(nf.load_example("nile"), order=2, method="yule_walker")
    >>> fit.coefficients.round(2)
    array([0.41, 0.18])
    >>> fit.is_stable
    True
    """
    check_choice("method", method, METHODS)
    if shrinkage is not None:
        check_number("shrinkage", shrinkage, 1e-10)
    series = CentredSeries.of(data, detrend)
    settings = {"shrinkage": shrinkage, "random_state": random_state}
    if order is not None:
        check_count("order", order)
        return _fit(series, order, method, settings)._warned_if_unstable()
    fits, scores = _fit_each_order(series, max_order, method, settings)
    return fits[int(np.argmin(scores))]._warned_if_unstable()


def compare_ar(
    data: Values, max_order: int | None = None, *, detrend: bool = False
) -> pd.DataFrame:
    """Fit an autoregressive model by all five methods at each order.

    Parameters
    ----------
    data : Series, DataFrame, ndarray or list
        One series, which may have gaps.
    max_order : int, optional
        The highest order; by default 5, or fewer on a very short series.
    detrend : bool, default=False
        Whether to remove the least-squares line instead of the mean.

    Returns
    -------
    DataFrame
        A row for each (order, method). The columns are the coefficients `lag1`, `lag2`, ..., then
        `aic` and `is_stable`. Every AIC is scored on the same steps, those that the highest order
        can use.
    """
    series = CentredSeries.of(data, detrend)
    rows = []
    for method in METHODS:
        fits, scores = _fit_each_order(series, max_order, method, {})
        for fit, aic in zip(fits, scores, strict=True):
            row = dict(zip(lag_names(fit.lags), fit.coefficients, strict=True))
            rows.append(
                row | {"order": fit.order, "method": method, "aic": aic, "is_stable": fit.is_stable}
            )
    table = pd.DataFrame(rows).sort_values("order", kind="stable").set_index(["order", "method"])
    return table[[*lag_names(fit.lags), "aic", "is_stable"]]


def _fit_each_order(
    series: CentredSeries, max_order: int | None, method: str, settings: dict[str, Any]
) -> tuple[list[ARFit], list[float]]:
    if max_order is None:
        max_order = series.highest_order(_USUAL_MAX_ORDER)
    check_count("max_order", max_order)
    series.require_order(max_order)
    fits = []
    with progress.task(f"AR by {method}", max_order) as advance:
        for order in range(1, max_order + 1):
            fits.append(_fit(series, order, method, settings))
            advance(1)
    common, n = fits[-1].residuals.index, series.observed.count()
    return fits, [akaike(fit.residuals.loc[common].to_numpy(), n, fit.order) for fit in fits]


def _fit(series: CentredSeries, order: int, method: str, settings: dict[str, Any]) -> ARFit:
    series.require_order(order)
    z, lags = series.departures, tuple(range(1, order + 1))
    steps = usable_steps(z, lags)
    x, times = lag_matrix(z, steps, lags), series.observed.index[steps]
    local, anfis = None, None
    if method in CLASSICAL:
        coefficients, intercept = CLASSICAL[method](z, order, np.ones(len(z))), 0.0
    else:
        # With no trend removed the rules can be in the data's own units, which reads better.
        shift = 0.0 if series.slope else series.start
        inputs = pd.DataFrame(x + shift, times, lag_names(lags))
        target = pd.Series(z[steps] + shift, times, name=series.observed.name)
        anfis = LocalANFIS.on_lags(order, len(x), **settings).fit(inputs, target)
        slopes, output = local_equations(anfis, inputs)
        local = pd.DataFrame(slopes, times, inputs.columns)
        coefficients, constant = project(x, output - shift)
        intercept = float(constant)
    residuals = pd.Series(z[steps] - intercept - x @ coefficients, times, name="residual")
    return ARFit(
        method, lags, coefficients, intercept, residuals, local, anfis, series, x, z[steps]
    )
