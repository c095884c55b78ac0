"""Earlier years and ensembles in place of future covariates."""

import io

import numpy as np
import pandas as pd
import pytest
from commands import call
from hypothesis import given, settings
from hypothesis import strategies as st
from pipelines import history_with
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy.errors import DataError, NeurofuzzyWarning, SettingError
from neurofuzzy.evaluation.verdicts import verdict
from neurofuzzy.features.history import History
from neurofuzzy.features.inputs import Inputs
from neurofuzzy.forecast.uncertainty.earlier_years import EarlierYears
from neurofuzzy.series.grid import TimeGrid


def monthly(n=120):
    """y is 100 + 3 x, give or take 1; x varies by 2 around its season."""
    rng, times = np.random.default_rng(0), pd.date_range("1980", periods=n, freq="MS", name="time")
    x = 5 * np.sin(np.pi * np.arange(n) / 6) + rng.normal(0, 2, n)
    return pd.DataFrame({"y": 100 + 3 * x + rng.normal(size=n), "x": x}, times)


def linear(**options):
    return nf.Forecaster(Ridge(1e-6), [nf.Lags(1)], target="y", future=["x"], **options)


def history_of(table, horizon):
    return History.of(table, TimeGrid.of(table), "y", horizon, future=["x"])


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
@pytest.mark.parametrize("name", ["simulation", "anfis", "auto"])
def test_no_value_after_an_origin_moves_what_it_issues(name):
    options = {"horizon": 3, "target": "y", "future": ["x"], "scenarios": "history"}
    model = nf.preset(name, **options, quantiles=[0.2], thresholds=[100])
    model = model.set_params(regressor__epochs=0) if name == "anfis" else model
    original = nf.backtest(model, monthly(84), test=12, stride=1).forecasts
    for last_known in (71, 76):
        changed = monthly(84)
        changed.iloc[last_known + 1 :] += np.random.default_rng(1).normal(
            0, 4, (83 - last_known, 2)
        )
        forecasts = nf.backtest(model, changed, test=12, stride=1).forecasts
        issued = forecasts["origin"] <= changed.index[last_known]
        assert issued.sum() == 3 * (last_known - 70)
        found, wanted = (table[issued].drop(columns="observed") for table in (forecasts, original))
        pd.testing.assert_frame_equal(found, wanted, check_exact=True)
        assert not forecasts["forecast"].equals(original["forecast"])


def test_the_spread_is_the_weathers_and_the_models_together():
    result = nf.backtest(linear(horizon=2, scenarios="history"), monthly(600), test=120)
    width = (result.forecasts["upper"] - result.forecasts["lower"]).mean()
    assert width == pytest.approx(2 * 1.645 * np.hypot(3 * 2, 1), rel=0.1)
    assert 0.83 <= result.metrics["model"]["coverage"] <= 0.96
    assert "assumes no weather forecast" in verdict(result.metrics)
    assert "weather" not in verdict(nf.backtest(linear(), monthly()).metrics)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(["12h", "D", "B", "7D", "MS"]), st.floats(0.01, 2.5), st.floats(0.5, 1))
def test_a_scenario_is_the_same_dates_of_an_earlier_year(freq, years_ahead, share):
    times = pd.date_range("2001", "2011", freq=freq)
    table = pd.DataFrame({"y": 1.0, "x": np.arange(len(times), dtype=float)}, times)
    history = history_of(table, max(1, round(years_ahead * len(times) / 10)))
    origin = int(share * (len(times) - 2))
    rows = np.array([s["x"][0] for s in EarlierYears(history, ["x"]).scenarios(np.array([origin]))])
    assert rows.max() <= origin
    assert (np.diff(rows) == 1).all()
    starts = times[rows[:, 0].astype(int)]
    days = (times[origin + 1] - starts).days.to_numpy()
    assert np.abs(days - 365.25 * np.rint(days / 365.25)).max() <= 12
    assert (starts.hour == times[origin + 1].hour).all()
    assert len(set(np.rint(days / 365.25))) >= origin / len(times) * 10 - years_ahead - 1.1


def test_years_before_the_first_target_serve_and_years_with_holes_do_not():
    table = monthly()
    table.loc[:"1986", "y"], table.loc["1982", "x"] = np.nan, np.nan
    history = history_of(table, 1)
    found = {s["x"].item() for s in EarlierYears(history, ["x"]).scenarios(np.array([35]))}
    assert found == set(table["x"][::12].dropna())


class LongMean(Inputs):
    """A user's step, which knows nothing of scenarios."""

    def columns(self, history, origins):
        sums = pd.Series(history.future["x"]).rolling(9, min_periods=1).sum().to_numpy()
        return {"x_sum": sums[origins + 2]}


def test_a_users_own_step_sees_each_origins_scenario_and_no_later_value():
    table = monthly().assign(y=lambda t: t["y"] + t["x"].rolling(9, min_periods=1).sum())
    model = linear(horizon=2, scenarios="history").set_params(features=[nf.Lags(1), LongMean()])
    result = nf.backtest(model, table, 8, stride=1)
    assert abs(result.model.regressors_[0].coef_[1, 1]) > 0.1
    for origin, rows in result.forecasts.groupby("origin"):
        alone = result.model.predict(table[:origin])
        np.testing.assert_allclose(rows[list(alone)], alone)


