"""The cleaner erases no real event, and no stage invents one."""

import warnings

import numpy as np
import pandas as pd
import pytest
from samples import seasonal
from scipy.signal import lfilter
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy.errors import NeurofuzzyWarning, TooShortError, UpsetWarning

pytestmark = pytest.mark.filterwarnings("error::neurofuzzy.errors.NeurofuzzyWarning")


def linear(**options):
    return nf.Forecaster(Ridge(1e-3), **options)


def noise(n, size=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, size, n)


def daily(**columns):
    table = pd.DataFrame(columns)
    return table.set_axis(pd.date_range("2016-03-01", periods=len(table)))


def hourly(values, start="2022-04-04", zone=None):
    times = pd.date_range(start, periods=len(values), freq="h", tz="UTC" if zone else None)
    return pd.Series(values, times.tz_convert(zone) if zone else times, name="value")


def with_tomorrow(table, target):
    table.loc[table.index[-1], target] = np.nan
    return table


def messages_of(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = action()
    return found, " ".join(str(item.message) for item in caught)


@pytest.mark.parametrize("effect", [70, -45])
def test_days_that_a_flag_explains_are_no_outliers(effect):
    flag = np.zeros(700)
    flag[[60, 61, 190, 305, 420, 421, 560, 699]] = 1
    table = with_tomorrow(daily(flow=80 + effect * flag + noise(700), flag=flag), "flow")
    model = linear(future=["flag"]).fit(table)
    assert model.changes_.empty
    assert model.predict()["forecast"].iloc[0] == pytest.approx(80 + effect, abs=4)


def test_a_spell_that_a_covariate_explains_is_no_level_shift():
    gate = np.random.default_rng(1).uniform(0, 0.3, 900)
    gate[780:899] = 1
    table = with_tomorrow(daily(stage=20 + 30 * gate + noise(900, 0.5), gate=gate), "stage")
    model = linear(future=["gate"]).fit(table)
    assert model.changes_.empty
    assert model.predict()["forecast"].iloc[0] == pytest.approx(20 + 30 * gate[-1], abs=1.5)


def test_a_peak_at_every_month_end_is_no_outlier():
    table = daily(load=50 + noise(1_200))
    table.loc[table.index.is_month_end, "load"] += 60
    assert linear().fit(table).changes_.empty


def test_a_wrong_reading_is_still_found_among_explained_ones():
    flag = (np.arange(700) % 97 == 5) * 1.0
    table = with_tomorrow(daily(flow=80 + 70 * flag + noise(700), flag=flag), "flow")
    table.iloc[333, 0] = 800
    with pytest.warns(UpsetWarning, match="800"):
        changes = linear(future=["flag"]).fit(table).changes_
    assert changes[["time", "column", "kind", "value"]].to_numpy().tolist() == [
        [table.index[333], "flow", "outlier", 800]
    ]


def test_a_storm_that_the_river_answered_is_no_outlier_of_the_rain():
    rain = np.random.default_rng(2).uniform(0, 2, 600)
    rain[[200, 450]] = 90
    flow = 10 + lfilter([0.5], [1, -0.6], rain) + noise(600, 0.2)
    assert linear(past=["rain"]).fit(daily(flow=flow, rain=rain)).changes_.empty


def test_a_noisier_spell_is_no_run_of_outliers():
    values = 100 + noise(900) * np.where((np.arange(900) // 20) == 30, 25, 1)
    model, _ = messages_of(lambda: linear().fit(daily(level=values)))
    assert len(model.changes_) <= 2


@pytest.mark.parametrize("size", [300, -300])
def test_spikes_that_recur_at_one_hour_stay_in_its_tail(size):
    values = 60 + 10 * np.sin(2 * np.pi * np.arange(24 * 80) / 24) + noise(24 * 80, 2)
    values[24 * np.array([6, 19, 27, 41, 48, 60, 67, 73]) + 7] += size
    with pytest.warns(UpsetWarning, match="As such values recur"):
        model = linear(horizon=24).fit(hourly(values))
    forecast = model.predict(thresholds=[60 + size / 2])
    above = forecast.filter(like="p_above").iloc[:, 0].to_numpy()
    extreme = above if size > 0 else 1 - above
    assert extreme[7] == pytest.approx(8 / 80, abs=0.025)
    assert np.delete(extreme, 7).max() < 0.01
    assert forecast["forecast"].iloc[7] == pytest.approx(69.7, abs=3)


def test_a_missing_code_that_recurs_is_no_event_and_costs_rain_no_floor():
    rng = np.random.default_rng(3)
    rain = rng.exponential(4, 900) * (rng.random(900) < 0.3)
    rain[[100, 340, 610]] = -999
    with pytest.warns(UpsetWarning, match="-999"):
        forecast = linear(horizon=3).fit(daily(rain=rain)).predict(quantiles=[0.001])
    assert (forecast >= 0).all(axis=None)


def test_without_cleaning_every_value_is_taken_as_it_is():
    series = seasonal(150)
    series.iloc[70] = 5_000
    model = nf.Forecaster(Ridge(), [nf.Lags(1)], clean=False).fit(series)
    assert model.changes_.empty
    direct = Ridge().fit(series.to_numpy()[:-1, None], series.to_numpy()[1:])
    expected = direct.predict([[series.iloc[-1]]])[0]
    assert model.predict()["forecast"].iloc[0] == pytest.approx(expected, rel=0.01)


def test_a_fitted_model_can_be_told_to_trust_its_newer_rows():
    series = seasonal(150, persistence=0.9)
    model = nf.Forecaster(Ridge(), [nf.Lags(1)]).fit(series[:-1])
    series.iloc[-1] = 500
    doubting, _ = messages_of(lambda: model.predict(series))
    trusting, _ = messages_of(lambda: model.set_params(clean=False).predict(series))
    assert doubting["forecast"].iloc[0] < 100 < 350 < trusting["forecast"].iloc[0]


@pytest.mark.parametrize(("persistence", "expected"), [(0.0, 5.0), (0.995, 14.0)])
def test_a_covariate_gap_is_filled_by_what_the_column_does(persistence, expected):
    driver = 5 + lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise(1_500, 4))
    driver[-12] = 14
    table = daily(head=2 * np.append(5, driver[:-1]) + noise(1_500, 0.1, 1), driver=driver)
    model = nf.Forecaster(Ridge(), [nf.Lags(1)], past=["driver"], clean=False).fit(table[:-40])
    whole, _ = messages_of(lambda: model.predict(table))
    table.iloc[-11:, 1] = np.nan
    with pytest.warns(UpsetWarning) as caught:
        gapped = model.predict(table)
    first, last = table.index[[-11, -1]].strftime("%Y-%m-%d")
    assert any(f"'driver' is missing from {first} to {last}" in str(w.message) for w in caught)
    assert gapped["forecast"].iloc[0] == pytest.approx(2 * expected, abs=2.5)
    widths = [(own["upper"] - own["lower"]).iloc[0] for own in (whole, gapped)]
    assert widths[1] > 2 * widths[0]


def test_a_model_whose_noons_have_all_gone_wrong_says_so():
    hours = np.arange(24 * 75)
    values = 70 + 15 * np.sin(2 * np.pi * hours / 24) + noise(len(hours), 2)
    model = nf.Forecaster(Ridge(), [nf.Calendar()], horizon=24).fit(hourly(values[: 24 * 60]))
    assert len(model.predict(hourly(values))) == 24
    values[24 * 68 :] -= 25 * np.exp(-(((hours[24 * 68 :] % 24 - 12) / 2) ** 2))
    with pytest.warns(UpsetWarning, match="stayed below .* train it again"):
        forecast = model.predict(hourly(values))
    assert forecast["lower"].iloc[12] < 46 < 60 < forecast["lower"].iloc[0]


def test_a_simulation_that_has_drifted_says_so():
    rain = np.random.default_rng(4).exponential(3, 1_000)
    table = daily(head=10 + lfilter([0.02], [1, -0.9], rain) + noise(1_000, 0.02), rain=rain)
    table.iloc[-5:, 0] = np.nan
    model = nf.Forecaster("simulation", horizon=5, future=["rain"]).fit(table[:900])
    table.iloc[-40:, 0] -= np.linspace(0, 0.6, 40)
    with pytest.warns(UpsetWarning, match="train it again"):
        model.predict(table)


def sunshine(times):
    return 800 * np.maximum(np.sin(2 * np.pi * (times.tz_convert("UTC").hour - 6) / 24), 0)


def tide(times):
    return 3 + 2 * np.sin(2 * np.pi * (times - times[0]).total_seconds() / 3600 / 12.42)


def load(times):
    week = (times.day_of_week + times.hour / 24) / 7
    return 500 + 100 * np.sin(2 * np.pi * times.hour / 24) + 40 * np.sin(2 * np.pi * week)


@pytest.mark.parametrize("start", ["2023-01-29", "2022-10-02"], ids=["unseen", "seen"])
@pytest.mark.parametrize("shape", [sunshine, tide, load])
def test_a_series_keeps_its_own_clock_when_the_clocks_change(shape, start):
    times = pd.date_range(start, "2023-03-27 12:00", freq="h", tz="Europe/Madrid")
    truth = pd.Series(np.asarray(shape(times), float), times)
    series = truth + noise(len(truth), 0.004 * truth.std()) * (truth > 0)
    model = nf.Forecaster(Ridge(1e-3), [nf.Lags([1, 2, 3, 23, 24, 25, 168]), nf.Calendar()], 24)
    forecast = model.fit(series[:-36]).predict()["forecast"]
    assert (forecast - truth[forecast.index]).abs().max() < 0.1 * truth.std()


@pytest.mark.parametrize("value", [0.0, 37.5])
@pytest.mark.parametrize("regressor", ["auto", Ridge()])
def test_a_gauge_that_has_stopped_moving_gets_that_forecast(regressor, value):
    series = seasonal(160)
    series.iloc[-20:] = value
    model = nf.Forecaster(regressor, horizon=3)
    forecast, text = messages_of(lambda: model.fit(series).predict())
    assert f"has been {value:g} in all 20 readings" in text
    assert forecast["forecast"].tolist() == [value] * 3


def test_a_river_that_is_dry_every_summer_flows_again():
    series = (seasonal(200, persistence=0) - 52).clip(lower=0)[:192]
    assert nf.Forecaster("climatology", horizon=4).fit(series).predict()["forecast"].iloc[3] > 5


@pytest.mark.parametrize("regressor", ["climatology", nf.Pooled(hidden=4, epochs=1)])
def test_constant_gauges_among_many_get_their_values_and_a_note(regressor):
    flow = seasonal(90)
    panel = nf.Panel(nf.Forecaster(regressor, horizon=2))
    with warnings.catch_warnings(action="ignore"):
        panel.fit({"a": flow, "b": 2 * flow, "dry": 0 * flow, "weir": 0 * flow + 4})
        forecast = panel.predict().set_index("id")["forecast"]
    assert not panel.failed_
    assert forecast["dry"].tolist() == [0, 0]
    assert forecast["weir"].tolist() == [4, 4]
    assert "is constant" in " ".join(panel.notes_["weir"])


def test_one_row_of_a_new_series_is_told_how_many_it_needs():
    flow = seasonal(90)
    panel = nf.Panel(nf.Forecaster(nf.Pooled(hidden=4, epochs=1))).fit({"a": flow, "b": 2 * flow})
    with pytest.raises(TooShortError, match="needs 8 rows"):
        panel.for_new_series(flow[-1:].to_frame())


def test_week_53_is_like_the_end_of_other_years():
    times = pd.date_range("2010-01-04", "2020-12-14", freq="7D")
    is_holiday = times.isocalendar()["week"].to_numpy(int) >= 52
    series = pd.Series(200 - 60 * is_holiday + noise(len(times), 2), times)
    forecast, _ = messages_of(lambda: nf.Forecaster(horizon=3).fit(series).predict())
    np.testing.assert_allclose(forecast["forecast"], [140, 140, 200], atol=15)


def test_a_month_that_never_has_rain_is_neither_wet_nor_dry():
    series = seasonal(12 * 25, name="rain") * 0
    is_wet = ~series.index.month.isin([1, 2])
    series[is_wet] = np.random.default_rng(5).gamma(3, 20, is_wet.sum())
    with pytest.warns(NeurofuzzyWarning) as caught:
        forecast = nf.Forecaster("climatology", horizon=2, spi=1).fit(series).predict()
    text = " ".join(str(item.message) for item in caught)
    assert "January" in text
    assert "30" in text
    np.testing.assert_allclose(forecast[["forecast", "lower", "upper"]], 0, atol=0.05)


@pytest.mark.parametrize("n_days", range(1, 8))
def test_the_interval_reaches_a_rise_on_every_day_that_it_lasts(n_days):
    flow = daily(flow=10 + noise(412, 0.3))["flow"]
    flow.iloc[405:] += 30
    model = linear(horizon=2, thresholds=[20]).fit(flow[:400])
    found, said = messages_of(lambda: model.predict(flow[: 405 + n_days]))
    assert found["upper"].iloc[0] > 39
    assert found["p_above_20"].iloc[0] > 0.2
    assert "'flow' is " in said


def test_a_river_that_never_ran_dry_is_not_certain_to():
    pump = np.random.default_rng(1).integers(5, size=400)
    first, second = (pump == 0).astype(float), (pump == 1).astype(float)
    second[-1] = first[-1] = 1
    rows = daily(flow=10 - 8 * first - 8 * second + noise(400, 0.1), first=first, second=second)
    model = linear(target="flow", future=["first", "second"]).fit(with_tomorrow(rows, "flow"))
    found, said = messages_of(model.predict)
    assert found.iloc[0].tolist() == pytest.approx([0, 0, rows["flow"].iloc[-2]], abs=0.5)
    assert "falls to zero at 2017-04-04, but it has never been below 1." in said
