"""The contract between series: no forecast depends on any series' later rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from panels import basins, pooled

import neurofuzzy as nf
from neurofuzzy.features.history import History
from neurofuzzy.forecast.splitting import training_cuts
from neurofuzzy.series.grid import TimeGrid

ISSUED = ["id", "time", "forecast", "lower", "upper"]
pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")


def uneven():
    """The first origins are rows 159, 151, 79 and 191."""
    tables = basins(4, 200)
    return {
        "0": tables["0"],
        "1": tables["1"][:190],
        "2": tables["2"][:100],
        "3": tables["3"][160:],
    }


@pytest.mark.parametrize(
    ("covariates", "refit", "moments"), [("past", None, [79, 151]), ("future", 12, [176])]
)
def test_later_rows_of_any_series_move_nothing_issued_before_them(covariates, refit, moments):
    panel = nf.Panel(pooled(target="flow", **{covariates: ["rain"]}))
    original = panel.backtest(uneven(), refit=refit).forecasts
    assert original.groupby("id")["origin"].min().dt.day_of_year.tolist() == [160, 152, 80, 192]
    for last_known in moments:
        time, changed = pd.Timestamp("2000-01-01") + pd.Timedelta(days=last_known), uneven()
        known_ahead = pd.Timedelta(days=2 * (covariates == "future"))
        for table in changed.values():
            for name, since in (("flow", time), ("rain", time + known_ahead)):
                later = table.index > since
                table.loc[later, name] = np.random.default_rng(0).uniform(0, 500, later.sum())
        forecasts = panel.backtest(changed, refit=refit).forecasts
        issued = original["origin"] <= time
        pd.testing.assert_frame_equal(forecasts[issued][ISSUED], original[issued][ISSUED])
        assert not np.allclose(forecasts["forecast"][~issued], original["forecast"][~issued])


def test_that_check_can_fail_because_earlier_rows_of_others_do_matter():
    panel, changed = nf.Panel(pooled(target="flow", learning_rate=0.05)), uneven()
    changed["0"].iloc[60:79, 0] *= 1.5
    first, second = (
        panel.backtest(own).forecasts.query("id == '2'") for own in (uneven(), changed)
    )
    assert (first["forecast"] != second["forecast"]).all()


def history(index):
    table = pd.DataFrame({"y": 1.0}, index)
    return History.of(table, TimeGrid.of(table), "y", 1)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 300), st.integers(5, 200)), min_size=1, max_size=8))
def test_no_network_sees_past_an_origin_that_it_scores(spans):
    zones = ["UTC", "Asia/Tehran", "America/Denver"]
    hours = pd.date_range("2020-01-01", periods=500, freq="h", tz="UTC")
    histories = {
        str(k): history(hours[start : start + n].tz_convert(zones[k % 3]))
        for k, (start, n) in enumerate(spans)
    }
    origins = {id: 3 * len(own) // 4 for id, own in histories.items()}
    cuts = training_cuts(histories, origins)
    assert len(cuts) <= 3
    assert sorted(id for scored, _ in cuts for id in scored) == sorted(histories)
    for scored, rows in cuts:
        newest = max(histories[id].times[n - 1] for id, n in rows.items() if n)
        assert newest == min(histories[id].times[origins[id]] for id in scored)


def test_a_month_stamped_on_its_first_day_does_not_slip_past_one_stamped_on_its_last():
    histories = {
        step: history(pd.date_range("2000-01-01", periods=24, freq=step)) for step in ("MS", "ME")
    }
    assert training_cuts(histories, {"ME": 11}) == [(["ME"], {"MS": 12, "ME": 12})]


def test_numbered_series_are_cut_from_their_own_ends():
    histories = {"a": history(pd.RangeIndex(100)), "b": history(pd.RangeIndex(20))}
    assert training_cuts(histories, {"a": 93, "b": 13}) == [(["a", "b"], {"a": 94, "b": 14})]


@pytest.mark.parametrize(
    "forecaster", [pooled(target="flow"), nf.Forecaster("climatology", target="flow")]
)
def test_tuning_reads_no_series_past_the_first_test_origin_of_any(forecaster):
    tables = basins(2, 200)
    tables["1"] = tables["1"][:150]  # its first origin is row 119, and the other's row 159

    def score(changed_from):
        changed = tables | {"0": tables["0"].copy()}
        changed["0"].iloc[changed_from:, 0] *= 1.5
        space = {"anomalies": [False]}
        return nf.tune(forecaster, changed, space=space, trials=1).trials["validation_rmse"][0]

    assert score(200) == score(120) != score(119)
