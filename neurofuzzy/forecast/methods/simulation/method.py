"""An average of rule models and networks that have one row for each target time."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from neurofuzzy import progress
from neurofuzzy.errors import (
    NeurofuzzyWarning,
    SettingError,
    TooShortError,
    check_choice,
    check_number,
)
from neurofuzzy.features.history import History
from neurofuzzy.forecast.combination import ErrorBlocks
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.simulation.drivers import TREND, Drivers
from neurofuzzy.forecast.methods.simulation.errors import SimulationErrors
from neurofuzzy.forecast.methods.simulation.responses import Response, candidates, linear_model
from neurofuzzy.forecast.methods.simulation.scale import Scale, suitable_scales
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.context import training_context

_FEWEST_ROWS = 20
_MOST_ROWS = 20_000
_YEARS_WITHIN_DAYS = 5
_N_BLOCKS = 4
_N_TREND_TRIALS = 8
_MOST_TRIAL_ROWS = 6_000
_NEAR_TIE = 1.05
_CLEAR_GAIN = 2.0  # standard errors


@saveable
class Simulation(Method):
    """The target from the calendar and the covariates' memories, and never from its own lags.

    Parameters
    ----------
    half_lives : of the covariates' weighted means, in steps; None takes 2 to 486 steps (hours, for
        shorter steps), as far as the rows allow.
    trend : whether to extrapolate a trend; None lets validation decide.
    years : how many of the latest years to learn from; None takes 5 for steps under a day, and
        otherwise all.

    Attributes
    ----------
    choice_ : each candidate's RMSE on blocks of rows that it had not seen, and its weight.
    members_ : by name, the fitted candidates that have weight, and in any case one with rules.
    trend_ : whether there is a trend.
    """

    reads_target: ClassVar[bool] = False

    def __init__(
        self,
        half_lives: Sequence[float] | None = None,
        *,
        trend: bool | None = None,
        years: float | None = None,
        random_state: int = 0,
    ) -> None:
        self.half_lives = half_lives
        self.trend = trend
        self.years = years
        self.random_state = random_state

    def fit(self, history: History) -> Self:
        self._check_settings()
        self.drivers_ = Drivers(self.half_lives and sorted(self.half_lives)).fit(history)
        rows = self.training_rows(history)
        table, observed = self.drivers_.table(history, rows), history.observed[rows]
        columns = [name for name in table if table[name].nunique() > 1]
        # Long memories and stores would stand in for a trend, and hide its worth.
        plain = [name for name in columns if self.drivers_.is_plain(name)]
        used, tried = _some(len(rows), _MOST_ROWS), _some(len(rows), _MOST_TRIAL_ROWS)
        with training_context(on_epoch=None), warnings.catch_warnings():
            warnings.simplefilter("ignore", NeurofuzzyWarning)  # these models are thrown away
            self.scale_ = _best_scale(table[plain].iloc[tried], observed[tried])
            name = f"{self.scale_.kind}({history.target})" if self.scale_.kind else history.target
            target = pd.Series(self.scale_.of(observed), name=name)
            self.trend_ = self.trend
            if self.trend is None:
                reach = history.horizon / (rows[-1] - rows[0])
                self.trend_ = _trend_helps(table[plain].iloc[tried], target.iloc[tried], reach)
            columns = [name for name in columns if name != TREND or self.trend_]
            responses = candidates(self.drivers_, columns, len(used), self.random_state)
            held_out = _held_out(responses, table, target, used)
        variances = np.mean((held_out - target.to_numpy()) ** 2, axis=1)
        self.variances_ = dict(zip(responses, variances.tolist(), strict=True))
        simulated = np.array([*map(self.scale_.mean, held_out, variances)])
        averaged = self._weigh(list(responses), simulated, observed)
        self.errors_ = SimulationErrors(self.scale_).fit(rows, observed, averaged)
        chosen = list(self.choice_.index[self.choice_["weight"] > 0])
        with_rules = [name for name in self.choice_.index if responses[name].n_rules > 1]
        chosen += [name for name in with_rules[:1] if name not in chosen]
        self.members_: dict[str, Response] = {}
        with progress.task("Fitting the chosen models", len(chosen)) as advance:
            for name in chosen:
                self.members_[name] = responses[name].fitted(table.iloc[used], target.iloc[used])
                advance(1)
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        # Origins share their rows, so each time is simulated once.
        rows, places = np.unique(history.ahead(origins), return_inverse=True)
        return self.simulate(history, rows)[places].reshape(len(origins), -1)

    def simulate(self, history: History, rows: np.ndarray) -> np.ndarray:
        """The target at `rows`, past or future."""
        return self._predict(self.drivers_.table(history, rows))

    def supposing(
        self, history: History, rows: np.ndarray
    ) -> Callable[[Mapping[str, np.ndarray]], np.ndarray]:
        """A function from other values of covariates at `rows` (origins, steps) to the target."""
        table = self.drivers_.supposing(history, rows)
        return lambda values: self._predict(table(values)).reshape(rows.shape)

    def training_rows(self, history: History) -> np.ndarray:
        """The rows that have a reading, within the years that are learned from."""
        usable = ~np.isnan(history.observed) & self.drivers_.is_under_way(history)
        rows = np.flatnonzero(usable)
        if len(rows) < _FEWEST_ROWS:
            raise TooShortError(
                f"A simulation needs {_FEWEST_ROWS} rows that have the target and every covariate.",
                len(history) + _FEWEST_ROWS - len(rows),
            )
        years = self.years or (_YEARS_WITHIN_DAYS if "day" in history.phases else np.inf)
        first = rows[-1] - years * 365.25 / (history.grid.step_days or 365.25)
        return rows[rows >= min(first, rows[-_FEWEST_ROWS])]

    def _check_settings(self) -> None:
        check_choice("trend", self.trend, (None, True, False))
        if self.years is not None:
            check_number("years", self.years)
        if self.half_lives is not None:
            if not isinstance(self.half_lives, list | tuple) or not self.half_lives:
                raise SettingError(
                    f"half_lives must be a list such as [2, 30, 365]; got {self.half_lives!r}."
                )
            for half_life in self.half_lives:
                check_number("each half-life", half_life)

    def _weigh(self, names: list[str], simulated: np.ndarray, observed: np.ndarray) -> np.ndarray:
        """Set `choice_`, and average each block with weights that were found without it."""
        errors = simulated - observed
        blocks = ErrorBlocks(errors[..., None])
        self.choice_ = pd.DataFrame(
            {"rmse": np.sqrt(np.mean(errors**2, axis=1)), "weight": blocks.weights()},
            index=pd.Index(names, name="candidate"),
        ).sort_values(["weight", "rmse"], ascending=[False, True])
        by_row = np.repeat(blocks.held_out_weights(), [len(rows) for rows in blocks.rows], axis=0)
        return np.einsum("rc,cr->r", by_row, simulated)

    def _predict(self, table: pd.DataFrame) -> np.ndarray:
        weights = self.choice_["weight"]
        parts = [
            weights[name] * self.scale_.mean(member.predict(table), self.variances_[name])
            for name, member in self.members_.items()
            if weights[name]
        ]
        return np.sum(parts, axis=0)


def _held_out(
    responses: dict[str, Response], table: pd.DataFrame, target: pd.Series, used: np.ndarray
) -> np.ndarray:
    """(candidates, rows): each block of rows, from models fitted on the other blocks.

    With no lags of the target, later blocks may serve too, so every year is validated on.
    """
    blocks = np.array_split(np.arange(len(table)), _N_BLOCKS)
    held_out = np.empty((len(responses), len(table)))
    with progress.task("Validating candidates", len(responses) * len(blocks)) as advance:
        for block in blocks:
            others = np.setdiff1d(used, block)
            x, y = table.iloc[others], target.iloc[others]
            for k, response in enumerate(responses.values()):
                held_out[k, block] = response.fitted(x, y).predict(table.iloc[block])
                advance(1)
    return held_out


def _some(n_rows: int, most: int) -> np.ndarray:
    """At random, since evenly spaced rows can all fall on the same hours."""
    return np.sort(np.random.default_rng(0).permutation(n_rows)[:most])


def _best_scale(table: pd.DataFrame, observed: np.ndarray) -> Scale:
    """The one on which a linear model errs least, in the data's units.

    Logarithms win a near tie: growth and errors are mostly in proportion to the level, which
    matters beyond the rows more than among them.
    """
    linear = {"linear": Response(linear_model(), list(table))}

    def error(scale: Scale) -> float:
        (held_out,) = _held_out(linear, table, pd.Series(scale.of(observed)), np.arange(len(table)))
        size = float(np.abs(scale.undone(held_out) - observed).mean())
        return size / _NEAR_TIE if scale.kind == "log" else size

    scales = suitable_scales(observed)
    return min(scales, key=error) if len(scales) > 1 else scales[0]


def _trend_helps(table: pd.DataFrame, target: pd.Series, reach: float) -> bool:
    """Whether a trend improves a linear model on rows after those it was fitted on.

    `reach` is the horizon over the rows' span. Near their end, a trend only sets the present
    level; the further it is carried, the clearer its gain must be.
    """
    n_rows, others = len(table), [name for name in table if name != TREND]
    gains = []
    for start in np.linspace(0.45 * n_rows, 0.9 * n_rows, _N_TREND_TRIALS).astype(int):
        later = slice(start, start + max(n_rows // 10, 2))
        errors = [
            Response(linear_model(), columns)
            .fitted(table[:start], target[:start])
            .predict(table[later])
            - target[later].to_numpy()
            for columns in (others, [*others, TREND])
        ]
        gains.append(
            np.log((np.mean(errors[0] ** 2) + 1e-300) / (np.mean(errors[1] ** 2) + 1e-300))
        )
    standard_error = np.std(gains, ddof=1) / np.sqrt(len(gains))
    return bool(np.mean(gains) > min(10 * reach, _CLEAR_GAIN) * standard_error)
