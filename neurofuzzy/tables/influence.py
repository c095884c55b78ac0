"""How much a fitted estimator leans on each of its inputs."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import ExtrapolationWarning

_MOST_VALUES = 4_000_000  # in one call of predict


def outputs(estimator: Any, rows: pd.DataFrame) -> np.ndarray:
    """(rows, outputs): predictions, or the probability of each class."""
    predict = getattr(estimator, "predict_proba", estimator.predict)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        found = predict(rows if hasattr(estimator, "feature_names_in_") else rows.to_numpy())
    return np.reshape(found, (len(rows), -1))


def shuffled_changes(
    estimator: Any, rows: pd.DataFrame, groups: Mapping[str, list[int]]
) -> dict[str, np.ndarray]:
    """The change in `outputs` when each group of columns is shuffled; `rows` is in random order."""
    values, sets = rows.to_numpy(float), [[], *groups.values()]
    found, at_once = [], max(1, _MOST_VALUES // values.size)
    for batch in (sets[k : k + at_once] for k in range(0, len(sets), at_once)):
        copies = np.repeat(values[None], len(batch), axis=0)
        for copy, columns in zip(copies, batch, strict=True):
            copy[:, columns] = np.roll(copy[:, columns], 1, axis=0)
        stacked = pd.DataFrame(copies.reshape(-1, rows.shape[1]), columns=rows.columns, copy=False)
        found += list(outputs(estimator, stacked).reshape(len(batch), len(rows), -1))
    return {name: shuffled - found[0] for name, shuffled in zip(groups, found[1:], strict=True)}


def ranked_effects(changes: Mapping[str, np.ndarray]) -> pd.Series:
    """Each root mean square, largest first."""
    effects = pd.Series({name: np.sqrt(np.mean(change**2)) for name, change in changes.items()})
    return effects.sort_values(ascending=False, kind="stable")
