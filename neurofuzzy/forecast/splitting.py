"""Where the folds of a history fall: for its backtest, for validation, and among many series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, SettingError, TooShortError, check_count
from neurofuzzy.features.cycles import steps_in
from neurofuzzy.features.history import History
from neurofuzzy.series.calendars import DAY, elapsed_ticks
from neurofuzzy.series.folds import TimeFold, expanding_folds, last_folds

FEWEST_ROWS = 8
FEWEST_OUT_OF_FOLD = 3
LONG_SERIES = 5_000
MOST_FORECASTS = 400_000
N_FOLDS, SHARE_OF_A_FOLD = 3, 0.2

_FEWEST_BLOCKS, _WEEKS_IN_A_BLOCK = 15, 3
_FEWEST_IN_A_HOLDOUT = 6
_MOST_SHARED_FITS = 3
_ROWS_KEPT = 0.75  # a series that would cost the others more than the rest gets a fit of its own


def check_backtest_settings(test: Any, stride: int | None = None, refit: int | None = None) -> None:
    if isinstance(test, bool) or test is None or (is_fraction(test) and not 0 < test < 1):
        raise SettingError(
            "backtest.test must be a fraction between 0 and 1, a number of rows or a date; "
            f"got {test!r}."
        )
    for name, count in {"backtest.stride": stride, "backtest.refit": refit}.items():
        if count is not None:
            check_count(name, count)


def backtest_origins(history: History, test: Any, stride: int | None) -> np.ndarray:
    """Each forecasts a whole horizon, unless the fraction `test` holds back less than one."""
    check_backtest_settings(test, stride)
    cut, schedule = first_held_back_row(history, test), history.schedule
    if is_fraction(test):
        cut = max(1, min(cut, len(history) - 1 - schedule.gap))
    origins = history.issued(np.arange(max(cut, 1) - 1, len(history) - 1))
    if schedule.clock is None:
        origins = origins[:: stride or schedule.length]
    else:
        origins = origins[:: math.ceil((stride or 1) / history.grid.season)]
    is_whole = ~(history.delivered(origins) & (history.ahead(origins) >= len(history))).any(axis=1)
    origins = origins[:1] if is_fraction(test) and not is_whole.any() else origins[is_whole]
    if cut < 1 or not len(origins):
        first, last = history.label(0), history.label(len(history) - 1)
        raise DataError(
            f"backtest.test={test} holds back {len(history) - cut} of the {len(history)} rows "
            f"({first} to {last}). It must hold back at least the horizon, "
            f"{schedule.gap + schedule.length}, after an origin, and leave rows to train on."
        )
    if np.isnan(history.outcomes(origins)[history.delivered(origins)]).all():
        raise DataError("No held-back row has a value to score. Hold back more with backtest.test.")
    return origins


def backtest_folds(history: History, origins: np.ndarray, refit: int | None) -> list[TimeFold]:
    """One for each fit: at the first origin, and then at every `refit`-th."""
    if refit is not None:
        check_count("backtest.refit", refit)
    return expanding_folds(origins[:: refit or len(origins)] + 1, len(history))


def too_short(history: History, needed: int, cause: TooShortError) -> TooShortError:
    """The message for users, from a step's account of the rows that it was given."""
    blank = f" ({history.gaps.sum()} of them blank)" if history.gaps.any() else ""
    return TooShortError(
        f"The series is too short: it has {len(history)} rows{blank}, and at least {needed} rows "
        f"are needed with these settings. {cause}",
        needed,
    )


def with_test_rows(history: History, test: Any, cut: int, error: TooShortError) -> TooShortError:
    """Restate a lack of training rows as the length that the whole series needs."""
    needed = error.needed + len(history) - cut
    if is_fraction(test):
        needed = max(len(history) + 1, int(error.needed / (1 - test)) - 1)
        while needed - max(round(needed * test), 1 + history.schedule.gap) < error.needed:
            needed += 1
        needed = max(needed, FEWEST_ROWS)
    cause = TooShortError(f"The backtest trains on {max(cut, 0)} of them. {error}")
    return too_short(history, needed, cause)


