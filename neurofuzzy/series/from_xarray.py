"""xarray's arrays and datasets as pandas tables, dated as their NetCDF files are."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, NeurofuzzyWarning
from neurofuzzy.series import cf_times, cf_values, time_bounds
from neurofuzzy.series.column_names import match_name
from neurofuzzy.series.notes import FORMAT_NOTES, other_dimensions_note


def from_xarray(data: Any, target: str | None = None) -> Any:
    """Time goes down the rows. A second dimension gives an array's columns, or a dataset's ids."""
    notes: list[str] = []
    attrs: dict[str, Any] = {}
    data = _along_time(data)
    dated = [own for own in data.dims if _is_dated(data[own]) or own == "time"]
    whole = data
    if hasattr(data, "data_vars"):
        data = _measurements(data, target, notes)
        data = data.assign({key: _masked(own) for key, own in data.data_vars.items()})
        dated = [own for own in dated if own in data.dims]
    else:
        data = _masked(data)
    for name in dated:
        if _is_dated(data[name]):
            dates = _dates(data, whole, name, notes, attrs)
            data = data.assign_coords({name: dates})
            data = data.isel({name: ~dates.isna()}) if dates.hasnans else data
    single = [own for own, size in data.sizes.items() if size == 1]
    single.sort(key=lambda own: own in dated)  # a single time is the last to go
    data = data.squeeze(single[: len(data.sizes) - 1])
    dated = [own for own in dated if own in data.dims]
    if len(data.sizes) > 2:
        raise DataError(
            f"The data have the dimensions {', '.join(map(str, data.dims))}. Select a place with "
            "its sel method, or stack the places into one dimension."
        )
    if hasattr(data, "data_vars"):
        order = [*(own for own in data.dims if own not in dated), *dated]
        table = data.reset_coords(drop=True).to_dataframe(order)
    else:
        table = data.transpose(*dated, ...).to_pandas()
    if notes:
        table.attrs |= attrs | {FORMAT_NOTES: notes}
    return table


def _along_time(data: Any) -> Any:
    """The dates may be a coordinate of another dimension, such as "obs" or a forecast's "step"."""
    dated = [key for key, own in data.coords.items() if own.ndim == 1 and _is_dated(own)]
    if not dated or {*dated} & {*data.dims}:
        return data
    name = max(dated, key=lambda key: (key == "time", data[key].size))
    return data.swap_dims({data[name].dims[0]: name})


def _masked(array: Any) -> Any:
    """xarray applies neither a valid range nor the default fill value.

    Arithmetic drops the encoding, and with it the trust in a range that may be in other units.
    """
    stored = np.dtype(array.encoding.get("dtype", object))
    if array.dtype.kind not in "iuf" or stored.kind not in "iuf":
        return array
    values, attributes = array.to_numpy(), array.encoding | array.attrs
    found = cf_values.unpacked("", cf_values.repacked(values, array.encoding), attributes, [])
    is_invalid = np.isnan(found) & ~np.isnan(values)
    if not is_invalid.any():
        return array
    warnings.warn(
        f"Values of {array.name!r} that are its file's fill value, or outside the valid range that "
        f"it declares, are read as missing: {np.count_nonzero(is_invalid):,}.",
        NeurofuzzyWarning,
        stacklevel=2,
    )
    return array.copy(data=np.where(is_invalid, np.nan, values))


def _measurements(dataset: Any, target: str | None, notes: list[str]) -> Any:
    """Without bounds, and without the variables that have a dimension which the target lacks."""
    variables = dataset.variables
    name = target and match_name(map(str, dataset.data_vars), target)
    pointed = {_bounds_name(own) for own in variables.values()}
    pointed |= {own.attrs.get("grid_mapping") for own in variables.values()}
    helpers = [
        key
        for key, own in variables.items()
        if key != name
        if key in pointed or time_bounds.looks_like_bounds(str(key), own.dims, own.shape)
    ]
    kept = dataset.drop_vars(helpers)
    if not kept.data_vars:
        raise DataError("The dataset has no variable of values.")
    used = kept[name].dims if name else [d for own in kept.data_vars.values() for d in own.dims]
    spare = [own for own in kept.dims if own not in used and kept.sizes[own] > 1]
    if others := [str(key) for key, own in kept.data_vars.items() if {*own.dims} & {*spare}]:
        notes.append(other_dimensions_note(others))
    return kept.drop_dims(spare)


