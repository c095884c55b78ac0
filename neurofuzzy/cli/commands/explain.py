"""`neurofuzzy explain`: what each input adds to a saved model's forecast."""

import sys

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.many_output import print_each
from neurofuzzy.cli.newer_rows import newer_rows, saved_forecasters
from neurofuzzy.errors import DataError
from neurofuzzy.forecast.explanation.explanation import explain
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import fitted_pipeline
from neurofuzzy.runs.saved import load_run
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.csv_writing import csv_text


def run(settings: Settings, arguments: Arguments) -> int:
    panel = saved_forecasters(load_run(settings), settings)
    sources = newer_rows(panel, settings)

    def table_of(id: str) -> pd.DataFrame:
        rows = None if sources is None else sources[id]()
        if id in panel:
            model = panel[id]
        elif panel.networks:
            model, rows = panel.for_new_series(rows), None
        else:
            raise DataError("The run has no model for this series.")
        if settings["clean"] is not None:
            model.set_params(clean=settings["clean"])
        fitted_pipeline(model).newest_forecast(rows)  # for the checks and warnings of a forecast
        table = explain(model, rows).contributions
        times = model.grid_.labels(table.index)
        table.insert(0, "time", times, allow_duplicates=True)
        return table.reset_index(drop=True)

    if list(panel) != [ONLY]:
        return print_each(sources or panel, table_of)
    sys.stdout.write(csv_text(table_of(ONLY)))
    return 0
