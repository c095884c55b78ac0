"""The station series of a NetCDF file as a DataFrame, in any of the CF conventions' layouts."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, import_extra
from neurofuzzy.reading.cells import ID_COLUMN
from neurofuzzy.reading.files.netcdf_stations import (
    identifiers,
    station_dimension,
    station_names,
    station_numbers,
)
from neurofuzzy.reading.files.netcdf_variables import attribute, is_numeric, named_by, values_of
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series import cf_times, size_limits, time_bounds
from neurofuzzy.series.column_names import listed, match_name
from neurofuzzy.series.notes import FORMAT_NOTES, other_dimensions_note

_STATION = "station"
_BLOCK = 8_192  # bytes


def open_netcdf(content: bytes, peek: bool, settings: ReadSettings) -> pd.DataFrame:
    """A row for each time and station. Several stations get a column that names them.

    The target, if it is one of the variables, decides the group, the time and the stations.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the file's own encoding, which users cannot mend
        try:
            dataset = _whole_dataset(content)
        except (OSError, RuntimeError) as error:
            raise DataError(f"The NetCDF file is damaged or cut short ({error}).") from None
        with dataset:
            groups = [group.variables for group in _groups(dataset)]
            for variables in sorted(groups, key=lambda own: _target(own, settings) is None):
                target = _target(variables, settings)
                if (time := _time_variable(variables, target)) is not None:
                    return _table(variables, time, target, settings.encoding)
    raise DataError("The NetCDF file has no time, with units such as 'days since 1950-01-01'.")


def _whole_dataset(content: bytes) -> Any:
    """netCDF reads a classic header in blocks, and in memory refuses one that passes the end."""
    try:
        return _dataset(content)
    except PermissionError:
        # A file that is whole ends in the same values whatever follows it.
        with _dataset(content + b"\0" * (len(content) + _BLOCK)) as probe:
            ends = _last_values(probe)
        dataset = _dataset(content + b"\1" * (len(content) + _BLOCK))
        if ends and _last_values(dataset) == ends:
            return dataset
        dataset.close()
        raise


def _dataset(content: bytes) -> Any:
    dataset = import_extra("netCDF4", "netcdf").Dataset("table", memory=content)
    dataset.set_auto_maskandscale(False)
    dataset.set_auto_chartostring(False)
    return dataset


def _last_values(dataset: Any) -> list[bytes]:
    filled = (own for own in dataset.variables.values() if own.size)
    return [np.asarray(own[(-1,) * own.ndim]).tobytes() for own in filled]


def _target(variables: dict[str, Any], settings: ReadSettings) -> Any:
    name = None if settings.target is None else match_name(variables, settings.target)
    return None if name is None else variables[name]


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for inner in group.groups.values():
        yield from _groups(inner)


def _table(variables: dict[str, Any], time: Any, target: Any, encoding: str | None) -> pd.DataFrame:
    along = _time_dimension(variables, time)
    every = _series(variables, time, along, target)
    sizes = _layout(every, time, along, target)
    series = [own for own in every if _dimensions(own, time).keys() <= sizes.keys()]
    size_limits.check_shape(int(np.prod([*sizes.values()], dtype=object)), len(series))
    others = [own.name for own in every if own not in series]
    notes = [other_dimensions_note(others)] if others else []

    def flat(variable: Any, values: np.ndarray) -> np.ndarray:
        own = _dimensions(variable, time)
        values = values.reshape([*own.values()])
        values = values.transpose([[*own].index(name) for name in sizes if name in own])
        shape = [size if name in own else 1 for name, size in sizes.items()]
        return np.broadcast_to(values.reshape(shape), [*sizes.values()]).ravel()

    units, calendar = str(time.units), str(attribute(time, "calendar", "standard"))
    stamps = flat(time, values_of(time, notes))
    if (bounds := _bounds(variables, time, series, calendar)) is not None:
        low, high = flat(time, bounds.min(-1)), flat(time, bounds.max(-1))
        stamps = time_bounds.period_starts(stamps, low, high, cf_times.day_in(units), notes)
    attrs: dict[str, Any] = {FORMAT_NOTES: notes}
    frame = pd.DataFrame({"time": cf_times.dates_of(stamps, units, calendar, notes, attrs)})
    for variable in series:
        frame[variable.name] = flat(variable, values_of(variable, notes))
    # Stations with fewer times than others are padded, and there may be room for more stations.
    is_used = frame["time"].notna().to_numpy()
    if (stations := station_numbers(variables, sizes, len(frame))) is not None:
        has_values = frame.iloc[:, 1:].notna().any(axis=1).groupby(stations).transform("any")
        is_used = is_used & (stations >= 0) & has_values.to_numpy()
        if len(used := np.unique(stations[is_used])) > 1:
            dimension = station_dimension(variables, sizes)
            names = station_names(variables, dimension, used, encoding, notes)
            frame.insert(0, _STATION, names.reindex(stations).to_numpy(), allow_duplicates=True)
            attrs[ID_COLUMN] = _STATION
    frame.attrs = attrs
    return frame[is_used].reset_index(drop=True)


