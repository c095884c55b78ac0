"""Trends and short records."""

import numpy as np
import pandas as pd
import pytest
from samples import seasonal
from statsmodels.tsa.holtwinters import Holt, SimpleExpSmoothing

import neurofuzzy as nf
from neurofuzzy.forecast.methods.smoothing import Smoothing

pytestmark = pytest.mark.filterwarnings("ignore:The series is too short for conformal")


def annual(values):
    return pd.Series(values, pd.date_range("1900", periods=len(values), freq="YS"), name="y")


def with_parameters(trend, series, parameters):
    model = nf.Forecaster(Smoothing(trend), horizon=5, interval=None).fit(series)
    model.method_.parameters_, model.method_.shares_ = np.array([parameters]), np.ones(1)
    return model.predict()["forecast"]


WALK = annual(100 + np.random.default_rng(0).normal(0.5, 1, 120).cumsum())


def test_the_damped_trend_equals_statsmodels():
    start = {"initial_level": WALK.iloc[0], "initial_trend": 0}
    theirs = Holt(WALK, damped_trend=True, initialization_method="known", **start)
    theirs = theirs.fit(0.5, 0.2, damping_trend=0.9, optimized=False).forecast(5)
    np.testing.assert_allclose(with_parameters("damped", WALK, [0.5, 0.1, 0.9]), theirs)


def test_theta_is_smoothing_with_half_the_slope():
    level = SimpleExpSmoothing(WALK, initialization_method="estimated").fit(0.4).forecast(5)
    np.testing.assert_allclose(with_parameters(None, WALK, [0.4]), level)
    half_slope = np.polyfit(np.arange(120), WALK, 1)[0] / 2
    expected = level + half_slope * (np.arange(5) + 1 / 0.4)  # Hyndman and Billah (2003)
    np.testing.assert_allclose(with_parameters("theta", WALK, [0.4]), expected)


def test_a_season_that_grows_with_the_level():
    months = np.arange(132)
    sales = seasonal(132) * 0 + (50 + months) * (1 + 0.3 * np.sin(2 * np.pi * months / 12))
    model = nf.Forecaster(Smoothing("drift", multiplicative=True), horizon=12).fit(sales[:120])
    np.testing.assert_allclose(model.predict()["forecast"], sales[120:], rtol=0.02)


def test_auto_follows_a_warming():
    years = np.arange(100)
    warming = 10 + np.maximum(years - 55, 0) * 0.05
    series = annual(warming + np.random.default_rng(0).normal(0, 0.4, 100))
    forecast = nf.Forecaster(horizon=10).fit(series).predict()["forecast"]
    assert forecast.mean() == pytest.approx(12.4, abs=0.5)  # the long-term mean is 10.5


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("horizon", [1, 6, 20])
def test_eight_rows_give_a_forecast_and_say_where_its_interval_is_from(horizon):
    series = annual([10, 11.5, 12, 13.5, 13, 15, 16.5, 17])
    with pytest.warns(nf.NeurofuzzyWarning, match="model-based"):
        forecast = nf.Forecaster(horizon=horizon).fit(series).predict()
    assert 17 < forecast["forecast"].iloc[0] < 18.5
    assert (forecast["upper"] - forecast["forecast"]).is_monotonic_increasing
    assert nf.backtest(nf.Forecaster(horizon=horizon), series).metrics["n_scored"] == 2


def test_model_based_intervals_cover_short_random_walks():
    covered = []
    for seed in range(40):
        walk = annual(50 + np.random.default_rng(seed).normal(0.3, 1, 20).cumsum())
        forecast = nf.Forecaster(horizon=6).fit(walk[:14]).predict()
        covered.append(walk[14:].between(forecast["lower"], forecast["upper"]).mean())
    assert 0.82 < np.mean(covered) < 0.99


def test_weights_move_from_persistence_to_climatology_with_the_step():
    model = nf.Forecaster(horizon=18, interval=None).fit(seasonal(720, persistence=0.7))
    climatology = model.method_.weights_["climatology"]
    assert climatology[0] < 0.05 < 0.2 < climatology[-1]
    np.testing.assert_allclose(sum(model.method_.weights_.values()), 1)
