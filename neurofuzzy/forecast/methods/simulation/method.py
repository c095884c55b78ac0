"""An average of rule models and networks that have one row for each target time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd
from scipy.stats import skew

from neurofuzzy import progress
from neurofuzzy.errors import SettingError, TooShortError, check_choice, check_number
from neurofuzzy.features.history import History
from neurofuzzy.features.target.power import PowerTransform
from neurofuzzy.forecast.combination import choice_table, weigh
from neurofuzzy.forecast.methods.base import Method, OutOfFold
from neurofuzzy.forecast.methods.out_of_fold import discarded_fits
from neurofuzzy.forecast.methods.simulation.drivers import TREND, Drivers
from neurofuzzy.forecast.methods.simulation.responses import Response, candidates, linear_model
from neurofuzzy.series.folds import blocked_folds, expanding_folds
from neurofuzzy.storage.registry import saveable

_FEWEST_ROWS = 20
_MOST_ROWS = 20_000
_YEARS_WITHIN_DAYS = 5
_N_BLOCKS = 4
_N_TREND_TRIALS = 8
_MOST_TRIAL_ROWS = 6_000
_NEAR_TIE = 1.05
_CLEAR_GAIN = 2.0  # standard errors
_SKEWED = 1.5
_LEAST_VARIATION = 0.1  # of the mean; a water level varies less, and no root would change its shape
_OFFSET = 0.1  # of the mean, so that zeros and outages do not rule the logarithms


@saveable
class Simulation(Method):
    """The target from the calendar and the covariates' weighted means, never from its own lags.

    Give it to a `Forecaster` as its regressor. Its methods are for that forecaster to call.

    Parameters
    ----------
    half_lives : sequence of float, optional
        Of the covariates' weighted means, in steps. By default they run from 2 to 486 steps (hours,
        for shorter steps), as far as the rows allow.
    trend : bool, optional
        Whether to extrapolate a trend. By default, validation decides.
    years : float, optional
        How many of the latest years to learn from. The default is 5 for steps under a day, and
        otherwise all.
    random_state : int, default=0
        The seed of the rules and networks.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> model = nf.Forecaster(nf.Simulation(trend=False), horizon=24)
    >>> model.fit(nf.load_example("elnino")).predict().shape
    (24, 3)
    """

    reads_target = False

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
        self.check_settings()
        self.drivers_ = Drivers(self.half_lives and sorted(self.half_lives)).fit(history)
        rows = self.training_rows(history)
        table, observed = self.drivers_.table(history, rows), history.observed[rows]
        columns = [name for name in table if table[name].nunique() > 1]
        # Long means and stores would stand in for a trend, and hide its worth.
        plain = [name for name in columns if self.drivers_.is_plain(name)]
        used, tried = _some(len(rows), _MOST_ROWS), _some(len(rows), _MOST_TRIAL_ROWS)
        with discarded_fits():
            self.scale_ = _best_scale(table[plain].iloc[tried], observed[tried])
            name = self.scale_.name_of(history.target)
            target = pd.Series(self.scale_.forward(observed), name=name)
            self.trend_ = self.trend
            if self.trend is None:
                reach = history.horizon / (rows[-1] - rows[0])
                self.trend_ = _trend_helps(table[plain].iloc[tried], target.iloc[tried], reach)
            columns = [name for name in columns if name != TREND or self.trend_]
            responses = candidates(self.drivers_, columns, len(used), self.random_state)
            out_of_fold = _out_of_fold(responses, table, target, used)
        variances = np.mean((out_of_fold - target.to_numpy()) ** 2, axis=1)
        self.variances_ = dict(zip(responses, variances.tolist(), strict=True))
        simulated = np.array([*map(self.scale_.mean, out_of_fold, variances)])
        errors = (simulated - observed)[..., None]
        weighting = weigh(errors)
        self.choice_ = choice_table(list(responses), errors, weighting.weights[:, 0])
        self.out_of_fold_ = OutOfFold(rows - 1, weighting.averaged(simulated[..., None]))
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
        table, places = self.drivers_.table_ahead(history, origins)
        return self._predict(table)[places]

    def choice(self) -> pd.DataFrame:
        return self.choice_

    def as_simulation(self) -> Self:
        return self

    def simulate(self, history: History, rows: np.ndarray) -> np.ndarray:
        """The target at `rows`, past or future."""
        return self._predict(self.drivers_.table(history, rows))

    def conditional(
        self, history: History, rows: np.ndarray
    ) -> Callable[[Mapping[str, np.ndarray]], np.ndarray]:
        """A function from other values of covariates at `rows` (origins, steps) to the target."""
        table = self.drivers_.conditional(history, rows)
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

    def check_settings(self) -> None:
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

    def _predict(self, table: pd.DataFrame) -> np.ndarray:
        weights = self.choice_["weight"]
        parts = [
            weights[name] * self.scale_.mean(member.predict(table), self.variances_[name])
            for name, member in self.members_.items()
            if weights[name]
        ]
        return np.sum(parts, axis=0)


def _out_of_fold(
    responses: dict[str, Response], table: pd.DataFrame, target: pd.Series, used: np.ndarray
) -> np.ndarray:
    """(candidates, rows): each block of rows, from models fitted on the other blocks.

    With no lags of the target, later blocks may serve too, so every year is validated on.
    """
    folds = blocked_folds(np.arange(len(table)), _N_BLOCKS)
    out_of_fold = np.empty((len(responses), len(table)))
    with progress.task("Validating candidates", len(responses) * len(folds)) as advance:
        for train, block in folds:
            others = np.intersect1d(used, train)
            x, y = table.iloc[others], target.iloc[others]
            for k, response in enumerate(responses.values()):
                out_of_fold[k, block] = response.fitted(x, y).predict(table.iloc[block])
                advance(1)
    return out_of_fold


def _some(n_rows: int, most: int) -> np.ndarray:
    """At random, since evenly spaced rows can all fall on the same hours."""
    return np.sort(np.random.default_rng(0).permutation(n_rows)[:most])


def _suitable_scales(observed: np.ndarray) -> list[PowerTransform]:
    """Those among which validation chooses."""
    if observed.min() < 0 or observed.std() <= _LEAST_VARIATION * observed.mean():
        return [PowerTransform()]
    if skew(observed) > _SKEWED:
        return [PowerTransform("sqrt")]
    offset = _OFFSET * float(observed.mean())
    ceiling = float(np.log(4 * observed.max() + offset))
    return [PowerTransform(), PowerTransform("log", offset, ceiling=ceiling)]


def _best_scale(table: pd.DataFrame, observed: np.ndarray) -> PowerTransform:
    """The one on which a linear model errs least, in the data's units.

    Logarithms win a near tie: growth and errors are mostly in proportion to the level, which
    matters beyond the rows more than among them.
    """
    linear = {"linear": Response(linear_model(), list(table))}

    def error(scale: PowerTransform) -> float:
        (out_of_fold,) = _out_of_fold(
            linear, table, pd.Series(scale.forward(observed)), np.arange(len(table))
        )
        size = float(np.abs(scale.clipped_inverse(out_of_fold) - observed).mean())
        return size / _NEAR_TIE if scale.kind == "log" else size

    scales = _suitable_scales(observed)
    return min(scales, key=error) if len(scales) > 1 else scales[0]


def _trend_helps(table: pd.DataFrame, target: pd.Series, reach: float) -> bool:
    """Whether a trend improves a linear model on rows after those it was fitted on.

    `reach` is the horizon over the rows' span. Near their end, a trend only sets the present
    level; the further it is carried, the clearer its gain must be.
    """
    n_rows, others = len(table), [name for name in table if name != TREND]
    starts = np.linspace(0.45 * n_rows, 0.9 * n_rows, _N_TREND_TRIALS).astype(int)
    gains = []
    for fold in expanding_folds(starts, n_rows, length=max(n_rows // 10, 2)):
        squares = []
        for columns in (others, [*others, TREND]):
            response = Response(linear_model(), columns)
            fitted = response.fitted(table.iloc[fold.train], target.iloc[fold.train])
            errors = fitted.predict(table.iloc[fold.test]) - target.iloc[fold.test].to_numpy()
            squares.append(np.mean(errors**2) + 1e-300)
        gains.append(np.log(squares[0] / squares[1]))
    standard_error = np.std(gains, ddof=1) / np.sqrt(len(gains))
    return bool(np.mean(gains) > min(10 * reach, _CLEAR_GAIN) * standard_error)
