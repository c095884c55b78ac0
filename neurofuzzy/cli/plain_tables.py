"""What the commands on plain tables share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from neurofuzzy.cli.console import note
from neurofuzzy.cli.reading import reader_options
from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.reading.cells import is_unnamed
from neurofuzzy.reading.examples import TABLE_EXAMPLE, TABLE_EXAMPLE_TARGET, example_path
from neurofuzzy.reading.plain import PlainTable, has_time, read_plain_table
from neurofuzzy.runs.settings import Settings, flattened
from neurofuzzy.series.column_names import match_name
from neurofuzzy.series.counters import Counting, counting, is_id_name
from neurofuzzy.tables.model import TableModel

_OF_TIME_SERIES = ("time", "id", "past", "future", "static", "total", "holidays", "bounds", "spi")
_IN_TIME = (
    "The table has a time column. Neighbours in time are alike, so rows held back at random can "
    "flatter the scores: set split.shuffle=false, or forecast with train."
)


def with_example(data: Settings) -> Settings:
    if data["path"] is not None:
        return data
    note(f"No file was given, so this uses the bundled example {TABLE_EXAMPLE!r}.")
    target = data["target"] or TABLE_EXAMPLE_TARGET
    return data | {"path": str(example_path(TABLE_EXAMPLE)), "target": target}


def read_plain(
    data: Settings, columns: Iterable[str] | None = None, text: Iterable[str] = ()
) -> PlainTable:
    if not isinstance(data["path"], str):
        raise SettingError("A plain table is one file.")
    if given := [key for key in _OF_TIME_SERIES if data.get(key)]:
        raise SettingError(f"data.{given[0]} is for time series. A plain table takes data.inputs.")
    path = Path(data["path"]).expanduser()
    table = read_plain_table(path, columns=columns, text=text, **reader_options(data))
    for line in table.notes:
        note(line)
    return table


def read_training_table(data: Settings, shuffle: bool) -> tuple[pd.DataFrame, list[str]]:
    """The reader makes 1 and 0 of yes and no, which as classes should keep their names."""
    wanted = data["inputs"] if data.get("inputs") and data["target"] else None
    table = read_plain(data, wanted)
    values = table.values
    target = match_name(values.columns, data["target"] or values.columns[-1])
    if values[target].dtype.kind == "f" and values[target].nunique() == 2:
        words = table.written[target].str.strip().groupby(values[target]).first()
        if words.str.isalpha().all():
            values = values.assign(**{str(target): values[target].map(words)})
    if shuffle and _has_time(data, table.written):
        note(_IN_TIME)
        return values, [*table.notes, _IN_TIME]
    return values, table.notes


def is_series_like(data: Settings) -> bool:
    """Whether the file has a time, or is one column with at most the rows' numbers beside it."""
    path = Path(data["path"]).expanduser()
    options = reader_options(data) | {"target": None}
    try:
        written = read_plain_table(path, columns=[], **options).written
    except DataError:  # the reader of series will say what is wrong
        return True
    if written.shape[1] <= 2:
        first = str(written.columns[0])
        numbers = pd.to_numeric(written[first], errors="coerce").to_numpy(float)
        is_label = is_unnamed(first) or is_id_name(first)
        if written.shape[1] == 1 or is_label or counting(first, numbers) is Counting.YES:
            return True
    return _has_time(data, written)


def _has_time(data: Settings, written: pd.DataFrame) -> bool:
    if not written.head(1000).stack().str.contains(r"\d").any():
        return False
    try:
        return has_time(Path(data["path"]).expanduser(), **reader_options(data))
    except DataError:  # there is a time, and something is wrong with it
        return True


def table_model(settings: Settings, name: Any, options: Settings) -> TableModel:
    """`model.regressor.KEY`, as `train` spells it, is the same as `model.KEY`."""
    return TableModel(
        name,
        target=settings["data"]["target"],
        inputs=settings["data"].get("inputs") or None,
        task=settings["task"],
        interval=settings["interval"],
        options={key.removeprefix("regressor."): value for key, value in flattened(options)},
        random_state=settings["seed"],
    )
