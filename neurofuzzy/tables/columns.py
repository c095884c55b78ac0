"""Which columns of a table are the target and the inputs, and whether the target is a class."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, SettingError, check_choice
from neurofuzzy.series.column_names import listed, match_name, no_such_column
from neurofuzzy.series.counters import Counting, counting
from neurofuzzy.series.frames import as_pandas

REGRESSION, CLASSIFICATION = "regression", "classification"
_FEWEST_ROWS = 8
_MOST_CATEGORIES = 30
_MOST_CODES = 10  # whole numbers that may be meant as classes
_COUNTS = "it only numbers the rows; data.inputs can name it all the same"
_MAY_COUNT = "is kept as an input, though it may only number the rows; data.inputs can leave it out"


@dataclass(frozen=True)
class Roles:
    """`usable` marks the rows that have a target and at least one input."""

    target: str
    inputs: list[str]
    task: str
    usable: np.ndarray
    notes: list[str]


def as_table(data: Any) -> pd.DataFrame:
    if not isinstance(data := as_pandas(data), pd.DataFrame):
        raise DataError(f"Expected a DataFrame of named columns; got {type(data).__name__}.")
    table = data.rename(columns=str)
    if table.columns.has_duplicates:
        raise DataError(f"Two columns are called {table.columns[table.columns.duplicated()][0]!r}.")
    return table


def find_roles(
    table: pd.DataFrame, target: str | None, inputs: Sequence[str] | None, task: str | None
) -> Roles:
    """With no `target`, it is the last column, as in MATLAB's `anfis`."""
    notes = []
    if target is None:
        target = table.columns[-1]
        notes.append(f"The target is {target!r}, the last column. Name another with data.target.")
    name = _column(table, "target", target)
    if inputs is None:
        reasons = {other: _unfit(table[other]) for other in table if other != name}
        if all(reasons.values()):  # with nothing else, 1, 2, 3 is what the target depends on
            reasons = {other: "" if why == _COUNTS else why for other, why in reasons.items()}
        chosen = [other for other, reason in reasons.items() if not reason]
        notes += [f"{other!r} is no input, as {why}." for other, why in reasons.items() if why]
        if len(chosen) > 1:
            doubtful = [other for other in chosen if _counting(table[other]) is Counting.PERHAPS]
            notes += [f"{other!r} {_MAY_COUNT}." for other in doubtful]
    else:
        chosen = _chosen_inputs(table, [inputs] if isinstance(inputs, str) else inputs, name)
    if not chosen:
        raise DataError(" ".join([f"No column is left to predict {name!r} from.", *notes]))
    no_target, no_input = table[name].isna(), table[chosen].isna().all(axis=1)
    for rows, lacking in ((no_target, repr(name)), (no_input & ~no_target, "every input")):
        if rows.any():
            notes.append(f"Left out for lacking {lacking}: {which_rows(table.index, rows)}.")
    usable = ~(no_target | no_input).to_numpy()
    if usable.sum() < _FEWEST_ROWS:
        raise DataError(
            f"Only {usable.sum()} rows have {name!r} and an input; {_FEWEST_ROWS} are needed."
        )
    kept = table[usable]
    task = _task(kept[name], task, notes)
    return Roles(name, chosen, task, usable, notes + _remarks(kept, name, chosen))


def is_numeric(column: pd.Series) -> bool:
    return column.infer_objects().dtype.kind in "biuf"


def label_text(value: Any) -> str:
    """The same for 3 and 3.0, since a gap turns a column of whole numbers into floats."""
    is_whole = isinstance(value, float) and value.is_integer()
    return str(int(value)) if is_whole else str(value).strip()


def labels(column: pd.Series) -> pd.Series:
    return column.astype(object).map(label_text, na_action="ignore")


def numbers(column: pd.Series) -> np.ndarray:
    """Floats, with NaN for gaps. Anything else that is no finite number is an error."""
    cells = column if is_numeric(column) else column.astype(object)
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    if (wrong := ~np.isfinite(values) & column.notna().to_numpy()).any():
        first = int(wrong.argmax())
        raise DataError(
            f"{column.name!r} must hold numbers, but row {column.index[first]} has "
            f"{str(column.iloc[first])!r}. Correct it or leave it empty."
        )
    return values


