"""What is asked of a distribution: an interval, quantiles and exceedance probabilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from neurofuzzy.errors import SettingError, check_choice, check_number
from neurofuzzy.forecast.uncertainty.distribution import Distribution

STATISTICS = ("sum", "mean", "max", "min")
_MOST_QUANTILES = 999


@dataclass(frozen=True)
class OutputSpec:
    """`quantiles` and `thresholds` map each column's name to its number."""

    interval: float | None
    quantiles: dict[str, float]
    thresholds: dict[str, float]
    outlook: list[str]

    @classmethod
    def of(cls, interval: float | None, quantiles: Any, thresholds: Any, outlook: Any) -> Self:
        if interval is not None:
            check_number("interval", interval, 0, 1)
        if isinstance(quantiles, Integral) and not isinstance(quantiles, bool):
            count = int(quantiles)
            if not 1 <= count <= _MOST_QUANTILES:
                raise SettingError(f"A count of quantiles is 1 to {_MOST_QUANTILES}; got {count}.")
            quantiles = [round(k / (count + 1), 6) for k in range(1, count + 1)]
        for level in _listed(quantiles):
            check_number("each of quantiles", level, 0, 1)
        for threshold in _listed(thresholds):
            if not _is_number(threshold):
                raise SettingError(f"each of thresholds must be a number; got {threshold!r}.")
        for statistic in _listed(outlook):
            check_choice("each of outlook", statistic, STATISTICS)
        return cls(
            interval,
            {f"q{_text(level)}": float(level) for level in sorted(_listed(quantiles))},
            {f"p_above_{_text(value)}": float(value) for value in _listed(thresholds)},
            list(dict.fromkeys(_listed(outlook))),
        )

    @property
    def goes_beyond_the_interval(self) -> bool:
        return bool(self.quantiles or self.thresholds or self.outlook)

    @property
    def bounds(self) -> list[float]:
        """The levels of `lower` and `upper`, rounded so that they equal a quantile typed in."""
        if self.interval is None:
            return []
        return [round((1 + side * self.interval) / 2, 12) for side in (-1, 1)]

    def columns(self, distribution: Distribution) -> dict[str, np.ndarray]:
        """Each is (origins, horizon)."""
        blank = np.full_like(distribution.mean, np.nan)
        levels = dict(zip(("lower", "upper"), self.bounds, strict=False)) | self.quantiles
        columns = {"forecast": distribution.mean, "lower": blank, "upper": blank}
        if levels:
            quantiles = np.moveaxis(distribution.quantiles(list(levels.values())), 2, 0)
            columns |= dict(zip(levels, quantiles, strict=True))
        for name, threshold in self.thresholds.items():
            columns[name] = distribution.probability_above(threshold)
        return columns


def checked_bounds(bounds: Sequence[float | None] | None) -> tuple[float, float]:
    """The physical limits, infinite where there is none."""
    given = [None, None] if bounds is None else _listed(bounds)
    if len(given) == 2 and all(value is None or _is_number(value, math.isnan) for value in given):
        low = -math.inf if given[0] is None else float(given[0])
        high = math.inf if given[1] is None else float(given[1])
        if low < high:
            return low, high
    raise SettingError(
        f"bounds must be a lower and a higher limit, such as [0,100] or [0,null]; got {bounds!r}."
    )


def _is_number(value: Any, is_refused: Any = lambda value: not math.isfinite(value)) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not is_refused(value)


def _listed(value: Any) -> list[Any]:
    return [] if value is None else [value] if np.isscalar(value) else list(value)


def _text(number: float) -> str:
    return np.format_float_positional(float(number), trim="-")
