"""`design_matrix`, `extract_ar` and `explain` read the rows that a forecast does."""

import numpy as np
import pandas as pd
import pytest
from panels import pooled
from samples import seasonal

import neurofuzzy as nf
from neurofuzzy.errors import UpsetWarning

pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")


def on_lags(lags, **options):
    return nf.Forecaster(nf.ANFISRegressor(2, epochs=0), [nf.Lags(lags)], **options)


def hours(end, days=20, zone="Europe/Berlin"):
    times = pd.date_range(end=end, periods=24 * days, freq="h", tz=zone)
    noise = np.random.default_rng(0).normal(size=len(times))
    return pd.Series(100 + 30 * ((times.hour >= 7) & (times.hour < 19)) + noise, times, name="load")


def with_an_outlier():
    series = seasonal(120)
    series.iloc[-2] = 5_000
    return series, [1, 2]


def with_a_shift():
    return seasonal(120, persistence=0) + 40 * (np.arange(120) > 111), [1, 12]


def after_a_change_of_clocks():
    return hours("2021-03-28 06:00"), [1, 24]


@pytest.mark.parametrize("case", [with_an_outlier, with_a_shift, after_a_change_of_clocks])
def test_an_export_of_the_newest_inputs_gives_the_forecast(case, tmp_path):
    series, lags = case()
    model = on_lags(lags, horizon=2).fit(series)
    nf.write_fis(model, tmp_path / "model.fis")
    exported = nf.read_fis(tmp_path / "model.fis").predict(model.design_matrix().tail(1))
    np.testing.assert_allclose(exported[0], model.predict()["forecast"], rtol=1e-6)


def test_the_design_matrix_names_a_newer_shift_that_an_export_lacks():
    series, lags = with_a_shift()
    model = on_lags(lags).fit(series[:100])
    with pytest.warns(UpsetWarning, match="has shifted by") as caught:
        newest = model.design_matrix(series).tail(1)
    shift = float(str(caught[0].message).split("shifted by ")[1].split()[0])
    forecast = model.regressors_[0].predict(newest).item() + shift
    assert forecast == pytest.approx(model.predict(series)["forecast"].item(), abs=1e-3)


def test_the_newest_origin_needs_only_the_covariates_of_delivered_steps():
    table = hours("2021-06-20 12:00").to_frame().assign(temp=np.arange(480.0) % 7)
    table.iloc[-3:, 0] = np.nan
    model = on_lags(1, horizon=3, issue_time="09:00", future=["temp"]).fit(table)
    assert model.design_matrix().index[-1] == table.index[-4]


def test_an_outlier_does_not_reach_the_ar_coefficients():
    series = seasonal(300, period=np.inf, persistence=0.8)
    series.iloc[150] = 5_000
    fit = nf.extract_ar(on_lags(1).fit(series))
    assert fit.coefficients == pytest.approx([0.8], abs=0.08)
    assert fit.residuals.abs().max() < 10


@pytest.mark.parametrize("end", ["2021-04-05", "2021-11-05"])
def test_ar_lags_are_counted_on_the_local_clock(end):
    assert nf.extract_ar(on_lags([24]).fit(hours(end))).residuals.abs().max() < 6


def test_explain_keeps_to_the_issue_time_and_the_gap():
    load = hours("2021-06-20 13:00")
    model = pooled(horizon=24, issue_time="09:00", gap=14).fit(load)
    told = nf.explain(model, last=2)
    assert list(told.strengths.index) == [load.index[-29], load.index[-5]]
    newest = told.parts.loc[load.index[-5]]
    assert list(newest.index) == list(range(1, 25))
    np.testing.assert_allclose(newest["forecast"], model.predict()["forecast"])
    np.testing.assert_allclose(newest["repairs"], 0, atol=1e-9)


def test_explain_reads_cleaned_rows():
    series, _ = with_an_outlier()
    told = nf.explain(pooled().fit(series))
    assert told.inputs["flow_lag2"].item() == pytest.approx(series.iloc[-3])
    np.testing.assert_allclose(told.parts["repairs"], 0, atol=1e-9)
