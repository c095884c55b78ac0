"""A test of whether any preprocessing reads the future."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, SettingError, TooShortError, check_count

_FEWEST_VALUES = 8
_TRIAL_GAP = 3
_GAPS_CHECKED = 3
_ROUNDING = 1e-10  # an FFT convolution is causal, yet its last bits depend on every row

_Outputs = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class CausalityResult:
    """What `check_causality` found. It is true when the function is causal.

    Attributes
    ----------
    lookahead : int
        The most steps by which an output preceded a value that changed it.
    across_gaps : bool
        Whether that happened only after a gap was made in the series.
    """

    lookahead: int
    across_gaps: bool = False

    @property
    def causal(self) -> bool:
        """Whether no output changed with later values."""
        return self.lookahead == 0

    def __bool__(self) -> bool:
        return self.causal

    def __str__(self) -> str:
        if self.causal:
            return "Causal: no output changed when later values did."
        steps = f"{self.lookahead:,} step{'s' if self.lookahead > 1 else ''}"
        if self.across_gaps:
            return (
                f"Not causal where values are missing: with a gap of {_TRIAL_GAP} rows, an output "
                f"depends on a value {steps} later."
            )
        return f"Not causal: an output depends on a value {steps} later."


def check_causality(
    function: Callable[[Any], Any], series: pd.Series | np.ndarray, *, n_checks: int = 16
) -> CausalityResult:
    """Find how far ahead `function` reads, by altering the end of `series`.

    From each of `n_checks` rows onward, values are replaced by higher, lower and similar ones, and
    earlier outputs must not change. The length never changes. If nothing is found, each check is
    repeated after a short gap, which exposes two-sided interpolation. A leak that is found is
    certain; its absence is evidence, not proof.

    Parameters
    ----------
    function : callable
        Takes a Series if `series` is one, else an array. It gives an array, Series or DataFrame
        with a row for each input row, or nested lists or dicts of those. A pandas result may omit
        rows if it keeps their labels.
    series : Series or ndarray
        At least 8 example values, which may have gaps.
    n_checks : int, default=16
        Raise this for a function that looks ahead at only a few rows.

    Returns
    -------
    CausalityResult
        The `lookahead` in steps. The result is true if that is 0.

    Raises
    ------
    SettingError
        If the function gives two different results for the same series.
    DataError
        If its result is not numbers that can be aligned with time.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> flow = nf.load_example("nile")["volume"]
    >>> print(nf.check_causality(lambda x: x.rolling(5).mean(), flow))
    Causal: no output changed when later values did.
    >>> print(nf.check_causality(lambda x: x.rolling(5, center=True).mean(), flow))
    Not causal: an output depends on a value 2 steps later.
    """
    check_count("n_checks", n_checks, minimum=2)
    values = _checked_values(series)
    index = series.index if isinstance(series, pd.Series) else pd.RangeIndex(len(values))

    def outputs(altered: np.ndarray) -> np.ndarray:
        given: Any = altered.copy()
        if isinstance(series, pd.Series):
            given = pd.Series(given, index=index, name=series.name)
        return _as_rows(function(given), index)

    original = outputs(values)
    if np.isnan(original).all():
        raise DataError("The function gave only missing values. Try a longer series with no gaps.")
    if _first_change(original, outputs(values)) is not None:
        raise SettingError(
            "The function gave two different results for the same series, so a change cannot be "
            "traced to later values. Fix its random seed, and keep no state between calls."
        )
    cuts, futures = _cuts(values, n_checks), _other_futures(values)
    if lookahead := max(_reach(outputs, values, original, cut, futures) for cut in cuts):
        return CausalityResult(lookahead)
    lookahead = max(_reach_across_gap(outputs, values, cut, futures) for cut in cuts)
    return CausalityResult(lookahead, across_gaps=lookahead > 0)


def _checked_values(series: pd.Series | np.ndarray) -> np.ndarray:
    try:
        values = pd.Series(series).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise DataError("check_causality takes one series of numbers.") from error
    if (count := np.isfinite(values).sum()) < _FEWEST_VALUES:
        raise TooShortError(
            f"check_causality needs {_FEWEST_VALUES} values; there are {count}.", _FEWEST_VALUES
        )
    return values


def _cuts(values: np.ndarray, n_checks: int) -> np.ndarray:
    """The rows from which the series is altered."""
    observed = np.flatnonzero(np.isfinite(values))
    candidates = observed[1:]
    if len(candidates) <= n_checks:
        return candidates
    spread = np.linspace(len(candidates) - 1, 0, n_checks // 2, endpoint=False).astype(int)
    # Neighbouring rows meet each phase of a function that works in blocks.
    neighbours = len(candidates) // 2 + np.arange(n_checks - len(spread)) - n_checks // 4
    after_gaps = np.argsort(np.diff(observed), kind="stable")[-_GAPS_CHECKED:]
    return candidates[np.unique(np.concatenate([spread, neighbours, after_gaps]))]


def _other_futures(values: np.ndarray) -> list[np.ndarray]:
    """Series like, above and below `values`, with the same gaps. Extremes move a min or a max."""
    observed = np.isfinite(values)
    low, high = values[observed].min(), values[observed].max()
    span = high - low or abs(high) or 1
    share = np.random.default_rng(0).uniform(0.05, 0.95, len(values))
    below = low * share if low > 0 else low - span * (1 + share)  # logarithms stay defined
    futures = (low + span * share, high + span * (1 + share), below)
    return [np.where(observed, future, values) for future in futures]


def _reach(
    outputs: _Outputs, values: np.ndarray, original: np.ndarray, cut: int, futures: list[np.ndarray]
) -> int:
    """How many rows before `cut` an output changes when the values from `cut` onward do."""
    reaches, refusals = [], []
    for future in futures:
        try:
            with np.errstate(all="ignore"):
                altered = outputs(np.concatenate([values[:cut], future[cut:]]))
        except ValueError as refusal:  # outside the function's domain, as below 0 for Box-Cox
            refusals.append(refusal)
            continue
        changed = _first_change(original, altered)
        reaches.append(0 if changed is None else max(0, int(cut) - changed))
    if not reaches:
        raise DataError(f"The function refused every altered series: {refusals[0]}")
    return max(reaches)


def _reach_across_gap(
    outputs: _Outputs, values: np.ndarray, cut: int, futures: list[np.ndarray]
) -> int:
    if cut <= _TRIAL_GAP:
        return 0
    gapped = values.copy()
    gapped[cut - _TRIAL_GAP : cut] = np.nan
    try:
        with np.errstate(all="ignore"):
            original = outputs(gapped)
    except Exception:  # a function that cannot take gaps cannot leak across them
        return 0
    return _reach(outputs, gapped, original, cut, futures)


def _first_change(original: np.ndarray, altered: np.ndarray) -> int | None:
    """The first row that differs by more than rounding."""
    if original.shape != altered.shape:
        return 0  # every row has gained or lost a column, as with EMD of a whole series
    size = np.abs(original).max(axis=0, where=np.isfinite(original), initial=0)
    same = np.isclose(altered, original, rtol=0, atol=_ROUNDING * size, equal_nan=True)
    changed = np.flatnonzero(~same.all(axis=1))
    return int(changed[0]) if len(changed) else None


def _as_rows(output: Any, index: pd.Index) -> np.ndarray:
    """A function's result as (rows, columns), with row t belonging to `index[t]`."""
    if isinstance(output, Mapping):
        output = list(output.values())
    if isinstance(output, list | tuple) and len(output) not in (0, len(index)):
        return np.hstack([_as_rows(item, index) for item in output])
    if isinstance(output, pd.Series | pd.DataFrame) and _keeps_labels(output.index, index):
        output = output.reindex(index)
    try:
        array = np.asarray(output)
        if np.iscomplexobj(array):
            array = np.stack([array.real, array.imag], axis=-1)
        array = np.where(pd.isna(array), np.nan, array).astype(float)
    except (TypeError, ValueError) as error:
        raise DataError(f"The function must give numbers: {error}") from error
    if len(index) not in array.shape:
        raise DataError(
            f"The function's result cannot be aligned with time: it has the shape {array.shape} "
            f"for {len(index)} rows. Give one output for each row, padded with NaN if need be, "
            "or a pandas object that keeps the series' time labels."
        )
    return np.moveaxis(array, array.shape.index(len(index)), 0).reshape(len(index), -1)


def _keeps_labels(labels: pd.Index, index: pd.Index) -> bool:
    if not (labels.is_unique and index.is_unique and labels.isin(index).all()):
        return False
    # 0, 1, 2, ... may be a fresh index on a shortened array, which says nothing about time.
    return not labels.equals(pd.RangeIndex(len(labels)))
