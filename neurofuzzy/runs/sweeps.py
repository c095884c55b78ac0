"""A sweep: one run for each combination of settings, by Hydra's launchers."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from neurofuzzy.errors import SettingError, check_count, reason_of
from neurofuzzy.evaluation.verdicts import best_baseline
from neurofuzzy.runs.board import VALIDATION_TAG, Board
from neurofuzzy.runs.composition import Sources, compose, parsed_overrides
from neurofuzzy.runs.folder import (
    RunFolder,
    as_started,
    claim_sweep_folder,
    is_finished,
    write_json,
)
from neurofuzzy.runs.groups import hydra_session, is_hydras
from neurofuzzy.runs.own_code import own_modules_importable
from neurofuzzy.runs.request import Request
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.csv_writing import write_csv

# Passed through the environment, the folder's name is never parsed by Hydra.
_FOLDER_VARIABLE = "NEUROFUZZY_SWEEP_FOLDER"
_QUIET_HYDRA = [
    f"hydra.sweep.dir=${{oc.env:{_FOLDER_VARIABLE}}}",
    "hydra.output_subdir=null",
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
]
_PICK = "alternative."  # Hydra sweeps a literal value by its position among the alternatives


@dataclass(frozen=True)
class Task:
    """What a sweep does with each combination.

    run(request, settings, model's name) writes the run folder; a text that it returns is a failure.
    validate(settings, folds) gives the scores on folds of the training rows.
    """

    run: Callable[[Request, Settings, str], str | None]
    validate: Callable[[Settings, int], dict[str, Any]]


@dataclass(frozen=True)
class Job:
    """`words` are its overrides. `remark` says why it has no validation scores."""

    folder: Path
    words: list[str]
    failure: str | None = None
    metrics: dict[str, Any] = field(default_factory=dict)
    remark: str | None = None


@dataclass(frozen=True)
class Sweep:
    folder: Path
    jobs: list[Job]

    def varied(self, job: Job) -> list[str]:
        return [word for word in job.words if any(word not in other.words for other in self.jobs)]

    def table(self) -> pd.DataFrame:
        """A line for each job that finished. All scores but the last are on the test rows."""
        lines = [
            [job.folder.name, " ".join(self.varied(job)), *_main_scores(job.metrics)]
            for job in self.jobs
            if not job.failure
        ]
        scores = ["rmse", "mae", "skill", "coverage", "validation_rmse"]
        return pd.DataFrame(lines, columns=["job", "settings", *scores])


def sweep(request: Request, task: Task) -> Sweep:
    """Besides the command's settings, the overrides may hold `folds`; 0 skips validation."""
    if request.command != "train":
        raise SettingError("-m sweeps the settings of train only.")
    given = parsed_overrides([word for word in request.overrides if word.startswith("folds=")])
    folds: Any = given[-1].value() if given else 3
    check_count("folds", folds, 0)
    request = replace(
        request, overrides=[w for w in request.overrides if not w.startswith("folds=")]
    )
    sources = Sources.of(request)
    first = compose(_first_job(request, sources)).settings
    may_exist = True in (first["overwrite"], first["resume"])
    folder = claim_sweep_folder(first["out"], may_exist).absolute()
    with hydra_session(), _folder_in_environment(folder):
        hydra = GlobalHydra.instance().hydra
        assert hydra is not None
        job = partial(_run_job, request, task, folder, folds)
        batches = hydra.multirun("train", job, _hydra_words(request, sources), False)
    result = Sweep(folder, [returned.return_value for batch in batches for returned in batch])
    write_csv(result.table(), folder / "sweep.csv")
    return result


def _first_job(request: Request, sources: Sources) -> Request:
    """Composing it finds a misspelt key before any folder is made."""
    words = [f"{key}={value.split(',')[0]}" for key, value in _chosen_in_words(sources).items()]
    for change in sources.changes:
        if change.is_sweep_override() and not change.is_discrete_sweep():
            raise SettingError(f"A sweep cannot list {change.input_line}; `tune` can search it.")
        if change.is_sweep_override():
            words.append(f"{change.key_or_group}={next(change.sweep_string_iterator())}")
        elif not change.is_delete():
            words.append(str(change.input_line))
    picked = {key: values[0] for key, values in request.alternatives.items()}
    return replace(request, overrides=words, literals=request.literals | picked, alternatives={})


def _chosen_in_words(sources: Sources) -> dict[str, str]:
    return {key: value for key, value in sources.choices.items() if key in sources.chosen_in_words}


def _hydra_words(request: Request, sources: Sources) -> list[str]:
    """Hydra only lists the combinations and launches them; each job composes its own settings."""
    words = [*_QUIET_HYDRA, *sources.groups.hydra_words({})]
    for word in request.overrides:
        key, _, value = word.lstrip("+").partition("=")
        if key in sources.choices:
            words.append(sources.groups.hydra_words({key: value})[0])
        elif is_hydras(key):
            words.append(word)
        elif not word.startswith("~"):
            words.append(f"++{key}={value}")
    for key, values in request.alternatives.items():
        words.append(f"++{_PICK}{key}=range({len(values)})")
    # Each job is told its folder, and a user's relative paths must lead where they did.
    return [*words, "hydra.job.chdir=false"]


@contextmanager
def _folder_in_environment(folder: Path) -> Iterator[None]:
    os.environ[_FOLDER_VARIABLE] = str(folder)
    try:
        yield
    finally:
        del os.environ[_FOLDER_VARIABLE]


def _run_job(swept: Request, task: Task, root: Path, folds: int, _: DictConfig) -> Job:
    hydra = HydraConfig.get()
    folder = root / str(hydra.sweep.subdir)
    overrides = [word for word in swept.overrides if word.startswith("~")]
    picked = {}
    for word in (word.lstrip("+") for word in hydra.overrides.task):
        key, _is, position = word.removeprefix(_PICK).partition("=")
        if word.startswith(_PICK):
            picked[key] = swept.alternatives[key][int(position)]
        else:
            overrides.append(word)
    request = replace(swept, overrides=overrides, literals=swept.literals | picked, alternatives={})
    words = [*overrides, *(list_word(key, names) for key, names in picked.items())]
    try:
        composed = compose(request)
        settings = as_started(composed.settings | {"out": str(folder)}, composed.model_name)
        with own_modules_importable(settings, request):
            is_whole = settings["resume"] and is_finished(settings)
            is_whole = is_whole and not _metrics(folder).get("failed")
            if not is_whole and (failure := task.run(request, settings, composed.model_name)):
                return Job(folder, words, failure)
            remark = _add_validation(task, settings, folder, folds)
    except Exception as error:  # whatever one job does, the others must finish
        return Job(folder, words, reason_of(error))
    return Job(folder, words, None, _metrics(folder), remark)


def list_word(key: str, names: list[str]) -> str:
    """As a command line gives a list of names."""
    quoted = ['"{}"'.format(n.replace('"', '""')) if set(n) & set(",\"'") else n for n in names]
    return f"{key}=[{','.join(quoted)}]"


def _add_validation(task: Task, settings: Settings, folder: Path, folds: int) -> str | None:
    metrics = _metrics(folder)
    if not folds or metrics.get("validation", {}).get("folds") == folds:
        return None
    try:
        scores = task.validate(settings, folds)
    except Exception as error:
        return reason_of(error)
    given = {name: value for name, value in scores.items() if value is not None}
    write_json(metrics | {"validation": {"folds": folds, **given}}, folder / "metrics.json")
    with Board(RunFolder(folder).tensorboard) as board:
        board.log_value(VALIDATION_TAG, scores["rmse"], 0)
    return None


def _metrics(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "metrics.json").read_text("utf-8"))


def _main_scores(metrics: dict[str, Any]) -> list[float | None]:
    shown = ("rmse", "mae", f"skill_{best_baseline(metrics)}", "coverage")
    return [*map(metrics["model"].get, shown), metrics.get("validation", {}).get("rmse")]
