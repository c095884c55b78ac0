"""`neurofuzzy train`: backtest, refit on all rows, forecast."""

import io
from contextlib import redirect_stderr
from pathlib import Path

import pandas as pd
from sklearn.base import clone

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note, print_table, recorded_warnings
from neurofuzzy.cli.experiment import configured_model, print_scores
from neurofuzzy.cli.reading import many_series, read_data
from neurofuzzy.cli.resources import fitting
from neurofuzzy.cli.train_many import train_many
from neurofuzzy.errors import ModelFileError, SettingError, check_number
from neurofuzzy.evaluation.backtesting import Backtest, backtest
from neurofuzzy.evaluation.verdicts import (
    about_plain_table,
    describe_choice,
    repair_notes,
    with_labels,
)
from neurofuzzy.forecast.cautions import issuing_origin
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.formats.saved import MODEL_FILE
from neurofuzzy.report.page import board_figures, render_report
from neurofuzzy.runs.board import Board
from neurofuzzy.runs.folder import run_folder, write_json
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv
from neurofuzzy.training.context import training_context
from neurofuzzy.training.runtime.ranks import is_follower

_MOST_ROWS_SHOWN, _MOST_QUANTILES_SHOWN = 60, 9


def run(settings: Settings, arguments: Arguments) -> int:
    model = configured_model(settings)
    check_number("checkpoint_seconds", settings["checkpoint_seconds"], allow_low=True)
    if (sources := many_series(settings["data"])) is not None:
        return train_many(sources, settings, arguments)
    if settings["data"].get("static"):
        raise SettingError("data.static tells many series apart; add data.id and model=pooled.")
    if settings["cluster"] is not None:
        raise SettingError("cluster spreads many series; add data.id, or give several files.")
    if is_follower(settings["trainer"]):
        _follow(model, settings)
    else:
        _train_one(model, settings, arguments)
    return 0


def _train_one(model: Forecaster, settings: Settings, arguments: Arguments) -> None:
    table = read_data(settings["data"])
    trial = clone(model)
    history = trial._read(table)
    trial._up_to(history, issuing_origin(history))  # so that a lack of rows ahead is told at once
    repairs = [*repair_notes(history), *about_plain_table(table, trial)]
    for line in repairs:
        note(line)
    name, seconds = arguments.model_name, settings["checkpoint_seconds"]
    with run_folder(settings, name) as folder, Board(folder.tensorboard) as board:
        with (
            fitting(settings, checkpoints=folder.checkpoints, checkpoint_seconds=seconds),
            recorded_warnings() as warned,
        ):
            with training_context(on_epoch=board.losses_under("backtest")):
                result = backtest(model, table, **settings["backtest"])
            with training_context(on_epoch=board.losses_under("final")):
                forecast = model.fit(table).predict()
            outlook = model.predict_outlook().reset_index() if model.outlook else None
        _write_results(folder.staging, model, result, forecast)
        if outlook is not None:
            write_csv(outlook, folder.staging / "outlook.csv")
        notes = [*table.attrs.get("notes", []), *repairs, *(f"Warning: {text}" for text in warned)]
        page = render_report(
            model, result, forecast, name=name, notes=notes, command=arguments.line
        )
        write_atomically(folder.staging / "report.html", page)
        for tag, figure in board_figures(model, result, forecast).items():
            board.log_figure(tag, figure)
        board.log_errors(result.forecasts)
        if hasattr(model, "choice_"):
            board.log_table("candidates", model.choice_)
        board.log_settings_and_scores(settings, name, arguments.overrides, result.metrics)
    _print_results(name, model, result, forecast, outlook)
    note(f"Results are in {folder.path}; open report.html there.")


def _follow(model: Forecaster, settings: Settings) -> None:
    """A rank past zero takes part in the same fits, and neither writes nor prints."""
    with redirect_stderr(io.StringIO()), fitting(settings):
        table = read_data(settings["data"])
        backtest(model, table, **settings["backtest"])
        model.fit(table)


def _write_results(
    folder: Path, model: Forecaster, result: Backtest, forecast: pd.DataFrame
) -> None:
    try:
        model.save(folder / MODEL_FILE)
    except ModelFileError as error:
        note(f"Warning: {error} The run has no model file, so `forecast` cannot use it.")
    write_csv(with_labels(forecast.reset_index(), model.grid_), folder / "forecast.csv")
    write_csv(with_labels(result.forecasts, model.grid_), folder / "backtest.csv")
    write_json(result.metrics, folder / "metrics.json")


def _print_results(
    name: str,
    model: Forecaster,
    result: Backtest,
    forecast: pd.DataFrame,
    outlook: pd.DataFrame | None,
) -> None:
    index = f"the {model.spi}-month standardised precipitation index of " * bool(model.spi)
    print(f"Forecast of {index}{model.target_}")
    _print_forecast(with_labels(forecast.reset_index(), model.grid_))
    if outlook is not None:
        print("\nOver the whole horizon, with the chances of each third of earlier years")
        print_table(list(outlook.columns), outlook.itertuples(index=False))
    if hasattr(model, "choice_"):
        print(f"\n{describe_choice(model)}")
    first, last = model.grid_.labels(pd.Index(result.forecasts["time"].iloc[[0, -1]]))
    again = "; auto chose again without them" * (model.regressor == "auto")
    print(f"\nBacktest on {result.metrics['n_scored']} observations, {first} to {last}{again}")
    print_scores(name, result.metrics)


def _print_forecast(table: pd.DataFrame) -> None:
    shown = table
    if table.filter(regex="^q").shape[1] > _MOST_QUANTILES_SHOWN:
        shown = table[[name for name in table if name == "q0.5" or not name.startswith("q")]]
    rows = list(shown.itertuples(index=False))
    if len(rows) > _MOST_ROWS_SHOWN:
        rows = [*rows[:12], ["..."] * shown.shape[1], *rows[-3:]]
    print_table(list(shown.columns), rows)
    if (len(rows), shown.shape[1]) != table.shape:
        print("forecast.csv has all of it.")
