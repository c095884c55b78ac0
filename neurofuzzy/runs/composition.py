"""A command's settings, from `conf/`, the user's files and the overrides.

Hydra picks the files and parses the overrides. They are merged here, because Hydra's merge would
hand a class the arguments of the one that it replaces.
"""

from dataclasses import dataclass, fields
from functools import cache, reduce
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException

from neurofuzzy.errors import SettingError, unknown_setting
from neurofuzzy.presets import closest_preset, regressor_name
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.runs.config_file import ConfigFile
from neurofuzzy.runs.groups import Groups, as_comma_list, is_hydras
from neurofuzzy.runs.request import LITERAL_KEYS, LITERAL_LIST_KEYS, Request
from neurofuzzy.runs.settings import Settings, flattened
from neurofuzzy.storage.yaml_trees import escaped, merged, nested, resolved

READER_KEYS = [field.name for field in fields(ReadSettings)]
# Keys under these are checked by whatever they are passed to.
_OPEN_GROUPS = ("model", "trainer", "vary", "space")


@dataclass(frozen=True)
class Composed:
    settings: Settings
    model_name: str


@dataclass(frozen=True)
class Sources:
    """A request, sorted: its file, the option chosen in each group, and the other overrides."""

    file: ConfigFile | None
    groups: Groups
    choices: dict[str, str]
    changes: list[Override]
    chosen_in_words: set[str]

    @classmethod
    def of(cls, request: Request) -> "Sources":
        file = None if request.config is None else ConfigFile.read(request.config, request.command)
        beside = [file.path.parent] if file and not file.is_a_runs else []
        groups = Groups([*request.config_dirs, *beside])
        in_file = [f"{key}={option}" for key, option in file.choices.items()] if file else []
        choices, words, chosen_in_words = {}, [], set()
        for position, word in enumerate([*in_file, *request.overrides]):
            key, _, value = word.lstrip("+").partition("=")
            if request.command == "fit" and key == "model":  # conf/model holds forecasters only
                words.append(f"model.name={value}")
            elif groups.is_group(key, as_comma_list(value)):
                choices[key] = as_comma_list(value)
                chosen_in_words |= {key} if position >= len(in_file) else set()
            else:
                words.append(word)
        return cls(file, groups, choices, parsed_overrides(words), chosen_in_words)


def compose(request: Request) -> Composed:
    sources = Sources.of(request)
    _refuse_sweeps(request, sources)
    layers, name = sources.groups.layers(request.command, sources.choices)
    built_in = reduce(merged, [layer.values for layer in layers if layer.is_built_in])
    tree = reduce(merged, [layer.values for layer in layers])
    presets_regressor = regressor_name(tree.get("model"))
    if (file := sources.file) is not None:
        _refuse_a_part_of_the_rows(file, request, built_in)
        values = _file_values(file, sources.chosen_in_words, built_in)
        if file.has_a_whole_model and "model" in values:
            tree, name = tree | {"model": {}}, None
        tree = merged(tree, values)
    changes = [c for c in sources.changes if not is_hydras(c.key_or_group)]
    given = [*(change.key_or_group for change in changes), *request.literals]
    _check_keys([*given, *(key for key, _ in flattened(tree))], built_in)
    # A new class starts with no arguments, so it is named before any is given.
    for change in sorted(changes, key=lambda change: "_target_" not in str(change.input_line)):
        tree = _changed(tree, change)
    settings = resolved(merged(tree, _literals(request, escaped)))
    settings = merged(settings, _literals(request, lambda value: value))
    if file and file.is_a_runs and settings.get("resume") and settings["out"] is None:
        settings["out"] = str(file.run_folder)
    _check_values(settings, built_in)
    if name is None or regressor_name(settings.get("model")) != presets_regressor:
        name = closest_preset(settings.get("model"))
    return Composed(settings, name)


@cache
def default_settings(command: str) -> Settings:
    return compose(Request(command)).settings


def parsed_overrides(words: list[str]) -> list[Override]:
    try:
        return OverridesParser.create().parse_overrides(words) if words else []
    except HydraException as error:
        word = getattr(error, "override", "")
        cause = str(error).strip().splitlines()[0]
        raise SettingError(f"The settings cannot be read: {cause} in {word}") from error


def _refuse_sweeps(request: Request, sources: Sources) -> None:
    is_search = request.command == "tune"
    swept = [change.key_or_group for change in sources.changes if change.is_sweep_override()]
    swept = [key for key in swept if not (is_search and key.startswith("model."))]
    swept += [key for key, value in sources.choices.items() if "," in value and "[" not in value]
    for key in [*swept, *request.alternatives]:
        if is_search:
            raise SettingError(
                f"{key} has several values, but tune searches only settings such as model.lags."
            )
        raise SettingError(
            f"{key} has several values. To run each value in turn, add -m; for one list, put the "
            "values in one pair of brackets."
        )


