"""The rules of `model=rules` as sentences that a reader can agree or disagree with."""

import math
from typing import NamedTuple

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.forecast.methods.rules.record import Led, Record
from neurofuzzy.forecast.methods.rules.rule_set import Condition
from neurofuzzy.forecast.methods.rules.vocabulary import CLOCK, STEP
from neurofuzzy.plots.common.seasons import Seasons
from neurofuzzy.series.words import (
    WEEKDAYS,
    distinct_numbers,
    listed,
    number,
    percent,
    steps_ahead,
    time_texts,
)

_DAYS = {(1, 5): "a weekday", (6, 7): "a weekend"}
_PARTS_OF_A_DAY = {"night": (0, 7), "morning": (4, 13), "afternoon": (11, 19), "evening": (16, 24)}


class Sentence(NamedTuple):
    """`condition` is empty for a lone rule. `record` tells how often it leads, and how well."""

    condition: str
    outcome: str
    record: str


def sentences(record: Record, history: History) -> list[Sentence]:
    found = []
    for r, rule in enumerate(record.rules.rules):
        clauses = [_clause(own, record, history) for own in rule.conditions]
        led = record.led_by(r)
        if led is None:
            told = "it only adds to other rules", "It never led in the training rows."
        else:
            told = _outcome(led, record, history), _record(led, history)
        found.append(Sentence(listed(clauses) if clauses else "", *told))
    return found


def _outcome(led: Led, record: Record, history: History) -> str:
    typical = distinct_numbers([led.typical, led.typical + led.errors[1] - led.errors[0]], 3)[0]
    side = "above" if led.typical_rise > 0 else "below"
    text = f"{history.target} is typically {typical}"
    text += f" ({number(abs(led.typical_rise), 2)} {side} {record.rules.level})"
    moves = [
        f"{name} ahead {'adds' if response > 0 else 'takes off'} {number(abs(response), 2)}"
        for name, response in led.responses.items()
    ]
    return f"{text}. A unit more of {', and of '.join(moves)}" if moves else text


def _record(led: Led, history: History) -> str:
    low, high = (f"{number(abs(own), 2)} {'above' if own > 0 else 'below'}" for own in led.errors)
    share = percent(led.share, 0) if led.share >= 0.01 else "under 1%"
    where = f" in {led.last_series}" if led.last_series else ""
    return (
        f"This rule leads {share} of the forecasts, and last did for "
        f"{time_texts(history.grid, led.last_time)[0]}{where}. Eight in ten of their outcomes lay "
        f"between {low} the median and {high} it."
    )


def _clause(condition: Condition, record: Record, history: History) -> str:
    name, values = condition.variable, record.values[condition.variable]
    low = condition.above.place if condition.above else -math.inf
    high = condition.below.place if condition.below else math.inf
    inside = values[(values > low) & (values < high)]
    if len(inside):
        first, last = float(inside.min()), float(inside.max())
        if name == STEP:
            return f"the forecast is {steps_ahead(history.grid, round(first), round(last))}"
        if name == CLOCK["weekday"]:
            return f"it is {_weekdays(round(first), round(last))}"
        if name == CLOCK["hour"]:
            return f"it is {_hours(first, last)}"
        if name == CLOCK["month"]:
            return f"it is {_months(first, last, history)}"
        if len(np.unique(values.round(9))) == 2:
            if name == f"{HOLIDAY_COLUMN} {record.rules.vocabulary.then}":
                return f"it is {'a' if condition.above else 'no'} holiday"
            return f"{name} is {round(first, 6) + 0.0:.3g}"
    ends = distinct_numbers([low, high, *np.quantile(values, [0.25, 0.75])], 3)[:2]
    span = f"{ends[0]} to {ends[1]}"
    if not (condition.above and condition.below):
        span = f"above {ends[0]}" if condition.above else f"below {ends[1]}"
    pair = record.rules.variables[name].compares
    if pair is not None and not (condition.above and condition.below):
        place, end = (low, ends[0]) if condition.above else (high, ends[1])
        amount = "more" if bool(condition.above) == (place > 0) else "no more"
        side = "above" if place > 0 else "below"
        return f"{pair[0]} is {amount} than {end.lstrip('−')} {side} {pair[1]}"
    return f"{name}{',' if pair else ''} is {record.label(condition)} ({span})"


def _weekdays(first: int, last: int) -> str:
    names = f"{WEEKDAYS[first - 1]} to {WEEKDAYS[last - 1]}" if last > first else WEEKDAYS[last - 1]
    return _DAYS.get((first, last), names)


def _hours(first: float, last: float) -> str:
    start, end = (f"{round(60 * own) // 60:02}:{round(60 * own) % 60:02}" for own in (first, last))
    span = start if start == end else f"{start} to {end}"
    for name, (earliest, latest) in _PARTS_OF_A_DAY.items():
        if earliest <= first and last <= latest:
            return f"{name} ({span})"
    return span


def _months(first: float, last: float, history: History) -> str:
    months = Seasons(history.grid, "year").names

    def date(month: float) -> str:
        whole, part = divmod(month - 1 + 1e-6, 1)
        name = months[min(int(whole), 11)]
        if history.grid.unit == "month":
            return name
        return f"{['early ', 'mid-', 'late '][int(3 * part)]}{name}"

    return date(first) if date(first) == date(last) else f"{date(first)} to {date(last)}"
