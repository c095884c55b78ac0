"""CSV that other programs read back unchanged, and that a spreadsheet does not run."""

import os
import re

import pandas as pd

from neurofuzzy.storage.atomic import write_atomically

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?([eE][+-]?\d+)?")


def csv_text(frame: pd.DataFrame) -> str:
    """The columns without the index. Text that looks like a formula gets a leading apostrophe."""
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            cells = [as_written(cell) for cell in frame.iloc[:, position].tolist()]
            safe.isetitem(position, pd.array(cells, dtype=object))
    safe.columns = [as_written(name) for name in frame.columns]
    return safe.to_csv(index=False, lineterminator="\n")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    write_atomically(path, csv_text(frame))


def as_written(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    is_formula = _FORMULA_START.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell)
    # A bare carriage return is not quoted, and would start a new row.
    return ("'" + cell if is_formula else cell).replace("\r\n", "\n").replace("\r", "\n")
