"""`neurofuzzy train`: backtest, refit on all rows, forecast. One series is a panel of one."""

import io
from collections.abc import Callable, Mapping
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note, recorded_warnings
from neurofuzzy.cli.experiment import configured_panel
from neurofuzzy.cli.many_output import exit_status, published
from neurofuzzy.cli.reading import Source, many_series, portable, read_data
from neurofuzzy.cli.resources import check_resources, fitting, refuse_several_processes
from neurofuzzy.cli.train_output import print_many, print_one
from neurofuzzy.errors import ModelFileError, SettingError, check_number
from neurofuzzy.evaluation.verdicts import about_plain_table, repair_notes
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import for_series, output_spec
from neurofuzzy.formats.saved import MODEL_FILE
from neurofuzzy.panel.group import Group
from neurofuzzy.panel.panel import Panel
from neurofuzzy.panel.results import PanelResults
from neurofuzzy.panel.series_result import WARNING, Work
from neurofuzzy.report.many_page import render_panel
from neurofuzzy.report.page import board_figures, render_report
from neurofuzzy.report.rules_text import describe_rules, with_named_rules
from neurofuzzy.report.score_files import scores_of, write_score_files
from neurofuzzy.report.sections import Section
from neurofuzzy.runs.board import Board
from neurofuzzy.runs.folder import RunFolder, run_folder, write_json
from neurofuzzy.runs.series_store import SeriesStore
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv
from neurofuzzy.training.context import training_context
from neurofuzzy.training.runtime.ranks import is_follower

_WORTH_POOLING = 10  # series


class Addition(NamedTuple):
    """What another command adds to the run: to `metrics.json` under `key`, and in words."""

    key: str
    title: str
    metrics: dict[str, Any]
    text: str


def run(settings: Settings, arguments: Arguments) -> int:
    sources = many_series(settings["data"]) or {ONLY: partial(read_data, settings["data"])}
    return train_on(sources, settings, arguments)


def train_on(
    sources: Mapping[str, Source],
    settings: Settings,
    arguments: Arguments,
    addition: Callable[[Panel], Addition] | None = None,
) -> int:
    check_number("checkpoint_seconds", settings["checkpoint_seconds"], allow_low=True)
    kind, name = _OneSeries if list(sources) == [ONLY] else _ManySeries, arguments.model_name
    if is_follower(settings["trainer"]):  # it takes part in the fits, and neither writes nor prints
        with redirect_stderr(io.StringIO()), fitting(settings):
            job = kind(settings, arguments, sources)
            job.train(None, None)
            job.add(addition)
        return 0
    job = kind(settings, arguments, sources)
    with run_folder(settings, name) as folder, Board(folder.tensorboard) as board:
        seconds = settings["checkpoint_seconds"]
        with fitting(settings, checkpoints=folder.checkpoints, checkpoint_seconds=seconds):
            job.train(folder, board)
            job.add(addition)
        _write_results(folder.staging, job)
        write_atomically(folder.staging / "report.html", job.report(folder, board))
        board.log_settings_and_scores(settings, name, arguments.overrides, job.metrics)
    job.print(folder)
    for section in job.sections:
        print(f"\n{section.parts[0]}")
    return exit_status(job.results.failed, len(job.results.series))


class _Job:
    """One series and many differ in how they are shown, and in that one's failure is an error."""

    model: Any
    results: PanelResults
    metrics: dict[str, Any]

    def __init__(self, settings: Settings, arguments: Arguments) -> None:
        self.settings, self.name, self.command = settings, arguments.model_name, arguments.line
        self.panel: Panel = configured_panel(settings)
        self.sections: list[Section] = []

    def add(self, addition: Callable[[Panel], Addition] | None) -> None:
        if addition is not None:
            added = addition(self.panel)
            self.metrics[added.key] = added.metrics
            self.sections.append(Section(added.key, added.title, [added.text]))


