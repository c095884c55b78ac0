"""Which rows of a table are held back."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from neurofuzzy.errors import DataError, SettingError, check_count
from neurofuzzy.series.folds import (
    Fold,
    TimeFold,
    blocked_folds,
    dealt_folds,
    last_folds,
    leaving_out,
)

FEWEST_TRAINING_ROWS = 6

_INTERVAL_FOLDS = 5
_ENOUGH_ERRORS = 300
_MOST_ORDERED_INTERVAL_FOLDS = 2


def dealing_order(n_rows: int, classes: np.ndarray | None, seed: int | None) -> np.ndarray:
    """A random order, class by class, so that rows taken at even gaps keep the classes' shares."""
    order = np.random.default_rng(seed).permutation(n_rows)
    return order if classes is None else order[np.argsort(classes[order], kind="stable")]


def held_back(
    n_rows: int, test: Any, n_folds: int | None, order: np.ndarray | None
) -> Sequence[Fold | TimeFold]:
    """With no `order`, the rows are in time order, and each fold trains only on earlier ones."""
    folds: Sequence[Fold | TimeFold]
    if n_folds is None:
        count = min(_test_count(test, n_rows), n_rows)
        evenly = ((np.arange(count) + 0.5) * n_rows / count).astype(int)
        folds = (
            last_folds(n_rows, 1, count) if order is None else [leaving_out(order[evenly], n_rows)]
        )
    else:
        check_count("split.folds", n_folds, 2)
        if n_folds > n_rows or (order is None and n_folds == n_rows):
            raise SettingError(f"split.folds={n_folds} is too many for the {n_rows} usable rows.")
        if order is None:
            folds = last_folds(n_rows, n_folds, n_rows // (n_folds + 1))
        else:
            folds = dealt_folds(order, n_folds)
    if len(folds[0].train) < FEWEST_TRAINING_ROWS:
        remedy = (
            "Lower split.folds."
            if order is None and n_folds
            else "Lower split.test, or raise split.folds."
        )
        raise DataError(
            f"Holding back {n_rows - len(folds[0].train)} of {n_rows} usable rows leaves fewer "
            f"than {FEWEST_TRAINING_ROWS} to train on. {remedy}"
        )
    return folds


def interval_folds(n_rows: int, is_ordered: bool, seed: int | None) -> Sequence[Fold | TimeFold]:
    """Fifths of the training rows, as many as give enough errors."""
    length = max(n_rows // _INTERVAL_FOLDS, 1)
    count = math.ceil(_ENOUGH_ERRORS / length)
    if is_ordered:
        return last_folds(n_rows, min(count, _MOST_ORDERED_INTERVAL_FOLDS), length)
    return blocked_folds(dealing_order(n_rows, None, seed), _INTERVAL_FOLDS)[-count:]


def _test_count(test: Any, n_rows: int) -> int:
    if isinstance(test, Integral) and not isinstance(test, bool) and int(test) > 0:
        return int(test)
    if isinstance(test, Real) and 0 < float(test) < 1:
        return max(1, round(float(test) * n_rows))
    raise SettingError(
        f"split.test must be a fraction between 0 and 1, or a number of rows; got {test!r}."
    )
