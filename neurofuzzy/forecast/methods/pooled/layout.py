"""Which inputs the pooled network gets, and how each series is brought to a common scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from neurofuzzy.features.cycles import covered_cycles, steps_in
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.baselines import naive_error
from neurofuzzy.storage.registry import saveable

_HALF_LIVES = (2, 6, 24, 96)
_HARMONICS = {"day": 3, "year": 2}
_MOST_LAGS = 192
_STEADY_ROWS = 200  # fewer rows do not show where a series' usual level is
_STEADY_DRIFT = 0.5  # the deviation of the means of its fifths, over its own deviation
_SKEWED = 1.5
_ALIKE = 0.7  # the deviation of a covariate's log spread, or of its mean in spreads, over series


@saveable
@dataclass
class SeriesScale:
    """One series' own measures, from its training rows.

    columns : the centre and spread of the target, and of each covariate.
    unit : the size of a typical error, which gives every series a like weight in the loss.
    growth : for each step, its error's size in that unit, so that no step outweighs the others.
    traits : what its rows say of its character, such as how skewed and how persistent it is.
    """

    columns: list[list[float]]
    unit: float
    growth: np.ndarray
    traits: list[float]


@saveable
@dataclass
class Layout:
    """Chosen once for all series. Columns are the target, then past and future covariates.

    relative : each window is measured from its own level, as short or trending series need.
    level_rows : the newest rows whose mean is the starting point of a forecast.
    common : for each column, the centre and spread that all series share, or None.
    skewed : for each column, whether the encoder also gets its logarithm.
    """

    horizon: int
    lags: int
    relative: bool
    level_rows: int
    n_past: int
    common: list[list[float] | None]
    skewed: list[bool]
    half_lives: list[int]
    harmonics: dict[str, int]
    weekdays: bool

    @classmethod
    def of(cls, histories: Sequence[History], lags: int | None, scaling: str) -> Self:
        longest = max(histories, key=len)
        relative = scaling == "window" or (scaling == "auto" and not _are_steady(histories))
        cycles = covered_cycles(longest)
        columns = list(zip(*map(known_columns, histories), strict=True))
        season = longest.grid.season if longest.grid.season <= 52 or "day" in cycles else 1
        lags = lags or _default_lags(longest, season, relative)
        if relative and lags >= 2 * longest.grid.season and "day" not in cycles:
            # The window shows the season; in a few years' rows, the month would tell the date.
            cycles = []
        return cls(
            horizon=longest.horizon,
            lags=lags,
            relative=relative,
            level_rows=min(season, lags) if relative else 1,
            n_past=len(longest.series) - 1,
            common=[None, *map(_common_scale, columns[1:])],
            skewed=[_is_skewed(each) and (k > 0 or not relative) for k, each in enumerate(columns)],
            half_lives=[life for life in _HALF_LIVES if 4 * life <= len(longest)],
            harmonics={
                cycle: min(count, steps_in(cycle, longest) // 2)
                for cycle, count in _HARMONICS.items()
                if cycle in cycles
            },
            weekdays="week" in cycles and _follow_the_week(histories),
        )

    def scale_of(self, history: History) -> SeriesScale:
        own = [_centre_and_spread(values) for values in known_columns(history)]
        centre, spread = own[0]
        observed, steps = history.observed, range(1, 1 + (1 if self.relative else self.horizon))
        sizes = np.maximum.accumulate([_size(observed[k:] - observed[:-k]) for k in steps])
        changes = (sizes[[0, -1]] / spread).tolist()
        traits = [*np.log(np.add(changes, 0.02)), np.arcsinh(centre / spread), np.log(spread)]
        traits.append((np.nanmedian(observed) - centre) / spread)
        for (mean, deviation), common in zip(own[1:], self.common[1:], strict=True):
            middle, usual = common or (0.0, deviation)
            traits += [np.arcsinh((mean - middle) / usual), np.log(deviation)]
        unit = naive_error(history) if self.relative else spread * float(np.mean(changes))
        unit = max(unit or spread, 0.01 * spread)
        return SeriesScale(
            columns=[common or mine for mine, common in zip(own, self.common, strict=True)],
            unit=unit,
            growth=np.ones(1) if self.relative else np.maximum(sizes / unit, 0.2),
            traits=[] if self.relative else [float(trait) for trait in traits],
        )


def known_columns(history: History) -> list[np.ndarray]:
    """Each column up to the last row; the target with its gaps."""
    covariates = [*list(history.series.values())[1:], *history.future.values()]
    return [history.observed, *(values[: len(history)] for values in covariates)]


def _default_lags(history: History, season: int, relative: bool) -> int:
    if "day" in history.phases:
        week = 7 * season
        return week if week <= _MOST_LAGS <= len(history) / 4 else min(2 * season, _MOST_LAGS)
    if relative:
        return min(max(3 * history.horizon, 4 * season, 12), _MOST_LAGS)
    return min(max(2 * history.horizon, 2 * season, 7), _MOST_LAGS)


def _are_steady(histories: Sequence[History]) -> bool:
    """Whether most series are long, and keep coming back to one level."""

    def is_steady(values: np.ndarray) -> bool:
        if len(values) < _STEADY_ROWS:
            return False
        means = [part.mean() for part in np.array_split(values, 5)]
        return bool(np.std(means) <= _STEADY_DRIFT * values.std())

    return 2 * sum(is_steady(_present(h.observed)) for h in histories) > len(histories)


def _follow_the_week(histories: Sequence[History]) -> bool:
    """Whether most series' daily changes depend on the weekday, as loads do and rivers do not."""

    def variance_ratio(history: History) -> float:
        lag = max(1, steps_in("day", history))
        change = history.values[lag:] - history.values[:-lag]
        day = (history.phases["week"][lag : len(history)] * 7 + 1e-6).astype(int) % 7
        if not len(change) or not change.std():
            return 0.0
        explained = np.bincount(day, change - change.mean()) ** 2 / np.bincount(day).clip(1)
        return float(explained.sum() / 6 / change.var() / lag)

    return float(np.median([variance_ratio(history) for history in histories])) > 2.5


def _common_scale(each: Sequence[np.ndarray]) -> list[float] | None:
    """Like values share a scale, so that 0 degrees is the same input at every station."""
    centres, spreads = np.array([_centre_and_spread(values) for values in each]).T
    spread = float(np.median(spreads))
    if np.log(spreads).std() > _ALIKE or centres.std() > 3 * _ALIKE * spread:
        return None
    return [float(np.median(centres)), spread]


def _is_skewed(each: Sequence[np.ndarray]) -> bool:
    def skew(values: np.ndarray) -> float:
        if not len(values) or values.min() < 0 or len(np.unique(values)) <= 2:
            return 0.0
        return float((((values - values.mean()) / values.std()) ** 3).mean())

    return float(np.median([skew(_present(values)) for values in each])) > _SKEWED


def _centre_and_spread(values: np.ndarray) -> list[float]:
    present = _present(values)
    if not len(present):
        return [0.0, 1.0]
    centre, spread = float(present.mean()), float(present.std())
    return [centre, spread if spread > 1e-12 * abs(centre) else abs(centre) or 1.0]


def _size(changes: np.ndarray) -> float:
    present = _present(changes)
    return float(np.sqrt((present**2).mean())) if len(present) else 0.0


def _present(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]
