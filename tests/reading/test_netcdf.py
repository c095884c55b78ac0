"""The CF conventions' packing, calendars, bounds and padding, beside netCDF4's and xarray's."""

import numpy as np
import pandas as pd
import pytest

import neurofuzzy as nf
from neurofuzzy.errors import DataError, NeurofuzzyWarning
from neurofuzzy.series.from_pandas import regular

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
        (times(np.arange(24), "months since 19600201"), "1960-02", "MS"),
        (times(np.arange(24), "hours since 19600201T0630"), "1960-02-01 06:30", "h"),
        (times(np.arange(24) + 0.5, "months since 1959-12-31"), "1960-01", "MS"),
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
        (times(range(9), "months since 1960010"), "'1960010' is no date"),
        (times(np.arange(9) * 1e12, "months since 2000-01-01"), "thousands of years"),
        (times(np.arange(9) * 1e12), "thousands of years"),
    ],
)
def test_times_that_are_no_dates_are_named_and_not_called_damage(write, time, message):
    with pytest.raises(DataError, match=message):
        nf.read_table(write(time=time, q=counting(9)))


def rain(count):
    return "time", np.random.default_rng(0).gamma(2, 2, count), {}


@pytest.mark.parametrize(("calendar", "year"), [("360_day", 360), ("noleap", 365)])
@pytest.mark.parametrize("step", [0.25, 1, 5])
@pytest.mark.parametrize("freq", ["MS", "QS", "YS", "YS-OCT"])
def test_periods_are_those_of_the_files_calendar(write, calendar, year, step, freq):
    xarray = pytest.importorskip("xarray")
    days = np.arange(0, (25 if step == 5 else 5) * year, step)
    path = write(time=times(days, "days since 1960-01-01", calendar=calendar), q=rain(len(days)))
    with xarray.open_dataset(path) as file:
        expected = file["q"].resample(time=freq).sum()
        from_xarray = nf.read_table(file, freq=freq, aggregate="sum")
    if freq == "YS-OCT":
        expected[[0, -1]] = np.nan
    found = nf.read_table(path, freq=freq, aggregate="sum")
    np.testing.assert_allclose(found["q"], expected)
    assert list(found.index.strftime("%F")) == list(expected.indexes["time"].strftime("%Y-%m-%d"))
    pd.testing.assert_frame_equal(from_xarray, found)


@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
def test_a_day_that_the_calendar_has_still_leaves_its_month_incomplete(write, calendar):
    days = np.delete(np.arange(1, 200), 70)
    path = write(time=times(days, calendar=calendar), q=rain(len(days)))
    found = nf.read_table(path, freq="monthly")["q"]
    assert list(found.index.month[found.isna()]) == [1, 3, 7]
    assert nf.read_table(path, freq="weekly")["q"][1:-1].isna().sum() == 1


@pytest.mark.parametrize(
    ("days", "whole_months"), [(range(365, 424), [1, 2]), (range(424, 485), [3, 4])]
)
def test_a_record_that_ends_or_starts_beside_a_lacking_day(write, days, whole_months):
    path = write(time=times(days, "days since 1999-01-01", calendar="noleap"), q=rain(len(days)))
    assert list(nf.read_table(path, freq="monthly").dropna().index.month) == whole_months
    longer = range(0, 424) if days[0] == 365 else range(424, 1095)
    path = write(
        time=times(longer, "days since 1999-01-01", calendar="noleap"), q=rain(len(longer))
    )
    assert np.isnan(nf.read_table(path, freq="annual").loc["2000-01-01", "q"])


def test_pentads_keep_their_step_and_their_season(write):
    path = write(time=times(5 * np.arange(73 * 40), calendar="noleap"), q=counting(73 * 40))
    found = nf.read_table(path)["q"]
    assert set(found.index.diff()[1:].days) == {5}
    assert found.dropna().tolist() == counting(73 * 40)[1].tolist()
    new_years = pd.date_range("2000", periods=40, freq="YS")
    assert abs((found.dropna().index[::73] - new_years).days).max() == 2


