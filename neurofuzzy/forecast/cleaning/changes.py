"""Every value that the cleaner changed, as a table."""

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.cleaner import Cleaner
from neurofuzzy.forecast.cleaning.findings import Findings

COLUMNS = ["time", "column", "kind", "value", "used"]
OUTLIER, SHIFT, OUT_OF_RANGE = "outlier", "level shift", "out of range"


def changes_table(cleaner: Cleaner | None, findings: Findings, history: History) -> pd.DataFrame:
    """`used` stands in for `value`. A shift has the value before it, and that at the new level."""
    cleaned, last, lines = findings.as_of(len(history) - 1)[0], len(history) - 1, []
    left_out = [one for one in findings.excursions or findings.outliers if one.is_left_out(last)]
    for outlier in left_out:
        for row in outlier.rows[outlier.rows <= last]:
            lines.append((row, history.target, OUTLIER, history.observed[row], outlier.before))
    for name, values in history.covariates.items():
        for row in np.flatnonzero(np.abs(cleaned.covariates[name] - values) > 0):
            kind = OUTLIER if row < findings.first_new_row else OUT_OF_RANGE
            lines.append((row, name, kind, values[row], cleaned.covariates[name][row]))
    shifts = [(one.row, one.size) for one in findings.shifts if one.ended > last]
    if cleaner is not None and cleaner.shifts_ is not None:
        rows = history.times.searchsorted(cleaner.shifts_.times_)
        shifts += zip(rows, cleaner.shifts_.sizes_, strict=True)
    for row, size in shifts:
        before = history.values[row - 1]
        lines.append((row, history.target, SHIFT, before, before + size))
    table = pd.DataFrame(sorted(set(lines)), columns=COLUMNS)
    return table.assign(time=history.times[table["time"].to_numpy(int)])
