"""AR coefficients from the fuzzy rules inside a fitted `Forecaster`."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.ar.fit import ARFit, lag_names
from neurofuzzy.ar.projection import local_equations, project
from neurofuzzy.ar.regressor import ARRegressor
from neurofuzzy.ar.series import CentredSeries, lag_matrix, usable_steps
from neurofuzzy.errors import SettingError, TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.explanation.explanation import has_rule_network, rule_network
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline, is_fitted
from neurofuzzy.forecast.regressions import leading_regression
from neurofuzzy.models.anfis import ANFISRegressor

_ADVICE = "Train with model=anfis or model=ar, or put an ANFISRegressor on Lags."


@dataclass(frozen=True)
class _FirstStep:
    """What the rules say one step ahead, at each of the rows `steps`.

    `inputs` has the lags and then any others. `series` is the target on the rules' own scale.
    """

    name: str
    lags: tuple[int, ...]
    steps: np.ndarray
    inputs: np.ndarray
    output: np.ndarray
    outcomes: np.ndarray
    local_coefficients: np.ndarray
    series: History
    anfis: ANFISRegressor | None = None
    is_reshaped: bool = False


def extract_ar(model: Forecaster) -> ARFit:
    """Read the AR coefficients out of a fitted forecaster that has fuzzy rules on its lags.

    They are for the first step ahead, over the cleaned training rows, with any other inputs
    (calendar terms, covariates) held fixed. Of a target that the model transforms, they describe
    the transformed series.

    Parameters
    ----------
    model : Forecaster
        Its regressor is an ANFIS, a `Pooled` or a `FuzzyRules`. Of "auto", the weightiest is read.

    Returns
    -------
    ARFit
        The plane nearest to the rules' forecasts, and each time's own coefficients.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> model = nf.Forecaster(nf.ANFISRegressor(2, epochs=0), [nf.Lags(2)])
    >>> nf.extract_ar(model.fit(nf.load_example("elnino"))).lags
    (1, 2)
    """
    if not isinstance(model, Forecaster):
        is_path = isinstance(model, str | os.PathLike)
        hint = " Open a saved run with neurofuzzy.load." if is_path else ""
        if isinstance(model, Mapping):
            hint = " Each series has its own coefficients: in Python, extract_ar(load(RUN)[ID])."
        raise SettingError(f"Expected a fitted Forecaster; got a {type(model).__name__}.{hint}")
    if not is_fitted(model):
        raise SettingError("This Forecaster has not been fitted. Call its fit first.")
    history = fitted_pipeline(model).cleaned_history()
    read = _of_rule_network if has_rule_network(model) else _of_anfis
    found = read(model, history)
    slopes, constant = project(found.inputs, found.output)
    times = history.times[: len(history)].rename("time")
    residuals = found.outcomes - constant - found.inputs @ slopes
    observed = pd.Series(found.series.observed, times, name=found.series.target)
    return ARFit(
        method=found.name,
        lags=found.lags,
        coefficients=slopes[: len(found.lags)],
        intercept=float(constant),
        residuals=pd.Series(residuals, times[found.steps], name="residual"),
        local_coefficients=pd.DataFrame(
            found.local_coefficients, times[found.steps], lag_names(found.lags)
        ),
        anfis=found.anfis,
        _series=CentredSeries(observed, history.grid),
        _inputs=found.inputs,
        _outcomes=found.outcomes,
        _can_forecast=not found.is_reshaped and found.inputs.shape[1] == len(found.lags),
    )._warned_if_unstable()


def _of_rule_network(model: Forecaster, history: History) -> _FirstStep:
    method = rule_network(model)
    lags = tuple(range(1, method.shared_.layout.lags + 1))
    steps = usable_steps(history.observed, lags)
    names, inputs, coefficients = method.equations(history, steps - 1, 1)
    if len(steps) < len(names) + 2:
        raise TooShortError(
            f"Only {len(steps)} steps were observed along with all {len(lags)} of their lags, for "
            f"{len(names)} inputs. `explain` gives each forecast's own coefficients."
        )
    of_lags = [names.index(f"{history.target}_lag{lag}") for lag in lags]
    # The target's weighted means move with its lags, so they cannot be held fixed.
    of_covariates = tuple(
        f"{name}_{when}" for name in history.covariates for when in ("lag", "ahead")
    )
    others = [k for k, name in enumerate(names) if name.startswith(of_covariates)]
    others = [k for k in others if k not in of_lags]
    local = coefficients[:, 0, of_lags]
    for k, name in enumerate(names):
        if mean := re.fullmatch(rf"{re.escape(history.target)}_level([\d.]+)", name):
            decay = 0.5 ** (1 / float(mean[1]))
            local = local + coefficients[:, 0, [k]] * (1 - decay) * decay ** np.arange(len(lags))
    return _FirstStep(
        name="rules" if method.as_named_rules() else "pooled",
        lags=lags,
        steps=steps,
        inputs=inputs[:, of_lags + others],
        output=(inputs * coefficients[:, 0]).sum(axis=1),
        outcomes=history.observed[steps],
        local_coefficients=local,
        series=history,
    )


def _of_anfis(model: Forecaster, history: History) -> _FirstStep:
    anfis, method = _first_step_anfis(model), leading_regression(model.method_)
    scaled, places = method.as_modelled(history, np.arange(len(history)))
    lag_of = _target_lags(anfis.input_names_, scaled.target)
    # The premise "change" is lag 1 minus lag 2, so its slope belongs to those two.
    change = f"{scaled.target}_change"
    has_change = change in anfis.input_names_
    lags = tuple(sorted({*lag_of.values(), *([1, 2] if has_change else [])}))
    local_steps = usable_steps(scaled.observed, lags)
    # The hour that spring skips is no origin.
    has_origin = np.isin(local_steps - 1, places)
    local_steps = local_steps[has_origin & (local_steps > method.first_origin(scaled))]
    if len(local_steps) < len(lags) + 2:
        raise TooShortError(
            f"Only {len(local_steps)} steps were observed along with all {len(lags)} of their "
            "lags. Train with fewer lags."
        )
    steps = places.searchsorted(local_steps)
    inputs = method.design_matrices(history, steps - 1)[0][anfis.input_names_]
    level = method.scale_.level(scaled, local_steps - 1)
    lagged = lag_matrix(scaled.observed, local_steps, lags) - level[:, None]
    as_lags = np.zeros((inputs.shape[1], len(lags)))
    for name, lag in lag_of.items():
        if not np.allclose(inputs[name], lagged[:, lags.index(lag)], atol=1e-9 * np.ptp(lagged)):
            raise SettingError(f"This model transforms its lags before the ANFIS. {_ADVICE}")
        as_lags[anfis.input_names_.index(name), lags.index(lag)] = 1
    if has_change:
        as_lags[anfis.input_names_.index(change), :2] = 1, -1
    slopes, output = local_equations(anfis, inputs)
    return _FirstStep(
        name="anfis",
        lags=lags,
        steps=steps,
        inputs=np.column_stack([lagged, inputs.loc[:, ~as_lags.any(axis=1)]]),
        output=output,
        outcomes=scaled.observed[local_steps] - level,
        local_coefficients=slopes @ as_lags,
        series=method.scale_.apply(history),
        anfis=anfis,
        is_reshaped=not method.scale_.is_identity,
    )


def _first_step_anfis(model: Forecaster) -> ANFISRegressor:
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
    if leading_regression(model.method_).design_.decomposition is not None:
        raise SettingError(f"This model reads a decomposition's parts, not lags. {_ADVICE}")
    return anfis


def _target_lags(names: list[str], target: str) -> dict[str, int]:
    matches = (re.fullmatch(rf"{re.escape(target)}_lag(\d+)", name) for name in names)
    lags = {match[0]: int(match[1]) for match in matches if match}
    if not lags:
        raise SettingError(f"None of this model's inputs is a lag of {target!r}. {_ADVICE}")
    return lags
