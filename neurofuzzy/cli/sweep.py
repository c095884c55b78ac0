"""`neurofuzzy train -m`: a run for each combination of settings."""

import io
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from functools import partial
from typing import Any

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.commands import train
from neurofuzzy.cli.console import note, print_table, warnings_as_notes
from neurofuzzy.cli.experiment import configured_model, configured_panel
from neurofuzzy.cli.many_output import SOME_FAILED
from neurofuzzy.cli.reading import many_series, read_data
from neurofuzzy.cli.resources import fitting, refuse_several_processes
from neurofuzzy.evaluation.validation import validate
from neurofuzzy.panel.validation import validate_panel
from neurofuzzy.runs import sweeps
from neurofuzzy.runs.request import Request
from neurofuzzy.runs.settings import Settings


def sweep(arguments: Arguments) -> int:
    result = sweeps.sweep(arguments, sweeps.Task(partial(_train, arguments), _validate))
    for job in result.jobs:
        label = " ".join([job.folder.name, *result.varied(job)])
        if job.failure:
            note(f"Job {label} failed: {job.failure}")
        elif job.remark:
            note(f"Job {label} has no validation score: {job.remark}")
    table = result.table()
    if len(table):
        rows = [[f"{job} {varied}".strip(), *scores] for job, varied, *scores in table.to_numpy()]
        print_table(["job", "RMSE", "MAE", "skill", "coverage", "validation RMSE"], rows)
        note(
            "Choose by validation RMSE, from the training rows. The others are test scores, and "
            "the best of many test scores is too good."
        )
    note(f"Results are in {result.folder}; point `tensorboard --logdir` there, and open HParams.")
    return SOME_FAILED if any(job.failure for job in result.jobs) else 0


def _train(swept: Arguments, job: Request, settings: Settings, model_name: str) -> str | None:
    refuse_several_processes(settings, "in a sweep")
    lists = [sweeps.list_word(key, job.literals[key]) for key in swept.alternatives]
    dropped = (*swept.overrides, "-m", "--multirun")
    kept = [
        w for w in swept.words if w not in dropped and w.split("=")[0] not in swept.alternatives
    ]
    arguments = replace(
        swept,
        words=[*kept, *job.overrides, *lists],
        overrides=[*job.overrides, *lists],
        literals=job.literals,
        model_name=model_name,
    )
    with warnings_as_notes(), redirect_stdout(io.StringIO()):
        return "Some series failed; see its report." if train.run(settings, arguments) else None


def _validate(settings: Settings, folds: int) -> dict[str, Any]:
    options = {"folds": folds, **{key: settings["backtest"][key] for key in ("test", "stride")}}
    with redirect_stderr(io.StringIO()):  # the run has just given the reader's notes
        sources = many_series(settings["data"])
        table = read_data(settings["data"]) if sources is None else None
    with fitting(settings):
        if table is None:
            return validate_panel(configured_panel(settings), sources, **options)
        return validate(configured_model(settings), table, **options)
