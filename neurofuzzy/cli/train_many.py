"""`neurofuzzy train` on many series: a model each or one for all, and one set of output files."""

import io
from collections.abc import Mapping
from contextlib import redirect_stderr
from pathlib import Path

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note, print_table
from neurofuzzy.cli.experiment import configured_model, print_scores
from neurofuzzy.cli.many_output import exit_status
from neurofuzzy.cli.reading import Source, portable
from neurofuzzy.cli.resources import check_resources, fitting, refuse_several_processes
from neurofuzzy.errors import ModelFileError
from neurofuzzy.formats.saved import MODEL_FILE
from neurofuzzy.panel.panel import Panel
from neurofuzzy.panel.results import SPREAD_SCORES, PanelResults, spread_of
from neurofuzzy.report.many_page import render_panel
from neurofuzzy.runs.board import Board
from neurofuzzy.runs.folder import run_folder, write_json
from neurofuzzy.runs.series_store import SeriesStore
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv
from neurofuzzy.training.runtime.ranks import is_follower

_WORTH_POOLING = 10  # series


def configured_panel(settings: Settings) -> Panel:
    static, jobs, cluster = (
        settings["data"].get("static"),
        settings["jobs"],
        settings.get("cluster"),
    )
    panel = Panel(configured_model(settings), static=static, jobs=jobs, cluster=cluster)
    panel.check_settings()
    return panel


def train_many(sources: Mapping[str, Source], settings: Settings, arguments: Arguments) -> int:
    panel, name = configured_panel(settings), arguments.model_name
    if not panel.is_pooled:
        refuse_several_processes(settings, "on many series with a model each")
    check_resources(settings)
    if is_follower(settings["trainer"]):  # it takes part in the fits, and neither writes nor prints
        with redirect_stderr(io.StringIO()), fitting(settings):
            panel.train(sources, **settings["backtest"])
        return 0
    if settings["cluster"]:
        sources = {id: portable(source) for id, source in sources.items()}
    if panel.forecaster.regressor == "auto" and len(sources) >= _WORTH_POOLING:
        note(
            f"auto fits these {len(sources):,} series one by one. model=pooled trains one network "
            "on them all, which is often more accurate."
        )
    with run_folder(settings, name) as folder, Board(folder.tensorboard) as board:
        store = None if panel.is_pooled else SeriesStore(folder, settings["resume"])
        with fitting(
            settings,
            checkpoints=folder.checkpoints,
            checkpoint_seconds=settings["checkpoint_seconds"],
            on_epoch=board.losses_under("pooled"),
        ):
            results = panel.train(sources, store=store, **settings["backtest"])
        if store is not None:
            store.drop_outdated()
            if store.n_skipped:
                note(f"Skipped {store.n_skipped} series that had already finished.")
        _write_results(folder.staging, panel, results)
        page = render_panel(panel, results, name=name, command=arguments.line)
        write_atomically(folder.staging / "report.html", page)
        board.log_settings_and_scores(settings, name, arguments.overrides, results.metrics)
    _print_results(name, results)
    note(f"Results are in {folder.path}; notes.csv says what was detected and repaired.")
    return exit_status(results.failed, len(sources))


def _write_results(folder: Path, panel: Panel, results: PanelResults) -> None:
    try:
        panel.save(folder / MODEL_FILE)
    except ModelFileError as error:
        note(f"Warning: {error} The run has no model file, so `forecast` cannot use it.")
    for name in ["forecast", "backtest", *["outlook"] * bool(results.questions.outlook)]:
        write_csv(results.table(name, labelled=True), folder / f"{name}.csv")
    notes = [(id, line) for id, lines in results.notes.items() for line in lines]
    write_csv(pd.DataFrame(notes, columns=["id", "note"]), folder / "notes.csv")
    write_json(results.metrics, folder / "metrics.json")


def _print_results(name: str, results: PanelResults) -> None:
    metrics = results.metrics
    for line in summarise_notes(results.warnings):
        note(f"Warning: {line}")
    count = len(metrics["series"])
    print(f"Backtest of {count} series, pooled over {metrics['n_scored']} observations")
    print_scores(name, metrics)
    if count > 1:
        spread = spread_of(metrics["series"])
        print("\nSeries by series; skill is against each one's own best baseline")
        rows = [[SPREAD_SCORES[key], *row] for key, *row in spread.itertuples()]
        print_table(["", *spread.columns], rows)
