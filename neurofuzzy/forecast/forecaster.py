"""The one pipeline: a table goes in; forecasts with intervals come out."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from neurofuzzy.errors import (
    DataError,
    FutureDataWarning,
    SettingError,
    TooShortError,
    UpsetWarning,
    check_count,
    check_seed,
)
from neurofuzzy.features.history import History
from neurofuzzy.features.schedule import Schedule
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.cleaning import messages
from neurofuzzy.forecast.cleaning.cleaner import Screen
from neurofuzzy.forecast.cleaning.gaps import NeverObserved
from neurofuzzy.forecast.inspection import Data, Inspectable
from neurofuzzy.forecast.issuing import Issuer
from neurofuzzy.forecast.methods.auto.long_horizons import about_horizon
from neurofuzzy.forecast.methods.auto.method import Auto
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.baselines import LastValue
from neurofuzzy.forecast.methods.building import build_method
from neurofuzzy.forecast.methods.out_of_fold import FEWEST_HELD_OUT, held_out_forecasts
from neurofuzzy.forecast.newer_rows import continued
from neurofuzzy.forecast.outputs.outlook import COLUMNS, outlook_table
from neurofuzzy.forecast.outputs.specification import Questions, checked_bounds
from neurofuzzy.forecast.outputs.spi import DroughtIndex, class_chances
from neurofuzzy.forecast.scenarios import blinded, check_joined_columns, check_scenarios
from neurofuzzy.forecast.uncertainty.distribution import Distribution, ErrorModel
from neurofuzzy.forecast.uncertainty.residuals import HeldOutErrors
from neurofuzzy.series.column_names import choose_target, find_column
from neurofuzzy.series.from_pandas import regular
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.storage.archive import write_archive
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.runtime.threads import threads_for

FUTURE_DATA_LABEL = cautions.FUTURE_DATA_LABEL
_HORIZON_ALWAYS_TRIED = 1_000  # so that a short series learns how many rows it needs
FEWEST_ROWS = 8
_FIXED_BY_FITTING = ("horizon", "holidays", "issue_time", "gap", "spi")


@saveable
class Forecaster(Inspectable, BaseEstimator):
    """Forecasts every step of the horizon directly, from what is known at the origin.

    Parameters
    ----------
    regressor : any scikit-learn regressor; or "auto", "naive", "climatology" or "last_value".
    features : steps such as `Lags`, `Wavelet`, `Calendar` and `SelectInputs`, or scikit-learn
        transformers. None means `[Lags(), Calendar()]`.
    horizon : steps ahead.
    interval : the share of outcomes that `lower` to `upper` should hold; None for no interval.
    target : the column to forecast, when fitting on a table.
    past, future : covariate columns known up to the origin; known in advance.
    holidays : an ISO 3166 code, such as "US" or "AU-VIC", to use public holidays.
    premises : what an ANFIS's rules switch on, among "season", "year", "level", "change" and
        "covariates". None leaves that to the regressor.
    target_transform : "sqrt" or "log", for skewed data. Forecasts are still means.
    anomalies : model departures from the annual cycle.
    drift : model departures from a moving level with this half-life, in steps.
    random_state : if given, the seed of every step and regressor.
    quantiles : levels such as [0.1, 0.5, 0.9], or a count of evenly spaced ones.
    thresholds : values whose chance of being passed is wanted.
    outlook : among "sum", "mean", "max" and "min" over the horizon, for `predict_outlook`.
    bounds : the physical limits (low, high); either may be None.
    issue_time : the local time of the newest known row at each daily origin, such as "09:00".
    gap : steps skipped before the horizon.
    spi : forecast the standardised precipitation index of totals over this many months.
    scenarios : "history" lets earlier years stand in for the future covariates.
    """

    _ADDED_LATER: ClassVar = {
        **dict.fromkeys(["quantiles", "thresholds", "outlook", "bounds", "issue_time", "spi"]),
        **dict.fromkeys(["scenarios", "screen_", "never_observed_", "index_", "ensemble_"]),
        "gap": 0,
    }

    conformal_: ErrorModel | None

    def __init__(
        self,
        regressor: Any = "auto",
        features: Sequence[Any] | None = None,
        horizon: int = 1,
        *,
        interval: float | None = 0.9,
        target: str | None = None,
        past: Sequence[str] | None = None,
        future: Sequence[str] | None = None,
        holidays: str | None = None,
        premises: Sequence[str] | None = None,
        target_transform: str | None = None,
        anomalies: bool = False,
        drift: float | None = None,
        random_state: int | None = None,
        quantiles: Sequence[float] | int | None = None,
        thresholds: Sequence[float] | None = None,
        outlook: Sequence[str] | None = None,
        bounds: Sequence[float | None] | None = None,
        issue_time: str | None = None,
        gap: int = 0,
        spi: int | None = None,
        scenarios: str | Sequence[str] | None = None,
    ) -> None:
        self.regressor = regressor
        self.features = features
        self.horizon = horizon
        self.interval = interval
        self.target = target
        self.past = past
        self.future = future
        self.holidays = holidays
        self.premises = premises
        self.target_transform = target_transform
        self.anomalies = anomalies
        self.drift = drift
        self.random_state = random_state
        self.quantiles = quantiles
        self.thresholds = thresholds
        self.outlook = outlook
        self.bounds = bounds
        self.issue_time = issue_time
        self.gap = gap
        self.spi = spi
        self.scenarios = scenarios

    def fit(self, data: Data) -> Self:
        """Fit on a series, or on a table that holds the target and the covariates."""
        history = self._read(data)
        try:
            return self._fit_until(history, len(history))
        except TooShortError as error:
            raise too_short(history, max(error.needed, FEWEST_ROWS), error) from error

    def predict(
        self,
        data: Data | None = None,
        *,
        quantiles: Sequence[float] | int | None = None,
        thresholds: Sequence[float] | None = None,
    ) -> pd.DataFrame:
        """`forecast`, `lower`, `upper` and any quantiles and chances, after the last target.

        `data` gives newer rows to forecast from, without refitting; training rows from before its
        first row still count as history. An array has no times, so it must be the whole series.
        `quantiles` and `thresholds` replace the model's own.
        """
        questions = self._questions(quantiles=quantiles, thresholds=thresholds)
        distribution, history, origin = self._ahead(data)
        columns, delivered = self._columns(distribution, questions), history.delivered(origin)
        times = history.times[history.ahead(origin)[delivered]].rename("time")
        return pd.DataFrame({name: values[delivered] for name, values in columns.items()}, times)

    def predict_outlook(
        self, data: Data | None = None, *, outlook: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """Each statistic over the horizon, with its interval and the chances of its three thirds.

        The thirds are those of the same dates in earlier years.
        """
        questions = self._questions(outlook=outlook)
        if not questions.outlook:
            raise SettingError("Name the statistics with outlook, such as outlook=['sum'].")
        distribution, history, origin = self._ahead(data)
        table = outlook_table(distribution, self._scored(history), origin, questions)
        return table.set_index("statistic")[COLUMNS]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole fitted pipeline to one safetensors file, which `load` opens."""
        check_is_fitted(self, "method_")
        write_archive(self, path)

    def _method(self) -> Method:
        options = {
            name: getattr(self, name)
            for name in ("premises", "target_transform", "anomalies", "drift")
        }
        return build_method(self.regressor, self.features, options, self.random_state)

    def _questions(self, **asked: Any) -> Questions:
        own = {name: getattr(self, name) for name in ("quantiles", "thresholds", "outlook")}
        asked = {name: value for name, value in asked.items() if value is not None}
        questions = Questions.of(self.interval, **own | asked)
        is_blind = hasattr(self, "method_") and self.conformal_ is None
        if is_blind and questions.go_beyond_the_interval:
            raise SettingError("The model was fitted with interval=None, so it has no quantiles.")
        return replace(questions, interval=None) if is_blind else questions

    def _read(self, data: Data) -> History:
        """Check the settings, find the columns and keep them as `table_`."""
        if hasattr(self, "method_"):
            del self.method_  # a refit that fails must not leave the old model in use
        self.fitted_with_ = {name: str(getattr(self, name)) for name in _FIXED_BY_FITTING}
        check_count("horizon", self.horizon)
        check_count("gap", self.gap, 0)
        self._questions()
        if self.random_state is not None:
            check_seed(self.random_state)
        table = regular(data)
        self.past_, self.future_ = _columns(table, self.past), _columns(table, self.future)
        covariates = [*self.past_, *self.future_]
        others = table if self.target is not None else table.drop(columns=covariates)
        self.target_ = choose_target(others, self.target)
        if len({self.target_, *covariates}) <= len(covariates):
            raise SettingError(
                "A column can be only one of target, past and future, and only once."
            )
        self.table_, self.grid_ = table[[self.target_, *covariates]].copy(), TimeGrid.of(table)
        self.ensemble_ = table.attrs.get("ensemble")
        for name in ("horizon", "gap"):
            if (steps := getattr(self, name)) > max(len(table), _HORIZON_ALWAYS_TRIED):
                raise SettingError(f"{name}={steps} is longer than the {len(table)} rows given.")
        cautions.warn([FUTURE_DATA_LABEL] * self._method().uses_future_data, FutureDataWarning)
        history = self._history(None, fitted=False)
        check_scenarios(self.scenarios, history)
        check_joined_columns(table, history, self.scenarios)
        cautions.warn(about_horizon(history) if isinstance(self._method(), Auto) else [])
        cautions.warn(cautions.about_table(history, checked_bounds(self.bounds)))
        return history

    def _history(self, data: Data | None, fitted: bool = True) -> History:
        return self._history_of(self._table(data, fitted))

    def _table(self, data: Data | None, fitted: bool = True) -> pd.DataFrame:
        if fitted:
            check_is_fitted(self, "method_")
            for name, value in self.fitted_with_.items():
                if str(getattr(self, name)) != str(value):
                    raise SettingError(f"The model was fitted with {name}={value}. Fit it again.")
        table = self.table_[:] if data is None else continued(self.table_, self.grid_, data)
        own = self.ensemble_ if data is None else getattr(data, "attrs", {}).get("ensemble")
        table.attrs = table.attrs | {"ensemble": own}
        return table

    def _history_of(self, table: pd.DataFrame) -> History:
        schedule = Schedule.of(table.index, self.grid_, self.horizon, self.gap, self.issue_time)
        columns = self.past_, self.future_, self.holidays
        return History.of(table, self.grid_, self.target_, schedule, *columns)

    def _scored(self, history: History) -> History:
        """The history of what is forecast: the target, or its drought index."""
        return history if self.index_ is None else self.index_.applied(history)

    @threads_for(0)
    def _fit_until(self, history: History, n_rows: int) -> Self:
        method, training = self._method(), self._for_training(history, n_rows)
        try:
            fitted = method.fitted_until(training, n_rows)
        except TooShortError as error:
            if isinstance(method, Auto) or not self._needs_errors:
                raise
            raise TooShortError(str(error), error.needed + FEWEST_HELD_OUT) from error
        return self._adopt(fitted, history, n_rows, training)

    @property
    def _needs_errors(self) -> bool:
        wanted = (
            self.interval,
            self.quantiles,
            self.thresholds,
            self.outlook,
            self.spi,
            self.scenarios,
        )
        return any(value is not None and np.size(value) for value in wanted)

    def _for_training(self, history: History, n_rows: int) -> History:
        """What a method is to be fitted on: the first `n_rows` rows, checked and repaired."""
        history = blinded(history, n_rows, self.scenarios)
        method, known = self._method(), history.until(n_rows)
        if np.nanmin(known.observed) == np.nanmax(known.observed) and n_rows > 2:
            raise DataError(
                f"{history.target!r} is constant: every training value is {known.values[0]:g}. "
                "There is nothing to learn; check data.target."
            )
        self.index_ = None if self.spi is None else DroughtIndex(self.spi).fit(known)
        self.never_observed_, self.screen_ = NeverObserved().fit(known), None
        if method.uses_future_data:
            return self._marked(history).unscored_from(n_rows).with_future_filled()
        known = self._marked(known)
        if not method.is_baseline:
            self.screen_ = Screen(method.reads_target).fit(known)
            cautions.warn(messages.about_training(self.screen_, known), UpsetWarning)
            known = self.screen_.for_training(known)
        return known.with_future_filled()

    def _adopt(
        self, fitted: Method, history: History, n_rows: int, training: History | None = None
    ) -> Self:
        """Complete the model around a method that was fitted on `_for_training`'s history."""
        if len(history) < FEWEST_ROWS and self._needs_errors:
            raise TooShortError("Fewer give no idea of the error.", FEWEST_ROWS - 2)
        training = training or self._for_training(history, n_rows)
        held_out, errors = fitted.take_held_out(), getattr(fitted, "errors_", None)
        if errors is None and self._needs_errors:
            origins, forecast = held_out or held_out_forecasts(fitted.quicker(), training)[:2]
            issued = np.isin(origins, training.issued(origins))
            forecast = np.clip(forecast[issued], *checked_bounds(self.bounds))
            errors = HeldOutErrors().fit(training.until(n_rows), origins[issued], forecast)
        self.method_, self.conformal_ = fitted, errors if self._needs_errors else None
        self.trained_until_ = history.times[history.until(n_rows).n_training_rows - 1 :][:1]
        return self

    def _marked(self, history: History) -> History:
        if self.never_observed_ is None:
            return history
        return replace(history, unobservable=self.never_observed_.rows(history))

    def _up_to(self, history: History, origin: int) -> History:
        """The history as a forecast from `origin` sees it, with all that must be known ahead."""
        history = history.until(origin + 1)
        blinded(history, len(history), self.scenarios).require_future_values()
        return history

    def _ahead(self, data: Data | None) -> tuple[Distribution, History, np.ndarray]:
        """The forecast from the newest rows, its history and its origin. Doubts are warned of."""
        table = self._table(data)
        history = self._marked(self._history_of(table))
        origin = cautions.issuing_origin(history)
        cautions.warn(cautions.about_hindsight(history, self.trained_until_), FutureDataWarning)
        cautions.warn(cautions.about_start(table, history, origin))
        cautions.warn(cautions.about_errors(self.conformal_))
        history = self._up_to(history, origin)
        screen = self.screen_
        if self.never_observed_ is None and data is not None and not self.method_.is_baseline:
            screen = Screen().fit(self._history(None))  # a model of format 1 has none
        doubts = messages.about_forecast(screen, history) if screen else []
        cautions.warn([*doubts, *cautions.about_revisions(self.table_, table)], UpsetWarning)
        cautions.warn(self.index_.about_gaps(history) if self.index_ else [], UpsetWarning)
        origins = np.array([origin])
        return self._distribution(history, origins, screen if doubts else None), history, origins

    @threads_for(0)
    def _distribution(
        self, history: History, origins: np.ndarray, screen: Screen | None = None
    ) -> Distribution:
        history, bounds = self._marked(history), checked_bounds(self.bounds)
        issuer = Issuer(
            self.method_, screen or self.screen_, self.conformal_, bounds, self.scenarios
        )
        found = issuer.distribution(history, origins)
        if self.index_ is None:
            return found
        persists = isinstance(self.method_, LastValue)
        return self.index_.distribution(found, history, origins, persists)

    def _columns(self, distribution: Distribution, questions: Questions) -> dict[str, np.ndarray]:
        classes = {} if self.index_ is None else class_chances(distribution)
        return questions.columns(distribution) | classes

    def _forecast(self, history: History, origins: np.ndarray) -> dict[str, np.ndarray]:
        """The forecast's columns, each (origins, `history.horizon`)."""
        return self._columns(self._distribution(history, origins), self._questions())


def _columns(table: pd.DataFrame, names: Sequence[str] | None) -> list[str]:
    listed = [] if names is None else [names] if isinstance(names, str) else names
    return [find_column(table, name) for name in listed]


def too_short(history: History, needed: int, cause: TooShortError) -> TooShortError:
    """The message for users, from a step's account of the rows that it was given."""
    blank = f" ({history.gaps.sum()} of them blank)" if history.gaps.any() else ""
    return TooShortError(
        f"The series is too short: it has {len(history)} rows{blank}, and at least {needed} rows "
        f"are needed with these settings. {cause}",
        needed,
    )
