"""`neurofuzzy inspect`: the table as it was understood."""

import sys

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note
from neurofuzzy.cli.many_output import print_each
from neurofuzzy.cli.reading import many_series, read_data
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.storage.csv_writing import csv_text


def run(settings: Settings, arguments: Arguments) -> int:
    sources = many_series(settings["data"])
    if sources is None:
        sys.stdout.write(csv_text(_shown(read_data(settings["data"]), settings["data"])))
        return 0

    notes: dict[str, list[str]] = {}

    def one(id: str) -> pd.DataFrame:
        table = sources[id]()
        notes[id] = table.attrs.get("notes", [])
        return _shown(table, settings["data"])

    status = print_each(sources, one)
    for line in summarise_notes(notes):
        note(line)
    return status


def _shown(table: pd.DataFrame, data: Settings) -> pd.DataFrame:
    if data["spi"] is not None:
        from neurofuzzy.forecast.drought import (
            spi,  # it needs torch, which inspect otherwise does not
        )

        table = pd.concat([table, spi(table, data["spi"], target=data["target"])], axis=1)
    labels = pd.DataFrame({"time": TimeGrid.of(table).labels(table.index)}, table.index)
    return pd.concat([labels, table], axis=1)
