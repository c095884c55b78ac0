"""Which station each row of a NetCDF file belongs to, and what the stations are called."""

import re
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.files.decoding import decode
from neurofuzzy.reading.files.netcdf_variables import (
    attribute,
    is_numeric,
    named_by,
    stored_values,
    values_of,
)

_OF_AN_ID = re.compile(r"(.*_)?(ids?|no|nr|number|code)|(station|site|gauge|stn|wmo)s?(id)?")
_OF_A_PLACE = re.compile(r"(.*_)?([xyz]|(lat|lon|alt|elev|height|depth|lev|area).*)")


def station_dimension(variables: dict[str, Any], sizes: dict[str, int]) -> Any:
    for own in variables.values():
        if len(sizes) == 1 and attribute(own, "sample_dimension") in sizes:
            return own.dimensions[0]
        if len(sizes) == 1 and own.dimensions == (*sizes,) and attribute(own, "instance_dimension"):
            return own.instance_dimension
    return next(iter(sizes))


def station_numbers(
    variables: dict[str, Any], sizes: dict[str, int], n_rows: int
) -> np.ndarray | None:
    """Each row's from 0, or -1: by a second dimension, or by a ragged array's counts or index."""
    if len(sizes) > 1:
        count, n_times = sizes.values()
        return np.arange(count).repeat(n_times)
    for own in variables.values():
        if attribute(own, "sample_dimension") in sizes:
            counts = np.nan_to_num(values_of(own, [])).ravel()
            if counts.min(initial=0) < 0 or counts.sum() > n_rows:
                raise DataError(
                    f"The counts in {own.name!r} do not fit the file's {n_rows:,} rows."
                )
            found = np.arange(len(counts)).repeat(counts.astype(int))
            return np.append(found, np.full(n_rows - len(found), -1))
        if own.dimensions == (*sizes,) and attribute(own, "instance_dimension"):
            return np.nan_to_num(values_of(own, []), nan=-1).astype(int)
    return None


def identifiers(variables: dict[str, Any]) -> list[Any]:
    return [own for own in variables.values() if attribute(own, "cf_role") == "timeseries_id"]


def station_names(
    variables: dict[str, Any],
    dimension: str,
    used: np.ndarray,
    encoding: str | None,
    notes: list[str],
) -> pd.Series:
    """By the numbers of the stations that are `used`."""
    texts = [own for own in variables.values() if not is_numeric(own)]
    marked = [*identifiers(variables), variables.get(dimension)]
    for own in [*marked, *texts, *_numeric_ids(variables)]:
        if own is None or own.dimensions[:1] != (dimension,) or used.max() >= own.shape[0]:
            continue
        if own.ndim > 1 + (own.dtype == "S1"):
            continue
        said: list[str] = []
        names = pd.Series(_texts(own, used, encoding, said), used)
        if names.is_unique and names.ne("").all():
            notes += said
            return names
    return pd.Series((used + 1).astype(str), used)


def _numeric_ids(variables: dict[str, Any]) -> list[Any]:
    """Those named as ids, and then the integer coordinates that measure nothing."""
    plain = {
        name: own
        for name, own in variables.items()
        if is_numeric(own) and str(attribute(own, "units", "")) in ("", "1", "-")
        if attribute(own, "sample_dimension") is None
    }
    coordinates = named_by(variables, "coordinates")
    return [own for name, own in plain.items() if _OF_AN_ID.fullmatch(name.lower())] + [
        own
        for name, own in plain.items()
        if name in coordinates and own.dtype.kind in "iu"
        if not _OF_A_PLACE.fullmatch(name.lower())
    ]


def _texts(variable: Any, used: np.ndarray, encoding: str | None, notes: list[str]) -> list[str]:
    if is_numeric(variable):
        numbers = stored_values(variable)[used]
        return [str(int(own)) if float(own).is_integer() else str(own) for own in numbers]
    if variable.dtype is str:
        cells = [_string_bytes(variable, place) for place in used]
        encoding = None if attribute(variable, "_Encoding") else encoding  # netCDF4 applied it
    elif variable.dtype == "S1":
        cells = [row.tobytes() for row in stored_values(variable)[used].reshape(len(used), -1)]
        encoding = encoding or attribute(variable, "_Encoding")
    else:
        return [str(cell) for cell in stored_values(variable)[used].tolist()]
    # All the names together tell the code page better than each alone.
    joined = b"\n".join(re.sub(rb"[\x00-\x1f]", b"", cell) for cell in cells)
    return [name.strip() for name in decode(joined, encoding, None, notes).split("\n")]


def _string_bytes(variable: Any, place: int) -> bytes:
    try:
        return str(variable[place]).encode()
    except UnicodeDecodeError as error:  # netCDF4 has no way to ask for the bytes
        return error.object
