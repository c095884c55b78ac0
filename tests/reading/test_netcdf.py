"""The CF conventions' packing, calendars, bounds and padding, beside netCDF4's and xarray's."""

import numpy as np
import pandas as pd
import pytest

import neurofuzzy as nf
from neurofuzzy.errors import DataError

netCDF4 = pytest.importorskip("netCDF4")


@pytest.fixture
def write(tmp_path):
    def written(group=None, **variables):
        """Each variable is its dimensions, its values as stored, and its attributes."""
        with netCDF4.Dataset(path := tmp_path / "file.nc", "w") as root:
            file = root.createGroup(group) if group else root
            for name, (dimensions, values, attributes) in variables.items():
                values, attributes = np.asarray(values), dict(attributes)
                for own, size in zip(dimensions.split(), values.shape, strict=True):
                    if own not in file.dimensions:
                        file.createDimension(own, size)
                fill = attributes.pop("_FillValue", None)
                made = file.createVariable(name, values.dtype, dimensions.split(), fill_value=fill)
                made.set_auto_maskandscale(False)
                made.setncatts(attributes)
                made[...] = values
        return path

    return written


def times(values, units="days since 2000-01-01", **attributes):
    return "time", np.asarray(values, float), {"units": units, **attributes}


def counting(count):
    return "time", np.arange(count) + 0.5, {}


STORED = np.array([5, -32767, 20, 300, -4, 7, 9, 11], "i2")


@pytest.mark.parametrize(
    "attributes",
    [
        {"scale_factor": 0.01, "add_offset": 10.0},
        {"scale_factor": np.float32(0.1), "valid_range": np.array([0, 200], "i2")},
        {"valid_min": np.int16(0), "missing_value": np.array([7, 9], "i2")},
        {"_FillValue": np.int16(20), "valid_max": np.int16(200), "valid_min": np.int16(-9)},
        {"_Unsigned": "true", "_FillValue": np.int16(-32767)},
    ],
)
def test_masking_and_unpacking_are_netcdf4s(write, attributes):
    path = write(time=times(range(8)), q=("time", STORED, attributes), group="station")
    with netCDF4.Dataset(path) as file:
        expected = file["station/q"][:].astype(float).filled(np.nan)
    np.testing.assert_allclose(nf.read_table(path, sentinels=False)["q"], expected, rtol=1e-6)


def test_a_range_in_the_unpacked_units(write):
    attributes = {"scale_factor": np.float32(0.1), "valid_range": np.array([0, 2], "f4")}
    found = nf.read_table(write(time=times(range(8)), q=("time", STORED, attributes)))["q"]
    np.testing.assert_allclose(found, [0.5, np.nan, 2, np.nan, np.nan, 0.7, 0.9, 1.1])


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap", "standard"])
def test_days_fall_where_xarray_puts_them(write, calendar):
    xarray = pytest.importorskip("xarray")
    path = write(time=times(np.arange(800) + 0.5, calendar=calendar), q=counting(800))
    with xarray.open_dataset(path) as file:
        real = file.convert_calendar("standard", align_on="year" if calendar == "360_day" else None)
        expected = real["q"].to_series()
    found = nf.read_table(path)
    assert found["q"].dropna().to_dict() == expected.to_dict()
    assert len(found.attrs["notes"]) > 1 or calendar == "standard"


@pytest.mark.parametrize(
    ("time", "first", "step"),
    [
        (times(np.arange(24) + 0.5, "months since 1960-01-01", calendar="360"), "1960-01", "MS"),
        (times(np.arange(24) - 3, "Months since 1960-3"), "1959-12", "MS"),
        (times(np.arange(24), "years since 1850-01-01", calendar="noleap"), "1850", "YS"),
        (times(np.arange(24) / 12 + 1, "years since 1900-01-01"), "1901", "MS"),
        (times(30 * np.arange(24) + 29, calendar="360_day"), "2000-01-31", "ME"),
        (times(17_067_072 + 6 * np.arange(24), "hours since 1-1-1 00:00:0.0"), "1948", "6h"),
        (times(np.arange(24), "days since 1900-02-20", calendar="julian"), "1900-03-04", "D"),
        (times(np.arange(24), "weeks since 2001-01-01 10:00 +10:00"), "2001", "7D"),
    ],
)
def test_units_of_time(write, time, first, step):
    found = nf.read_table(write(time=time, q=counting(24)))
    assert list(found.index) == list(pd.date_range(first, periods=24, freq=step))


def test_bounds_date_a_period_at_its_start_unless_they_overlap(write):
    ends = np.arange(1.0, 11)
    for length, first in ((1, "2000-01-01"), (3, "2000-01-02")):
        bounds = "time ends", np.column_stack([ends - length, ends]), {}
        path = write(time=times(ends, bounds="edges"), edges=bounds, q=counting(10))
        assert nf.read_table(path).index[0] == pd.Timestamp(first)


@pytest.mark.parametrize("order", ["station obs", "obs station"])
def test_padded_stations_and_room_for_more(write, order):
    days = np.array([[0, 1, 2, 3], [5, 6, 7, -9], [-9] * 4], float)
    days = days if order == "station obs" else days.T
    letters = np.array([b"007", b"B", b""], "S4").view("S1").reshape(3, 4)
    path = write(
        name=("station letters", letters, {"cf_role": "timeseries_id"}),
        time=(order, days, {"units": "days since 2000-01-01", "_FillValue": -9.0}),
        q=(order, days, {"_FillValue": -9.0}),
    )
    found = {id: own["q"].tolist() for id, own in nf.read_many(path).items()}
    assert found == {"007": [0, 1, 2, 3], "B": [5, 6, 7]}


def test_a_vast_array_is_refused_before_it_is_read(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "vast.nc", "w") as file:
        file.createDimension("time", 4 * 10**9)
        file.createVariable("time", "f8", ["time"], zlib=True).units = "seconds since 2000-01-01"
        file.createVariable("q", "f8", ["time"], zlib=True)
    with pytest.raises(DataError, match="4,000,000,000 rows"):
        nf.read_table(path)


@pytest.mark.parametrize(
    ("time", "message"),
    [
        (times(range(9), calendar="none"), "calendar is 'none'"),
        (times(range(9), "days since the flood"), "'days since the flood', cannot be read"),
        (times(range(9), "moons since 2000-01-01"), "'moons since 2000-01-01', cannot be read"),
        (times(np.arange(9) * 1e12), "thousands of years"),
    ],
)
def test_times_that_are_no_dates_are_named_and_not_called_damage(write, time, message):
    with pytest.raises(DataError, match=message):
        nf.read_table(write(time=time, q=counting(9)))
