"""What a fuzzy number and a series of them share. On a series, everything acts row by row."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from numbers import Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from neurofuzzy.errors import DataError, SettingError, check_number
from neurofuzzy.fuzzy import flanks

Operand: TypeAlias = "Fuzzy | float"


class Fuzzy(ABC):
    """A centre, with a flank below it and a flank above it. A_a is the alpha-value at a."""

    _centre: np.ndarray
    _below: np.ndarray
    _above: np.ndarray

    __array_ufunc__ = None  # so that a NumPy number times this reaches __rmul__
    __pandas_priority__ = 5000

    @abstractmethod
    def _like(self, centre: np.ndarray, below: np.ndarray, above: np.ndarray) -> Self:
        """Other values in the same kind of container."""

    @abstractmethod
    def _plain(self, values: np.ndarray) -> Any:
        """Crisp results as the caller expects them."""

    @abstractmethod
    def _container_with(self, other: "Fuzzy") -> "Fuzzy":
        """Whichever of the two has the shape of a result."""

    @abstractmethod
    def _where(self, faults: np.ndarray) -> str:
        """Words that say where the first fault is."""

    @property
    def centre(self) -> Any:
        """The value whose membership is 1."""
        return self._plain(self._centre)

    @property
    def left(self) -> Any:
        """The left spread: the distance from the centre down to where membership ends."""
        return self._plain(self._below[..., 0])

    @property
    def right(self) -> Any:
        """The right spread: the distance from the centre up to where membership ends."""
        return self._plain(self._above[..., 0])

    def membership(self, x: ArrayLike) -> Any:
        """Compute the degree to which `x` belongs.

        Parameters
        ----------
        x : float or array-like
            The crisp values. A series takes one for all rows, or one for each.

        Returns
        -------
        float, ndarray or Series
            The degrees, from 0 to 1.
        """
        offset = np.asarray(x, dtype=float) - self._centre
        lower, upper = flanks.level_at(self._below, -offset), flanks.level_at(self._above, offset)
        return self._plain(np.where(offset < 0, lower, upper))

    def credibility(self, x: ArrayLike) -> Any:
        """Compute the credibility of being at most `x`.

        It is `(sup of membership up to x + 1 - sup of membership beyond x) / 2`.

        Parameters
        ----------
        x : float or array-like
            The crisp values. A series takes one for all rows, or one for each.

        Returns
        -------
        float, ndarray or Series
            The credibilities, from 0 to 1.
        """
        offset = np.asarray(x, dtype=float) - self._centre
        lower = flanks.level_at(self._below, -offset)
        upper = flanks.level_at(self._above, offset, beyond=True)
        return self._plain(np.where(offset < 0, lower / 2, 1 - upper / 2))

    def alpha_cut(self, alpha: ArrayLike) -> tuple[Any, Any]:
        """Find the interval whose membership is at least `alpha`.

        Parameters
        ----------
        alpha : float or array-like
            The level, from 0 to 1. At 0, the interval is the support.

        Returns
        -------
        low : float, ndarray or Series
            The interval's lower end.
        high : float, ndarray or Series
            Its upper end.
        """
        low, high = self._cut(_checked_alpha(alpha))
        return self._plain(low), self._plain(high)

    def alpha_value(self, alpha: ArrayLike) -> Any:
        """Find the least value whose credibility is `alpha`.

        Parameters
        ----------
        alpha : float or array-like
            The credibility, from 0 to 1.

        Returns
        -------
        float, ndarray or Series
            The alpha-value, written `A_a` for a number A at credibility a.
        """
        level = _checked_alpha(alpha)
        low, high = self._cut(2 * np.minimum(level, 1 - level))
        return self._plain(np.where(level <= 0.5, low, high))

    def __add__(self, other: Operand) -> Any:
        """(A + B)_a = A_a + B_a"""
        result, other, (below, above, other_below, other_above) = self._paired(other)
        return result._like(self._centre + other._centre, below + other_below, above + other_above)

    __radd__ = __add__

    def __mul__(self, factor: float) -> Self:
        """(kA)_a = k A_a, or k A_(1-a) for negative k."""
        if not isinstance(factor, Real) or not np.isfinite(float(factor)):
            raise SettingError(f"A fuzzy number is scaled by one finite number; got {factor!r}.")
        below, above = (self._above, self._below) if factor < 0 else (self._below, self._above)
        size = abs(float(factor))
        return self._like(float(factor) * self._centre, size * below, size * above)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Self:
        return self * (1 / divisor)

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: Operand) -> Any:
        """The ordinary difference A + (-1)B, in which spreads add."""
        return self + -other

    def __rsub__(self, other: float) -> Self:
        return -self + other

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self) or not isinstance(other, Fuzzy):
            return NotImplemented
        try:
            _, _, sides = self._paired(other)
        except DataError:
            return False
        pairs = zip([self._centre, *sides[:2]], [other._centre, *sides[2:]], strict=True)
        return all(np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in pairs)

    def generalised_difference(self, other: Operand) -> Any:
        """Subtract in such a way that A less A is 0.

        The result's a-cut is the range of the alpha-values' difference `A_b - B_b`, for b from a/2
        to 1 - a/2.

        Parameters
        ----------
        other : FuzzyNumber, FuzzySeries or float
            The operand B, where A is this one. Two series must have the same times.

        Returns
        -------
        FuzzyNumber or FuzzySeries
            The difference, which is a series if either operand is.
        """
        result, other, (below, above, other_below, other_above) = self._paired(other)
        lower, upper = below - other_below, above - other_above
        reaches = (np.maximum(lower, -upper)[..., ::-1], np.maximum(-lower, upper)[..., ::-1])
        sides = (np.maximum.accumulate(reach, axis=-1)[..., ::-1] + 0.0 for reach in reaches)
        return result._like(self._centre - other._centre, *sides)

    def distance(self, other: Operand) -> Any:
        """Compute the distance: the integral over a of `abs(A_a - B_a)`, for alpha-values at a.

        Parameters
        ----------
        other : FuzzyNumber, FuzzySeries or float
            The operand B, where A is this one. Two series must have the same times.

        Returns
        -------
        float or Series
            The distance, row by row if either operand is a series.
        """
        result, other, (below, above, other_below, other_above) = self._paired(other)
        apart = (self._centre - other._centre)[..., None]
        gaps = apart - below + other_below, apart + above - other_above
        return result._plain(sum(map(flanks.mean_size, gaps), np.zeros(())) / 2)

    def similarity(self, other: Operand) -> Any:
        """Compute the area under the lesser membership over the area under the greater.

        Parameters
        ----------
        other : FuzzyNumber, FuzzySeries or float
            The operand B, where A is this one. Two series must have the same times.

        Returns
        -------
        float or Series
            The similarity from 0 to 1, row by row if either operand is a series.
        """
        result, other, sides = self._paired(other)
        below, above, other_below, other_above = sides
        apart, size = (self._centre - other._centre)[..., None], flanks.mean_size
        # Intervals [a, b] and [c, d] overlap by (|b - c| + |d - a| - |a - c| - |b - d|) / 2.
        across = size(apart + above + other_below) + size(apart - below - other_above)
        along = size(apart - below + other_below) + size(apart + above - other_above)
        areas = size(below + above) + size(other_below + other_above)
        meet = np.abs(apart) <= np.where(apart > 0, below + other_above, above + other_below)
        overlap = np.where(meet[..., 0], np.clip((across - along) / 2, 0, areas / 2), 0)
        share = overlap / np.where(areas > 0, areas - overlap, 1)
        return result._plain(np.where(areas == 0, meet[..., 0], share) + 0 * apart[..., 0])

    def box_cox(self, power: float) -> Self:
        """Transform every alpha-value x to `(x^power - 1) / power`.

        Parameters
        ----------
        power : float
            The power. At 0, the transform is the logarithm.

        Returns
        -------
        FuzzyNumber or FuzzySeries
            The transformed values.

        Raises
        ------
        DataError
            If membership reaches below 0, or reaches 0 at a power that is not positive.
        """
        check_number("The Box-Cox power", power, -np.inf)
        low = self._centre - self._below[..., 0]
        faults = low < 0 if power > 0 else low <= 0
        if faults.any():
            raise DataError(
                f"Box-Cox needs positive values, but membership reaches down to "
                f"{low[faults].flat[0]:g}{self._where(faults)}. Add a constant first."
            )
        return self._mapped(lambda x: special.boxcox(np.maximum(x, 0), power))

    def inverse_box_cox(self, power: float) -> Self:
        """Undo `box_cox`.

        Parameters
        ----------
        power : float
            The power that `box_cox` was given.

        Returns
        -------
        FuzzyNumber or FuzzySeries
            The values in their first units. Anything below the transform's range gives 0.

        Raises
        ------
        DataError
            If the power is negative and membership reaches `-1 / power`.
        """
        check_number("The Box-Cox power", power, -np.inf)
        high = self._centre + self._above[..., 0]
        faults = power * high <= -1
        if power < 0 and faults.any():
            raise DataError(
                f"No value has a Box-Cox transform of {-1 / power:g} or more at power {power:g}, "
                f"but membership reaches that far{self._where(faults)}. Use a power of 0 or more."
            )
        return self._mapped(lambda y: np.where(power * y <= -1, 0, special.inv_boxcox(y, power)))

    def _mapped(self, rising: Callable[[np.ndarray], np.ndarray]) -> Self:
        centre = self._centre[..., None]
        low, high = centre - flanks.curved(self._below), centre + flanks.curved(self._above)
        below, above = rising(centre) - rising(low), rising(high) - rising(centre)
        return self._like(rising(self._centre), np.maximum(below, 0), np.maximum(above, 0))

    def _cut(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        below, above = flanks.reach_at(self._below, level), flanks.reach_at(self._above, level)
        return self._centre - below, self._centre + above

    def _paired(self, other: Operand) -> tuple["Fuzzy", "Fuzzy", list[np.ndarray]]:
        """The container for a result, `other` as fuzzy, and all four flanks on the same levels."""
        if isinstance(other, Real) and np.isfinite(float(other)):
            crisp = np.zeros((*self._centre.shape, 2))
            other = self._like(np.full(self._centre.shape, float(other)), crisp, crisp)
        if not isinstance(other, Fuzzy):
            raise SettingError(
                "Expected a FuzzyNumber, a FuzzySeries or one finite number; got "
                f"{type(other).__name__}."
            )
        sides = flanks.on_same_levels(self._below, self._above, other._below, other._above)
        return self._container_with(other), other, sides


def _checked_alpha(alpha: ArrayLike) -> np.ndarray:
    level = np.asarray(alpha, dtype=float)
    if not ((level >= 0) & (level <= 1)).all():
        raise SettingError(f"alpha must lie from 0 to 1; got {alpha!r}.")
    return level
