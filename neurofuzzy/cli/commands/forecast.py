"""`neurofuzzy forecast`: a saved model's forecast, without training."""

from typing import Any

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.fuzzy_columns import labelled
from neurofuzzy.cli.many_output import SOME_FAILED, published
from neurofuzzy.cli.newer_rows import given_data, newer_rows, saved_forecasters
from neurofuzzy.cli.printing import Printer
from neurofuzzy.errors import SettingError
from neurofuzzy.fuzzy.moving_average import FuzzyMA
from neurofuzzy.panel.issuing import forecast_each
from neurofuzzy.runs.folder import read_config
from neurofuzzy.runs.saved import load_run, model_checksum, run_path
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.forecast_archive import ForecastArchive

_OUTPUT_SETTINGS = ("interval", "quantiles", "thresholds", "outlook", "clean")


def run(settings: Settings, arguments: Arguments) -> int:
    with Printer(settings["format"]) as printer:
        model, given = load_run(settings), given_data(settings)
        if isinstance(model, FuzzyMA):
            return _of_moving_average(model, settings, printer)
        asked = {key: settings[key] for key in _OUTPUT_SETTINGS if settings[key] is not None}
        asked |= {"bounds": given["bounds"]} if "bounds" in given else {}
        panel, archive = saved_forecasters(model, settings), None
        if settings["archive"] is not None:
            checksum = model_checksum(settings)
            archive = ForecastArchive(settings["archive"], checksum, settings["overwrite"])
        sources = newer_rows(panel, settings)
        results = forecast_each(panel, sources, asked, settings["issued"], archive)
        names = ["forecast", "outlook"] if results.outputs.outlook else ["forecast"]
        tables = {
            name: published(results, name) for name in names[:: -1 if "outlook" in asked else 1]
        }
        status = printer.print_results(tables, results)
    return SOME_FAILED if archive is not None and archive.refused else status


def _of_moving_average(model: Any, settings: Settings, printer: Printer) -> int:
    if settings["data"]["path"] is not None:
        raise SettingError("A fuzzy moving average fits at once: run fma on the newer file.")
    if settings["archive"] is not None or settings["issued"] is not None:
        raise SettingError("archive and issued are for runs of train; this is one of fma.")
    config = read_config(run_path(settings)) or {}
    printer.print({"forecast": labelled(model.forecast(config.get("horizon", 1)))})
    return 0
