"""Times in the form that `data.time_format` gives."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.reading.cells import Cells, cell_text
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series.calendars import GREGORIAN, JALALI
from neurofuzzy.series.column_names import listed, match_name, no_such_column
from neurofuzzy.series.written.vocabulary import plain, time_roles

_SAMPLE = 25


def apply_time_format(cells: Cells, settings: ReadSettings) -> tuple[Cells, ReadSettings]:
    """The table with the columns that have that form as one column of dates, and `time` set to it.

    The form may span several columns. If it fits none, that is an error.
    """
    form, frame = settings.time_format, cells.frame
    if form is None:
        return cells, settings
    chosen = []
    for wanted in settings.time:
        if (name := match_name(frame.columns, wanted)) is None:
            raise no_such_column("time", wanted, frame.columns)
        chosen.append(name)
    target = settings.target and match_name(frame.columns, settings.target)
    names = chosen or [name for name in frame.columns if name != target]
    if (fit := _best_fit(frame, names, form, bool(chosen), settings.calendar)) is None:
        if any(frame[name].dtype.kind == "M" for name in names):
            note = "The times are stored as dates, so data.time_format has nothing to read."
            return replace(cells, notes=[*cells.notes, note]), settings
        shown = min(names or frame.columns, key=lambda name: not any(time_roles(name).values()))
        raise DataError(
            f"No column has times of the form data.time_format={form}: row {frame.index[0]} of "
            f"{shown!r} holds {cell_text(frame[shown].iloc[0])[:40]!r}. Correct the form, or "
            "leave it out."
        )
    used, joint_form = fit
    if form == "%Y":  # months and days may follow, in columns or across the row
        return cells, replace(settings, time=chosen or used)
    texts = _joined(frame[used])
    times, calendar = _parse(texts, joint_form, settings.calendar)
    if (is_bad := times.isna() & (texts != "")).any():
        position = int(np.argmax(is_bad))
        raise DataError(
            f"Row {frame.index[position]} of {listed(used)} holds {texts[position][:60]!r}, which "
            f"is not a time of the form data.time_format={form}. Correct that row."
        )
    frame = frame.drop(columns=used[1:])
    frame[used[0]] = times
    time = [used[0], *(name for name in chosen if name not in used)]
    return replace(cells, frame=frame, calendar=calendar), replace(settings, time=time)


def _best_fit(
    frame: pd.DataFrame, names: list[str], form: str, is_chosen: bool, calendar: str | None
) -> tuple[list[str], str] | None:
    """One column, a date and a clock side by side, or a column for each of the form's fields."""
    fields = re.findall(r"%\w", form)
    sample = frame.iloc[:: len(frame) // _SAMPLE + 1]
    starts = sorted(range(len(names)), key=lambda i: not any(time_roles(names[i]).values()))
    starts = [0] if is_chosen else starts[:50]
    for count, joint in ((1, form), (len(form.split()), form), (len(fields), " ".join(fields))):
        for start in starts:
            used = names[start : start + count]
            if not 0 < len(used) == count or any(frame[n].dtype.kind == "M" for n in used):
                continue
            texts = _joined(sample[used])
            texts = texts[texts != ""]
            if len(texts) and _parse(texts, joint, calendar)[0].notna().mean() >= 0.5:
                return used, joint
    return None


def _joined(columns: pd.DataFrame) -> np.ndarray:
    texts = [[plain(cell_text(cell)) for cell in column.tolist()] for _, column in columns.items()]
    return np.array([" ".join(row).strip() for row in zip(*texts, strict=True)], object)


def _parse(texts: np.ndarray, form: str, calendar: str | None) -> tuple[pd.DatetimeIndex, str]:
    """NaT where a text does not fit."""
    full = form.replace("%Y", "%G") if "%V" in form else form
    # strptime needs a weekday to place a week, and otherwise gives 1 January.
    if re.search("%[VWU]", form) and not re.search("%[uwaAd]", form):
        texts = texts + (" 0" if "%U" in form else " 1")
        full += " %u" if "%V" in form else " %w"
    try:
        times = pd.to_datetime(texts, format=full, errors="coerce", utc="%z" in form)
    except (ValueError, TypeError, re.error) as error:
        raise SettingError(f"data.time_format={form} cannot be used: {error}.") from None
    years = times.year[times.notna()]
    is_early = calendar is None and len(years) and np.mean((years >= 1250) & (years < 1500)) > 0.9
    if calendar == JALALI or is_early:
        return pd.DatetimeIndex([_from_jalali(text, full) for text in texts]), JALALI
    return times, GREGORIAN


def _from_jalali(text: str, form: str) -> datetime | None:
    import jdatetime

    try:
        return jdatetime.datetime.strptime(text, form).togregorian()
    except (ValueError, KeyError):
        return None
