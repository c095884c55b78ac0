"""`neurofuzzy forecast`: a saved model's forecast, without training."""

import sys
from functools import partial

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note
from neurofuzzy.cli.fuzzy_columns import labelled
from neurofuzzy.cli.many_output import exit_status, published
from neurofuzzy.cli.reading import Source, many_series, read_data, reader_options
from neurofuzzy.errors import ModelFileError, NeurofuzzyError, SettingError
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.fuzzy.moving_average import FuzzyMA
from neurofuzzy.panel.forecaster_set import ForecasterSet
from neurofuzzy.panel.panel import Panel, as_panel
from neurofuzzy.reading.covariates import with_newer_covariates
from neurofuzzy.runs.folder import read_config
from neurofuzzy.runs.saved import load_run, run_path
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.column_names import find_column
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.series.step_detection import OneTimeError
from neurofuzzy.storage.csv_writing import csv_text
from neurofuzzy.tables.model import TableModel

_OUTPUT_SETTINGS = ("interval", "quantiles", "thresholds", "outlook", "clean")


def run(settings: Settings, arguments: Arguments) -> int:
    model = load_run(settings)
    config = read_config(run_path(settings)) or {}
    given = {key: value for key, value in settings["data"].items() if value not in (None, [])}
    # A newer file is read as the training file was, unless told otherwise.
    data = settings["data"] | config.get("data", {}) | given if "path" in given else None
    asked = {key: settings[key] for key in _OUTPUT_SETTINGS if settings[key] is not None}
    asked |= {"bounds": given["bounds"]} if "bounds" in given else {}
    if isinstance(model, FuzzyMA):
        if data is not None:
            raise SettingError("A fuzzy moving average fits at once: run fma on the newer file.")
        sys.stdout.write(csv_text(labelled(model.forecast(config.get("horizon", 1)))))
        return 0
    if not isinstance(model, Forecaster | ForecasterSet):
        hint = " Use predict." if isinstance(model, TableModel) else ""
        raise ModelFileError(
            f"{settings['run']} holds a {type(model).__name__}, not a Forecaster.{hint}"
        )
    panel = as_panel(model)
    if isinstance(model, Forecaster):
        sources = _rows_of_one(model, data, config.get("data", {}) | given, "covariates" in given)
    else:
        sources = _rows_of_many(panel, data, "covariates" in given)
    if sources is not None and "target" in given:
        sources = {
            id: partial(_renamed, panel, id, own, given["target"]) for id, own in sources.items()
        }
    results = panel.forecasts(sources, **asked)
    alone = results.series.get(ONLY)
    notes = summarise_notes(results.notes) if alone is None else alone.notes
    for line in notes:
        note(line)
    if alone is not None and alone.failure:
        raise NeurofuzzyError(alone.failure)
    if results.finished:
        sys.stdout.write(
            csv_text(published(results, "outlook" if "outlook" in asked else "forecast"))
        )
    return exit_status(results.failed, len(results.series))


def _rows_of_one(
    model: Forecaster, data: Settings | None, reader: Settings, has_covariates: bool
) -> dict[str, Source] | None:
    if data is not None:
        data = data | {"target": data["target"] or model.target_, "future": model.future_}
        table = _newer_rows(partial(read_data, data))
        if len(table) == 1 and data.get("covariates"):
            table = _with_covariates(table, model, data)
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
    if (sources := many_series(data)) is None:
        raise SettingError(
            "This run has many series. Name the column of ids with data.id, or give a pattern "
            "of files such as 'new/*.csv'."
        )
    if absent := [id for id in panel if id not in sources]:
        note(f"{len(absent)} series have no rows here and are left out, such as {absent[0]!r}.")
    return {id: partial(_newer_rows, source) for id, source in sources.items()}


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


def _newer_rows(source: Source) -> pd.DataFrame:
    """One row is enough here, since the model knows the step."""
    try:
        return source()
    except OneTimeError as error:
        if error.table is None:
            raise
        return error.table
