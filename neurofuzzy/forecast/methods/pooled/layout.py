"""What the network's inputs are made of, and how each series is brought to a common scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from neurofuzzy.features.cycles import steps_in
from neurofuzzy.features.history import History
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.forecast.splitting import suits_blocks
from neurofuzzy.storage.registry import saveable

NAMED_TRAITS = {1: "flashiness", 3: "skewness"}
"""By place, the traits that a rule may name. The first is the size of a step's change."""

_FEWEST_LAGS, _VALUES_IN_A_WINDOW = 6, 24
_OVERALL_SHARE = 0.35
_STEADY_ROWS = 200  # fewer rows do not show where a series' usual level is
_STEADY_DRIFT = 0.5  # the deviation of the means of its fifths, over its own deviation
_ALIKE = 0.7  # the deviation of a covariate's log spread, or of its mean in spreads, over series
_WEEKLY = 2.5  # an F ratio
_N_LEADS = 8


@saveable
@dataclass
class SeriesScale:
    """One series' own measures, from its training rows.

    columns : the centre and spread of the target, and of each covariate.
    step_sizes : at each step, the root mean square of a naive error, in the target's spreads.
    traits : what its rows say of its character, such as how skewed and how persistent it is.
    """

    columns: list[list[float]]
    step_sizes: np.ndarray
    traits: list[float]


