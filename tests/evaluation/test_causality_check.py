import numpy as np
import pandas as pd
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special, stats

from neurofuzzy.errors import DataError, SettingError, TooShortError
from neurofuzzy.evaluation.causality import check_causality
from neurofuzzy.features.decompositions.emd import EMD
from neurofuzzy.features.decompositions.wavelet import Wavelet

SERIES = pd.Series(
    np.random.default_rng(1).gamma(2, 30, 128), index=pd.date_range("2000", periods=128, freq="MS")
)


@given(st.integers(1, 20), st.sampled_from(["mean", "max", "min"]))
def test_a_centred_window_reads_half_its_width(half, statistic):
    result = check_causality(lambda s: s.rolling(2 * half + 1, center=True).agg(statistic), SERIES)
    assert (result.causal, bool(result), result.lookahead) == (False, False, half)
    assert f"{half} step" in str(result)


@pytest.mark.parametrize(
    ("function", "lookahead"),
    [
        (lambda s: pywt.swt(s, "haar", level=3), 7),
        (lambda s: pywt.swt(s, "db4", level=2), 127),  # it wraps around
        (lambda s: (s - s.mean()) / s.std(), 127),
        (lambda s: (s - s.min()) / (s.max() - s.min()), 127),
        (lambda s: s - s.min(), 127),
        (lambda s: s.shift(-2).dropna(), 2),
        (lambda s: {"now": s, "next": s.shift(-1).tolist()}, 1),
        (lambda s: s.groupby(s.index.to_period("Q")).transform("mean"), 2),
        (lambda s: np.stack([s, s.shift(-4)]), 4),
        (lambda s: s + 1j * s.shift(-1), 1),
        (Wavelet("haar", 3, whole_series=True).decompose, 7),
    ],
)
def test_leaks_are_measured(function, lookahead):
    result = check_causality(function, SERIES)
    assert (result.lookahead, result.across_gaps) == (lookahead, False)


def test_whole_series_emd_leaks():
    assert check_causality(EMD(whole_series=True).decompose, SERIES, n_checks=4).lookahead > 60


def test_interpolation_reads_across_the_longest_gap():
    gapped = SERIES.copy()
    gapped.iloc[[10, *range(21, 27), 90]] = np.nan
    assert check_causality(pd.Series.interpolate, gapped).lookahead == 6
    assert check_causality(pd.Series.ffill, gapped)


@pytest.mark.parametrize("fill", [pd.Series.interpolate, pd.Series.bfill])
def test_interpolation_is_caught_in_a_series_with_no_gaps(fill):
    result = check_causality(fill, SERIES)
    assert (result.lookahead, result.across_gaps) == (3, True)
    assert "missing" in str(result)


@pytest.mark.parametrize(
    "function",
    [
        lambda s: s.rolling(12).mean().dropna(),
        lambda s: (s - s.expanding().mean()) / s.expanding().std(),
        lambda s: s.ewm(span=5).mean().to_frame(),
        lambda s: s.diff().astype("Float64"),
        lambda s: stats.boxcox(np.asarray_chkfinite(s), 0.3),
        lambda s: special.logit(s / 1.01 / SERIES.max()),
        lambda s: signal.fftconvolve(s, np.ones(9))[: len(s)],
        Wavelet("db2", 2).decompose,
        Wavelet("sym4", 2, method="modwt").decompose,
        Wavelet("db2", 2, method="window").decompose,
    ],
)
def test_trailing_operations_pass(function):
    result = check_causality(function, SERIES)
    assert (bool(result), result.lookahead) == (True, 0)
    assert str(result).startswith("Causal")


def test_windowed_emd_passes():
    assert check_causality(EMD().decompose, SERIES[:40], n_checks=4)


def test_an_array_is_passed_as_a_copy():
    values = SERIES.to_numpy(copy=True)
    assert check_causality(lambda x: np.cumsum(x, out=x), values)
    assert check_causality(lambda x: pywt.swt(x, "haar", level=2), values).lookahead == 3
    np.testing.assert_array_equal(values, SERIES)


def test_a_constant_series_still_exposes_a_leak():
    assert not check_causality(lambda x: x - x.mean(), np.zeros(10))


@pytest.mark.parametrize(
    "function",
    [
        lambda x: pywt.wavedec(x, "haar", level=2),
        lambda x: pd.Series(np.convolve(x, np.ones(3), "valid")),
        np.mean,
        lambda x: None,
    ],
)
def test_outputs_without_a_time_axis_are_refused(function):
    with pytest.raises(DataError, match="aligned with time"):
        check_causality(function, SERIES.to_numpy())


def test_what_cannot_be_checked_is_refused():
    generator = np.random.default_rng(0)
    with pytest.raises(SettingError, match="random seed"):
        check_causality(lambda s: s + generator.normal(size=len(s)), SERIES)
    with pytest.raises(DataError, match="only missing"):
        check_causality(lambda s: s.rolling(500).mean(), SERIES)
    with pytest.raises(DataError, match="must give numbers"):
        check_causality(lambda s: ["wet"] * len(s), SERIES)
    with pytest.raises(DataError, match="one series"):
        check_causality(np.cumsum, SERIES.to_frame())
    with pytest.raises(TooShortError):
        check_causality(np.cumsum, SERIES[:5])
