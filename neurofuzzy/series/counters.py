"""Columns that only number their rows."""

import re
from enum import Enum, auto

import numpy as np

from neurofuzzy.series.written.vocabulary import time_roles

_ID_NAME = re.compile(
    r"(#|id|no|nr|num|row|index|sample|case|obs|serial|s[rl]?\.? ?no|.*[ _]id)\.?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[](.+)[)\]]")
_NO_UNIT = ("-", "–", "—")
_FEWEST_FOR_A_PATTERN = 8
_FEWEST_FOR_TIES = 20  # so many measured whole numbers, close together, would have ties


class Counting(Enum):
    """Whether a column numbers the rows of a table."""

    NO = auto()
    PERHAPS = auto()
    YES = auto()


def counting(name: str, values: np.ndarray) -> Counting:
    """The numbers decide where they can. A name only settles what they leave open."""
    known = values[~np.isnan(values)]
    if len(known) < max(2, len(values) / 2) or (known % 1).any():
        return Counting.NO
    is_sure = _steps_by_one(known) or _is_thinned(known)
    if not (is_sure or _is_orderly(known)):
        return Counting.NO
    if is_id_name(name):
        return Counting.YES
    unit = _UNIT.search(name)
    has_unit = unit is not None and not is_id_name(unit[1]) and unit[1] not in _NO_UNIT
    is_measured = names_time(name) or are_years(known) or has_unit
    return Counting.YES if is_sure and not is_measured else Counting.PERHAPS


def is_id_name(name: str) -> bool:
    return bool(_ID_NAME.fullmatch(name.strip()))


def names_time(name: str) -> bool:
    """As `t`, `step` and `elapsed days` do, and `n` and `index` do not."""
    if time_roles(name).keys() - {"step"} or _UNIT.sub("", name).strip().lower() == "t":
        return True
    words = re.findall(r"[^\W\d_]+", _UNIT.sub("", name).lower())
    words += [word.removesuffix("s") for word in words]
    return any(any(time_roles(word).values()) and not is_id_name(word) for word in words)


def are_years(values: np.ndarray) -> bool:
    gregorian = (values >= 1600) & (values <= 2300)
    jalali = (values >= 1300) & (values <= 1450)
    return max(gregorian.mean(), jalali.mean()) > 0.9


def looks_like_counter(values: np.ndarray, by_ones: bool) -> bool:
    """Whole numbers that mostly advance by one step, in the file's order or once sorted."""
    if len(values) < 2 or np.isnan(values).any() or (values % 1).any():
        return False
    unique = np.unique(values)
    step = 1 if by_ones else np.diff(unique).min(initial=np.inf)
    steps = np.diff(values)
    in_order = max(np.mean(steps == step), np.mean(steps == -step))
    is_shuffled = len(unique) == len(values) > 8 and np.mean(np.diff(unique) == step) > 0.9
    return bool(in_order >= 0.75 or is_shuffled)


def _steps_by_one(values: np.ndarray) -> bool:
    """Also with a slip or a fresh start, or after the sheet was sorted by another column."""
    unique, counts = np.unique(values, return_counts=True)
    if not looks_like_counter(unique, by_ones=True):
        return False
    if len(unique) == len(values):
        return True
    if looks_like_counter(values, by_ones=True):
        return bool(np.mean(counts == 1) > 0.5)  # most levels of a design come again
    return len(unique) >= max(_FEWEST_FOR_TIES, 0.9 * len(values))


def _is_thinned(values: np.ndarray) -> bool:
    """Up to half of the numbers are gone, here and there. A design's levels spread as they rise."""
    steps = np.diff(np.sort(values))
    is_dense = len(values) >= _FEWEST_FOR_TIES and steps.min() == 1 and steps.mean() <= 2
    return bool(is_dense and (np.diff(steps) < 0).sum() > 2)


def _is_orderly(values: np.ndarray) -> bool:
    """As a counter in tens is, or one that starts again, but also a dose or a sorted input."""
    if len(np.unique(values)) < _FEWEST_FOR_A_PATTERN:
        return False
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all() or looks_like_counter(values, by_ones=False))
