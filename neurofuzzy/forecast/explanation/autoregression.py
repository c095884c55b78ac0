"""AR coefficients from the ANFIS inside a fitted `Forecaster`."""

import os
import re

import numpy as np
import pandas as pd

from neurofuzzy.ar.fit import ARFit, lag_names
from neurofuzzy.ar.projection import local_equations, project
from neurofuzzy.ar.regressor import ARRegressor
from neurofuzzy.ar.series import CentredSeries, lag_matrix, usable_steps
from neurofuzzy.errors import SettingError, TooShortError
from neurofuzzy.forecast.explanation.contributions import is_pooled, pooled_ar
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.models.anfis import ANFISRegressor

_ADVICE = "Train with model=anfis or model=ar, or put an ANFISRegressor on Lags."


def extract_ar(model: Forecaster) -> ARFit:
    """Read the AR coefficients out of a fitted forecaster whose regressor is an ANFIS on lags.

    They are for the first step ahead, over the training rows, with any other inputs (calendar
    terms, covariates) held fixed. Of a target that the model transforms, they describe the
    transformed series. For "auto" they are those of its weightiest pipeline. A pooled model
    is read the same way.
    """
    if is_pooled(model):
        return pooled_ar(model)
    anfis = _first_step_anfis(model)
    method, history = model._direct(), model._history(None)
    scaled = method.scale_.apply(history)
    lag_of = _target_lags(anfis.input_names_, scaled.target)
    # The premise "change" is lag 1 minus lag 2, so its slope belongs to those two.
    change = f"{scaled.target}_change"
    has_change = change in anfis.input_names_
    lags = tuple(sorted({*lag_of.values(), *([1, 2] if has_change else [])}))
    steps = usable_steps(scaled.observed, lags)
    steps = steps[steps > method.first_origin(scaled)]
    if len(steps) < len(lags) + 2:
        raise TooShortError(
            f"Only {len(steps)} steps were observed along with all {len(lags)} of their lags. "
            "Train with fewer lags."
        )
    inputs = method.design_matrices(history, steps - 1)[0][anfis.input_names_]
    level = method.scale_.level(scaled, steps - 1)
    lagged = lag_matrix(scaled.observed, steps, lags) - level[:, None]
    as_lags = np.zeros((inputs.shape[1], len(lags)))
    for name, lag in lag_of.items():
        if not np.allclose(inputs[name], lagged[:, lags.index(lag)], atol=1e-9 * np.ptp(lagged)):
            raise SettingError(f"This model transforms its lags before the ANFIS. {_ADVICE}")
        as_lags[anfis.input_names_.index(name), lags.index(lag)] = 1
    if has_change:
        as_lags[anfis.input_names_.index(change), :2] = 1, -1
    slopes, output = local_equations(anfis, inputs)
    x = np.column_stack([lagged, inputs.loc[:, ~as_lags.any(axis=1)]])
    coefficients, constant = project(x, output)
    times, outcomes = history.times[steps].rename("time"), scaled.observed[steps] - level
    observed = pd.Series(scaled.observed, history.times[: len(history)], name=scaled.target)
    return ARFit(
        *("anfis", lags, coefficients[: len(lags)], float(constant)),
        residuals=pd.Series(outcomes - constant - x @ coefficients, times, name="residual"),
        local_coefficients=pd.DataFrame(slopes @ as_lags, times, lag_names(lags)),
        anfis=anfis,
        _series=CentredSeries(observed.rename_axis("time"), history.grid),
        _inputs=x,
        _outcomes=outcomes,
        _can_forecast=method.scale_.is_identity and x.shape[1] == len(lags),
    )._warned_if_unstable()


def _first_step_anfis(model: Forecaster) -> ANFISRegressor:
    if not isinstance(model, Forecaster):
        hint = " Open a saved run with neurofuzzy.load." * isinstance(model, str | os.PathLike)
        raise SettingError(f"Expected a fitted Forecaster; got a {type(model).__name__}.{hint}")
    if not hasattr(model, "method_"):
        raise SettingError("This Forecaster has not been fitted. Call its fit first.")
    if not hasattr(model, "regressors_"):
        raise SettingError(f"This model is a baseline, with no rules to read. {_ADVICE}")
    regressor = model.regressors_[0]
    anfis = regressor.anfis_ if isinstance(regressor, ARRegressor) else regressor
    if not isinstance(anfis, ANFISRegressor):
        raise SettingError(
            f"This model's regressor is {type(regressor).__name__}, with no rules. {_ADVICE}"
        )
    if anfis.order == 0:
        raise SettingError("This ANFIS has constant consequents, with no slopes. Use order=1.")
    if model._direct().design_.decomposition is not None:
        raise SettingError(f"This model reads a decomposition's parts, not lags. {_ADVICE}")
    return anfis


def _target_lags(names: list[str], target: str) -> dict[str, int]:
    matches = (re.fullmatch(rf"{re.escape(target)}_lag(\d+)", name) for name in names)
    lags = {match[0]: int(match[1]) for match in matches if match}
    if not lags:
        raise SettingError(f"None of this model's inputs is a lag of {target!r}. {_ADVICE}")
    return lags
