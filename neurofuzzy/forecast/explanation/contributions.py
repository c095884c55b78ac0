"""A pooled model's forecasts, told as rule strengths and one linear equation each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.errors import SettingError, check_count
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline, is_fitted
from neurofuzzy.forecast.methods.pooled.blend import RULES
from neurofuzzy.forecast.methods.pooled.method import Pooled
from neurofuzzy.forecast.series_table import Data


@dataclass(frozen=True)
class Explanation:
    """The result of `explain`, in the series' own units.

    Attributes
    ----------
    strengths : DataFrame
        A row for each origin, which sums to 1. Rule "2.5" is the second network's fifth.
    inputs : DataFrame
        A row for each origin, cleaned as for a forecast. ``_lag1`` is the newest value,
        ``_ahead1`` the value one step after it, and ``_level24`` a weighted mean with a half-life
        of 24 steps.
    coefficients : DataFrame
        A row for each origin and delivered step: the rules' coefficients, weighted by their
        strengths. Their products with `inputs`, summed, are the rules' forecast.
    parts : DataFrame
        The same rows. The rules, each blended model and any ``repairs`` (limits, level shifts,
        a doubtful newest value, scenarios) add up to ``forecast``.
    bypass : float
        The weight of the blended models, which is the share that no rule explains.
    """

    strengths: pd.DataFrame
    inputs: pd.DataFrame
    coefficients: pd.DataFrame
    parts: pd.DataFrame
    bypass: float


def explain(model: Forecaster, data: Data | None = None, *, last: int = 1) -> Explanation:
    """Tell why a pooled model forecasts what it does.

    Parameters
    ----------
    model : Forecaster
        Fitted with the pooled network. Of a `Panel`, give one series' model, ``panel[id]``.
    data : Series, DataFrame or ndarray, optional
        Newer rows, as in `Forecaster.predict`.
    last : int, default=1
        How many of the newest origins to explain. With ``issue_time`` there is one a day.

    Returns
    -------
    Explanation
        Its steps count from the end of any ``gap``, as a backtest's do.
    """
    method = rule_network(model)
    check_count("last", last)
    pipeline = fitted_pipeline(model).with_newer(data)
    history = pipeline.history
    origins = history.issued(np.arange(len(history)))[-last:]
    times, delivered = history.times[origins].rename("origin"), history.delivered(origins)
    by_step = pd.MultiIndex.from_arrays(
        [times.repeat(delivered.sum(axis=1)), delivered.cumsum(axis=1)[delivered]],
        names=["origin", "step"],
    )
    names = method.equations(history, origins[-1:]).names
    inputs = pipeline.read(lambda *rows: method.equations(*rows).inputs, origins)
    coefficients = pipeline.read(lambda *rows: method.equations(*rows).coefficients, origins)
    forecasts = {RULES: np.einsum("ok,ohk->oh", inputs, coefficients)}
    for name, member in method.members_.items():
        forecasts[name] = pipeline.read(member.forecast, origins)
    weighted = {name: method.weights_[name] * own[delivered] for name, own in forecasts.items()}
    parts = pd.DataFrame(weighted, by_step)
    forecast = pipeline.distribution(history.until(origins[-1] + 1), origins).mean[delivered]
    strengths = pipeline.read(method.strengths, origins)
    rules = [f"{k + 1}.{r + 1}" for k, r in np.ndindex(strengths.shape[1:])]
    return Explanation(
        strengths=pd.DataFrame(strengths.reshape(len(origins), -1), times, rules)
        / strengths.shape[1],
        inputs=pd.DataFrame(inputs, times, names),
        coefficients=pd.DataFrame(coefficients[delivered], by_step, names),
        parts=parts.assign(repairs=forecast - parts.sum(axis=1), forecast=forecast),
        bypass=1 - method.weights_[RULES],
    )


def has_rule_network(model: object) -> bool:
    if not isinstance(model, Forecaster) or not is_fitted(model):
        return False
    return model.method_.as_rule_network() is not None


def rule_network(model: Forecaster) -> Pooled:
    if not has_rule_network(model):
        raise SettingError(
            "Expected a Forecaster fitted with model=pooled; of a Panel, give panel[id]. For an "
            "ANFIS, use its rules() or extract_ar."
        )
    if model.spi is not None:
        raise SettingError("With spi the rules forecast rain, not the index. Fit without spi.")
    return model.method_.as_rule_network()
