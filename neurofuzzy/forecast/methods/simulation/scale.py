"""The scale on which a simulation's target is modelled."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import skew

from neurofuzzy.storage.registry import saveable

_SKEWED = 1.5
_LEAST_VARIATION = 0.1  # of the mean; a water level varies less, and no root would bend it
_OFFSET = 0.1  # of the mean, so that zeros and outages do not rule the logarithms


@saveable
@dataclass(frozen=True)
class Scale:
    """`kind` is "sqrt", "log" or None. `highest` keeps an exponential from running away."""

    kind: str | None = None
    offset: float = 0.0
    highest: float = np.inf

    def of(self, values: np.ndarray) -> np.ndarray:
        if self.kind is None:
            return values
        values = np.maximum(values, 0)
        return np.sqrt(values) if self.kind == "sqrt" else np.log(values + self.offset)

    def undone(self, values: np.ndarray) -> np.ndarray:
        if self.kind == "log":
            return np.maximum(np.exp(np.minimum(values, self.highest)) - self.offset, 0)
        return values if self.kind is None else np.maximum(values, 0) ** 2

    def mean(self, values: np.ndarray, variance: float) -> np.ndarray:
        """The mean in the data's units, given errors of that variance on this scale."""
        if self.kind == "sqrt":  # errors shrink near 0, where a river may be truly dry
            return self.undone(values) + np.minimum(variance, self.undone(values) / 4)
        return self.undone(values + variance / 2 * (self.kind == "log"))


def suitable_scales(observed: np.ndarray) -> list[Scale]:
    """Those among which validation chooses."""
    if observed.min() < 0 or observed.std() <= _LEAST_VARIATION * observed.mean():
        return [Scale()]
    if skew(observed) > _SKEWED:
        return [Scale("sqrt")]
    offset = _OFFSET * float(observed.mean())
    return [Scale(), Scale("log", offset, float(np.log(4 * observed.max() + offset)))]
