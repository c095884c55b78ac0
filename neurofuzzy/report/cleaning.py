"""The report's list of what the cleaner changed."""

from typing import Any

import pandas as pd

from neurofuzzy.forecast.cleaning.changes import SHIFT
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.plots.cleaning import changes_figure
from neurofuzzy.plots.common.subjects import history_of
from neurofuzzy.report.sections import Folded, Part, Picture, Section, Table
from neurofuzzy.series.words import counted, listed, number, time_texts

_MOST_OPEN, _MOST_LISTED = 12, 400


def section(model: Forecaster, *_: Any) -> Section | None:
    changes = model.changes_
    if changes.empty:
        return None
    n_shifts = int((changes["kind"] == SHIFT).sum())
    counts = {"value": len(changes) - n_shifts, "level shift": n_shifts}
    what = listed([counted(count, noun) for noun, count in counts.items() if count])
    shown = changes[-_MOST_LISTED:]
    times = time_texts(model.grid_, pd.Index(shown["time"]))
    rows = [
        [time, line.column, _in_words(line.kind, line.value, line.used)]
        for time, line in zip(times, shown.itertuples(), strict=True)
    ]
    table: Part = Table(["Time", "Column", "Change"], rows)
    if len(rows) > _MOST_OPEN:
        table = Folded(f"The last {len(rows)} changes as a table", [table])
    text = (
        f"The cleaner acted on {what} before the model saw the rows. Scores use the values as they "
        "were given. To take every value as it is, train with clean=false."
    )
    alt = "The record of each column that was changed, with the changes marked."
    return Section(
        "cleaning",
        "What was cleaned",
        [text, Picture(changes_figure(history_of(model), changes), alt), table],
    )


def _in_words(kind: str, value: float, used: float) -> str:
    if kind == SHIFT:
        return f"level shift: earlier rows are moved by {number(used - value)}"
    return f"{kind}: {number(value)} is read as {number(used)}"
