"""The sheets of an old .xls workbook."""

import io
import struct
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import Sheet
from neurofuzzy.reading.settings import ReadSettings


def open_xls(content: bytes, peek: bool, settings: ReadSettings) -> list[Sheet]:
    import xlrd

    damage = (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, LookupError, AssertionError)
    try:
        # Without a log of its own, xlrd prints its warnings.
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    except (*damage, ValueError) as error:
        raise DataError(
            f"The workbook is damaged or has a password ({error}). Save it as xlsx or CSV."
        ) from None
    return [
        Sheet(sheet.name, sheet.visibility == 0, partial(_rows, sheet, book.datemode))
        for sheet in book.sheets()
    ]


def _rows(sheet: Any, datemode: int) -> Iterator[list[Any]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2:
            return timedelta(days=cell.value)  # a clock time, up to 24:00
        if cell.ctype == xlrd.XL_CELL_DATE and 0 < cell.value < 2_900_000:  # before the year 9999
            return xlrd.xldate_as_datetime(cell.value, datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.value == "" else cell.value

    return ([value(cell) for cell in row] for row in sheet.get_rows())
