"""Other libraries' tables as pandas ones, with their names and dates."""

from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError


def as_pandas(data: Any) -> Any:
    """From polars, Arrow, xarray, and whatever else narwhals knows. The rest is left as it is."""
    if isinstance(data, pd.Series | pd.DataFrame):
        return _without_arrow_types(data)
    library = type(data).__module__.partition(".")[0]
    if library in ("builtins", "numpy", "pandas"):
        return data
    if library == "xarray":
        return _from_xarray(data)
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


def _from_xarray(data: Any) -> Any:
    """Time goes down the rows. A second dimension gives an array's columns, or a dataset's ids."""
    data = data.squeeze(
        [own for own, size in data.sizes.items() if size == 1][: len(data.sizes) - 1]
    )
    dated = [own for own in data.dims if data[own].dtype.kind == "M" or own == "time"]
    if len(data.sizes) > 2:
        raise DataError(
            f"The data have the dimensions {', '.join(map(str, data.dims))}. Select a place with "
            "its sel method, or stack the places into one dimension."
        )
    if hasattr(data, "data_vars"):
        order = [*(own for own in data.dims if own not in dated), *dated]
        return data.reset_coords(drop=True).to_dataframe(order)
    return data.transpose(*dated, ...).to_pandas()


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
