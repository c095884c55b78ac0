"""The station series of a NetCDF file as a DataFrame, in any of the CF conventions' layouts."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, import_extra
from neurofuzzy.reading.cells import FORMAT_NOTES, ID_COLUMN
from neurofuzzy.reading.files.cf_times import dates_of
from neurofuzzy.series import size_limits
from neurofuzzy.series.column_names import listed

_STATION = "station"


def open_netcdf(content: bytes, peek: bool) -> pd.DataFrame:
    """A row for each time and station. Several stations get a column that names them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the file's own encoding, which users cannot mend
        try:
            dataset = import_extra("netCDF4", "netcdf").Dataset("table", memory=content)
        except (OSError, RuntimeError) as error:
            raise DataError(f"The NetCDF file is damaged or cut short ({error}).") from None
        with dataset:
            dataset.set_auto_maskandscale(False)
            dataset.set_auto_chartostring(False)
            for group in _groups(dataset):
                if (time := _time_variable(group.variables)) is not None:
                    return _table(group.variables, time)
    raise DataError("The NetCDF file has no time, with units such as 'days since 1950-01-01'.")


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for inner in group.groups.values():
        yield from _groups(inner)


def _table(variables: dict[str, Any], time: Any) -> pd.DataFrame:
    along = _time_dimension(variables, time)
    series = _series(variables, time, along)
    simplest = min((_dimensions(own, time) for own in series), key=lambda d: (len(d) > 2, -len(d)))
    if len(simplest) > 2:
        raise DataError(
            f"The NetCDF file is a grid over {listed(simplest)}, not station "
            "series. Select a point or average over an area first, as with xarray's sel or mean."
        )
    sizes = simplest | _dimensions(time, time)
    sizes[along] = sizes.pop(along)  # it goes last
    series = [own for own in series if _dimensions(own, time).keys() <= sizes.keys()]
    size_limits.check_shape(int(np.prod([*sizes.values()], dtype=object)), len(series))
    notes: list[str] = []

    def flat(variable: Any, values: np.ndarray) -> np.ndarray:
        own = _dimensions(variable, time)
        values = values.reshape([*own.values()])
        values = values.transpose([[*own].index(name) for name in sizes if name in own])
        shape = [size if name in own else 1 for name, size in sizes.items()]
        return np.broadcast_to(values.reshape(shape), [*sizes.values()]).ravel()

    stamps, bounds = flat(time, _values(time, notes)), _bounds(variables, time, series)
    if bounds is not None:
        stamps = _starts(stamps, flat(time, bounds.min(-1)), flat(time, bounds.max(-1)), notes)
    calendar = str(_attribute(time, "calendar", "standard"))
    frame = pd.DataFrame({"time": dates_of(stamps, str(time.units), calendar, notes)})
    for variable in series:
        frame[variable.name] = flat(variable, _values(variable, notes))
    # Stations with fewer times than others are padded, and there may be room for more stations.
    is_used = frame["time"].notna().to_numpy()
    if (stations := _stations(variables, sizes, len(frame))) is not None:
        has_values = frame.iloc[:, 1:].notna().any(axis=1).groupby(stations).transform("any")
        is_used = is_used & (stations >= 0) & has_values.to_numpy()
        if len(used := np.unique(stations[is_used])) > 1:
            names = _station_names(variables, _station_dimension(variables, sizes), used)
            frame.insert(0, _STATION, names.reindex(stations).to_numpy(), allow_duplicates=True)
            frame.attrs[ID_COLUMN] = _STATION
    frame.attrs[FORMAT_NOTES] = notes
    return frame[is_used].reset_index(drop=True)


def _time_variable(variables: dict[str, Any]) -> Any:
    """The one that is marked as the time, or else the longest variable of dates."""

    def rank(own: Any) -> tuple[bool, int]:
        marks = own.name, _attribute(own, "standard_name"), _attribute(own, "axis")
        return bool({"time", "T"} & set(map(str, marks))) and own.size > 1, own.size

    helpers = _named_by(variables, "bounds", "climatology")
    dated = [
        own
        for name, own in variables.items()
        if own.ndim and _is_numeric(own) and name not in helpers
        if " since " in str(_attribute(own, "units")).lower()
    ]
    return max(dated, key=rank, default=None)


def _time_dimension(variables: dict[str, Any], time: Any) -> str:
    of_ids = {own.dimensions[0] for own in _identifiers(variables) if own.ndim}
    return ([name for name in time.dimensions if name not in of_ids] or time.dimensions)[-1]


def _series(variables: dict[str, Any], time: Any, along: str) -> list[Any]:
    helpers = _named_by(variables, "bounds", "climatology", "coordinates") | {time.name, along}
    found = [
        own
        for name, own in variables.items()
        if along in own.dimensions and _is_numeric(own) and name not in helpers
        if _attribute(own, "instance_dimension") is None
    ]
    if not found or not time.size:
        raise DataError(f"No variable of the NetCDF file has values along {time.name!r}.")
    return found


def _dimensions(variable: Any, time: Any) -> dict[str, int]:
    """With their sizes, less those of a single place or level."""
    pairs = zip(variable.dimensions, variable.shape, strict=True)
    return {name: size for name, size in pairs if size != 1 or name in time.dimensions}