def test_an_outlying_last_reading_is_cleaned_under_scenarios_too():
    table = monthly(240)
    table["y"] = table["y"].ewm(alpha=0.3).mean()
    model = linear(scenarios="history").fit(table[:-1])
    usual = model.predict(table)
    table.iloc[-1, 0] = 9_000
    with pytest.warns(NeurofuzzyWarning, match="9000"):
        forecast = model.predict(table)
    assert forecast["forecast"].item() == pytest.approx(usual["forecast"].item(), abs=15)
    assert forecast["upper"].item() > 1_000


def ensemble(values, n_steps=2):
    times = pd.date_range("1990", periods=n_steps, freq="MS", name="time")
    return pd.concat([pd.DataFrame({"member": k, "x": x}, times) for k, x in enumerate(values)])


def test_an_ensembles_members_give_the_chances(tmp_path):
    table = nf.read_table(monthly(), covariates=ensemble([-4.0, -4, -4, 4]), future=["x"])
    model = linear(horizon=2, thresholds=[100]).fit(table)
    forecast = model.predict()
    assert forecast["p_above_100"].tolist() == pytest.approx([0.25, 0.25], abs=0.01)
    assert forecast["forecast"].tolist() == pytest.approx([94, 94], abs=0.5)
    model.save(tmp_path / "model")
    pd.testing.assert_frame_equal(nf.load(tmp_path / "model").predict(), forecast)


def test_earlier_years_carry_on_where_an_ensemble_ends():
    table = nf.read_table(monthly(), covariates=ensemble([3.9, 4.1], 1), future=["x"])
    with pytest.raises(DataError, match="1990-02"):
        linear(horizon=2).fit(table).predict()
    forecast = linear(horizon=2, scenarios="history").fit(table).predict()
    assert forecast["forecast"].iloc[0] == pytest.approx(112, abs=0.7)
    first, second = forecast["upper"] - forecast["lower"]
    assert second > 3 * first
    short = nf.read_table(monthly(), covariates=ensemble([1.0, 2, 3])[:-1], future=["x"])
    with pytest.raises(DataError, match="Member '2' has no 'x' at 1990-02"):
        linear(horizon=2).fit(short).predict()


def test_a_list_leaves_the_other_columns_known():
    table = monthly(121).assign(plan=np.random.default_rng(2).integers(0, 2, 121) * 1.0)
    table["y"] += 50 * table["plan"]
    model = linear(scenarios=["x"]).set_params(future=["x", "plan"])
    forecasts = []
    for plan in (0.0, 1.0):
        table.iloc[-1] = [np.nan, np.nan, plan]
        forecasts.append(model.fit(table).predict()["forecast"].item())
    assert forecasts[1] - forecasts[0] == pytest.approx(50, abs=1)


def test_what_cannot_work_is_named():
    with pytest.raises(SettingError, match=r"data\.future"):
        nf.Forecaster("naive", scenarios="history").fit(monthly()["y"])
    with pytest.raises(SettingError, match="must be history"):
        linear(scenarios="climate").fit(monthly())
    with pytest.raises(DataError, match="needs dates"):
        linear(scenarios="history").fit(monthly().reset_index(drop=True))
    with pytest.raises(DataError, match="no such year"):
        linear(scenarios="history").fit(monthly(11))
    with pytest.warns(NeurofuzzyWarning) as caught:
        linear(scenarios="history").fit(monthly(40))
    assert "only 3 earlier years" in str(caught[0].message)
    table = nf.read_table(monthly()["y"], covariates=monthly()["x"][::3], future=["x"])
    with pytest.raises(SettingError, match="cannot be a past covariate"):
        nf.Forecaster(Ridge(), past=["x"]).fit(table)


def test_forecast_takes_newer_covariates_with_or_without_newer_rows(tmp_path, capsys):
    table = monthly(124)
    linear(horizon=2).fit(table[:120]).save(tmp_path / "model")
    ensemble([-4.0, 4, 6]).to_csv(tmp_path / "ensemble.csv")
    table["x"].to_csv(tmp_path / "x.csv")

    def forecast(covariates, *rows):
        words = f"run={tmp_path / 'model'}", f"data.covariates={tmp_path / covariates}"
        return pd.read_csv(io.StringIO(call(capsys, "forecast", *words, *rows).out))[
            "forecast"
        ].tolist()

    assert forecast("ensemble.csv") == pytest.approx([106, 106], abs=0.5)
    for first in (118, 121):
        table["y"][first:122].to_csv(tmp_path / "y.csv")
        wanted = (100 + 3 * table["x"][122:]).tolist()
        assert forecast("x.csv", str(tmp_path / "y.csv")) == pytest.approx(wanted, abs=1)


def test_covariates_that_begin_earlier_do_not_blank_the_training_targets():
    table = monthly(124)
    model = linear(horizon=2).fit(table[:120])
    newer = nf.read_table(table["y"][118:122], covariates=table["x"], future=["x"])
    assert history_with(model, newer).observed.tolist() == table["y"][:122].tolist()
