"""The table among a workbook's sheets as cells."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import Cells, Sheet, cell_text, column_names, text_column
from neurofuzzy.reading.layout.footers import drop_non_data
from neurofuzzy.reading.layout.header import (
    SAMPLE_ROWS,
    Layout,
    find_layout,
)
from neurofuzzy.reading.layout.legend import declared_codes
from neurofuzzy.reading.layout.sample import NoTableError, TwoTablesError
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series import size_limits
from neurofuzzy.series.column_names import listed, match_name

_FIRST_DAY = datetime(1900, 1, 1)


def sheet_cells(sheets: list[Sheet], settings: ReadSettings, peek: bool, is_plain: bool) -> Cells:
    if not sheets:
        raise DataError("The workbook has no sheet of cells.")
    sheet = _choose_sheet(sheets, settings)
    cells = _read_sheet(sheet, settings, peek, is_plain)
    if len(sheets) > 1:
        cells.notes.insert(0, f"The table is on sheet {sheet.title!r}.")
    return cells


def _choose_sheet(sheets: list[Sheet], settings: ReadSettings) -> Sheet:
    titles = [sheet.title for sheet in sheets]
    if settings.sheet is not None:
        if title := match_name(titles, settings.sheet):
            return sheets[titles.index(title)]
        if str(settings.sheet) in [str(number + 1) for number in range(len(sheets))]:
            return sheets[int(settings.sheet) - 1]
        raise DataError(
            f"There is no sheet {settings.sheet!r}. Set data.sheet to one of {listed(titles)}."
        )
    ranks = [_promise(sheet, settings) for sheet in sheets] if len(sheets) > 1 else [(True,)]
    best = [sheet for sheet, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)]
    if len(best) > 1 and max(ranks):
        raise DataError(
            "Several sheets hold a table. Set data.sheet to one of "
            f"{listed(sheet.title for sheet in best)}."
        )
    return best[0]


def _promise(sheet: Sheet, settings: ReadSettings) -> tuple[bool, ...]:
    """Ranks a sheet: having the target counts most, then being more than a few notes."""
    try:
        rows, layout = _sample(sheet, settings)
    except NoTableError:
        return ()
    except TwoTablesError:
        return False, True, sheet.is_visible, True
    header = [] if layout.header is None else rows[layout.header]
    n_rows = sum(map(layout.holds_data, rows[layout.start :]))
    has_target = settings.target is not None and match_name(header, settings.target) is not None
    return has_target and n_rows > 1, n_rows >= 8, sheet.is_visible, n_rows > 1


def _sample(
    sheet: Sheet, settings: ReadSettings, is_plain: bool = False
) -> tuple[list[list[str]], Layout]:
    first = islice(_rows(sheet), SAMPLE_ROWS + (settings.header or 0))
    rows = [[cell_text(value) for value in row] for row in first]
    return rows, find_layout(
        rows, None if settings.header is None else settings.header - 1, is_plain
    )


def _rows(sheet: Sheet) -> Iterator[list[Any]]:
    width = 0
    for number, values in enumerate(sheet.rows(), 1):
        row = _with_hour_24([_cell_value(value) for value in values])
        while row and row[-1] is None:
            row.pop()
        width = max(width, len(row))
        size_limits.check_shape(number, width)
        yield row


def _cell_value(value: Any) -> Any:
    """Times are stored as fractions of a day, and come back a little off the second."""
    if isinstance(value, datetime):
        return pd.Timestamp(value).round("s") if value.microsecond else value
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value


def _with_hour_24(values: list[Any]) -> list[Any]:
    """Among clock times, 24:00 comes back as the first day of the spreadsheet's calendar."""
    if _FIRST_DAY not in values or sum(isinstance(value, time) for value in values) < 12:
        return values
    return ["24:00:00" if value == _FIRST_DAY else value for value in values]


def _read_sheet(sheet: Sheet, settings: ReadSettings, peek: bool, is_plain: bool) -> Cells:
    sample, layout = _sample(sheet, settings, is_plain)
    header = [] if layout.header is None else sample[layout.header]
    body = list(islice(_rows(sheet), layout.start, len(sample) if peek else None))
    if max(map(len, body), default=0) <= layout.key:
        raise DataError(f"There are no rows below data.header={settings.header}.")
    columns = [text_column(_with_hour_24(list(column))) for column in zip_longest(*body)]
    columns += [np.full(len(body), np.nan, object)] * (len(header) - len(columns))
    rows = pd.RangeIndex(layout.start + 1, layout.start + 1 + len(body))
    frame = pd.DataFrame(dict(enumerate(columns)), index=rows, dtype=object)
    notes = []
    n_skipped = layout.start - 1 if header else layout.start
    if n_skipped > 0:
        notes.append(f"Rows of titles, comments or units skipped above the data: {n_skipped}.")
    frame, remarks = drop_non_data(frame, layout, header, notes)
    frame.columns = column_names(header, frame.shape[1])
    above = [" ".join(row) for i, row in enumerate(sample[: layout.start]) if i != layout.header]
    return Cells(frame, notes, codes=declared_codes(above + remarks, list(frame.columns)))
