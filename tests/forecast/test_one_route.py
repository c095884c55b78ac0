"""A backtest's forecast at an origin is what `predict` gives from the rows up to it."""

import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st
from samples import seasonal

import neurofuzzy as nf
from neurofuzzy.presets import preset_names

pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")

# EXAMPLES=50 searches further than the suite has time for. Shrinking would take minutes.
few = settings(max_examples=int(os.environ.get("EXAMPLES", 3)), phases=[Phase.generate])
N_MONTHS = 18

# Each starts within a few rows of the others, so that they overlap.
anomalies = st.lists(
    st.tuples(
        st.sampled_from(["outlier", "shift", "gap", "covariate"]),
        st.integers(0, 8),
        st.integers(1, 7),
        st.sampled_from([900, 40, -45, 5_000]),
    ),
    min_size=2,
    max_size=5,
)
# The first example takes the first of each list, so it has every setting at once.
shared_settings = st.fixed_dictionaries(
    {
        "gap": st.sampled_from([2, 0]),
        "scenarios": st.sampled_from(["history", None]),
        "bounds": st.sampled_from([[35, 70], None]),
        "outlook": st.sampled_from([["sum", "max"], None]),
    }
)


def with_covariates(flow):
    rng = np.random.default_rng(1)
    table = flow.to_frame().assign(temp=rng.normal(10, 2, len(flow)))
    return table.assign(flow=flow + table["temp"] - 10, rain=rng.normal(size=len(flow)))


def spoiled(table, first, drawn, unit=1):
    table = table.copy()
    for kind, start, length, size in drawn:
        rows = table.index[first + start * unit :]
        if kind == "gap":
            table.loc[rows[:length], ["flow", "rain"]] = np.nan
        elif kind == "covariate":
            table.loc[rows[:length], ["temp", "rain"]] += size
        else:
            table.loc[rows[: length if kind == "outlier" else None], "flow"] += size
    return table


def quick_model(name, **options):
    columns = {"target": "flow", "past": ["rain"], "future": ["temp"]}
    model = nf.preset(name, quantiles=[0.1, 0.5], thresholds=[55], **columns, **options)
    if name == "pooled":
        model.regressor.set_params(n_networks=1, hidden=8, n_rules=3, steps_per_epoch=2)
    if hasattr(model.regressor, "epochs"):
        model.regressor.set_params(epochs=1)
    return model


def known_at(table, origin, model):
    """No later value is left, but those of a covariate that is known for the horizon."""
    place = table.index.get_loc(origin)
    if model.scenarios:
        return table[: place + 1]
    rows = table[: place + 1 + model.pipeline_.series.schedule.reach].copy()
    rows.loc[rows.index > origin, ["flow", "rain"]] = np.nan
    return rows


def assert_one_route(result, table, every=1):
    # From an origin with no value, `predict` starts at the last one that has one instead.
    origins = [o for o in result.forecasts["origin"].unique() if not np.isnan(table["flow"][o])]
    for origin in origins[:-1:every]:
        rows = known_at(table, origin, result.model)
        alone = result.model.predict(rows).drop(columns="p_peak", errors="ignore")
        tested = result.forecasts[result.forecasts["origin"] == origin].set_index("time")
        pd.testing.assert_frame_equal(tested[list(alone)], alone, rtol=1e-8, check_freq=False)
        if result.outlooks is not None:
            alone = result.model.predict_outlook(rows)
            tested = result.outlooks[result.outlooks["origin"] == origin].set_index("statistic")
            pd.testing.assert_frame_equal(tested[list(alone)], alone, rtol=1e-8)


@pytest.mark.parametrize("name", preset_names())
def test_monthly_rows(name):
    @seed(name)
    @few
    @given(anomalies, shared_settings, st.sampled_from([3, None]))
    def check(drawn, options, spi):
        table = spoiled(with_covariates(seasonal(156)), 156 - N_MONTHS + 2, drawn)
        if spi:
            table["flow"] = table["flow"].clip(lower=0)
        model = quick_model(name, horizon=2, spi=spi, **options)
        assert_one_route(nf.backtest(model, table, N_MONTHS, stride=1), table, every=2)

    check()


@pytest.mark.parametrize("name", preset_names())
def test_hourly_rows_through_a_change_of_clocks(name):
    ends = st.sampled_from(["2021-11-02", "2021-03-30"])

    @seed(name)
    @settings(few, max_examples=max(few.max_examples - 1, 1))
    @given(anomalies, shared_settings, st.sampled_from(["09:00", None]), ends)
    def check(drawn, options, issue_time, end):
        times = pd.date_range(end=end, periods=24 * 395, freq="h", tz="Europe/Berlin")
        table = with_covariates(seasonal(len(times), "h", 24).set_axis(times))
        table.iloc[: -24 * 22, [0, 2]] = np.nan  # the year before gives the scenarios
        table = spoiled(table, len(table) - 92, drawn, unit=3)
        model = quick_model(name, horizon=4, issue_time=issue_time, **options)
        model.gap *= 9  # from 09:00, that reaches past the night's change
        assert_one_route(nf.backtest(model, table, 24 * 5, stride=13), table)

    check()


def test_an_outlier_within_a_run_of_outliers():
    series = seasonal(156, persistence=0)
    series.iloc[136:142] += [900, 900, 900, 5_000, 900, 900]
    table = with_covariates(series)
    assert_one_route(nf.backtest(quick_model("ar", horizon=2), table, 24, stride=1), table)


def test_terciles_do_not_read_the_spacing_of_later_rows():
    series = seasonal(400)
    series[(np.arange(400) % 5 == 0) & (np.arange(400) < 120)] = np.nan
    series[(np.arange(400) % 2 == 0) & (np.arange(400) > 140)] = np.nan
    table = with_covariates(series)
    result = nf.backtest(quick_model("climatology", horizon=3, outlook=["sum"]), table, 280)
    assert_one_route(result, table, every=7)


def test_a_scenario_backtest_widens_after_a_doubtful_value():
    table = with_covariates(seasonal(156))
    table.iloc[143, 0] = 5_000
    result = nf.backtest(quick_model("ar", scenarios="history"), table, 24).forecasts
    upper = result.set_index("origin")["upper"]
    assert upper[table.index[143]] > 4_000 > 100 > upper[table.index[142]]
