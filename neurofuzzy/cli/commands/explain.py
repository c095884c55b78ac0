"""`neurofuzzy explain`: what each input adds to a saved model's forecast."""

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.many_output import with_id
from neurofuzzy.cli.newer_rows import newer_rows, saved_forecasters
from neurofuzzy.cli.printing import Printer
from neurofuzzy.forecast.explanation.explanation import Explanation
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.newest import NewestForecast
from neurofuzzy.panel.issuing import forecast_each
from neurofuzzy.runs.saved import load_run
from neurofuzzy.runs.settings import Settings


def run(settings: Settings, arguments: Arguments) -> int:
    tables: dict[str, pd.DataFrame] = {}

    def explain(id: str, newest: NewestForecast) -> None:
        table = Explanation(newest.pipeline, 1).contributions
        # What a total moves the forecast by comes from none of this series' inputs.
        moved = newest.means - table["forecast"]
        table = table.assign(forecast=newest.means, base=table["base"] + moved)
        table.insert(0, "time", newest.history.grid.labels(table.index), allow_duplicates=True)
        tables[id] = table.reset_index(drop=True)

    with Printer(settings["format"]) as printer:
        panel = saved_forecasters(load_run(settings), settings)
        asked = {} if settings["clean"] is None else {"clean": settings["clean"]}
        sources = newer_rows(panel, settings)
        results = forecast_each(panel, sources, asked, settings["issued"], also=explain)
        table = tables.get(ONLY) if ONLY in panel or not tables else with_id(tables)
        return printer.print_results({"contributions": table}, results)
