"""One fuzzy number."""

from numbers import Real
from typing import Any, Self

import numpy as np

from neurofuzzy.errors import DataError
from neurofuzzy.fuzzy.arithmetic import Fuzzy
from neurofuzzy.fuzzy.flanks import Shape, on_same_levels, unit_flank
from neurofuzzy.storage.registry import saveable


@saveable
class FuzzyNumber(Fuzzy):
    """An LR fuzzy number.

    Its membership is `L((centre - x) / left)` below its centre and `R((x - centre) / right)` above.
    Fuzzy numbers can be added and subtracted, which both add their spreads, and multiplied or
    divided by a crisp number.

    Parameters
    ----------
    centre : float
        The value whose membership is 1.
    left, right : float
        The spreads: the distances from the centre to where membership ends.
    shape : str or callable, default="linear"
        The function L: "linear" (a triangle), "parabolic", "cosine", "elliptic", or any function
        that falls from 1 at 0 to 0 at 1.
    right_shape : str or callable, optional
        The function R; by default, the same as `shape`.

    Raises
    ------
    DataError
        If a value is not finite, or a spread is negative.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> about_ten = nf.FuzzyNumber(10, 2, 4)
    >>> about_ten.membership(12)
    0.5
    >>> about_ten.alpha_cut(0.5)
    (9.0, 12.0)
    >>> about_ten - nf.FuzzyNumber(3, 1, 1)
    FuzzyNumber(7, 3, 5)
    """

    def __init__(
        self,
        centre: float,
        left: float,
        right: float,
        shape: Shape = "linear",
        right_shape: Shape | None = None,
    ) -> None:
        for name, value in {"centre": centre, "left spread": left, "right spread": right}.items():
            if not isinstance(value, Real) or not np.isfinite(float(value)):
                raise DataError(f"The {name} must be a finite number; got {value!r}.")
            if name != "centre" and value < 0:
                raise DataError(f"The {name} is {value:g}. A spread is a distance, never negative.")
        self._centre = np.array(float(centre))
        self._below, self._above = on_same_levels(
            float(left) * unit_flank(shape), float(right) * unit_flank(right_shape or shape)
        )

    @classmethod
    def triangular(cls, centre: float, left: float, right: float) -> Self:
        """Make the triangle from `centre - left` to `centre + right`.

        Parameters
        ----------
        centre : float
            The value at the peak.
        left, right : float
            The spreads, which are never negative.

        Returns
        -------
        FuzzyNumber
            The triangle.
        """
        return cls(centre, left, right)

    def __repr__(self) -> str:
        kind = "" if len(self._below) == 2 else ", curved"
        return f"FuzzyNumber({self.centre:g}, {self.left:g}, {self.right:g}{kind})"

    @classmethod
    def _like(cls, centre: np.ndarray, below: np.ndarray, above: np.ndarray) -> Self:
        number = object.__new__(cls)
        number._centre, number._below, number._above = np.array(centre), below, above
        return number

    def _plain(self, values: np.ndarray) -> Any:
        return values if np.ndim(values) else float(values)

    def _container_with(self, other: Fuzzy) -> Fuzzy:
        return other

    def _where(self, faults: np.ndarray) -> str:
        return ""
