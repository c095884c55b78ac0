"""The default model: an average of pipelines, weighted by validation on the training rows."""

from contextlib import suppress
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from neurofuzzy import progress
from neurofuzzy.errors import TooShortError
from neurofuzzy.features.covariate_ranges import strangeness
from neurofuzzy.features.history import History
from neurofuzzy.forecast.combination import weigh
from neurofuzzy.forecast.methods.auto.candidates import (
    ROWS_FOR_TRAINING,
    candidates,
    default_blend,
    is_trained,
)
from neurofuzzy.forecast.methods.auto.long_horizons import takes_over
from neurofuzzy.forecast.methods.base import Method, clip_at_zero
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.methods.out_of_fold import HeldOut, held_out_forecasts
from neurofuzzy.forecast.methods.simulation.method import Simulation
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.context import training_context

_CLEARLY_BELOW = 0.97  # of a mean squared error
_ROWS_TO_SETTLE = 50_000  # from here, a fold's penalties suit all the rows too
_RECENCY = 2.0
_DAYS_FOR_RECENCY = 3 * 365  # over fewer, favouring recent rows would favour a season
_HALF_TRUSTED, _HALF_TRUSTED_IF_LINEAR = 0.2, 1.0  # of a covariate's range, past its edge


@saveable
class Auto(Method):
    """`weights_` has each member's weight at each step, and `choice_` their means."""

    _ADDED_LATER: ClassVar[dict[str, Any]] = {"weights_": {}}

    def __init__(self, random_state: int = 0) -> None:
        self.random_state = random_state

    def fitted_until(self, history: History, n_rows: int) -> Any:
        if takes_over(history):
            return Simulation(random_state=self.random_state).fitted_until(history, n_rows)
        return super().fitted_until(history, n_rows)

    def fit(self, history: History) -> Self:
        methods = candidates(history, self.random_state)
        validated = self._validate(methods, history)
        names, origins = list(validated), validated["climatology"].origins
        forecasts = np.array([found.forecasts for found in validated.values()])
        errors = forecasts - np.where(history.delivered(origins), history.outcomes(origins), np.nan)
        blend = default_blend(history)
        default = np.array([blend[name][1] if name in blend else 0.0 for name in names])
        spacing = (origins[-1] - origins[0] + 1) / len(origins)
        is_long = len(origins) * spacing * (history.grid.step_days or 365) >= _DAYS_FOR_RECENCY
        found = weigh(
            errors,
            np.maximum(np.arange(1, history.horizon + 1) / spacing, 1),
            names.index("climatology"),
            default / default.sum() if default.any() else None,
            _RECENCY if is_long else 1.0,
        )
        self.held_out_ = origins, np.einsum("och,coh->oh", found.held_out, forecasts)
        means = found.weights[:, history.delivered(origins[-1:])[0]].mean(axis=1)
        self.choice_ = pd.DataFrame(
            {"rmse": np.sqrt(np.nanmean(errors**2, axis=(1, 2))), "weight": means},
            index=pd.Index(names, name="candidate"),
        ).sort_values(["weight", "rmse"], ascending=[False, True])
        by_name = dict(zip(names, found.weights, strict=True))
        self.weights_ = {name: by_name[name] for name in self.choice_.index if by_name[name].any()}
        self.members_ = {}
        with progress.task("Fitting the chosen models", len(self.weights_)) as advance:
            for name in self.weights_:
                is_costly = history.n_training_rows >= _ROWS_TO_SETTLE and not is_trained(
                    methods[name]
                )
                method = validated[name].model.quicker() if is_costly else methods[name]
                with training_context(label=name):
                    self.members_[name] = method.fit(history)
                advance(1)
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        total, weights = (np.zeros((len(origins), history.horizon)) for _ in range(2))
        for name, member in self.members_.items():
            weight = self.weights_.get(name, self.choice_["weight"][name])
            weight = weight * _trust(member, history, origins)
            total += weight * clip_at_zero(member.forecast(history, origins), history, origins)
            weights += weight
        return total / weights

    @property
    def leader(self) -> Method:
        """The weightiest member that has a regressor, if any has."""
        members = list(self.members_.values())
        return next((member for member in members if isinstance(member, Direct)), members[0])

    def _validate(self, methods: dict[str, Method], history: History) -> dict[str, HeldOut]:
        """Forecasts on shared folds. A candidate that the first fold cannot support is left out."""
        validated = {"climatology": held_out_forecasts(methods["climatology"], history)}
        with progress.task("Validating candidates", len(methods)) as advance:
            for name in sorted(methods, key=lambda name: is_trained(methods[name])):
                is_due = not is_trained(methods[name]) or _bends(methods, validated, history)
                if is_due and name not in validated:
                    with suppress(TooShortError), training_context(label=f"{name} (validation)"):
                        validated[name] = held_out_forecasts(methods[name], history, heard=True)
                advance(1)
        # All are scored from the latest start that still leaves half of the origins.
        counts = {name: len(found.origins) for name, found in validated.items()}
        n_shared = min(count for count in counts.values() if 2 * count >= counts["climatology"])
        return {
            name: HeldOut(origins[-n_shared:], forecasts[-n_shared:], model)
            for name, (origins, forecasts, model) in validated.items()
            if counts[name] >= n_shared
        }


def _bends(
    methods: dict[str, Method],
    validated: dict[str, HeldOut],
    history: History,
) -> bool:
    """Whether training is worth its time: the rows are many, or rules beat every straight line."""
    if history.n_training_rows >= ROWS_FOR_TRAINING:
        return True
    n_shared, best = (
        min(len(found.origins) for found in validated.values()),
        {True: np.inf, False: np.inf},
    )
    for name, (origins, forecast, _) in validated.items():
        errors = (forecast - history.outcomes(origins))[-n_shared:]
        has_rules = _n_rules(methods[name]) > 1
        best[has_rules] = min(best[has_rules], float(np.nansum(errors**2)))
    return best[True] < _CLEARLY_BELOW * best[False]


def _trust(member: Method, history: History, origins: np.ndarray) -> np.ndarray | float:
    """It falls as a member's covariates leave the range that it was trained on."""
    if not (ranges := getattr(member, "ranges_", None)):
        return 1.0
    is_linear = isinstance(member, Direct) and _n_rules(member) == 1 and not member.target_transform
    half = _HALF_TRUSTED_IF_LINEAR if is_linear else _HALF_TRUSTED
    return 1 / (1 + (strangeness(ranges, history, origins)[:, None] / half) ** 2)


def _n_rules(method: Method) -> int:
    """1 for a linear model, and 0 for a method with no rules."""
    return getattr(getattr(method, "regressor", None), "n_rules", 0)
