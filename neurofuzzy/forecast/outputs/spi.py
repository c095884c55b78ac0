"""The standardised precipitation index (McKee et al. 1993), and its forecast from that of rain."""

import calendar
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import special, stats

from neurofuzzy.errors import DataError, SettingError, TooShortError, check_count
from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.outliers import OutlierDetector
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Sampled
from neurofuzzy.storage.registry import saveable

CLASSES = {
    "p_extremely_dry": -2.0,
    "p_severely_dry": -1.5,
    "p_moderately_dry": -1.0,
    "p_near_normal": 1.0,
    "p_moderately_wet": 1.5,
    "p_very_wet": 2.0,
    "p_extremely_wet": np.inf,
}
"""Each class's column, and its upper limit."""

_LIMIT = 3.09  # one chance in a thousand; no record can rank a rarer total
_FEWEST_YEARS, _ADVISED_YEARS = 10, 30
_MOSTLY_DRY = 0.5
_N_PATHS = 1_000
_LEVELS = (np.arange(50) + 0.5) / 50


@saveable
class DroughtIndex:
    """For each calendar month, a gamma distribution of the total, and a probability of none.

    A total of zero ranks at the centre of the zeros (Stagge et al. 2015). With `cleans`, a month
    beyond the credible range is unknown to the fit and to the totals that a forecast starts from.
    """

    def __init__(self, months: int, cleans: bool = True) -> None:
        check_count("spi", months)
        self.months, self.cleans = months, cleans

    def fit(self, history: History) -> Self:
        if (history.grid.unit, history.grid.size) != ("month", 1):
            raise SettingError(
                f"spi needs monthly totals; this is {history.grid.describe()}. For finer rows, add "
                "data.freq=monthly data.aggregate=sum."
            )
        self.least_, self.most_ = -np.inf, np.inf
        if self.cleans:
            self.least_, self.most_ = (
                OutlierDetector().fit(history.observed, history).credible_range
            )
        rain, months = self._credible(history), _months(history)[: len(history)]
        if (rain < 0).any():
            raise DataError(f"spi needs precipitation, but {history.target!r} has negative values.")
        totals = self._totals(rain)
        samples = [totals[(months == month) & ~np.isnan(totals)] for month in range(12)]
        if (fewest := min(map(len, samples))) < _FEWEST_YEARS:
            raise TooShortError(
                f"spi needs {_FEWEST_YEARS} whole {self.months}-month totals for each month.",
                max(len(history), self.months - 1) + 12 * (_FEWEST_YEARS - fewest),
            )
        self.parameters_ = np.array([_gamma(sample) for sample in samples])
        by_month = pd.Series(rain).groupby(months)
        self.dry_shares_ = (
            pd.Series(rain == 0)[~np.isnan(rain)].groupby(months[~np.isnan(rain)]).mean().to_numpy()
        )
        self.n_years_ = fewest
        self.means_ = by_month.mean().to_numpy()
        self.quantiles_ = by_month.quantile(_LEVELS).to_numpy().reshape(12, -1)
        return self

    def applied(self, history: History) -> History:
        """The history with the index for its target. A total with a gap in it has no index.

        Its observed values, which are scored, come from the rain as it was given, less any codes
        far below zero.
        """
        months = _months(history)[: len(history)]
        observed = self._index(
            self._totals(np.where(history.observed < self.least_, np.nan, history.observed)), months
        )
        values = np.nan_to_num(self._index(self._totals(self._filled(history)), months))
        name = f"spi{self.months}"
        return replace(
            history, target=name, observed=observed, gaps=np.isnan(observed), series={name: values}
        )

    def distribution(
        self, rain: Distribution, history: History, origins: np.ndarray, persists: bool
    ) -> Sampled:
        """Each total is the months already known, plus a path of the months to come.

        If the index `persists`, the paths are centred on its last value instead.
        """
        fallen = np.append(0, self._filled(history).cumsum())
        ahead, now = history.ahead(origins), origins[:, None] + 1
        first = np.clip(ahead + 1 - self.months, 0, now)
        coming = self._with_dry_months(rain.paths(_N_PATHS), _months(history)[ahead]).cumsum(axis=1)
        doubt = self._doubt(history, first, now, coming.shape[2])
        known = (fallen[now] - fallen[first])[..., None] + doubt
        coming[:, self.months :] -= coming[:, : -self.months].copy()
        paths = self._index(known + coming, _months(history)[ahead][..., None])
        if not persists:
            return _HoldingItsMean(paths)
        last = self.applied(history).values[origins, None] + np.zeros(ahead.shape)
        return Sampled(paths + (last - paths.mean(axis=2))[..., None], last)

    def about_record(self, history: History) -> Iterator[str]:
        if self.n_years_ < _ADVISED_YEARS:
            yield (
                f"The index is fitted on only {self.n_years_} years of {history.target!r}. With "
                f"under {_ADVISED_YEARS}, its extreme classes are poorly placed."
            )
        if len(dry := np.flatnonzero(self.parameters_[:, 0] >= _MOSTLY_DRY)):
            names = ", ".join(calendar.month_name[month + 1] for month in dry.tolist())
            yield (
                f"Most {self.months}-month totals of {history.target!r} that end in {names} "
                "are zero. The index cannot show a drought there, and any rain reads as wet. A "
                "longer spi says more."
            )

    def _with_dry_months(self, paths: np.ndarray, months: np.ndarray) -> np.ndarray:
        """A forecast's trace of rain would rank as wet in a month that seldom has any."""
        shares = np.where(self.dry_shares_ >= _MOSTLY_DRY, self.dry_shares_, 0)[months]
        if not shares.any():
            return paths
        ranks = paths.argsort(axis=2, kind="stable").argsort(axis=2)
        return np.where(ranks < shares[..., None] * paths.shape[2], 0, paths)

    def _filled(self, history: History) -> np.ndarray:
        usual = self.means_[_months(history)[: len(history)]]
        rain = self._credible(history)
        return np.where(np.isnan(rain), usual, rain)

    def _credible(self, history: History) -> np.ndarray:
        return np.where(
            (history.observed < self.least_) | (history.observed > self.most_),
            np.nan,
            history.observed,
        )

    def _doubt(
        self, history: History, first: np.ndarray, end: np.ndarray, n_paths: int
    ) -> np.ndarray:
        """On each path, how far the unknown months from `first` to `end` lie from their means."""
        rows = np.flatnonzero(np.isnan(self._credible(history)))
        months = _months(history)[rows]
        picks = np.random.default_rng(0).integers(len(_LEVELS), size=(len(rows), n_paths))
        draws = np.take_along_axis(self.quantiles_[months], picks, axis=1)
        given = history.observed[rows, None]  # an incredible month may yet be true
        draws = np.where((picks % 10 == 0) & (given >= 0), given, draws)
        sums = np.vstack([np.zeros(n_paths), (draws - self.means_[months, None]).cumsum(axis=0)])
        return sums[rows.searchsorted(end)] - sums[rows.searchsorted(first)]

    def about_gaps(self, history: History) -> list[str]:
        """The months that the next total needs and lacks."""
        rows = np.flatnonzero(np.isnan(self._credible(history)))
        lacking = [history.label(row) for row in rows[rows > len(history) - self.months]]
        if not lacking:
            return []
        return [
            f"{history.target!r} has no credible value at {', '.join(lacking)}. The index draws "
            "those months from earlier years, which widens its interval."
        ]

    def _totals(self, rain: np.ndarray) -> np.ndarray:
        # Summed afresh, since a running sum leaves a trace of rounding in a total of zeros.
        return np.convolve(
            np.append(np.full(self.months - 1, np.nan), rain), np.ones(self.months), "valid"
        )

    def _index(self, totals: np.ndarray, months: np.ndarray) -> np.ndarray:
        dry, shape, scale, of_zero = np.moveaxis(self.parameters_[months], -1, 0)
        probability = dry + (1 - dry) * special.gammainc(shape, np.maximum(totals, 0) / scale)
        probability = np.where(totals <= 0, of_zero, probability)
        return np.clip(special.ndtri(probability), -_LIMIT, _LIMIT)


