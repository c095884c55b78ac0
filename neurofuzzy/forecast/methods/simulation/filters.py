"""Weighted means of a covariate, alone or as another covariate lets it through."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from neurofuzzy.storage.registry import saveable

Values = Mapping[str, np.ndarray]  # by covariate, with time on the last axis
PREVIOUS = -1.0  # as a half-life, the value one step before


@saveable
@dataclass(frozen=True)
class Gate:
    """Counts an amount only as far as `other` is high, by a sigmoid fuzzy set."""

    other: str
    centre: float
    width: float


@saveable
@dataclass(frozen=True)
class Store:
    """Holds an amount back, and lets `rate` go for each unit by which `other` passes `threshold`.

    With precipitation and temperature, this is the degree-day model of a snowpack.
    """

    other: str
    threshold: float
    rate: float

    def content(self, amount: np.ndarray, other: np.ndarray, before: np.ndarray) -> np.ndarray:
        """s[t] = max(0, s[t - 1] + amount[t] - release[t]), without a loop."""
        total = np.cumsum(amount - self.rate * np.maximum(other - self.threshold, 0), axis=-1)
        return total - np.minimum(np.minimum.accumulate(total, axis=-1), -before)


@saveable
@dataclass(frozen=True)
class Filter:
    """A covariate's exponentially weighted mean; at a half-life of 0, its value.

    Through a store, it is the mean of what flows out, or at 0 the store's content.
    """

    covariate: str
    half_life: float = 0.0
    through: Gate | Store | None = None

    @property
    def present(self) -> "Filter":
        return replace(self, half_life=0.0)

    def of(self, values: Values, before: Mapping["Filter", np.ndarray]) -> np.ndarray:
        """Over the times of `values`, carrying on from each filter's state just `before` them."""
        stream, through = values[self.covariate], self.through
        if isinstance(through, Gate):
            stream = stream * expit((values[through.other] - through.centre) / through.width)
        elif isinstance(through, Store):
            content = through.content(stream, values[through.other], before[self.present])
            if not self.half_life:
                return content
            stream = stream - np.diff(content, prepend=before[self.present])
        if self.half_life == PREVIOUS:
            return np.concatenate([before[self.present], stream[..., :-1]], axis=-1)
        if not self.half_life:
            return stream
        kept = 0.5 ** (1 / self.half_life)
        return lfilter([1 - kept], [1, -kept], stream, zi=kept * before[self])[0]

    def at_rest(self, mean: float) -> float:
        """The state before the first row, from the covariate's mean."""
        if isinstance(self.through, Store):
            return mean if self.half_life else 0.0
        return mean / 2 if self.through else mean
