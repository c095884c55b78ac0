"""What the calendar and the covariates account for in the target's changes."""

from typing import Self

import numpy as np

from neurofuzzy.features.cycles import calendar_slots, repeated_cycles
from neurofuzzy.features.history import History
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.storage.registry import saveable

_HALF_LIVES = (2, 8)
_MOST_ROWS = 20_000  # the newest
_CHANGES_PER_TERM = 2.5
_ITERATIONS = 15
_RIDGE = 1e-4


@saveable
class Explainer:
    """A robust regression of the target's changes on those of the calendar and the covariates.

    In changes, an outlier or a shift of level is one or two odd rows, which the Huber loss passes
    over. A flag's few days are all the rows that set its coefficient, so they are still explained.
    """

    def __init__(self) -> None:
        self.by_slot_: dict[str, np.ndarray] = {}
        self.slopes_: dict[str, np.ndarray] = {}
        self.scale_ = np.inf

    def fit(self, history: History) -> Self:
        rows = np.flatnonzero(~np.isnan(history.observed))[-_MOST_ROWS:]
        slots = calendar_slots(history)
        blocks = {("covariate", name): _terms(history, name)[rows] for name in history.covariates}
        for name in repeated_cycles(history, times=3):
            blocks["calendar", name] = np.eye(slots[name].max() + 1)[slots[name][rows]]
        while blocks and sum(b.shape[1] for b in blocks.values()) * _CHANGES_PER_TERM > len(rows):
            blocks.popitem()
        if not blocks:
            return self
        x, y = np.diff(np.hstack(list(blocks.values())), axis=0), np.diff(history.observed[rows])
        coefficients, self.scale_ = _huber_regression(x, y)
        edges = np.cumsum([block.shape[1] for block in blocks.values()])[:-1]
        for (kind, name), own in zip(blocks, np.split(coefficients, edges), strict=True):
            (self.slopes_ if kind == "covariate" else self.by_slot_)[name] = own
        return self

    def by_covariates(self, history: History) -> np.ndarray:
        """At each of the history's times, up to a constant."""
        parts = (_terms(history, name) @ slopes for name, slopes in self.slopes_.items())
        return sum(parts, np.zeros(len(history.times)))

    def by_calendar(self, history: History) -> np.ndarray:
        found = np.zeros(len(history.times))
        slots = calendar_slots(history) if self.by_slot_ else {}
        for name, effects in self.by_slot_.items():
            found += np.append(effects, 0)[np.minimum(slots[name], len(effects))]
        return found


def _terms(history: History, name: str) -> np.ndarray:
    """A covariate's value, the one before, and its weighted means. Beyond its ends it is level."""
    known = history.covariates[name]
    seen = np.flatnonzero(~np.isnan(known))
    if not len(seen):
        return np.zeros((len(history.times), 2 + len(_HALF_LIVES)))
    values = known[np.clip(np.arange(len(history.times)), seen[0], seen[-1])]
    values = np.where(np.isnan(values), known[seen[0]], values) - known[seen[0]]
    means = [weighted_mean(values, half_life) for half_life in _HALF_LIVES]
    return np.column_stack([values, np.append(0, values[:-1]), *means])


def _huber_regression(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients, and the residuals' scale.

    This reweights least squares. scikit-learn's L-BFGS stops before it has fitted a rare flag, and
    takes longer than the whole fit of a short series.
    """
    lengths = np.sqrt((x**2).sum(axis=0))
    x = x / np.where(lengths > 0, lengths, np.inf)
    weights, least_scale = np.ones(len(y)), 1e-3 * np.median(np.abs(y[y != 0])) if y.any() else 1.0
    for _ in range(_ITERATIONS):
        weighted = x * weights[:, None]
        gram = weighted.T @ x
        penalty = _RIDGE * gram.diagonal() + 1e-12
        coefficients = np.linalg.solve(gram + np.diag(penalty), weighted.T @ y)
        sizes = np.abs(y - x @ coefficients)
        scale = max(1.48 * float(np.median(sizes)), least_scale)
        weights = scale / np.maximum(sizes, scale)
    return coefficients / np.where(lengths > 0, lengths, np.inf), scale
