"""Rank-based normalisation of inputs."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from sklearn.utils.validation import validate_data

from neurofuzzy.errors import SettingError, check_number
from neurofuzzy.features.transformers.columns import ColumnStep
from neurofuzzy.storage.registry import saveable

_MOST_KNOTS = 1000


@saveable
class NormalScores(ColumnStep):
    """A step that replaces values by Blom's normal scores, `Phi^-1((rank - 3/8) / (n + 1/4))`.

    Ties share their mean rank. New values are interpolated between the training values, and
    continue on a straight line beyond them, so a record high still scores highest.

    Parameters
    ----------
    columns : str or sequence of str, default="all"
        Either "all"; "non_normal", for those failing a Kolmogorov-Smirnov test against the normal
        with their own mean and deviation; or names and patterns such as `"*imf1*"`.
    significance : float, default=0.05
        The p-value below which that test fails.

    Attributes
    ----------
    selected_ : list of str
        The names of the transformed columns. The others pass through unchanged.
    """

    def __init__(self, columns: str | Sequence[str] = "all", *, significance: float = 0.05) -> None:
        self.columns = columns
        self.significance = significance

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Learn each chosen column's ranks.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.
        y : array-like, optional
            Ignored.

        Returns
        -------
        self
            The fitted step.
        """
        check_number("significance", self.significance, 0, 1)
        values = validate_data(self, X, dtype=np.float64)
        names = self._input_names()
        self.positions_ = self._choose(values, names)
        self.selected_ = [names[position] for position in self.positions_]
        self.knots_ = [_knots(values[:, position]) for position in self.positions_]
        return self

    def _choose(self, values: np.ndarray, names: list[str]) -> list[int]:
        patterns = self.columns
        if isinstance(patterns, str):
            if patterns == "all":
                return list(range(len(names)))
            if patterns == "non_normal":
                return [i for i, column in enumerate(values.T) if self._fails_normality(column)]
            patterns = [patterns]
        if not isinstance(patterns, Iterable) or not all(isinstance(p, str) for p in patterns):
            raise SettingError(
                f"columns must be 'all', 'non_normal' or a list of names; got {patterns!r}."
            )
        return sorted({position for pattern in patterns for position in _matches(pattern, names)})

    def _fails_normality(self, column: np.ndarray) -> bool:
        if np.ptp(column) == 0:
            return False
        return bool(stats.kstest(stats.zscore(column, ddof=1), "norm").pvalue < self.significance)

    def _transform(self, values: np.ndarray) -> np.ndarray:
        scored = np.array(values, order="F")
        for position, (knots, scores) in zip(self.positions_, self.knots_, strict=True):
            column = scored[:, position]
            inside = np.clip(column, knots[0], knots[-1])
            # The last segment's own slope is erratic when the two highest values nearly tie.
            slope = (scores[-1] - scores[0]) / (knots[-1] - knots[0])
            scored[:, position] = np.interp(inside, knots, scores) + slope * (column - inside)
        return scored

    def _output_names(self) -> list[str]:
        return self._input_names()


def _matches(pattern: str, names: list[str]) -> list[int]:
    if pattern in names:  # a name may itself hold brackets, as in "flow [m3/s]"
        return [names.index(pattern)]
    positions = [position for position, name in enumerate(names) if fnmatchcase(name, pattern)]
    if not positions:
        shown = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        raise SettingError(
            f"No input matches {pattern!r}. columns must be 'all', 'non_normal', or names and "
            f"patterns from: {shown}"
        )
    return positions


def _knots(column: np.ndarray) -> np.ndarray:
    """(2, knots): rising values above, their scores below."""
    distinct, counts = np.unique(column, return_counts=True)
    if len(distinct) == 1:
        value = distinct[0]
        return np.array([[value, value + (abs(value) or 1)], [0, 1]])
    mean_ranks = np.cumsum(counts) - (counts - 1) / 2
    scores = stats.norm.ppf((mean_ranks - 3 / 8) / (len(column) + 1 / 4))
    knots = np.array([distinct, scores])
    if len(distinct) <= _MOST_KNOTS:
        return knots
    # Thinned evenly in score, the model file stays small and the tails stay exact. Each level
    # keeps the knots on both its sides, so that the jump at a much-repeated value survives.
    above = np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MOST_KNOTS // 2))
    return knots[:, np.union1d(above, np.maximum(above - 1, 0))]
