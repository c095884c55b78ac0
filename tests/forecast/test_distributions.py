"""Quantiles, thresholds, outlooks, tomorrow's forecast and the drought index."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import seasonal
from saved_samples import FOLDER
from scipy import stats
from sklearn.linear_model import LinearRegression, Ridge

import neurofuzzy as nf
from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.probability import crps, ranked_probability
from neurofuzzy.forecast.uncertainty.distribution import Sampled


def linear(lags=1, **options):
    return nf.Forecaster(LinearRegression(), [nf.Lags(lags), nf.Calendar(1)], **options)


@pytest.fixture(scope="module")
def autoregression():
    """Three steps of an AR(1) with coefficient 0.8 and innovations of deviation 2."""
    return linear(horizon=3).fit(seasonal(3000, persistence=0.8))


def test_quantiles_and_chances_match_the_closed_form(autoregression, tmp_path):
    autoregression.save(tmp_path / "m")
    mean = autoregression.predict()["forecast"]
    found = nf.load(tmp_path / "m").predict(
        quantiles=[0.1, 0.9], thresholds=[round(mean.iloc[0] + 2)]
    )
    deviation = 2 * np.sqrt(np.cumsum(0.64 ** np.arange(3)))
    np.testing.assert_allclose(found["q0.9"] - found["q0.1"], 2.563 * deviation, rtol=0.15)
    expected = stats.norm.sf(round(mean.iloc[0] + 2), mean, deviation)
    np.testing.assert_allclose(found.iloc[:, -1], expected, atol=0.04)


def test_a_total_keeps_the_dependence_between_steps(autoregression):
    total = autoregression.predict_outlook(outlook=["sum", "max", "min"])
    deviation = 2 * np.linalg.norm([1, 1.8, 2.44])  # independent steps would give 4.3, not 6.4
    assert total["upper"]["sum"] - total["lower"]["sum"] == pytest.approx(
        3.29 * deviation, rel=0.12
    )
    steps = autoregression.predict()["forecast"]
    assert total["forecast"]["sum"] == pytest.approx(steps.sum())
    assert total["forecast"]["max"] == pytest.approx(steps.max(), abs=0.5)  # its mean is 4 higher
    assert total["lower"]["min"] < steps.min() < total["upper"]["min"] < total["lower"]["max"] + 3
    np.testing.assert_allclose(total[["p_below", "p_normal", "p_above"]].sum(axis=1), 1)


def test_a_wet_start_favours_the_upper_third(autoregression):
    wet = seasonal(3000, persistence=0.8)
    wet.iloc[-1] = 45 + 9
    assert autoregression.predict_outlook(wet, outlook=["mean"])["p_above"].item() > 0.75


@given(st.integers(0, 999), st.integers(12, 300), st.sampled_from([-3, 0, 0.5]))
def test_quantiles_never_cross_and_agree_with_bounds_and_chances(seed, n, floor):
    values = np.maximum(np.random.default_rng(seed).normal(size=n) - floor, 0) ** 2
    values[:2] = 1, 2
    model = nf.Forecaster("naive", horizon=3, interval=0.8, quantiles=99, thresholds=[1.5])
    found = model.fit(values).predict()
    quantiles = found.filter(regex="^q").to_numpy()
    assert (np.diff(quantiles) >= -1e-12).all()
    np.testing.assert_array_equal(found[["lower", "upper"]], found[["q0.1", "q0.9"]])
    np.testing.assert_allclose(
        (quantiles > 1.5).sum(axis=1) / 100, found["p_above_1.5"], atol=0.011
    )


@pytest.mark.parametrize(("seed", "largest_error"), [(0, 0.125), (1, 0.06), (2, 0.06)])
def test_dry_days_have_a_real_chance_of_exactly_zero(seed, largest_error):
    rng, days = np.random.default_rng(seed), pd.date_range("2000-01-01", periods=4000)
    chance = 0.35 + 0.25 * np.cos(2 * np.pi * days.day_of_year / 365)
    rain = pd.Series(rng.exponential(6, 4000) * (rng.random(4000) < chance), days)
    rows = nf.backtest(linear(), rain, thresholds=[0], quantiles=[0.3]).forecasts
    np.testing.assert_allclose(rows["p_above_0"], chance[-800:], atol=largest_error)
    assert (rows["q0.3"] == 0).all()
    top = rows.nlargest(160, "forecast")
    assert top["observed"].between(top["lower"], top["upper"]).mean() > 0.88


def test_scores_against_closed_forms():
    normal = Sampled(stats.norm.ppf((np.arange(4000) + 0.5) / 4000)[None, None])
    exact = 0.7 * (2 * stats.norm.cdf(0.7) - 1) + 2 * stats.norm.pdf(0.7) - np.pi**-0.5
    assert crps(normal, np.array([[0.7]])).item() == pytest.approx(exact, rel=0.003)
    # Wilks, Statistical Methods in the Atmospheric Sciences: a forecast of (0.2, 0.5, 0.3).
    scores = ranked_probability(np.array([[0.2, 0.5, 0.3]] * 2), np.array([0, 2]))
    np.testing.assert_allclose(scores, [0.73, 0.53])


def test_a_backtest_scores_what_was_asked():
    from sklearn.metrics import brier_score_loss, mean_pinball_loss

    result = nf.backtest(
        linear(horizon=3),
        seasonal(1500, persistence=0.8),
        quantiles=[0.9],
        thresholds=[60],
        outlook="sum",
    )
    rows, metrics = result.forecasts, result.metrics
    assert list(rows)[-2:] == ["q0.9", "p_above_60"]
    happened, scores = rows["observed"] > 60, metrics["model"]
    assert scores["pinball"] == pytest.approx(
        mean_pinball_loss(rows["observed"], rows["q0.9"], alpha=0.9)
    )
    assert scores["brier"] == pytest.approx(brier_score_loss(happened, rows["p_above_60"]))
    record = metrics["thresholds"]["p_above_60"]
    assert record["hits"] + record["misses"] == happened.sum()
    assert min(scores["crps_skill"], metrics["outlook"]["sum"]["rps_skill"]) > 0.1
    np.testing.assert_allclose(
        result.outlooks["observed"], rows.groupby("origin")["observed"].sum()
    )
    np.testing.assert_allclose(result.reliability, result.reliability.index, atol=0.07)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"quantiles": [10, 90]}, "each of quantiles"),
        ({"quantiles": 0}, "count of quantiles"),
        ({"thresholds": ["high"]}, "each of thresholds"),
        ({"outlook": ["total"]}, "sum, mean"),
        ({"issue_time": "25:00"}, "time of day"),
        ({"issue_time": "09:00"}, "steps under a day"),
        ({"gap": -1}, "gap must be"),
        ({"spi": 0}, "spi must be"),
        ({"random_state": 2**40}, "seed must be"),
    ],
)
def test_questions_that_make_no_sense(setting, message):
    with pytest.raises(SettingError, match=message):
        linear(**setting).fit(seasonal())


def test_a_model_of_format_1_says_that_it_has_no_quantiles():
    with pytest.raises(SettingError, match="format 1"):
        nf.load(FOLDER / "v1" / "naive.safetensors").predict(quantiles=[0.5])


def berlin_load(start, end):
    times = pd.date_range(start, end, freq="h", tz="Europe/Berlin")
    noise = np.random.default_rng(0).normal(size=len(times))
    return pd.Series(100 + 30 * ((times.hour >= 7) & (times.hour < 19)) + noise, times)


@pytest.mark.parametrize(("day", "n_hours"), [("2021-03-28", 23), ("2021-10-31", 25)])
def test_tomorrow_is_the_whole_local_day(day, n_hours):
    day = pd.Timestamp(day)
    load = berlin_load(day - pd.Timedelta(days=60), day + pd.Timedelta(days=3))
    model = nf.Forecaster(Ridge(), [nf.Lags(2)], 24, issue_time="09:00", gap=14)
    rows = nf.backtest(model, load).forecasts
    assert (rows["origin"].dt.hour == 9).all()
    assert (rows["time"].dt.date - rows["origin"].dt.date == pd.Timedelta(days=1)).all()
    assert rows.groupby(rows["time"].dt.date).size()[day.date()] == n_hours
    np.testing.assert_allclose(rows["forecast"], rows["observed"], atol=5)

    model.fit(load[: f"{day - pd.Timedelta(hours=15)}"])
    assert set(model.design_matrix().index.hour) == {9}
    assert list(model.predict().index.date) == [day.date()] * n_hours
    with pytest.warns(nf.NeurofuzzyWarning, match="not the issue time.*T09:00"):
        later = model.predict(load[: f"{day - pd.Timedelta(hours=10)}"])
    pd.testing.assert_frame_equal(later, model.predict())


def test_a_gap_alone_skips_steps():
    whole, late = (linear(horizon=h, gap=g).fit(seasonal()).predict() for h, g in ((5, 0), (2, 3)))
    pd.testing.assert_series_equal(late["forecast"], whole["forecast"][3:])


def test_intervals_suit_the_hour_of_issue():
    load = berlin_load("2021-04-01", "2021-10-01").tz_localize(None)
    mornings = np.random.default_rng(1).normal(0, 6, len(load) // 24 + 1).repeat(24)[: len(load)]
    load += mornings * (load.index.hour == 10)
    model = nf.Forecaster(Ridge(), [nf.Lags([1, 24]), nf.Calendar(12)], 24)
    rows = nf.backtest(model, load, "2021-08-01 09:00").forecasts
    widths = (rows["upper"] - rows["lower"]).groupby(rows["step"]).mean()
    assert widths[2] > 2.5 * widths[[1, 3]].max()


def monthly_rain(n=720):
    return seasonal(n, name="rain") * 0 + np.random.default_rng(0).gamma(2, 30, n)


def test_the_drought_index_is_fitted_on_training_rows_alone():
    rain = monthly_rain()
    rows = nf.backtest(nf.Forecaster("climatology", spi=12), rain, 120).forecasts.set_index("time")
    totals = rain.rolling(12).sum().dropna()
    march = totals[totals.index.month == 3]
    expected = stats.norm.ppf(stats.gamma(*stats.gamma.fit(march[:-10], floc=0)).cdf(march[-10:]))
    np.testing.assert_allclose(rows["observed"][march.index[-10:]], expected, atol=1e-9)
    np.testing.assert_allclose(rows.filter(like="p_").sum(axis=1), 1)


@pytest.mark.parametrize(
    ("months", "expected"),
    [
        (1, [-0.781, -0.813, 1.708, -0.601, 1.46, 0.035, -1.184, 1.248]),
        (3, [-2.441, 0.604, 1.193, 0.959, 0.989, 0.948, -1.263, 0.522]),
        (12, [-2.621, 0.065, 1.136, 0.946, 1.432, -0.438, -1.622, 0.516]),
    ],
)
def test_the_drought_index_equals_that_of_climate_indices(months, expected):
    """The values are from climate-indices 3.1.0, with a gamma calibrated on 1950 to 1999."""
    rng = np.random.default_rng(0)
    rain = seasonal(720) * 0 + rng.gamma(2, 30, 720) * (rng.random(720) > 0.1)
    rows = nf.backtest(nf.Forecaster("climatology", spi=months), rain, 120).forecasts
    np.testing.assert_allclose(rows["observed"][::15], expected, atol=0.005)


def test_the_known_months_of_a_total_serve_the_baselines_too():
    metrics = nf.backtest(linear(spi=12), monthly_rain(), 240).metrics
    # One month in twelve is unknown; repeating the index also ignores the month that drops out.
    assert metrics["baselines"]["climatology"]["rmse"] == pytest.approx(12**-0.5, rel=0.15)
    assert metrics["baselines"]["last_value"]["rmse"] == pytest.approx(6**-0.5, rel=0.15)
    assert abs(metrics["model"]["skill_climatology"]) < 0.03


@pytest.mark.parametrize("value", [np.nan, 9999])
def test_a_month_that_is_missing_or_wild_widens_the_index(value):
    rain, model = monthly_rain(), nf.Forecaster("climatology", spi=12)
    usual = model.fit(rain).predict().iloc[0]
    rain.iloc[[100, -5, -4, -3]] = value
    with pytest.warns(nf.errors.UpsetWarning, match="no credible value at 2009-08-01, 2009-09"):
        found = model.fit(rain).predict().iloc[0]
    assert found["upper"] - found["lower"] > 1.6 * (usual["upper"] - usual["lower"])
    assert found["lower"] < usual["forecast"] < found["upper"]
