"""The CF conventions' bounds, which say what period each value stands for."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

_NAME = re.compile(r".*(bnds|bounds)", re.IGNORECASE)
_DIMENSION = re.compile(r".*(bnds?|bounds?)|nv|nb2?", re.IGNORECASE)
_SLIP = 0.05  # of a period


def looks_like_bounds(name: str, dimensions: Sequence[str], shape: Sequence[int]) -> bool:
    """Tools that cut or join files often lose the attribute that points to them."""
    is_of_pairs = len(shape) > 1 and shape[-1] == 2
    return is_of_pairs and bool(_NAME.fullmatch(name) or _DIMENSION.fullmatch(str(dimensions[-1])))


def usual_names(time: str) -> list[str]:
    return [f"{time}_bnds", f"{time}_bounds"]


def are_points(time: str, cell_methods: Iterable[object]) -> bool:
    """Whether every variable says that it holds moments, whatever the bounds."""
    return all(f"{time}: point" in str(own) for own in cell_methods)


def enclose(bounds: np.ndarray, stamps: np.ndarray) -> bool:
    """Whether they can be these times' own."""
    return not ((stamps < bounds.min(-1)) | (stamps > bounds.max(-1))).any()


def period_starts(
    stamps: np.ndarray, low: np.ndarray, high: np.ndarray, day: float | None, notes: list[str]
) -> np.ndarray:
    """Periods that overlap, as running totals do, keep their own times.

    `day` is a day's length in the times' units, if they have one.
    """
    stamps, low, high = (own.astype(float) for own in (stamps, low, high))
    is_timed = ~np.isnan(stamps)
    overlap = (high[:-1] - low[1:] > 1e-3 * (high - low)[1:]) & (np.diff(stamps) > 0)
    if overlap.any() or not is_timed.any() or not (high > low)[is_timed].all():
        return stamps
    low = np.where(is_timed, low, np.nan)
    if (low != stamps)[is_timed].any():
        notes.append("Each value is dated at the start of its period, by the file's time bounds.")
    return low if day is None else _on_usual_clock(low, high, day, notes)


def _on_usual_clock(low: np.ndarray, high: np.ndarray, day: float, notes: list[str]) -> np.ndarray:
    """A model's first period may begin a time step early, which is in the month before."""
    second = day / 86_400
    edges = np.append(low, high)
    clocks, counts = np.unique(
        (edges[~np.isnan(edges)] / second).round() % 86_400, return_counts=True
    )
    if counts.max() <= counts.sum() / 2:
        return low
    shifts = (clocks[counts.argmax()] * second - low + day / 2) % day - day / 2
    has_slipped = (np.abs(shifts) > second) & (np.abs(shifts) <= _SLIP * (high - low))
    if count := np.count_nonzero(has_slipped):
        notes.append(f"Periods moved to the time of day at which the others start: {count:,}.")
    return np.where(has_slipped, low + shifts, low)
