"""Splitting a command line into Hydra overrides and text that must be taken literally."""

import csv
import os
import re
import shlex
import sys
from dataclasses import dataclass, field
from typing import Self

from neurofuzzy.errors import SettingError, check_choice
from neurofuzzy.runs.request import LITERAL_KEYS, LITERAL_LIST_KEYS, Request

_SETTING = re.compile(r"[+~]{0,2}([A-Za-z_][\w./@-]*)=(.*)", re.DOTALL)
_REMOVAL = re.compile(r"~[A-Za-z_][\w.]*(=.*)?")
_FILE_NAME = re.compile(r"""[^\[{].*\.[A-Za-z]{3,4}['"]?""")
_TIME_COLUMNS = re.compile(r"data\.time=\[.+,.+\]")
# A list in brackets, whose names may be quoted or hold a unit in brackets.
_LIST = r"""\[(?:(?<=[\[,])\s*(?:'[^']*'|"[^"]*")|\[[^\[\]]*\]|[^\[\]])*+\]"""
_OPTIONS = {"-cd": "--config-dir", "-cp": "--config-dir", "--config-path": "--config-dir"}
_OPTIONS |= {"-cn": "--config-name", "-c": "--cfg", "-p": "--package"}
_SHOWN = ("job", "hydra", "all")


@dataclass
class Arguments(Request):
    """`shown` is what `--cfg` asks for, and `package` the part of it."""

    words: list[str] = field(default_factory=list)
    multirun: bool = False
    shown: str | None = None
    package: str | None = None
    config_name: str | None = None
    model_name: str = "auto"

    @classmethod
    def parse(cls, command: str, words: list[str]) -> Self:
        arguments = cls(command, words=words)
        waiting = list(words)
        while waiting:
            word = waiting.pop(0)
            option, has_value, value = word.partition("=")
            if word in ("-m", "--multirun"):
                arguments.multirun = True
            elif option in _OPTIONS or option in _OPTIONS.values():
                waiting[:0] = [value] if has_value else []
                arguments._set_option(_OPTIONS.get(option, option), waiting)
            elif word != "--resolve":  # --cfg always does
                arguments._set(word)
        if arguments.config_name is not None:
            name = f"{arguments.config_name.removesuffix('.yaml')}.yaml"
            arguments.config = os.path.join(*arguments.config_dirs[-1:], name)
        return arguments

    @property
    def line(self) -> str:
        """The command that reproduces the results, wherever it writes them."""
        where = ("out=", "overwrite=", "resume=", "hydra.run.dir=", "hydra.sweep.dir=")
        return typed(
            ["neurofuzzy", self.command, *(w for w in self.words if not w.startswith(where))]
        )

    def _set_option(self, option: str, waiting: list[str]) -> None:
        if option == "--cfg":
            is_named = bool(waiting) and waiting[0].isalpha() and not os.path.exists(waiting[0])
            self.shown = waiting.pop(0) if is_named else "job"
            check_choice("--cfg", self.shown, _SHOWN)
        elif not waiting:
            raise SettingError(f"{option} needs a value after it.")
        elif option == "--config-dir":
            self.config_dirs.append(waiting.pop(0))
        elif option == "--config-name":
            self.config_name = waiting.pop(0)
        else:
            self.package = waiting.pop(0)

    def _set(self, word: str) -> None:
        setting = _SETTING.fullmatch(word)
        if _REMOVAL.fullmatch(word) and not os.path.isfile(word):
            self.overrides.append(word)
        elif setting is None or os.path.isfile(word):
            if word.lower().endswith((".yaml", ".yml")):
                self._set_config(word)
            else:
                self._set_file(word)
        elif setting[1] == "config":
            self._set_config(_unquoted(setting[2]))
        elif setting[1] in ("hydra.run.dir", "hydra.sweep.dir"):
            self.literals["out"] = _unquoted(setting[2])
        elif setting[1] in LITERAL_LIST_KEYS or _TIME_COLUMNS.fullmatch(word):
            if re.fullmatch(rf"{_LIST}(\s*,\s*{_LIST})+", setting[2]):
                self.alternatives[setting[1]] = [_names(v) for v in re.findall(_LIST, setting[2])]
            else:
                self.literals[setting[1]] = _names(setting[2])
        elif setting[1] in LITERAL_KEYS or _is_a_file_of_levels(setting[1], setting[2]):
            value = setting[2]
            self.literals[setting[1]] = None if value in ("", "null") else _unquoted(value)
        else:
            self.overrides.append(word)

    def _set_config(self, name: str) -> None:
        if self.config is not None:
            raise SettingError(
                f"Give one file of settings. {name} can list {self.config} under its `defaults`."
            )
        self.config = name

    def _set_file(self, word: str) -> None:
        if word.startswith("-") and not os.path.exists(word):
            raise SettingError(f"There is no option {word}. Settings are written key=value.")
        earlier = self.literals.get("data.path") or []
        files = [earlier, word] if isinstance(earlier, str) else [*earlier, word]
        if earlier and (absent := [f for f in (files[0], word) if not os.path.isfile(f)]):
            raise SettingError(
                f"{absent[0]!r} is neither a file nor a setting. Settings are written key=value; "
                "put quotes around a name with spaces."
            )
        self.literals["data.path"] = files if earlier else word


def typed(words: list[str]) -> str:
    """As one would type them here. cmd.exe keeps single quotes, and needs none for a backslash."""
    if sys.platform != "win32":
        return shlex.join(words)
    plain = re.compile(r"[\w@+=:./\\-]+")
    return " ".join(w if plain.fullmatch(w) else '"{}"'.format(w.replace('"', '""')) for w in words)


def _is_a_file_of_levels(key: str, value: str) -> bool:
    return key == "thresholds" and (os.path.isfile(value) or bool(_FILE_NAME.fullmatch(value)))


def _unquoted(value: str) -> str:
    """Hydra users quote awkward values; one enclosing pair of quotes is not part of the name."""
    quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
    return value[1:-1] if quoted and value[0] not in value[1:-1] else value


def _names(value: str) -> list[str]:
    """`[a,b]`, `a,b` or `a`. A name with a comma goes in quotes."""
    if value.startswith("[") and value.endswith("]"):
        value = value[1:-1]
    quote = "'" if re.search(r"(^|,)\s*'", value) else '"'
    names = next(csv.reader([value.replace("\n", " ")], quotechar=quote, skipinitialspace=True))
    return [] if value == "null" else [name.strip() for name in names if name.strip()]
