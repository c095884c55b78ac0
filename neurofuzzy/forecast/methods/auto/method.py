"""The default model: an average of pipelines, weighted by validation on the training rows."""

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy import progress
from neurofuzzy.errors import TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.combination import Prior, Weighting, choice_table, weigh
from neurofuzzy.forecast.methods.auto.candidates import NETWORK, SIMULATION, candidates
from neurofuzzy.forecast.methods.auto.long_horizons import (
    about_horizon,
    direct_reach,
    say_of_the_simulation,
)
from neurofuzzy.forecast.methods.base import Member, Method, OutOfFold, clip_at_zero
from neurofuzzy.forecast.methods.default_blend import default_blend
from neurofuzzy.forecast.methods.out_of_fold import discarded_fits, on_blocks, on_expanding_folds
from neurofuzzy.forecast.splitting import suits_blocks
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.context import training_context

_ROWS_TO_SETTLE = 50_000  # from here, a fold's penalties suit all the rows too
_AVERAGING_GAIN = 0.96  # each fold is forecast by one network, but their average is issued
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

    def fit(self, history: History) -> Self:
        methods = candidates(history, self.random_state)
        validated, fold_models = _validate(methods, history)
        self._weigh(validated, methods, history)
        self.members_: dict[str, Method] = {}
        with progress.task("Fitting the chosen models", len(self.weights_)) as advance:
            for name in self.weights_:
                method = methods[name]
                if name in fold_models:  # the others have been fitted already
                    if history.n_training_rows >= _ROWS_TO_SETTLE and not method.takes_epochs:
                        method = fold_models[name].quicker()
                    with training_context(label=name):
                        method.fit(history)
                self.members_[name] = method
                advance(1)
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        return self.forecast_and_quantiles(history, origins)[..., 0]

    def forecast_and_quantiles(self, history: History, origins: np.ndarray) -> np.ndarray:
        total, weights = (np.zeros((len(origins), history.horizon)) for _ in range(2))
        quantiles = np.empty((*total.shape, 0))
        for name, member in self.members_.items():
            found = member.forecast_and_quantiles(history, origins)
            trust = 1 / (1 + member.extrapolation(history, origins)[:, None] ** 2)
            weight = self.weights_[name] * trust
            total += weight * clip_at_zero(found[..., 0], history, origins)
            weights += weight
            if name == NETWORK:
                quantiles = found[..., 1:]
        return np.dstack([total / weights, quantiles])

    def first_origin(self, history: History) -> int:
        return max(member.first_origin(history) for member in self.members_.values())

    def members(self) -> list[Member]:
        weights = self.choice_["weight"]
        return [Member(name, float(weights[name]), own) for name, own in self.members_.items()]

    def choice(self) -> pd.DataFrame:
        return self.choice_

    def _weigh(
        self, validated: dict[str, OutOfFold], methods: dict[str, Method], history: History
    ) -> None:
        names, shared = list(validated), validated["climatology"]
        forecasts = np.array([found.forecasts for found in validated.values()])
        delivered = history.delivered(shared.origins)
        errors = forecasts - np.where(delivered, shared.outcomes(history), np.nan)
        as_issued = np.array([_AVERAGING_GAIN if name == NETWORK else 1 for name in names])
        weights, average = np.zeros((len(names), history.horizon)), shared.forecasts.copy()
        # The first steps are weighed on their own, so that a longer horizon leaves them be.
        for steps in np.split(np.arange(history.horizon), [direct_reach(history)]):
            if not len(steps):
                continue
            able = [k for k, name in enumerate(names) if steps[0] < (methods[name].reach or np.inf)]
            if np.isnan(errors[able][..., steps]).all():
                weights[names.index("climatology"), steps] = 1
                continue
            fields = [(1.0, able)]
            if SIMULATION in names and not steps[0] and (say := say_of_the_simulation(history)) < 1:
                fields = [(say, able), (1 - say, [k for k in able if names[k] != SIMULATION])]
            average[:, steps] = 0
            for share, field in fields:
                own = errors[field][..., steps] * as_issued[field, None, None]
                found = _weighting(own, [names[k] for k in field], shared.origins, steps, history)
                weights[np.ix_(np.array(field), steps)] += share * found.weights
                average[:, steps] += share * found.averaged(forecasts[field][..., steps])
        self.out_of_fold_ = shared._replace(forecasts=average)
        self.choice_ = choice_table(names, errors, weights[:, delivered[-1]].mean(axis=1))
        by_name, ranked = dict(zip(names, weights, strict=True)), self.choice_.index
        kept = {name for name in ranked if by_name[name].any()}
        if NETWORK in validated:
            self.out_of_fold_ = self.out_of_fold_._replace(
                quantiles=validated[NETWORK].quantiles,
                quantile_weight=float(self.choice_["weight"][NETWORK]),
            )
            # Even with no weight, one gives its quantiles, and one has inputs that can be exported.
            kept |= {NETWORK, *[name for name in ranked if methods[name].as_regression()][:1]}
        self.weights_ = {name: by_name[name] for name in ranked if name in kept}


