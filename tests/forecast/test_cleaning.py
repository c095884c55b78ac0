"""Outliers, level shifts, gaps, other units and changes of clock."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pipelines import read
from samples import seasonal
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy.errors import DataError, SettingError, UpsetWarning
from neurofuzzy.forecast.cleaning.outliers import OutlierDetector

pytestmark = pytest.mark.filterwarnings("error::neurofuzzy.errors.NeurofuzzyWarning")
CYCLE = 10 * np.sin(2 * np.pi * np.arange(12) / 12)


def linear(**options):
    return nf.Forecaster(Ridge(), **options)


def hourly_load(days=60, **range_options):
    times = pd.date_range(periods=24 * days, freq="h", **{"start": "2021-01-01"} | range_options)
    rng = np.random.default_rng(0)
    temp = 10 + 4 * np.sin(2 * np.pi * times.hour / 24) + rng.normal(size=days).repeat(24)
    load = 5000 + 300 * np.cos(2 * np.pi * times.hour / 24) + 40 * temp
    return pd.DataFrame({"load": load + rng.normal(0, 20, len(times)), "temp": temp}, times)


def width(forecast):
    return (forecast["upper"] - forecast["lower"]).mean()


@pytest.mark.parametrize("size", [40, -25])
@pytest.mark.parametrize("regressor", ["auto", Ridge()])
def test_a_level_shift_is_followed_at_every_step(regressor, size):
    series = seasonal(120, persistence=0)
    series.iloc[-8:] += size
    with pytest.warns(UpsetWarning, match=r"'flow' (rose|fell) by about .* at 1959-05-01"):
        forecast = nf.Forecaster(regressor, horizon=12).fit(series).predict()
    np.testing.assert_allclose(forecast["forecast"], 50 + size + CYCLE, atol=5)


def test_a_shift_in_newer_rows_is_followed_until_it_is_undone():
    series = seasonal(144, persistence=0)
    model = linear(horizon=12).fit(series[:120])
    series.iloc[124:132] += 35
    with pytest.warns(UpsetWarning) as caught:
        assert model.predict(series[:132])["forecast"].mean() == pytest.approx(85, abs=4)
    assert any("rose by about" in str(item.message) for item in caught)
    with warnings.catch_warnings(action="ignore"):
        assert model.predict(series)["forecast"][:3].mean() == pytest.approx(55, abs=8)


def test_a_shift_in_daily_rows_is_placed_within_its_week():
    series = seasonal(900, "D", 7, persistence=0)
    series.iloc[-101:] += 30
    with pytest.warns(UpsetWarning, match=r"rose by about (29|30).* at 1952-03-(09|10|11)"):
        forecast = linear(horizon=28).fit(series).predict()
    assert forecast["forecast"][-7:].mean() == pytest.approx(80, abs=2)


@pytest.mark.parametrize("row", [0, 60, 117])
def test_an_outlier_in_the_past_is_named_and_left_out(row):
    series = seasonal(120, persistence=0)
    series.iloc[row] = 5000
    with pytest.warns(UpsetWarning, match=f"'flow' is 5000 at {series.index[row]:%Y-%m-%d}"):
        forecast = linear(horizon=12).fit(series).predict()
    np.testing.assert_allclose(forecast["forecast"], 50 + CYCLE, atol=4)


@pytest.mark.parametrize("rows", [slice(20, 200, 23), slice(100, 105)], ids=["scattered", "a run"])
def test_many_outliers_do_not_hide_one_another(rows):
    series = seasonal(240, persistence=0)
    series.iloc[rows] = -999
    with pytest.warns(UpsetWarning, match="'flow' is -999 at"):
        forecast = linear(horizon=12).fit(series).predict()
    np.testing.assert_allclose(forecast["forecast"], 50 + CYCLE, atol=4)


@pytest.mark.parametrize("years", [3, 20])
def test_a_peak_that_comes_every_year_is_no_outlier(years):
    series = seasonal(12 * years, persistence=0).pipe(lambda s: s + 500 * (s.index.month == 7))
    history = read(nf.Forecaster(), series)
    assert OutlierDetector().fit(history.observed, history).scan(history.observed) == []


@pytest.mark.parametrize("size", [20, 200])
def test_the_interval_covers_a_shift_that_is_two_months_old(size):
    series = seasonal(240, persistence=0)
    series.iloc[-2:] += size
    with pytest.warns(UpsetWarning, match="covers both"):
        forecast = linear(horizon=12).fit(series).predict()
    assert (forecast["upper"] > 50 + size + CYCLE - 5).all()


def test_a_shift_may_take_a_month_to_happen():
    series = seasonal(240, persistence=0)
    series.iloc[-10:] += [20] + [40] * 9
    with pytest.warns(UpsetWarning, match="rose by about"):
        forecast = linear(horizon=12).fit(series).predict()
    np.testing.assert_allclose(forecast["forecast"], 90 + CYCLE, atol=5)


@settings(max_examples=15)
@given(
    st.integers(0, 99), st.integers(125, 140), st.integers(1, 9), st.sampled_from([25, -45, 900])
)
def test_how_an_excursion_ends_moves_nothing_issued_during_it(seed, start, length, size):
    lasting = seasonal(156, persistence=0, seed=seed)
    passing = lasting.copy()
    lasting.iloc[start:] += size
    passing.iloc[start : start + length] += size
    model = nf.Forecaster(Ridge(), [nf.Lags(2), nf.Calendar(1)], 2)
    with warnings.catch_warnings(action="ignore"):
        first, second = (nf.backtest(model, s, 36, stride=1).forecasts for s in (lasting, passing))
    during = first["origin"] < lasting.index[start + length]
    issued = ["forecast", "lower", "upper"]
    pd.testing.assert_frame_equal(first[during][issued], second[during][issued], check_exact=True)


def test_an_outlying_covariate_is_named_too():
    table = hourly_load()
    table.iloc[500, 1] = 9999
    with pytest.warns(UpsetWarning, match="'temp' is 9999 at 2021-01-21T20:00"):
        result = nf.backtest(linear(target="load", future=["temp"]), table)
    assert result.metrics["model"]["rmse"] < 25  # the noise is 20


def test_the_interval_covers_both_readings_of_an_outlying_newest_row():
    series = seasonal(120, persistence=0)
    series.iloc[-1] = 500
    with pytest.warns(UpsetWarning, match="'flow' is 500 at 1959-12-01.*covers both"):
        forecast = linear(horizon=12).fit(series).predict()
    np.testing.assert_allclose(forecast["forecast"], 50 + CYCLE, atol=6)
    assert (forecast["lower"] < 50 + CYCLE).all()
    assert forecast["upper"].iloc[0] > 450


def test_a_record_flood_is_left_as_it_is():
    storms = np.random.default_rng(0).pareto(2, 3000) * (np.arange(3000) % 9 == 0)
    flow = pd.Series(storms, pd.date_range("2000-01-01", periods=3000)).ewm(alpha=0.4).mean() + 0.1
    flow.iloc[-1] = 3 * flow.max()
    forecast = linear(features=[nf.Lags(2)]).fit(flow).predict()
    assert forecast["forecast"].item() == pytest.approx(0.6 * flow.iloc[-1], rel=0.3)


@given(st.integers(0, 999), st.integers(20, 400), st.sampled_from(["normal", "lognormal", "walk"]))
def test_ordinary_noise_holds_no_outlier(seed, n, kind):
    noise = np.random.default_rng(seed).normal(size=n)
    values = {"normal": noise, "lognormal": np.exp(0.5 * noise), "walk": noise.cumsum()}[kind]
    assert OutlierDetector().fit(values, read(nf.Forecaster(), values)).scan(values) == []


def test_a_transformed_model_does_not_explode_in_a_record_storm():
    rain = np.random.default_rng(0).exponential(1, 800) ** 2
    table = pd.DataFrame({"rain": rain, "flow": np.exp(rain / 15)})
    table.loc[799] = [2.4 * rain.max(), np.nan]
    model = linear(target="flow", future=["rain"], target_transform="log", features=[nf.Lags(1)])
    with warnings.catch_warnings(action="ignore"):
        assert model.fit(table).predict()["forecast"].item() <= 1.3 * table["flow"].max()


@pytest.fixture(scope="module")
def trained():
    table = hourly_load(80)
    table.iloc[-24:, 0] = np.nan
    model = linear(horizon=24, target="load", future=["temp"])
    with warnings.catch_warnings(action="ignore"):
        return model.fit(table[: 24 * 60]), table, model.predict(table)


def test_fahrenheit_for_celsius(trained):
    model, table, usual = trained
    newer = table[24 * 60 :].assign(temp=table["temp"] * 1.8 + 32)
    with pytest.warns(UpsetWarning, match=r"'temp' is \d\d.* at 2021-03-20T00:00.*Check its units"):
        forecast = model.predict(newer)
    assert forecast["forecast"].max() < 1.1 * table["load"].max()
    assert width(forecast) > 3 * width(usual)


def test_training_rows_restated_in_other_units(trained):
    model, table, _ = trained
    with pytest.warns(UpsetWarning) as caught:
        model.predict(table.assign(load=table["load"] / 1000))
    assert any("where the model was trained on" in str(item.message) for item in caught)


@pytest.mark.parametrize("factor", [0.001, 1000])
def test_a_target_in_other_units_gets_one_message_however_long_ago(trained, factor):
    model, table, _ = trained
    with pytest.warns(UpsetWarning, match="at 2021-03-02T00:00.*Check its units") as caught:
        model.predict(table[24 * 60 :].assign(load=table["load"] * factor))
    assert len(caught) == 1


def test_a_last_reading_of_zero(trained):
    model, table, usual = trained
    newer = table.copy()
    newer.iloc[-25, 0] = 0
    with pytest.warns(UpsetWarning, match="'load' is 0 at 2021-03-20T23:00"):
        forecast = model.predict(newer)
    np.testing.assert_allclose(forecast["forecast"], usual["forecast"], rtol=0.02)
    assert width(forecast) > 3 * width(usual)


def test_a_long_gap_before_the_newest_day(trained):
    model, table, usual = trained
    newer = table.copy()
    newer.iloc[-24 * 11 : -48, 0] = np.nan
    with pytest.warns(UpsetWarning, match="'load' is missing in 216 recent rows, from 2021-03-11"):
        forecast = model.predict(newer)
    np.testing.assert_allclose(forecast["forecast"], usual["forecast"], rtol=0.02)
    assert width(forecast) > 1.5 * width(usual)


@pytest.mark.parametrize("options", [{}, {"issue_time": "12:00"}])
def test_hours_that_were_never_observed_get_no_forecast(options):
    load = hourly_load(50)["load"]
    daylight = load[(load.index.hour >= 7) & (load.index.hour <= 18)][:-6]
    model = nf.Forecaster(nf.ANFISRegressor(1), [nf.Lags(3), nf.Calendar(2)], 24, **options)
    with pytest.warns(nf.NeurofuzzyWarning, match="never been observed .* 12 forecast") as caught:
        forecast = model.fit(daylight).predict()
    assert len(caught) == 1
    is_night = (forecast.index.hour < 7) | (forecast.index.hour > 18)
    assert forecast[is_night].isna().all(axis=None)
    assert forecast["forecast"][~is_night].between(4500, 6200).all()


def test_months_that_were_never_observed_get_no_forecast():
    series = seasonal(238).mask(lambda s: s.index.month.isin([7, 8]))
    with pytest.warns(nf.NeurofuzzyWarning, match="never been observed"):
        forecast = nf.Forecaster("climatology", horizon=12).fit(series).predict()
    assert list(forecast.index[forecast["forecast"].isna()].month) == [7, 8]


def test_bounds_hold_every_column():
    humidity = (seasonal(240) + 42).clip(upper=100)
    forecast = linear(horizon=12, bounds=[80, 100], quantiles=99)
    with pytest.warns(nf.NeurofuzzyWarning, match="outside its bounds"):
        forecast = forecast.fit(humidity).predict()
    assert (forecast.min(axis=None), forecast.max(axis=None)) == (80, 100)
    for wrong in ([5], [100, 0], ["a", None]):
        with pytest.raises(SettingError, match="bounds must be"):
            linear(bounds=wrong).fit(humidity)


@pytest.mark.parametrize("regressor", [Ridge(), "naive"])
@pytest.mark.parametrize("last", ["2021-03-27 23:00", "2021-03-28 23:00", "2021-10-30 23:00"])
def test_the_daily_shape_follows_a_change_of_clock_that_training_never_saw(regressor, last):
    times = pd.date_range(end=last, periods=24 * 30, freq="h", tz="Europe/Berlin")
    noise = np.random.default_rng(0).normal(size=len(times))
    load = pd.Series(100 + 30 * ((times.hour >= 7) & (times.hour < 19)) + noise, times)
    forecast = nf.Forecaster(regressor, horizon=24).fit(load[:-24]).predict(load)["forecast"]
    hours = forecast.index.hour
    np.testing.assert_allclose(forecast, 100 + 30 * ((hours >= 7) & (hours < 19)), atol=4)


def test_blank_rows_at_the_end_are_pointed_out():
    series = seasonal(120)
    series.iloc[-5:] = np.nan
    with pytest.warns(nf.NeurofuzzyWarning, match="empty in the last 5 rows.*at 1959-07-01"):
        assert linear().fit(series).predict().index[0] == pd.Timestamp("1959-08-01")


def test_too_few_rows_of_a_future_covariate_are_listed():
    table = seasonal(120).to_frame().assign(plan=np.arange(120) % 7)
    table.iloc[-2:, 0] = np.nan
    with pytest.raises(DataError, match=r"'plan'.*2 forecast times: 1960-01-01, 1960-02-01"):
        nf.preset("anfis", horizon=4, future=["plan"], regressor={"epochs": 0}).fit(table).predict()