def _values(variable: Any, notes: list[str]) -> np.ndarray:
    """Fill values and valid ranges are about the numbers as stored, and so precede the unpacking.

    netCDF4's own masking would also hold a packed number to a range in the unpacked units.
    """
    stored = _read(variable)
    kind = stored.dtype
    fills = import_extra("netCDF4", "netcdf").default_fillvals
    codes = [_numbers(variable, name) for name in ("_FillValue", "missing_value")]
    codes += [np.array([fills[kind.str[1:]]])] if kind.itemsize > 1 and not len(codes[0]) else []
    is_missing = np.any([np.isin(stored, _as_stored(own, kind)) for own in codes], axis=0)
    if kind.kind == "i" and str(_attribute(variable, "_Unsigned")).lower() == "true":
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


def _bounds(variables: dict[str, Any], time: Any, series: list[Any]) -> np.ndarray | None:
    bounds = variables.get(str(_attribute(time, "bounds")))
    are_points = all(f"{time.name}: point" in str(_attribute(v, "cell_methods")) for v in series)
    if bounds is None or bounds.shape != (*time.shape, 2) or are_points:
        return None
    return _values(bounds, [])


def _starts(stamps: np.ndarray, low: np.ndarray, high: np.ndarray, notes: list[str]) -> np.ndarray:
    """Periods that overlap, as running totals do, keep their own times."""
    overlap = (high[:-1] - low[1:] > 1e-3 * (high - low)[1:]) & (np.diff(stamps) > 0)
    if overlap.any() or not (high > low)[~np.isnan(stamps)].all():
        return stamps
    if (low != stamps)[~np.isnan(stamps)].any():
        notes.append("Each value is dated at the start of its period, by the file's time bounds.")
    return np.where(np.isnan(stamps), np.nan, low)


def _station_dimension(variables: dict[str, Any], sizes: dict[str, int]) -> Any:
    for own in variables.values():
        if len(sizes) == 1 and _attribute(own, "sample_dimension") in sizes:
            return own.dimensions[0]
        if (
            len(sizes) == 1
            and own.dimensions == (*sizes,)
            and _attribute(own, "instance_dimension")
        ):
            return own.instance_dimension
    return next(iter(sizes))


def _stations(variables: dict[str, Any], sizes: dict[str, int], n_rows: int) -> np.ndarray | None:
    """Each row's from 0, or -1: by a second dimension, or by a ragged array's counts or index."""
    if len(sizes) > 1:
        count, n_times = sizes.values()
        return np.arange(count).repeat(n_times)
    for own in variables.values():
        if _attribute(own, "sample_dimension") in sizes:
            counts = np.nan_to_num(_values(own, [])).ravel()
            if counts.min(initial=0) < 0 or counts.sum() > n_rows:
                raise DataError(
                    f"The counts in {own.name!r} do not fit the file's {n_rows:,} rows."
                )
            found = np.arange(len(counts)).repeat(counts.astype(int))
            return np.append(found, np.full(n_rows - len(found), -1))
        if own.dimensions == (*sizes,) and _attribute(own, "instance_dimension"):
            return np.nan_to_num(_values(own, []), nan=-1).astype(int)
    return None


def _station_names(variables: dict[str, Any], dimension: str, used: np.ndarray) -> pd.Series:
    """By the numbers of the stations that are `used`."""
    texts = [own for own in variables.values() if not _is_numeric(own)]
    for own in filter(None, [*_identifiers(variables), variables.get(dimension), *texts]):
        is_of_letters = own.ndim == 2 and own.dtype == "S1"
        if own.dimensions[:1] != (dimension,) or own.ndim > 1 + is_of_letters:
            continue
        if used.max() >= own.shape[0]:
            continue
        cells = [b"".join(row) if is_of_letters else row for row in _read(own)[used].tolist()]
        names = pd.Series([_text(cell) for cell in cells], used)
        if names.is_unique and names.ne("").all():
            return names
    return pd.Series((used + 1).astype(str), used)


def _text(cell: Any) -> str:
    return (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).strip("\x00 ")


def _identifiers(variables: dict[str, Any]) -> list[Any]:
    return [own for own in variables.values() if _attribute(own, "cf_role") == "timeseries_id"]


def _read(variable: Any) -> np.ndarray:
    """A small file can declare a vast array."""
    size_limits.check_shape(variable.size // 2 if variable.ndim > 1 else variable.size, 1)
    try:
        return np.asarray(variable[...])
    except (OSError, RuntimeError, ValueError) as error:
        raise DataError(
            f"The values of {variable.name!r} cannot be read ({error}). The file is cut short, or "
            "is compressed by a filter that netCDF4 lacks."
        ) from None


def _named_by(variables: dict[str, Any], *attributes: str) -> set[str]:
    texts = (str(_attribute(own, name, "")) for own in variables.values() for name in attributes)
    return set(" ".join(texts).split())


def _attribute(variable: Any, name: str, default: Any = None) -> Any:
    found = variable.getncattr(name) if name in variable.ncattrs() else default
    return str(found) if isinstance(found, list | np.ndarray) else found


def _numbers(variable: Any, name: str) -> np.ndarray:
    """Some writers store a number as text."""
    found = np.ravel(variable.getncattr(name) if name in variable.ncattrs() else [])
    if found.dtype.kind in "iuf":
        return found
    return pd.to_numeric(pd.Series(found), errors="coerce").dropna().to_numpy()


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"
