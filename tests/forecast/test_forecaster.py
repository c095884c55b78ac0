import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import seasonal
from sklearn.base import BaseEstimator
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.preprocessing import StandardScaler
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import acf

import neurofuzzy as nf
from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.features.inputs.lags import lagged_correlation


def linear(*features, **options):
    return nf.Forecaster(LinearRegression(), list(features) or None, **options)


def test_one_step_equals_statsmodels_autoregression():
    series = seasonal()
    ours = linear(nf.Lags([1, 2, 12])).fit(series).predict()
    theirs = AutoReg(series, lags=[1, 2, 12]).fit().forecast(1)
    pd.testing.assert_series_equal(ours["forecast"], theirs, check_names=False, check_freq=False)


def test_design_matrix_counts_lag_one_as_the_origin():
    series = seasonal()
    matrix = linear(nf.Lags([1, 12]), nf.Calendar(1)).fit(series).design_matrix()
    assert list(matrix.columns) == ["flow_lag1", "flow_lag12", "year_sin1", "year_cos1"]
    expected = [series["1960-03-01"], series["1959-04-01"], 1, 0]  # forecasting April
    assert matrix.loc["1960-03-01"].tolist() == pytest.approx(expected)


def test_default_lags_come_from_the_autocorrelation():
    noise = np.random.default_rng(0).normal(size=3000)
    values = noise[7:] + noise[:-7]
    np.testing.assert_allclose(lagged_correlation(values, values, 9), acf(values, nlags=9))
    assert linear(nf.Lags(keep=2)).fit(values).features_[0].lags_ == {"value": [1, 7]}


def test_a_gap_is_never_one_step():
    line = pd.Series(np.arange(60.0), pd.date_range("2000-01-01", periods=60), name="y")
    model = linear(nf.Lags(1), horizon=2).fit(line.drop(line.index[20:23]))
    assert model.design_matrix()["y_lag1"].iloc[19:24].tolist() == [19, 19, 19, 19, 23]
    result = nf.backtest(nf.Forecaster("naive"), line.drop(line.index[55]), test=10)
    assert result.metrics["n_scored"] == 9
    assert result.metrics["model"]["mae"] == pytest.approx(10 / 9)


def test_scattered_gaps_fit_one_model_a_step():
    series = seasonal(300).mask(np.random.default_rng(0).random(300) < 0.2)
    assert len(linear(horizon=6).fit(series).regressors_) == 6
    assert len(linear(horizon=6).fit(seasonal(300)).regressors_) == 1


class Mean(BaseEstimator):
    def fit(self, X, y):
        self.mean_ = y.mean()
        return self

    def predict(self, X):
        return np.full(len(X), self.mean_)


@pytest.mark.parametrize("regressor", [GradientBoostingRegressor(n_estimators=5), Mean()])
def test_any_regressor_and_transformer(regressor):
    model = nf.Forecaster(regressor, [nf.Lags(2), StandardScaler()], horizon=3).fit(seasonal())
    assert len(model.regressors_) == 3
    assert model.predict()["forecast"].between(35, 65).all()


def test_baselines_by_hand():
    series = seasonal(50)
    naive = nf.Forecaster("naive", horizon=14).fit(series).predict()["forecast"]
    np.testing.assert_array_equal(naive, series.iloc[[*range(38, 50), 38, 39]])
    climatology = nf.Forecaster("climatology").fit(series).predict()["forecast"]
    assert climatology["1954-03-01"] == pytest.approx(series[series.index.month == 3].mean())
    hourly = seasonal(500, "h", 24)
    forecast = nf.Forecaster("climatology").fit(hourly).predict()["forecast"].item()
    assert forecast == pytest.approx(hourly.iloc[[500 - 168, 500 - 336]].mean())


@pytest.mark.parametrize(
    "options", [{}, {"anomalies": True}, {"drift": 30}, {"target_transform": "log"}]
)
def test_reshaped_targets_come_back_in_the_datas_units(options):
    rmse = nf.backtest(linear(**options), seasonal(1200)).metrics["model"]["rmse"]
    assert rmse == pytest.approx(2, rel=0.12)  # the innovations' deviation


@pytest.mark.parametrize("transform", ["log", "sqrt"])
def test_a_transformed_target_still_gives_means(transform):
    values = np.random.default_rng(0).lognormal(0, 1, 4000)
    forecast = linear(nf.Lags(1), target_transform=transform).fit(values).predict()["forecast"]
    assert forecast.item() == pytest.approx(np.exp(0.5), rel=0.08)  # the median is 1


