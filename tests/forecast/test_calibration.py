import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import seasonal
from scipy.stats import norm
from sklearn.linear_model import LinearRegression

import neurofuzzy as nf
from neurofuzzy.forecast.uncertainty.calibration import Rates, track


def stretch_factors(errors, *others, rates=None):
    return track(np.arange(len(errors)), errors, *others, rates or Rates()).above


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("deviation", [1, 3])
def test_the_stretch_settles_on_the_errors_true_size(horizon, deviation):
    errors = np.random.default_rng(0).normal(0, deviation, (4000, horizon))
    half_width = np.full_like(errors, norm.ppf(0.95))
    stretch = stretch_factors(errors, half_width, half_width, 0.9)
    assert stretch[2000:].mean() == pytest.approx(deviation, rel=0.06)


@given(st.integers(0, 99), st.integers(1, 4), st.integers(0, 29))
def test_a_stretch_uses_only_outcomes_known_at_its_origin(seed, horizon, now):
    errors, ones = np.random.default_rng(seed).normal(size=(30, horizon)), np.ones((30, horizon))
    is_later = np.arange(30)[:, None] + np.arange(1, horizon + 1) > now
    first, second = (
        stretch_factors(e, ones, ones, 0.9, rates=Rates(0.1, 0.1, 0.1, 0.1))
        for e in (errors, np.where(is_later, 99, errors))
    )
    np.testing.assert_array_equal(first[: now + 1], second[: now + 1])


def test_intervals_recover_after_the_noise_grows():
    series = seasonal(1500, persistence=0)
    series.iloc[500:] += np.random.default_rng(1).normal(0, 8, 1000)
    rows = nf.backtest(nf.Forecaster(LinearRegression()), series, test=1000).forecasts[500:]
    assert 0.86 < rows["observed"].between(rows["lower"], rows["upper"]).mean() < 0.94


def test_an_empty_interval_opens_when_a_dry_river_flows_again():
    flow = np.random.default_rng(0).gamma(2, 5, 800)
    flow[100:500] = 0
    rows = nf.backtest(nf.Forecaster("naive"), flow, test=300).forecasts
    assert rows["upper"][0] == 0
    assert rows["observed"].between(rows["lower"], rows["upper"])[100:].mean() > 0.8


def test_a_narrow_interval_is_not_taken_for_an_empty_one():
    ramp = np.arange(800.0) + np.random.default_rng(0).normal(0, 0.05, 800)
    rows = nf.backtest(nf.Forecaster(LinearRegression(), [nf.Lags(8)]), ramp).forecasts
    widths = (rows["upper"] - rows["lower"]) / (2 * norm.ppf(0.95) * 0.05)
    assert widths.median() == pytest.approx(1, rel=0.3)
    assert widths.between(0.5, 1.7).all()
