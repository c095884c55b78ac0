"""Empirical mode decomposition as a pipeline step, causal unless asked otherwise."""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Self

import joblib
import numpy as np

from neurofuzzy import progress
from neurofuzzy.errors import DataError, SettingError, TooShortError, check_choice, check_count
from neurofuzzy.features.base import Decomposition
from neurofuzzy.features.decompositions.array_cache import ArrayCache
from neurofuzzy.features.decompositions.windows import (
    FEWEST_ORIGINS,
    check_window_holds_lags,
    read_lags,
    read_lags_from_windows,
)
from neurofuzzy.storage.registry import saveable

_SHORTEST_WINDOW = 8
_SHORTEST_DEFAULT = 16
_LONGEST_FOR_SEASON = 128
_WINDOWS_PER_ROUND = 256

# Shared by all instances, because searches and refits work on clones.
_sifted = ArrayCache(max_bytes=256 * 2**20)


@saveable
class EMD(Decomposition):
    """Empirical mode decomposition of the window that ends at each origin.

    The parts are `imf1, imf2, ..., residue`, and always sum to the series: modes that a window
    lacks are zero, and any beyond `n_imfs` stay in the residue. Windows run in parallel under
    `joblib.parallel_config`.

    Parameters
    ----------
    n_imfs : int, default=3
        The number of intrinsic mode functions, fastest first.
    method : {"emd", "eemd", "ceemdan"}, default="emd"
        Plain EMD, or one of its two noise-assisted forms.
    window : int, optional
        The rows decomposed at each origin. By default it follows `n_imfs`, the season and the
        series' length, and holds the longest lag.
    trials : int, default=20
        The number of noisy copies that "eemd" and "ceemdan" average.
    random_state : int, default=0
        The seed of that noise. Every window gets the same noise.
    combine : {"inputs", "sum"}, default="inputs"
        With "inputs", all parts feed one model. With "sum", each part has its own model, and their
        forecasts are added.
    whole_series : bool, default=False
        Whether to decompose the entire series at once, as papers do. That reads the future.

    Attributes
    ----------
    window_ : int or None
        The window in use; None with `whole_series`.
    part_names_ : list of str
        The parts' names.
    """

    def __init__(
        self,
        n_imfs: int = 3,
        *,
        method: str = "emd",
        window: int | None = None,
        trials: int = 20,
        random_state: int = 0,
        combine: str = "inputs",
        whole_series: bool = False,
    ) -> None:
        self.n_imfs = n_imfs
        self.method = method
        self.window = window
        self.trials = trials
        self.random_state = random_state
        self.combine = combine
        self.whole_series = whole_series

    def fit(self, n_rows: int, season: int, max_lag: int) -> Self:
        """Settle the window.

        Parameters
        ----------
        n_rows : int
            The number of training rows.
        season : int
            The number of steps in the main cycle, or 1 where there is none.
        max_lag : int
            The longest lag that will be read.

        Returns
        -------
        self
            The fitted step.

        Raises
        ------
        TooShortError
            If the warm-up would leave too few rows.
        """
        self._check_settings(max_lag)
        window = int(self.window or max(max_lag, self._default_window(n_rows, season)))
        needed = (max_lag if self.whole_series else window) - 1 + FEWEST_ORIGINS
        if n_rows < needed:
            longest = n_rows + 1 - FEWEST_ORIGINS
            if longest >= max(max_lag, _SHORTEST_WINDOW):
                fix = f"Use window={longest} or less."
            else:
                fix = "Use shorter lags, or more rows." if max_lag > longest else "Use more rows."
            raise TooShortError(
                f"EMD with a window of {window} and lags up to {max_lag} needs {needed} training "
                f"rows; there are {n_rows}. {fix}",
                needed,
            )
        self.window_ = None if self.whole_series else window
        self.part_names_ = [*(f"imf{mode + 1}" for mode in range(self.n_imfs)), "residue"]
        return self

    def first_origin(self, max_lag: int) -> int:
        """Find the first row that has a whole window or, with `whole_series`, all its lags.

        Parameters
        ----------
        max_lag : int
            The longest lag that will be read.

        Returns
        -------
        int
            The row's position, counting from 0.
        """
        return (self.window_ or max_lag) - 1

    def lagged(self, values: np.ndarray, origins: np.ndarray, lags: Sequence[int]) -> np.ndarray:
        """Decompose the window that ends at each origin, and read the lags from its parts.

        Parameters
        ----------
        values : ndarray of shape (n_rows,)
            The series, with its gaps filled.
        origins : ndarray of int
            The positions of the origins' rows.
        lags : sequence of int
            The lags to read. Lag 1 is the origin's own row.

        Returns
        -------
        ndarray of shape (n_origins, n_lags, n_parts)
            The parts. Unless `whole_series` is set, those for origin t depend on `values[: t + 1]`
            alone.
        """
        values = np.asarray(values, dtype=float)
        if self.window_ is None:
            return read_lags(self._split(values[None], lambda count: None)[0], origins, lags)
        with progress.task(f"Decomposing by {self.method.upper()}", len(origins)) as advance:
            split = partial(self._split, advance=advance)
            return read_lags_from_windows(
                split, values, origins, lags, window=self.window_, n_parts=self.n_imfs + 1
            )

    def _check_settings(self, max_lag: int) -> None:
        check_count("n_imfs", self.n_imfs, maximum=24)  # each halves the frequency
        check_choice("method", self.method, ("emd", "eemd", "ceemdan"))
        check_count("trials", self.trials)
        check_count("random_state", self.random_state, minimum=0)
        if self.random_state >= 2**32:
            raise SettingError(f"random_state must be below 2**32; got {self.random_state}.")
        check_choice("combine", self.combine, ("inputs", "sum"))
        check_choice("whole_series", self.whole_series, (False, True))
        if self.window is not None:
            check_count("window", self.window, minimum=_SHORTEST_WINDOW)
            check_window_holds_lags(self.window, max_lag)

    def _default_window(self, n_rows: int, season: int) -> int:
        """A power of two, so that fits on different lengths share their cached windows."""
        # In noise each mode's period is twice the last's; this holds about five of the slowest.
        wanted = max(8 * 2**self.n_imfs, min(2 * season, _LONGEST_FOR_SEASON))
        exponent = min(math.ceil(math.log2(wanted)), int(math.log2(max(n_rows // 3, 1))))
        return max(_SHORTEST_DEFAULT, 2**exponent)

    def _split(self, windows: np.ndarray, advance: Callable[[int], None]) -> np.ndarray:
        """(windows, rows) to (windows, rows, parts)."""
        if not np.isfinite(windows).all():
            raise DataError("EMD cannot decompose missing or infinite values. Fill them first.")
        imfs = np.empty((*windows.shape, self.n_imfs))
        for start in range(0, len(windows), _WINDOWS_PER_ROUND):
            signals, scales = _standardise(windows[start : start + _WINDOWS_PER_ROUND])
            imfs[start : start + len(signals)] = self._sift_or_recall(signals) * scales[..., None]
            advance(len(signals))
        return np.dstack([imfs, windows - imfs.sum(axis=2)])

    def _sift_or_recall(self, signals: np.ndarray) -> np.ndarray:
        noise = (0, 0) if self.method == "emd" else (self.trials, self.random_state)
        settings = (self.n_imfs, self.method, *noise)
        keys = [(settings, hashlib.blake2b(row, digest_size=16).digest()) for row in signals]
        known = {key: imfs for key in keys if (imfs := _sifted.get(key)) is not None}
        missing = {key: row for key, row in zip(keys, signals, strict=True) if key not in known}
        if missing:
            from neurofuzzy.features.decompositions.sifting import sift

            results = joblib.Parallel()(
                joblib.delayed(sift)(signal, *settings) for signal in missing.values()
            )
            for key, imfs in zip(missing, results, strict=True):
                known[key] = imfs
                _sifted.put(key, imfs)
        return np.stack([known[key] for key in keys])


def _standardise(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unit-free windows and their scales. PyEMD's thresholds are absolute."""
    centred = windows - windows[:, :1]  # exactly zero in a constant window
    centred -= centred.mean(axis=1, keepdims=True)
    scales = centred.std(axis=1, keepdims=True)
    # Sifting can magnify the last bits, which are all that a change of units alters.
    signals = np.round(centred / np.where(scales > 0, scales, 1), 9)
    return np.ascontiguousarray(signals), scales
