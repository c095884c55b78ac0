"""The standardised precipitation index (McKee et al. 1993), and its forecast from that of rain."""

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
_FEWEST_YEARS = 10
_N_PATHS = 1_000
_LEVELS = (np.arange(50) + 0.5) / 50


@saveable
class DroughtIndex:
    """For each calendar month, a gamma distribution of the total, and a probability of none."""

    def __init__(self, months: int) -> None:
        check_count("spi", months)
        self.months = months

    def fit(self, history: History) -> Self:
        if (history.grid.unit, history.grid.size) != ("month", 1):
            raise SettingError(
                f"spi needs monthly totals; this is {history.grid.describe()}. For finer rows, add "
                "data.freq=monthly data.aggregate=sum."
            )
        if not history.is_non_negative:
            raise DataError(f"spi needs precipitation, but {history.target!r} has negative values.")
        self.most_ = OutlierDetector().fit(history.observed, history).highest_credible
        rain, months = self._credible(history), _months(history)[: len(history)]
        totals = self._totals(rain)
        samples = [totals[(months == month) & ~np.isnan(totals)] for month in range(12)]
        if (fewest := min(map(len, samples))) < _FEWEST_YEARS:
            raise TooShortError(
                f"spi needs {_FEWEST_YEARS} whole {self.months}-month totals for each month.",
                max(len(history), self.months - 1) + 12 * (_FEWEST_YEARS - fewest),
            )
        self.parameters_ = np.array([_gamma(sample) for sample in samples])
        by_month = pd.Series(rain).groupby(months)
        self.means_ = by_month.mean().to_numpy()
        self.quantiles_ = by_month.quantile(_LEVELS).to_numpy().reshape(12, -1)
        return self

    def applied(self, history: History) -> History:
        """The history with the index for its target. A total with a gap in it has no index.

        Its observed values, which are scored, come from the rain as it was given.
        """
        months = _months(history)[: len(history)]
        observed = self._index(self._totals(history.observed), months)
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
        coming = rain.paths(_N_PATHS).cumsum(axis=1)
        doubt = self._doubt(history, first, now, coming.shape[2])
        known = (fallen[now] - fallen[first])[..., None] + doubt
        coming[:, self.months :] -= coming[:, : -self.months].copy()
        paths = self._index(known + coming, _months(history)[ahead][..., None])
        if not persists:
            return Sampled(paths)
        last = self.applied(history).values[origins, None] + np.zeros(ahead.shape)
        return Sampled(paths + (last - paths.mean(axis=2))[..., None], last)

    def _filled(self, history: History) -> np.ndarray:
        usual = self.means_[_months(history)[: len(history)]]
        rain = self._credible(history)
        return np.where(np.isnan(rain), usual, rain)

    def _credible(self, history: History) -> np.ndarray:
        return np.where(history.observed > self.most_, np.nan, history.observed)

    def _doubt(
        self, history: History, first: np.ndarray, end: np.ndarray, n_paths: int
    ) -> np.ndarray:
        """On each path, how far the unknown months from `first` to `end` lie from their means."""
        rows = np.flatnonzero(np.isnan(self._credible(history)))
        months = _months(history)[rows]
        picks = np.random.default_rng(0).integers(len(_LEVELS), size=(len(rows), n_paths))
        draws = np.take_along_axis(self.quantiles_[months], picks, axis=1)
        given = history.observed[rows, None]  # an incredible month may yet be true
        draws = np.where((picks % 10 == 0) & ~np.isnan(given), given, draws)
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
        dry, shape, scale = np.moveaxis(self.parameters_[months], -1, 0)
        probability = dry + (1 - dry) * special.gammainc(shape, np.maximum(totals, 0) / scale)
        return np.clip(special.ndtri(probability), -_LIMIT, _LIMIT)


def class_probabilities(index: Distribution) -> dict[str, np.ndarray]:
    above = [index.probability_above(limit) for limit in list(CLASSES.values())[:-1]]
    edges = [1 + 0 * index.mean, *above, 0 * index.mean]
    return {name: edges[k] - edges[k + 1] for k, name in enumerate(CLASSES)}


def _months(history: History) -> np.ndarray:
    assert history.months is not None
    return history.months - 1


def _gamma(totals: np.ndarray) -> tuple[float, float, float]:
    """The share of zeros, and the others' shape and scale by maximum likelihood."""
    wet = totals[totals > 0]
    if len(wet) < 2 or np.ptp(wet) < 1e-9 * wet.max():
        return float(np.mean(totals == 0)), 1.0, float(wet.mean()) if len(wet) else 1.0
    shape, _, scale = stats.gamma.fit(wet, floc=0)
    return 1 - len(wet) / len(totals), shape, scale
