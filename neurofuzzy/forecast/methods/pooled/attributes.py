"""What is constant in each series, as numbers that the encoder can read."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.storage.registry import saveable

_MOST_CATEGORIES = 32
_FARTHEST = 3.0  # deviations; a series unlike all the others counts as the most extreme of them
_SKEWED = 1.5


@saveable
class Attributes:
    """Static columns and the series' own traits, standardised over the series.

    Text becomes a flag for each of its commoner values. A missing number counts as the mean.
    """

    def fit(self, statics: Sequence[Mapping[str, Any]], traits: Sequence[list[float]]) -> Self:
        self.categories_: dict[str, list[str]] = {}
        self.typical_: dict[str, float] = {}  # of a skewed number, such as a basin's area
        self.numbers_: list[str] = []
        for name, column in pd.DataFrame(list(statics)).items():
            if any(isinstance(value, str) for value in column):
                counts = column.dropna().map(str).value_counts()
                self.categories_[str(name)] = list(counts.index[:_MOST_CATEGORIES])
                continue
            self.numbers_.append(str(name))
            if column.astype(float).skew() > _SKEWED and column.min() > 0:
                self.typical_[str(name)] = float(column.median())
        table = pd.DataFrame([self._raw(*own) for own in zip(statics, traits, strict=True)])
        self.centres_, deviations = table.mean().to_numpy(), table.std(ddof=0).to_numpy()
        self.deviations_ = np.where(deviations > 1e-9, deviations, np.inf)
        return self

    @property
    def static_names(self) -> list[str]:
        """Of the numbers that `of` gives after the traits."""
        flags = [f"{name}={one}" for name, own in self.categories_.items() for one in own]
        return [*self.numbers_, *flags]

    def of(self, static: Mapping[str, Any], traits: list[float]) -> np.ndarray:
        scores = (np.array(self._raw(static, traits)) - self.centres_) / self.deviations_
        return np.nan_to_num(scores).clip(-_FARTHEST, _FARTHEST) / 2

    def _raw(self, static: Mapping[str, Any], traits: list[float]) -> list[float]:
        values = list(traits)
        for name in self.numbers_:
            if isinstance(value := static.get(name), str):
                raise DataError(f"{name!r} is a number in the other series, but here is {value!r}.")
            number = np.nan if value is None else float(value)
            typical = self.typical_.get(name)
            values.append(number if typical is None else float(np.arcsinh(10 * number / typical)))
        for name, categories in self.categories_.items():
            values += [float(str(static.get(name)) == category) for category in categories]
        return values
