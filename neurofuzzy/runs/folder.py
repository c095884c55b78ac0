"""Where a command writes. Results appear together at the end, or not at all."""

import itertools
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml

from neurofuzzy.errors import NeurofuzzyError, SettingError
from neurofuzzy.presets import preset_config, preset_names
from neurofuzzy.runs.composition import default_settings
from neurofuzzy.runs.publishing import publish
from neurofuzzy.runs.settings import CONFIG_FILE, UNFINISHED, Settings, flattened
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.legacy.configs import STEPS_ADDED_LATER, current_target
from neurofuzzy.storage.yaml_trees import merged

SERIES = "series"
# These say how and where a run goes, and do not bear on its results.
_MAY_CHANGE_ON_RESUME = {"resume", "overwrite", "out", "jobs", "cluster", "checkpoint_seconds"}
_MAY_CHANGE_ON_RESUME |= {"trials"}  # a search may be given more
# Only some forecasting runs write these, and an earlier run's must not pass for this one's.
_OF_SOME_FORECASTS = ("model.safetensors", "outlook.csv", "notes.csv", "rules.txt")


@dataclass(frozen=True)
class RunFolder:
    """Write results under `staging`; they are moved to `path` when the command succeeds."""

    path: Path

    @property
    def staging(self) -> Path:
        return self.path / UNFINISHED / "results"

    @property
    def checkpoints(self) -> Path:
        return self.path / UNFINISHED / "checkpoints"

    @property
    def tensorboard(self) -> Path:
        """Written in place, so that it can be watched."""
        return self.path / "tensorboard"


@contextmanager
def run_folder(settings: Settings, label: str) -> Iterator[RunFolder]:
    """Claim `out`, or a new folder named after `label`, and publish the results on success."""
    path, is_new = _claim(settings, label)
    folder = RunFolder(path)
    if not settings.get("resume"):
        shutil.rmtree(path / UNFINISHED, ignore_errors=True)
    was_started = (path / UNFINISHED).exists()
    earlier_events = [] if was_started else list(folder.tensorboard.rglob("events.out.tfevents.*"))
    folder.staging.mkdir(parents=True, exist_ok=True)
    resolved = yaml.safe_dump({**settings, "out": str(path)}, allow_unicode=True, sort_keys=False)
    write_atomically(folder.staging / CONFIG_FILE, resolved)
    try:
        yield folder
    except NeurofuzzyError:
        if not was_started:  # a mistake in the settings leaves nothing behind to be in the way
            _discard(folder, is_new, keep=earlier_events)
        raise
    except KeyboardInterrupt:
        hint = f"To carry on, run the same command with out={path} resume=true"
        raise KeyboardInterrupt(hint if "resume" in settings else "") from None
    publish(folder.staging, path, _outdated(folder))
    for file in earlier_events:
        with suppress(OSError):  # TensorBoard may have it open
            file.unlink()
    shutil.rmtree(path / UNFINISHED, ignore_errors=True)


def claim_sweep_folder(out: str | None, may_exist: bool) -> Path:
    """The folder that holds a sweep's runs; each then claims its own."""
    return _claim({"out": out, "overwrite": may_exist, "resume": False}, "sweep")[0]


def is_finished(settings: Settings) -> bool:
    """Whether `out` holds a whole run made with these settings."""
    path = Path(settings["out"])
    earlier = None if (path / UNFINISHED).exists() else read_config(path)
    return earlier is not None and not _changes(settings, earlier)


def as_started(settings: Settings, model_name: str) -> Settings:
    """A resumed run goes without the steps that its preset has gained since it was started."""
    if not settings.get("resume") or settings["out"] is None or model_name not in preset_names():
        return settings
    earlier = _earlier_config(Path(settings["out"]).expanduser()) or {}
    if not isinstance(earlier.get("model"), dict):
        return settings
    preset = preset_config(model_name)
    gained = [step for step in STEPS_ADDED_LATER if step not in earlier["model"]]
    kept = {k: v for k, v in settings["model"].items() if k not in gained or v != preset.get(k)}
    return settings | {"model": kept}