def _dates(data: Any, whole: Any, name: str, notes: list[str], attrs: dict[str, Any]) -> pd.Index:
    time = data[name]
    bounds = _bounds(whole, name)
    series = data.data_vars.values() if hasattr(data, "data_vars") else [data]
    if time_bounds.are_points(name, (own.attrs.get("cell_methods") for own in series)):
        bounds = None
    elif bounds is None and _bounds_name(time):
        _warn_of_lost_bounds(time)
    if bounds is None and time.dtype.kind == "M":
        return data.indexes[name]
    stamps, units, calendar = _as_numbers(time)
    starts = stamps
    if bounds is not None:
        day = cf_times.day_in(units)
        starts = time_bounds.period_starts(stamps, bounds.min(-1), bounds.max(-1), day, notes)
    if time.dtype.kind == "M":
        return data.indexes[name] + pd.to_timedelta((starts - stamps).round(), "s")
    return pd.Index(cf_times.dates_of(starts, units, calendar, notes, attrs), name=name)


def _bounds(data: Any, name: str) -> np.ndarray | None:
    """In the units that `_as_numbers` gives the times. After a resampling they may be stale."""
    time = data[name]
    for key in (_bounds_name(time), *time_bounds.usual_names(name)):
        own = getattr(data, "variables", {}).get(key)
        if own is None or own.ndim != 2 or name not in own.dims or own.size != 2 * time.size:
            continue
        stamps, units, calendar = _as_numbers(time)
        edges, own_units, _ = _as_numbers(own.transpose(name, ...))
        if not cf_times.is_since(own_units):  # xarray decodes only the bounds that are pointed to
            own_units = time.encoding.get("units", units)
        edges = cf_times.converted(edges, own_units, units, calendar)
        if time_bounds.enclose(edges, stamps):
            return edges
    return None


def _warn_of_lost_bounds(time: Any) -> None:
    """A time inside its period dates it well enough, but one on an edge may be its end."""
    if time.dtype.kind in "iuf" or time.size < 2:
        return
    seconds = _as_numbers(time)[0]
    step = max(np.median(np.abs(np.diff(seconds))), 1)
    is_inside = time.dt.day > 1 if step >= 28 * 86_400 else seconds % step == step / 2
    if not is_inside.any():
        warnings.warn(
            f"The times have the bounds {_bounds_name(time)!r}, which these data lack, so a value "
            "that is stamped at the end of its period is dated a step late. Pass the dataset with "
            "its bounds, or neurofuzzy.read_table(path).",
            NeurofuzzyWarning,
            stacklevel=2,
        )


def _as_numbers(variable: Any) -> tuple[np.ndarray, str, str]:
    """With their units and calendar, whether or not xarray has decoded them."""
    values = variable.to_numpy()
    if values.dtype.kind == "M":
        seconds = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return seconds, cf_times.EPOCH, "proleptic_gregorian"
    if values.dtype.kind == "O":
        return cf_times.seconds_of(values), cf_times.EPOCH, values.flat[0].calendar
    attrs = variable.attrs
    return values.astype(float), str(attrs.get("units")), str(attrs.get("calendar", "standard"))


def _is_dated(variable: Any) -> bool:
    if variable.dtype.kind in "iuf":
        return cf_times.is_since(variable.attrs.get("units"))
    return variable.dtype.kind == "M" or cf_times.holds_cftimes(variable.to_numpy())


def _bounds_name(variable: Any) -> str | None:
    return variable.attrs.get("bounds", variable.encoding.get("bounds"))