def test_summed_wavelet_parts_forecast_a_sine_exactly():
    wave = np.sin(np.arange(204) * 0.3)
    model = linear(nf.Lags(2), nf.Wavelet("db2", 2, combine="sum"), horizon=4).fit(wave[:200])
    assert len(model.regressors_) == 3
    np.testing.assert_allclose(model.predict()["forecast"], wave[200:], atol=1e-8)


def test_intervals_cover_even_when_the_model_memorises():
    model = nf.Forecaster(KNeighborsRegressor(1), [nf.Lags(2)], horizon=3, interval=0.8)
    rows = nf.backtest(model, seasonal(3000), 0.4, stride=1).forecasts
    covered = rows["observed"].between(rows["lower"], rows["upper"]).groupby(rows["step"]).mean()
    assert covered.between(0.75, 0.85).all()


def test_a_bias_in_validation_leaves_room_on_both_sides():
    series = seasonal(400, persistence=0) + np.linspace(0, 40, 400)
    forecast = nf.Forecaster("climatology").fit(series).predict().iloc[0]
    assert forecast["lower"] < forecast["forecast"] - 2  # the noise's deviation


def test_intervals_widen_in_the_noisy_season():
    times = pd.date_range("1900-01-01", periods=1500, freq="MS")
    deviation = np.exp(np.cos(2 * np.pi * (times.month - 1) / 12))
    series = pd.Series(np.random.default_rng(0).normal(0, deviation), times)
    rows = nf.backtest(nf.Forecaster("climatology"), series).forecasts
    width = (rows["upper"] - rows["lower"]).groupby(rows["time"].dt.month).mean()
    assert [width[1], width[7]] == pytest.approx([3.29 * np.e, 3.29 / np.e], rel=0.25)


@given(st.integers(0, 10_000), st.integers(1, 4), st.sampled_from([1e-6, 1, 1e9]))
def test_never_negative_and_always_ordered(seed, horizon, unit):
    rng = np.random.default_rng(seed)
    rain = unit * np.maximum(0, np.linspace(3, -1, 60) + rng.normal(size=60))
    rows = linear(nf.Lags(2), horizon=horizon).fit(rain).predict()
    assert (
        np.diff([0 * rows["lower"], rows["lower"], rows["forecast"], rows["upper"]], axis=0) >= 0
    ).all()


def test_a_series_that_was_negative_may_be_forecast_negative():
    assert linear(nf.Lags(1)).fit(np.linspace(5, -1, 50)).predict()["forecast"].item() < -1


def covariate_table(n=400):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        rng.normal(size=(n, 2)), pd.date_range("2020-01-01", periods=n), ["rain", "plan"]
    )
    table["flow"] = 3 * table["rain"].shift(4).fillna(0) - 2 * table["plan"]
    return table


def test_past_and_future_covariates():
    table = covariate_table()
    given_rows = table.assign(flow=table["flow"][:-2], rain=table["rain"][:-2])
    model = linear(nf.Lags(4), horizon=2, past=["rain"], future=["plan"]).fit(given_rows)
    np.testing.assert_allclose(model.predict()["forecast"], table["flow"][-2:])
    with pytest.raises(DataError, match=r"'plan'.*2021-02-04, 2021-02-05"):
        model.predict(table)


def test_a_covariate_may_start_late():
    table = covariate_table().drop(columns="plan")
    table.iloc[:250, 0] = np.nan
    assert 4 in linear(nf.Lags(), past=["rain"]).fit(table).features_[0].lags_["rain"]


def test_public_holidays():
    pytest.importorskip("holidays")
    times = pd.date_range("2019-01-01", "2022-07-04")
    days_off = ["01-01", "07-04", "12-25", "11-11"]
    load = pd.Series(100.0 - 30 * times.strftime("%m-%d").isin(days_off), times)
    model = linear(nf.Lags(1), horizon=2, holidays="US").fit(load[:-2])
    third, fourth = model.predict()["forecast"]
    assert fourth < third - 8
    with pytest.raises(SettingError, match="XX"):
        linear(holidays="XX").fit(load)


def test_newer_rows_alone_continue_the_history():
    series = seasonal()
    model = linear(nf.Lags([1, 12]), horizon=2).fit(series[:-3])
    pd.testing.assert_frame_equal(model.predict(series[-3:]), model.predict(series))
    pd.testing.assert_frame_equal(model.predict(series[-3:-2]), model.predict(series[:-2]))
    with pytest.raises(DataError, match="trained on monthly"):
        model.predict(seasonal(40, "D"))


def test_forecasts_cross_a_clock_change(tmp_path):
    times = pd.date_range(end="2021-03-28 00:00", periods=200, freq="h", tz="Europe/Berlin")
    linear(horizon=3).fit(seasonal(200).set_axis(times)).save(tmp_path / "m")
    assert nf.load(tmp_path / "m").predict().index.hour.tolist() == [1, 3, 4]
