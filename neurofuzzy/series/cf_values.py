"""The CF conventions' fill values, valid ranges and packing."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

# What NetCDF holds where nothing was written. Single bytes have none that counts.
_DEFAULT_FILLS = {
    "i2": 1 - 2**15,
    "i4": 1 - 2**31,
    "i8": 2 - 2**63,
    "u2": 2**16 - 1,
    "u4": 2**32 - 1,
    "u8": 2**64 - 2,
    "f4": 15.0 * 2**119,
    "f8": 15.0 * 2**119,
}


def unpacked(
    name: str, stored: np.ndarray, attributes: Mapping[str, Any], notes: list[str]
) -> np.ndarray:
    """Fill values and valid ranges are about the numbers as stored, and so precede the unpacking.

    netCDF4's own masking would also hold a packed number to a range in the unpacked units.
    """
    kind = stored.dtype
    codes = [_numbers(attributes, key) for key in ("_FillValue", "missing_value")]
    if kind.str[1:] in _DEFAULT_FILLS and not len(codes[0]):
        codes.append(np.array([_DEFAULT_FILLS[kind.str[1:]]]))
    is_missing = np.any([np.isin(stored, _as_stored(own, kind)) for own in codes], axis=0)
    if kind.kind == "i" and str(attributes.get("_Unsigned")).lower() == "true":
        stored = stored.view(kind.str.replace("i", "u"))
    scale, offset = (_numbers(attributes, key)[:1] for key in ("scale_factor", "add_offset"))
    values = stored.astype(float) * (_exact(scale) if len(scale) else 1) + _exact(offset)
    whole = _numbers(attributes, "valid_range")
    ends = [whole[:1], whole[1:2]]
    if not len(whole):
        ends = [_numbers(attributes, key)[:1] for key in ("valid_min", "valid_max")]
    is_invalid = np.zeros(stored.shape, bool)
    for end, is_beyond in zip(ends, (np.less, np.greater), strict=True):
        if len(end) and end.dtype.kind == "f" and kind.kind != "f":
            is_invalid |= is_beyond(values, end[0]) & ~np.isclose(values, end[0], 1e-6)
        elif len(end):
            limit = end.view(stored.dtype) if end.dtype == kind else _as_stored(end, kind, end)
            is_invalid |= is_beyond(stored, limit[0])
    if count := np.count_nonzero(is_invalid & ~is_missing):
        notes.append(
            f"Values outside the valid range that the file declares for {name!r} are "
            f"read as missing: {count:,}."
        )
    is_plain = kind == np.float32 and not len(scale) + len(offset)
    return np.where(is_missing | is_invalid, np.nan, stored if is_plain else values)


def repacked(values: np.ndarray, encoding: Mapping[str, Any]) -> np.ndarray:
    """As the file stored the values that xarray has unpacked. Its gaps become any number."""
    kind = np.dtype(encoding["dtype"])
    scale, offset = (_numbers(encoding, key) for key in ("scale_factor", "add_offset"))
    stored = (np.nan_to_num(values.astype(float)) - _exact(offset)) / (_exact(scale) or 1)
    return (stored if kind.kind == "f" else stored.round().astype(np.int64)).astype(kind)


def _as_stored(numbers: np.ndarray, kind: np.dtype, otherwise: Any = None) -> np.ndarray:
    """A code in double precision must be rounded as the single-precision values were."""
    return numbers.astype(kind) if kind.kind == "f" else numbers if otherwise is None else otherwise


def _exact(number: np.ndarray) -> float:
    """0.01 in single precision means 0.01. With no number, it is 0."""
    return float(str(number[0])) if len(number) else 0.0


def _numbers(attributes: Mapping[str, Any], key: str) -> np.ndarray:
    """Some writers store a number as text."""
    found = np.ravel(attributes.get(key, []))
    if found.dtype.kind in "iuf":
        return found
    return pd.to_numeric(pd.Series(found), errors="coerce").dropna().to_numpy()
