"""What is asked of a distribution: an interval, quantiles and exceedance probabilities."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from neurofuzzy.errors import SettingError, check_choice, check_number
from neurofuzzy.forecast.outputs.levels import is_by_series, levels_of, resolved_thresholds
from neurofuzzy.forecast.uncertainty.distribution import Distribution

STATISTICS = ("sum", "mean", "max", "min")
ABOVE = "p_above_"

_MOST_QUANTILES = 999


@dataclass(frozen=True)
class OutputSpec:
    """`quantiles` and `thresholds` map each column's name to its number.

    A threshold is NaN for a series that lacks that level, and where the levels differ `by_series`.
    """

    interval: float | None
    quantiles: dict[str, float]
    thresholds: dict[str, float]
    outlook: list[str]
    by_series: Mapping[str, Any] = field(default_factory=dict)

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
        thresholds, by_series = resolved_thresholds(thresholds), {}
        if is_by_series(thresholds):
            by_series = {str(id): own for id, own in thresholds.items()}
            each = [_threshold_columns(levels_of(by_series, id)) for id in by_series]
            columns = each[0] if len(each) == 1 else dict.fromkeys(each[0], math.nan)
        else:
            columns = _threshold_columns(thresholds)
        for statistic in _listed(outlook):
            check_choice("each of outlook", statistic, STATISTICS)
        return cls(
            interval,
            {f"q{_text(level)}": float(level) for level in sorted(_listed(quantiles))},
            columns,
            list(dict.fromkeys(_listed(outlook))),
            by_series,
        )

    def for_series(self, id: str) -> Self:
        if not self.by_series:
            return self
        columns = _threshold_columns(levels_of(self.by_series, id))
        return replace(self, thresholds=columns, by_series={})

    @property
    def known_thresholds(self) -> dict[str, float]:
        return {name: value for name, value in self.thresholds.items() if not math.isnan(value)}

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
        columns |= dict.fromkeys(self.thresholds, blank)
        for name, threshold in self.known_thresholds.items():
            columns[name] = distribution.probability_above(threshold)
        return columns


def threshold_words(column: str, value: float | None) -> str:
    """Such as "12.5", "flood stage (12.5)", or the name alone where it has no one value."""
    name = column.removeprefix(ABOVE)
    if value is None or math.isnan(value):
        return name
    return f"{value:g}" if name == _text(value) else f"{name} ({value:g})"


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


def _threshold_columns(thresholds: Any) -> dict[str, float]:
    """From a list of numbers, or from one series' levels by name."""
    is_named = isinstance(thresholds, Mapping)
    values = list(thresholds.values()) if is_named else _listed(thresholds)
    for value in values:
        if not _is_number(value) and not (is_named and value is None):
            raise SettingError(f"each of thresholds must be a number; got {value!r}.")
    names = list(thresholds) if is_named else map(_text, values)
    return {
        f"{ABOVE}{name}": math.nan if value is None else float(value)
        for name, value in zip(names, values, strict=True)
    }


def _is_number(value: Any, is_refused: Any = lambda value: not math.isfinite(value)) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not is_refused(value)


def _listed(value: Any) -> list[Any]:
    return [] if value is None else [value] if np.isscalar(value) else list(value)


def _text(number: float) -> str:
    return np.format_float_positional(float(number), trim="-")
