"""Mutual information from histograms of ranks: each column is sorted once, each pair counted."""

import numpy as np
from scipy.special import xlogy

_ROWS_PER_CELL = 5
_FEWEST_BINS = 3  # two cannot see a U shape
_MOST_BINS = 64


def bin_by_rank(values: np.ndarray) -> np.ndarray:
    """(rows, columns) to (columns, rows) of equal-frequency bin numbers. Ties share a bin."""
    n_rows = len(values)
    n_bins = int(np.clip(np.sqrt(n_rows / _ROWS_PER_CELL), _FEWEST_BINS, _MOST_BINS))
    bins = np.empty(values.shape[::-1], dtype=np.uint8)
    for position, column in enumerate(values.T):
        _, which, counts = np.unique(column, return_inverse=True, return_counts=True)
        middle = (np.cumsum(counts) - counts / 2) / n_rows
        bins[position] = (middle * n_bins).astype(np.uint8)[which]
    return bins


def mutual_information(columns: np.ndarray, other: np.ndarray) -> np.ndarray:
    """I(column; other) in nats for each of the binned `columns`, less Miller and Madow's bias."""
    width = int(columns.max(initial=0)) + 1
    offsets = other.astype(np.intp) * width
    other_entropy = _entropy(np.bincount(other))
    n_cells = (int(other.max()) + 1) * width
    information = np.empty(len(columns))
    for position, column in enumerate(columns):
        joint = np.bincount(offsets + column, minlength=n_cells)
        own = joint.reshape(-1, width).sum(axis=0)
        information[position] = _entropy(own) + other_entropy - _entropy(joint)
    return np.maximum(information, 0)


def _entropy(counts: np.ndarray) -> float:
    counts = counts[counts > 0]
    total = counts.sum()
    return np.log(total) - xlogy(counts, counts).sum() / total + (len(counts) - 1) / (2 * total)
