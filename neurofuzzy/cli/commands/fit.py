"""`neurofuzzy fit`: regression or classification on a plain table."""

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note, print_table
from neurofuzzy.cli.plain_tables import (
    read_training_table,
    table_model,
    with_example,
)
from neurofuzzy.cli.resources import fitting, refuse_several_processes
from neurofuzzy.formats.saved import MODEL_FILE
from neurofuzzy.report.score_files import scores_of, write_score_files
from neurofuzzy.report.score_table import score_name
from neurofuzzy.report.table_page import render_table_report
from neurofuzzy.runs.folder import run_folder, write_json
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv
from neurofuzzy.tables.evaluation import Evaluation, evaluate
from neurofuzzy.tables.verdicts import describe_split, table_verdict

_SHOWN = ("rmse", "mae", "r2", "coverage", "accuracy", "f1", "auc", "brier")


def run(settings: Settings, arguments: Arguments) -> None:
    refuse_several_processes(settings, "in fit")
    settings = settings | {"data": (data := with_example(settings["data"]))}
    options = dict(settings["model"])
    name = options.pop("name")
    table, notes = read_training_table(data, settings["split"]["shuffle"])
    with run_folder(settings, "fit") as folder, fitting(settings):
        result = evaluate(table_model(settings, name, options), table, **settings["split"])
        result.model.save(folder.staging / MODEL_FILE)
        predictions = result.predictions.assign(file_row=result.predictions.index)
        write_csv(predictions, folder.staging / "predictions.csv")
        write_json(result.metrics, folder.staging / "metrics.json")
        write_score_files(scores_of(result.metrics, name), folder.staging)
        if hasattr(result.model.estimator_, "rules"):
            write_atomically(folder.staging / "rules.txt", result.model.rules() + "\n")
        page = render_table_report(result, notes=notes, command=arguments.line)
        write_atomically(folder.staging / "report.html", page)
    for line in result.model.notes_:
        note(line)
    print_table_scores(name, result)
    note(f"Results are in {folder.path}; open report.html there.")


def print_table_scores(name: str, result: Evaluation) -> None:
    model, metrics = result.model, result.metrics
    print(f"{model.task_.capitalize()} of {model.target_} on {', '.join(model.inputs_)}")
    print(f"Tested on {describe_split(metrics)}\n")
    keys = [key for key in _SHOWN if key in metrics["model"]]
    lines = [
        (f"{name}, training rows", metrics["train"]),
        (f"{name} (the model)" if name in metrics["baselines"] else name, metrics["model"]),
        *metrics["baselines"].items(),
    ]
    rows = [[label, *(scores[key] for key in keys)] for label, scores in lines]
    print_table(["", *map(score_name, keys)], rows)
    print(f"\n{table_verdict(metrics)}")
