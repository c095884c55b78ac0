"""What `--help` prints: a text file for each command, in which `{name}` stands for `_name.txt`."""

import re
from pathlib import Path

_FOLDER = Path(__file__).parent
_LISTED_FIRST = (
    "train",
    "forecast",
    "explain",
    "verify",
    "update",
    "fit",
    "predict",
    "inspect",
    "compare",
    "tune",
)
_FOUND = sorted(file.stem for file in _FOLDER.glob("[a-z]*.txt"))

COMMANDS = [name for name in dict.fromkeys([*_LISTED_FIRST, *_FOUND]) if name in _FOUND]


def overview() -> str:
    commands = "\n".join(f"  {name:<10} {_text(name).splitlines()[0]}" for name in COMMANDS)
    return (
        "usage: neurofuzzy COMMAND [FILE] [key=value ...]\n\n"
        "Neuro-fuzzy and deep time-series forecasting. With no FILE, a bundled example is used.\n\n"
        f"commands:\n{commands}\n\n"
        "example:\n  neurofuzzy train rain.csv data.target=rain_mm horizon=3\n\n"
        "For a command's settings: neurofuzzy COMMAND --help"
    )


def command_help(name: str) -> str:
    usage = f"usage: neurofuzzy {name} {'' if name == 'export' else '[FILE] '}[key=value ...]"
    return f"{usage}\n\n{_text(name)}"


def _text(name: str) -> str:
    text = (_FOLDER / f"{name}.txt").read_text("utf-8").rstrip()
    return re.sub(r"^\{(\w+)\}$", lambda part: _text(f"_{part[1]}"), text, flags=re.MULTILINE)
