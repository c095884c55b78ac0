"""Numbers such as -999 that stand for no value."""

import re
from itertools import product

import numpy as np

from neurofuzzy.reading.cells import Code
from neurofuzzy.reading.settings import ReadSettings

_LOW = [-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999]
_LOW += [-9999999, -32767, -32768, -6999, -7777, -7999, -8888]
_CLASSIC = [-999, -9999]
_HIGH = [999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999]
# One of these may be a flood or a frost, but not the same one again and again.
_IF_REPEATED = [-9.9, -9.99, 99, 99.9, 99.99, 999]
_LEAST_REPEATS = 3
_LEAST_DISTINCT = 5
_GULF = 2  # times the range of the other values
_ONE_DIGIT = re.compile(r"-?([1-9])\1{2,}(?:\.\1+)?")  # such as -888 or 777.7
_LEAST_FILL_VALUE = 1e20  # NetCDF and GIS exports write 1e20, 9.97e36 or -3.4e38


def blank_sentinels(values: np.ndarray, settings: ReadSettings, declared: list[Code]) -> list[str]:
    """Set them to NaN in place, and say what was done."""
    repairs = []

    def replace(code: float, by: float, repair: str) -> None:
        if (is_code := np.isin(values, _in_both_precisions([code]))).any():
            values[is_code] = by
            repairs.append(f"{code:.7g}{repair}")

    undo = "(data.sentinels=false keeps it)"
    for text in filter(_is_number, settings.missing):
        replace(float(text), np.nan, " is read as missing")
    if settings.sentinels != "auto":
        for code in settings.sentinels:
            replace(code, np.nan, f" is read as missing {undo}")
    if settings.sentinels:
        for code, _, is_trace in declared:
            meaning = "a trace, is read as 0" if is_trace else "no value, is read as missing"
            replace(code, 0 if is_trace else np.nan, f", the file's code for {meaning} {undo}")
    if settings.sentinels != "auto":
        return repairs
    found, doubtful = _out_of_range(values)
    for code in found:
        replace(code, np.nan, f" is read as missing {undo}")
    for code in _repeated_outliers(values):
        if _ONE_DIGIT.fullmatch(f"{code:.7g}") and np.sum(values == code) >= _LEAST_REPEATS:
            replace(code, np.nan, f" is read as missing {undo}")
            doubtful = [other for other in doubtful if other != code]
        elif code not in doubtful:
            meaning = "a trace or for no value" if code == -1 else "no value"
            repairs.append(
                f"{code:.7g} recurs apart from all other values and may be a code for {meaning}, "
                f"but is kept (data.missing=[{code:.7g}] drops it)"
            )
    return repairs + [
        f"{code:g} is kept as a value (data.sentinels=[{code:g}] drops it)" for code in doubtful
    ]


def _repeated_outliers(values: np.ndarray) -> list[float]:
    """The values at either end that recur, with a gulf between them and all the rest."""
    if not len(values) or np.isnan(low := np.fmin.reduce(values)):
        return []
    high = np.fmax.reduce(values)
    if np.count_nonzero(values == high) < 2:
        # To spare a sort: zeros with other small values beside them are no code.
        sample = values[:: len(values) // 500 + 1]
        near = sample[sample < low + (high - low) * _GULF / (_GULF + 1)]
        if np.count_nonzero(values == low) < 2 or (low >= 0 and len(set(near.tolist())) > 2):
            return []
    unique, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    # Codes may come in pairs, such as 7777 and 8888, or lie at both ends.
    for n_low, n_high in sorted(product(range(3), repeat=2), key=sum, reverse=True)[:-1]:
        rest = unique[n_low : len(unique) - n_high]
        if len(rest) < _LEAST_DISTINCT:
            continue
        ends = [*range(n_low), *range(len(unique) - n_high, len(unique))]
        gulf = _GULF * (rest[-1] - rest[0])
        if all(
            counts[i] >= (2 if _ONE_DIGIT.fullmatch(f"{unique[i]:.7g}") else _LEAST_REPEATS)
            and (
                not rest[0] - gulf <= unique[i] <= rest[-1] + gulf
                or _is_lone_negative(unique[i], rest, n_low, counts[n_low] / counts.sum())
            )
            for i in ends
        ):
            return unique[ends].tolist()
    return []


def _is_lone_negative(value: float, rest: np.ndarray, n_low: int, share_at_floor: float) -> bool:
    """Rain and flow are never negative. A frost of -1 has no pile of zeros beside it."""
    if value >= 0 or rest[0] < 0:
        return False
    return value <= -9 or (n_low == 1 and (rest[0] > 1 or (rest[0] == 0 and share_at_floor > 0.1)))


def _out_of_range(values: np.ndarray) -> tuple[list[float], list[float]]:
    """The customary codes that lie well outside the other values, and those left in doubt."""
    extremes = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    if not _are_codes(extremes).any():
        return [], [code for code in _CLASSIC if extremes[0] < code and code in values]
    is_code = _are_codes(values)
    unique, counts = np.unique(values[is_code], return_counts=True)
    codes = [round(code, 2) for code in unique.tolist()]
    others = values[~is_code & ~np.isnan(values)]
    if not len(others):
        return [code for code in codes if code in _LOW], []
    low, high = others.min(), others.max()
    found, doubtful = [], []
    for code, count in zip(codes, counts.tolist(), strict=True):
        if abs(code) >= _LEAST_FILL_VALUE:
            is_outside = max(-low, high) < _LEAST_FILL_VALUE / 1000
        elif code < 0:
            is_outside = code < low * (1.2 if code in _CLASSIC else 2)
        else:
            is_outside = code > (2.5 if code in _IF_REPEATED else 3) * high > 0
        if is_outside and (code not in _IF_REPEATED or count >= _LEAST_REPEATS):
            found.append(code)
        elif is_outside or code in _CLASSIC:
            doubtful.append(code)
    return found, doubtful


def _are_codes(values: np.ndarray) -> np.ndarray:
    customary = _in_both_precisions(_LOW + _HIGH + _IF_REPEATED)
    return np.isin(values, customary) | (np.abs(values) >= _LEAST_FILL_VALUE)


def _in_both_precisions(codes: list[float]) -> np.ndarray:
    """A column that was stored as float32 holds -999.9 as -999.900024."""
    with np.errstate(over="ignore"):
        return np.union1d(codes, np.array(codes, np.float32))


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
