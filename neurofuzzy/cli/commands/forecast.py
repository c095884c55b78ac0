"""`neurofuzzy forecast`: a saved model's forecast, without training."""

import sys

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note
from neurofuzzy.cli.fuzzy_columns import labelled
from neurofuzzy.cli.many_output import exit_status, published
from neurofuzzy.cli.newer_rows import given_data, newer_rows, saved_forecasters
from neurofuzzy.errors import NeurofuzzyError, SettingError
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.fuzzy.moving_average import FuzzyMA
from neurofuzzy.runs.folder import read_config
from neurofuzzy.runs.saved import load_run, run_path
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.storage.csv_writing import csv_text

_OUTPUT_SETTINGS = ("interval", "quantiles", "thresholds", "outlook", "clean")


def run(settings: Settings, arguments: Arguments) -> int:
    model = load_run(settings)
    given = given_data(settings)
    asked = {key: settings[key] for key in _OUTPUT_SETTINGS if settings[key] is not None}
    asked |= {"bounds": given["bounds"]} if "bounds" in given else {}
    if isinstance(model, FuzzyMA):
        if "path" in given:
            raise SettingError("A fuzzy moving average fits at once: run fma on the newer file.")
        config = read_config(run_path(settings)) or {}
        sys.stdout.write(csv_text(labelled(model.forecast(config.get("horizon", 1)))))
        return 0
    panel = saved_forecasters(model, settings)
    results = panel.forecasts(newer_rows(panel, settings), **asked)
    alone = results.series.get(ONLY)
    notes = summarise_notes(results.notes) if alone is None else alone.notes
    for line in notes:
        note(line)
    if alone is not None and alone.failure:
        raise NeurofuzzyError(alone.failure)
    if results.finished:
        sys.stdout.write(
            csv_text(published(results, "outlook" if "outlook" in asked else "forecast"))
        )
    return exit_status(results.failed, len(results.series))
