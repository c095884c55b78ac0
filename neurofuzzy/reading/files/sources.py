"""A file or a Python object, opened and handed to `layout`. Its content says what it is."""

import gzip
import io
import os
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.reading.cells import Cells, Sheet
from neurofuzzy.reading.files.archives import GZIP, ZIP, unpack
from neurofuzzy.reading.files.decoding import decode
from neurofuzzy.reading.files.netcdf import open_netcdf
from neurofuzzy.reading.files.parquet import open_parquet
from neurofuzzy.reading.files.xls import open_xls
from neurofuzzy.reading.files.xlsx import open_xlsx
from neurofuzzy.reading.layout.frames import frame_cells
from neurofuzzy.reading.layout.sheets import sheet_cells
from neurofuzzy.reading.layout.text import text_cells
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series import size_limits
from neurofuzzy.series.frames import as_pandas
from neurofuzzy.series.from_pandas import as_frame
from neurofuzzy.series.model_days import MODEL_DAYS

Content: TypeAlias = str | list[Sheet] | pd.DataFrame

# Each binary format by its first bytes; all else is text. The flag asks for only the first rows.
FORMATS: dict[bytes, Callable[[bytes, bool, ReadSettings], Content]] = {
    ZIP: open_xlsx,
    b"\xd0\xcf\x11\xe0": open_xls,
    b"PAR1\x15": open_parquet,
    b"\x89HDF": open_netcdf,
    **dict.fromkeys([b"CDF\x01", b"CDF\x02", b"CDF\x05"], open_netcdf),
}

_CHUNK_BYTES = 16 * 1024**2
_PEEK_BYTES = 64 * 1024
_PEEK_LINES = 20


def load_cells(
    source: Any,
    settings: ReadSettings,
    id_name: str | None = None,
    peek: bool = False,
    as_written: bool = False,
) -> Cells:
    """Stages 1 and 2. To `peek` reads only the first rows.

    The column `id_name` is kept as the text that it is, and with `as_written` every column is.
    """
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        return _table_cells(as_pandas(source, settings.target))
    notes: list[str] = []
    content, sheet = _open(source, settings, peek, notes)
    if isinstance(content, list):
        cells = sheet_cells(content, replace(settings, sheet=sheet), peek, as_written)
    elif sheet is not None:
        raise SettingError(f"data.sheet={sheet} is set, but the file has no sheets.")
    elif isinstance(content, str):
        cells = text_cells(content, settings, id_name, as_written)
    else:
        cells = _table_cells(content)
    cells.notes[:0] = notes
    return cells


def peek_cells(source: Any, settings: ReadSettings) -> Cells | None:
    """A table's first rows; None if it cannot be read, or could be read only once."""
    try:
        if isinstance(source, pd.DataFrame):
            source = source.head()
        elif isinstance(source, str | os.PathLike) and os.path.isfile(os.path.expanduser(source)):
            source = _start_of(Path(source).expanduser())
        elif isinstance(source, io.IOBase) and source.seekable():
            place = source.tell()
            content = _content(source)
            source.seek(place)
            source = io.BytesIO(content)
        else:
            return None
        return load_cells(source, settings, peek=True)
    except (DataError, OSError, EOFError, zlib.error):
        return None


def _table_cells(table: Any) -> Cells:
    frame = as_frame(table)
    return replace(frame_cells(frame), model_days=frame.attrs.get(MODEL_DAYS))


def _open(
    source: Any, settings: ReadSettings, peek: bool, notes: list[str]
) -> tuple[Content, str | int | None]:
    content, sheet = unpack(_content(source), settings.sheet, notes)
    for start, open_format in FORMATS.items():
        if content.startswith(start):
            return open_format(content, peek, settings), sheet
    text = decode(
        _first_lines(io.BytesIO(content)) if peek else content,
        settings.encoding,
        settings.target,
        notes,
    )
    if peek:
        text = text.rpartition("\n")[0]
    if not text or text.isspace():
        raise DataError("The file is empty.")
    return text, sheet


def _start_of(path: Path) -> Any:
    with path.open("rb") as file:
        start = _first_lines(file)
    if start.startswith(GZIP):
        with gzip.open(path) as unpacked:
            start = _first_lines(unpacked)
    return path if start.startswith(tuple(FORMATS)) else io.BytesIO(start)


def _first_lines(file: Any) -> bytes:
    """Enough for a header and some rows, even if each has thousands of cells."""
    start = file.read(_PEEK_BYTES)
    if start.count(b"\n") + start.count(b"\r") < 2 * _PEEK_LINES:
        start += file.read(_PEEK_LINES * _PEEK_BYTES)
    return start


def _content(source: Any) -> bytes:
    if hasattr(source, "read"):
        return _read_within_limit(source, "The input")
    path = Path(os.path.expanduser(source))
    try:
        size = path.stat().st_size
        size_limits.check_bytes(size, size_limits.MAX_FILE_BYTES, str(path))
        with path.open("rb") as file:
            return _read_within_limit(file, str(path), size)
    except FileNotFoundError:
        raise DataError(f"There is no file at {path}.") from None
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from None


def _read_within_limit(file: Any, what: str, expected_size: int = 0) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(max(_CHUNK_BYTES, expected_size - size)):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        size_limits.check_bytes(size, size_limits.MAX_FILE_BYTES, what)
    return b"".join(chunks)
