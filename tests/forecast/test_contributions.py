"""`explain` shares a forecast out among its inputs, for every model."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import seasonal
from sklearn.linear_model import LinearRegression

import neurofuzzy as nf
from neurofuzzy.cli.main import main
from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.forecast.explanation.contributions import shapley_values
from neurofuzzy.forecast.explanation.responses import response_to

pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")


def river(n=300):
    """Numbered steps have no calendar, so each usual value is a plain mean."""
    rng = np.random.default_rng(0)
    rain, noise = rng.exponential(2, n), rng.normal(size=n)
    rain[-1] = 9
    flow = np.full(n, 20.0)
    for t in range(1, n):
        flow[t] = 4 + 0.5 * flow[t - 1] + 3 * rain[t] + rng.normal(0, 0.01)
    flow[-1] = np.nan
    return pd.DataFrame({"flow": flow, "rain": rain, "noise": noise})


def linear():
    return nf.Forecaster(LinearRegression(), [nf.Lags(1)], future=["rain", "noise"], clean=False)


def test_a_linear_model_gives_each_coefficient_times_its_departure():
    table = river()
    found, means = nf.explain(linear().fit(table)).contributions.iloc[0], table[:-1].mean()
    assert found["rain"] == pytest.approx(3 * (9 - means["rain"]), abs=0.02)
    assert found["flow"] == pytest.approx(0.5 * (table["flow"].iloc[-2] - means["flow"]), abs=0.02)
    assert found["noise"] == pytest.approx(0, abs=0.02)


def test_a_networks_contribution_is_what_a_user_sees_on_changing_the_input():
    table = river(1_500)
    network = nf.Pooled(n_networks=1, hidden=16, n_rules=2, epochs=4, learning_rate=0.015)
    model = nf.Forecaster(network, target="flow", future=["rain"]).fit(table)
    usual = model.predict(table.assign(rain=table["rain"][:-1].mean()))["forecast"].item()
    found = nf.explain(model).contributions.iloc[0]
    assert found["rain"] == pytest.approx(found["forecast"] - usual, rel=0.15)
    inputs, forecasts, actual = response_to("rain", model.pipeline_, model.pipeline_.history)
    assert (inputs[actual], forecasts[actual]) == pytest.approx((9, found["forecast"]))
    assert np.polyfit(inputs, forecasts, 1)[0] == pytest.approx(3, rel=0.15)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(count=st.integers(2, 12), seed=st.integers(0, 99))
def test_shapley_values_halve_each_interaction_however_many_play(count, seed):
    gains = np.random.default_rng(seed).normal(size=(count, count))
    found = shapley_values(lambda own: gains[np.ix_(list(own), list(own))].sum(), count)
    np.testing.assert_allclose(found, (gains + gains.T).sum(axis=1) / 2, atol=1e-9)


def test_three_that_only_act_together_get_a_third_each():
    found = shapley_values(lambda own: np.float64(own >= {0, 1, 3}), 4)
    assert found == pytest.approx([1 / 3, 1 / 3, 0, 1 / 3])


def test_a_drought_index_is_explained_on_its_own_scale():
    rain = seasonal(360) * 0 + np.random.default_rng(0).gamma(4, 20, 360)
    rain.iloc[-5:] = 15
    found = nf.explain(nf.Forecaster("climatology", spi=6).fit(rain)).contributions.iloc[0]
    assert abs(found["base"]) < 0.3
    assert found["flow"] < -2


def test_earlier_origins_come_first_in_the_index_and_a_column_named_base_stays_apart():
    model = linear().set_params(future=["base"], target="flow")
    told = nf.explain(model.fit(river().rename(columns={"rain": "base"})), last=3)
    assert told.contributions.index.names == ["origin", "time"]
    assert list(told.contributions) == ["forecast", "base", "flow", "base (input)"]
    with pytest.raises(SettingError, match="contributions"):
        told.coefficients  # noqa: B018


@pytest.mark.parametrize("regressor", [LinearRegression(), nf.FuzzyRules(epochs=1)])
def test_it_needs_the_covariates_ahead_as_a_forecast_does(regressor):
    model = nf.Forecaster(regressor, target="flow", future=["rain"]).fit(river()[:-1])
    with pytest.raises(DataError, match="known in advance"):
        nf.explain(model).contributions  # noqa: B018


def test_under_scenarios_the_response_passes_through_the_forecast_for_their_mean():
    table = river(1_500).set_axis(pd.date_range("2010-01-01", periods=1_500))[:-1]
    table.iloc[-1, 1] = 12
    model = linear().set_params(scenarios="history").fit(table)
    _, forecasts, actual = response_to("rain", model.pipeline_, model.pipeline_.history)
    assert forecasts[actual] == pytest.approx(model.predict()["forecast"].item(), rel=0.01)


@pytest.mark.parametrize("ids", [[""], ["north", "south"]])
def test_the_command_prints_what_python_gives_and_train_writes_the_rules(ids, tmp_path, capsys):
    table = river().set_axis(pd.date_range("2020-01-01", periods=300, name="day"))
    pd.concat([table.assign(id=id or None) for id in ids]).dropna(axis=1, how="all").to_csv(
        tmp_path / "a.csv"
    )
    run, many = tmp_path / "run", ["data.id=id"] if len(ids) > 1 else []
    words = ["model=rules", "model.regressor.epochs=1", "data.target=flow", "data.future=[rain]"]
    assert main(["train", str(tmp_path / "a.csv"), *words, *many, f"out={run}"]) == 0
    model, page = nf.load(run), (run / "report.html").read_text("utf-8")
    assert (run / "rules.txt").read_text("utf-8") == nf.describe_rules(model)
    assert "Why this forecast" in page
    assert "one linear equation serves always" in page
    capsys.readouterr()
    assert main(["explain", f"run={run}", str(tmp_path / "a.csv")]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(printed)[-5:] == ["time", "forecast", "base", "flow", "rain"]
    assert len(printed) == len(ids)
    expected = nf.explain(model[ids[0]] if many else model).contributions
    np.testing.assert_allclose(printed[list(expected)][:1], expected, rtol=1e-5)
    if not many:
        assert main(["ar", f"run={run}", f"out={tmp_path / 'ar'}"]) == 0
        written = pd.read_csv(tmp_path / "ar" / "coefficients.csv")["local_mean"]
        np.testing.assert_allclose(written, nf.extract_ar(model).local_coefficients.mean(), 1e-5)
