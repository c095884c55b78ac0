"""Fewer inputs: a chosen subset, or principal components."""

from numbers import Integral
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.preprocessing import StandardScaler
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from neurofuzzy.errors import check_choice, check_count, check_number
from neurofuzzy.features.transformers.columns import ColumnStep, finite_targets
from neurofuzzy.features.transformers.mutual_information import bin_by_rank, mutual_information
from neurofuzzy.storage.registry import saveable

_MOST_TARGETS = 24
_ROUNDING = 1e-12


@saveable
class SelectInputs(ColumnStep):
    """A step that keeps the inputs that tell most about the target, best first.

    Parameters
    ----------
    n_inputs : int, default=30
        How many to keep. If there are no more than this, all are kept.
    method : {"mrmr", "mi", "correlation"}, default="mrmr"
        The "mrmr" method chooses one at a time, by mutual information with the target less
        `redundancy` times the mean mutual information with those already chosen; copies of those
        come last. "mi" ranks by mutual information with the target alone, and "correlation" by
        absolute correlation.
    redundancy : float, default=0.5
        The weight of redundancy in "mrmr".

    Attributes
    ----------
    selected_ : list of str
        The names kept, in order of choice.
    scores_ : DataFrame
        One row for each candidate, the chosen first. `relevance` is averaged over the target's
        columns; `redundancy` and `score` are as at the moment of choice, or of the last choice for
        the rest; `selected` says whether it was kept.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import neurofuzzy as nf
    >>> values = np.random.default_rng(0).normal(size=(300, 3))
    >>> X = pd.DataFrame(values, columns=["rain", "heat", "wind"])
    >>> nf.SelectInputs(1).fit(X, X["heat"] ** 2).selected_
    ['heat']
    """

    def __init__(
        self, n_inputs: int = 30, *, method: str = "mrmr", redundancy: float = 0.5
    ) -> None:
        self.n_inputs = n_inputs
        self.method = method
        self.redundancy = redundancy

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose among the columns of `X`.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_candidates)
            The candidate inputs.
        y : array-like of shape (n_rows,) or (n_rows, n_steps)
            The target, in one column or one for each step ahead.

        Returns
        -------
        self
            The fitted step.
        """
        check_count("n_inputs", self.n_inputs)
        check_choice("method", self.method, ("mrmr", "mi", "correlation"))
        check_number("redundancy", self.redundancy, allow_low=True)
        values, targets = validate_data(
            self, X, y, dtype=np.float64, multi_output=True, y_numeric=True, ensure_min_samples=2
        )
        targets = finite_targets(targets).reshape(len(values), -1)
        n_kept = min(self.n_inputs, values.shape[1])
        unit = _unit_columns(values)
        redundancy = np.zeros(values.shape[1])
        if self.method == "correlation":
            relevance = np.abs(unit.T @ _unit_columns(targets)).mean(axis=1)
        else:
            bins = bin_by_rank(values)
            relevance = _mean_information(bins, targets)
        if self.method == "mrmr":
            chosen, redundancy = _choose_greedily(bins, unit, relevance, self.redundancy, n_kept)
        else:
            chosen = np.lexsort((-relevance, ~unit.any(axis=0)))[:n_kept].tolist()
        self._record(chosen, relevance, redundancy)
        return self

    def _record(self, chosen: list[int], relevance: np.ndarray, redundancy: np.ndarray) -> None:
        score = relevance - self.redundancy * redundancy
        kept = np.isin(np.arange(len(score)), chosen)
        rest = [position for position in np.argsort(-score, kind="stable") if not kept[position]]
        names = self._input_names()
        self.positions_ = chosen
        self.selected_ = [names[position] for position in chosen]
        self.scores_ = pd.DataFrame(
            {"relevance": relevance, "redundancy": redundancy, "score": score, "selected": kept},
            index=pd.Index(names, name="input"),
        ).take([*chosen, *rest])

    def _transform(self, values: np.ndarray) -> np.ndarray:
        return values[:, self.positions_]

    def _output_names(self) -> list[str]:
        return self.selected_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


@saveable
class PrincipalComponents(ColumnStep):
    """A step that replaces the standardised inputs by their leading principal components.

    Parameters
    ----------
    n_components : int or float, default=0.99
        How many to keep or, if below 1, the share of variance to keep. Components with no variance
        are never kept, so parts that sum to another input do no harm.

    Attributes
    ----------
    selected_ : list of str
        The components' names, `pc1, pc2, ...`.
    scores_ : DataFrame
        Each kept component's `variance_share`, and the `cumulative` share.
    loadings_ : DataFrame
        The weights, with a row for each input and a column for each component.
    """

    def __init__(self, n_components: float = 0.99) -> None:
        self.n_components = n_components

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Find the components.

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
        if isinstance(self.n_components, Integral):
            check_count("n_components", self.n_components)
        else:
            check_number("n_components, unless a whole number,", self.n_components, 0, 1)
        values = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        scaler = StandardScaler().fit(values)
        self.mean_, self.scale_ = scaler.mean_, scaler.scale_
        standard = (values - self.mean_) / self.scale_
        variances, axes = np.linalg.eigh(standard.T @ standard)
        shares = variances[::-1] / (variances.sum() or 1)
        if self.n_components >= 1:
            wanted = int(self.n_components)
        else:
            wanted = int(np.searchsorted(shares.cumsum(), self.n_components)) + 1
        n_kept = max(1, min(wanted, int(np.count_nonzero(shares > _ROUNDING))))
        shares, axes = shares[:n_kept], axes[:, ::-1][:, :n_kept]
        # LAPACK's signs are arbitrary; make each component's largest weight positive.
        axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(n_kept)])
        self.selected_ = [f"pc{number + 1}" for number in range(n_kept)]
        self.loadings_ = pd.DataFrame(axes, index=self._input_names(), columns=self.selected_)
        self.scores_ = pd.DataFrame(
            {"variance_share": shares, "cumulative": shares.cumsum()}, index=self.selected_
        )
        return self

    def _transform(self, values: np.ndarray) -> np.ndarray:
        # One memory layout, so that a reloaded model rounds as the original did.
        return (values - self.mean_) / self.scale_ @ np.ascontiguousarray(self.loadings_)

    def _output_names(self) -> list[str]:
        return self.selected_


def _unit_columns(values: np.ndarray) -> np.ndarray:
    """Centred columns of length 1, whose products are correlations; constant ones are zero."""
    centred = np.subtract(values, values[0], dtype=float)
    centred -= centred.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return centred / np.where(lengths > 0, lengths, 1)


def _mean_information(bins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    n_steps = targets.shape[1]
    steps = np.linspace(0, n_steps - 1, min(n_steps, _MOST_TARGETS)).round().astype(int)
    return np.mean([mutual_information(bins, step) for step in bin_by_rank(targets[:, steps])], 0)


def _choose_greedily(
    bins: np.ndarray, unit: np.ndarray, relevance: np.ndarray, weight: float, n_kept: int
) -> tuple[list[int], np.ndarray]:
    """The chosen positions in order, and each column's mean information with earlier choices."""
    chosen: list[int] = []
    redundancy = np.zeros(len(bins))
    waiting = np.arange(len(bins))
    # A mean dilutes one exact copy among the other choices, so copies are tracked separately.
    adds_nothing = np.count_nonzero(unit, axis=0) == 0
    while True:
        score = relevance[waiting] - weight * redundancy[waiting]
        best = int(waiting[np.lexsort((-score, adds_nothing[waiting]))[0]])
        chosen.append(best)
        if len(chosen) == n_kept:
            return chosen, redundancy
        waiting = waiting[waiting != best]
        adds_nothing |= np.abs(unit[:, best] @ unit) > 1 - _ROUNDING
        shared = mutual_information(bins[waiting], bins[best])
        redundancy[waiting] += (shared - redundancy[waiting]) / len(chosen)
