import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pipelines import read
from samples import seasonal

import neurofuzzy as nf
from neurofuzzy.forecast.combination import Combiner, ErrorBlocks
from neurofuzzy.forecast.methods.auto.candidates import candidates


@pytest.mark.parametrize("seed", range(3))
def test_where_nothing_can_be_forecast_it_keeps_up_with_climatology(seed):
    metrics = nf.backtest(nf.Forecaster(), seasonal(360, persistence=0, seed=seed)).metrics
    assert metrics["model"]["skill_climatology"] > -0.02


def test_it_finds_persistence_and_says_what_it_chose():
    result = nf.backtest(nf.Forecaster(), seasonal(600, persistence=0.9))
    assert result.metrics["model"]["rmse"] == pytest.approx(2, rel=0.15)  # the innovations'
    choice = result.model.choice_
    assert choice["weight"].sum() == pytest.approx(1)
    assert choice.loc["climatology", "weight"] < 0.05
    assert choice["rmse"].iloc[0] < 0.6 * choice.loc["climatology", "rmse"]


def test_rules_on_the_hour_win_where_the_dynamics_change_with_it():
    times = pd.date_range("2020-01-01", periods=2400, freq="h")
    x = np.random.default_rng(0).normal(size=len(times))
    for t in range(1, len(x)):
        x[t] += (0.9 if times[t].hour < 12 else -0.9) * x[t - 1]
    choice = nf.Forecaster(interval=None).fit(pd.Series(x, times)).choice_
    assert "rules on the hour" in choice.index[0]
    assert choice["rmse"].iloc[0] < 0.9 * choice.loc["linear, on lags and the calendar", "rmse"]


def test_many_covariates_leave_the_solve_a_workable_size():
    times = pd.date_range("2020-01-01", periods=50_000, freq="30min")
    table = pd.DataFrame(np.random.default_rng(0).random((50_000, 6)), times, list("yabcde"))
    model = nf.Forecaster(horizon=48, target="y", future=list("abcde"))
    methods = candidates(read(model, table), seed=0)
    counts = [method.regressor.n_rules for name, method in methods.items() if "rules" in name]
    assert max(counts) * 5 * 48 < 1_600


def test_weights_split_between_equals_and_leave_out_the_poor():
    errors = np.random.default_rng(0).normal(size=(3, 4000, 1)) * np.array([1, 1, 3])[:, None, None]
    np.testing.assert_allclose(ErrorBlocks(errors).weights(), [0.5, 0.5, 0], atol=0.05)


@given(st.integers(0, 99), st.sampled_from([1, 4, 100, 1e6]))
def test_weights_are_the_optimum_however_poor_the_worst_candidate(seed, worst):
    rng = np.random.default_rng(seed)
    errors = (rng.normal(size=(4, 50)) + rng.normal(size=50)) * [[1], [1.1], [1.7], [worst]]
    products = errors @ errors.T / (errors**2).sum(axis=1).min()

    def cost(w):
        return (w @ products @ w + w @ products.diagonal()) / 2 + 0.03 * w @ w

    best = Combiner().best(products[None])[0]
    for corner in np.eye(4):
        assert cost(best) <= cost(0.999 * best + 0.001 * corner) + 1e-12


def test_a_series_that_a_baseline_forecasts_exactly():
    series = seasonal(120).pipe(lambda s: s * 0 + s.index.month)
    assert nf.backtest(nf.Forecaster(), series).metrics["model"]["rmse"] < 1e-6


@given(st.integers(0, 99), st.integers(1, 6), st.integers(5, 60), st.sampled_from([1e-9, 1, 1e9]))
def test_weights_are_shares_whatever_the_units(seed, n_candidates, n_origins, unit):
    errors = np.random.default_rng(seed).normal(size=(n_candidates, n_origins, 2))
    weights = ErrorBlocks(errors * unit).weights()
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    np.testing.assert_allclose(weights, ErrorBlocks(errors).weights(), atol=1e-6)


def test_on_a_random_walk_it_keeps_up_with_the_last_value():
    walk = seasonal(400) * 0 + np.random.default_rng(0).normal(size=400).cumsum()
    metrics = nf.backtest(nf.Forecaster(), walk).metrics
    assert metrics["model"]["rmse"] < 1.03 * metrics["last_value_rmse"]
