"""Whether a command that takes either was given a plain table or a time series."""

from pathlib import Path
from typing import Any

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note
from neurofuzzy.cli.plain_tables import is_series_like
from neurofuzzy.cli.settings import compose_settings
from neurofuzzy.errors import SettingError, check_choice
from neurofuzzy.presets import preset_config, preset_names
from neurofuzzy.runs.settings import Settings, flattened
from neurofuzzy.series.column_names import listed, match_name
from neurofuzzy.tables.columns import REGRESSION
from neurofuzzy.tables.estimators import named_estimators

_TABLE_KEYS = ("data.inputs", "split.", "task", "vary.inputs")
_SERIES_KEYS = (
    "horizon",
    "backtest.",
    "issue_time",
    "gap",
    "quantiles",
    "thresholds",
    "scenarios",
    "outlook",
    "model.lags",
    "space.lags",
    "vary.lags",
    "vary.past",
    "vary.future",
    "data.time",
    "data.freq",
    "data.id",
    "data.past",
    "data.future",
    "data.holidays",
    "data.covariates",
    "data.spi",
    "data.bounds",
)


def changes_to_preset(settings: Settings, name: str) -> dict[str, Any]:
    usual = dict(flattened(preset_config(name)))
    own = flattened(settings["model"])
    return {key: value for key, value in own if key not in usual or value != usual[key]}


def is_table(settings: Settings, arguments: Arguments, models: list[str]) -> bool:
    """By `kind`, or by the settings given; else a file with inputs and no time is a table."""
    usual = dict(flattened(compose_settings(Arguments(arguments.command, []))))
    given = [key for key, value in flattened(settings) if value != usual.get(key)]
    given = [key for key in given if not key.startswith("model.")]
    if "model" in settings and arguments.model_name in preset_names():
        given += [f"model.{key}" for key in changes_to_preset(settings, arguments.model_name)]
    given += [word.lstrip("+").split("=")[0] for word in arguments.overrides]
    for_table = [key for key in given if key.startswith(_TABLE_KEYS)]
    for_series = [key for key in given if key.startswith(_SERIES_KEYS)]
    if settings["kind"] is not None:
        check_choice("kind", settings["kind"], ("series", "table"))
        (for_table if settings["kind"] == "table" else for_series).append(
            f"kind={settings['kind']}"
        )
    if for_table and for_series:
        raise SettingError(
            f"{for_table[0]} is for a plain table, and {for_series[0]} for a time series. Drop one."
        )
    if for_table:
        return True
    path = settings["data"]["path"]
    forecasts = set(models) - set(named_estimators(REGRESSION))
    if for_series or forecasts or not isinstance(path, str):
        return False
    if not Path(path).expanduser().is_file() or is_series_like(settings["data"]):
        return False
    note(
        "The file has no time column, so it is taken as a plain table; kind=series overrules that."
    )
    return True


def note_unused_columns(settings: Settings, series: pd.DataFrame) -> list[str]:
    """A table's model would take the other columns as inputs, and a forecaster does not."""
    data = settings["data"]
    named = [key for key in ("past", "future") if data.get(key) or key in settings.get("vary", {})]
    target = data["target"] and match_name(series.columns, data["target"])
    unused = [name for name in series if name != target]
    if named or not target or not unused:
        return []
    line = (
        f"The file is taken as a time series, so its other columns are unused: {listed(unused)}. "
        "kind=table overrules that and makes them inputs; for a series, name them in data.past "
        "or data.future."
    )
    note(line)
    return [line]
