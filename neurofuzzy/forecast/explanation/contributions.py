"""A pooled model's forecasts, told as rule strengths and one linear equation each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.ar.fit import ARFit, lag_names
from neurofuzzy.ar.projection import project
from neurofuzzy.ar.series import CentredSeries, usable_steps
from neurofuzzy.errors import SettingError, TooShortError, check_count
from neurofuzzy.features.history import History
from neurofuzzy.forecast.forecaster import Data, Forecaster
from neurofuzzy.forecast.methods.pooled.blend import RULES
from neurofuzzy.forecast.methods.pooled.equations import CONSTANT, equations
from neurofuzzy.forecast.methods.pooled.method import Pooled


@dataclass(frozen=True)
class Explanation:
    """The result of `explain`, in the series' own units.

    strengths : a row for each origin. Rule "2.5" is network 2's fifth; each row sums to 1.
    inputs : a row for each origin. `_lag1` is the newest value, `_ahead1` the first forecast time,
        and `_level24` a weighted mean with a half-life of 24 steps.
    coefficients : a row for each origin and step: the rules' coefficients, weighted by their
        strengths. Their products with `inputs`, summed, are the rules' forecast.
    parts : a row for each origin and step. What the rules, each blended model and any repairs
        (limits, wild values, level shifts) add up to is `forecast`.
    bypass : the weight of the blended models, which is the share that no rule explains.
    """

    strengths: pd.DataFrame
    inputs: pd.DataFrame
    coefficients: pd.DataFrame
    parts: pd.DataFrame
    bypass: float


def explain(model: Forecaster, data: Data | None = None, *, last: int = 1) -> Explanation:
    """Why a pooled model forecasts what it does, from each of the `last` rows.

    `data` gives newer rows, as in `predict`. Of a `Panel`, give one series' model: `panel[id]`.
    """
    method = pooled_method(model)
    check_count("last", last)
    history = model._history(data).with_future_filled()
    origins = np.arange(max(0, len(history) - last), len(history))
    times, steps = history.times[origins].rename("origin"), range(1, history.horizon + 1)
    by_step = pd.MultiIndex.from_product([times, steps], names=["origin", "step"])
    names, inputs, coefficients = equations(method.shared_, method.track(history), origins)
    own = {RULES: np.einsum("ok,ohk->oh", inputs, coefficients)}
    own |= {name: partner.forecast(history, origins) for name, partner in method.partners_.items()}
    parts = pd.DataFrame({k: method.weights_[k] * v.ravel() for k, v in own.items()}, by_step)
    forecast = model._distribution(history, origins).mean.ravel()
    strengths = rule_strengths(method, history, origins) / len(method.shared_.network.members)
    rules = [f"{k + 1}.{r + 1}" for k, r in np.ndindex(strengths.shape[1:])]
    return Explanation(
        pd.DataFrame(strengths.reshape(len(origins), -1), times, rules),
        pd.DataFrame(inputs, times, names),
        pd.DataFrame(coefficients.reshape(-1, len(names)), by_step, names),
        parts.assign(repairs=(forecast - parts.sum(axis=1)), forecast=forecast),
        1 - method.weights_[RULES],
    )


def rule_strengths(method: Pooled, history: History, origins: np.ndarray) -> np.ndarray:
    """(origins, networks, rules), summing to 1 within each network."""
    shared = method.shared_
    return shared.read(method.track(history), origins, lambda c: shared.exact.strengths(c.windows))


def pooled_ar(model: Forecaster) -> ARFit:
    """`extract_ar` for a pooled model: the rules' first step, over this series' training rows."""
    method, history = pooled_method(model), model._history(None).with_future_filled()
    lags = tuple(range(1, method.shared_.layout.lags + 1))
    steps = usable_steps(history.observed, lags)
    names, inputs, coefficients = equations(method.shared_, method.track(history), steps - 1, 1)
    if len(steps) < len(names) + 2:
        raise TooShortError(
            f"Only {len(steps)} steps were observed along with all {len(lags)} of their lags, for "
            f"{len(names)} inputs. `explain` gives each forecast's own coefficients."
        )
    of_lags = [names.index(f"{history.target}_lag{lag}") for lag in lags]
    others = [k for k, name in enumerate(names) if k not in of_lags and name != CONSTANT]
    x, outcomes = inputs[:, of_lags + others], history.observed[steps]
    slopes, constant = project(x, (inputs * coefficients[:, 0]).sum(axis=1))
    times = history.times[: len(history)].rename("time")
    return ARFit(
        *("pooled", lags, slopes[: len(lags)], float(constant)),
        residuals=pd.Series(outcomes - constant - x @ slopes, times[steps], name="residual"),
        local_coefficients=pd.DataFrame(coefficients[:, 0, of_lags], times[steps], lag_names(lags)),
        anfis=None,
        _series=CentredSeries(
            pd.Series(history.observed, times, name=history.target), history.grid
        ),
        _inputs=x,
        _outcomes=outcomes,
        _can_forecast=not others,
    )._warned_if_unstable()


def is_pooled(model: object) -> bool:
    return isinstance(getattr(model, "method_", None), Pooled)


def pooled_method(model: Forecaster) -> Pooled:
    method = getattr(model, "method_", None)
    if not isinstance(method, Pooled):
        raise SettingError(
            "Expected a Forecaster fitted with model=pooled; of a Panel, give panel[id]. For an "
            "ANFIS, use its rules() or extract_ar."
        )
    if model.spi is not None:
        raise SettingError("With spi the rules forecast rain, not the index. Fit without spi.")
    return method
