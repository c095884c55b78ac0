"""The data rows of a text file, through pandas' C parser."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import Kind, cell_text, kind_of, text_column
from neurofuzzy.series import size_limits

# From 3.1 the parser reads ISO dates itself, and always converts floats exactly.
_HAS_NEW_PARSER = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_ISO_TIME = re.compile(
    r"(?:1[7-9]|2[0-2])[0-9]{2}-[0-9]{2}-[0-9]{2}(?:[T ](?!24)[0-9:.]{5,15}(Z|[-+][0-9:]{4,5})?)?"
)
_BLANKS = ["", "NA", "NaN"]


def conversion_options(
    sample: list[list[str]], as_text: list[bool], mark: str | None
) -> dict[str, Any]:
    """Let the parser convert the columns whose sample is all plain numbers or plain ISO times.

    A column that turns out to hold anything else comes back as text, as all numbers do while the
    decimal `mark` is unknown.
    """
    is_mark_known = mark in (".", ",")
    number = re.compile(rf" *-?(?!0[0-9])[0-9]+(?:[{mark or '.'}][0-9]+)?(?:[eE][-+]?[0-9]+)?")
    options: dict[str, Any] = {"dtype": {}, "na_values": {}, "parse_dates": []}
    for position, is_text in enumerate(as_text):
        cells = {row[position] for row in sample if position < len(row)} - set(_BLANKS)
        if cells and not is_text and is_mark_known and all(map(number.fullmatch, cells)):
            options["na_values"][position] = _BLANKS
            if not _HAS_NEW_PARSER and max(map(len, cells)) > 15:
                options["float_precision"] = "round_trip"
        elif cells and not is_text and _HAS_NEW_PARSER and _are_iso_times(cells):
            options["parse_dates"].append(position)
        else:
            options["dtype"][position] = object
    return options | {"decimal": mark if is_mark_known else ".", "date_format": "ISO8601"}


def parse_rows(
    text: str, start: int, separator: str, width: int, options: dict[str, Any], n_above: int
) -> pd.DataFrame:
    """The text from `start` as columns by position, indexed by row number.

    Rows may be wider than `width`.
    """
    content = text.encode(errors="replace")
    offset = len(text[:start].encode(errors="replace"))
    n_lines = int(np.count_nonzero(np.frombuffer(content, np.uint8)[offset:] == ord("\n")))
    n_lines += not content.endswith(b"\n")

    def parse(n_columns: int) -> pd.DataFrame:
        size_limits.check_shape(n_lines, n_columns)
        blanks = {position: [""] for position in range(n_columns)} | options["na_values"]
        file = io.BytesIO(content)
        file.seek(offset)
        return pd.read_csv(
            file,
            sep=separator,
            names=range(n_columns),
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            low_memory=False,
            **{**options, "na_values": blanks},
        )

    try:
        try:
            frame = parse(width)
        except pd.errors.ParserError:
            lines = text[start:].split("\n")
            frame = parse(max(width, *(line.count(separator) + 1 for line in lines)))
    except pd.errors.ParserError as error:
        found = re.search(r"(?:row|line) (\d+)", str(error))
        raise _open_quote_error(n_above + 1 + (int(found[1]) if found else 0)) from None
    frame.index = pd.RangeIndex(n_above + 1, n_above + 1 + len(frame))
    for position, dtype in frame.dtypes.items():
        if position not in options["dtype"] and dtype.kind not in "iufM":
            frame[position] = pd.Series(_as_text(frame[position]), frame.index, dtype=object)
    if len(frame) < n_lines:
        _refuse_swallowed_rows(frame, separator, width)
    return frame


def _are_iso_times(cells: set[str]) -> bool:
    matches = [_ISO_TIME.fullmatch(cell) for cell in cells]
    return all(matches) and len({match[1] for match in matches if match}) == 1


def _as_text(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, pd.StringDtype):
        return column.to_numpy(object, na_value=np.nan)
    return text_column(column.tolist())


def _refuse_swallowed_rows(frame: pd.DataFrame, separator: str, width: int) -> None:
    """Two stray quotes turn the rows between them into one cell."""
    for _, column in frame.items():
        if column.dtype != object:
            continue
        for row, cell in column.items():
            for line in cell_text(cell).split("\n")[1:]:
                cells = line.split(separator)
                if len(cells) >= width and {Kind.DATE, Kind.NUMBER} & set(map(kind_of, cells)):
                    raise _open_quote_error(row)


def _open_quote_error(row: int) -> DataError:
    return DataError(f"Row {row} opens a quotation mark that it does not close. Remove it.")
