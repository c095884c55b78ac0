"""Fitted objects to and from JSON plus named arrays. Decoding only ever builds known classes."""

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import torch

from neurofuzzy.errors import ModelFileError
from neurofuzzy.storage.allocation import AllocationLimit
from neurofuzzy.storage.registry import KNOWN_CLASSES, saved_name
from neurofuzzy.storage.times import index_from_parts, index_to_parts

_KINDS = [
    "float",
    "tuple",
    "dict",
    "array",
    "transposed",
    "tensor",
    "text",
    "index",
    "series",
    "frame",
    "module",
    "object",
]
_SPARE_VALUES = 2**20

Upgrade = Callable[[type, dict[str, Any]], dict[str, Any]]
"""From a class and the attributes that an earlier format gave it to those that it has now."""


class UnknownClassError(ModelFileError):
    """The file may be whole, and name a class of the user's that has not been imported."""


class Encoder:
    """Turns a value into a JSON tree, gathering its numeric arrays in `arrays`."""

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list | range):
            return [self.encode(item) for item in value]
        if isinstance(value, tuple):
            return {"tuple": self.encode(list(value))}
        if isinstance(value, Mapping) and type(value).__name__ not in KNOWN_CLASSES:
            return {"dict": [self.encode([key, item]) for key, item in value.items()]}
        if isinstance(value, torch.Tensor):
            return {"tensor": self._store(value.detach().cpu().numpy())}
        if isinstance(value, np.ndarray):
            if value.dtype.kind in "OU":
                return {"text": self.encode(value.tolist())}
            if value.flags.f_contiguous and not value.flags.c_contiguous:
                return {"transposed": self.encode(value.T)}  # the layout decides products' rounding
            return {"array": self._store(value)}
        if isinstance(value, pd.Index):
            return {"index": self.encode(index_to_parts(value))}
        if isinstance(value, pd.Series):
            return {"series": self.encode([value.to_numpy(), value.index, value.name])}
        if isinstance(value, pd.DataFrame):
            columns = {name: column.to_numpy() for name, column in value.items()}
            return {"frame": self.encode([columns, value.index])}
        return self._encode_object(value)

    def _store(self, array: np.ndarray) -> str:
        name = str(len(self.arrays))
        self.arrays[name] = np.array(array, order="C")
        return name

    def _encode_object(self, value: Any) -> Any:
        name = saved_name(type(value))
        if KNOWN_CLASSES.get(name) is not type(value) and isinstance(value, torch.nn.Module):
            raise ModelFileError(
                f"A {name} cannot be stored without pickle. Mark its class with "
                "@neurofuzzy.storage.registry.saveable, and give it a method `arguments` that "
                "returns its constructor's arguments as a dict."
            )
        if KNOWN_CLASSES.get(name) is not type(value):
            raise ModelFileError(
                f"A {name} cannot be stored without pickle, so this model cannot be saved. "
                "neurofuzzy's own regressors and steps can be, as can scikit-learn's linear "
                "models, scalers and pipelines of them. For an SVR, use neurofuzzy.SVRRegressor."
            )
        if isinstance(value, torch.nn.Module):
            module: Any = value
            if not hasattr(module, "arguments"):
                raise ModelFileError(
                    f"{name} needs a method `arguments` that returns its constructor's arguments."
                )
            return {"module": self.encode([name, module.arguments(), module.state_dict()])}
        state = value._saved_state() if hasattr(value, "_saved_state") else vars(value)
        return {"object": self.encode([name, state])}


def check_tree(tree: Any) -> None:
    """Refuse a tree that names anything but known kinds and classes. Nothing is built."""
    if isinstance(tree, dict):
        ((kind, content),) = tree.items()
        if kind not in _KINDS:
            raise ModelFileError(f"it holds an unknown kind of value, {kind!r}")
        if kind in ("module", "object"):
            cls = _known_class(content[0], is_module=kind == "module")
        if kind == "object":
            _check_attributes(cls, [name for name, _ in content[1]["dict"]])
        check_tree(content)
    elif isinstance(tree, list):
        for item in tree:
            check_tree(item)


def decode(tree: Any, arrays: Mapping[str, np.ndarray], upgrade: Upgrade | None = None) -> Any:
    """The inverse of `Encoder.encode`, for a tree that has passed `check_tree`."""
    if isinstance(tree, list):
        return [decode(item, arrays, upgrade) for item in tree]
    if not isinstance(tree, dict):
        return tree
    ((kind, content),) = tree.items()
    content = decode(content, arrays, upgrade)
    match kind:
        case "float":
            return float(content)
        case "tuple":
            return tuple(content)
        case "dict":
            return dict(content)
        case "array":
            return arrays[content]
        case "transposed":
            return content.T
        case "tensor":
            return torch.from_numpy(arrays[content])
        case "text":
            return np.array(content, dtype=object)
        case "index":
            return index_from_parts(content)
        case "series":
            return pd.Series(content[0], index=content[1], name=content[2])
        case "frame":
            return pd.DataFrame(content[0], index=content[1])
        case "module":
            return _rebuild_module(*content, n_stored=sum(a.size for a in arrays.values()))
        case _:
            cls, state = KNOWN_CLASSES[content[0]], content[1]
            return _rebuild(cls, upgrade(cls, state) if upgrade else state)


def _known_class(name: str, *, is_module: bool) -> type:
    cls = KNOWN_CLASSES.get(name)
    if cls is None or issubclass(cls, torch.nn.Module) != is_module:
        raise UnknownClassError(f"it names the class {name!r}, which a model file may not hold")
    return cls


def _check_attributes(cls: type, names: list[str]) -> None:
    for name in names:
        if name.startswith("__") or callable(getattr(cls, name, None)):
            raise ModelFileError(f"it tries to replace {cls.__name__}.{name}")


def _rebuild_module(
    name: str, arguments: dict[str, Any], state: dict[str, Any], *, n_stored: int
) -> torch.nn.Module:
    # Besides its weights, a module may derive a table with a column for each item of a list.
    longest = max(
        (len(value) for value in arguments.values() if isinstance(value, list)), default=0
    )
    with AllocationLimit(_SPARE_VALUES + n_stored * (2 + longest), name):
        module = KNOWN_CLASSES[name](**arguments)
    module.load_state_dict(state, assign=True)
    return module


def _rebuild(cls: type, state: dict[str, Any]) -> Any:
    instance: Any = object.__new__(cls)
    vars(instance).update(copy.deepcopy(getattr(cls, "_ADDED_LATER", {})) | state)
    return instance
