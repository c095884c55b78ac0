"""`neurofuzzy tune`: search a model's settings on the training rows, then test the best once."""

from pathlib import Path
from typing import Any

from neurofuzzy.cli.arguments import Arguments, typed
from neurofuzzy.cli.commands.fit import print_table_scores
from neurofuzzy.cli.console import note, print_table
from neurofuzzy.cli.experiment import configured_panel, forecaster_options, print_scores
from neurofuzzy.cli.plain_tables import read_training_table, table_model, with_example
from neurofuzzy.cli.reading import many_series, read_data
from neurofuzzy.cli.resources import fitting, refuse_several_processes
from neurofuzzy.cli.table_or_series import changes_to_preset, is_table, note_unused_columns
from neurofuzzy.errors import SettingError
from neurofuzzy.runs.board import Board
from neurofuzzy.runs.folder import run_folder
from neurofuzzy.runs.search_space import ready_space
from neurofuzzy.runs.settings import BEST_FILE, Settings
from neurofuzzy.runs.tuning import Tuning, tune
from neurofuzzy.runs.tuning_files import as_written, memory_in, metric_of, write_tuning


def run(settings: Settings, arguments: Arguments) -> int:
    refuse_several_processes(settings, "in a search")
    if is_table(settings, arguments, [arguments.model_name]):
        return _on_table(settings | {"data": with_example(settings["data"])}, arguments)
    fixed = [word.lstrip("+").split("=")[0].removeprefix("model.") for word in arguments.overrides]
    space = settings["space"] or ready_space(settings["model"], fixed)
    name, sources = arguments.model_name, many_series(settings["data"])
    panel = None if sources is None else configured_panel(settings)
    data: Any = sources
    if sources is None:
        data = read_data(settings["data"])
        note_unused_columns(settings, data)
    if not space:
        note(f"{name} has no settings left to search, so it is only scored.")
    model = settings["model"] | forecaster_options(settings)
    options = {"panel": panel, "space": space, **settings["backtest"]}
    result, path = _searched(settings, arguments, model, data, options)
    _print_search(result)
    print(f"\nBacktest of the best on {result.backtest.metrics['n_scored']} unseen observations")
    print_scores(name, result.backtest.metrics)
    best = typed([f"config={path / BEST_FILE}"])
    note(f"Results are in {path}. To forecast with the best: neurofuzzy train {best}")
    return 0


def _on_table(settings: Settings, arguments: Arguments) -> int:
    name, split = arguments.model_name, settings["split"]
    if split["folds"] is not None:
        raise SettingError(
            "A search holds one set of rows back, by split.test; its own are folds=N."
        )
    # The preset is a forecaster's, so only what was changed in it counts.
    options = changes_to_preset(settings, name)
    model = table_model(settings, name, options).set_params(ordered=not split["shuffle"])
    table, _ = read_training_table(settings["data"], split["shuffle"])
    search = {"test": split["test"], "space": settings["space"] or None}
    result, path = _searched(settings, arguments, model, table, search)
    tested: Any = result.backtest
    for line in tested.model.notes_:
        note(line)
    _print_search(result)
    print()
    print_table_scores(name, tested)
    best = typed([f"config={path / BEST_FILE}"])
    note(f"Results are in {path}. For the best one's rules and report: neurofuzzy fit {best}")
    return 0


def _searched(
    settings: Settings, arguments: Arguments, model: Any, data: Any, options: dict[str, Any]
) -> tuple[Tuning, Path]:
    """The search, and the run folder that it is written to."""
    name = arguments.model_name
    options = options | {key: settings[key] for key in ("trials", "folds", "metric", "seed")}
    with run_folder(settings, f"tune_{name}") as folder, Board(folder.tensorboard) as board:
        with fitting(settings):
            result = tune(model, data, memory=memory_in(folder, settings["resume"]), **options)
        write_tuning(result, settings, folder, board)
        board.log_settings_and_scores(settings, name, arguments.overrides, result.backtest.metrics)
    return result, folder.path


def _print_search(result: Tuning) -> None:
    scores, metric = result.trials.iloc[:, 1], metric_of(result).upper()
    count, n_failed = len(scores), scores.isna().sum()
    line = f"{count} {'trial' if count == 1 else 'trials'} on folds of the training rows"
    print(f"{line}; {n_failed} failed, and trials.csv says why" if n_failed else line)
    rows = [["as given", scores[0]], [f"best (trial {scores.idxmin()})", scores.min()]]
    print_table(["", f"validation {metric}"], rows[: 1 + bool(result.best)])
    if result.best:
        print("\nThe best settings")
        for key, value in result.best.items():
            print(f"  model.{key}={as_written(value)}")
    elif len(scores) > 1:
        print("\nNo trial beat the model as given.")
