"""`neurofuzzy reproduce`: a paper's experiment, beside its published figures."""

import math
import textwrap
from importlib import import_module
from importlib.resources import files
from typing import Any

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import cell_text, note, print_table, progress_bars
from neurofuzzy.cli.reading import read_data
from neurofuzzy.cli.settings import CONFIG_MODULE
from neurofuzzy.errors import NeurofuzzyError, SettingError, check_choice, check_count
from neurofuzzy.papers.paper import Paper, Reproduction
from neurofuzzy.plots.common.style import png_bytes
from neurofuzzy.runs.folder import run_folder
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv


def run(settings: Settings, arguments: Arguments) -> None:
    check_count("seed", settings["seed"], 0)
    paper = _chosen_paper(settings)
    subjects = _subjects(paper, settings["data"])
    is_bundled = settings["data"]["path"] is None
    names = {key: key if is_bundled else series.name for key, series in subjects.items()}
    with run_folder(settings, paper.name) as folder, progress_bars():
        outcomes = {key: _run(paper, series, settings["seed"]) for key, series in subjects.items()}
        tables = {names[key]: outcome.results.tidy() for key, outcome in outcomes.items()}
        results = pd.concat(tables, names=["series"]).reset_index("series")
        write_csv(results, folder.staging / "results.csv")
        for key, outcome in outcomes.items():
            prefix = f"{key}_" if len(outcomes) > 1 else ""
            for name, figure in outcome.figures.items():
                write_atomically(folder.staging / f"{prefix}{name}.png", png_bytes(figure))
    print(textwrap.fill(paper.citation, 80))
    for key, outcome in outcomes.items():
        _print(names[key], outcome)
    note(f"Results are in {folder.path}")


def _chosen_paper(settings: Settings) -> Paper:
    names = sorted(f.name.removesuffix(".yaml") for f in (files(CONFIG_MODULE) / "paper").iterdir())
    if "paper" not in settings:
        raise SettingError(f"Choose a paper with paper=NAME: {', '.join(names)}.")
    config = settings["paper"]
    check_choice("paper.name", config["name"], names)
    return import_module(f"neurofuzzy.papers.{config['name']}").Experiment(**config)


def _subjects(paper: Paper, data: Settings) -> dict[str, Any]:
    """The series to run on, under the words that start the names of their plots."""
    if any(data[key] for key in ("past", "future", "holidays")):
        raise SettingError(
            "The papers use no covariates; data.past, future and holidays are for train."
        )
    if data["path"] is not None:
        return dict(paper.subjects(read_data(data), data["target"]))
    if not paper.examples:
        raise SettingError(
            f"This paper needs a file, as in: neurofuzzy reproduce paper={paper.name} FILE. "
            f"{paper.source}"
        )
    return {
        example: series
        for example in paper.examples
        for series in paper.subjects(read_data(data, example), data["target"]).values()
    }


def _run(paper: Paper, series: Any, seed: int) -> Reproduction:
    try:
        return paper.run(series, seed)
    except NeurofuzzyError as error:
        # There may be several series, and the pipeline knows the split by its name in `train`.
        message = str(error).replace("backtest.test", "paper.test")
        raise NeurofuzzyError(f"For {series.name!r}: {message}") from error


def _print(name: str, outcome: Reproduction) -> None:
    record = outcome.results.record
    if record is None:
        whose = "not known to be the paper's data, so no published value is shown"
    else:
        whose = "the paper's data; published values are in brackets"
    print(f"\n{name}: {whose}.")
    for title, table in outcome.tables.items():
        print(f"\n{title}")
        lines = ([label, *map(_cell, cells)] for label, *cells in table.itertuples())
        print_table(["", *table.columns], lines)
    remarks = list(outcome.remarks)
    if record:
        remarks += record["remarks"]
    for remark in dict.fromkeys(remarks):
        print(f"\n{textwrap.fill(remark, 80, break_on_hyphens=False)}")


def _cell(pair: object) -> str:
    if not isinstance(pair, tuple):
        return ""
    value, published = pair
    return cell_text(value) + ("" if math.isnan(published) else f" [{published:g}]")
