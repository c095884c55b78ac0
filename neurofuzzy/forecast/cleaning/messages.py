"""What the cleaner found, in sentences that name the column, the time and the value."""

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.cleaner import Cleaner
from neurofuzzy.forecast.cleaning.extremes import events_among
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.cleaning.gaps import recent_rows
from neurofuzzy.forecast.cleaning.outliers import Excursion

_MOST_NAMED = 5


def about_training(cleaner: Cleaner, history: History) -> list[str]:
    """What was repaired before fitting on `history`."""
    last = len(history) - 1
    outliers = [one for one in cleaner.excursions(history) if one.is_left_out(last)]
    if cleaner.reads_target:  # its newest rows are then spoken of with the forecast
        outliers = [one for one in outliers if one.confirmed <= last]
    found = _outliers(history, history.target, history.observed, outliers)
    found = _with_recurrence(found, events_among(outliers, history), history)
    for name, values in history.covariates.items():
        found += _outliers(history, name, values, cleaner.covariate_outliers(history, name))
    if cleaner.shifts_ is not None:
        rows = history.times.searchsorted(cleaner.shifts_.times_)
        for row, size in zip(rows, cleaner.shifts_.sizes_, strict=True):
            found.append(_shifted(history, row, size))
    return found


def about_newer_rows(findings: Findings) -> list[str]:
    """What has been repaired in the rows since training."""
    history = findings.history
    outliers = [
        one
        for one in findings.excursions
        if one.confirmed >= findings.first_new_row and one.is_outlier(len(history) - 1)
    ]
    shifts = [shift for shift in findings.shifts if shift.ended >= len(history)]
    found = _outliers(history, history.target, history.observed, outliers)
    return found + [_shifted(history, shift.row, shift.size) for shift in shifts]


def about_forecast(cleaner: Cleaner, findings: Findings, history: History) -> list[str]:
    """What casts doubt on the forecast from the last row of the raw `history`."""
    found = about_newer_rows(findings) + _newest_excursions(findings)
    found = found or _young_shift(findings)
    for name in findings.implausible:
        found += _implausible(cleaner, findings, history, name)
    return found + _recent_gaps(findings) + _flatline(findings)


def about_covariate_gaps(history: History, name: str, first_row: int) -> str:
    """The gaps in a covariate that reach `first_row` or later."""
    is_gap = history.covariate_gaps[name][-len(history) :]
    edges = np.flatnonzero(np.diff(is_gap, prepend=False, append=False)).reshape(-1, 2)
    edges = edges[edges[:, 1] > first_row]
    spans = [
        f"at {history.label(start)}"
        if stop == start + 1
        else f"from {history.label(start)} to {history.label(stop - 1)}"
        for start, stop in edges[-_MOST_NAMED:]
    ]
    if len(edges) > _MOST_NAMED:
        spans.append(f"in {len(edges) - _MOST_NAMED:,} earlier gaps")
    return (
        f"{name!r} is missing {' and '.join(spans)}. It is filled with what is usual for it, and "
        "the interval is widened by what that leaves unknown."
    )


def _flatline(findings: Findings) -> list[str]:
    if findings.flat_lengths is None or not (length := findings.flat_lengths[-1]):
        return []
    history = findings.history
    first = np.flatnonzero(~np.isnan(history.observed))[-length]
    return [
        f"{history.target!r} has been {history.values[-1]:g} in all {length:,} readings since "
        f"{history.label(first)}, so that is its forecast. If the gauge has failed, blank them."
    ]


def _with_recurrence(found: list[str], events: list[Excursion], history: History) -> list[str]:
    n_rises = sum(history.observed[one.rows[0]] > one.before for one in events)
    if max(n_rises, len(events) - n_rises) < 2:
        return found
    return [
        f"{text} As such values recur, the interval and probabilities allow for them."
        for text in found
    ]


def _newest_excursions(findings: Findings) -> list[str]:
    history, found = findings.history, []
    origin = np.array([len(history) - 1])
    for excursion in findings.excursions:
        values = _at(history, history.observed, excursion.rows)
        jumped = f"{history.target!r} is {values}, after {excursion.before:g}"
        if findings.is_in_doubt(excursion, origin):
            found.append(
                f"{jumped}. That may be a wrong reading or a real event, so the interval covers "
                "both. If it is wrong, blank it."
            )
        elif findings.is_unfamiliar(excursion, origin):
            found.append(
                f"{jumped}, and has stayed far from the training rows. Check its units; the "
                "interval is widened."
            )
    return found


def _young_shift(findings: Findings) -> list[str]:
    if findings.young_shifts is None or not findings.young_shifts[-1]:
        return []
    history, size = findings.history, findings.young_shifts[-1]
    side = "above" if size > 0 else "below"
    newest = _at(history, history.values, np.array([len(history) - 1]))
    return [
        f"{history.target!r} has lately been about {abs(size):.3g} {side} its usual level, and is "
        f"{newest}. It is too soon to tell a lasting shift from a passing spell, so the interval "
        "covers both."
    ]


def _recent_gaps(findings: Findings) -> list[str]:
    if findings.gap_stretch is None or findings.gap_stretch[-1] == 1:
        return []
    history = findings.history
    start = max(0, len(history) - recent_rows(history))
    is_missing = history.gaps & ~history.unobservable[: len(history)]
    gaps = start + np.flatnonzero(is_missing[start:])
    first = np.flatnonzero(~history.gaps[: gaps[0]])[-1] + 1
    return [
        f"{history.target!r} is missing in {history.gaps[first:].sum():,} recent rows, from "
        f"{history.label(first)} to {history.label(gaps[-1])}, so the interval is widened."
    ]


def _outliers(
    history: History, name: str, values: np.ndarray, excursions: list[Excursion]
) -> list[str]:
    if not excursions:
        return []
    rows = np.unique(np.concatenate([excursion.rows for excursion in excursions]))
    subject = "That value is" if len(rows) == 1 else "Those values are"
    return [
        f"{name!r} is {_at(history, values, rows)}, far beyond the rows around. "
        f"{subject} taken as missing by the model."
    ]


def _shifted(history: History, row: int, size: float) -> str:
    return (
        f"{history.target!r} {'rose' if size > 0 else 'fell'} by about {abs(size):.3g} at "
        f"{history.label(row)} and stayed there. The forecast follows the new level."
    )


def _implausible(cleaner: Cleaner, findings: Findings, history: History, name: str) -> list[str]:
    (first,), (last,) = findings.rows_read(name, np.array([len(history) - 1]))
    rows = first + np.flatnonzero(findings.implausible[name][first : last + 1])
    if not len(rows):
        return []
    low, high, _ = cleaner.ranges_.limits_at(history, name, rows)[:, 0]
    values = _at(history, history.covariates[name], rows[:1])
    if len(rows) > 1:
        values += f", and as far out at {len(rows) - 1:,} more times"
    return [
        f"{name!r} is {values}; comparable training rows ran from {low:g} to {high:g}. Check its "
        "units. It is held to that range, and the interval is widened."
    ]


def _at(history: History, values: np.ndarray, rows: np.ndarray) -> str:
    text = ", ".join(f"{values[row]:g} at {history.label(row)}" for row in rows[:_MOST_NAMED])
    if len(rows) > _MOST_NAMED:
        text += f" and as far out at {len(rows) - _MOST_NAMED:,} more times"
    return text
