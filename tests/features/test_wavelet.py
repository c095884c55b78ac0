import re

import numpy as np
import pandas as pd
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from neurofuzzy.errors import DataError, SettingError, TooShortError
from neurofuzzy.features.decompositions.wavelet import Wavelet

WALK = 50 + np.random.default_rng(0).normal(size=640).cumsum()
NAMES = st.sampled_from(["haar", "db4", "sym4", "sym5", "coif1", "bior2.2", "rbio3.1", "dmey"])
METHODS = st.sampled_from(["atrous", "modwt", "window"])


def test_haar_parts_are_differences_of_trailing_means():
    series = pd.Series(WALK, index=pd.date_range("2000", periods=640, freq="MS"))
    mean = {rows: series.rolling(rows).mean() for rows in (1, 2, 4, 8)}
    expected = pd.DataFrame(
        {"a3": mean[8], "d3": mean[4] - mean[8], "d2": mean[2] - mean[4], "d1": mean[1] - mean[2]}
    )
    expected.iloc[:7] = np.nan
    for method in ("atrous", "modwt"):
        pd.testing.assert_frame_equal(Wavelet("haar", 3, method=method).decompose(series), expected)


@pytest.mark.parametrize("name", ["db2", "db4", "coif2"])
def test_modwt_is_a_delayed_stationary_transform(name):
    bank = pywt.Wavelet(name)
    front_loaded = pywt.Wavelet(filter_bank=[bank.rec_lo, bank.dec_hi, bank.dec_lo, bank.rec_hi])
    expected = pywt.swt(WALK, front_loaded, level=3, trim_approx=True)
    parts = Wavelet(name, 3, method="modwt").decompose(WALK).to_numpy()
    for column, depth in enumerate([3, 3, 2, 1]):
        delayed = np.roll(expected[column], (2**depth - 1) * bank.dec_len // 2) / 2 ** (depth / 2)
        assert_allclose(parts[100:, column], delayed[100:], atol=1e-10)


@pytest.mark.parametrize("name", ["db4", "db10", "sym4", "sym7", "coif3", "bior2.2"])
def test_every_filter_has_its_energy_on_the_newer_side(name):
    impulse = np.eye(100)[50]
    for response in Wavelet(name, 1, method="modwt").decompose(impulse).to_numpy()[50:].T:
        taps = np.trim_zeros(response)
        assert response[0] != 0
        assert np.average(np.arange(len(taps)), weights=taps**2) <= (len(taps) - 1) / 2 + 1e-9


def test_window_lags_come_from_the_transform_of_that_window():
    step = Wavelet("db2", 2, method="window", window=40).fit(640, 1, 12)
    expected = np.transpose(pywt.mra(WALK[61:101], "db2", 2, transform="dwt", mode="symmetric"))
    assert step.first_origin(12) == 39
    assert_allclose(step.lagged(WALK, [100], [1, 12])[0], expected[[-1, -12]], atol=1e-10)


@pytest.mark.parametrize("length", [3, 37, 640])
@pytest.mark.filterwarnings("error")
def test_whole_series_is_the_ordinary_multiresolution_at_any_length(length):
    step = Wavelet("db4", 3, whole_series=True).fit(640, 1, 1)
    parts = step.lagged(WALK[:length], np.arange(length), [1])[:, 0]
    with pytest.warns(UserWarning, match="too high") if length < 56 else np.errstate():
        expected = pywt.mra(WALK[:length], "db4", 3, transform="dwt", mode="symmetric")
    assert step.first_origin(5) == 4
    assert_allclose(parts.T, expected, atol=1e-9)


@given(NAMES, st.integers(1, 3), METHODS, st.integers(450, 638))
def test_later_rows_change_no_bit(name, level, method, origin):
    step = Wavelet(name, level, method=method).fit(640, 1, 12)
    first = step.first_origin(12)
    together = step.lagged(WALK, np.arange(first, 640), [1, 2, 12])
    assert np.isfinite(together).all()
    alone = step.lagged(WALK[: origin + 1], [origin], [1, 2, 12])
    assert_array_equal(alone[0], together[origin - first])


@given(NAMES, st.integers(1, 3), st.sampled_from(["atrous", "window"]), st.booleans())
def test_parts_sum_to_each_lag(name, level, method, whole_series):
    step = Wavelet(name, level, method=method, combine="sum", whole_series=whole_series)
    origins = np.arange(500, 520)
    total = step.fit(640, 1, 7).lagged(WALK, origins, [1, 7]).sum(axis=2)
    assert_allclose(total, np.column_stack([WALK[origins], WALK[origins - 6]]), rtol=1e-12)


def test_every_discrete_wavelet_works():
    for name in pywt.wavelist(kind="discrete"):
        parts = Wavelet(name, 1).fit(640, 1, 1).lagged(np.full(640, 3.0), [639], [1])
        assert_allclose(parts[0, 0], [3, 0], atol=1e-12)


@pytest.mark.parametrize(("name", "rows"), [("haar", 7), ("db4", 49), ("dmey", 427)])
def test_warm_up(name, rows):
    assert Wavelet(name, 3).fit(640, 1, 1).first_origin(1) == rows


@pytest.mark.parametrize(
    ("name", "n_rows", "season", "level"),
    [("haar", 54, 1, 1), ("haar", 650, 12, 3), ("haar", 20000, 24, 4), ("dmey", 650, 12, 1)],
)
@pytest.mark.parametrize("whole_series", [False, True])
def test_default_level(name, n_rows, season, level, whole_series):
    assert Wavelet(name, whole_series=whole_series).fit(n_rows, season, 12).level_ == level


@given(NAMES, METHODS, st.integers(16, 33))
def test_a_short_series_is_told_what_fits(name, method, n_rows):
    step = Wavelet(name, 5, method=method)
    with pytest.raises(TooShortError) as refusal:
        step.fit(n_rows, 1, 3)
    step.fit(refusal.value.needed, 1, 3)
    with pytest.raises(TooShortError):
        step.fit(refusal.value.needed - 1, 1, 3)
    wavelet, level = re.search(r"wavelet='(.+)' with level=(\d)", str(refusal.value)).groups()
    Wavelet(wavelet, int(level), method=method).fit(n_rows, 1, 3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"wavelet": "db"}, "family.*'db2'"),
        ({"wavelet": "morl"}, "discrete"),
        ({"level": 0}, "level"),
        ({"level": 99}, "at most"),
        ({"method": "swt"}, "atrous"),
        ({"method": "modwt", "combine": "sum"}, "do not sum"),
        ({"window": 64}, "method='window'"),
        ({"method": "window", "window": 8}, "lag 12"),
        ({"method": "window", "window": 12, "level": 4}, "at least 16"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(SettingError, match=message):
        Wavelet(**settings).fit(640, 12, 12)


def test_decompose_fills_gaps_from_the_past_and_leaves_the_step_unfitted():
    step = Wavelet("haar", 1)
    parts = step.decompose([np.nan, 2, 4, np.nan, 8, *range(8)])
    assert_array_equal(parts["a1"][:5], [np.nan, np.nan, 3, 4, 6])
    assert not hasattr(step, "level_")
    with pytest.raises(DataError, match="one series"):
        step.decompose(np.ones((50, 2)))


def test_decompose_keeps_a_fitted_level():
    assert list(Wavelet().fit(650, 12, 1).decompose(WALK[:20])) == ["a3", "d3", "d2", "d1"]
