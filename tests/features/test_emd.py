import subprocess
import sys
from unittest.mock import Mock

import joblib
import numpy as np
import pandas as pd
import PyEMD
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import DataError, SettingError, TooShortError
from neurofuzzy.features.decompositions import emd, sifting
from neurofuzzy.features.decompositions.array_cache import ArrayCache
from neurofuzzy.features.decompositions.emd import EMD

NOISE = np.random.default_rng(0).normal(10, 3, 200)
METHODS = ["emd", "eemd", "ceemdan"]


@pytest.fixture
def forget(monkeypatch):
    def empty_the_cache():
        monkeypatch.setattr(emd, "_sifted", ArrayCache(2**24))

    empty_the_cache()
    return empty_the_cache


def test_lags_are_read_from_pyemds_modes_of_the_window():
    window = NOISE[37:101]
    modes = PyEMD.EMD().emd((window - window.mean()) / window.std(), max_imf=2) * window.std()
    modes[-1] += window.mean()
    parts = EMD(2, window=64).fit(200, 1, 5).lagged(NOISE, [100], [1, 5])
    assert_allclose(parts[0], modes.T[[-1, -5]], atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_two_tones_are_told_apart(method):
    time = np.arange(300)
    fast, slow = np.sin(2 * np.pi * time / 5.3), 2 * np.sin(2 * np.pi * time / 47)
    parts = EMD(method=method, trials=4, whole_series=True).decompose(fast + slow + 20)[30:-30]
    assert list(parts) == ["imf1", "imf2", "imf3", "residue"]
    assert np.corrcoef(parts["imf1"], fast[30:-30])[0, 1] > 0.95
    assert np.corrcoef(parts["imf2"] + parts["imf3"], slow[30:-30])[0, 1] > 0.95
    assert parts["residue"].mean() == pytest.approx(20, abs=0.3)


@pytest.mark.filterwarnings("error")
@given(st.lists(st.sampled_from([0, 0, 0, 1, 2.5, 40]), min_size=16, max_size=16), st.data())
def test_parts_sum_and_follow_the_units_even_with_ties(values, data):
    step = EMD(method=data.draw(st.sampled_from(METHODS)), trials=2).fit(30, 1, 3)
    scale = data.draw(st.sampled_from([1e-9, 1.8, 1e9]))
    values = np.array(values, dtype=float)
    parts = step.lagged(values, [15], [1, 3])[0]
    assert_allclose(parts.sum(axis=1), values[[15, 13]], atol=1e-10)
    converted = step.lagged(scale * (values + 32), [15], [1, 3])[0]
    assert_allclose(converted / scale - [0, 0, 0, 32], parts, atol=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("values", [np.full(30, 0.1), np.arange(30.0) ** 2])
def test_a_window_that_never_turns_is_all_residue(method, values):
    parts = EMD(method=method).decompose(values).to_numpy()
    assert np.isnan(parts[:15]).all()
    assert_array_equal(parts[15:], np.outer(values[15:], [0, 0, 0, 1]))


@pytest.mark.parametrize("method", METHODS)
def test_an_origin_ignores_later_rows_order_and_global_seeds(method, forget):
    step = EMD(method=method, trials=3).fit(60, 1, 2)
    before = np.random.get_state()
    together = step.lagged(NOISE, [50, 40, 30], [1, 2])
    np.testing.assert_equal(np.random.get_state(), before)
    forget()
    assert_array_equal(step.lagged(NOISE[:41], [40], [1, 2])[0], together[1])
    reseeded = step.set_params(random_state=1).lagged(NOISE, [40], [1, 2])[0]
    assert np.array_equal(reseeded, together[1]) == (method == "emd")


def test_windows_are_sifted_once_across_clones_and_lengths(forget, monkeypatch):
    monkeypatch.setattr(sifting, "sift", counted := Mock(wraps=sifting.sift))
    step = EMD()
    for n_rows in (27, 54, 40, 68):
        clone(step).fit(n_rows, 1, 5).lagged(NOISE[:n_rows], np.arange(15, n_rows), [1, 5])
    assert counted.call_count == 68 - 15


def test_worker_processes_agree_and_progress_is_counted(forget):
    step, origins = EMD(method="eemd", trials=2).fit(60, 1, 1), np.arange(15, 25)
    alone = step.lagged(NOISE, origins, [1])
    forget()
    with joblib.parallel_config(n_jobs=2), progress.shown_on(display := Mock()):
        assert_array_equal(step.lagged(NOISE, origins, [1]), alone)
    assert sum(call.args[1] for call in display.advance.call_args_list) == 10


def test_the_cache_forgets_the_least_recently_used():
    cache = ArrayCache(max_bytes=20_000)
    cache.put("a", np.zeros(1000))
    cache.put("b", np.zeros(1000))
    cache.get("a")
    cache.put("c", np.zeros(1000))
    assert [cache.get(key) is not None for key in "abc"] == [True, False, True]


@pytest.mark.parametrize(
    ("n_rows", "season", "max_lag", "window"),
    [
        (27, 1, 5, 16),
        (120, 12, 12, 32),
        (650, 12, 36, 64),
        (9000, 365, 7, 128),
        (9000, 24, 168, 168),
    ],
)
def test_default_window(n_rows, season, max_lag, window):
    assert EMD().fit(n_rows, season, max_lag).first_origin(max_lag) == window - 1


def test_a_short_series_is_told_what_fits():
    with pytest.raises(TooShortError, match="window=13") as refusal:
        EMD().fit(20, 1, 5)
    EMD(window=13).fit(20, 1, 5)
    EMD().fit(refusal.value.needed, 1, 5)


@pytest.mark.parametrize(
    "settings",
    [{"n_imfs": 0}, {"method": "vmd"}, {"window": 10}, {"trials": 0}, {"random_state": None}],
)
def test_bad_settings(settings):
    with pytest.raises(SettingError, match=next(iter(settings))):
        EMD(**settings).fit(200, 1, 12)


def test_missing_values_are_refused():
    with pytest.raises(DataError, match="missing"):
        EMD().fit(30, 1, 1).lagged(np.full(30, np.nan), [20], [1])


def test_real_annual_rain(shared):
    rain = pd.read_csv(shared / "data/uk_oxford_annual.csv")["rain_mm"].ffill()
    parts = EMD().decompose(rain).dropna()
    assert_allclose(parts.sum(axis=1), rain[parts.index])
    assert parts["imf1"].diff().std() > parts["imf2"].diff().std() > parts["imf3"].diff().std() > 0


def test_importing_loads_neither_pyemd_nor_torch():
    code = "import sys, neurofuzzy; neurofuzzy.EMD\n"
    code += "assert not {'PyEMD', 'torch'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
