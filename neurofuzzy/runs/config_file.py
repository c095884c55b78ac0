"""A user's YAML file, or a run's `config.yaml`, as one layer of settings."""

import glob
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import yaml

from neurofuzzy.errors import SettingError
from neurofuzzy.runs.request import LITERAL_KEYS, LITERAL_LIST_KEYS
from neurofuzzy.runs.settings import BEST_FILE, CONFIG_FILE, UNFINISHED, Settings
from neurofuzzy.storage.yaml_trees import escaped, merged, read_tree

# A file never gives leave to replace results; the command line does.
_NEVER_FROM_A_FILE = ("overwrite", "resume")
_FILE_KEYS = ("path", "covariates")


@dataclass(frozen=True)
class ConfigFile:
    """`choices` names an option of each group, such as a preset for `model`."""

    path: Path
    values: Settings
    choices: dict[str, str]
    is_a_runs: bool

    @classmethod
    def read(cls, name: str, command: str, within: tuple[Path, ...] = ()) -> Self:
        path = _file_of(Path(name).expanduser(), command).absolute()
        if path.resolve() in within:
            raise SettingError(f"{path} includes itself through its `defaults`.")
        is_a_runs = path.name == CONFIG_FILE and _was_written_by_a_run(path)
        own = read_tree(path, expands=False) if is_a_runs else read_users_tree(path)
        values: Settings = {}
        choices: dict[str, str] = {}
        for entry in own.pop("defaults", None) or []:
            if isinstance(entry, dict):
                choices |= {k.removeprefix("override ").lstrip("/"): v for k, v in entry.items()}
            elif str(entry).lstrip("/") not in ("_self_", command):
                included = path.with_name(f"{str(entry).removesuffix('.yaml')}.yaml")
                base = cls.read(str(included), command, (*within, path.resolve()))
                values = merged(values, base.values)
                choices = choices | base.choices
        for group in ("model", "trainer", "paper"):
            if isinstance(own.get(group), str):
                choices[group] = own.pop(group)
        if is_a_runs and command == "reproduce" and "name" in (own.get("paper") or {}):
            choices["paper"] = own["paper"]["name"]
        _find_files(own.get("data"), _FILE_KEYS, path, is_a_runs)
        _find_files(own, ("thresholds", "run"), path, is_a_runs)
        kept = {key: value for key, value in own.items() if key not in _NEVER_FROM_A_FILE}
        return cls(path, merged(values, kept), choices, is_a_runs)

    @property
    def run_folder(self) -> Path:
        folder = self.path.parent
        return folder.parents[1] if folder.parent.name == UNFINISHED else folder

    @property
    def has_a_whole_model(self) -> bool:
        """Whether `model` names its own regressor, rather than changing a preset."""
        model = self.values.get("model")
        regressor = model.get("regressor") if isinstance(model, dict) else None
        is_named = isinstance(regressor, str) or (
            isinstance(regressor, dict) and "_target_" in regressor
        )
        return is_named and "model" not in self.choices


def read_users_tree(path: Path, package: str = "") -> Settings:
    """Names and paths stay as they were written: `holidays: NO` is Norway, and `007` an id."""
    tree = read_tree(path)
    return _with_text(tree, yaml.load(path.read_text("utf-8-sig"), yaml.BaseLoader), package)


def _with_text(typed: Any, text: Any, key: str) -> Any:
    if typed is None:
        return [] if key in LITERAL_LIST_KEYS else None
    if key in LITERAL_KEYS or key in LITERAL_LIST_KEYS:
        return [text] if key in LITERAL_LIST_KEYS and isinstance(text, str) else text
    if not isinstance(typed, dict):
        return typed
    return {
        name: _with_text(value, text[name], f"{key}.{name}".lstrip(".")) if name in text else value
        for name, value in typed.items()
    }


def _file_of(path: Path, command: str) -> Path:
    if not path.is_dir():
        return path
    if command != "tune" and (path / BEST_FILE).exists():
        return path / BEST_FILE
    started = path / UNFINISHED / "results" / CONFIG_FILE
    return started if started.exists() and not (path / CONFIG_FILE).exists() else path / CONFIG_FILE


def _was_written_by_a_run(path: Path) -> bool:
    """A run writes every setting, and has results or unfinished work beside them."""
    beside = [file for file in path.parent.iterdir() if file.suffix in (".csv", ".json")]
    is_in_a_run = bool(beside) or path.parent.parent.name == UNFINISHED
    keys = read_tree(path, expands=False).keys()
    return is_in_a_run and {"data", "out", "overwrite"} <= keys and "defaults" not in keys


def _find_files(settings: Any, keys: tuple[str, ...], config: Path, is_a_runs: bool) -> None:
    """A relative path that leads nowhere from here is tried from the config's own folder.

    A run lies below the folder that it was started in, so for a run those are tried too.
    """
    is_in_a_run = is_a_runs or config.name == BEST_FILE
    places = list(config.parents) if is_in_a_run else [config.parent]

    def found(name: Any) -> Any:
        there = found_from(name, places) if isinstance(name, str) else None
        return name if there is None else escaped(there)

    for key in keys:
        if isinstance(settings, dict) and (value := settings.get(key)):
            settings[key] = list(map(found, value)) if isinstance(value, list) else found(value)


def found_from(name: str, places: Iterable[Path]) -> str | None:
    """From the first of `places` that has it, for a relative path that leads nowhere from here."""
    if Path(name).expanduser().is_absolute() or _leads_on(name):
        return None
    return next((str(place / name) for place in places if _leads_on(name, place)), None)


def _leads_on(name: str, place: Path = Path()) -> bool:
    return (place / name).exists() or any(glob.iglob(name, root_dir=place, recursive=True))
