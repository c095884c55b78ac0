"""What needs attention today: levels that may be passed, late feeds, and drift."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cautions import HINDSIGHT
from neurofuzzy.forecast.late_rows import IS_LATE, row_due
from neurofuzzy.forecast.outputs.specification import threshold_words
from neurofuzzy.operations.drift import change_in_coverage, change_in_errors
from neurofuzzy.series.calendars import elapsed_ticks
from neurofuzzy.series.words import counted, number, percent

LIKELY, POSSIBLE, LATE, DRIFT, OTHER = KINDS = (
    "threshold likely",
    "threshold possible",
    "late feed",
    "drift",
    "other",
)

_LIKELY, _POSSIBLE = 0.5, 0.2
_RECENT_ORIGINS, _FEWEST_ORIGINS = 30, 3
_FALSE_ALARMS = 0.02  # on a morning, for each of the two tests, over all the series together
_WORTH_TELLING = 1.25, 0.05  # a ratio of errors; a shortfall of coverage

Need = tuple[str, str]
"""Its kind and its text."""


@dataclass(frozen=True)
class Watched:
    """One series. `issued` has its archived rows, `newest` those of the last origin, and `tested`
    its backtest. The first and last also have `origin_row`, `row` and `observed`."""

    history: History
    issued: pd.DataFrame
    newest: pd.DataFrame
    tested: pd.DataFrame | None

    @property
    def end(self) -> str:
        return self.history.label(self.history.n_training_rows - 1)


def needs_of(
    watched: Mapping[str, Watched],
    failed: Mapping[str, str],
    never_issued: Sequence[str],
    day: Any = None,
) -> pd.DataFrame:
    """`day` is one on which each series should have been forecast."""
    lines = [(id, LATE, f"Its rows cannot be used. {reason}") for id, reason in failed.items()]
    lines += [(id, LATE, "The archive has no forecast of it.") for id in never_issued]
    ends = {id: _tick(own.history, own.history.n_training_rows - 1) for id, own in watched.items()}
    usual = watched[sorted(ends, key=ends.__getitem__)[len(ends) // 2]]
    for id, own in watched.items():
        needs = [*_thresholds(own), *_lateness(own, usual, day), *_hindsight(own), *_warned(own)]
        needs += drift_of(own.issued, own.tested, len(watched))
        lines += [(id, *need) for need in needs]
    lines.sort(key=lambda line: KINDS.index(line[1]))
    return pd.DataFrame(lines, columns=["id", "kind", "text"])


def _thresholds(series: Watched) -> Iterator[Need]:
    """At those steps of the newest forecast whose times have not come yet."""
    rows = series.issued.loc[series.newest.index]
    rows = rows[(rows["row"] < 0) | (rows["row"] >= series.history.n_training_rows)]
    for column, level in json.loads(series.newest["thresholds"].iloc[0]).items():
        probabilities = series.newest.loc[rows.index, column].dropna()
        if len(probabilities) and (highest := probabilities.max()) >= _POSSIBLE:
            is_likely = highest >= _LIKELY
            first = probabilities[probabilities >= (_LIKELY if is_likely else _POSSIBLE)].index[0]
            text = f"It {'is likely to be' if is_likely else 'may be'} above "
            text += f"{threshold_words(column, level)} from {rows['time'][first]}: "
            text += f"the probability reaches {percent(min(highest, 0.99), 0)}."
            if series.history.values[-1] > level:
                text += f" It already is, at {number(series.history.values[-1], 3)}."
            yield (LIKELY if is_likely else POSSIBLE), text
        elif len(probabilities) and series.history.values[-1] > level:
            # The model may have taken a real flood for a wrong reading.
            text = f"It is above {threshold_words(column, level)} at {series.end}, with "
            text += f"{number(series.history.values[-1], 3)}, though its newest forecast is not."
            yield POSSIBLE, text


def _lateness(series: Watched, usual: Watched, day: Any) -> Iterator[Need]:
    """`usual` is the series whose newest value is as old as most are."""
    history, newest = series.history, series.issued.loc[series.newest.index[0]]
    last = history.n_training_rows - 1
    due = history.issued(pd.RangeIndex(last + 1).to_numpy())
    first_due = None if day is None else row_due(history, day)
    if _tick(history, last) < _tick(usual.history, usual.history.n_training_rows - 1):
        yield LATE, f"Its newest value is at {series.end}, and most series reach {usual.end}."
    elif first_due is not None and 0 <= newest["origin_row"] < first_due:
        text = f"It has no forecast for {day}: the newest is from {newest['origin']}, and its rows "
        yield LATE, f"{text}end at {series.end}."
    elif newest["known_until"] != newest["origin"]:
        text = f"Its newest forecast was issued for {newest['origin']} from rows that ended at "
        yield LATE, f"{text}{newest['known_until']}."
    elif not 0 <= newest["origin_row"] <= last:
        text = f"Its newest value here is at {series.end}, before the origin of its newest forecast"
        yield LATE, f"{text}, {newest['origin']}."
    elif len(due) and due[-1] - newest["origin_row"] > history.horizon:
        text = f"Its newest forecast is from {newest['origin']}, and has run out. Its rows reach "
        yield OTHER, f"{text}{series.end}."


def _hindsight(series: Watched) -> Iterator[Need]:
    rows = series.issued[series.issued["warnings"].str.contains(HINDSIGHT, regex=False)]
    if count := rows["origin"].nunique():
        text = f"From {counted(count, 'origin')}, the model had been trained on what it forecast"
        yield OTHER, f"{text}, so these scores are too good."


def _warned(series: Watched) -> Iterator[Need]:
    """What came with the newest forecast, such as a stuck gauge, and is not told otherwise."""
    for text in json.loads(series.newest["warnings"].iloc[0]):
        if HINDSIGHT not in text and IS_LATE not in text:
            yield OTHER, f"Its newest forecast came with a warning. {text}"


def drift_of(issued: pd.DataFrame, tested: pd.DataFrame | None, n_series: int) -> Iterator[Need]:
    """The tables are as in `Watched`. The more series are watched, the clearer a drift must be."""
    significance = _FALSE_ALARMS / n_series
    issued, tested = _with_outcomes(issued), None if tested is None else _with_outcomes(tested)
    origins = issued["origin_row"].unique()[-_RECENT_ORIGINS:]
    if len(origins) < _FEWEST_ORIGINS:
        return
    issued, lately = (
        issued[issued["origin_row"] >= origins[0]],
        f"Over its last {len(origins)} forecasts",
    )
    errors = None if tested is None else change_in_errors(issued, tested)
    if errors and errors.p_value < significance and errors.now > _WORTH_TELLING[0] * errors.before:
        text = f"{lately}, its errors have drifted beyond chance: they average "
        yield (
            DRIFT,
            f"{text}{number(errors.now, 3)}, against {number(errors.before, 3)} in the backtest.",
        )
    held = change_in_coverage(issued, tested, issued["interval"].mean())
    if held and held.p_value < significance and held.now < held.before - _WORTH_TELLING[1]:
        text = f"{lately}, its coverage has drifted beyond chance: the {100 * held.before:.3g}% "
        yield DRIFT, f"{text}interval held {percent(held.now, 0)} of the outcomes."


def _with_outcomes(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["origin_row"] >= 0].dropna(subset=["observed", "forecast"])


def _tick(history: History, row: int) -> int:
    """Numbered steps of different series cannot be compared, so they all get the same."""
    times = history.times[[row]]
    return int(elapsed_ticks(times)[0]) if isinstance(times, pd.DatetimeIndex) else 0