def _weighting(
    errors: np.ndarray, names: list[str], origins: np.ndarray, steps: np.ndarray, history: History
) -> Weighting:
    blend = default_blend(history)
    default = np.array([blend[name][1] if name in blend else 0.0 for name in names])
    spacing = np.median(np.diff(origins)) if len(origins) > 1 else 1
    prior = Prior(
        fallback=names.index("climatology"),
        default=default / default.sum() if default.any() else None,
        leads=np.maximum((steps + 1) / spacing, 1),
    )
    is_long = (origins[-1] - origins[0]) * (history.grid.step_days or 365) >= _DAYS_FOR_RECENCY
    return weigh(errors, prior, _RECENCY if is_long else 1.0)


def _validate(
    methods: dict[str, Method], history: History
) -> tuple[dict[str, OutOfFold], dict[str, Method]]:
    """Forecasts of the same rows, and each candidate's last model.

    A candidate that the folds cannot support is left out. The network and the simulation have folds
    of their own, so one fit both judges them and serves.
    """
    validated: dict[str, OutOfFold] = {}
    models: dict[str, Method] = {}
    on_folds = on_blocks if suits_blocks(history) else on_expanding_folds
    with progress.task("Validating candidates", len(methods)) as advance:
        for name, method in methods.items():
            with nullcontext() if name == "climatology" else suppress(TooShortError):
                if name in (NETWORK, SIMULATION):
                    with training_context(label=name):
                        found = method.fit(history).take_out_of_fold()
                    assert found is not None
                    if not method.reads_target:
                        found = _at_every_step(found, validated["climatology"], history)
                    validated[name] = found
                else:
                    with discarded_fits():
                        validated[name], models[name] = on_folds(method, history)
            advance(1)
    return _on_shared_rows(validated), models


def _at_every_step(simulated: OutOfFold, like: OutOfFold, history: History) -> OutOfFold:
    """A simulation has one value for each row, which is its forecast from any origin."""
    by_row = np.full(len(history.times), np.nan)
    by_row[simulated.origins + 1] = simulated.forecasts[:, 0]
    filled = pd.Series(by_row).ffill().bfill().to_numpy()
    rows = history.ahead(like.origins)
    return OutOfFold(like.origins, filled[rows], ~np.isnan(by_row[rows]))


def _on_shared_rows(validated: dict[str, OutOfFold]) -> dict[str, OutOfFold]:
    """A candidate that would leave under half of climatology's origins is left out."""
    origins = validated["climatology"].origins
    kept = {k: own for k, own in validated.items() if 2 * len(own.origins) >= len(origins)}
    for own in kept.values():
        origins = np.intersect1d(origins, own.origins, assume_unique=True)
    kept = {name: own.at(origins) for name, own in kept.items()}
    is_held_back = np.logical_and.reduce(np.array([own.is_held_back for own in kept.values()]))
    return {name: own._replace(is_held_back=is_held_back) for name, own in kept.items()}
