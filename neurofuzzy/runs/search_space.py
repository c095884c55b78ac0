"""Which settings of a model a search may change, and to what."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from neurofuzzy.errors import SettingError
from neurofuzzy.presets import closest_preset, preset_config, preset_names
from neurofuzzy.runs.groups import BUILT_IN
from neurofuzzy.runs.settings import flattened
from neurofuzzy.storage.yaml_trees import class_name, read_tree
from neurofuzzy.tables.columns import CLASSIFICATION

_RANGE_KEYS = {"low", "high", "log"}
_OF_THE_TASK = {"horizon", "gap", "issue_time", "target", "spi", "quantiles"}


@dataclass(frozen=True)
class Choice:
    values: list[Any]

    @property
    def size(self) -> float:
        return len(self.values)

    @property
    def example(self) -> Any:
        return self.values[0]

    def draw(self, trial: Any, name: str) -> Any:
        # Optuna's choices cannot be lists, so it picks a position.
        return self.values[trial.suggest_categorical(name, range(len(self.values)))]


@dataclass(frozen=True)
class Range:
    """Of whole numbers if both ends are, and with both ends included."""

    low: float
    high: float
    log: bool = False

    @property
    def is_whole(self) -> bool:
        return isinstance(self.low, Integral) and isinstance(self.high, Integral)

    @property
    def size(self) -> float:
        return self.high - self.low + 1 if self.is_whole else math.inf

    @property
    def example(self) -> Any:
        return self.low

    def draw(self, trial: Any, name: str) -> Any:
        if self.is_whole:
            return trial.suggest_int(name, self.low, self.high, log=self.log)
        value = trial.suggest_float(name, self.low, self.high, log=self.log)
        return min(max(float(f"{value:.4g}"), self.low), self.high)  # people read best.yaml


Space = dict[str, Choice | Range]


def parsed_space(given: Mapping[str, Any]) -> Space:
    """Keys are dotted or nested settings of the model, with or without a leading `model.`."""
    space = {key.removeprefix("model."): _dimension(key, value) for key, value in _entries(given)}
    if changed := sorted(_OF_THE_TASK & space.keys()):
        raise SettingError(f"{changed[0]} changes what is scored, so it cannot be searched.")
    return space


def ready_space(config: Mapping[str, Any], fixed: Collection[str] = ()) -> dict[str, Any]:
    """The space of the preset that these entries come from, less whatever the user has set."""
    name = closest_preset(config, of_the_same_regressor=True)
    file = BUILT_IN / "space" / f"{name}.yaml"
    if name not in preset_names() or not file.exists():
        raise SettingError(
            f"There is no ready search space for {name}. Say what to search, as in "
            "model.lags=3,6,12 or, in Python, space={'lags': [3, 6, 12]}."
        )
    original = preset_config(name)
    now = dict(flattened(config))
    before = dict(flattened(original))

    def is_free(key: str) -> bool:
        part, is_inner, _ = key.partition(".")
        has_part = not is_inner or (
            isinstance(config.get(part), Mapping)
            and class_name(config[part]) == class_name(original[part])
        )
        return has_part and key not in fixed and now.get(key) == before.get(key)

    return {key: value for key, value in read_tree(file).items() if is_free(key)}


def ready_table_space(model: Any, task: str) -> dict[str, Any]:
    """That of a `TableModel`'s named estimator, less its options."""
    name = f"{model.estimator}_classifier" if task == CLASSIFICATION else model.estimator
    files = {file.stem: file for file in (BUILT_IN / "space" / "table").glob("*.yaml")}
    if not isinstance(name, str) or name not in files:
        raise SettingError(
            f"There is no ready search space for {model.estimator}. Say what to search, as in "
            "model.n_rules=2,4,8 or, in Python, space={'n_rules': [2, 4, 8]}."
        )
    return {k: v for k, v in read_tree(files[name]).items() if k not in (model.options or {})}


def _entries(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping) and not value.keys() & _RANGE_KEYS:
            yield from _entries(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _dimension(key: str, value: Any) -> Choice | Range:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Sequence) and not isinstance(value, str) and len(value):
        return Choice(list(value))
    if isinstance(value, Mapping) and {"low", "high"} <= value.keys() <= _RANGE_KEYS:
        span = Range(**value)
        has_ends = all(
            isinstance(end, Real) and math.isfinite(end) for end in (span.low, span.high)
        )
        if has_ends and span.low < span.high and (span.low > 0 or not span.log):
            return span
    raise SettingError(
        f"The search space of {key} must be a list of values, or `low` and a greater `high`, both "
        f"above 0 with `log`; got {value!r}."
    )
