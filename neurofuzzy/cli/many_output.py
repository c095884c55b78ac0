"""What the commands share when they put out many series."""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from neurofuzzy.cli.console import note
from neurofuzzy.errors import NeurofuzzyError
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.storage.csv_writing import csv_text

if TYPE_CHECKING:  # `inspect` uses this module too, and must not wait for torch
    from neurofuzzy.panel.results import PanelResults

SOME_FAILED = 1
_MOST_NAMED = 20


def with_id(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The tables one below the other, with `id` as the first column."""
    joined = pd.concat(tables.values(), ignore_index=True)
    ids = np.repeat(np.array(list(tables), dtype=object), [len(t) for t in tables.values()])
    joined.insert(0, "id", ids, allow_duplicates=True)
    return joined


def published(results: "PanelResults", name: str) -> pd.DataFrame:
    """One of the results' tables as it is written. A series that stands alone has no id."""
    table = results.table(name, labelled=True)
    return table.drop(columns="id") if list(results.series) == [""] else table


def print_each(ids: Iterable[str], table_of: Callable[[str], pd.DataFrame]) -> int:
    """Print every series' table as one CSV, name those that fail, and give the exit status."""
    tables, failed = {}, {}
    for id in ids:
        try:
            tables[id] = table_of(id)
        except NeurofuzzyError as error:
            failed[id] = str(error)
    if tables:
        sys.stdout.write(csv_text(with_id(tables)))
    return exit_status(failed, len(tables) + len(failed))


def exit_status(failed: Mapping[str, str], n_series: int) -> int:
    if not failed:
        return 0
    note(f"{len(failed)} of {n_series} series failed:")
    lines = [f"{id}: {reason}" for id, reason in failed.items()]
    if len(lines) > _MOST_NAMED:
        lines = summarise_notes({id: [reason] for id, reason in failed.items()})
    for line in lines:
        note(f"  {line}")
    return SOME_FAILED