@saveable
@dataclass
class Layout:
    """Chosen once for all series. Columns are the target, then past and future covariates.

    common : for each column, the centre and spread that all series share, or None.
    half_life : of the level from which each window is measured.
    overall_share : the part of a window's scale that is the series' own, and not the recent one.
    periods : the steps in each cycle that the rows cover, the shortest first.
    fortnight : the steps in two weeks, over which earlier years are smoothed; 0 for coarse rows.
    harmonics : how many of each cycle describe the calendar.
    wanders : the series are short, or their levels drift.
    reads_whole_record : the inputs include the mean and range so far. In a short record, those
        would tell the network the date.
    """

    horizon: int
    lags: int
    n_past: int
    common: list[list[float] | None]
    half_life: int
    overall_share: float
    periods: dict[str, int]
    rows_in_a_day: int
    fortnight: int
    harmonics: dict[str, int]
    wanders: bool
    reads_whole_record: bool

    @classmethod
    def of(cls, histories: Sequence[History], lags: int | None, scaling: str) -> Self:
        longest = max(histories, key=len)
        columns = list(zip(*map(known_columns, histories), strict=True))
        periods, season = _periods(histories, longest), longest.grid.season
        harmonics = {"day": min(3, season // 2)} if "day" in periods else {}
        if "year" in longest.phases and longest.span_days > 700 and suits_blocks(longest):
            harmonics["year"] = 2
        half_life, is_fine = _half_life(longest), (longest.grid.step_days or np.inf) < 20
        are_steady = _are_steady(histories)
        return cls(
            horizon=longest.horizon,
            lags=lags or max(min(half_life, _VALUES_IN_A_WINDOW // len(columns)), _FEWEST_LAGS),
            n_past=len(longest.series) - 1,
            common=[None, *map(_common_scale, columns[1:])],
            half_life=half_life,
            overall_share=1.0 if scaling == "series" else _OVERALL_SHARE,
            periods=periods,
            rows_in_a_day=season if "day" in longest.phases else 1,
            fortnight=2 * steps_in("week", longest) if is_fine else 0,
            harmonics=harmonics,
            wanders=not are_steady,
            reads_whole_record=suits_blocks(longest) or are_steady,
        )

    @property
    def weekdays(self) -> bool:
        return "week" in self.periods

    @property
    def future_columns(self) -> range:
        return range(1 + self.n_past, len(self.common))

    def scale_of(self, history: History) -> SeriesScale:
        own = [centre_and_spread(values) for values in known_columns(history)]
        (centre, deviation), observed = own[0], history.observed
        departures = without_gaps(observed[1:] - weighted_mean(observed, self.half_life)[:-1])
        spread = max(np.abs(departures).mean() if len(departures) else 0.0, 1e-3 * deviation)
        own[0], scaled = [centre, float(spread)], (observed - centre) / spread
        sizes = self._step_sizes(scaled)
        skewness = np.nanmean(((observed - centre) / deviation) ** 3)
        traits = [*np.log([deviation / spread, sizes[0], sizes[-1]]), np.arcsinh(skewness)]
        for (mean, size), common in zip(own[1:], self.common[1:], strict=True):
            middle, usual = common or (0.0, size)
            traits += [np.arcsinh((mean - middle) / usual), np.log(size)]
        if self.future_columns or self.n_past:
            traits += [np.arcsinh(centre / spread), np.log(spread)]
        return SeriesScale(
            columns=[common or mine for mine, common in zip(own, self.common, strict=True)],
            step_sizes=sizes,
            traits=[float(trait) for trait in traits] if self.reads_whole_record else [],
        )

    def naive_lags(self, steps: np.ndarray) -> np.ndarray:
        """How far back from each step lies the newest value at the same point of the main cycle."""
        period = next(iter(self.periods.values()), 1)
        return -(-steps // period) * period

    def _step_sizes(self, scaled: np.ndarray) -> np.ndarray:
        leads = np.unique(np.geomspace(1, self.horizon, _N_LEADS).round().astype(int))
        sizes = [
            min(_size_of_changes(scaled, lead), _size_of_changes(scaled, seasonal))
            for lead, seasonal in zip(leads, self.naive_lags(leads), strict=True)
        ]
        rising = np.maximum.accumulate(np.nan_to_num(sizes, posinf=0).clip(0.05))
        return np.interp(np.arange(1, self.horizon + 1), leads, rising)


def known_columns(history: History) -> list[np.ndarray]:
    """Each column up to the last row; the target with its gaps."""
    return [history.observed, *(values[: len(history)] for values in history.covariates.values())]


def _half_life(history: History) -> int:
    if "day" in history.phases:
        return history.grid.season
    if "week" in history.phases:
        return 7
    return 12 if history.grid.season == 12 else 4


def _periods(histories: Sequence[History], longest: History) -> dict[str, int]:
    periods = {}
    if "day" in longest.phases:
        periods["day"] = longest.grid.season
    if "week" in longest.phases and _follow_the_week(histories):
        periods["week"] = steps_in("week", longest)
    if "year" in longest.phases:
        days = 364 if "week" in periods else 365  # so that the weekdays line up
        periods["year"] = round(days / (longest.grid.step_days or np.inf))
    needed = {"day": 2, "week": 2, "year": 1.3}
    return {name: n for name, n in periods.items() if n > 1 and len(longest) >= needed[name] * n}


def _are_steady(histories: Sequence[History]) -> bool:
    """Whether most series are long, and keep coming back to one level."""

    def is_steady(values: np.ndarray) -> bool:
        if len(values) < _STEADY_ROWS:
            return False
        means = [part.mean() for part in np.array_split(values, 5)]
        return bool(np.std(means) <= _STEADY_DRIFT * values.std())

    return 2 * sum(is_steady(without_gaps(h.observed)) for h in histories) > len(histories)


def _follow_the_week(histories: Sequence[History]) -> bool:
    """Whether many series' daily changes depend on the weekday, as loads do and rivers do not."""

    def variance_ratio(history: History) -> float:
        lag = max(1, steps_in("day", history))
        change = history.values[lag:] - history.values[:-lag]
        day = (history.phases["week"][lag : len(history)] * 7 + 1e-6).astype(int) % 7
        if not len(change) or not change.std():
            return 0.0
        explained = np.bincount(day, change - change.mean()) ** 2 / np.bincount(day).clip(1)
        return float(explained.sum() / 6 / change.var() / lag)

    return float(np.quantile([variance_ratio(own) for own in histories], 0.75)) > _WEEKLY


def _common_scale(each: Sequence[np.ndarray]) -> list[float] | None:
    """Like values share a scale, so that 0 degrees is the same input at every station."""
    centres, spreads = np.array([centre_and_spread(values) for values in each]).T
    spread = float(np.median(spreads))
    if np.log(spreads).std() > _ALIKE or centres.std() > 3 * _ALIKE * spread:
        return None
    return [float(np.median(centres)), spread]


def centre_and_spread(values: np.ndarray) -> list[float]:
    present = without_gaps(values)
    if not len(present):
        return [0.0, 1.0]
    centre, spread = float(present.mean()), float(present.std())
    return [centre, spread if spread > 1e-12 * abs(centre) else abs(centre) or 1.0]


def _size_of_changes(values: np.ndarray, lag: int) -> float:
    changes = without_gaps(values[lag:] - values[:-lag])
    return float(np.sqrt((changes**2).mean())) if len(changes) else np.inf


def without_gaps(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]
