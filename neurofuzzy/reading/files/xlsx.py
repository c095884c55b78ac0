"""The sheets of an xlsx workbook."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from neurofuzzy.errors import DataError, NeurofuzzyError
from neurofuzzy.reading.cells import Sheet
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series import size_limits

# What zipfile, the XML parsers and openpyxl raise on a broken file.
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, SyntaxError, LookupError, TypeError)
_BATCH_ROWS = 100


def open_xlsx(content: bytes, peek: bool, settings: ReadSettings) -> list[Sheet]:
    import openpyxl

    with _parsing():
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        size_limits.check_bytes(unpacked, size_limits.MAX_WORKBOOK_BYTES, "The unpacked workbook")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return [
        Sheet(sheet.title, sheet.sheet_state == "visible", partial(_rows, sheet))
        for sheet in book.worksheets
    ]


def _rows(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # the declared size is often wrong
    rows = sheet.iter_rows(values_only=True)
    while True:
        with _parsing():
            batch = list(islice(rows, _BATCH_ROWS))
        if not batch:
            return
        yield from map(list, batch)


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except NeurofuzzyError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise DataError(f"The file is damaged, or is not an xlsx workbook ({error}).") from None
