"""Other libraries' tables as pandas ones, with their names and dates."""

from typing import Any

import pandas as pd

from neurofuzzy.series import cf_times
from neurofuzzy.series.from_xarray import from_xarray
from neurofuzzy.series.notes import FORMAT_NOTES


def as_pandas(data: Any, target: str | None = None) -> Any:
    """From polars, Arrow, xarray, and whatever else narwhals knows. The rest is left as it is.

    Of an xarray dataset, only the variables that fit the dimensions of `target` are kept.
    """
    if isinstance(data, pd.Series | pd.DataFrame):
        return _on_real_dates(_without_arrow_types(data))
    library = type(data).__module__.partition(".")[0]
    if library in ("builtins", "numpy", "pandas"):
        return data
    if library == "xarray":
        return from_xarray(data, target)
    import narwhals.stable.v2 as nw

    found = nw.from_native(data, allow_series=True, pass_through=True)
    found = found.collect() if isinstance(found, nw.LazyFrame) else found
    if isinstance(found, nw.DataFrame):
        return pd.DataFrame({name: _from_narwhals(found[name]) for name in found.columns})
    return _from_narwhals(found) if isinstance(found, nw.Series) else data


def _from_narwhals(column: Any) -> pd.Series:
    """Through NumPy, since polars' own conversion needs pyarrow."""
    import narwhals.stable.v2 as nw

    name, zone = column.name or None, getattr(column.dtype, "time_zone", None)
    if zone is not None:
        times = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.Series(times, name=name).dt.tz_localize("UTC").dt.tz_convert(zone)
    if column.dtype == nw.Date:
        column = column.cast(nw.Datetime("us"))
    elif column.dtype == nw.Decimal:
        column = column.cast(nw.Float64)
    return pd.Series(column.to_numpy(), name=name)


def _on_real_dates(data: Any) -> Any:
    """xarray's `to_series` and `to_dataframe` keep a model's calendar in the index."""
    if data.index.dtype != object or not cf_times.holds_cftimes(data.index[:1].to_numpy()):
        return data
    notes: list[str] = []
    attrs = data.attrs | {FORMAT_NOTES: notes}
    seconds, calendar = cf_times.seconds_of(data.index.to_numpy()), data.index[0].calendar
    dates = cf_times.dates_of(seconds, cf_times.EPOCH, calendar, notes, attrs)
    dated = data.set_axis(pd.DatetimeIndex(dates, name=data.index.name))[pd.notna(dates)]
    dated.attrs = attrs
    return dated


def _without_arrow_types(data: Any) -> Any:
    types = [data.dtype] if isinstance(data, pd.Series) else list(data.dtypes)
    if not any(isinstance(own, pd.ArrowDtype) for own in [*types, data.index.dtype]):
        return data
    if isinstance(data, pd.Series):
        plain = _in_numpy(data)
    else:
        plain = data.copy(deep=False)
        for place in range(data.shape[1]):
            plain.isetitem(place, _in_numpy(data.iloc[:, place]))
    if isinstance(data.index.dtype, pd.ArrowDtype):
        plain = plain.set_axis(pd.Index(_in_numpy(data.index.to_series()), name=data.index.name))
    plain.attrs = dict(data.attrs)
    return plain


def _in_numpy(column: pd.Series) -> pd.Series:
    if not isinstance(column.dtype, pd.ArrowDtype):
        return column
    import pyarrow

    values = as_pandas(pyarrow.table({"values": column.array}))["values"]
    return values.set_axis(column.index).rename(column.name)
