"""What a search leaves in its run folder."""

import json
import shutil
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from neurofuzzy.runs.board import Board
from neurofuzzy.runs.composition import default_settings
from neurofuzzy.runs.folder import RunFolder, write_json
from neurofuzzy.runs.settings import BEST_FILE, Settings
from neurofuzzy.runs.tuning import Tuning, with_changes
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv
from neurofuzzy.storage.yaml_trees import escaped
from neurofuzzy.tables.model import TableModel

_SCORES_FILE = "scores.json"


def memory_in(folder: RunFolder, resume: bool) -> Path:
    """The file of remembered scores. A finished search that is resumed starts from its own."""
    memory = folder.staging / _SCORES_FILE
    earlier = folder.path / _SCORES_FILE
    if resume and earlier.exists() and not memory.exists():
        shutil.copy(earlier, memory)
    return memory


def write_tuning(result: Tuning, settings: Settings, folder: RunFolder, board: Board) -> None:
    best = _for_fit(result.model, settings) if isinstance(result.model, TableModel) else None
    if best is None:
        of_train = default_settings("train").keys() - {"out", "overwrite", "resume"}
        best = {key: value for key, value in settings.items() if key in of_train}
        best["model"] = with_changes(settings["model"], result.best)
    text = yaml.safe_dump(escaped(best), allow_unicode=True, sort_keys=False)
    write_atomically(folder.staging / BEST_FILE, text)
    write_csv(readable_trials(result), folder.staging / "trials.csv")
    scores = result.trials.iloc[:, 1]
    validation = {"folds": settings["folds"], metric_of(result): float(scores.min())}
    metrics = result.backtest.metrics | {"validation": validation, "best": result.best}
    write_json(metrics, folder.staging / "metrics.json")
    for trial, score in scores.cummin().dropna().items():
        board.log_value(f"tuning/best_{scores.name}", score, trial)
    board.log_table("trials", readable_trials(result).set_index("trial"))


def metric_of(result: Tuning) -> str:
    return str(result.trials.columns[1]).removeprefix("validation_")


def _for_fit(model: TableModel, settings: Settings) -> Settings:
    usual = default_settings("fit")
    best = {key: settings[key] for key in usual if key not in ("out", "overwrite")}
    best["data"] = {
        key: value for key, value in settings["data"].items() if value not in (None, [])
    }
    return best | {"model": {"name": model.estimator, **(model.options or {})}}


def readable_trials(result: Tuning) -> pd.DataFrame:
    """Settings as a command line gives them. Those of trial 0, the model as given, are empty."""
    table = result.trials.copy()
    for name in table.columns[2:-1]:
        table[name] = ["", *map(as_written, table[name][1:])]
    return table


def as_written(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False).replace('"', "")
