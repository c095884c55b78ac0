"""A saved run's forecasters, and the newer rows that a command gives them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from neurofuzzy.cli.console import note
from neurofuzzy.cli.reading import Source, many_series, read_data, reader_options
from neurofuzzy.errors import ModelFileError, SettingError
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.panel.forecaster_set import ForecasterSet
from neurofuzzy.panel.panel import Panel, as_panel
from neurofuzzy.reading.covariates import with_newer_covariates
from neurofuzzy.runs.config_file import found_from
from neurofuzzy.runs.folder import read_config
from neurofuzzy.runs.saved import run_path
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.column_names import find_column, listed
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.series.step_detection import OneTimeError
from neurofuzzy.tables.model import TableModel


def saved_forecasters(model: Any, settings: Settings) -> Panel:
    if not isinstance(model, Forecaster | ForecasterSet):
        hint = " Use predict." if isinstance(model, TableModel) else ""
        raise ModelFileError(
            f"{settings['run']} holds a {type(model).__name__}, not a Forecaster.{hint}"
        )
    return as_panel(model)


def given_data(settings: Settings) -> Settings:
    return {key: value for key, value in settings["data"].items() if value not in (None, [])}


def newer_rows(panel: Panel, settings: Settings) -> dict[str, Source] | None:
    """By id. A newer file is read as the training file was, unless told otherwise."""
    given = given_data(settings)
    trained = (read_config(run_path(settings)) or {}).get("data", {})
    if isinstance(name := trained.get("covariates"), str):
        trained["covariates"] = found_from(name, run_path(settings).absolute().parents) or name
    reader = trained | given
    data = settings["data"] | reader if "path" in given else None
    if list(panel) == [ONLY]:
        sources = _rows_of_one(panel[ONLY], data, reader, "covariates" in given)
    else:
        sources = _rows_of_many(panel, data, "covariates" in given)
    if sources is None or "target" not in given:
        return sources
    return {id: partial(_renamed, panel, id, own, given["target"]) for id, own in sources.items()}


def _rows_of_one(
    model: Forecaster, data: Settings | None, reader: Settings, has_covariates: bool
) -> dict[str, Source] | None:
    if data is not None:
        data = data | {"target": data["target"] or model.target_, "future": model.future_}
        table = _newer_rows(partial(read_data, data), lambda: model.grid_)
    elif has_covariates:
        own = {"target": model.target_, "future": model.future_}
        table = _with_covariates(model.table_, model, reader | own)
    else:
        return None
    return {ONLY: lambda: table}


def _rows_of_many(
    panel: Panel, data: Settings | None, has_covariates: bool
) -> dict[str, Source] | None:
    if data is None:
        if has_covariates:
            raise SettingError("For many series, give the file of the series with data.covariates.")
        return None
    data = data | {"future": data["future"] or panel.forecaster.future}
    if (sources := many_series(data)) is None:
        raise SettingError(
            "This run has many series. Name the column of ids with data.id, or give a pattern "
            "of files such as 'new/*.csv'."
        )
    if absent := [id for id in panel if id not in sources]:
        cautions.warn([f"The file has no rows of {listed(absent)}, which the run has."])
    return {
        id: partial(_newer_rows, own, partial(_grid_of, panel, id)) for id, own in sources.items()
    }


def _renamed(panel: Panel, id: str, source: Source, target: str) -> pd.DataFrame:
    """`target` is what the newer table calls the model's target."""
    table, name = source(), panel[id].target_ if id in panel else panel.forecaster.target
    return table.rename(columns={find_column(table, target): name}) if name else table


def _with_covariates(table: pd.DataFrame, model: Forecaster, data: Settings) -> pd.DataFrame:
    told = len(table.attrs.get("notes", []))
    table = with_newer_covariates(table, model.grid_, **reader_options(data))
    for line in table.attrs["notes"][told:]:
        note(line)
    return table


def _newer_rows(source: Source, grid: Callable[[], TimeGrid]) -> pd.DataFrame:
    """One row is enough here, since the model knows the step."""
    try:
        return source()
    except OneTimeError as error:
        if error.table is None:
            raise
        return error.table if error.with_covariates is None else error.with_covariates(grid())


def _grid_of(panel: Panel, id: str) -> TimeGrid:
    return panel[id if id in panel else next(iter(panel))].grid_
