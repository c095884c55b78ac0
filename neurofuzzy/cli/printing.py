"""A command's table on standard output: as CSV, or as JSON that also holds the warnings."""

import json
import math
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from neurofuzzy.cli.console import note, recorded_warnings
from neurofuzzy.cli.many_output import exit_status
from neurofuzzy.errors import NeurofuzzyError, check_choice
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.storage.csv_writing import csv_text

if TYPE_CHECKING:
    from neurofuzzy.panel.results import PanelResults


class Printer(ExitStack):
    """It gathers the warnings that are given while it is open."""

    def __init__(self, format: str) -> None:
        super().__init__()
        check_choice("format", format, ("csv", "json"))
        self.format = format

    def __enter__(self) -> Self:
        self.warnings = self.enter_context(recorded_warnings())
        return self

    def print(self, tables: Mapping[str, pd.DataFrame], **further: Any) -> None:
        """CSV has room for only the first table."""
        if self.format == "csv":
            sys.stdout.write(csv_text(next(iter(tables.values()))))
            return
        content = {name: _records(table) for name, table in tables.items()}
        print(json.dumps(content | {"warnings": self.warnings} | further, ensure_ascii=False))

    def print_results(self, tables: Mapping[str, Any], results: "PanelResults") -> int:
        """With the series' notes and failures. Gives the exit status."""
        alone = results.series.get("")
        for line in summarise_notes(results.notes) if alone is None else alone.notes:
            note(line)
        if alone is not None and alone.failure:
            raise NeurofuzzyError(alone.failure)
        for id, lines in results.warnings.items():
            self.warnings += [f"{id}: {line}" if id else line for line in lines]
        if results.finished:
            self.print(tables, failed=results.failed)
        elif self.format == "json":
            self.print(dict.fromkeys(tables, pd.DataFrame()), failed=results.failed)
        return exit_status(results.failed, len(results.series))


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A repeated name gets a number, as pandas gives it on reading the CSV."""
    counts = pd.Series(table.columns).groupby(list(table.columns)).cumcount() if table.size else []
    names = [
        f"{name}.{k}" if k else str(name) for name, k in zip(table.columns, counts, strict=False)
    ]
    rows = table.astype(object).to_numpy().tolist()
    return [dict(zip(names, map(_plain, row), strict=True)) for row in rows]


def _plain(value: Any) -> Any:
    if pd.isna(value) or (isinstance(value, float) and math.isinf(value)):
        return None
    return value if isinstance(value, str | int | float) else str(value)
