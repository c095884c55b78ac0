"""A column of cells as numbers: decimal marks, thousands, flags and missing-value codes."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from string import ascii_lowercase

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import FLAGS, Cells
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series.written.date_column import cell_name
from neurofuzzy.series.written.vocabulary import is_missing, plain

WITH_A_SPREAD = r"\s*[-+−]?[\d.,]+\s*\w?\s*(?:±|\+/?-)\s*[\d.,]+.*"

_PARTS = re.compile(rf"([-+]?[.,]?\d(?:[\d.,' /]*\d)?\.?(?:[eE][-+]?\d+)?-?)(.*?)({FLAGS})")
_UNIT = re.compile(r"(?:[%°]|[^\W\d_])[^\s\d]{0,5}(?:[23](?:/\w+)?)?")
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_LONGEST_NUMBER = 400
_ZEROS_OF = {"K": 0, "M": 6, "B": 9, "G": 9}  # K may also be kelvins
# The other small letters are units, multipliers or slips for digits, as in 2h, 3k and 2o.
_FLAG_LETTER = re.compile("[A-Zabcefpqr]")
_GROUP_LETTERS = re.compile("[a-z](?:[,-]?[a-z])*|[A-Z](?:[,-]?[A-Z])*")
_MOST_CODES = 12


@dataclass
class Numbers:
    """`values` is NaN both where a cell is missing and where it `is_junk`."""

    values: np.ndarray
    is_junk: np.ndarray
    repairs: list[str]

    def is_mostly_numeric(self) -> bool:
        return bool((~np.isnan(self.values)).sum() >= self.is_junk.sum())


def read_numbers(column: pd.Series, cells: Cells, settings: ReadSettings) -> Numbers:
    if column.dtype.kind == "M":
        return Numbers(np.full(len(column), np.nan), column.notna().to_numpy(), [])
    if column.dtype == object:
        numbers = _from_text(column, cells, settings)
    else:
        numbers = Numbers(column.to_numpy(float, copy=True), np.zeros(len(column), bool), [])
    if (is_infinite := np.isinf(numbers.values)).any():
        numbers.values[is_infinite] = np.nan
        numbers.repairs.append("Infinite values are read as missing")
    return numbers


def junk_message(column: pd.Series, numbers: Numbers) -> str:
    position = int(np.argmax(numbers.is_junk))
    cell = str(column.iloc[position]).strip()[:40]
    others = np.count_nonzero(numbers.is_junk) - 1
    more = f" (nor are {others:,} more cells)" if others else ""
    fix = f"Correct it or, if it means no value, set data.missing=[{cell}]."
    if re.fullmatch(r"-?\d+/\d+", plain(cell)):
        fix = "Correct it or, if the slash is a decimal mark, set data.decimal=/."
    elif re.fullmatch(WITH_A_SPREAD, cell):
        fix = "Keep the value alone, and give its spread a column of its own."
    elif (rest := _split(plain(cell))[1]) and not re.search(r"\d", rest):
        fix = f"Delete {rest!r} if it is a flag, or convert the number if it is a unit or a factor."
    elif not numbers.is_mostly_numeric():
        fix = "Choose a column of numbers, or list codes for no value with data.missing=[A,B]."
    elif re.fullmatch(r"[-+]?[\d.,/]+", plain(cell)):
        fix = "Correct it, or give the decimal mark with data.decimal=point or data.decimal=comma."
    return f"{cell_name(column, position)} holds {cell!r}, which is not a number{more}. {fix}"


def decimal_marks(texts: Iterable[str]) -> Counter[str]:
    """How many of the numbers can only be read with a decimal point, or with a decimal comma."""
    marks: Counter[str] = Counter()
    for text in texts:
        number = _split(plain(text))[0]
        if "." in number or "," in number:
            fitting = [mark for mark in ".," if _grammar(mark).fullmatch(number)]
            marks.update(fitting if len(fitting) == 1 else [])
    return marks


@cache
def _grammar(mark: str) -> re.Pattern[str]:
    groups = " '" + ("." if mark == "," else ",")
    whole = rf"\d+|[1-9]\d{{0,2}}([{groups}])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


def _split(text: str) -> tuple[str, str, str]:
    """The number, what follows it, and its flags. A trailing minus moves to the front."""
    match = _PARTS.fullmatch(text) if len(text) < _LONGEST_NUMBER else None
    if not match:
        return "", "", ""
    number = f"-{match[1][:-1]}" if match[1].endswith("-") else match[1]
    return number, match[2].strip(), match[3]


def _from_text(column: pd.Series, cells: Cells, settings: ReadSettings) -> Numbers:
    codes, unique = pd.factorize(column.to_numpy())
    texts = [plain(text) for text in unique]
    named = {plain(code).casefold() for code in settings.missing}
    absent = [is_missing(text) or text.casefold() in named for text in texts]
    present = {i: text for i, text in enumerate(texts) if not absent[i]}
    # The last place is for the code -1, which marks an empty cell.
    values = np.full(len(texts) + 1, np.nan)
    is_junk = np.zeros(len(texts) + 1, bool)
    repairs: list[str] = []
    if all(text.casefold() in _TRUTH for text in present.values()):
        values[list(present)] = [_TRUTH[text.casefold()] for text in present.values()]
    else:
        values[list(present)] = _convert(list(present.values()), column, cells, settings, repairs)
        is_junk[list(present)] = np.isnan(values[list(present)])
    if found := sorted({text for text, flag in zip(texts, absent, strict=True) if flag and text}):
        repairs.append(f"The codes {', '.join(found[:6])} are read as missing")
    return Numbers(values[codes], is_junk[codes], repairs)


def _convert(
    texts: list[str], column: pd.Series, cells: Cells, settings: ReadSettings, repairs: list[str]
) -> list[float]:
    parts = [_split(text) for text in texts]
    unit, count = Counter(part[1] for part in parts).most_common(1)[0]
    # Letters after every number are its unit; after only some, they may change its meaning.
    if unit and _UNIT.fullmatch(unit) and count == len(parts) > 1:
        repairs.append(f"The unit {unit!r} is dropped from the numbers")
    else:
        unit = ""
    letters = set() if unit else _letters_that_flag(parts)
    numbers = [number if rest == unit or rest in letters else "" for number, rest, _ in parts]
    mark = settings.decimal or _decimal_mark(numbers, column, cells)
    if mark == "," and cells.decimal != ",":
        repairs.append("Commas are read as decimal marks (data.decimal)")
    if any(("." if mark == "," else ",") in number for number in numbers):
        repairs.append("Thousands separators are dropped (data.decimal)")
    if any(flags for _, _, flags in parts):
        repairs.append("Flags after numbers are dropped")
    if letters:
        shown = ", ".join(sorted(letters)[:_MOST_CODES])
        repairs.append(f"The letters {shown} after some numbers are taken for flags, and dropped")
    is_valid = _grammar(mark).fullmatch
    cleanup = str.maketrans(dict.fromkeys(" ',.", "") | {mark: "."})
    return [float(number.translate(cleanup)) if is_valid(number) else np.nan for number in numbers]


def _letters_that_flag(parts: list[tuple[str, str, str]]) -> set[str]:
    """Letters after the numbers, unless they could be units, multipliers or parts of codes."""
    sizes: dict[str, list[int]] = defaultdict(list, {"": []})
    for number, rest, _ in parts:
        if number:
            whole = re.sub(r"[.,]\d{0,2}$|[.,]\d{4,}$", "", number.lstrip("+-"))
            sizes[rest].append(sum(map(str.isdigit, whole)))
    if not (rests := set(sizes) - {""}):
        return set()
    are_few = 2 * len(sizes[""]) > len(parts)
    are_measured = _are_measured([number for number, _, _ in parts if number], are_few)
    if are_measured and _mark_groups(rests, "".join(flags for _, _, flags in parts)):
        return rests
    if not (are_few or (are_measured and sizes[""] and len(rests) == 1)):
        return set()
    return {
        rest
        for rest in rests
        if _FLAG_LETTER.fullmatch(rest)
        and (are_measured or rest.isupper())
        and max(sizes[""]) < _ZEROS_OF.get(rest.upper(), math.inf)
    }


def _are_measured(numbers: list[str], has_few_letters: bool) -> bool:
    """Unlike the numbers of codes such as 1a, 1b and 2a, which are few, or whole and in a run."""
    unique = set(numbers)
    if not all(map(str.isdecimal, unique)):
        return 2 * len(unique) > len(numbers) or len(unique) > _MOST_CODES
    span = max(map(int, unique)) - min(map(int, unique))
    return len(unique) > _MOST_CODES and (has_few_letters or span > 2 * len(unique))


def _mark_groups(rests: set[str], flags: str) -> bool:
    """A test's letters of significance, as in a, ab and b, take the alphabet from its start."""
    if not all(map(_GROUP_LETTERS.fullmatch, rests)):
        return False
    words = [re.sub("[,-]", "", rest.lower()) for rest in rests]
    used = set("".join(words)) | set(re.findall(r"\b[ae]\b", flags.lower()))
    are_in_order = all(list(word) == sorted(set(word)) for word in words)
    return are_in_order and used >= set(ascii_lowercase[: max(2, len(used))])


