"""`neurofuzzy verify`: score an archive's forecasts against a file's observations."""

from pathlib import Path

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note
from neurofuzzy.cli.experiment import print_score_table
from neurofuzzy.cli.many_output import exit_status, published
from neurofuzzy.cli.newer_rows import newer_rows, saved_forecasters
from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.verdicts import about_probabilities, issued_verdict
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.operations.verification import Verification, verify
from neurofuzzy.panel.panel import Panel
from neurofuzzy.report.verification_page import render_verification
from neurofuzzy.runs.folder import run_folder, write_json
from neurofuzzy.runs.saved import load_run, require_another_folder, run_path
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import as_written, write_csv

_MOST_PRINTED = 30


def run(settings: Settings, arguments: Arguments) -> int:
    if settings["archive"] is None or settings["data"]["path"] is None:
        raise SettingError("Name the observations and the archive: verify run=DIR FILE archive=DB.")
    panel = saved_forecasters(load_run(settings), settings)
    require_another_folder(settings)
    backtest = _backtest_of(run_path(settings), panel)
    rows, archive = newer_rows(panel, settings), settings["archive"]
    result = verify(panel, rows, archive, backtest=backtest, issued=settings["issued"])
    target = panel[next(iter(panel))].target_
    with run_folder(settings, "verify") as folder:
        write_json(result.metrics, folder.staging / "metrics.json")
        scores = result.by_step.drop(columns="id") if ONLY in panel else result.by_step
        write_csv(scores, folder.staging / "scores.csv")
        write_csv(published(result.results, "backtest"), folder.staging / "verified.csv")
        page = render_verification(result, target=target, command=arguments.line)
        write_atomically(folder.staging / "report.html", page)
    _print(result)
    note(f"Results are in {folder.path}; open report.html there.")
    return exit_status(result.results.failed, len(result.results.series))


def _backtest_of(run: Path, panel: Panel) -> pd.DataFrame | None:
    file = run / "backtest.csv"
    if not file.is_file():
        note("The run's backtest is not at hand, so a drift in the errors cannot be told.")
        return None
    text = dict.fromkeys(["id", "origin", "time"], str)
    # Only a blank is missing: NA and null are ids like any other.
    table = pd.read_csv(file, dtype=text, keep_default_na=False, na_values=[""])
    if "id" in table:
        table["id"] = table["id"].map({as_written(id): id for id in panel})
    return table


def _print(result: Verification) -> None:
    needs = result.attention
    print("Needs attention today" if len(needs) else "Nothing needs attention today.")
    for id, _, text in needs[:_MOST_PRINTED].itertuples(index=False):
        print(f"  {id}: {text}" if id else f"  {text}")
    if len(needs) > _MOST_PRINTED:
        print(f"  The report has {len(needs) - _MOST_PRINTED:,} more.")
    print()
    if result.metrics["n_scored"]:
        print(f"Issued forecasts, scored on {result.metrics['n_scored']:,} observations")
        print_score_table("issued", result.metrics)
        print()
    print("\n".join([issued_verdict(result.metrics), *about_probabilities(result.metrics)]))
