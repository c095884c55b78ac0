"""What was asked of a command, before it is composed into settings."""

from dataclasses import dataclass, field
from typing import Any

# Hydra's grammar rejects `Flow (m3/s)` and non-ASCII text, and would expand `${...}`.
LITERAL_KEYS = {"data.path", "data.target", "data.time", "data.sheet", "data.id"}
LITERAL_KEYS |= {"data.holidays", "data.decimal", "out", "run", "to", "cluster"}
LITERAL_KEYS |= {"data.total", "archive", "issued"}
LITERAL_KEYS |= {"data.left", "data.right", "data.low", "data.high"}
LITERAL_KEYS |= {"data.separator", "data.time_format", "data.timezone", "data.covariates"}
LITERAL_LIST_KEYS = {"data.past", "data.future", "data.missing", "data.static", "data.inputs"}


@dataclass
class Request:
    """Each source overrides those before it: `conf/`, `config`, `overrides`, `literals`.

    overrides : words in Hydra's grammar, such as "model=anfis" or "~model.calendar".
    literals : values by dotted key, taken as they are.
    alternatives : for a sweep, the literal values to take in turn, by dotted key.
    config : a YAML file of settings, or a run's folder.
    config_dirs : folders of the user's own groups, such as `model/` and `experiment/`.
    """

    command: str
    overrides: list[str] = field(default_factory=list)
    literals: dict[str, Any] = field(default_factory=dict)
    alternatives: dict[str, list[Any]] = field(default_factory=dict)
    config: str | None = None
    config_dirs: list[str] = field(default_factory=list)
