import numpy as np
import pandas as pd
import pytest
from pipelines import read
from scipy.signal import lfilter

import neurofuzzy as nf
from neurofuzzy.forecast.methods.auto.candidates import candidates
from neurofuzzy.forecast.methods.corrected import Corrected

MODEL = nf.Forecaster(Corrected(), horizon=48, target="load", future=["temp"], interval=None)


@pytest.fixture(scope="module")
def table():
    rng, times = np.random.default_rng(0), pd.date_range("2021-01-01", periods=2400, freq="h")
    temp = 15 + lfilter([1], [1, -0.98], rng.normal(size=2400))
    drift = lfilter([0.002], [1, -0.999], rng.normal(size=2400))
    load = (1000 + 100 * (times.hour > 7) + 15 * np.abs(temp - 15)) * np.exp(drift)
    return pd.DataFrame({"load": load, "temp": temp}, times)


def test_it_follows_the_weather_and_its_own_drift(table):
    assert nf.backtest(MODEL, table).metrics["model"]["mape"] < 1.5
    assert any(isinstance(m, Corrected) for m in candidates(read(MODEL, table), 0).values())


def test_later_rows_move_nothing_issued_before_them(table):
    changed = table.copy()
    changed.iloc[2000:, 0] *= 1.1
    changed.iloc[2048:, 1] += 3
    first, second = (nf.backtest(MODEL, t, 400).forecasts["forecast"] for t in (table, changed))
    np.testing.assert_allclose(first[:48], second[:48], rtol=1e-12)
    assert (first[48:] != second[48:]).all()
