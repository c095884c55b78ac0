"""A feed that stops short of the issue time still gives tomorrow's forecast, or an error."""

import json
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import seasonal
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy.errors import DataError, SettingError, UpsetWarning
from neurofuzzy.forecast.late_rows import at_issue_time

pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
LOAD = seasonal(24 * 45, "h", 24)
TOMORROW = {"horizon": 24, "gap": 14, "issue_time": "09:00"}


@cache
def model(regressor=None):
    features = None if regressor else [nf.Lags([1, 2, 24]), nf.Calendar(1)]
    return nf.Forecaster(regressor or Ridge(), features, **TOMORROW).fit(LOAD[:"1950-02-05 09:00"])


def width(forecast):
    return (forecast["upper"] - forecast["lower"]).mean()


@pytest.mark.parametrize("regressor", [None, "climatology", nf.Pooled(hidden=4, epochs=1)])
def test_rows_that_stop_at_seven_give_tomorrow_with_a_warning_and_a_wider_interval(regressor):
    on_time = model(regressor).predict(LOAD[:"1950-02-10 09:00"])
    with pytest.warns(UpsetWarning, match="ends at 1950-02-10T07:00:00, 2 hours before"):
        late = model(regressor).predict(LOAD[:"1950-02-10 07:00"])
    assert late.index.equals(on_time.index)
    assert np.abs(late["forecast"] - on_time["forecast"]).mean() < 2
    assert width(on_time) < width(late) < 1.5 * width(on_time)
    told = nf.explain(model(regressor), LOAD[:"1950-02-10 07:00"]).contributions
    pd.testing.assert_series_equal(told["forecast"], late["forecast"])


@pytest.mark.parametrize(
    ("end", "day"),
    [("10 09", 11), ("10 15", 11), ("10 23", 11), ("11 00", 11), ("11 01", 12), ("11 08", 12)],
)
def test_the_day_of_issue_is_that_of_the_newest_row(end, day):
    assert model().predict(LOAD[: f"1950-02-{end}:00"]).index[0].day == day


@settings(max_examples=15)
@given(hours=st.integers(-48, 60))
def test_issued_fixes_the_day_and_reads_no_later_row(hours):
    origin = pd.Timestamp("1950-02-10 09:00")
    found = model().predict(LOAD[: origin + pd.Timedelta(hours=hours)], issued="1950-02-10")
    assert found.index[0] == pd.Timestamp("1950-02-11")
    if hours >= 0:
        pd.testing.assert_frame_equal(found, model().predict(LOAD[:origin]))


def test_the_estimates_follow_the_daily_shape_or_stay_where_there_is_none():
    hours = np.arange(len(LOAD))
    walk = 500 + np.random.default_rng(0).normal(size=len(LOAD)).cumsum()
    for values, is_cycle in ((50 + 10 * np.sin(2 * np.pi * hours / 24), True), (walk, False)):
        rows = pd.Series(values, LOAD.index, name="flow")
        series = model().pipeline_.series.with_newer(rows[:"1950-02-10 04:00"])
        expected = (
            rows["1950-02-10 05:00":"1950-02-10 09:00"] if is_cycle else rows["1950-02-10 04:00"]
        )
        np.testing.assert_allclose(at_issue_time(series).rows["flow"][-5:], expected)


@pytest.mark.parametrize(
    ("issued", "message"),
    [("1950-02-13", "too old"), ("today", "too old"), ("1949-01-01", "No row falls")],
)
def test_a_day_that_the_rows_cannot_serve_is_an_error(issued, message):
    with pytest.raises(DataError, match=message):
        model().predict(LOAD[:"1950-02-10 07:00"], issued=issued)


@pytest.mark.parametrize(
    ("freq", "end", "on_time", "late", "too_old"),
    [
        ("D", "1950-03-10", "1950-03-11", "1950-03-13", "1950-03-14"),
        ("MS", "1958-06-01", "1958-07-31", "1958-09-30", "1958-10-01"),
    ],
)
def test_without_an_issue_time_rows_serve_while_their_forecast_reaches_the_day(
    freq, end, on_time, late, too_old
):
    rows = seasonal(150, freq)
    fitted = nf.Forecaster("naive", horizon=3).fit(rows[:60])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        expected = fitted.predict(rows[:end], issued=on_time)
    with pytest.warns(UpsetWarning, match="is late for a forecast issued on"):
        pd.testing.assert_frame_equal(fitted.predict(rows[:end], issued=late), expected)
    with pytest.raises(DataError, match="too old"):
        fitted.predict(rows[:end], issued=too_old)
    assert fitted.predict(rows, issued=on_time).index[0] == expected.index[1]


