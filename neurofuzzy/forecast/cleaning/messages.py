"""What a `Screen` found, in sentences that name the column, the time and the value."""

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.cleaner import Screen, covariates, read_rows
from neurofuzzy.forecast.cleaning.gaps import recent_rows
from neurofuzzy.forecast.cleaning.outliers import Leap

_MOST_NAMED = 5


def about_training(screen: Screen, history: History) -> list[str]:
    """What was repaired before fitting on `history`."""
    columns = {history.target: (screen.fence_, history.observed)}
    columns |= {k: (screen.fences_[k], v[: len(history)]) for k, v in covariates(history).items()}
    found = []
    for name, (fence, values) in columns.items():
        # Where the target is read, its newest rows are spoken of with the forecast.
        kinds = ["wild"] if name == history.target and screen.follows_target else ["wild", "open"]
        found += _wild(
            history, name, values, [x for x in fence.leaps(values) if x.verdict in kinds]
        )
    if screen.shifts_ is not None:
        rows = history.times.searchsorted(screen.shifts_.times_)
        found += [
            _shifted(history, *pair) for pair in zip(rows, screen.shifts_.sizes_, strict=True)
        ]
    return found


def about_newer_rows(screen: Screen, history: History) -> list[str]:
    """What has been repaired in the rows since training."""
    wild = [leap for leap in _new_leaps(screen, history) if leap.verdict == "wild"]
    shifts = [shift for shift in screen.new_shifts(history) if shift.ended >= len(history)]
    found = _wild(history, history.target, history.observed, wild)
    return found + [_shifted(history, shift.row, shift.size) for shift in shifts]


def about_forecast(screen: Screen, history: History) -> list[str]:
    """What casts doubt on the forecast from the last row of `history`."""
    origin, name, found = len(history) - 1, history.target, about_newer_rows(screen, history)
    for leap in _new_leaps(screen, history):
        leapt = f"{name!r} is {_at(history, history.observed, leap.rows)}, after {leap.before:g}"
        if leap.verdict == "open":
            found.append(
                f"{leapt}. That may be a wrong reading or a real event, so the interval covers "
                "both. If it is wrong, blank it."
            )
        elif screen.is_doubted(history, leap, np.array(origin)):
            found.append(
                f"{leapt}, and has stayed far from the training rows. Check its units; the "
                "interval is widened."
            )
    if (size := screen.young_shifts(history)[origin]) and not found:
        found.append(
            f"{name!r} has lately been about {abs(size):.3g} {'above' if size > 0 else 'below'} "
            f"its usual level, and is {_at(history, history.values, np.array([origin]))}. It is "
            "too soon to tell a lasting shift from a passing spell, so the interval covers both."
        )
    found += [text for name in screen.ranges_ if (text := _strange(screen, history, name))]
    if screen.gap_stretch(history)[origin] > 1:
        start = max(0, len(history) - recent_rows(history))
        gaps = start + np.flatnonzero(
            (history.gaps & ~history.unobservable[: len(history)])[start:]
        )
        first = np.flatnonzero(~history.gaps[: gaps[0]])[-1] + 1
        found.append(
            f"{name!r} is missing in {history.gaps[first:].sum():,} recent rows, from "
            f"{history.label(first)} to {history.label(gaps[-1])}, so the interval is widened."
        )
    return found


def _new_leaps(screen: Screen, history: History) -> list[Leap]:
    leaps = screen.fence_.leaps(history.observed) if screen.follows_target else []
    return [leap for leap in leaps if leap.settled >= screen.first_new_row(history)]


def _wild(history: History, name: str, values: np.ndarray, leaps: list[Leap]) -> list[str]:
    if not leaps:
        return []
    rows = np.concatenate([leap.rows for leap in leaps])
    one = len(rows) == 1
    return [
        f"{name!r} is {_at(history, values, rows)}, far beyond the rows around. "
        f"{'That value is' if one else 'Those values are'} taken as missing by the model."
    ]


def _shifted(history: History, row: int, size: float) -> str:
    return (
        f"{history.target!r} {'rose' if size > 0 else 'fell'} by about {abs(size):.3g} at "
        f"{history.label(row)} and stayed there. The forecast follows the new level."
    )


def _strange(screen: Screen, history: History, name: str) -> str | None:
    first, last = (int(row[0]) for row in read_rows(history, name, np.array([len(history) - 1])))
    rows = first + np.flatnonzero(screen.strange_rows(history, name)[first : last + 1])
    if not len(rows):
        return None
    values = covariates(history)[name]
    low, high, _ = screen.ranges_[name].at(len(values), history.months)[rows[0]]
    more = f", and as far out at {len(rows) - 1:,} more times" * (len(rows) > 1)
    return (
        f"{name!r} is {_at(history, values, rows[:1])}{more}; comparable training rows ran from "
        f"{low:g} to {high:g}. Check its units. It is held to that range, and the interval is "
        "widened."
    )


def _at(history: History, values: np.ndarray, rows: np.ndarray) -> str:
    named = [f"{values[row]:g} at {history.label(row)}" for row in rows[:_MOST_NAMED]]
    more = f" and as wild at {len(rows) - len(named):,} more times" * (len(rows) > len(named))
    return ", ".join(named) + more
