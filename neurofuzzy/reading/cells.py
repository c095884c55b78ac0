"""A table whose header has been found, but whose cells have not been interpreted."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, time
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neurofuzzy.series.model_days import ModelDays
from neurofuzzy.series.notes import FORMAT_NOTES as FORMAT_NOTES
from neurofuzzy.series.written.date_fields import looks_like_clock, looks_like_date
from neurofuzzy.series.written.vocabulary import is_missing, plain

ID_COLUMN = "neurofuzzy.id"  # the key of `attrs` by which a format passes on `Cells.id`
FLAGS = (
    r"(?:\s*(?:[*#†‡$?!)\]]|\(?(?i:provisional|estimated)\)?|(?<=\s)[AEPe](?::[a-z])?|\([ep]\)))*"
)

_SIMPLE_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED_NUMBER = re.compile(r"[-+(]?\d{1,3}(?:[ ,.']\d{2,3})*(?:[.,]\d+)?[-)]?")
_FLAGGED = re.compile(rf"(.*?\d){FLAGS}")
_QUANTITY = re.compile(r"[-+<>$€£]?\d[\d.,]* ?(?:[%°]|[^\W\d_])?[^\s\d,;|]{0,5}(?:3/s)?")
_UNNAMED = re.compile(r"column\d+|Unnamed: 0")


@dataclass
class Sheet:
    """One sheet of a workbook. `rows` gives its typed cells from the top, with None if empty."""

    title: str
    is_visible: bool
    rows: Callable[[], Iterator[list[Any]]]


class Code(NamedTuple):
    """A number that the file declares to mean no value, or a trace, in one column or in all."""

    number: float
    column: str | None = None
    is_trace: bool = False


@dataclass
class Cells:
    """Columns of numbers, times or text (NaN where empty), indexed by the row number in the file.

    `separator` and `decimal` are what the file as a whole shows; they settle a cell like 1,234.
    `row_labels` names the column made from a DataFrame's unnamed numeric index, which is the time
    only if nothing else is. `id` names the column of stations, if the format itself marks one.
    `model_days` are those of a climate model's calendar, if it lacks some real days.
    """

    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    separator: str | None = None
    decimal: str | None = None
    calendar: str | None = None
    row_labels: str | None = None
    id: str | None = None
    codes: list[Code] = field(default_factory=list)
    model_days: ModelDays | None = None


class Kind(Enum):
    BLANK = auto()
    MISSING = auto()
    NUMBER = auto()
    QUANTITY = auto()  # a number with a unit, or a name such as "2m"
    DATE = auto()
    CLOCK = auto()
    TEXT = auto()


VALUE_KINDS = (Kind.NUMBER, Kind.QUANTITY, Kind.DATE, Kind.CLOCK)


@lru_cache(maxsize=16384)
def kind_of(cell: str) -> Kind:
    text = plain(cell)
    if not text:
        return Kind.BLANK
    if is_missing(text):
        return Kind.MISSING
    if len(text) > 60:
        return Kind.TEXT
    bare = flagged[1] if (flagged := _FLAGGED.fullmatch(text)) else text
    if _SIMPLE_NUMBER.fullmatch(bare):
        return Kind.NUMBER
    if looks_like_clock(text):
        return Kind.CLOCK
    if looks_like_date(text):
        return Kind.DATE
    if _GROUPED_NUMBER.fullmatch(bare):
        return Kind.NUMBER
    return Kind.QUANTITY if _QUANTITY.fullmatch(bare) else Kind.TEXT


def share_of(kind: Kind, column: pd.Series) -> float:
    """How much of an evenly spread sample of a column's filled cells is of that kind."""
    if column.dtype != object:
        return float(kind is (Kind.DATE if column.dtype.kind == "M" else Kind.NUMBER))
    cells = column.to_numpy()
    kinds = [kind_of(cell) for cell in cells[:: len(cells) // 25 + 1] if isinstance(cell, str)]
    kinds = [found for found in kinds if found not in (Kind.BLANK, Kind.MISSING)]
    return kinds.count(kind) / max(len(kinds), 1)


def is_blank(column: pd.Series) -> bool:
    """Whether a column has nothing but empty cells and words for no value."""
    cells = column.array
    if column.dtype != object:
        return bool(pd.isna(cells[0]) and column.isna().all())
    return all(kind_of(cell_text(cell)) in (Kind.BLANK, Kind.MISSING) for cell in cells)


def cell_text(value: object) -> str:
    """A typed cell as the text that means the same."""
    if isinstance(value, str):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        # Exponent form cannot be mistaken for thousands, as 1.234 can.
        text = str(value).removesuffix(".0")
        return f"{text}e0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value)


def text_column(values: list[object] | pd.Series) -> np.ndarray:
    return np.array([cell_text(value) or np.nan for value in values], dtype=object)


def column_names(header: list[str], width: int) -> list[str]:
    """Unique names: `column3` for a blank, and `flow (column 3)` for one that is repeated."""
    names = [" ".join(name.replace("\ufeff", "").split()) for name in header[:width]]
    names += [""] * (width - len(names))
    names = [name or f"column{number}" for number, name in enumerate(names, 1)]
    repeated = pd.Index(names).duplicated(keep=False)
    return [f"{name} (column {i + 1})" if repeated[i] else name for i, name in enumerate(names)]


def is_unnamed(name: str) -> bool:
    return bool(_UNNAMED.fullmatch(name))
