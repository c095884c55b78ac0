"""From a `Forecaster`'s settings and a table to a pipeline that is ready to be fitted."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any

import pandas as pd

from neurofuzzy.errors import FutureDataWarning, SettingError, check_choice, check_count, check_seed
from neurofuzzy.features.schedule import Schedule
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.building import build_method
from neurofuzzy.forecast.outputs.specification import OutputSpec, checked_bounds
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.series_table import Data, SeriesTable
from neurofuzzy.forecast.uncertainty.scenarios import check_joined_columns, check_scenarios
from neurofuzzy.series.column_names import choose_target, find_column
from neurofuzzy.series.from_pandas import regular
from neurofuzzy.series.grid import TimeGrid

DIRECT_SETTINGS = ("premises", "target_transform", "anomalies", "drift")

_NEED_ERRORS = ("interval", "quantiles", "thresholds", "outlook", "spi", "scenarios")
_HORIZON_ALWAYS_TRIED = 1_000  # so that a short series learns how many rows it needs


def method_of(settings: Any) -> Method:
    """Not fitted. Here and below, `settings` is a `Forecaster`."""
    options = {name: getattr(settings, name) for name in DIRECT_SETTINGS}
    return build_method(settings.regressor, settings.features, options, settings.random_state)


def assemble(settings: Any, data: Data, static: Mapping[str, Any] | None = None) -> Pipeline:
    """Check the settings against the rows, and warn of what can be told before a fit."""
    check_count("horizon", settings.horizon)
    check_choice("clean", settings.clean, (True, False))
    check_count("gap", settings.gap, 0)
    OutputSpec.of(settings.interval, settings.quantiles, settings.thresholds, settings.outlook)
    if settings.random_state is not None:
        check_seed(settings.random_state)
    table = regular(data)
    series, method = _series_table(settings, table, static or {}), method_of(settings)
    if method.uses_future_data:
        cautions.warn([cautions.FUTURE_DATA_LABEL], FutureDataWarning)
    history, bounds = series.history, checked_bounds(settings.bounds)
    check_scenarios(settings.scenarios, history)
    check_joined_columns(table, history, settings.scenarios)
    cautions.warn(method.advice(history))
    cautions.warn(cautions.about_table(history, bounds))
    wanted = (getattr(settings, name) for name in _NEED_ERRORS)
    needs_errors = any(
        value is not None and (not isinstance(value, Sized) or len(value)) for value in wanted
    )
    return Pipeline(
        series, method, bounds, settings.scenarios, settings.spi, needs_errors, settings.clean
    )


def _series_table(settings: Any, table: pd.DataFrame, static: Mapping[str, Any]) -> SeriesTable:
    past, future = _columns(table, settings.past), _columns(table, settings.future)
    covariates = [*past, *future]
    others = table if settings.target is not None else table.drop(columns=covariates)
    target = choose_target(others, settings.target)
    if len({target, *covariates}) <= len(covariates):
        raise SettingError("A column can be only one of target, past and future, and only once.")
    for name in ("horizon", "gap"):
        if (steps := getattr(settings, name)) > max(len(table), _HORIZON_ALWAYS_TRIED):
            raise SettingError(f"{name}={steps} is longer than the {len(table)} rows given.")
    grid = TimeGrid.of(table)
    return SeriesTable(
        rows=table[[target, *covariates]].copy(),
        grid=grid,
        target=target,
        past=past,
        future=future,
        holidays=settings.holidays,
        schedule=Schedule.of(
            table.index, grid, settings.horizon, settings.gap, settings.issue_time
        ),
        ensemble=table.attrs.get("ensemble"),
        static=static,
    )


def _columns(table: pd.DataFrame, names: Sequence[str] | None) -> list[str]:
    listed = [names] if isinstance(names, str) else names
    return [] if listed is None else [find_column(table, name) for name in listed]
