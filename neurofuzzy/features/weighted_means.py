"""Weighted means and slopes. They need no starting value, and read no later row."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

_RIDGE, _LEAST_RIDGE = 0.1, 0.003  # of each column's mean square; for one that has been still


def weighted_mean(values: np.ndarray, half_life: float) -> np.ndarray:
    """The mean up to each row, along the first axis. In one column, gaps are passed over."""
    if values.ndim == 1 and np.isnan(values).any():
        return pd.Series(values).ewm(halflife=half_life).mean().to_numpy()
    return decayed_mean(values, 0.5 ** (1 / half_life))


def decayed_mean(values: np.ndarray, decay: float) -> np.ndarray:
    """The same for rows with no gaps, where each counts `decay` times as much as the next."""
    # Small fits call this hundreds of times, so it is one pass, without pandas' fixed cost.
    with_ones = np.column_stack([values, np.ones(len(values))])
    sums = lfilter([1.0], [1.0, -decay], with_ones, axis=0)
    return (sums[:, :-1] / sums[:, -1:]).reshape(values.shape)


def running_slopes(values: np.ndarray) -> np.ndarray:
    """The least-squares slope of the rows up to each."""
    rows, centred = np.arange(float(len(values))), values - values[0]
    products = np.cumsum(rows * centred) - rows / 2 * np.cumsum(centred)
    return products / np.maximum(rows * (rows + 1) * (rows + 2) / 12, 0.5)


def running_regression(x: np.ndarray, y: np.ndarray, half_life: float, block: int) -> np.ndarray:
    """At each row, the ridge slopes (rows, columns) of `y` on `x`, which are both near zero.

    They are found anew as each `block` of rows ends, and `half_life` is in blocks. Rows with a gap
    count for nothing.
    """
    (n_rows, n_columns), decay = x.shape, 0.5 ** (1 / half_life)
    both = np.column_stack([x, y])[: n_rows - n_rows % block]
    both[np.isnan(both).any(axis=1)] = 0
    both = both.reshape(-1, block, n_columns + 1)
    sums = np.concatenate([np.zeros((1, n_columns + 1, n_columns + 1)), both.mT @ both / block])
    means = lfilter([1 - decay], [1, -decay], sums, axis=0)
    gram, cross = means[:, :-1, :-1], means[:, :-1, -1:]
    penalty = np.eye(n_columns) * (_RIDGE * gram + _LEAST_RIDGE)
    return np.linalg.solve(gram + penalty, cross)[np.arange(1, n_rows + 1) // block, :, 0]
