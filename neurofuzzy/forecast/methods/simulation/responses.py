"""The regressions that a simulation averages. Each maps one time's drivers to its target."""

import math
import warnings
from collections.abc import Collection, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy.errors import ExtrapolationWarning
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.forecast.methods.simulation.drivers import Drivers
from neurofuzzy.forecast.methods.simulation.filters import Gate, Store
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.mlp import MLPRegressor
from neurofuzzy.storage.registry import saveable

ESTIMATE = "first estimate"

_ROWS_FOR_RULES = 100
_ROWS_FOR_A_NETWORK = 300
_ROWS_PER_COEFFICIENT = 2
_MOST_COEFFICIENTS = 700  # the solve's cost grows with their square
_NETWORK_STEPS = 400


@saveable
class Response:
    """A regressor on some of the drivers.

    Rules may switch on `ESTIMATE`, a linear model's value of the target. It tells a full aquifer
    from an empty one, as the last reading would, but needs no reading.
    """

    linear: ANFISRegressor | None

    def __init__(self, regressor: Any, columns: Sequence[str]) -> None:
        self.regressor, self.columns = regressor, list(columns)

    def fitted(self, table: pd.DataFrame, target: pd.Series) -> Self:
        """A fitted copy."""
        copy = type(self)(clone(self.regressor), self.columns)
        copy.linear = None
        if ESTIMATE in (getattr(self.regressor, "premise_inputs", None) or ()):
            copy.linear = linear_model().fit(table[self.columns], target)
        copy.regressor.fit(copy.inputs(table), target)
        return copy

    def inputs(self, table: pd.DataFrame) -> pd.DataFrame:
        x = table[self.columns] if self.columns else pd.DataFrame({"none": np.zeros(len(table))})
        return x if self.linear is None else x.assign(**{ESTIMATE: _quietly(self.linear, x)})

    def predict(self, table: pd.DataFrame) -> np.ndarray:
        return _quietly(self.regressor, self.inputs(table))

    @property
    def n_rules(self) -> int:
        return getattr(self.regressor, "n_rules", 0)


def _quietly(regressor: Any, x: pd.DataFrame) -> np.ndarray:
    """The forecaster warns of a covariate that is far out once, and by its name and time."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        return regressor.predict(x)


def linear_model() -> ANFISRegressor:
    return _rules(1, None, 0)


def candidates(
    drivers: Drivers, columns: Sequence[str], n_rows: int, seed: int
) -> dict[str, Response]:
    """By name, in the words that users are shown. `columns` are the inputs that may be used."""
    hour = [name for name in ("day_sin1", "day_cos1") if name in columns]
    season = [name for name in ("year_sin1", "year_cos1") if name in columns]
    half_lives, inputs = drivers.half_lives_, drivers.inputs_
    reach = {
        "short": half_lives[: 4 if hour else 3][-1],
        "middling": half_lives[-2:][0],
        "long": half_lives[-1],
    }
    ways = list(dict.fromkeys(filter_.through for filter_, _ in inputs.values()))
    gates, stores = ([way for way in ways if isinstance(way, kind)] for kind in (Gate, Store))
    found: dict[tuple[str, ...], tuple[str, Response]] = {}

    def chosen(span: str, through: Collection[Gate | Store], hinges: bool) -> tuple[str, list[str]]:
        """Some columns, and words for them."""

        def is_kept(name: str) -> bool:
            if name not in inputs:  # long means carry the season's detail themselves
                is_detail = name.startswith("year_") and name not in season
                return not (is_detail and inputs) or span == "short"
            filter_, knot = inputs[name]
            is_near = filter_.half_life <= reach[span]
            return is_near and filter_.through in [None, *through] and (hinges or knot is None)

        kept = list(filter(is_kept, columns))
        used = [inputs[name] for name in kept if name in inputs]
        words = f", {span} means" if any(filter_.half_life for filter_, _ in used) else ""
        if any(knot is not None for _, knot in used):
            words += ", hinges"
        if len(through) == 1 and isinstance(store := next(iter(through)), Store):
            return f"{words}, a store emptied by {store.other} over {store.threshold:g}", kept
        if through:
            words += ", gates" if through is gates else ", stores"
        return words, kept

    def add(kind: str, regressor: Any, words: str, kept: list[str]) -> None:
        found.setdefault((kind, *kept), (kind + words, Response(regressor, kept)))

    def add_rules(
        wanted: int,
        on: dict[str, list[str]],
        span: str,
        through: Collection[Gate | Store] = (),
        hinges: bool = False,
    ) -> None:
        words, kept = chosen(span, through, hinges)
        coefficients = min(n_rows // _ROWS_PER_COEFFICIENT, _MOST_COEFFICIENTS)
        count = max(2, min(wanted, coefficients // (len(kept) + 2)))
        if all(on.values()) and n_rows >= _ROWS_FOR_RULES:
            premises = [name for names in on.values() for name in names]
            add(f"{count} rules on {' and '.join(on)}", _rules(count, premises, seed), words, kept)

    def add_network(span: str, through: Collection[Gate | Store] = ()) -> None:
        words, kept = chosen(span, through, False)
        if kept and n_rows >= _ROWS_FOR_A_NETWORK:
            add("MLP", _network(n_rows, seed + len(found)), words, kept)

    has_covariates = any(name in inputs for name in columns)
    state = {"a first estimate": [ESTIMATE] if has_covariates else []}
    add("linear", linear_model(), *chosen("short", (), True))
    add("linear", linear_model(), *chosen("long", gates, bool(hour)))
    if hour:
        add_rules(14, {"the hour": hour}, "short", hinges=True)
        if gates:  # a river rather than a load
            add_rules(4, state, "long", gates)
        elif not inputs.keys() - {HOLIDAY_COLUMN}:
            add_rules(24, {"the hour": hour, "the season": season}, "short")
        add_network("long" if gates else "short")
    else:
        add_rules(4, {"the season": season}, "short", hinges=True)
        add_rules(4, state, "long")
        add_rules(4, state, "middling", gates)
        add_rules(8, state | {"the season": season}, "middling")
        for store in stores:
            add_rules(4, state, "middling", [store])
        add_rules(8, state | {"the season": season}, "long", stores[:1])
        add_network("middling", gates)
        add_network("long", stores[::2])
        add_network("middling", stores[:2])
    return dict(found.values())


def _rules(count: int, premises: list[str] | None, seed: int) -> ANFISRegressor:
    # Sets placed by clustering and left there cost one solve. Neighbouring rows are nearly copies,
    # so penalties chosen on random folds would be far too light.
    return ANFISRegressor(
        count,
        learning="hybrid",
        partition="fcm",
        premise_inputs=premises,
        ordered=True,
        epochs=0,
        random_state=seed,
    )


def _network(n_rows: int, seed: int) -> MLPRegressor:
    """Trained for a fixed time: a held-back end would be one spell of weather, and a poor judge."""
    batch = int(np.clip(n_rows // 20, 32, 512))
    return MLPRegressor(
        [64, 64],
        validation=0.0,
        ordered=True,
        epochs=min(math.ceil(_NETWORK_STEPS * batch / n_rows), 15),
        batch_size=batch,
        learning_rate=8e-3,
        weight_decay=0.1 if n_rows > 10_000 else 1.0,
        random_state=seed,
    )
