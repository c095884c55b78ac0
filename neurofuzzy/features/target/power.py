"""The square root or logarithm on which a skewed target is modelled."""

from dataclasses import dataclass

import numpy as np

from neurofuzzy.storage.registry import saveable


@saveable
@dataclass(frozen=True)
class PowerTransform:
    """`kind` is "sqrt", "log", or None for no transform.

    offset : added before a logarithm, so that a dry spell's is finite.
    floor : lower values are raised to it, since a later row may be the first below zero.
    ceiling : the highest value on the transformed scale, which keeps an exponential in check.
    """

    kind: str | None = None
    offset: float = 0.0
    floor: float = 0.0
    ceiling: float = np.inf

    def forward(self, values: np.ndarray) -> np.ndarray:
        if self.kind is None:
            return values
        values = np.maximum(values, self.floor)
        return np.sqrt(values) if self.kind == "sqrt" else np.log(values + self.offset)

    def inverse(self, values: np.ndarray) -> np.ndarray:
        """A logarithm's inverse reaches down to minus the offset."""
        if self.kind is None:
            return values
        values = np.minimum(values, self.ceiling)
        return np.maximum(values, 0) ** 2 if self.kind == "sqrt" else np.exp(values) - self.offset

    def clipped_inverse(self, values: np.ndarray) -> np.ndarray:
        """The inverse, which is never negative if there is a transform."""
        return values if self.kind is None else np.maximum(self.inverse(values), 0)

    def mean(self, values: np.ndarray, variance: float) -> np.ndarray:
        """The mean in the data's units, given normal errors of that variance on this scale."""
        if self.kind == "log":
            return self.clipped_inverse(values + variance / 2)
        median = self.inverse(values)
        if self.kind == "sqrt":  # errors shrink near 0, where a river may be truly dry
            return median + np.minimum(variance, median / 4)
        return median

    def name_of(self, column: str) -> str:
        return f"{self.kind}({column})" if self.kind else column
