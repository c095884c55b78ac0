"""Columns that only number their rows."""

import numpy as np


def looks_like_counter(values: np.ndarray, by_ones: bool) -> bool:
    """Whole numbers that mostly advance by one step, in the file's order or once sorted."""
    if len(values) < 2 or np.isnan(values).any() or (values % 1).any():
        return False
    unique = np.unique(values)
    step = 1 if by_ones else np.diff(unique).min(initial=np.inf)
    steps = np.diff(values)
    in_order = max(np.mean(steps == step), np.mean(steps == -step))
    is_shuffled = len(unique) == len(values) > 8 and np.mean(np.diff(unique) == step) > 0.9
    return bool(in_order >= 0.75 or is_shuffled)
