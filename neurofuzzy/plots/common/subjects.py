"""What a plot is of: a checked model or backtest, and the regressions inside a model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin

from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.features.history import History
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline, is_fitted
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.series.words import steps_ahead
from neurofuzzy.tables.model import TableModel


@dataclass(frozen=True)
class Member:
    """A method with inputs and regressors. `name` is None unless "auto" chose it."""

    model: Forecaster
    method: Direct
    name: str | None = None
    weight: float = 1.0

    @cached_property
    def history(self) -> History:
        return fitted_pipeline(self.model).cleaned_history()

    @cached_property
    def scaled(self) -> History:
        """The history as the regressors see it, with the target transformed and named so."""
        return self.method.scale_.apply(self.history)

    @property
    def anfis(self) -> ANFISRegressor | None:
        """The regressor of the first step that is delivered, if it is made of rules."""
        regressors = self.method.parts_[0].regressors_
        regressor = regressors[min(self.model.gap, len(regressors) - 1)]
        return regressor if isinstance(regressor, ANFISRegressor) else None

    @property
    def output(self) -> int:
        """Which of that regressor's outputs is for that step."""
        return 0 if self.anfis is None else min(self.model.gap, len(self.anfis.output_names_) - 1)

    @property
    def n_rules(self) -> int:
        return 0 if self.anfis is None else len(self.anfis.network_.firing.rules)

    def sample(self, most: int) -> tuple[np.ndarray, list[pd.DataFrame]]:
        """Origins in a fixed random order, and each summed part's inputs at them."""
        history = self.history
        first = self.method.first_origin(history)
        origins = history.issued(np.arange(first, max(len(history) - history.horizon, first + 2)))
        # At random, since evenly spaced rows can all fall on the same hour or month.
        origins = np.random.default_rng(0).permutation(origins[~history.gaps[origins]])[:most]
        return origins, self.method.design_matrices(history, origins)


def find_member(
    model: Forecaster, suits: Callable[[Member], bool] = lambda member: True
) -> Member | None:
    """The weightiest member that suits. A baseline has none."""
    members = [
        Member(model, regression, name, weight)
        for name, weight, method in fitted_forecaster(model).method_.members()
        if (regression := method.as_regression()) is not None
    ]
    return max(filter(suits, members), key=lambda member: member.weight, default=None)


def estimator_of(model: Any) -> Any:
    return getattr(model, "estimator_", model) if isinstance(model, TableModel) else model


def system_of(model: Any) -> ANFISRegressor | None:
    """The fitted rules in a regressor, a classifier or a table's model, if it has any."""
    estimator = estimator_of(model)
    system = (
        getattr(estimator, "scores_", None) if isinstance(estimator, ClassifierMixin) else estimator
    )
    return system if isinstance(system, ANFISRegressor) and hasattr(system, "network_") else None


def has_rules(member: Member) -> bool:
    return member.n_rules > 1


def has_decomposition(member: Member) -> bool:
    return member.method.design_.decomposition is not None


def fitted_forecaster(model: object) -> Forecaster:
    if not isinstance(model, Forecaster):
        hint = " Its forecaster is result.model." if isinstance(model, Backtest) else ""
        raise SettingError(f"This plot takes a Forecaster; got {type(model).__name__}.{hint}")
    if not is_fitted(model):
        raise SettingError("The forecaster is not fitted. Call its fit method first.")
    return model


def history_of(model: object, data: Data | None = None) -> History:
    """A fitted forecaster's rows as they were given, with any newer ones."""
    return fitted_pipeline(fitted_forecaster(model)).with_newer(data).history


def checked_backtest(result: object) -> Backtest:
    if not isinstance(result, Backtest):
        raise SettingError(
            f"This plot takes the result of backtest(model, data); got {type(result).__name__}."
        )
    return result


def stride_of(result: Backtest) -> int:
    """The steps between origins."""
    rows = result.model.table_.index.get_indexer(result.forecasts["origin"].drop_duplicates()[:6])
    return int(np.median(np.diff(rows))) if len(rows) > 1 else 1  # a day may be an hour short


def labelled(name: str, result: Backtest) -> str:
    """A figure may travel without its report, so it carries the warning itself."""
    return f"{name} (uses future data)" if result.metrics.get("uses_future_data") else name


def scored_name(model: Forecaster) -> str:
    """What is forecast: the target, or its drought index."""
    return f"spi{model.spi}" if model.spi else model.target_


def ahead_in_words(model: Forecaster, first: int = 1, last: int | None = None) -> str:
    """Steps of the horizon, counted from the origin and so through any gap."""
    return steps_ahead(model.grid_, first + model.gap, (last or model.horizon) + model.gap)