def is_fraction(test: Any) -> bool:
    return isinstance(test, Real) and not isinstance(test, Integral)


def first_held_back_row(history: History, test: Any) -> int:
    check_backtest_settings(test)
    n_rows = len(history)
    if is_fraction(test):
        return n_rows - round(n_rows * test)
    is_count = isinstance(test, Integral) and (int(test) < n_rows or int(test) < 1000)
    if is_count or (isinstance(test, Integral) and history.grid.step_days is None):
        return n_rows - int(test)
    return history.grid.position(history.times[:n_rows], test)


@dataclass(frozen=True)
class Validation:
    """The folds of one history. `fold_of` has each row's, or -1 for a row that is in none.

    Blocked folds are dealt round all the rows, so that they cover every season, and a fit leaves
    out only its own. Otherwise they follow each other, and a fit sees only the rows before its own.
    """

    fold_of: np.ndarray
    is_blocked: bool

    @property
    def n_folds(self) -> int:
        return int(self.fold_of.max()) + 1

    def hidden(self, fold: int) -> np.ndarray:
        """The rows that the fold's model may not learn from."""
        return self.fold_of == fold if self.is_blocked else self.fold_of >= fold

    def folds_of_forecasts(self, origins: np.ndarray, horizon: int) -> np.ndarray:
        """(origins, horizon): the fold whose model may make each forecast, or -1."""
        rows = origins[:, None] + np.arange(1, horizon + 1)
        folds = np.append(self.fold_of, np.full(horizon, -1))
        return folds[rows if self.is_blocked else np.broadcast_to(rows[:, :1], rows.shape)]

    def origins(self, history: History, most: int = MOST_FORECASTS) -> np.ndarray:
        """The issued origins that have a forecast in a fold, thinned to about `most` forecasts."""
        count = np.append(0, (self.fold_of >= 0).cumsum())
        rows = np.arange(history.n_training_rows - 1)
        last = np.minimum(rows + (history.horizon if self.is_blocked else 1), len(history) - 1)
        return thinned(history.issued(rows[count[last + 1] > count[rows + 1]]), history, most)


def thinned(origins: np.ndarray, history: History, most: int) -> np.ndarray:
    """Evenly spaced ones, ending with the newest, that give about `most` forecasts."""
    stride = math.ceil(len(origins) * history.horizon / most) or 1
    while math.gcd(stride, 7 * history.grid.season) > 1:  # or some hours would never be origins
        stride += 1
    return origins[::-stride][::-1]


def suits_blocks(history: History) -> bool:
    """Whether the rows are daily or finer, and enough for blocks of two horizons and a week.

    With fewer blocks, the rows on either side of one tell too much of it. Coarser rows cover every
    season in any fold, and blocks would hide the error of carrying a trend forward.
    """
    if "week" not in history.phases:
        return False
    shortest = max(2 * history.horizon, steps_in("week", history))
    return history.n_training_rows >= _FEWEST_BLOCKS * shortest


