"""`data.covariates`: a second file, read as any other and joined to the first on time."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.assembly import build_series
from neurofuzzy.reading.cells import Cells, cell_text
from neurofuzzy.reading.files.sources import load_cells
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series.column_names import find_column, match_name, no_such_column
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.series.joining import MEASURED, joined
from neurofuzzy.series.step_detection import OneTimeError

_MEMBER_NAMES = ("member", "ensemble_member", "realization", "realisation")


def covariates_by_id(
    settings: ReadSettings, id: str | None = None
) -> Callable[[str], Cells | None]:
    """Parses the file once, and gives each series its rows. With no `id` column, all share them."""
    if settings.covariates is None:
        return lambda label: None
    with _about_covariates():
        cells = load_cells(settings.covariates, _own_settings(settings), id)
    name = None if id is None else match_name(cells.frame.columns, id)
    if name is None:
        return lambda label: cells
    parts = _split(cells, name)
    return lambda label: parts.get(label, replace(cells, frame=cells.frame.iloc[:0]))


def build_joined(cells: Cells, settings: ReadSettings, covariates: Cells | None) -> pd.DataFrame:
    """`build_series`, with the covariates' columns if there are any."""
    try:
        table = build_series(cells, settings)
    except OneTimeError as error:
        if error.table is not None and covariates is not None:
            error.with_covariates = partial(join_cells, error.table, covariates, settings)
        raise
    return table if covariates is None else join_cells(table, covariates, settings)


def with_newer_covariates(table: pd.DataFrame, grid: TimeGrid, **options: Any) -> pd.DataFrame:
    """`table` with a file's values at the times to be forecast.

    `options` are those of `read_table`, with `target`. Other columns stay as they were.
    """
    settings = ReadSettings.from_keywords(options)
    last = table[find_column(table, settings.target)].last_valid_index()
    cells = covariates_by_id(settings)("")
    assert cells is not None
    found = join_cells(table.loc[:last], cells, settings, grid)
    renewed = [name for name in table if found.loc[found.index > last, name].notna().any()]
    result = found.combine_first(table.drop(columns=renewed))
    result.attrs = found.attrs
    return result


def join_cells(
    table: pd.DataFrame, covariates: Cells, settings: ReadSettings, grid: TimeGrid | None = None
) -> pd.DataFrame:
    """`grid` is needed only if the table is too short to show its step."""
    with _about_covariates():
        if covariates.frame.empty:
            raise DataError("No row belongs to this series.")
        members = {
            member: _built(cells, _own_settings(settings))
            for member, cells in _by_member(covariates, settings.member).items()
        }
    first = next(iter(members.values()))
    notes = [f"In data.covariates: {_renamed(note)}" for note in first.attrs.get("notes", [])]
    if getattr(table.index, "tz", None) is not None and getattr(first.index, "tz", 0) is None:
        notes.append(
            "The covariates' times have no zone, so they are taken to be on the table's clock "
            "(data.covariates_timezone)."
        )
    target = settings.target and match_name(first.columns, settings.target)
    members = {m: part.drop(columns=target or [], errors="ignore") for m, part in members.items()}
    table = table.copy(deep=False)
    table.attrs = table.attrs | {"notes": [*table.attrs.get("notes", []), *notes]}
    if unread := {k: v for k, v in first.attrs.get("unread", {}).items() if k not in table}:
        table.attrs["unread"] = unread | table.attrs.get("unread", {})
    gathered = settings.freq is not None
    return joined(table, grid or TimeGrid.of(table), members, settings.future, gathered)


def _own_settings(settings: ReadSettings) -> ReadSettings:
    """The second file comes from elsewhere, so its form is detected afresh."""
    return ReadSettings(
        time=settings.covariates_time,
        timezone=settings.covariates_timezone,
        missing=settings.missing,
        sentinels=settings.sentinels,
        dayfirst=settings.dayfirst,
        repeats=settings.repeats,
        long_gaps=settings.long_gaps,
    )


def _built(cells: Cells, settings: ReadSettings) -> pd.DataFrame:
    try:
        return build_series(cells, settings)
    except OneTimeError as error:
        if error.table is None:
            raise
        return error.table


def _by_member(cells: Cells, member: str | None) -> dict[str, Cells]:
    columns = cells.frame.columns
    candidates = [member] if member else _MEMBER_NAMES
    found = [match_name(columns, name) for name in candidates]
    if (name := next(filter(None, found), None)) is not None:
        return _split(cells, name)
    if member:
        raise no_such_column("member", member, columns)
    return {MEASURED: cells}


def _split(cells: Cells, name: str) -> dict[str, Cells]:
    frame = cells.frame.dropna(how="all")
    labels = frame[name].map(lambda cell: cell_text(cell).strip())
    groups = frame.drop(columns=name).groupby(labels.to_numpy(), sort=False)
    return {str(label): replace(cells, frame=rows) for label, rows in groups}


@contextmanager
def _about_covariates() -> Iterator[None]:
    """Say which file a fault is in, and name the settings that apply to that file."""
    try:
        yield
    except DataError as error:
        text = _renamed(str(error)).replace("data.id=", "data.member=")
        raise DataError(f"In data.covariates: {text}") from error


def _renamed(text: str) -> str:
    return re.sub(r"data\.(time|timezone)\b", r"data.covariates_\1", text)
