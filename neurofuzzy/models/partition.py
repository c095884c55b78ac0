"""The starting network that an `ANFISRegressor`'s settings and rows call for."""

import copy
import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Protocol

import numpy as np
import torch

from neurofuzzy.errors import DataError, SettingError, check_choice, check_count, check_number
from neurofuzzy.nn import ANFIS
from neurofuzzy.nn.shapes import HALF_WIDTH_PER_SIGMA
from neurofuzzy.training.anfis.clustering import fuzzy_c_means, subtractive

_INPUTS_BEFORE_WIDENING = 2


class PartitionSettings(Protocol):
    """What is read from an `ANFISRegressor`."""

    partition: str | None
    n_rules: int | None
    n_sets: int | Sequence[int]
    radius: float
    membership: str
    order: int
    premise_inputs: Sequence[int | str] | None
    input_names_: list[str]


def initial_network(model: PartitionSettings, x: np.ndarray, n_outputs: int, seed: int) -> ANFIS:
    """Place the sets over the scaled rows `x`."""
    if model.partition is not None:
        check_choice("partition", model.partition, ("fcm", "subtractive", "grid"))
    premises = premise_columns(model.premise_inputs, model.input_names_)
    options: dict[str, Any] = {
        "premise_inputs": premises,
        "n_outputs": n_outputs,
        "order": model.order,
        "dtype": torch.float64,
    }
    if model.partition == "grid":
        counts = np.asarray(model.n_sets).tolist()
        for count in counts if isinstance(counts, list) else [counts]:
            check_count("n_sets", count)
        ranges = np.column_stack([x.min(axis=0), x.max(axis=0)])[premises].tolist()
        return ANFIS.grid(x.shape[1], counts, model.membership, ranges=ranges, **options)
    rows = x[:, premises].astype(np.float64, copy=False)
    if model.partition == "subtractive":
        check_number("radius", model.radius)
        centres, widths = subtractive(rows, model.radius, seed)
    else:
        n_rules = _default_rule_count(*x.shape) if model.n_rules is None else model.n_rules
        centres, widths = fuzzy_c_means(rows, n_rules, seed)
        # A product over many inputs is all but crisp. For Gaussians, widening by sqrt(d) equals
        # averaging the log memberships, and it leaves a plain product that `.fis` can express.
        widths = widths * math.sqrt(max(1, len(premises) / _INPUTS_BEFORE_WIDENING))
    sets = torch.tensor(centres), torch.tensor(widths * HALF_WIDTH_PER_SIGMA)
    return ANFIS.from_centres(x.shape[1], *sets, model.membership, **options)


def trainable_copy(network: ANFIS, n_outputs: int) -> ANFIS:
    """Where a warm start begins."""
    if not network.normalise or network.silent:
        raise SettingError(
            "Only a weighted average ('wtaver') in which every rule sets every output can be "
            "trained further."
        )
    expected = network.consequent.coefficients.shape[2]
    if n_outputs != expected:
        raise DataError(f"The model has {expected} outputs, but y has {n_outputs} columns.")
    return copy.deepcopy(network)


def _default_rule_count(n_rows: int, n_inputs: int) -> int:
    """About ten rows for each coefficient."""
    return int(np.clip(n_rows // (10 * (n_inputs + 1)), 2, 8))


def premise_columns(wanted: Sequence[int | str] | None, names: list[str]) -> list[int]:
    if wanted is None:
        return list(range(len(names)))
    columns = []
    for item in [wanted] if isinstance(wanted, str | Integral) else wanted:
        if isinstance(item, Integral) and 0 <= int(item) < len(names):
            columns.append(int(item))
        elif item in names:
            columns.append(names.index(str(item)))
        else:
            raise SettingError(
                f"premise_inputs names {item!r}, which is not an input. Give positions from 0 to "
                f"{len(names) - 1}, or names among: {', '.join(names)}."
            )
    if not columns or len(set(columns)) < len(columns):
        raise SettingError("premise_inputs must name at least one input, and each only once.")
    return columns
