"""Why a forecast is what it is: each input's contribution and, for a network, its equations."""

from functools import cached_property

import numpy as np
import pandas as pd

from neurofuzzy.errors import SettingError, check_count
from neurofuzzy.features.history import History
from neurofuzzy.forecast.explanation.contributions import contributions
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline, is_fitted
from neurofuzzy.forecast.methods.pooled.base import NetworkMethod
from neurofuzzy.forecast.methods.pooled.blend import RULES
from neurofuzzy.forecast.newest import ready_to_issue
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.series_table import Data

_FIRST_COLUMNS = ["forecast", "base"]


class Explanation:
    """The result of `explain`, in the series' own units. Each table is made when it is first read.

    All but `contributions` are for ``model=pooled`` and ``model=rules`` only.

    Parameters
    ----------
    pipeline : Pipeline
        The fitted pipeline, with any newer rows.
    last : int
        How many of the newest origins are explained.
    """

    def __init__(self, pipeline: Pipeline, last: int) -> None:
        history = self._history = pipeline.history
        self._pipeline, self._last = pipeline, last
        self._origins = history.issued(np.arange(len(history)))[-last:]
        self._delivered = history.delivered(self._origins)
        self._times = history.times[self._origins].rename("origin")

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """By time: ``forecast``, ``base``, and what the target and each covariate add to that.

        The base is the forecast with every input at its usual value, and the others are Shapley
        values. With ``last`` above 1, the origin comes first in the index.
        """
        history, delivered = self._pipeline.up_to_newest_origin(), self._delivered
        found = contributions(self._pipeline, history, self._origins)[delivered]
        index = history.times[history.ahead(self._origins)[delivered]].rename("time")
        if self._last > 1:
            index = pd.MultiIndex.from_arrays([self._times.repeat(delivered.sum(axis=1)), index])
        names = [history.target, *history.covariates]
        names = [f"{name} (input)" if name in _FIRST_COLUMNS else name for name in names]
        return pd.DataFrame(found, index, [*_FIRST_COLUMNS, *names])

    @cached_property
    def strengths(self) -> pd.DataFrame:
        """A row for each origin, which sums to 1. Rule "2.5" is the second network's fifth."""
        found = self._pipeline.read(self._network.strengths, self._origins)
        rules = [f"{k + 1}.{r + 1}" for k, r in np.ndindex(found.shape[1:])]
        return pd.DataFrame(found.reshape(len(found), -1) / found.shape[1], self._times, rules)

    @cached_property
    def inputs(self) -> pd.DataFrame:
        """A row for each origin, cleaned as for a forecast.

        ``_lag1`` is the newest value, ``_ahead1`` the value one step after it, and ``_level24`` a
        weighted mean with a half-life of 24 steps.
        """
        names, table = self._equations
        return pd.DataFrame(table[:, 0], self._times, names)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """For each origin and delivered step, the rules' coefficients weighted by their strengths.

        Their products with `inputs`, summed, are the rules' forecast.
        """
        names, table = self._equations
        return pd.DataFrame(table[:, 1:][self._delivered], self._by_step, names)

    @cached_property
    def parts(self) -> pd.DataFrame:
        """What the rules, each blended model and any ``repairs`` add up to in ``forecast``.

        Repairs are limits, level shifts, a doubtful newest value and scenarios.
        """
        pipeline, origins, (_, table) = self._pipeline, self._origins, self._equations
        forecasts = {RULES: np.einsum("ok,ohk->oh", table[:, 0], table[:, 1:])}
        for name, member in self._network.members_.items():
            forecasts[name] = pipeline.read(member.forecast, origins)
        weights, delivered = self._network.weights_, self._delivered
        weighted = {name: weights[name] * own[delivered] for name, own in forecasts.items()}
        parts = pd.DataFrame(weighted, self._by_step)
        history = self._history.until(origins[-1] + 1)
        forecast = pipeline.distribution(history, origins).mean[delivered]
        return parts.assign(repairs=forecast - parts.sum(axis=1), forecast=forecast)

    @property
    def bypass(self) -> float:
        """The weight of the blended models, which is the share that no rule explains."""
        return 1 - self._network.weights_[RULES]

    @property
    def _network(self) -> NetworkMethod:
        if (network := self._pipeline.method.as_rule_network()) is None:
            raise SettingError(
                "Only model=pooled and model=rules have rule strengths and equations here. Read "
                "`contributions`; for an ANFIS, there are also its rules() and extract_ar."
            )
        if self._pipeline.spi is not None:
            raise SettingError("With spi the rules forecast rain, not the index. Fit without spi.")
        return network

    @property
    def _by_step(self) -> pd.MultiIndex:
        delivered = self._delivered
        levels = [self._times.repeat(delivered.sum(axis=1)), delivered.cumsum(axis=1)[delivered]]
        return pd.MultiIndex.from_arrays(levels, names=["origin", "step"])

    @cached_property
    def _equations(self) -> tuple[list[str], np.ndarray]:
        """The inputs' names, and (origins, 1 + steps, inputs): their values, then coefficients."""
        names: list[str] = []

        def read(history: History, origins: np.ndarray) -> np.ndarray:
            names[:], inputs, coefficients = self._network.equations(history, origins)
            return np.concatenate([inputs[:, None], coefficients], axis=1)

        return names, self._pipeline.read(read, self._origins)


def explain(model: Forecaster, data: Data | None = None, *, last: int = 1) -> Explanation:
    """Tell why a model forecasts what it does.

    Parameters
    ----------
    model : Forecaster
        Any fitted one. Of a `Panel`, give one series' model, ``panel[id]``.
    data : Series, DataFrame or ndarray, optional
        Newer rows, as in `Forecaster.predict`.
    last : int, default=1
        How many of the newest origins to explain. With ``issue_time`` there is one a day.

    Returns
    -------
    Explanation
        Its steps count from the end of any ``gap``, as a backtest's do.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> model = nf.Forecaster(horizon=3).fit(nf.load_example("elnino"))
    >>> list(nf.explain(model).contributions)
    ['forecast', 'base', 'sst_c']
    """
    if not isinstance(model, Forecaster) or not is_fitted(model):
        raise SettingError("Expected a fitted Forecaster; of a Panel, give panel[id].")
    check_count("last", last)
    return Explanation(ready_to_issue(fitted_pipeline(model), data), last)


def has_rule_network(model: object) -> bool:
    if not isinstance(model, Forecaster) or not is_fitted(model):
        return False
    return model.method_.as_rule_network() is not None


def rule_network(model: Forecaster) -> NetworkMethod:
    if not has_rule_network(model):
        raise SettingError(
            "Expected a Forecaster fitted with model=pooled or model=rules; of a Panel, give "
            "panel[id]. For an ANFIS, use its rules() or extract_ar."
        )
    return model.method_.as_rule_network()
