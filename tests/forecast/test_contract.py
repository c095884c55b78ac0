"""What every file in conf/model must do. A new preset is picked up unedited."""

import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from samples import seasonal

import neurofuzzy as nf
from neurofuzzy.errors import FutureDataWarning, TooShortError
from neurofuzzy.presets import preset_names

ISSUED = ["forecast", "lower", "upper"]
FIRST_ORIGIN = 95


def table():
    frame = seasonal(120).to_frame()
    frame["rain"] = frame["flow"].shift(-1).ffill() + np.random.default_rng(1).normal(size=120)
    frame["plan"] = np.random.default_rng(2).normal(size=120)
    frame.iloc[[40, FIRST_ORIGIN, 104, 105], :2] = np.nan  # gaps at origins, and in training
    return frame


def model(name):
    built = nf.preset(name, horizon=2, target="flow", past=["rain"], future=["plan"])
    return built.set_params(regressor__epochs=3) if hasattr(built.regressor, "epochs") else built


@cache
def result(name):
    return nf.backtest(model(name), table(), test=24, stride=1)


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.ExtrapolationWarning")
@pytest.mark.parametrize("name", preset_names())
def test_later_values_move_nothing_issued_before_them(name):
    original = result(name)
    for last_known in (FIRST_ORIGIN, 105):
        changed = table()
        changed.iloc[last_known + 1 :, :2] = np.random.default_rng(3).normal(
            0, 500, (119 - last_known, 2)
        )
        changed.iloc[last_known + 3 :, 2] = 99.0
        forecasts = nf.backtest(model(name), changed, test=24, stride=1).forecasts
        issued = forecasts["origin"] <= changed.index[last_known]
        assert issued.sum() == 2 * (last_known - FIRST_ORIGIN + 1)
        pd.testing.assert_frame_equal(
            forecasts.loc[issued, ISSUED], original.forecasts.loc[issued, ISSUED], check_exact=True
        )


@pytest.mark.parametrize("name", preset_names())
def test_the_training_rows_are_scored_too(name):
    trained = result(name).metrics["train"]
    assert 48 <= trained["n_scored"] <= 2 * FIRST_ORIGIN
    assert 0 < trained["rmse"] < 2 * table()["flow"].std()


@pytest.mark.parametrize("name", preset_names())
def test_the_contributions_sum_to_the_forecast(name):
    fitted, rows = result(name).model, table()
    rows.iloc[-2:, :2] = np.nan
    found = nf.explain(fitted, rows).contributions
    assert list(found) == ["forecast", "base", "flow", "rain", "plan"]
    pd.testing.assert_series_equal(found["forecast"], fitted.predict(rows)["forecast"])
    np.testing.assert_allclose(found.iloc[:, 1:].sum(axis=1), found["forecast"])


def test_that_check_catches_a_whole_series_decomposition():
    leaky = nf.preset("wavelet_anfis", decomposition={"whole_series": True, "wavelet": "db2"})
    series, changed = seasonal(120), seasonal(120)
    changed.iloc[96:] += 30
    with pytest.warns(FutureDataWarning):
        first, second = (nf.backtest(leaky, values, 24) for values in (series, changed))
    assert first.metrics["uses_future_data"]
    assert first.forecasts["forecast"][0] != second.forecasts["forecast"][0]


def test_all_reload_in_a_new_process_without_lightning(tmp_path):
    rows = table()
    rows.iloc[-2:, :2] = np.nan
    rows.to_pickle(tmp_path / "rows.pkl")
    for name in preset_names():
        result(name).model.save(tmp_path / f"{name}.safetensors")
    script = """
import pathlib, sys, pandas as pd, neurofuzzy as nf
for path in pathlib.Path().glob("*.safetensors"):
    nf.load(path).predict(pd.read_pickle("rows.pkl")).to_pickle(path.stem + ".pkl")
assert not any("lightning" in name for name in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for name in preset_names():
        reloaded = pd.read_pickle(tmp_path / f"{name}.pkl")
        pd.testing.assert_frame_equal(reloaded, result(name).model.predict(rows), check_exact=True)


@pytest.mark.parametrize("name", preset_names())
def test_a_short_series_is_told_a_length_that_works(name):
    series = seasonal(200)
    with pytest.raises(TooShortError, match=r"at least \d+ rows") as refusal:
        nf.backtest(nf.preset(name), series[:7])
    assert nf.backtest(nf.preset(name), series[: refusal.value.needed]).metrics["model"]["rmse"] > 0


@pytest.mark.parametrize("name", preset_names())
@pytest.mark.parametrize(("freq", "n", "period"), [("YS", 68, 7), ("D", 150, 7), ("h", 300, 24)])
def test_defaults_work_at_every_frequency(name, freq, n, period):
    series = seasonal(n, freq, period)
    forecast = nf.preset(name, horizon=2, interval=None).fit(series).predict()
    assert forecast.index.equals(pd.date_range(series.index[-1], periods=3, freq=freq)[1:])
    assert forecast["forecast"].between(25, 75).all()
