"""`neurofuzzy compare`: models, or variants of one, ranked on the same held-back rows."""

import textwrap
from importlib import import_module
from pathlib import Path
from typing import Any

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note, print_table
from neurofuzzy.cli.experiment import forecaster_options
from neurofuzzy.cli.plain_tables import (
    is_series_like,
    read_training_table,
    table_model,
    with_example,
)
from neurofuzzy.cli.reading import read_data
from neurofuzzy.cli.resources import fitting, refuse_several_processes
from neurofuzzy.cli.settings import compose_settings
from neurofuzzy.errors import SettingError, check_choice
from neurofuzzy.evaluation.comparison import Comparison, run_comparison
from neurofuzzy.evaluation.variants import variants
from neurofuzzy.presets import preset
from neurofuzzy.report import compare_page
from neurofuzzy.report.score_table import score_name
from neurofuzzy.runs.folder import run_folder
from neurofuzzy.runs.settings import Settings, flattened
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv
from neurofuzzy.tables.columns import CLASSIFICATION, REGRESSION
from neurofuzzy.tables.estimators import named_estimators

_FOR_A_SERIES = ["auto", "anfis", "wavelet_anfis", "mlp", "svr"]
_FOR_A_TABLE = {REGRESSION: ["anfis", "mlp", "svr"], CLASSIFICATION: ["anfis"]}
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


def run(settings: Settings, arguments: Arguments) -> None:
    refuse_several_processes(settings, "in compare")
    vary = dict(flattened(settings["vary"]))
    names = _listed(settings["models"])
    if vary and not names:
        names = ["anfis"]
    settings = settings | {"kind": "table" if _is_table(settings, arguments) else "series"}
    if settings["kind"] == "table":
        settings = settings | {"data": with_example(settings["data"])}
        table, notes = read_training_table(settings["data"], settings["split"]["shuffle"])
        names = names or _FOR_A_TABLE[table_model(settings, "anfis", {})._roles(table).task]
        models = {name: table_model(settings, name, {}) for name in names}
        split = settings["split"]
    else:
        options = forecaster_options(settings)
        models = {name: preset(name, **options) for name in names or _FOR_A_SERIES}
        table = read_data(settings["data"])
        split = settings["backtest"]
        notes = table.attrs.get("notes", [])
    if vary:
        models = {
            f"{name} {label}" if len(models) > 1 else label: variant
            for name, model in models.items()
            for label, variant in variants(model, **vary).items()
        }
    import_module(
        "neurofuzzy.training.runtime.lightning"
    )  # or the first network is timed importing Lightning
    with run_folder(settings, "compare") as folder, fitting(settings):
        result = run_comparison(models, table, **split)
        write_csv(result.ranking, folder.staging / "compare.csv")
        page = compare_page.render_comparison(result, notes=notes, command=arguments.line)
        write_atomically(folder.staging / "report.html", page)
    _print_ranking(result)
    note(f"Results are in {folder.path}; open report.html there.")


def _listed(models: Any) -> list[str]:
    names = models if isinstance(models, list) else [models]
    return [str(name) for name in names if name]


def _is_table(settings: Settings, arguments: Arguments) -> bool:
    """By `kind`, or by the settings given; else a file with inputs and no time is a table."""
    usual = dict(flattened(compose_settings(Arguments("compare", []))))
    given = [key for key, value in flattened(settings) if value != usual.get(key)]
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
    forecasts = set(_listed(settings["models"])) - set(named_estimators(REGRESSION))
    if for_series or forecasts or not isinstance(path, str):
        return False
    if not Path(path).expanduser().is_file() or is_series_like(settings["data"]):
        return False
    note(
        "The file has no time column, so it is taken as a plain table; kind=series overrules that."
    )
    return True


def _print_ranking(result: Comparison) -> None:
    for line in result.notes:
        note(line)
    headings = {"model": "", **{key: score_name(key) for key in compare_page.shown_scores(result)}}
    headings |= {"skill": "skill", "dm_p_value": "p", "fit_seconds": "fit s"}
    print_table(list(headings.values()), result.ranking[list(headings)].itertuples(index=False))
    print(f"\n{textwrap.fill(compare_page.explain_ranking(result), 100)}")
    for row in result.ranking[result.ranking["note"] != ""].itertuples():
        print(f"{row.model}: {row.note}")
    print(f"\n{compare_page.comparison_verdict(result)[0]}")
