"""Reading lags from a decomposition, of one long series or of a trailing window at each origin."""

from collections.abc import Callable, Sequence

import numpy as np

from neurofuzzy.errors import SettingError

FEWEST_ORIGINS = 8
"""A decomposition refuses a series that leaves fewer rows than this after its warm-up."""

_VALUES_PER_BATCH = 2**18


def read_lags(parts: np.ndarray, origins: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """(origins, lags, parts) from (rows, parts); NaN where a lag falls before the first row."""
    rows = np.asarray(origins, dtype=int)[:, None] + 1 - np.asarray(lags, dtype=int)
    lagged = parts[np.maximum(rows, 0)]
    lagged[rows < 0] = np.nan
    return lagged


def read_lags_from_windows(
    split: Callable[[np.ndarray], np.ndarray],
    values: np.ndarray,
    origins: np.ndarray,
    lags: Sequence[int],
    *,
    window: int,
    n_parts: int,
) -> np.ndarray:
    """(origins, lags, parts) from the window ending at each origin; NaN where it does not fit.

    `split` maps (windows, rows) to (windows, rows, parts).
    """
    check_window_holds_lags(window, max(lags, default=1))
    origins = np.asarray(origins, dtype=int)
    lagged = np.full((len(origins), len(lags), n_parts), np.nan)
    complete = np.flatnonzero(origins >= window - 1)
    batch_size = max(1, _VALUES_PER_BATCH // window)
    for start in range(0, len(complete), batch_size):
        batch = complete[start : start + batch_size]
        windows = values[origins[batch, None] + np.arange(1 - window, 1)]
        lagged[batch] = split(windows)[:, window - np.asarray(lags, dtype=int)]
    return lagged


def check_window_holds_lags(window: int, max_lag: int) -> None:
    """Refuse a window that the longest lag would fall outside."""
    if window < max_lag:
        raise SettingError(
            f"Lags are read from the window, but window={window} is shorter than lag {max_lag}. "
            f"Use a window of at least {max_lag}, or shorter lags."
        )