def bearing_on_results(settings: Settings) -> Settings:
    return {key: value for key, value in settings.items() if key not in _MAY_CHANGE_ON_RESUME}


def write_json(content: Any, path: Path) -> None:
    write_atomically(
        path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    )


def read_config(folder: Path) -> Settings | None:
    try:
        config = yaml.safe_load((folder / CONFIG_FILE).read_text("utf-8"))
    except (OSError, ValueError, yaml.YAMLError):
        return None
    return config if isinstance(config, dict) else None


def _earlier_config(path: Path) -> Settings | None:
    return read_config(RunFolder(path).staging) or read_config(path)


def _claim(settings: Settings, label: str) -> tuple[Path, bool]:
    """The folder, and whether it was made just now."""
    if settings["out"] is None:
        if settings.get("resume"):
            raise SettingError("resume=true needs out=DIR, the folder of the run to carry on.")
        return _new_folder(Path("runs") / f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{label}"), True
    path = Path(settings["out"]).expanduser()
    if not path.exists():
        path.mkdir(parents=True)
        return path, True
    if not path.is_dir():
        raise SettingError(f"out={path} is a file. Name a folder.")
    if settings["overwrite"] or not any(path.iterdir()):
        return path, False
    earlier = _earlier_config(path)
    if settings.get("resume") and earlier is not None:
        _check_same_run(settings, earlier, path)
    elif not settings.get("resume") or [file.name for file in path.iterdir()] != [UNFINISHED]:
        can_resume = "resume" in settings and (path / UNFINISHED).exists()
        or_resume = " to start again or resume=true to carry on" if can_resume else ""
        raise SettingError(
            f"The folder {path} already exists and is not empty. Choose another with out=DIR, or "
            f"add overwrite=true{or_resume}."
        )
    return path, False


def _new_folder(stem: Path) -> Path:
    for number in itertools.count(1):
        path = stem if number == 1 else stem.with_name(f"{stem.name}_{number}")
        try:
            path.mkdir(parents=True)
            break
        except FileExistsError:
            continue
    return path


def _check_same_run(settings: Settings, earlier: Settings, path: Path) -> None:
    if changed := _changes(settings, earlier):
        raise SettingError(
            f"The run in {path} was started with other settings under {', '.join(changed)}. "
            f"Resume it with its own, by config={path} resume=true, or add overwrite=true to start "
            "again."
        )


def _changes(settings: Settings, earlier: Settings) -> list[str]:
    """The keys that differ. A setting newer than the earlier run counts as having its default."""
    defaults = {
        k: v for k, v in default_settings("train").items() if k in settings and k != "model"
    }
    earlier = merged(defaults, earlier)
    now, before = _comparable(settings), _comparable(earlier)
    return [key for key in now | before if now.get(key, ...) != before.get(key, ...)]


def _comparable(settings: Settings) -> dict[str, Any]:
    return {
        key: current_target(str(value)) if key.endswith("._target_") else value
        for key, value in flattened(bearing_on_results(settings))
    }


def _discard(folder: RunFolder, is_new: bool, keep: list[Path]) -> None:
    shutil.rmtree(folder.path if is_new else folder.path / UNFINISHED, ignore_errors=True)
    for file in set(folder.tensorboard.rglob("events.out.tfevents.*")) - set(keep):
        file.unlink()
    if folder.tensorboard.is_dir() and not any(f.is_file() for f in folder.tensorboard.rglob("*")):
        shutil.rmtree(folder.tensorboard)


def _outdated(folder: RunFolder) -> list[Path]:
    series = (folder.path / SERIES).glob(f"{'[0-9a-f]' * 24}-*.safetensors")
    names = _OF_SOME_FORECASTS if (folder.staging / "forecast.csv").exists() else ()
    is_a_run = (folder.path / CONFIG_FILE).exists()
    return [*series, *(folder.path / name for name in names if is_a_run)]
