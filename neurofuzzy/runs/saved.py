"""Opening the model that `run=` names."""

from pathlib import Path
from typing import Any

from neurofuzzy.errors import ModelFileError, SettingError
from neurofuzzy.formats.saved import MODEL_FILE, load
from neurofuzzy.runs.settings import UNFINISHED, Settings
from neurofuzzy.storage.archive import stored_checksum


def run_path(settings: Settings) -> Path:
    if settings["run"] is None:
        raise SettingError("Name the run folder that train wrote, with run=DIR.")
    return Path(settings["run"]).expanduser()


def load_run(settings: Settings) -> Any:
    path = run_path(settings)
    if (path / UNFINISHED).is_dir() and not (path / MODEL_FILE).exists():
        raise ModelFileError(
            f"The run in {path} did not finish. Repeat its command with resume=true."
        )
    return load(path)


def model_checksum(settings: Settings) -> str:
    path = run_path(settings)
    return stored_checksum(path / MODEL_FILE if path.is_dir() else path)


def require_another_folder(settings: Settings) -> None:
    """For a command that reads `run`, and writes to `out`."""
    run = run_path(settings).resolve()
    folder = run.parent if run.name == MODEL_FILE else run
    if settings["out"] is not None and Path(settings["out"]).expanduser().resolve() == folder:
        raise SettingError(f"out={settings['out']} holds the run itself. Name another folder.")
