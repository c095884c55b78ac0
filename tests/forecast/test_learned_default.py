"""Folds that cover every season, the network's inputs and quantiles, and no cliffs."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pipelines import history_with, read
from samples import seasonal
from saved_samples import FOLDER
from scipy.signal import lfilter
from scipy.stats import expon, norm
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy.errors import ExtrapolationWarning, NeurofuzzyWarning
from neurofuzzy.evaluation.verdicts import verdict
from neurofuzzy.features.history import Scenario
from neurofuzzy.forecast.methods.auto.candidates import NETWORK, SIMULATION
from neurofuzzy.forecast.splitting import blocked_validation, suits_blocks
from neurofuzzy.forecast.uncertainty.own_quantiles import OWN_LEVELS, best_shares, interpolated
from neurofuzzy.training.context import training_context

TINY = {"n_networks": 1, "hidden": 8, "n_rules": 3, "epochs": 1, "steps_per_epoch": 5}


def hours(start, days, seed=0):
    times, rng = pd.date_range(start, periods=24 * days, freq="h"), np.random.default_rng(seed)
    temp = 12 - 10 * np.cos(2 * np.pi * times.day_of_year / 365) + rng.normal(0, 1, len(times))
    load = 900 + 80 * np.sin(2 * np.pi * times.hour / 24) - 8 * temp + rng.normal(0, 9, len(times))
    return pd.DataFrame({"load": load, "temp": temp}, times)


def width(forecast):
    return (forecast["upper"] - forecast["lower"]).mean()


@settings(max_examples=15, deadline=None, derandomize=True)
@given(days=st.integers(420, 1_500), horizon=st.integers(1, 10))
def test_blocked_folds_cover_every_season_and_spare_the_newest_rows(days, horizon):
    history = read(nf.Forecaster(horizon=horizon), seasonal(days, "D", 365))
    folds = blocked_validation(history)
    assert suits_blocks(history)
    assert set(history.times[:days][folds.fold_of >= 0].quarter) == {1, 2, 3, 4}
    assert (folds.fold_of[-2 * horizon :] == -1).all()
    origins = folds.origins(history)
    of_forecasts = folds.folds_of_forecasts(origins, horizon)
    for fold in range(3):
        assert folds.hidden(fold)[history.ahead(origins)[of_forecasts == fold]].all()
        assert folds.hidden(fold).mean() == pytest.approx(0.2, abs=0.05)


def test_fourteen_months_give_the_interval_of_the_true_noise():
    table = hours("2021-05-01", 425)
    table.iloc[-24:, 0] = np.nan
    features = [nf.Lags([1, 24]), nf.Calendar(1)]
    model = nf.Forecaster(Ridge(), features, 24, future=["temp"]).fit(table)
    assert width(model.predict()) == pytest.approx(2 * 1.645 * 9, rel=0.15)


def test_a_new_season_and_new_weather_widen_the_interval_and_are_named():
    table = hours("2021-01-01", 160)
    model = nf.Forecaster(Ridge(), [nf.Lags([1, 24])], 24, future=["temp"], clean=False)
    model.fit(table[: 24 * 100])

    def from_day(day):
        rows = table[: 24 * (day + 1)]
        return model.predict(rows.assign(load=rows["load"][:-24]))

    with warnings.catch_warnings(action="ignore"):
        familiar = from_day(100)
    with pytest.warns(ExtrapolationWarning) as caught:
        unfamiliar = from_day(159)
    text = " ".join(str(item.message) for item in caught)
    assert "do not hold the season of 2021-06-09" in text
    assert "'temp' reaches" in text
    assert width(unfamiliar) > 3 * width(familiar)


def test_the_inputs_are_lined_up_with_the_target_time():
    table = hours("2021-01-01", 20)
    table.iloc[-30:, 0] = np.nan
    model = nf.Forecaster(nf.Pooled(**TINY), horizon=30, future=["temp"]).fit(table)
    told = nf.explain(model)
    for step, lag in {1: 24, 10: 15, 30: 19}.items():
        used = told.coefficients.xs(step, level="step").iloc[0]
        assert used[f"load_lag{lag}"] != 0 != used[f"temp_ahead{step}"]
        assert told.inputs[f"load_lag{lag}"].iloc[0] == pytest.approx(table["load"].iloc[-30 - lag])
        assert table.index[-30 - lag].hour == table.index[step - 31].hour
    assert (told.coefficients.xs(1, level="step")["temp_ahead2"] == 0).all()


def test_the_network_follows_a_response_that_has_changed_since_training():
    rng, times = np.random.default_rng(0), pd.date_range("2021-01-01", periods=24 * 230, freq="h")
    wind = rng.normal(size=len(times))
    slopes = np.repeat([1, -1, 2, 0, -2, 1, -1, 2, -2, 2], 24 * 23)
    table = pd.DataFrame({"price": 50 + slopes * wind + rng.normal(0, 0.3, len(times))}, times)
    table["wind"] = wind
    network = nf.Pooled(**TINY | {"epochs": 4, "steps_per_epoch": 60, "learning_rate": 0.03})
    model = nf.Forecaster(network, horizon=2, future=["wind"]).fit(table[: 24 * 184])
    for day, slope in ((206, -2), (229, 2)):
        rows = table[: 24 * day].copy()
        rows.iloc[-2:] = np.nan, 0
        calm = model.predict(rows)["forecast"]
        rows.iloc[-2:, 1] = 1
        assert (model.predict(rows)["forecast"] - calm).tolist() == pytest.approx(
            [slope, slope], rel=0.5
        )


def test_a_scenario_of_the_true_weather_gives_the_ordinary_forecast():
    model = nf.Forecaster(nf.Pooled(**TINY), horizon=5, future=["temp"])
    history = history_with(model.fit(hours("2021-01-01", 20)))
    origins = np.array([100, 102, 300])
    true = {"temp": history.future_ahead("temp", origins)}
    future = {"temp": np.where(np.arange(485) > 300, 99, history.future["temp"])}
    other = replace(history, future=future, scenario=Scenario(origins, true))
    np.testing.assert_allclose(
        *(model.method_.forecast_and_quantiles(own, origins) for own in (history, other))
    )


def test_the_network_learns_quantiles_that_depend_on_a_covariate():
    rng, days = np.random.default_rng(0), pd.date_range("1990-01-01", periods=6_000)
    is_stormy = rng.random(6_000) < 0.4
    is_stormy[-2:] = False, True
    values = 20 + np.where(is_stormy, 4 * rng.exponential(size=6_000), rng.normal(size=6_000))
    table = pd.DataFrame({"y": values, "storm": is_stormy * 1.0}, days)
    table.iloc[-2:, 0] = np.nan
    network = nf.Pooled(hidden=16, n_rules=4, epochs=5, steps_per_epoch=40)
    found = nf.Forecaster(network, horizon=2, future=["storm"]).fit(table).predict(quantiles=3)
    levels = [0.25, 0.5, 0.75]
    true = [norm(20).ppf(levels), expon(20, 4).ppf(levels)]
    np.testing.assert_allclose(found.filter(like="q0"), true, atol=0.8)
    np.testing.assert_allclose(found["forecast"], [20, 24], atol=0.8)


def test_own_quantiles_go_on_into_exponential_tails():
    levels = np.array([[[0.3, 0.5, 0.9, 0.97, 0.999]]])
    found = interpolated(expon.ppf(OWN_LEVELS)[None, None], levels)
    np.testing.assert_allclose(found, expon.ppf(levels), rtol=0.05)


def test_the_shares_take_the_median_from_one_side_and_the_spread_from_the_other():
    levels, outcomes = np.array([0.1, 0.5, 0.9]), np.random.default_rng(0).normal(size=20_000)
    too_wide, too_high = (np.tile(own.ppf(levels), (20_000, 1)) for own in (norm(0, 2), norm(1)))
    assert best_shares(outcomes, too_wide, too_high, levels, np.ones(20_000)).tolist() == [0, 1]


def test_auto_keeps_the_networks_quantiles_and_an_exportable_member(tmp_path):
    with training_context(trainer={"max_epochs": 1}):
        model = nf.Forecaster(horizon=2).fit(seasonal(2_100, "D", 365, persistence=0.9))
    assert NETWORK in model.method_.members_
    assert model.pipeline_.errors.own_shares_[1] > 0
    assert model.regressors_
    model.save(tmp_path / "auto")
    pd.testing.assert_frame_equal(nf.load(tmp_path / "auto").predict(), model.predict())


def test_one_more_row_changes_the_interval_little():
    rain = seasonal(520) * 0 + np.random.default_rng(0).gamma(1.5, 30, 520)
    rain *= 1.1 + np.sin(2 * np.pi * np.arange(520) / 12)
    for count in (66, 131, 233, 249, 415, 499):
        first, second = (
            width(nf.Forecaster("climatology", horizon=3).fit(rain[-n:]).predict())
            for n in (count, count + 1)
        )
        assert second == pytest.approx(first, rel=0.12)


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
def test_a_lead_on_a_few_errors_does_not_narrow_the_interval_at_once():
    sst = nf.load_example("elnino")["sst_c"][:400]
    widths = [width(nf.Forecaster().fit(sst[-n:]).predict()) for n in range(15, 25)]
    assert max(widths) < 2 * min(widths)


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
def test_a_covariate_with_no_bearing_widens_the_interval_far_less_than_one_with():
    table = hours("2021-01-01", 60)
    table["load"] += np.random.default_rng(2).normal(0, 5, len(table))
    table["other"] = np.random.default_rng(1).normal(size=len(table))
    table["temp"] = np.random.default_rng(3).normal(size=len(table))
    table["load"] += 50 * table["temp"]
    table.iloc[-3:, 0] = np.nan
    features = [nf.Lags([1, 24]), nf.Calendar(1)]
    model = nf.Forecaster(Ridge(), features, 3, future=["temp", "other"]).fit(table)
    novelty, usual = model.pipeline_.errors.novelty_, table.index < table.index[-3]

    def stretch(name):
        history = history_with(model, table.assign(**{name: table[name].where(usual, 3.0)}))
        return novelty.stretch(history, np.array([len(history) - 1])).mean()

    assert stretch("temp") - 1 > 3 * (stretch("other") - 1) > 0


def test_the_mean_of_a_skewed_series_is_not_left_low_by_the_huber_loss():
    days = pd.date_range("2000-01-01", periods=6_000)
    flow = pd.Series(np.random.default_rng(0).lognormal(0, 1, len(days)), days)
    network = nf.Pooled(n_networks=1, hidden=8, n_rules=2, epochs=3, blend=False)
    forecasts = nf.backtest(nf.Forecaster(network, clean=False), flow).forecasts["forecast"]
    assert forecasts.mean() == pytest.approx(np.exp(0.5), rel=0.06)


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
def test_one_more_step_changes_the_first_little():
    series = seasonal(1_100, "min", 60, persistence=0.95)
    first, second = (nf.Forecaster(horizon=h).fit(series).predict().iloc[0] for h in (400, 401))
    assert second.to_numpy() == pytest.approx(first.to_numpy(), abs=0.1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"coverage": 0.995}, "wider than it need be"),
        ({"interval_pinball": {"model": 1.3, "naive": 1.0}}, "30% more pinball loss than naive"),
        ({"refit_change": 2.5}, "differ by 2.5 times the RMSE"),
    ],
)
def test_the_verdict_speaks_up(changes, words):
    metrics = nf.backtest(nf.Forecaster(Ridge()), seasonal(1_000)).metrics
    assert words not in verdict(metrics)
    assert words in verdict(metrics | changes | {"model": metrics["model"] | changes})


def test_a_refit_that_learns_a_new_cycle_is_told_from_the_scored_model():
    series = seasonal(200, persistence=0)
    steady = nf.Panel(nf.Forecaster("climatology")).train({"a": series}, test=100).metrics
    series[100:] += 40 * np.cos(2 * np.pi * np.arange(100, 200) / 12) ** 9
    series = series[:192]
    changed = nf.Panel(nf.Forecaster("climatology")).train({"a": series}, test=92).metrics
    assert steady["refit_change"] < 0.5 < 0.75 < changed["refit_change"]


def test_a_network_of_format_2_serves_new_series_and_is_replaced_in_fine_tuning():
    panel, newcomer = nf.load(FOLDER / "v2" / "pooled.safetensors"), 3 * seasonal(60, seed=4)
    assert panel.for_new_series(newcomer).predict()["forecast"].between(100, 200).all()
    before = panel["a"].predict()
    with pytest.warns(NeurofuzzyWarning, match="cannot train further"):
        panel.fine_tune({"c": newcomer})
    assert panel["c"].predict()["forecast"].between(100, 200).all()
    pd.testing.assert_frame_equal(panel["a"].predict(), before)
    told = nf.explain(panel["a"])
    assert told.parts["forecast"].tolist() == pytest.approx(before["forecast"].tolist())


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
def test_the_simulation_comes_in_by_degrees_and_only_beyond_the_others_reach():
    series = seasonal(1_300, "D", 365, persistence=0.98)
    weights = nf.Forecaster(horizon=401).fit(series).method_.weights_[SIMULATION]
    assert weights[:400].max() <= 1 / 400 < weights[400]


def test_the_interval_of_a_flood_does_not_reach_down_to_a_dry_river():
    rain = np.random.default_rng(0).pareto(1.5, 1_500)
    flow = pd.Series(lfilter([1], [1, -0.7], rain) + 0.2, seasonal(1_500, "D").index)
    result = nf.backtest(nf.preset("ar", quantiles=[0.001]), flow)
    assert result.forecasts["q0.001"].min() > 0
    assert result.metrics["model"]["coverage"] == pytest.approx(0.9, abs=0.05)
    flow.iloc[-5:] = 0
    assert result.model.predict(flow)["q0.001"].item() == 0