class _OneSeries(_Job):
    def __init__(
        self, settings: Settings, arguments: Arguments, sources: Mapping[str, Source]
    ) -> None:
        if settings["data"].get("total"):
            raise SettingError("data.total names one of many series; add data.id.")
        if settings["data"].get("static"):
            raise SettingError("data.static tells many series apart; add data.id and model=pooled.")
        if settings["cluster"] is not None:
            raise SettingError("cluster spreads many series; add data.id, or give several files.")
        super().__init__(settings, arguments)
        table = sources[ONLY]()
        self.group = Group(for_series(self.panel.forecaster, ONLY), is_guarded=False)
        with recorded_warnings() as self.warned:
            series = (
                self.group.read({ONLY: lambda: table}, must_forecast=True).pipelines[ONLY].series
            )
        repairs = [*repair_notes(series.history), *about_plain_table(table, series)]
        for line in repairs:
            note(line)
        self.notes = [*table.attrs.get("notes", []), *repairs]

    def train(self, folder: RunFolder | None, board: Board | None) -> None:
        def stage(name: str) -> Any:
            return training_context(on_epoch=board.losses_under(name) if board else None)

        with recorded_warnings() as warned:
            each = self.group.run(Work(self.settings["backtest"], predict=True), stage)
        self.notes += [WARNING + text for text in dict.fromkeys([*self.warned, *warned])]
        self.results = PanelResults(each, output_spec(self.group.forecaster))
        self.model, self.backtest = each[ONLY].model, self.group.backtests[ONLY]
        self.metrics = self.backtest.metrics
        self.forecast = pd.DataFrame(each[ONLY].tables["forecast"]).set_index("time")

    def report(self, folder: RunFolder, board: Board) -> str:
        shown = self.model, self.backtest, self.forecast
        for tag, figure in board_figures(*shown).items():
            board.log_figure(tag, figure)
        board.log_errors(self.backtest.forecasts)
        if hasattr(self.model, "choice_"):
            board.log_table("candidates", self.model.choice_)
        return render_report(
            *shown, name=self.name, notes=self.notes, command=self.command, sections=self.sections
        )

    def print(self, folder: RunFolder) -> None:
        outlook = published(self.results, "outlook") if self.model.outlook else None
        print_one(self.name, self.model, self.backtest, self.forecast, outlook)
        note(f"Results are in {folder.path}; open report.html there.")


class _ManySeries(_Job):
    def __init__(
        self, settings: Settings, arguments: Arguments, sources: Mapping[str, Source]
    ) -> None:
        super().__init__(settings, arguments)
        self.model, self.sources = self.panel, sources
        if not self.panel.is_pooled:
            refuse_several_processes(settings, "on many series with a model each")
        check_resources(settings)
        if settings["cluster"]:
            self.sources = {id: portable(source) for id, source in sources.items()}
        if self.panel.forecaster.regressor == "auto" and len(sources) >= _WORTH_POOLING:
            note(
                f"auto fits these {len(sources):,} series one by one. model=pooled trains one "
                "network on them all, which is often more accurate."
            )

    def train(self, folder: RunFolder | None, board: Board | None) -> None:
        store = None
        if folder is not None and not self.panel.is_pooled and self.panel.total is None:
            store = SeriesStore(folder, self.settings["resume"])
        with training_context(on_epoch=board.losses_under("pooled") if board else None):
            self.results = self.panel.train(self.sources, store=store, **self.settings["backtest"])
        self.metrics = self.results.metrics
        if store is not None:
            store.drop_outdated()
            if store.n_skipped:
                note(f"Skipped {store.n_skipped} series that had already finished.")

    def report(self, folder: RunFolder, board: Board) -> str:
        notes = [(id, line) for id, lines in self.results.notes.items() for line in lines]
        write_csv(pd.DataFrame(notes, columns=["id", "note"]), folder.staging / "notes.csv")
        return render_panel(
            self.panel, self.results, name=self.name, command=self.command, sections=self.sections
        )

    def print(self, folder: RunFolder) -> None:
        print_many(self.name, self.results)
        note(f"Results are in {folder.path}; notes.csv says what was detected and repaired.")


def _write_results(folder: Path, job: _Job) -> None:
    try:
        job.model.save(folder / MODEL_FILE)
    except ModelFileError as error:
        note(f"Warning: {error} The run has no model file, so `forecast` cannot use it.")
    for name in ("forecast", "backtest"):
        write_csv(published(job.results, name), folder / f"{name}.csv")
    if job.results.outputs.outlook:
        write_csv(published(job.results, "outlook"), folder / "outlook.csv")
    write_json(job.metrics, folder / "metrics.json")
    if "model" in job.metrics:
        name = f"{job.name} (uses future data)" if job.metrics["uses_future_data"] else job.name
        write_score_files(scores_of(job.metrics, name), folder)
    if job.panel.is_pooled and with_named_rules(job.model):
        write_atomically(folder / "rules.txt", describe_rules(job.model))