def _time_variable(variables: dict[str, Any], target: Any) -> Any:
    """Of the target's, the one that is marked as the time, or else the longest of dates."""

    def rank(own: Any) -> tuple[bool, bool, int]:
        marks = own.name, attribute(own, "standard_name"), attribute(own, "axis")
        is_marked = bool({"time", "T"} & set(map(str, marks))) and own.size > 1
        is_targets = target is not None and {*own.dimensions} <= {*target.dimensions}
        return is_targets and own.size > 1, is_marked, own.size

    dated = [
        own
        for own in _without_bounds(variables, None)
        if own.ndim and is_numeric(own) and cf_times.is_since(attribute(own, "units"))
    ]
    return max(dated, key=rank, default=None)


def _without_bounds(variables: dict[str, Any], target: Any) -> list[Any]:
    pointed = named_by(variables, "bounds", "climatology")
    return [
        own
        for name, own in variables.items()
        if name not in pointed
        if own is target or not time_bounds.looks_like_bounds(name, own.dimensions, own.shape)
    ]


def _time_dimension(variables: dict[str, Any], time: Any) -> str:
    of_ids = {own.dimensions[0] for own in identifiers(variables) if own.ndim}
    return ([name for name in time.dimensions if name not in of_ids] or time.dimensions)[-1]


def _series(variables: dict[str, Any], time: Any, along: str, target: Any) -> list[Any]:
    helpers = named_by(variables, "coordinates") | {time.name, along}
    found = [
        own
        for own in _without_bounds(variables, target)
        if along in own.dimensions and is_numeric(own) and own.name not in helpers
        if attribute(own, "instance_dimension") is None
    ]
    if not found or not time.size:
        raise DataError(f"No variable of the NetCDF file has values along {time.name!r}.")
    return found


def _layout(series: list[Any], time: Any, along: str, target: Any) -> dict[str, int]:
    """The table's dimensions, with time last: the target's, or else any that give stations."""
    leading = [own for own in series if own is target] or series
    chosen = min((_dimensions(own, time) for own in leading), key=lambda d: (len(d) > 2, -len(d)))
    if len(chosen) > 2:
        what = f"{leading[0].name!r} in the NetCDF file" if len(leading) == 1 else "The NetCDF file"
        raise DataError(
            f"{what} is a grid over {listed(chosen)}, not station series. Select a point or "
            "average over an area first, as with xarray's sel or mean."
        )
    sizes = chosen | _dimensions(time, time)
    sizes[along] = sizes.pop(along)
    return sizes


def _dimensions(variable: Any, time: Any) -> dict[str, int]:
    """With their sizes, less those of a single place or level."""
    pairs = zip(variable.dimensions, variable.shape, strict=True)
    return {name: size for name, size in pairs if size != 1 or name in time.dimensions}


def _bounds(
    variables: dict[str, Any], time: Any, series: list[Any], calendar: str
) -> np.ndarray | None:
    """In the time's units. Those that it does not point to must enclose it."""
    if time_bounds.are_points(time.name, (attribute(own, "cell_methods") for own in series)):
        return None
    pointed = str(attribute(time, "bounds"))
    for name in (pointed, *time_bounds.usual_names(time.name)):
        own = variables.get(name)
        if own is None or own.shape != (*time.shape, 2) or not is_numeric(own):
            continue
        found, stamps, units = values_of(own, []), values_of(time, []), attribute(own, "units")
        if cf_times.is_since(units) and not time_bounds.enclose(found, stamps):
            found = cf_times.converted(found, str(units), str(time.units), calendar)
        if name == pointed or time_bounds.enclose(found, stamps):
            return found
    return None
