"""Choosing the few terms of each rule's equation, by forward selection."""

from typing import Any, NamedTuple

import numpy as np

_RIDGE = 1e-4  # of a column's sum of squares
_ROUNDS = 3
_LARGE_ERROR = 5  # scales; a squared loss turns linear beyond
_SMALL_ERROR = 0.3  # of the mean absolute error; smaller ones count by their squares


class Rows(NamedTuple):
    """`x` is standardised, and ends in a column of ones. `scale` is each error's usual size.

    The loss is about the absolute error, unless it `is_squared`.
    """

    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    scale: np.ndarray
    is_squared: bool = False

    def losses(self, errors: np.ndarray, chosen: Any = slice(None)) -> np.ndarray:
        sizes = np.abs(errors) / self.scale[chosen]
        return self.weights[chosen] * (
            np.hypot(sizes, _LARGE_ERROR) - _LARGE_ERROR
            if self.is_squared
            else np.arcsinh(sizes / 2)
        )

    def weights_for(self, errors: np.ndarray, chosen: Any = slice(None)) -> np.ndarray:
        """Those with which least squares moves from these errors toward the median."""
        scale = self.scale[chosen]
        sizes = np.abs(errors) / scale
        floor = _SMALL_ERROR * sizes.mean() + 1e-6
        doubt = (
            np.hypot(sizes, _LARGE_ERROR)
            if self.is_squared
            else np.maximum(sizes, floor) * np.hypot(1, sizes / 2)
        )
        weights = self.weights[chosen] / scale**2 / doubt
        return weights / weights.mean()


def solved(gram: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Least squares from the sums of products, with a ridge that only steadies it."""
    ridge = _RIDGE * np.einsum("...ii->...i", gram) + 1e-9
    steadied = gram + ridge[..., None] * np.eye(gram.shape[-1])
    return np.linalg.solve(steadied, moments[..., None])[..., 0]


def median_fit(
    columns: np.ndarray, rows: Rows, errors: np.ndarray, ridges: np.ndarray | float = 0.0
) -> np.ndarray:
    """The coefficients of the median, by reweighted least squares from a model's `errors`."""
    for _ in range(_ROUNDS):
        weighted = columns.T * rows.weights_for(errors)
        coefficients = solved(
            weighted @ columns + ridges * np.eye(len(weighted)), weighted @ rows.y
        )
        errors = rows.y - columns @ coefficients
    return coefficients


def forward_selection(
    gram: np.ndarray,
    moments: np.ndarray,
    groups: np.ndarray,
    room: np.ndarray,
    least_gains: np.ndarray,
) -> list[int]:
    """Columns in the order in which they lower the squared error most.

    `groups` has each column's group, which may take `room[group]` of them. A column must gain its
    `least_gains`; those for which that is negative are taken first.
    """
    floor, room = _RIDGE * gram.diagonal() + 1e-9, room.copy()
    left, moments = gram.diagonal() + floor, moments.astype(float)
    chosen: list[int] = []
    factors = np.empty((0, len(gram)))
    while True:
        gains = np.where(least_gains < 0, np.inf, moments**2 / np.maximum(left, floor))
        gains[(room[groups] <= 0) | (gains <= least_gains)] = 0
        gains[chosen] = 0
        if not gains.any():
            return chosen
        chosen.append(best := int(gains.argmax()))
        room[groups[best]] -= 1
        root = np.sqrt(max(left[best], floor[best]))
        factor = (gram[best] - factors[:, best] @ factors) / root
        left, moments = left - factor**2, moments - factor * moments[best] / root
        factors = np.vstack([factors, factor])


def chosen_terms(
    rows: Rows,
    strengths: np.ndarray,
    errors: np.ndarray,
    may_be_term: np.ndarray,
    counts: tuple[int, int],
    least_share: float,
    ridges: np.ndarray,
) -> np.ndarray:
    """(rules + 1, columns): the terms of each rule's equation, and then of the shared one.

    `counts` are the most terms of a rule's own and the most that are shared. A term must take
    `least_share` off the squared error.
    """
    (_, n_rules), usable = strengths.shape, np.flatnonzero(may_be_term)
    weights, size = rows.weights_for(errors), len(usable)
    x = (rows.x[:, usable] * np.sqrt(weights)[:, None]).astype(np.float32)
    shares = np.column_stack([strengths, np.ones(len(x))]).astype(np.float32)
    columns = (shares[:, :, None] * x[:, None]).reshape(len(x), -1)
    gram = columns.T @ columns + np.diag(ridges[:, usable].ravel())
    moments = (rows.y * np.sqrt(weights)).astype(np.float32) @ columns
    groups = np.arange(n_rules + 1).repeat(size)
    least_gains = np.full((n_rules + 1, size), least_share * (weights @ errors**2))
    least_gains[:-1, -1], least_gains[-1, -1] = -1, np.inf  # each rule has its own constant
    least_gains[: int(n_rules == 1), :-1] = np.inf
    # The shared terms come first, or every rule would spend its own on the same inputs.
    shared = forward_selection(
        gram, moments, groups, np.append(np.ones(n_rules), counts[1] // 2), least_gains.ravel()
    )
    least_gains.ravel()[shared] = -1
    room = np.append(np.full(n_rules, counts[0] + 1), counts[1])
    has_term = np.zeros((n_rules + 1) * size, dtype=bool)
    has_term[forward_selection(gram, moments, groups, room, least_gains.ravel())] = True
    found = np.zeros((n_rules + 1, len(may_be_term)), dtype=bool)
    found[:, usable] = has_term.reshape(n_rules + 1, size)
    return found


def columns_of(x: np.ndarray, strengths: np.ndarray, has_term: np.ndarray) -> np.ndarray:
    """A column for each term: its input times its rule's strength."""
    rules, inputs = np.nonzero(has_term)
    return np.column_stack([strengths, np.ones(len(x))])[:, rules] * x[:, inputs]