def end_stamped_months(write, calendar, early=0.0):
    cftime = pytest.importorskip("cftime")
    firsts = [cftime.datetime(2000 + n // 12, n % 12 + 1, 1, calendar=calendar) for n in range(61)]
    edges = cftime.date2num(firsts, "days since 2000-01-01").astype(float)
    edges[0] -= early
    return write(
        time=times(edges[1:], calendar=calendar, bounds="edges"),
        edges=("time ends", np.column_stack([edges[:-1], edges[1:]]), {}),
        q=rain(60),
    )


def test_a_first_bound_half_an_hour_early_is_in_its_own_month(write):
    found = nf.read_table(end_stamped_months(write, "noleap", 0.0208333))
    assert list(found.index) == list(pd.date_range("2000", periods=60, freq="MS"))


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
@pytest.mark.parametrize("options", [{}, {"decode_coords": "all"}, {"decode_times": False}])
def test_a_dataset_is_dated_as_its_file(write, calendar, options):
    xarray = pytest.importorskip("xarray")
    path = end_stamped_months(write, calendar, 0.0208333)
    expected = nf.read_table(path)
    with xarray.open_dataset(path, **options) as file:
        pd.testing.assert_frame_equal(nf.read_table(file), expected)
        assert nf.preset("ar").fit(file).predict().index[0] == pd.Timestamp("2005")


def test_an_array_warns_that_it_has_lost_its_bounds(write):
    xarray = pytest.importorskip("xarray")
    with (
        xarray.open_dataset(end_stamped_months(write, "noleap")) as file,
        pytest.warns(NeurofuzzyWarning, match="Pass the dataset"),
    ):
        nf.read_table(file["q"])


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap", "julian"])
def test_arrays_and_series_in_a_models_calendar(write, calendar):
    xarray = pytest.importorskip("xarray")
    path = write(time=times(np.arange(500) + 0.5, calendar=calendar), q=rain(500))
    with xarray.open_dataset(path) as file:
        for data in (file["q"], file["q"].to_series()):
            pd.testing.assert_frame_equal(nf.read_table(data), nf.read_table(path))
            assert list(regular(data).index) == list(nf.read_table(path).index)


@pytest.mark.parametrize(
    ("edges", "attributes", "first"),
    [
        (np.arange(11), {}, "2000-01-01"),
        (24 * np.arange(1, 12), {"units": "hours since 1999-12-31"}, "2000-01-01"),
        (np.arange(11) + 500, {}, "2000-01-02"),
    ],
)
def test_bounds_that_nothing_points_to_are_not_stations(write, edges, attributes, first):
    bounds = "time two", np.column_stack([edges[:-1], edges[1:]]), attributes
    path = write(time=times(range(1, 11)), time_bnds=bounds, q=counting(10))
    with pytest.importorskip("xarray").open_dataset(path) as file:
        for found in (nf.read_table(path), nf.read_table(file)):
            assert (list(found), found.index[0]) == (["q"], pd.Timestamp(first))


def test_the_layout_follows_the_target(write):
    xarray = pytest.importorskip("xarray")
    path = write(
        time=times(range(10)),
        tas=counting(10),
        soil=("time depth", np.ones((10, 3)), {}),
        depth=("depth", np.array([0.1, 0.5, 1], "f4"), {}),
        field=("time lat lon", np.ones((10, 2, 2)), {}),
        month=("month", np.arange(4.0), {"units": "months since 2000-01-01"}),
        flow=("month", np.arange(4.0), {}),
    )
    (one,) = nf.read_many(path, target="TAS").values()
    assert list(one) == ["tas"]
    assert "other dimensions: 'soil', 'field'" in one.attrs["notes"][0]
    assert list(nf.read_many(path, target="soil")) == ["0.1", "0.5", "1"]
    assert nf.read_table(path, target="flow").index[-1] == pd.Timestamp("2000-04")
    with pytest.raises(DataError, match="'field' in the NetCDF file is a grid"):
        nf.read_many(path, target="field")
    with xarray.open_dataset(path, drop_variables=["month", "flow"]) as file:
        pd.testing.assert_frame_equal(nf.read_table(file, target="tas"), one)
        with pytest.raises(DataError, match=r"neurofuzzy\.Panel, or select one"):
            nf.preset("ar").fit(file[["soil"]])


def letters(*names):
    return "site letters", np.array(names, "S8").view("S1").reshape(-1, 8), {}


@pytest.mark.parametrize(
    ("variables", "ids"),
    [
        ({"station_id": ("site", [6335020, 7], {})}, ["6335020", "7"]),
        ({"height": ("site", [3, 4], {}), "grdc": ("site", [12, 7], {})}, ["12", "7"]),
        ({"height": ("site", [3, 4], {}), "n_obs": ("site", [9, 8], {})}, ["1", "2"]),
        ({"site": ("site", [6335020.0, 7.0], {})}, ["6335020", "7"]),
        ({"name": letters(b"K\xf6ln  ", b"M\xfcritz")}, ["Köln", "Müritz"]),
        ({"name": letters("Köln".encode(), "Łódź".encode())}, ["Köln", "Łódź"]),
    ],
)
def test_station_names(write, variables, ids):
    values = "site time", np.ones((2, 5)), {"coordinates": "height grdc"}
    assert list(nf.read_many(write(time=times(range(5)), q=values, **variables))) == ids


def test_station_names_in_strings_that_are_not_utf8(write):
    path = write(time=times(range(5)), q=("site time", np.ones((2, 5)), {}))
    with netCDF4.Dataset(path, "a") as file:
        names = file.createVariable("name", str, ["site"])
        names._Encoding = "latin-1"
        names[0], names[1] = "Köln", "Müritz"
        names.delncattr("_Encoding")
    assert list(nf.read_many(path)) == ["Köln", "Müritz"]


@pytest.mark.parametrize(
    "attributes",
    [
        {"scale_factor": np.float32(0.1), "add_offset": np.float32(273)},
        {"scale_factor": -0.1, "valid_range": np.array([0, 200], "i2")},
        {"_FillValue": np.int16(20), "valid_min": np.int16(0)},
    ],
)
def test_xarrays_values_are_masked_as_the_files_are(write, attributes):
    xarray = pytest.importorskip("xarray")
    path = write(time=times(range(8)), q=("time", STORED, attributes))
    with netCDF4.Dataset(path) as file:
        expected = file["q"][:].astype(float).filled(np.nan)
    dataset = xarray.load_dataset(path)
    for data in (dataset, dataset["q"]):
        with pytest.warns(NeurofuzzyWarning, match="read as missing"):
            found = nf.read_table(data, sentinels=False)
        np.testing.assert_allclose(found["q"], expected, rtol=1e-6)
    in_other_units = dataset["q"] + 1_000
    assert nf.read_table(in_other_units, sentinels=False)["q"].count() == in_other_units.count()


def test_xarrays_dates_may_be_a_coordinate_of_another_dimension():
    xarray, days = pytest.importorskip("xarray"), pd.date_range("2020-01-01", periods=9)
    array = xarray.DataArray(np.arange(9.0), {"time": ("obs", days)}, "obs", name="q")
    for data in (array, array.to_dataset()):
        assert nf.read_table(data)["q"].to_dict() == dict(zip(days, range(9), strict=True))


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
@pytest.mark.parametrize("length", [600, 5_000, 20_000])
def test_a_header_may_be_longer_than_the_values(tmp_path, form, length):
    with netCDF4.Dataset(path := tmp_path / "file.nc", "w", format=form) as file:
        file.history = "x" * length
        file.createDimension("time", None)
        file.createVariable("time", "f8", "time").units = "days since 2000-01-01"
        file["time"][:] = file.createVariable("q", "f4", "time")[:] = np.arange(12)
    assert nf.read_table(path)["q"].tolist() == list(range(12))
    end = path.read_bytes().rindex(np.array(11, ">f4").tobytes()) + 4  # spare bytes may follow
    for lost in (2, 40, 300):
        (short := tmp_path / "short.nc").write_bytes(path.read_bytes()[: end - lost])
        with pytest.raises(DataError, match="cut short"):
            nf.read_table(short)
