"""The interval of a table's model saved in format 2."""

import numpy as np

from neurofuzzy.forecast.uncertainty.distribution import Distribution
from neurofuzzy.storage.legacy.format1_intervals import Bounds
from neurofuzzy.storage.registry import saveable

_NARROWEST = 0.25  # of the mean absolute error


@saveable
class TableInterval:
    """Bounds whose width follows a straight line in the prediction. It is only ever loaded."""

    coverage: float
    centre_: float
    size_: float
    slope_: float
    factor_: float

    def distribution(self, predicted: np.ndarray) -> Distribution:
        line = self.size_ + self.slope_ * (predicted - self.centre_)
        half_width = self.factor_ * np.maximum(line, _NARROWEST * self.size_)
        return Bounds(predicted, predicted - half_width, predicted + half_width, self.coverage)
