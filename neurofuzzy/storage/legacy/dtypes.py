"""Telling an edited dtype in a file of format 1, whose checksum covers only the arrays' bytes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from neurofuzzy.errors import ModelFileError
from neurofuzzy.storage.registry import KNOWN_CLASSES

# safetensors lays arrays out in this order of dtypes, and then by name.
_LAYOUT = [
    "U64",
    "I64",
    "F64",
    "C64",
    "F32",
    "U32",
    "I32",
    "BF16",
    "F16",
    "U16",
    "I16",
    "I8",
    "U8",
    "BOOL",
]


def check_dtypes(tree: Any, arrays: Mapping[str, np.ndarray], header: Mapping[str, Any]) -> None:
    """An array must lie where its dtype would have put it, and read as sensible numbers."""
    filled = [name for name, array in arrays.items() if array.size]
    by_dtype = sorted(filled, key=lambda name: (_LAYOUT.index(header[name]["dtype"]), name))
    in_place = by_dtype == sorted(filled, key=lambda name: header[name]["data_offsets"])
    if not in_place or any(_is_misread(arrays[name], role) for name, role in _own_arrays(tree)):
        raise ModelFileError("the type of one of its arrays has been changed")


def _is_misread(array: np.ndarray, role: str | None) -> bool:
    if role == "ticks":
        return array.dtype != np.int64
    values = array[array != 0]
    if not values.size:
        return False
    if array.dtype.itemsize == 1:  # a mask, read as numbers
        return array.dtype != bool and bool((values == 1).all())
    if array.dtype == np.float64:  # whole numbers, read as floats
        return bool((np.abs(values) < np.finfo(float).tiny).all())
    # Floats, read as whole numbers. Only an index may count nanoseconds.
    is_huge = array.dtype.kind in "iu" and bool((np.abs(values.astype(float)) > 2**53).any())
    return is_huge and role != "values"


def _own_arrays(tree: Any, role: str | None = None) -> Iterator[tuple[str, str | None]]:
    """Each array's name and key, outside users' own classes, which may hold anything."""
    match tree:
        case {"array": str(name)} | {"tensor": str(name)}:
            yield name, role
        case {"object": [name, _]} | {"module": [name, *_]} if _is_a_users(name):
            return
        case {"dict": pairs}:
            for key, value in pairs:
                yield from _own_arrays(value, key)
        case dict() | list():
            for part in tree.values() if isinstance(tree, dict) else tree:
                yield from _own_arrays(part)


def _is_a_users(name: str) -> bool:
    return not KNOWN_CLASSES[name].__module__.startswith(("neurofuzzy.", "sklearn."))
