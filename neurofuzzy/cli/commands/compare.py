"""`neurofuzzy compare`: models, or variants of one, ranked on the same held-back rows."""

import textwrap
from importlib import import_module
from typing import Any

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note, print_table
from neurofuzzy.cli.experiment import forecaster_options
from neurofuzzy.cli.plain_tables import (
    read_training_table,
    table_model,
    with_example,
)
from neurofuzzy.cli.reading import read_data
from neurofuzzy.cli.resources import fitting, refuse_several_processes
from neurofuzzy.cli.table_or_series import is_table, note_unused_columns
from neurofuzzy.evaluation.comparison import Comparison, run_comparison
from neurofuzzy.evaluation.variants import variants
from neurofuzzy.forecast.cautions import FUTURE_DATA_LABEL
from neurofuzzy.presets import preset
from neurofuzzy.report import compare_page
from neurofuzzy.report.score_files import write_score_files
from neurofuzzy.report.score_table import score_name
from neurofuzzy.runs.folder import run_folder
from neurofuzzy.runs.settings import Settings, flattened
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv
from neurofuzzy.tables.columns import CLASSIFICATION, REGRESSION

_FOR_A_SERIES = ["auto", "anfis", "wavelet_anfis", "mlp", "svr"]
_FOR_A_TABLE = {REGRESSION: ["anfis", "mlp", "svr"], CLASSIFICATION: ["anfis"]}


def run(settings: Settings, arguments: Arguments) -> None:
    refuse_several_processes(settings, "in compare")
    vary = dict(flattened(settings["vary"]))
    names = _listed(settings["models"])
    if vary and not names:
        names = ["anfis"]
    settings = settings | {
        "kind": "table" if is_table(settings, arguments, _listed(settings["models"])) else "series"
    }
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
        notes = [*table.attrs.get("notes", []), *note_unused_columns(settings, table)]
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
        labels = result.ranking["note"].map({FUTURE_DATA_LABEL: " (uses future data)"}).fillna("")
        write_score_files(
            result.ranking.assign(model=result.ranking["model"] + labels), folder.staging
        )
        page = compare_page.render_comparison(result, notes=notes, command=arguments.line)
        write_atomically(folder.staging / "report.html", page)
    _print_ranking(result)
    note(f"Results are in {folder.path}; open report.html there.")


def _listed(models: Any) -> list[str]:
    names = models if isinstance(models, list) else [models]
    return [str(name) for name in names if name]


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
