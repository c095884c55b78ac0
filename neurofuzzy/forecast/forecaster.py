"""The public class: settings, and a fitted pipeline."""

import copy
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from neurofuzzy.errors import SettingError
from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions, regressions
from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.fitting import ONLY, fit_on_all_rows, training_histories
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.newest import newest_forecast
from neurofuzzy.forecast.outputs.levels import is_by_series, levels_of, resolved_thresholds
from neurofuzzy.forecast.outputs.specification import OutputSpec, checked_bounds
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.storage.archive import checksum_of, write_archive
from neurofuzzy.storage.forecast_archive import ForecastArchive
from neurofuzzy.storage.registry import saveable

MAY_CHANGE_AFTER_FITTING = ("interval", "quantiles", "thresholds", "outlook", "bounds", "clean")

_FIXED_BY_FITTING = ("horizon", "holidays", "issue_time", "gap", "spi")


@saveable
class Forecaster(BaseEstimator):
    """Forecasts every step of the horizon directly, from what is known at the origin.

    Parameters
    ----------
    regressor : str or estimator, default="auto"
        Any scikit-learn regressor, a `FuzzyRules`, a `Pooled` or a `Simulation`; or "auto",
        "rules", "pooled", "simulation", "naive", "climatology" or "last_value".
    features : list, optional
        Steps such as `Lags`, `Wavelet`, `Calendar` and `SelectInputs`, or scikit-learn
        transformers. The default is ``[Lags(), Calendar()]``.
    horizon : int, default=1
        The steps ahead.
    interval : float or None, default=0.9
        The share of outcomes that ``lower`` to ``upper`` should hold. None gives no interval.
    target : str, optional
        The column to forecast, if the table has several.
    past : list of str, optional
        Covariates that are known up to the origin.
    future : list of str, optional
        Covariates that are known in advance.
    holidays : str, optional
        An ISO 3166 code, such as "US" or "AU-VIC", to use public holidays.
    premises : list of str, optional
        What an ANFIS's rules switch on, among "season", "year", "level", "change" and
        "covariates". By default that is left to the regressor.
    target_transform : {"sqrt", "log"}, optional
        For skewed data. Forecasts are still means.
    anomalies : bool, default=False
        Whether to model departures from the annual cycle.
    drift : float, optional
        Model departures from a moving level with this half-life, in steps.
    random_state : int, optional
        If given, the seed of every step and regressor.
    quantiles : list of float or int, optional
        Levels such as ``[0.1, 0.5, 0.9]``, or a count of evenly spaced ones.
    thresholds : list of float, dict, DataFrame or path, optional
        Values whose probability of being exceeded is wanted, or a dict of them by name. For a
        `Panel`, a table or file may have a row for each id and a column for each name.
    outlook : list of str, optional
        Among "sum", "mean", "max" and "min" over the horizon, for `predict_outlook`.
    bounds : pair of float or None, optional
        The physical limits, low and high.
    issue_time : str, optional
        The local time of the newest known row at each daily origin, such as "09:00".
    gap : int, default=0
        The steps skipped before the horizon.
    spi : int, optional
        Forecast the standardised precipitation index of totals over this many months.
    scenarios : "history" or list of str, optional
        Earlier years stand in for all the future covariates, or for those that are listed.
    clean : bool, default=True
        Whether to look for outliers, level shifts and covariates in other units. If False, every
        value is taken as it is. Set on a fitted model, that holds for its newer rows.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> model = nf.Forecaster(nf.ANFISRegressor(2, epochs=0), horizon=3)
    >>> forecast = model.fit(nf.load_example("elnino")).predict(quantiles=[0.5])
    >>> list(forecast)
    ['forecast', 'lower', 'upper', 'q0.5']
    >>> forecast.index.strftime("%Y-%m").tolist()
    ['2011-01', '2011-02', '2011-03']
    """

    pipeline_: Pipeline
    fitted_with_: dict[str, str]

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
        thresholds: Any = None,
        outlook: Sequence[str] | None = None,
        bounds: Sequence[float | None] | None = None,
        issue_time: str | None = None,
        gap: int = 0,
        spi: int | None = None,
        scenarios: str | Sequence[str] | None = None,
        clean: bool = True,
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
        self.clean = clean

    def fit(self, data: Data) -> Self:
        """Fit on all the rows.

        Parameters
        ----------
        data : Series, DataFrame or ndarray
            A series, or a table that holds the target and the covariates.

        Returns
        -------
        Forecaster
            This forecaster.

        Raises
        ------
        TooShortError
            If the rows are too few. It says how many would do.
        """
        check_can_fit(self)
        self.__dict__.pop("pipeline_", None)  # a refit that fails must not leave the old one in use
        _adopt(self, fit_on_all_rows({ONLY: assemble(self, data)})[ONLY])
        return self

    def predict(
        self,
        data: Data | None = None,
        *,
        quantiles: Sequence[float] | int | None = None,
        thresholds: Any = None,
        issued: Any = None,
        archive: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
    ) -> pd.DataFrame:
        """Forecast the horizon after the last value of the target.

        Parameters
        ----------
        data : Series, DataFrame or ndarray, optional
            Newer rows to forecast from, without refitting. Training rows from before its first row
            still count as history. An array has no times, so it must be the whole series.
        quantiles : list of float or int, optional
            In place of the model's own.
        thresholds : list of float, dict, DataFrame or path, optional
            In place of the model's own.
        issued : date or str, optional
            The day of issue, or "today", which rows that are too old cannot serve.
        archive : str or path-like, optional
            A SQLite file in which to keep the forecast, for `verify`.
        overwrite : bool, default=False
            Whether it replaces another forecast that the archive has from the same origin.

        Returns
        -------
        DataFrame
            By time: ``forecast``, ``lower``, ``upper``, and any quantiles and probabilities.
        """
        outputs = output_spec(self, quantiles=quantiles, thresholds=thresholds)
        outputs = outputs.for_series(ONLY)
        if archive is None:
            return newest_forecast(fitted_pipeline(self), data, issued).steps(outputs)
        with cautions.recorded() as warned:
            newest = newest_forecast(fitted_pipeline(self), data, issued)
        steps, kept = newest.steps(outputs), ForecastArchive(archive, checksum_of(self), overwrite)
        kept.add({ONLY: replace(newest.as_issued(steps, outputs), warnings=warned)})
        cautions.warn(kept.refused.values())
        return steps

    def predict_outlook(
        self, data: Data | None = None, *, outlook: Sequence[str] | None = None, issued: Any = None
    ) -> pd.DataFrame:
        """Forecast statistics of the whole horizon, such as its total.

        Parameters
        ----------
        data : Series, DataFrame or ndarray, optional
            Newer rows, as in `predict`.
        outlook : list of str, optional
            In place of the model's own.
        issued : date or str, optional
            The day of issue, as in `predict`.

        Returns
        -------
        DataFrame
            By statistic: ``forecast``, ``lower``, ``upper``, and the probability of each tercile
            of the same dates in earlier years.
        """
        outputs = output_spec(self, outlook=outlook)
        if not outputs.outlook:
            raise SettingError("Name the statistics with outlook, such as outlook=['sum'].")
        return newest_forecast(fitted_pipeline(self), data, issued).outlook(outputs)

    def design_matrix(self, data: Data | None = None) -> pd.DataFrame:
        """Give the regressor's inputs at each origin, cleaned as they are for a forecast.

        Parameters
        ----------
        data : Series, DataFrame or ndarray, optional
            Newer rows, as in `predict`.

        Returns
        -------
        DataFrame
            A row for each origin. The columns of summed parts stand side by side. Those of
            `FuzzyRules` have a row for each origin and delivered step.
        """
        return regressions.design_matrix(fitted_pipeline(self).with_newer(data))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole fitted pipeline to one safetensors file, which `load` opens.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.
        """
        check_is_fitted(self, "pipeline_")
        write_archive(self, path)

    @property
    def method_(self) -> Method:
        """The fitted method, which makes the point forecasts."""
        return self._stored().method

    @property
    def table_(self) -> pd.DataFrame:
        """The rows that it was given, on a regular grid."""
        return self._stored().series.rows

    @property
    def grid_(self) -> TimeGrid:
        """The step and calendar of those rows."""
        return self._stored().series.grid

    @property
    def target_(self) -> str:
        """The column that is forecast."""
        return self._stored().series.target

    @property
    def past_(self) -> list[str]:
        """The columns of the past covariates."""
        return self._stored().series.past

    @property
    def future_(self) -> list[str]:
        """The columns of the future covariates."""
        return self._stored().series.future

    @property
    def filled_(self) -> dict[str, int]:
        """By column, how many missing inputs were filled from the past."""
        return self._stored().history.filled

    @property
    def changes_(self) -> pd.DataFrame:
        """What the cleaner changed in its rows: ``time, column, kind, value, used``."""
        pipeline = fitted_pipeline(self)
        return pipeline.changes(pipeline.history)

    @property
    def regressors_(self) -> list[Any]:
        """Every fitted regressor: by summed part, then by step unless one serves all steps."""
        parts = regressions.leading_regression(self.method_).parts_
        return [regressor for part in parts for regressor in part.regressors_]

    @property
    def features_(self) -> list[Any]:
        """The fitted steps. Transformers come last, once for each summed part."""
        return regressions.fitted_steps(regressions.leading_regression(self.method_))

    @property
    def choice_(self) -> pd.DataFrame:
        """For "auto" and the simulation, each candidate's validation RMSE and its weight."""
        if (choice := self.method_.choice()) is None:
            raise AttributeError("Only regressor='auto' and the simulation make a choice.")
        return choice

    def _stored(self) -> Pipeline:
        if "pipeline_" not in vars(self):
            check_is_fitted(self, "pipeline_")
        return self.pipeline_

    def _training_rows(self, data: Data) -> tuple[Method, list[History], Callable[..., Any]]:
        """For `WindowDataModule`: the method, its rows, and what then makes the fitted model."""
        pipeline = assemble(self, data)
        histories = [*training_histories({ONLY: pipeline}).values()]
        return pipeline.method, histories, partial(_around_views, clone(self), pipeline)

    def _saved_state(self) -> dict[str, Any]:
        # A saved model must not depend on a file of levels.
        return vars(self) | {"thresholds": resolved_thresholds(self.thresholds)}


