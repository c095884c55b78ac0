"""The file inside a gzip or zip archive."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from neurofuzzy.errors import DataError
from neurofuzzy.series import size_limits
from neurofuzzy.series.column_names import listed, match_name

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"

_DEEPEST = 3
_HIDDEN = re.compile(r"(?:^|/)(?:\.|__MACOSX)")
_PAPERWORK = re.compile(
    r"read_?me|licen[cs]e|^metadat|(?:^|[\W_])(?:notes?|metadata|legend|terms)[\W_]"
    r"|\.(?:pdf|html?|xml|json|docx?|md|png|jpe?g)$",
    re.IGNORECASE,
)
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".nc")
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, NotImplementedError, RuntimeError)


def unpack(
    content: bytes, sheet: str | int | None, notes: list[str]
) -> tuple[bytes, str | int | None]:
    """The innermost file, and `sheet` unless it was used to choose among an archive's files."""
    for _ in range(_DEEPEST + 1):
        if content.startswith(GZIP):
            content = _gunzip(content)
            continue
        if not content.startswith(ZIP):
            return content, sheet
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if "[Content_Types].xml" in archive.namelist():  # a workbook
                    return content, sheet
                name, sheet = _choose_member(archive, sheet)
                size = archive.getinfo(name).file_size
                size_limits.check_bytes(size, size_limits.MAX_FILE_BYTES, "The unpacked file")
                content = archive.read(name)
        except _DAMAGE as error:
            raise DataError(f"The zip file is damaged, cut short or locked ({error}).") from None
        notes.append(f"The table is {name!r} in the zip archive.")
    raise DataError("The file is archives within archives. Unpack it.")


def _choose_member(
    archive: zipfile.ZipFile, sheet: str | int | None
) -> tuple[str, str | int | None]:
    names = [n for n in archive.namelist() if not n.endswith("/") and not _HIDDEN.search(n)]
    if "mimetype" in names:
        raise DataError("The file is an OpenDocument file. Save it as xlsx or CSV.")
    if not names:
        raise DataError("The zip archive is empty.")
    short = [PurePosixPath(name).name for name in names]
    if sheet is not None:
        for spellings in (names, short):
            if (found := match_name(spellings, sheet)) and spellings.count(found) == 1:
                return names[spellings.index(found)], None
    tables = [n for n, own in zip(names, short, strict=True) if not _PAPERWORK.search(own)] or names
    largest = max(tables, key=lambda name: archive.getinfo(name).file_size)
    others = [name for name in tables if name != largest]
    # Smaller .txt files beside a CSV file describe it.
    if others and not (
        largest.lower().endswith(_TABLE_SUFFIXES)
        and all(n.lower().endswith(".txt") for n in others)
    ):
        raise DataError(
            f"The zip archive holds several files. Set data.sheet to one of {listed(tables)}, or "
            "unpack it to use them all."
        )
    return largest, sheet


def _gunzip(content: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            # Measured first, so that a small file that unpacks to a huge one takes no memory.
            size = file.seek(size_limits.MAX_FILE_BYTES + 1)
        size_limits.check_bytes(size, size_limits.MAX_FILE_BYTES, "The unpacked file")
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"The gzip file is damaged or cut short ({error}).") from None