def test_issued_needs_dates():
    with pytest.raises(SettingError, match="no dates"):
        nf.Forecaster("naive").fit(LOAD.to_numpy()).predict(issued="today")


@pytest.mark.parametrize("options", [TOMORROW, {"horizon": 24}])
def test_verify_tells_of_a_feed_that_has_stopped_for_every_series(options, tmp_path):
    rows, archive = LOAD[:"1950-02-10 09:00"], tmp_path / "a.db"
    fitted = nf.Forecaster("naive", **options).fit(rows)
    fitted.predict(archive=archive)
    assert nf.verify(fitted, rows, archive, issued="1950-02-10").attention.empty
    (need,) = nf.verify(fitted, rows, archive, issued="1950-02-11").attention.itertuples()
    assert need.kind == "late feed"
    assert "no forecast for 1950-02-11" in need.text


def test_a_change_of_clocks_that_the_training_rows_gave_no_room_for_is_warned_of():
    times = pd.date_range("2014-03-01", periods=len(LOAD), freq="h", tz="Australia/Melbourne")
    rows = LOAD.set_axis(times)
    fitted = nf.Forecaster("naive", **TOMORROW).fit(rows[:"2014-03-30"].tz_convert("+11:00"))
    with pytest.warns(nf.errors.NeurofuzzyWarning, match="data.timezone=Australia/Melbourne"):
        fitted.predict(rows[:"2014-04-05 09:00"])


def test_today_is_on_the_series_own_clock():
    today = pd.Timestamp.now("Pacific/Kiritimati").normalize()
    rows = LOAD.set_axis(pd.date_range(end=today, periods=len(LOAD), freq="h"))
    found = nf.Forecaster("naive", **TOMORROW).fit(rows).predict(issued="today")
    assert found.index[0] == today + pd.Timedelta(days=1)


def test_late_newer_rows_need_tomorrows_weather_but_training_rows_do_not():
    table = LOAD.to_frame().assign(temp=np.arange(len(LOAD)) % 5)[:"1950-02-10 23:00"]
    table.loc["1950-02-10 08:00":, "flow"] = np.nan
    fitted = nf.Forecaster(Ridge(), future=["temp"], **TOMORROW).fit(table)
    assert fitted.predict().index[0].day == 10
    with pytest.raises(DataError, match="known in advance"):
        fitted.predict(table)


def test_one_new_row_for_each_gauge_finds_its_weather_and_a_stopped_one_is_named(neurofuzzy):
    days = seasonal(100, "D", 7).to_frame().assign(rain=np.arange(100.0) % 3)
    tables = {id: days * size for id, size in (("01", 1), ("02", 2), ("03", 3))}
    known = {id: own.assign(flow=own["flow"][:90])[:92] for id, own in tables.items()}
    panel = nf.Panel(nf.Forecaster(Ridge(), horizon=2, future=["rain"]), id="id").fit(known)
    panel.save("model")
    long = pd.concat(tables, names=["id"])
    long[["rain"]].to_csv("weather.csv")
    long[["flow"]].iloc[[90, 190, 289]].to_csv("new.csv")
    words = ["run=model", "new.csv", "data.id=id", "data.covariates=weather.csv", "format=json"]
    found = json.loads(neurofuzzy("forecast", *words).out)
    with warnings.catch_warnings(action="ignore"):
        expected = panel["02"].predict(tables["02"].assign(flow=tables["02"]["flow"][:91]))
    assert [row["forecast"] for row in found["forecast"][2:4]] == pytest.approx(
        expected["forecast"].tolist()
    )
    assert found["warnings"] == [
        "03: Its feed is late: this forecast is from 1950-03-31, and most of the others are "
        "from 1950-04-01."
    ]
    told = json.loads(neurofuzzy("explain", *words).out)["contributions"]
    assert [row["forecast"] for row in told] == [row["forecast"] for row in found["forecast"]]
