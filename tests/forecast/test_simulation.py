"""Simulation from covariates, against systems whose answers are known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pipelines import history_with, read

import neurofuzzy as nf
from neurofuzzy.errors import NeurofuzzyWarning, SettingError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.simulation.drivers import TREND, Drivers
from neurofuzzy.forecast.methods.simulation.filters import Filter, Store
from neurofuzzy.forecast.methods.simulation.method import Simulation
from neurofuzzy.forecast.uncertainty.distribution import Issued
from neurofuzzy.forecast.uncertainty.residuals import ResidualModel
from neurofuzzy.plots.responses import response_curves, spell_responses
from neurofuzzy.report.simulation import section
from neurofuzzy.series.grid import TimeGrid

HORIZON = 450


def weather(n=3_000, seed=0):
    rng, times = np.random.default_rng(seed), pd.date_range("2000-01-01", periods=n, name="time")
    rain = rng.exponential(6, n) * (rng.random(n) < 0.35)
    temp = 8 - 10 * np.cos(2 * np.pi * np.arange(n) / 365.25) + rng.normal(0, 3, n)
    return pd.DataFrame({"rain": rain, "temp": temp}, times)


def well():
    """A linear reservoir that rises 0.5 for each unit of lasting rain, and its weekly readings."""
    table = weather()[["rain"]]
    true = 50 + 0.5 * table["rain"].ewm(halflife=54, adjust=False).mean()
    read = true + np.random.default_rng(1).normal(0, 0.03, len(true))
    return table.assign(head=read[589:-HORIZON:7]), true


@cache
def fitted():
    return nf.Forecaster("simulation", horizon=HORIZON, future=["rain"]).fit(well()[0])


def history_of(table, target="y", horizon=20, **columns):
    return History.of(table, TimeGrid.of(table), target, horizon, **columns)


def test_weekly_readings_give_over_a_year_of_days():
    forecast = fitted().predict()
    true = well()[1][forecast.index]
    assert not fitted().method_.trend_
    assert 1 - ((forecast["forecast"] - true) ** 2).mean() / true.var() > 0.98
    # The readings' noise is 0.03, so its 90% range is 0.099 wide.
    assert (forecast["upper"] - forecast["lower"]).mean() == pytest.approx(0.099, rel=0.25)


def test_far_ahead_auto_leans_on_a_simulation():
    with pytest.warns(NeurofuzzyWarning, match="model=simulation is quick"):
        model = nf.Forecaster(horizon=HORIZON, future=["rain"]).fit(well()[0])
    forecast, true = model.predict()["forecast"], well()[1]
    assert model.choice_.index[0].startswith("a simulation")
    assert np.sqrt(((forecast - true[forecast.index]) ** 2).mean()) < 0.2 * true.std()


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
def test_the_targets_values_are_no_input():
    model, table = fitted(), well()[0]
    changed = table.assign(head=table["head"] + np.random.default_rng(2).normal(0, 0.1, len(table)))
    origins = np.array([500, 1_000])
    first, second = (
        model.method_.forecast(history_with(model, t), origins) for t in (table, changed)
    )
    assert np.array_equal(first, second)


def test_the_report_tells_the_true_response():
    model = fitted()
    assert len(response_curves(model).axes[0].lines) == 4
    axes = spell_responses(model).axes[0]
    rise = float(axes.get_title(loc="left").split()[3])
    # After 30 days of extra rain, a reservoir has made 1 - 2^(-30 / 54) of its full rise.
    for line in axes.lines[1:]:
        assert line.get_ydata()[29] == pytest.approx(0.5 * rise * (1 - 2 ** (-30 / 54)), rel=0.15)
    rules = section(model, None, None).parts[-1]
    effects = [float(rule.split("adds ")[1].rstrip(".")) for rule in rules]
    assert effects == pytest.approx([0.5 * (1 - 2 ** (-30 / 54))] * len(rules), rel=0.15)
    with pytest.raises(SettingError, match="simulation"):
        response_curves(nf.Forecaster("naive").fit(well()[1]))


def test_weekly_readings_rank_an_outlook_among_earlier_years():
    probabilities = fitted().predict_outlook(outlook=["mean"]).filter(like="p_")
    assert probabilities.sum(axis=1).item() == pytest.approx(1)


def test_penalties_are_chosen_on_blocks_of_rows():
    assert all(member.regressor.ordered for member in fitted().method_.members_.values())


def test_weighted_means_run_in_over_the_rows_before_the_first_reading():
    table = weather(900).assign(y=lambda t: t["temp"][600:880])
    history = history_of(table, future=["rain"])
    found = Drivers([18]).fit(history).table(history, np.arange(300))["rain (18-day mean)"]
    wanted = table["rain"].ewm(halflife=18, adjust=False).mean()[600:]
    np.testing.assert_allclose(found, wanted, atol=1e-8)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-5, 15), st.floats(0.1, 9), st.floats(0, 50))
def test_a_store_is_the_degree_day_model(seed, threshold, rate, pack):
    table, store = weather(60, seed), Store("temp", threshold, rate)
    values = {name: column.to_numpy() for name, column in table.items()}
    content, outflow = Filter("rain", 0, store), Filter("rain", 1e-3, store)
    before = {content: np.array([pack]), outflow: np.array([0.0])}
    wanted = []
    for rain, temp in table.to_numpy():
        melt = min(pack + rain, rate * max(temp - threshold, 0))
        pack += rain - melt
        wanted.append((pack, melt))
    found = np.column_stack([content.of(values, before), outflow.of(values, before)])
    np.testing.assert_allclose(found, wanted, atol=1e-9)


def test_supposing_equals_changing_the_table():
    table = weather(1_300).assign(y=lambda t: t["temp"][100:1_280], snow=lambda t: t["rain"] ** 2)
    columns = {"future": ["rain", "temp"], "past": ["snow"]}
    history = history_of(table, **columns)
    drivers, rows = Drivers().fit(history), history.ahead(np.array([1_000]))
    other = {"rain": np.full((1, 20), 9.0), "temp": np.linspace(-9, 20, 20)[None]}
    table.iloc[1_101:1_121, :2] = np.concatenate(list(other.values())).T
    pd.testing.assert_frame_equal(
        drivers.conditional(history, rows)(other),
        drivers.table(history_of(table, **columns), rows[0]),
        atol=1e-9,
    )


@pytest.mark.parametrize("slope", [0.0, 0.5])
def test_a_trend_is_carried_on_only_where_there_is_one(slope):
    times = pd.date_range("1930", periods=90, freq="YS")
    series = pd.Series(
        100 + slope * np.arange(90) + np.random.default_rng(0).normal(size=90), times
    )
    model = nf.Forecaster("simulation", horizon=30).fit(series)
    assert model.method_.trend_ == bool(slope)
    assert model.predict()["forecast"].iloc[-1] == pytest.approx(100 + slope * 119, abs=1.5)


@pytest.mark.parametrize(("kind", "shape"), [("log", np.exp), (None, np.asarray)])
def test_logarithms_are_taken_only_of_a_target_that_multiplies(kind, shape):
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 3, 80)
    table = pd.DataFrame({"x": x, "y": shape(x + rng.normal(0, 0.03, 80))})
    assert Simulation().fit(history_of(table, future=["x"])).scale_.kind == kind


def test_the_trend_keeps_its_zero_when_rows_are_added_or_lost_at_the_start():
    table = weather(300).rename(columns={"temp": "y"})
    drivers = Drivers().fit(history_of(table[100:]))
    histories = [history_of(table[start:]) for start in (0, 100, 150)]
    years = [drivers.table(h, np.array([len(h)]))[TREND].item() for h in histories]
    assert years == pytest.approx([200 / 365.25] * 3)


def test_errors_grow_with_the_level_and_keep_their_persistence():
    rng, level = np.random.default_rng(0), np.repeat([10.0, 100.0], 3_000)
    noise = np.repeat(rng.normal(size=600), 10) * level / 10
    observed, rows = level + noise, np.arange(6_000)
    history = read(nf.Forecaster(), observed)
    issued = Issued(history, rows - 1, level[:, None])
    errors = ResidualModel(reads_target=False).fit(issued, observed[:, None], observed)
    found = errors.distribution(Issued(history, rows[:1], np.array([[10.0, 10.0, 100.0]])))
    low, high = found.quantiles([0.159, 0.841])[0].T
    assert (high - low) / 2 == pytest.approx([1, 1, 10], rel=0.25)
    assert np.corrcoef(found.paths(1_000)[0, :2])[0, 1] == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize("bad", [{"half_lives": 3}, {"half_lives": [0]}, {"trend": "yes"}])
def test_bad_settings_are_named(bad):
    with pytest.raises(SettingError, match=r"half.li|trend"):
        nf.Forecaster(Simulation(**bad)).fit(weather(50)["temp"])