def is_fitted(model: Forecaster) -> bool:
    return hasattr(model, "pipeline_")


def fitted_pipeline(model: Forecaster) -> Pipeline:
    """With the settings that may change after the fit as they are now."""
    check_is_fitted(model, "pipeline_")
    for name, value in model.fitted_with_.items():
        if str(getattr(model, name)) != str(value):
            raise SettingError(f"The model was fitted with {name}={value}. Fit it again.")
    return replace(
        model.pipeline_,
        bounds=checked_bounds(model.bounds),
        scenarios=model.scenarios,
        cleans=model.clean,
    )


def with_pipeline(model: Forecaster, pipeline: Pipeline) -> Forecaster:
    """A fitted copy of `model`, around a pipeline that was assembled from its settings."""
    fitted = clone(model)
    _adopt(fitted, pipeline)
    return fitted


def _around_views(
    model: Forecaster, pipeline: Pipeline, regressor: Method, views: list[Method]
) -> Forecaster:
    fitted = fit_on_all_rows({ONLY: pipeline}, fit=lambda _: views)[ONLY]
    return with_pipeline(clone(model).set_params(regressor=regressor), fitted)


def is_kept_as_fitted(model: Forecaster) -> bool:
    """Whether a backtest must take it as it is, since its training cannot be repeated."""
    return not getattr(model.regressor, "can_refit", True)


