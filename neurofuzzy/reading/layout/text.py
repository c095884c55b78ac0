"""A text file as cells. A sample of its first lines decides the layout."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import FLAGS, Cells, Kind, cell_text, column_names, kind_of
from neurofuzzy.reading.layout.climate_index import unwrap_climate_index
from neurofuzzy.reading.layout.data_rows import conversion_options, parse_rows
from neurofuzzy.reading.layout.fixed_width import retabulate
from neurofuzzy.reading.layout.footers import drop_non_data
from neurofuzzy.reading.layout.ghcn import unwrap_ghcn
from neurofuzzy.reading.layout.header import SAMPLE_ROWS, find_layout
from neurofuzzy.reading.layout.legend import declared_codes
from neurofuzzy.reading.layout.numbered_rows import unwrap_numbered_rows
from neurofuzzy.reading.layout.quoted_lines import unwrap_quoted_lines
from neurofuzzy.reading.layout.separators import (
    SPACES,
    find_separator,
    reconcile_white_space,
    split_rows,
)
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.reading.values.numbers import decimal_marks
from neurofuzzy.series import size_limits
from neurofuzzy.series.column_names import match_name

_SAMPLE_CHARACTERS = 200_000
_COMMENT_BLOCK = re.compile(r"(?:#.*\n|\n)*+")
_LINE = re.compile(r".*\n?")
_REMARK = re.compile(rf"#.*|{FLAGS}")


# Layouts that are not rows under a header. Each rewrites its own as such, and passes on the rest.
REWRITES = (unwrap_climate_index, unwrap_ghcn, unwrap_numbered_rows, unwrap_quoted_lines)


def text_cells(text: str, settings: ReadSettings, id_name: str | None, as_written: bool) -> Cells:
    notes: list[str] = []
    for rewrite in REWRITES:
        text = rewrite(text, notes)
    lines = _first_lines(text, settings.header or 0)
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    separator = settings.separator or (declared[1] if declared else find_separator(lines))
    if separator == "\t" and settings.separator is None:
        separator, lines = reconcile_white_space(lines)
    rows, starts = split_rows(lines, separator)
    size_limits.check_shape(1, max(map(len, rows), default=0))
    if declared:
        rows[0] = []
    layout = find_layout(rows, None if settings.header is None else settings.header - 1, as_written)
    if not any(rows[layout.start :]):
        raise DataError(f"There are no rows below data.header={settings.header}.")
    n_above = starts[layout.start]
    start = sum(len(line) + 1 for line in lines[:n_above])
    header = [] if layout.header is None else list(rows[layout.header])
    sample = rows[layout.start :]
    is_aligned = separator == SPACES
    header_line = "" if layout.header is None else lines[starts[layout.header]]
    # Under an unquoted header, a spare comma or space is more likely inside a number or a time.
    if (separator in "\t;" or header_line.startswith('"')) and _has_row_names(header, sample):
        header = ["", *header]
        header_line = f'"" {header_line}'
    if is_aligned:
        size_limits.check_shape(text.count("\n", start), 1)
        header, text = retabulate(header_line, text[start:], n_above + 1, layout)
        start = 0
        sample = split_rows(_first_lines(text, 0), "\t")[0]
        layout = replace(find_layout(sample, -1, as_written), has_times=layout.has_times)
    elif header and header[0].startswith("#") and len(header[0]) > 1:
        header[0] = header[0].lstrip("# ")
    if not header:
        notes.append("There is no header, so the columns are called column1, column2 and so on.")
    n_skipped = n_above - 1 if header else n_above
    if n_skipped > 0:
        notes.append(f"Lines of titles, comments or units skipped above the data: {n_skipped}.")

    data = [row for row in sample if layout.holds_data(row)]
    decimal = settings.decimal or _decimal_mark(data)
    names = column_names(header, max(len(header), *map(len, sample)))
    id_column = id_name and match_name(names, id_name)
    as_text = [
        as_written or name == id_column or settings.time_format is not None for name in names
    ]
    has_no_marks = text.find(".", start) < 0 and text.find(",", start) < 0
    mark = decimal or ("." if separator == "," or has_no_marks else None)
    options = conversion_options(data, as_text, None if mark == separator else mark)
    frame = parse_rows(text, start, "\t" if is_aligned else separator, len(names), options, n_above)
    frame, remarks = drop_non_data(frame, layout, header, notes)
    if header:
        _refuse_extra_cells(frame, len(header), is_aligned)
        frame = frame.iloc[:, : len(header)]
    frame.columns = column_names(header, frame.shape[1])
    if decimal == ",":
        notes.append("Numbers have a decimal comma.")
    above = [line for line in lines[:n_above] if line is not header_line]
    codes = declared_codes(above + remarks, list(frame.columns))
    return Cells(frame, notes, separator, decimal, codes=codes)


def _has_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """R numbers the rows that it writes, and gives that column no place in the header."""
    return bool(header) and all(
        len(row) == len(header) + 1
        and row[0] == str(number)
        and kind_of(row[-1]) not in (Kind.BLANK, Kind.TEXT)
        for number, row in enumerate(filter(None, rows), 1)
    )


def _decimal_mark(rows: list[list[str]]) -> str | None:
    marks = decimal_marks({cell for row in rows for cell in row if kind_of(cell) is Kind.NUMBER})
    return next(iter(marks)) if len(marks) == 1 else None


def _first_lines(text: str, at_least: int) -> list[str]:
    comments = _COMMENT_BLOCK.match(text)
    start = comments.end() if comments else 0
    n_lines = text.count("\n", 0, start) + at_least
    n_lines += min(SAMPLE_ROWS, max(10, text.count("\n", start, start + _SAMPLE_CHARACTERS) + 1))
    # Splitting would copy the rest of the text.
    return [line[0].removesuffix("\n") for line in islice(_LINE.finditer(text), n_lines)]


def _refuse_extra_cells(frame: pd.DataFrame, width: int, is_aligned: bool) -> None:
    """A row wider than its header has probably shifted its values."""
    if frame.shape[1] <= width:
        return
    extra = frame.iloc[:, width:].dropna(how="all")
    for row, values in zip(extra.index, extra.to_numpy(object), strict=True):
        cell = cell_text(values[np.argmax(pd.notna(values))]).strip()
        if not _REMARK.fullmatch(cell) and not (is_aligned and kind_of(cell) is Kind.TEXT):
            raise DataError(
                f"Row {row} has more cells than the header's {width}: {cell[:30]!r} has no "
                "column. Quote any cell that holds the separator, or set data.separator or "
                "data.header=ROW."
            )