def which_rows(index: pd.Index, chosen: Any) -> str:
    """Such as "row 5", or "3 rows (the first is row 5)"."""
    found = index[np.asarray(chosen)]
    first = f"row {found[0]}"
    return first if len(found) == 1 else f"{len(found):,} rows (the first is {first})"


def _column(table: pd.DataFrame, setting: str, wanted: object) -> str:
    if (name := match_name(table.columns, wanted)) is None:
        raise no_such_column(setting, wanted, table.columns)
    return name


def _chosen_inputs(table: pd.DataFrame, wanted: Sequence[str], target: str) -> list[str]:
    chosen = list(dict.fromkeys(_column(table, "inputs", name) for name in wanted))
    if target in chosen:
        raise SettingError(f"{target!r} is the target, so it cannot be one of data.inputs.")
    for name in chosen:
        if reason := _unusable(table[name]):
            raise DataError(f"{name!r} cannot be an input, as {reason}.")
    return chosen


def _unusable(column: pd.Series) -> str:
    known = column.dropna()
    if known.empty:
        return "it is empty"
    if known.dtype.kind in "mM":
        return "it holds times"
    if is_numeric(known):
        return ""
    are_numbers = pd.to_numeric(known.astype(object), errors="coerce").notna().mean()
    if 0.9 < are_numbers < 1 and not isinstance(column.dtype, pd.CategoricalDtype):
        numbers(column)  # a slip among numbers must not make each of them a category
    count = known.nunique()
    if count > min(_MOST_CATEGORIES, max(2, len(known) / 2)):
        return f"its {count:,} different texts are too many to be categories"
    return ""


def _unfit(column: pd.Series) -> str:
    """Why a column that was not asked for is left out."""
    if column.nunique() == 1:
        return "it never changes"
    return _COUNTS if _counting(column) is Counting.YES else _unusable(column)


def _counting(column: pd.Series) -> Counting:
    return counting(str(column.name), numbers(column)) if is_numeric(column) else Counting.NO


def _task(target: pd.Series, task: str | None, notes: list[str]) -> str:
    name, count = target.name, target.nunique()
    if count == 1:
        raise DataError(
            f"{name!r} is {label_text(target.iloc[0])} in every row; check data.target."
        )
    if task is not None:
        check_choice("task", task, (REGRESSION, CLASSIFICATION))
    elif not is_numeric(target):
        task = CLASSIFICATION
    elif count == 2:
        task = CLASSIFICATION
        notes.append(f"{name!r} has two values, taken as classes; task=regression overrules that.")
    elif count <= min(_MOST_CODES, len(target) / 5) and (numbers(target) % 1 == 0).all():
        notes.append(
            f"{name!r} holds {count} whole numbers, taken as amounts. If they are classes, set "
            "task=classification."
        )
    if task != CLASSIFICATION:
        numbers(target)
    elif count > min(_MOST_CATEGORIES, len(target) / 2):
        _unusable(target)
        words = target[pd.to_numeric(target.astype(object), errors="coerce").isna()]
        why = (
            f" Row {words.index[0]} has {words.iloc[0]!r}, which is no number."
            if len(words)
            else ""
        )
        raise DataError(f"{name!r} has {count:,} different values, too many to be classes.{why}")
    return task or REGRESSION


def _remarks(table: pd.DataFrame, target: str, inputs: list[str]) -> list[str]:
    """What is done about gaps, and inputs that would make a score meaningless."""
    notes = []
    if gaps := [f"{n:,} of {name!r}" for name in inputs if (n := table[name].isna().sum())]:
        notes.append(
            f"Missing inputs take the training rows' median or commonest value: {', '.join(gaps)}."
        )
    numeric = [name for name in inputs if is_numeric(table[name]) and table[name].nunique() > 1]
    if is_numeric(table[target]):
        outcome = pd.Series(numbers(table[target]))
        same = [n for n in numeric if abs(outcome.corr(pd.Series(numbers(table[n])))) > 1 - 1e-9]
        if same:
            notes.append(f"{listed(same)} is the target over again. Leave it out with data.inputs.")
    return notes
