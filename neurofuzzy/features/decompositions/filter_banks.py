"""Wavelet transforms of plain arrays: two one-sided ones, and the ordinary two-sided one."""

import numpy as np
import pywt


def warm_up(wavelet: str, level: int) -> int:
    """How many earlier rows the one-sided transforms read: (2^level - 1)(filter length - 1)."""
    return (2**level - 1) * (pywt.Wavelet(wavelet).dec_len - 1)


def one_sided_filters(wavelet: str) -> tuple[np.ndarray, np.ndarray]:
    """The low-pass and high-pass analysis filters, with tap k weighing the row k steps back."""
    bank = pywt.Wavelet(wavelet)
    return _least_delayed(bank.dec_lo), _least_delayed(bank.dec_hi)


def atrous(values: np.ndarray, wavelet: str, level: int) -> np.ndarray:
    """(rows, parts): the last smooth, then differences of successive smooths, coarsest first."""
    low, _ = one_sided_filters(wavelet)
    smooth, details = values, []
    for depth in range(level):
        smoother = _filter_past(smooth, low / low.sum(), spacing=2**depth)
        details.append(smooth - smoother)
        smooth = smoother
    return np.stack([smooth, *reversed(details)], axis=-1)


def modwt(values: np.ndarray, wavelet: str, level: int) -> np.ndarray:
    """(rows, parts): the scaling coefficients, then the wavelet coefficients, coarsest first."""
    low, high = one_sided_filters(wavelet)
    smooth, details = values, []
    for depth in range(level):
        details.append(_filter_past(smooth, high / np.sqrt(2), spacing=2**depth))
        smooth = _filter_past(smooth, low / np.sqrt(2), spacing=2**depth)
    return np.stack([smooth, *reversed(details)], axis=-1)


def multiresolution(values: np.ndarray, wavelet: str, level: int) -> np.ndarray:
    """(..., rows, parts): each band of the two-sided DWT along the last axis, rebuilt alone."""
    values = np.array(values, dtype=float)  # PyWavelets refuses read-only arrays
    # This is `wavedec` without its warning about short series, which the papers' settings raise.
    bands = [values]
    for _ in range(level):
        bands[:1] = pywt.dwt(bands[0], wavelet, mode="symmetric")
    parts = []
    for kept in bands[:-1]:
        alone = [band if band is kept else np.zeros_like(band) for band in bands]
        parts.append(pywt.waverec(alone, wavelet, mode="symmetric")[..., : values.shape[-1]])
    # The finest band is the remainder, so the parts sum even with dmey's inexact filters.
    return np.stack([*parts, values - sum(parts)], axis=-1)


def _least_delayed(coefficients: list[float]) -> np.ndarray:
    """The filter or its mirror image, whichever has its energy on newer rows; the gain is equal."""
    taps = np.trim_zeros(np.array(coefficients))
    delay = np.average(np.arange(len(taps)), weights=taps**2)
    # A tie goes to the mirror image, which makes Haar's detail "new minus old".
    return taps if delay < (len(taps) - 1) / 2 - 1e-9 else taps[::-1]


def _filter_past(values: np.ndarray, taps: np.ndarray, spacing: int) -> np.ndarray:
    """Convolve tap by tap, so that not even rounding depends on the rows that follow."""
    reach = (len(taps) - 1) * spacing
    padded = np.concatenate([np.full(reach, np.nan), values])
    filtered = np.zeros(len(values))
    for age, tap in enumerate(taps):
        start = reach - age * spacing
        filtered += tap * padded[start : start + len(values)]
    return filtered