def blocked_validation(
    history: History,
    n_folds: int = N_FOLDS,
    share: float = SHARE_OF_A_FOLD,
    like: History | None = None,
) -> Validation:
    """Blocks of up to three weeks, counted back from the newest, which is in no fold.

    The blocks of a panel fall on the same dates in every series: those of the history `like`.
    """
    like = history if like is None else like
    week, n_rows = steps_in("week", like), like.n_training_rows
    width = max(2 * like.horizon, min(_WEEKS_IN_A_BLOCK * week, n_rows // _FEWEST_BLOCKS))
    behind = 0
    if like is not history:
        ends = [elapsed_ticks(own.times[len(own) - 1 :][:1])[0] for own in (like, history)]
        behind = round((ends[0] - ends[1]) / DAY / (history.grid.step_days or 1))
    block = (np.arange(len(history))[::-1] + behind) // width
    fold = (block - 1) % max(round(1 / share), 2)
    # The first rows are too early to be forecast.
    is_late_enough = np.arange(len(history)) > min(2 * week, len(history) // 8)
    return Validation(np.where((fold < n_folds) & is_late_enough, fold, -1), is_blocked=True)


def expanding_validation(history: History, starts: Sequence[int]) -> Validation:
    rows = np.arange(len(history))
    return Validation(np.searchsorted(np.unique(starts), rows, "right") - 1, is_blocked=False)


def validation_starts(history: History) -> list[int]:
    """Where each expanding fold begins. A long series is costly to refit, and gets only one."""
    observed = np.flatnonzero(~np.isnan(history.observed))
    tenths = (6,) if len(observed) >= LONG_SERIES else (4, 6, 8)
    starts = [int(observed[len(observed) * tenth // 10]) for tenth in tenths]
    return [max(1, min(starts[0], latest_start(history))), *starts[1:]]


def latest_start(history: History) -> int:
    """The last row at which validation rows can begin and still give a few errors."""
    observed = np.flatnonzero(~np.isnan(history.observed))
    if len(observed) < FEWEST_OUT_OF_FOLD:
        return len(observed) - FEWEST_OUT_OF_FOLD
    issue_every = 1 if history.schedule.clock is None else history.grid.season
    return int(observed[-FEWEST_OUT_OF_FOLD]) - FEWEST_OUT_OF_FOLD * (issue_every - 1)


def holdout_fold(history: History, share: float) -> TimeFold:
    """The newest `share` of the observed rows: at least a horizon, unless that is over a third."""
    observed = np.flatnonzero(~np.isnan(history.observed))
    fewest = min(max(history.horizon, _FEWEST_IN_A_HOLDOUT), len(observed) // 3)
    count = max(round(share * len(observed)), fewest, 1)
    start = max(1, int(observed[-count]))
    return last_folds(len(history), 1, len(history) - start)[0]


def rows_before_any(histories: Mapping[str, History], origins: Mapping[str, int]) -> dict[str, int]:
    """For each series, how many of its rows lie at or before the earliest of `origins`.

    A gauge's neighbour sees the same storms, so its later rows would tell the gauge's future.
    Series with numbered steps have no common clock, and are cut at their own origins.
    """
    if not _share_a_clock(histories):
        return {id: origin + 1 for id, origin in origins.items()}
    ticks = _ticks(histories)
    earliest = min(ticks[id][origin] for id, origin in origins.items())
    return {id: int(own.searchsorted(earliest, "right")) for id, own in ticks.items()}


def training_cuts(
    histories: Mapping[str, History], origins: Mapping[str, int]
) -> list[tuple[list[str], dict[str, int]]]:
    """For each fit of a shared model: the series that it scores, and the rows that it may see.

    `origins` has the first origin of each series to be scored. The cuts depend on times alone.
    """
    groups = [list(origins)]
    if _share_a_clock(histories):
        ticks = _ticks(histories)
        every = np.sort(np.concatenate(list(ticks.values())))
        seen = {id: every.searchsorted(ticks[id][row], "right") for id, row in origins.items()}
        first, *others = sorted(origins, key=lambda id: -seen[id])
        groups = [[first]]
        for id in others:
            is_costly = seen[id] < _ROWS_KEPT * seen[groups[-1][0]]
            if is_costly and len(groups) < _MOST_SHARED_FITS:
                groups.append([])
            groups[-1].append(id)
    return [(ids, rows_before_any(histories, {id: origins[id] for id in ids})) for ids in groups]


def _share_a_clock(histories: Mapping[str, History]) -> bool:
    are_dated = all(isinstance(own.times, pd.DatetimeIndex) for own in histories.values())
    return are_dated and len(histories) > 1


def _ticks(histories: Mapping[str, History]) -> dict[str, np.ndarray]:
    return {id: elapsed_ticks(own.times[: len(own)]) for id, own in histories.items()}
