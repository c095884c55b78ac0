"""Direct forecasts: a regressor maps what is known at the origin to every step of the horizon."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy.errors import SettingError, TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.features.inputs import Columns
from neurofuzzy.features.local_clock import (
    at_local_origins,
    forecast_on_local_clock,
    on_local_clock,
)
from neurofuzzy.features.target.scale import TargetScale
from neurofuzzy.forecast.cleaning.ranges import CovariateRanges
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.direct.design import Design
from neurofuzzy.forecast.methods.direct.part_model import FEWEST_EXAMPLES, PartModel
from neurofuzzy.storage.registry import saveable

_FEW_ORIGINS = 30_000
_USEFUL_FALL = 0.8  # to this share of the first validation loss
_HALF_TRUSTED, _HALF_TRUSTED_IF_LINEAR = 0.2, 1.0  # of a covariate's range, past its edge


@saveable
class Direct(Method):
    """history -> target scale -> design matrix -> transformers -> regressor.

    It trains on the origins at which forecasts are issued or, with `every_origin`, on all. If
    their design matrix would pass `most_values`, it takes a random share of them. Past its
    `reach`, the last step's forecast is repeated.
    """

    def __init__(
        self,
        regressor: Any,
        features: Sequence[Any],
        premises: Sequence[str] | None = None,
        target_transform: str | None = None,
        anomalies: bool = False,
        drift: float | None = None,
        every_origin: bool = False,
        most_values: int | None = None,
        reach: int | None = None,
    ) -> None:
        self.regressor = regressor
        self.features = features
        self.premises = premises
        self.target_transform = target_transform
        self.anomalies = anomalies
        self.drift = drift
        self.every_origin = every_origin
        self.most_values = most_values
        self.reach = reach

    @property
    def uses_future_data(self) -> bool:
        return any(getattr(step, "whole_series", False) for step in self.features)

    @property
    def n_regressor_rules(self) -> int:
        return getattr(self.regressor, "n_rules", 0)

    @property
    def takes_epochs(self) -> bool:
        return bool(getattr(self.regressor, "epochs", 0))

    def as_regression(self) -> Self:
        return self

    def extrapolation(self, history: History, origins: np.ndarray) -> np.ndarray:
        is_linear = self.n_regressor_rules == 1 and not self.target_transform
        borne = _HALF_TRUSTED_IF_LINEAR if is_linear else _HALF_TRUSTED
        return self.ranges_.excess(history, origins) / borne

    def fit(self, history: History) -> Self:
        history, self.on_local_clock_ = on_local_clock(history.with_horizon(self.reach)), True
        design = Design(self.features, self.premises)
        if self.drift is not None and design.decomposition is not None:
            raise SettingError(
                "drift cannot be used with a decomposition, which carries the level."
            )
        self.scale_ = TargetScale(self.target_transform, self.anomalies, self.drift).fit(history)
        self.ranges_ = CovariateRanges().fit(history)
        scaled = self.scale_.apply(history)
        try:
            self.design_ = design.fit(scaled)
            origins = self._within_budget(scaled, self._training_origins(scaled))
        except TooShortError as error:
            needed = design.rows_for(scaled, error.needed, scaled.horizon + FEWEST_EXAMPLES)
            raise TooShortError(str(error), needed) from error
        level = self.scale_.level(scaled, origins)
        lagged, unlagged, premises = self._columns(scaled, origins, level)
        self.parts_, unneeded = [], _never_observed_steps(scaled, origins)
        for part, columns, targets in zip(
            design.summed_parts, lagged, design.targets(scaled, origins), strict=True
        ):
            name = scaled.target if part is None else f"{scaled.target}_{part}"
            steps = [f"{name}(t+{step + 1})" for step in range(history.horizon)]
            y = pd.DataFrame(np.where(unneeded, 0, targets - level[:, None]), columns=steps)
            model = PartModel().fit(
                self.regressor, design.transformers, columns, unlagged, y, premises
            )
            self.parts_.append(model)
        if self.target_transform:
            outcomes = scaled.outcomes(origins)
            fitted = self._predict(lagged, unlagged, ~np.isnan(outcomes)) + level[:, None]
            self.scale_.learn_errors(np.where(unneeded, 0, outcomes - fitted))
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        near = history.with_horizon(self.reach)
        if self.on_local_clock_:
            found = forecast_on_local_clock(self._forecast, near, origins)
        else:
            found = self._forecast(near, origins)
        return np.pad(found, [(0, 0), (0, history.horizon - near.horizon)], "edge")

    def quicker(self) -> Self:
        """Hybrid learning keeps its penalties, and drops epochs that gained next to nothing."""
        fitted, *others = [regressor for part in self.parts_ for regressor in part.regressors_]
        if others or getattr(fitted, "learning_", None) != "hybrid" or fitted.ridge is not None:
            return clone(self)
        settled = {"shrinkage": fitted.shrinkage_, "slope_shrinkage": fitted.slope_shrinkage_}
        losses = fitted.history_.get("validation_loss")
        if losses is not None and losses.min() < _USEFUL_FALL * losses.iloc[0]:
            return clone(self)  # while sets move, the penalty is lighter than the closing one
        if losses is not None or not len(fitted.history_):
            settled["epochs"] = 0
        return clone(self).set_params(regressor=clone(self.regressor).set_params(**settled))

    def _forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        scaled = self._scaled(history)
        self._check_reach(scaled, origins)
        level = self.scale_.level(scaled, origins)
        lagged, unlagged, _ = self._columns(scaled, origins, level)
        wanted = ~history.unobservable[history.ahead(origins)]
        forecast = self._predict(lagged, unlagged, wanted) + level[:, None]
        return self.scale_.restore(forecast, history, origins)

    def as_modelled(self, history: History, origins: np.ndarray) -> tuple[History, np.ndarray]:
        """The history on the regressors' clock and scale, and the rows in it of `origins`."""
        history = history.with_horizon(self.reach)
        if self.on_local_clock_:
            history, origins = at_local_origins(history, origins)
        return self._scaled(history), origins

    def usable_origins(self, history: History, origins: np.ndarray) -> np.ndarray:
        """Those of `origins` that are late enough to have every input."""
        scaled, rows = self.as_modelled(history, origins)
        return origins[rows >= self.first_origin(scaled)]

    def design_matrices(self, history: History, origins: np.ndarray) -> list[pd.DataFrame]:
        """What each part's regressor is given."""
        scaled, origins = self.as_modelled(history, origins)
        lagged, unlagged, _ = self._columns(scaled, origins, self.scale_.level(scaled, origins))
        return [part.inputs(c, unlagged) for part, c in zip(self.parts_, lagged, strict=True)]

    def first_origin(self, history: History) -> int:
        started = [
            int(np.isnan(values[: len(history)]).sum()) for values in history.future.values()
        ]
        waits = [start + history.grid.season for start in started if start]
        return max([self.design_.earliest_origin(history), *waits])

    def _scaled(self, history: History) -> History:
        if self.target_transform:  # undoing a root or a logarithm magnifies any extrapolation
            history = self.ranges_.held_close(history)
        return self.scale_.apply(history)

    def _columns(
        self, scaled: History, origins: np.ndarray, level: np.ndarray
    ) -> tuple[list[Columns], Columns, list[str]]:
        premises = self.design_.premise_columns(scaled, origins, level)
        unlagged = self.design_.unlagged(scaled, origins) | premises
        lagged = self.design_.lagged(scaled, origins, level)
        if not unlagged and not lagged[0]:
            raise SettingError("The features give no inputs for this series; add Lags().")
        return lagged, unlagged, list(premises)

    def _predict(self, lagged: list[Columns], unlagged: Columns, wanted: np.ndarray) -> np.ndarray:
        parts = zip(self.parts_, lagged, strict=True)
        return np.sum([part.predict(columns, unlagged, wanted) for part, columns in parts], axis=0)

    def _training_origins(self, scaled: History) -> np.ndarray:
        first = self.first_origin(scaled)
        origins = np.arange(first, len(scaled) - 1)
        origins = origins if self.every_origin else scaled.issued(origins)
        seen = ~np.isnan(scaled.outcomes(origins))
        counts = seen.sum(axis=0)[~_never_observed_steps(scaled, origins)]
        if (short := FEWEST_EXAMPLES - int(counts.min(initial=len(origins)))) > 0:
            short *= 1 if self.every_origin or scaled.schedule.clock is None else scaled.grid.season
            n_rows = scaled.n_training_rows
            needed = max(n_rows + short, first + scaled.horizon + FEWEST_EXAMPLES)
            raise TooShortError(
                f"Its inputs reach lag {first + 1} and it forecasts {scaled.horizon} ahead.",
                needed,
            )
        return origins[seen.any(axis=1)]

    def _within_budget(self, scaled: History, origins: np.ndarray) -> np.ndarray:
        if self.most_values is None or len(origins) < _FEW_ORIGINS:
            return origins
        lagged, unlagged, _ = self._columns(scaled, origins[-1:], np.zeros(1))
        count = max(self.most_values // (len(lagged[0]) + len(unlagged)), _FEW_ORIGINS)
        return np.sort(np.random.default_rng(0).permutation(origins)[:count])

    def _check_reach(self, scaled: History, origins: np.ndarray) -> None:
        needed = self.first_origin(scaled) + 1
        if origins.min() + 1 < needed:
            raise TooShortError(
                f"A forecast needs the {needed} rows before it, with every covariate under way; "
                f"there are {origins.min() + 1}.",
                needed,
            )


def _never_observed_steps(history: History, origins: np.ndarray) -> np.ndarray:
    """From a fixed hour of issue, some steps always fall at hours that have no values."""
    return history.unobservable[history.ahead(origins)].all(axis=0) & (len(origins) > 0)
