"""A file of named levels: a row for each series' id, and a column for each level."""

import csv
import io
import os
import re
from pathlib import Path

import pandas as pd

from neurofuzzy.errors import DataError, SettingError

_WORKBOOK_START = b"PK\x03\x04"
_DECIMAL_COMMA = re.compile(r"-?\d+,(\d{1,2}|\d{4,})")  # three digits could be thousands


def read_levels_file(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Every cell as text, so that an id keeps its leading zeros. The header is the first row."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise SettingError(
            f"thresholds must be numbers, such as [10,20], or a file of levels. There is no file "
            f"{os.fspath(path)!r}."
        )
    content = file.read_bytes()
    if content.startswith(_WORKBOOK_START):
        cells = pd.read_excel(io.BytesIO(content), header=None, dtype=str, keep_default_na=False)
        rows = cells.to_numpy().tolist()
    else:
        rows = _rows_of_text(content, file)
    rows = [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]
    if len(rows) < 2 or max(map(len, rows)) > len(rows[0]):
        raise DataError(
            f"{file} must have a header, and under it a row for each series: its id, and then a "
            "value for each level that the header names."
        )
    return pd.DataFrame([row + [""] * (len(rows[0]) - len(row)) for row in rows[1:]], None, rows[0])


def _rows_of_text(content: bytes, file: Path) -> list[list[str]]:
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        raise DataError(f"{file} is not UTF-8 text. Save it as CSV UTF-8, or as .xlsx.") from None
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    return [
        [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in row]
        for row in rows
    ]