def _refuse_a_part_of_the_rows(file: ConfigFile, request: Request, built_in: Settings) -> None:
    is_updated = file.is_a_runs and file.values.get("run") and "model" in file.values
    if is_updated and "run" not in built_in and "data.path" not in request.literals:
        raise SettingError(
            f"{file.run_folder} was made by update, so its file holds only its newer rows. Give a "
            f"file of all the rows, or repeat it with: update config={file.run_folder}"
        )


def _file_values(file: ConfigFile, chosen_in_words: set[str], built_in: Settings) -> Settings:
    """What is left of the file once the command line has had its say."""
    values = dict(file.values)
    if file.is_a_runs:
        # Another command may borrow a run's settings; none may take over its folder unasked.
        values = {key: value for key, value in values.items() if key in built_in and key != "out"}
        if "model" in values and ("name" in values["model"]) != ("name" in built_in["model"]):
            raise SettingError(f"{file.path} belongs to a run of another command.")
    if "model" in chosen_in_words and (file.has_a_whole_model or "model" in file.choices):
        values.pop("model", None)
    for group in chosen_in_words - {"model"}:
        if isinstance(values.get(group), dict):
            chosen = built_in.get(group, {})
            values[group] = {key: item for key, item in values[group].items() if key not in chosen}
    return values


def _check_keys(keys: list[str], built_in: Settings) -> None:
    known = [key for key, _ in flattened(built_in) if key.split(".")[0] not in _OPEN_GROUPS]
    known += [f"data.{k}" for k in READER_KEYS if "data" in built_in and k not in built_in["data"]]
    known += ["data.inputs"] if "kind" in built_in else []  # it also takes a plain table
    open_groups = [group for group in _OPEN_GROUPS if group in built_in]
    keys = ["thresholds" if key.startswith("thresholds.") else key for key in keys]  # named ones
    for key in keys:
        if key not in known and key.split(".")[0] not in open_groups:
            raise unknown_setting(key, [*known, *open_groups])


def _changed(tree: Settings, change: Override) -> Settings:
    key = change.key_or_group
    if change.is_sweep_override():
        return merged(tree, {"space": {key.removeprefix("model."): _searched(change)}})
    *parents, name = key.split(".")
    holder: Any = tree
    for part in parents:
        holder = _entry(holder, part)
    if change.is_delete():
        if not parents or parents[0] not in _OPEN_GROUPS or key == "model.regressor":
            raise SettingError(f"{key} cannot be removed. Give it another value instead.")
        if not isinstance(holder, dict) or name not in holder:
            raise SettingError(f"~{key} removes nothing, as there is no such entry.")
        del holder[name]
        return tree
    return _with(tree, key.split("."), change.value())


def _searched(change: Override) -> Any:
    """One of Hydra's sweeps as an entry of a search space."""
    sweep: Any = change.value()
    if change.is_interval_sweep():
        return {"low": sweep.start, "high": sweep.end, "log": "log" in sweep.tags}
    if change.is_range_sweep() and _counts_up(sweep):
        return {"low": sweep.start, "high": sweep.stop - 1, "log": "log" in sweep.tags}
    words = [f"value={text}" for text in change.sweep_string_iterator()]
    return [one.value() for one in parsed_overrides(words)]


def _counts_up(sweep: Any) -> bool:
    is_whole = isinstance(sweep.start, int) and isinstance(sweep.stop, int)
    return is_whole and sweep.step == 1 and sweep.stop - sweep.start > 1


def _entry(holder: Any, part: str) -> Any:
    if isinstance(holder, list) and part.isdecimal() and int(part) < len(holder):
        return holder[int(part)]
    return holder.get(part) if isinstance(holder, dict) else None


def _with(holder: Any, path: list[str], value: Any) -> Any:
    """Like `merged` with `nested`, except that a number in the path picks an item of a list."""
    if not path:
        return merged(holder, value)
    inner = _with(_entry(holder, path[0]), path[1:], value)
    if isinstance(holder, list):
        if not path[0].isdecimal() or int(path[0]) >= len(holder):
            raise SettingError(f"The list {holder} has no item {path[0]}; they count from 0.")
        return [inner if k == int(path[0]) else item for k, item in enumerate(holder)]
    if path == ["_target_"] or not isinstance(holder, dict):
        return merged(holder, {path[0]: inner})
    return holder | {path[0]: inner}


def _literals(request: Request, convert: Any) -> Settings:
    return reduce(merged, [nested(k, convert(v)) for k, v in request.literals.items()], {})


def _check_values(settings: Settings, built_in: Settings) -> None:
    for key, value in flattened(settings):
        if value == "???" and key not in LITERAL_KEYS | LITERAL_LIST_KEYS:
            raise SettingError(f"{key} has no value yet; give it as {key}=VALUE.")
    for key in ("overwrite", "resume"):
        if not isinstance(settings.get(key, False), bool):
            raise SettingError(f"{key} must be true or false; got {settings[key]!r}.")
    for key, value in built_in.items():
        if isinstance(value, dict) and not isinstance(settings[key], dict):
            raise SettingError(f"{key} must hold settings of its own; got {settings[key]!r}.")
