"""The score table for a paper: as LaTeX, and as a workbook."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from neurofuzzy.evaluation.comparison import TRAINING
from neurofuzzy.evaluation.verdicts import distinct_baselines
from neurofuzzy.report.score_table import column_texts, score_name
from neurofuzzy.storage.atomic import write_atomically

_MAIN = ("rmse", "mae", "mape", "nse", "r2", "kge", "accuracy", "f1", "auc", "brier", "coverage")
_IN_LATEX = {own: f"\\{own}" for own in "&%$#_{}"} | {"²": "$^2$", "−": "$-$", "×": "$\\times$"}
_IN_LATEX |= {"\\": "\\textbackslash{}", "~": "\\textasciitilde{}", "^": "\\textasciicircum{}"}
_IN_LATEX |= {"<": "\\textless{}", ">": "\\textgreater{}", "|": "\\textbar{}", "\n": " "}
_NO_SCORE = "--"
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")


def scores_of(metrics: Mapping[str, Any], name: str) -> pd.DataFrame:
    """From the metrics of a backtest or an evaluation, in the columns of `compare.csv`."""
    baselines = metrics["baselines"] if "task" in metrics else distinct_baselines(metrics)
    own = f"{name} (the model)" if name in baselines else name
    tested = pd.DataFrame({own: metrics["model"], **baselines}).T
    trained = pd.DataFrame({own: metrics.get("train") or {}, **metrics.get("baselines_train", {})})
    return tested.join(trained.T.add_prefix(TRAINING)).rename_axis("model").reset_index()


def write_score_files(scores: pd.DataFrame, folder: Path) -> None:
    """`scores` has `model`, the test scores, and the training scores under `TRAINING`."""
    keys = [key for key in _MAIN if not (key == "nse" and "r2" in scores)]
    parts = {"Training": [TRAINING + key for key in keys if key != "coverage"], "Test": keys}
    columns = {
        (part, key.removeprefix(TRAINING)): scores[key].astype(float)
        for part, own in parts.items()
        for key in own
        if key in scores and scores[key].notna().any()
    }
    names = [_CONTROL.sub(" ", str(name)) for name in scores["model"]]
    write_atomically(folder / "scores.tex", _latex(names, columns))
    write_atomically(folder / "scores.xlsx", _workbook(names, columns))


def _latex(names: list[str], columns: Mapping[tuple[str, str], pd.Series]) -> str:
    """The test's scores go under the training's, since side by side they are wider than a page."""
    parts: dict[str, list[list[str]]] = {}
    for (part, key), values in columns.items():
        parts.setdefault(part, []).append([score_name(key), *column_texts(key, values, _NO_SCORE)])
    width = max(map(len, parts.values()), default=0)
    lines = [f"\\begin{{tabular}}{{l{'r' * width}}}", "\\hline"]
    for part, texts in parts.items():
        # In braces, a name that starts with a bracket is not an option of the line break before it.
        heading, *rows = (
            f"{{{_escaped(name)}}} & {' & '.join(map(_escaped, cells))} \\\\"
            for name, *cells in zip(["Model", *names], *texts, strict=True)
            if part != "Training" or set(cells) != {_NO_SCORE}  # a series' baselines have none
        )
        title = f" & \\multicolumn{{{len(texts)}}}{{c}}{{{part}}} \\\\"
        lines += [title, heading, "\\hline", *rows, "\\hline"]
    return "\n".join([*lines, "\\end{tabular}", ""])


def _escaped(text: str) -> str:
    return "".join(_IN_LATEX.get(own, own) for own in text)


def _workbook(names: list[str], columns: Mapping[tuple[str, str], pd.Series]) -> bytes:
    from openpyxl import Workbook

    book, content = Workbook(), io.BytesIO()
    sheet = book.active
    sheet.title = "Scores"
    sheet.append(["Model", *(f"{part} {score_name(key)}" for part, key in columns)])
    for name, *values in zip(names, *columns.values(), strict=True):
        sheet.append([name, *(None if pd.isna(value) else value for value in values)])
        sheet.cell(sheet.max_row, 1).data_type = "s"  # a name that starts with = is no formula
    for column in sheet.columns:
        widest = max(len(cell.value) for cell in column if isinstance(cell.value, str))
        sheet.column_dimensions[column[0].column_letter].width = max(widest, 10) + 2
    book.save(content)
    return content.getvalue()