def check_can_fit(model: Forecaster) -> None:
    """To be called before a fitted model is dropped for its refit."""
    if is_kept_as_fitted(model):
        model.regressor.refuse_to_fit()


def with_levels_read(model: Forecaster) -> Forecaster:
    """So that a file of thresholds is read once, and not for each series."""
    return copy.copy(model).set_params(thresholds=resolved_thresholds(model.thresholds))


def for_series(model: Forecaster, id: str) -> Forecaster:
    """With that series' own thresholds, where each has its own."""
    thresholds = resolved_thresholds(model.thresholds)
    if not is_by_series(thresholds):
        return model
    return copy.copy(model).set_params(thresholds=levels_of(thresholds, id))


def output_spec(model: Forecaster, **asked: Any) -> OutputSpec:
    """What is `asked` replaces the model's own quantiles, thresholds or outlook."""
    own = {name: getattr(model, name) for name in ("quantiles", "thresholds", "outlook")}
    given = {name: value for name, value in asked.items() if value is not None}
    outputs = OutputSpec.of(model.interval, **own | given)
    return possible_outputs(model.pipeline_, outputs) if is_fitted(model) else outputs


def possible_outputs(fitted: Pipeline, outputs: OutputSpec) -> OutputSpec:
    if fitted.errors is not None:
        return outputs
    if outputs.goes_beyond_the_interval:
        raise SettingError("The model was fitted with interval=None, so it has no quantiles.")
    return replace(outputs, interval=None)


def _adopt(model: Forecaster, pipeline: Pipeline) -> None:
    model.fitted_with_ = {name: str(getattr(model, name)) for name in _FIXED_BY_FITTING}
    model.pipeline_ = pipeline
