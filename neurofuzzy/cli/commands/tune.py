"""`neurofuzzy tune`: search a model's settings on the training rows, then test the best once."""

from neurofuzzy.cli.arguments import Arguments, typed
from neurofuzzy.cli.console import note, print_table
from neurofuzzy.cli.experiment import configured_panel, forecaster_options, print_scores
from neurofuzzy.cli.reading import many_series, read_data
from neurofuzzy.cli.resources import fitting, refuse_several_processes
from neurofuzzy.runs.board import Board
from neurofuzzy.runs.folder import run_folder
from neurofuzzy.runs.search_space import ready_space
from neurofuzzy.runs.settings import BEST_FILE, Settings
from neurofuzzy.runs.tuning import Tuning, tune
from neurofuzzy.runs.tuning_files import as_written, memory_in, write_tuning


def run(settings: Settings, arguments: Arguments) -> int:
    refuse_several_processes(settings, "in a search")
    fixed = [word.lstrip("+").split("=")[0].removeprefix("model.") for word in arguments.overrides]
    space = settings["space"] or ready_space(settings["model"], fixed)
    name, sources = arguments.model_name, many_series(settings["data"])
    panel = None if sources is None else configured_panel(settings)
    data = read_data(settings["data"]) if sources is None else sources
    if not space:
        note(f"{name} has no settings left to search, so it is only scored.")
    with run_folder(settings, f"tune_{name}") as folder, Board(folder.tensorboard) as board:
        with fitting(settings):
            result = tune(
                settings["model"] | forecaster_options(settings),
                data,
                panel=panel,
                space=space,
                memory=memory_in(folder, settings["resume"]),
                **{key: settings[key] for key in ("trials", "folds", "metric", "seed")},
                **settings["backtest"],
            )
        write_tuning(result, settings, folder, board)
        board.log_settings_and_scores(settings, name, arguments.overrides, result.backtest.metrics)
    _print_search(result, settings["metric"].upper())
    print(f"\nBacktest of the best on {result.backtest.metrics['n_scored']} unseen observations")
    print_scores(name, result.backtest.metrics)
    best = typed([f"config={folder.path / BEST_FILE}"])
    note(f"Results are in {folder.path}. To forecast with the best: neurofuzzy train {best}")
    return 0


def _print_search(result: Tuning, metric: str) -> None:
    scores = result.trials.iloc[:, 1]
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
