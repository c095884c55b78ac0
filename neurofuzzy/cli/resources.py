"""The processes and devices that a command's fits may use."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import joblib

from neurofuzzy.cli.console import progress_bars
from neurofuzzy.errors import NeurofuzzyWarning, SettingError, check_count
from neurofuzzy.runs.settings import Settings
from neurofuzzy.training.context import training_context
from neurofuzzy.training.runtime.ranks import slurm_tasks, uses_several_processes
from neurofuzzy.training.runtime.runner import ONE_CPU, checked_epochs
from neurofuzzy.training.runtime.threads import threads_for


def check_resources(settings: Settings) -> None:
    if settings["jobs"] != -1:
        check_count("jobs", settings["jobs"])
    trainer = settings["trainer"]
    if trainer.get("max_epochs") is not None:
        checked_epochs(trainer["max_epochs"])
    if {k: v for k, v in trainer.items() if k != "max_epochs"} != ONE_CPU:
        # Lightning is slow to import.
        from neurofuzzy.training.runtime.trainer_options import trainer_options

        trainer_options(trainer, is_float32=True)  # each fit tells of its own device
    if (slurm_tasks() or 1) > 1 and not uses_several_processes(trainer):
        warnings.warn(
            f"SLURM started {slurm_tasks()} tasks, but trainer.devices is 1, so each works alone. "
            "For one shared fit, set trainer.devices to the number of tasks on a node.",
            NeurofuzzyWarning,
            stacklevel=2,
        )


def refuse_several_processes(settings: Settings, where: str) -> None:
    if uses_several_processes(settings["trainer"]):
        raise SettingError(
            f"Several devices train one model in a single `train` run, not {where}. "
            "Set trainer.devices=1."
        )


@contextmanager
def fitting(settings: Settings, **context: Any) -> Iterator[None]:
    """Apply `jobs` and `trainer.*` to every fit in the block, and show progress."""
    check_resources(settings)
    with (
        joblib.parallel_config(n_jobs=settings["jobs"]),
        training_context(trainer=settings["trainer"], **context),
        threads_for(0),  # large fits ask for more
        progress_bars(),
    ):
        yield