class _HoldingItsMean(Sampled):
    """Where nearly every path is dry, a few wet ones must not lift the mean past the interval."""

    def __init__(self, samples: np.ndarray) -> None:
        super().__init__(samples)
        self.mean = np.clip(self.mean, *np.moveaxis(self.quantiles([0.05, 0.95]), 2, 0))


def class_probabilities(index: Distribution) -> dict[str, np.ndarray]:
    above = [index.probability_above(limit) for limit in list(CLASSES.values())[:-1]]
    edges = [1 + 0 * index.mean, *above, 0 * index.mean]
    return {name: edges[k] - edges[k + 1] for k, name in enumerate(CLASSES)}


def _months(history: History) -> np.ndarray:
    assert history.months is not None
    return history.months - 1


def _gamma(totals: np.ndarray) -> tuple[float, float, float, float]:
    """The share of zeros; the others' shape and scale, by maximum likelihood; a zero's rank."""
    wet = totals[totals > 0]
    n_dry, count = len(totals) - len(wet), len(totals) + 1
    shape, scale = 1.0, float(wet.mean()) if len(wet) else 1.0
    if len(wet) > 1 and np.ptp(wet) >= 1e-9 * wet.max():
        shape, _, scale = stats.gamma.fit(wet, floc=0)
    # With no zero on record, one is drier than any total that the gamma distribution ranks.
    of_zero = (n_dry + 1) / (2 * count) if n_dry else 0.0
    return min(n_dry / len(totals), 1 - 1 / count), shape, scale, of_zero
