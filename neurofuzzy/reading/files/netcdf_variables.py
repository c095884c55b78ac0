"""One variable of a NetCDF file: its attributes, and its values masked and unpacked."""

from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, import_extra
from neurofuzzy.series import size_limits


def values_of(variable: Any, notes: list[str]) -> np.ndarray:
    """Fill values and valid ranges are about the numbers as stored, and so precede the unpacking.

    netCDF4's own masking would also hold a packed number to a range in the unpacked units.
    """
    stored = stored_values(variable)
    kind = stored.dtype
    fills = import_extra("netCDF4", "netcdf").default_fillvals
    codes = [_numbers(variable, name) for name in ("_FillValue", "missing_value")]
    codes += [np.array([fills[kind.str[1:]]])] if kind.itemsize > 1 and not len(codes[0]) else []
    is_missing = np.any([np.isin(stored, _as_stored(own, kind)) for own in codes], axis=0)
    if kind.kind == "i" and str(attribute(variable, "_Unsigned")).lower() == "true":
        stored = stored.view(kind.str.replace("i", "u"))
    scale, offset = (_numbers(variable, name)[:1] for name in ("scale_factor", "add_offset"))
    values = stored.astype(float) * (_exact(scale) if len(scale) else 1) + _exact(offset)
    whole = _numbers(variable, "valid_range")
    ends = [whole[:1], whole[1:2]]
    if not len(whole):
        ends = [_numbers(variable, name)[:1] for name in ("valid_min", "valid_max")]
    is_invalid = np.zeros(stored.shape, bool)
    for end, is_beyond in zip(ends, (np.less, np.greater), strict=True):
        if len(end) and end.dtype.kind == "f" and kind.kind != "f":
            is_invalid |= is_beyond(values, end[0]) & ~np.isclose(values, end[0], 1e-6)
        elif len(end):
            limit = end.view(stored.dtype) if end.dtype == kind else _as_stored(end, kind, end)
            is_invalid |= is_beyond(stored, limit[0])
    if count := np.count_nonzero(is_invalid & ~is_missing):
        notes.append(
            f"Values outside the valid range that the file declares for {variable.name!r} are "
            f"read as missing: {count:,}."
        )
    is_plain = kind == np.float32 and not len(scale) + len(offset)
    return np.where(is_missing | is_invalid, np.nan, stored if is_plain else values)


def _as_stored(numbers: np.ndarray, kind: np.dtype, otherwise: Any = None) -> np.ndarray:
    """A code in double precision must be rounded as the single-precision values were."""
    return numbers.astype(kind) if kind.kind == "f" else numbers if otherwise is None else otherwise


def _exact(number: np.ndarray) -> float:
    """0.01 in single precision means 0.01. With no number, it is 0."""
    return float(str(number[0])) if len(number) else 0.0


def stored_values(variable: Any) -> np.ndarray:
    """A small file can declare a vast array."""
    size_limits.check_shape(variable.size // 2 if variable.ndim > 1 else variable.size, 1)
    try:
        return np.asarray(variable[...])
    except (OSError, RuntimeError, ValueError) as error:
        raise DataError(
            f"The values of {variable.name!r} cannot be read ({error}). The file is cut short, or "
            "is compressed by a filter that netCDF4 lacks."
        ) from None


def named_by(variables: dict[str, Any], *attributes: str) -> set[str]:
    texts = (str(attribute(own, name, "")) for own in variables.values() for name in attributes)
    return set(" ".join(texts).split())


def attribute(variable: Any, name: str, default: Any = None) -> Any:
    found = variable.getncattr(name) if name in variable.ncattrs() else default
    return str(found) if isinstance(found, list | np.ndarray) else found


def _numbers(variable: Any, name: str) -> np.ndarray:
    """Some writers store a number as text."""
    found = np.ravel(variable.getncattr(name) if name in variable.ncattrs() else [])
    if found.dtype.kind in "iuf":
        return found
    return pd.to_numeric(pd.Series(found), errors="coerce").dropna().to_numpy()


def is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"