def _decimal_mark(numbers: list[str], column: pd.Series, cells: Cells) -> str:
    """From the column if it can tell, else from the rest of the file, else from custom."""
    marked = [number for number in numbers if "." in number or "," in number]
    if marks := decimal_marks(marked[:: len(marked) // 2000 + 1]):
        return marks.most_common(1)[0][0]
    doubtful = [number for number in marked if _COULD_BE_THOUSANDS.fullmatch(number)]
    if cells.decimal or not doubtful:
        return cells.decimal or "."
    # 987 beside 1.234 suggests thousands, since fixed decimals would have written 987.000.
    has_hundreds = any(re.fullmatch(r"[1-9]\d\d", number) for number in numbers)
    if all("." in number for number in doubtful):
        if cells.separator == "," or (cells.separator != ";" and not has_hundreds):
            return "."
    elif all("," in number for number in doubtful):
        if cells.separator == ";" and not has_hundreds:
            return ","
        if cells.separator == "," or (cells.separator != ";" and has_hundreds):
            return "."
    row = next(
        row for row, cell in column.dropna().items() if _split(plain(cell))[0] == doubtful[0]
    )
    raise DataError(
        f"Row {row} of column {column.name!r} holds {doubtful[0]!r}, whose mark may be decimal or "
        "may separate thousands. Give the decimal mark with data.decimal=point or "
        "data.decimal=comma."
    )
