"""`neurofuzzy update`: train again with a run's settings, on its rows and a file's."""

from functools import partial

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.commands.train import Addition, train_on
from neurofuzzy.cli.newer_rows import newer_rows, saved_forecasters
from neurofuzzy.cli.reading import Source
from neurofuzzy.operations.updating import all_rows, compare_with_retrained, comparison_in_words
from neurofuzzy.panel.panel import Panel
from neurofuzzy.runs.saved import load_run, require_another_folder
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.column_names import match_name


def run(settings: Settings, arguments: Arguments) -> int:
    old = saved_forecasters(load_run(settings), settings)
    require_another_folder(settings)
    rows = all_rows(old, newer_rows(old, settings) or {})
    if target := settings["data"]["target"]:
        rows = {id: partial(_named, own, target) for id, own in rows.items()}

    def compared(new: Panel) -> Addition:
        comparison = compare_with_retrained(old, new, rows)
        return Addition(
            "update", "Beside the old model", comparison, comparison_in_words(comparison)
        )

    if "thresholds" not in arguments.literals and isinstance(settings["thresholds"], str):
        settings = settings | {"thresholds": old.forecaster.thresholds}  # its file may be gone
    return train_on(rows, settings, arguments, compared)


def _named(source: Source, target: str) -> pd.DataFrame:
    """The newer file may have another name for the target, which is the first column."""
    table = source()
    is_known = match_name(table.columns, target) is not None
    return table if is_known else table.rename(columns={table.columns[0]: target})
