"""Wavelet decomposition as a pipeline step, causal unless asked otherwise."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np
import pywt

from neurofuzzy.errors import SettingError, TooShortError, check_choice, check_count
from neurofuzzy.features.base import Decomposition
from neurofuzzy.features.decompositions import filter_banks
from neurofuzzy.features.decompositions.windows import (
    FEWEST_ORIGINS,
    check_window_holds_lags,
    read_lags,
    read_lags_from_windows,
)
from neurofuzzy.storage.registry import saveable

_DEEPEST_DEFAULT = 5
_DEEPEST = 30


@saveable
class Wavelet(Decomposition):
    """A wavelet decomposition into an approximation and one detail per level: `a3, d3, d2, d1`.

    Parameters
    ----------
    wavelet : str, default="haar"
        Any discrete PyWavelets name, such as "haar", "db4", "bior2.2" or "dmey".
    level : int, optional
        The number of details. By default it follows the season and the series' length.
    method : {"atrous", "modwt", "window"}, default="atrous"
        The "atrous" method takes differences of successive one-sided smooths. "modwt" gives
        one-sided MODWT coefficients, which do not sum to the series. "window" applies the ordinary
        DWT to the rows that end at each origin.
    window : int, optional
        The number of those rows; by default, the longest lag plus the filters' reach.
    combine : {"inputs", "sum"}, default="inputs"
        With "inputs", all parts feed one model. With "sum", each part has its own model, and their
        forecasts are added.
    whole_series : bool, default=False
        Whether to apply the ordinary DWT to the entire series instead of `method`, as papers do.
        That reads the future.

    Attributes
    ----------
    level_ : int
        The level in use.
    window_ : int or None
        The window in use, if there is one.
    part_names_ : list of str
        The parts' names, coarsest first.

    Examples
    --------
    >>> import numpy as np
    >>> import neurofuzzy as nf
    >>> nf.Wavelet("haar", level=2).decompose(np.arange(16.0)).tail(2)
          a2   d2   d1
    14  12.5  1.0  0.5
    15  13.5  1.0  0.5
    """

    def __init__(
        self,
        wavelet: str = "haar",
        level: int | None = None,
        *,
        method: str = "atrous",
        window: int | None = None,
        combine: str = "inputs",
        whole_series: bool = False,
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.method = method
        self.window = window
        self.combine = combine
        self.whole_series = whole_series

    def fit(self, n_rows: int, season: int, max_lag: int) -> Self:
        """Settle the level and the window.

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
        level = int(self.level or self._default_level(n_rows, season, max_lag))
        needed = self._rows_needed(self.wavelet, level, max_lag)
        if n_rows < needed:
            raise TooShortError(
                f"The {self.wavelet} wavelet at level {level}, with lags up to {max_lag}, needs "
                f"{needed} training rows; there are {n_rows}. "
                f"{self._what_fits(n_rows, level, max_lag)}",
                needed,
            )
        if self.window is not None and self.window < 2**level:
            raise SettingError(
                f"Level {level} needs a window of at least {2**level}; got {self.window}."
            )
        self.level_ = level
        windowed = self.method == "window" and not self.whole_series
        self.window_ = self._span(self.wavelet, level, max_lag) if windowed else None
        self.part_names_ = [f"a{level}", *(f"d{depth}" for depth in range(level, 0, -1))]
        return self

    def first_origin(self, max_lag: int) -> int:
        """Find the first row at which every lag is past the filters' warm-up.

        Parameters
        ----------
        max_lag : int
            The longest lag that will be read.

        Returns
        -------
        int
            The row's position, counting from 0.
        """
        if self.whole_series:
            return max_lag - 1
        return (self.window_ or self._span(self.wavelet, self.level_, max_lag)) - 1

    def lagged(self, values: np.ndarray, origins: np.ndarray, lags: Sequence[int]) -> np.ndarray:
        """Read the lags of each part, as seen from each origin.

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
        values, origins = np.asarray(values, dtype=float), np.asarray(origins, dtype=int)
        two_sided = partial(filter_banks.multiresolution, wavelet=self.wavelet, level=self.level_)
        if self.whole_series:
            return read_lags(two_sided(values), origins, lags)
        if self.window_ is not None:
            return read_lags_from_windows(
                two_sided, values, origins, lags, window=self.window_, n_parts=self.level_ + 1
            )
        # A single forecast from a long history filters only the rows that it can reach.
        oldest = origins.min(initial=len(values) - 1) - self.first_origin(max(lags, default=1))
        start = max(0, oldest)
        one_sided = filter_banks.atrous if self.method == "atrous" else filter_banks.modwt
        parts = one_sided(values[start:], self.wavelet, self.level_)
        return read_lags(parts, origins - start, lags)

    def _check_settings(self, max_lag: int) -> None:
        _check_name(self.wavelet)
        check_choice("method", self.method, ("atrous", "modwt", "window"))
        check_choice("combine", self.combine, ("inputs", "sum"))
        check_choice("whole_series", self.whole_series, (False, True))
        if self.level is not None:
            check_count("level", self.level)
            if self.level > _DEEPEST:
                raise SettingError(f"level must be at most {_DEEPEST}; got {self.level}.")
        if self.window is not None:
            check_count("window", self.window, minimum=2)
            if self.method != "window":
                raise SettingError(f"window is for method='window', not {self.method!r}.")
            check_window_holds_lags(self.window, max_lag)
        if self.combine == "sum" and self.method == "modwt":
            raise SettingError(
                "MODWT coefficients do not sum to the series, so their forecasts cannot be added. "
                "Use method='atrous' or 'window', or combine='inputs'."
            )

    def _default_level(self, n_rows: int, season: int, max_lag: int) -> int:
        """Deep enough to reach the season, while the warm-up takes at most a quarter of the rows.

        `whole_series` is ignored, so that an audit compares like with like.
        """
        wanted = max(int(math.log2(max(season, 1))), int(math.log10(max(n_rows, 1))))
        spare = n_rows - max_lag
        affordable = min(spare // 4, spare + 1 - FEWEST_ORIGINS)
        for level in range(min(wanted, _DEEPEST_DEFAULT), 1, -1):
            if self.window is not None:
                if 2**level <= self.window:
                    return level
            elif self._span(self.wavelet, level, max_lag) - max_lag <= affordable:
                return level
        return 1

    def _span(self, wavelet: str, level: int, max_lag: int) -> int:
        """How many rows a causal method reads, counting the origin's own."""
        span = filter_banks.warm_up(wavelet, level) + max_lag
        if self.method != "window":
            return span
        # With whole blocks of 2^level rows, no level pads an odd length at the newest end.
        return int(self.window or math.ceil(span / 2**level) * 2**level)

    def _rows_needed(self, wavelet: str, level: int, max_lag: int) -> int:
        span = max_lag if self.whole_series else self._span(wavelet, level, max_lag)
        return span - 1 + FEWEST_ORIGINS

    def _what_fits(self, n_rows: int, level: int, max_lag: int) -> str:
        for wavelet, deepest in ((self.wavelet, level - 1), ("haar", level)):
            for lower in range(deepest, 0, -1):
                if self._rows_needed(wavelet, lower, max_lag) <= n_rows:
                    return f"Use wavelet={wavelet!r} with level={lower}, which fits."
        if self.window is not None:
            return "Use a shorter window, or more rows."
        return "No wavelet fits: use shorter lags, or more rows."


def _check_name(wavelet: object) -> None:
    names = pywt.wavelist(kind="discrete")
    if wavelet in names:
        return
    families = {name.rstrip("0123456789."): None for name in names}
    if isinstance(wavelet, str) and wavelet in families:
        members = pywt.wavelist(wavelet)
        raise SettingError(
            f"{wavelet!r} is a family of wavelets. Name one member, from {members[0]!r} to "
            f"{members[-1]!r}, such as {members[1]!r}."
        )
    raise SettingError(
        f"wavelet must name a discrete wavelet, such as 'haar' or 'db4'; got {wavelet!r}. "
        f"The families are {', '.join(families)}."
    )
