"""A time series of fuzzy numbers, and its moments (Taheri, Akbari and Hesamian)."""

import copy
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurofuzzy.errors import DataError, SettingError, TooShortError, check_count
from neurofuzzy.fuzzy.arithmetic import Fuzzy
from neurofuzzy.fuzzy.columns import first_row, on_one_grid
from neurofuzzy.fuzzy.flanks import Shape, on_same_levels, quadrature_terms, unit_flank
from neurofuzzy.fuzzy.number import FuzzyNumber
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.storage.registry import saveable


@saveable
class FuzzySeries(Fuzzy):
    """LR fuzzy numbers at regular times, with the shapes and the methods of `FuzzyNumber`.

    Those methods act row by row. A row with a missing value is a gap, which every statistic leaves
    out. Indexing is by position, and gives a `FuzzyNumber`, or for a slice a `FuzzySeries`.

    Parameters
    ----------
    centre : Series, ndarray or list
        The value whose membership is 1, in each row.
    left, right : Series, ndarray, list or float
        The spreads, for each row or one for all.
    shape : str or callable, default="linear"
        The shape of the left side, as for `FuzzyNumber`.
    right_shape : str or callable, optional
        The shape of the right side; by default, the same as `shape`.

    Attributes
    ----------
    index : Index
        The rows' times.
    name : str
        The name of `centre`, or "value" if it has none.

    Raises
    ------
    DataError
        If the columns differ in length or index, or a spread is negative.
    """

    def __init__(
        self,
        centre: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        shape: Shape = "linear",
        right_shape: Shape | None = None,
    ) -> None:
        table = on_one_grid({"centre": centre, "left": left, "right": right})
        self.index, self._grid = table.index.rename("time"), TimeGrid.of(table)
        self.name = str(getattr(centre, "name", None) or "value")
        for side in ("left", "right"):
            if (faults := table[side].to_numpy() < 0).any():
                raise DataError(
                    f"The {side} spread is {table[side][faults].iloc[0]:g}{self._where(faults)}. "
                    "A spread is a distance from the centre, never negative."
                )
        self._centre = table["centre"].to_numpy(copy=True)
        self._below, self._above = on_same_levels(
            np.outer(table["left"], unit_flank(shape)),
            np.outer(table["right"], unit_flank(right_shape or shape)),
        )

    @classmethod
    def triangular(cls, centre: ArrayLike, left: ArrayLike, right: ArrayLike) -> Self:
        """Make triangles from `centre - left` to `centre + right`.

        Parameters
        ----------
        centre : Series, ndarray or list
            The value at each peak.
        left, right : Series, ndarray, list or float
            The spreads, for each row or one for all.

        Returns
        -------
        FuzzySeries
            The triangles.
        """
        return cls(centre, left, right)

    @classmethod
    def from_bounds(cls, low: ArrayLike, middle: ArrayLike, high: ArrayLike) -> Self:
        """Make triangles from `low` to `high` that peak at `middle`.

        Parameters
        ----------
        low, middle, high : Series, ndarray or list
            The three corners of each row.

        Returns
        -------
        FuzzySeries
            The triangles.

        Raises
        ------
        DataError
            If a row's corners are out of order.
        """
        table = on_one_grid({"low": low, "middle": middle, "high": high})
        for lower, upper in (("low", "middle"), ("middle", "high")):
            if (faults := (table[lower] > table[upper]).to_numpy()).any():
                row = table[faults].iloc[0]
                raise DataError(
                    f"The {lower}, {row[lower]:g}, is above the {upper}, {row[upper]:g},"
                    f"{first_row(faults, table.index, TimeGrid.of(table))}. Correct or blank that "
                    "row, or check the order of the columns."
                )
        centre = table["middle"].rename(getattr(middle, "name", None))
        return cls(centre, centre - table["low"], table["high"] - centre)

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, position: int | slice) -> Any:
        """By position: a `FuzzyNumber`, or for a slice a `FuzzySeries`."""
        parts = self._centre[position], self._below[position], self._above[position]
        if isinstance(position, int | np.integer):
            return FuzzyNumber._like(*parts)
        if not isinstance(position, slice) or position.step not in (None, 1):
            raise SettingError("A fuzzy series takes one position, or a slice of consecutive rows.")
        return self._at(self.index[position], *parts)

    def __iter__(self) -> Iterator[FuzzyNumber]:
        return (self[row] for row in range(len(self)))

    def __repr__(self) -> str:
        return f"FuzzySeries {self.name!r}\n{self.to_frame()}"

    def to_frame(self) -> pd.DataFrame:
        """Lay the series out as a table.

        Returns
        -------
        DataFrame
            The `centre`, the spreads `left` and `right`, and the support's ends `low` and `high`.
        """
        low, high = self.alpha_cut(0)
        columns = {"centre": self.centre, "left": self.left, "right": self.right}
        return pd.DataFrame({**columns, "low": low, "high": high})

    def mean(self) -> FuzzyNumber:
        """Average the observed rows.

        Returns
        -------
        FuzzyNumber
            The number whose alpha-values are the means of the series' alpha-values.
        """
        seen = self._require_rows(self._seen, 1)
        centre = self._centre[seen].mean(axis=0)
        below, above = self._below[seen].mean(axis=0), self._above[seen].mean(axis=0)
        return FuzzyNumber._like(centre, below, above)

    def covariance(self, other: "FuzzySeries") -> float:
        """Compute the covariance with another series, on the n rows that both have.

        It is the integral over a of `Cov(X*_a, Y*_a)`, with `X*_a = (X_a + X_(1-a)) / 2` for
        alpha-values `X_a`. It divides by n.

        Parameters
        ----------
        other : FuzzySeries
            A series at the same times.

        Returns
        -------
        float
            The covariance.
        """
        ours, theirs = self._departures_beside(other)
        return float(np.vdot(ours, theirs) / len(ours))

    def variance(self) -> float:
        """Compute the series' covariance with itself.

        Returns
        -------
        float
            The variance.
        """
        return self.covariance(self)

    def correlation(self, other: "FuzzySeries") -> float:
        """Compute `Cov(X, Y) / sqrt(Var(X) Var(Y))`, on the rows that both series have.

        Parameters
        ----------
        other : FuzzySeries
            A series at the same times.

        Returns
        -------
        float
            The correlation, from -1 to 1.

        Raises
        ------
        DataError
            If either series is constant.
        """
        ours, theirs = map(_of_unit_size, self._departures_beside(other))
        return float(np.clip(np.vdot(ours, theirs), -1, 1))

    def autocorrelation(self, lag: int = 1) -> float:
        """Compute the sum of products of departures `lag` steps apart, over the sum of squares.

        With gaps, the pairs that exist stand in for those that do not.

        Parameters
        ----------
        lag : int, default=1
            The number of steps, 0 or more.

        Returns
        -------
        float
            The autocorrelation, from -1 to 1.
        """
        check_count("lag", lag, 0)
        return float(self._autocorrelations([lag])[0])

    def difference(self, order: int = 1, lag: int = 1, *, generalised: bool = False) -> Self:
        """Take Z(t) less Z(t - lag), `order` times over.

        Parameters
        ----------
        order : int, default=1
            How many differences to take.
        lag : int, default=1
            The steps between the two rows of a difference.
        generalised : bool, default=False
            Whether to use `generalised_difference` instead of the ordinary one, which adds spreads.

        Returns
        -------
        FuzzySeries
            The differences, shorter by `order * lag` rows.
        """
        check_count("order", order, 0)
        check_count("lag", lag)
        self._require_rows(np.ones(len(self), bool), order * lag + 1)
        series = self
        for _ in range(order):
            later, earlier = series[lag:], series[:-lag]
            earlier.index = later.index
            series = later.generalised_difference(earlier) if generalised else later - earlier
        return series

    def _autocorrelations(self, lags: list[int] | range) -> np.ndarray:
        seen, n = self._seen, len(self)
        known = _of_unit_size(self._departures_beside(self)[0])
        terms = np.zeros((n, known.shape[1]))
        terms[seen] = known
        correlations = []
        for lag in lags:
            n_pairs = np.count_nonzero(seen[lag:] & seen[: max(n - lag, 0)])
            if not n_pairs:
                raise TooShortError(f"No two of the {n} rows are both observed {lag} steps apart.")
            for_gaps = (n - lag) / n_pairs * len(known) / n
            correlations.append(np.vdot(terms[lag:], terms[: n - lag]) * for_gaps)
        return np.clip(correlations, -1, 1)

    def _departures_beside(self, other: "FuzzySeries") -> list[np.ndarray]:
        """X* and Y* less their means, as quadrature terms, on the rows that both have."""
        if not isinstance(other, FuzzySeries):
            raise SettingError(f"Expected a FuzzySeries; got a {type(other).__name__}.")
        _, _, sides = self._paired(other)
        seen = self._require_rows(self._seen & other._seen, 2)
        departures = []
        for centre, (below, above) in ((self._centre, sides[:2]), (other._centre, sides[2:])):
            middles = (centre[:, None] + (above - below) / 2)[seen]
            varies = np.ptp(middles, axis=0).max() > 1e-12 * np.abs(middles).max()
            terms = quadrature_terms(middles - middles.mean(axis=0))
            departures.append(terms if varies else np.zeros_like(terms))
        return departures

    @property
    def _seen(self) -> np.ndarray:
        return ~np.isnan(self._centre)

    def _trimmed(self) -> Self:
        """Without the gaps at its ends."""
        seen = np.flatnonzero(self._require_rows(self._seen, 1))
        return self[seen[0] : seen[-1] + 1]

    def _require_rows(self, usable: np.ndarray, needed: int) -> np.ndarray:
        if usable.sum() < needed:
            raise TooShortError(
                f"The series is too short: it has {usable.sum()} usable rows, and at least "
                f"{needed} rows are needed.",
                needed,
            )
        return usable

    def _at(
        self, index: pd.Index, centre: np.ndarray, below: np.ndarray, above: np.ndarray
    ) -> Self:
        series = copy.copy(self)
        blank = 0 * (centre + below[:, 0])
        series.index, series._centre = index, centre + blank
        series._below, series._above = below + blank[:, None], above + blank[:, None]
        return series

    def _like(self, centre: np.ndarray, below: np.ndarray, above: np.ndarray) -> Self:
        return self._at(self.index, centre, below, above)

    def _plain(self, values: np.ndarray) -> pd.Series:
        if values.shape != self._centre.shape:
            raise SettingError(f"Give one value, or one for each of the {len(self)} rows.")
        plain = pd.Series(np.where(self._seen, values, np.nan), self.index, name=self.name)
        plain.attrs["calendar"] = self._grid.calendar
        return plain

    def _container_with(self, other: Fuzzy) -> Fuzzy:
        if isinstance(other, FuzzySeries) and not other.index.equals(self.index):
            raise DataError("The two fuzzy series are at different times. Slice them to match.")
        return self

    def _where(self, faults: np.ndarray) -> str:
        return first_row(faults, self.index, self._grid)


def _of_unit_size(departures: np.ndarray) -> np.ndarray:
    if not departures.any():
        raise DataError("The series (or its difference) is constant, so it has no correlation.")
    scaled = departures / np.abs(departures).max()
    return scaled / np.linalg.norm(scaled)
