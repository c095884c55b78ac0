"""The default model: an average of pipelines, weighted by validation on the training rows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy import progress
from neurofuzzy.errors import TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.combination import Prior, choice_table, weigh
from neurofuzzy.forecast.methods.auto.candidates import ROWS_FOR_TRAINING, candidates, default_blend
from neurofuzzy.forecast.methods.auto.long_horizons import about_horizon, needs_a_simulation
from neurofuzzy.forecast.methods.base import Member, Method, OutOfFold, clip_at_zero
from neurofuzzy.forecast.methods.out_of_fold import out_of_fold_forecasts
from neurofuzzy.forecast.methods.simulation.method import Simulation
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.context import training_context

_CLEARLY_BELOW = 0.97  # of a mean squared error
_ROWS_TO_SETTLE = 50_000  # from here, a fold's penalties suit all the rows too
_RECENCY = 2.0
_DAYS_FOR_RECENCY = 3 * 365  # over fewer, favouring recent rows would favour a season


@saveable
class Auto(Method):
    """`weights_` has each member's weight at each step, and `choice_` their means."""

    counts_validation_rows = True

    def __init__(self, random_state: int = 0) -> None:
        self.random_state = random_state

    def advice(self, history: History) -> Iterator[str]:
        return about_horizon(history)

    def fit_panel(self, histories: Sequence[History]) -> list[Method]:
        kinds = (Simulation if needs_a_simulation(history) else Auto for history in histories)
        pairs = zip(kinds, histories, strict=True)
        return [kind(random_state=self.random_state).fit(history) for kind, history in pairs]

    def fit(self, history: History) -> Self:
        methods = candidates(history, self.random_state)
        validated, fold_models = _validate(methods, history)
        self._weigh(validated, history)
        self.members_: dict[str, Method] = {}
        with progress.task("Fitting the chosen models", len(self.weights_)) as advance:
            for name in self.weights_:
                method = methods[name]
                if history.n_training_rows >= _ROWS_TO_SETTLE and not method.takes_epochs:
                    method = fold_models[name].quicker()
                with training_context(label=name):
                    self.members_[name] = method.fit(history)
                advance(1)
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        total, weights = (np.zeros((len(origins), history.horizon)) for _ in range(2))
        for name, member in self.members_.items():
            trust = 1 / (1 + member.extrapolation(history, origins)[:, None] ** 2)
            weight = self.weights_[name] * trust
            total += weight * clip_at_zero(member.forecast(history, origins), history, origins)
            weights += weight
        return total / weights

    def members(self) -> list[Member]:
        weights = self.choice_["weight"]
        return [Member(name, float(weights[name]), own) for name, own in self.members_.items()]

    def choice(self) -> pd.DataFrame:
        return self.choice_

    def _weigh(self, validated: dict[str, OutOfFold], history: History) -> None:
        names, origins = list(validated), validated["climatology"].origins
        forecasts = np.array([found.forecasts for found in validated.values()])
        errors = forecasts - np.where(history.delivered(origins), history.outcomes(origins), np.nan)
        blend = default_blend(history)
        default = np.array([blend[name][1] if name in blend else 0.0 for name in names])
        spacing = (origins[-1] - origins[0] + 1) / len(origins)
        prior = Prior(
            fallback=names.index("climatology"),
            default=default / default.sum() if default.any() else None,
            leads=np.maximum(np.arange(1, history.horizon + 1) / spacing, 1),
        )
        is_long = len(origins) * spacing * (history.grid.step_days or 365) >= _DAYS_FOR_RECENCY
        found = weigh(errors, prior, _RECENCY if is_long else 1.0)
        self.out_of_fold_ = OutOfFold(origins, found.averaged(forecasts))
        means = found.weights[:, history.delivered(origins[-1:])[0]].mean(axis=1)
        self.choice_ = choice_table(names, errors, means)
        by_name = dict(zip(names, found.weights, strict=True))
        self.weights_ = {name: by_name[name] for name in self.choice_.index if by_name[name].any()}


def _validate(
    methods: dict[str, Method], history: History
) -> tuple[dict[str, OutOfFold], dict[str, Method]]:
    """Forecasts on shared folds, and the last fold's models.

    A candidate that the first fold cannot support is left out.
    """
    validated, models = {}, {}
    name = "climatology"
    validated[name], models[name] = out_of_fold_forecasts(methods[name], history)
    with progress.task("Validating candidates", len(methods)) as advance:
        for name, method in sorted(methods.items(), key=lambda item: item[1].takes_epochs):
            is_due = not method.takes_epochs or _is_worth_training(methods, validated, history)
            if is_due and name not in validated:
                with suppress(TooShortError), training_context(label=f"{name} (validation)"):
                    found = out_of_fold_forecasts(method, history, logs_curves=True)
                    validated[name], models[name] = found
            advance(1)
    # All are scored from the latest start that still leaves half of the origins.
    counts = {name: len(found.origins) for name, found in validated.items()}
    n_shared = min(count for count in counts.values() if 2 * count >= counts["climatology"])
    shared = {
        name: OutOfFold(origins[-n_shared:], forecasts[-n_shared:])
        for name, (origins, forecasts) in validated.items()
        if counts[name] >= n_shared
    }
    return shared, models


def _is_worth_training(
    methods: dict[str, Method], validated: dict[str, OutOfFold], history: History
) -> bool:
    """Whether the rows are many, or rules beat every straight line."""
    if history.n_training_rows >= ROWS_FOR_TRAINING:
        return True
    n_shared = min(len(found.origins) for found in validated.values())
    with_rules, without = [np.inf], [np.inf]
    for name, (origins, forecast) in validated.items():
        errors = (forecast - history.outcomes(origins))[-n_shared:]
        sums = with_rules if methods[name].n_regressor_rules > 1 else without
        sums.append(float(np.nansum(errors**2)))
    return min(with_rules) < _CLEARLY_BELOW * min(without)
