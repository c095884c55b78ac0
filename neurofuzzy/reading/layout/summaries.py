"""Rows of means, totals and the like under a table of cases."""

import re

import numpy as np
import pandas as pd

from neurofuzzy.reading.cells import cell_text
from neurofuzzy.series.written.vocabulary import plain

_MOST_ROWS, _FEWEST_CASES = 20, 4
_LABEL = re.compile(
    r"(?:(?:grand|overall|sample) )?(?:total|sum|mean|average|avg|median|mode|range|count|variance"
    r"|m(?:in|ax)(?:imum)?|s\.?[de]|st(?:d|andard)?\.? ?(?:dev\w*|err\w*)?|c\.?o?v|skew\w*|kurt\w*"
    r"|جمع|مجموع|میانگین|حداکثر|حداقل"
    r"|合计|合計|平均值?|最[大小][值値]?)s?\.?(?: values?| ?\(?%\)?)?:?",
    re.IGNORECASE,
)
_OF_NO_CASE = {"sum", "std", "population std", "variance"}


def without_summaries(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The last rows go if each is labelled as a summary, or is one statistic of all above them."""
    if len(frame) <= _FEWEST_CASES:
        return frame
    numbers = frame.apply(_numbers)
    is_numeric = (numbers.notna().sum() > frame.notna().sum() / 2).to_numpy()
    last = frame[-_MOST_ROWS:].map(lambda cell: plain(cell_text(cell))).to_numpy()
    for count in range(min(_MOST_ROWS, len(frame) - _FEWEST_CASES), 0, -1):
        cases, rows = numbers.iloc[:-count, is_numeric], last[-count:]
        labels = [_label(row, frame[:-count]) for row in rows]
        if not labels[0] and not _may_summarise(numbers.iloc[-count, is_numeric], cases):
            continue
        statistics = _statistics(cases)
        found = [_matches(row[is_numeric], statistics) for row in rows]
        if not all(label or own for label, own in zip(labels, found, strict=True)):
            continue
        # A case can hold every largest value, and the centre of a design every mean.
        is_new = ~(cases == numbers.iloc[-count, is_numeric]).any().all()
        names = set().union(*found)
        if all(labels) or names & _OF_NO_CASE or ("mean" in names and (count > 1 or is_new)):
            notes.append(
                f"Summary rows under the cases are skipped: {count}, from row "
                f"{frame.index[-count]} ({(labels[0] or min(found[0]))[:30]!r})."
            )
            return frame[:-count]
    return frame


def _may_summarise(row: pd.Series, cases: pd.DataFrame) -> bool:
    """Among a few cases, one can be near their mean by chance."""
    return row.count() > 1 and len(cases) >= 2 * _FEWEST_CASES


def _label(row: np.ndarray, cases: pd.DataFrame) -> str:
    """A word such as "Mean", unless it is one of the cases' own categories."""
    for place, cell in enumerate(row):
        if _LABEL.fullmatch(cell) and not cases.iloc[:, place].eq(cell).any():
            return cell
    return ""


def _statistics(cases: pd.DataFrame) -> pd.DataFrame:
    found = {
        name: getattr(cases, name)() for name in ("min", "max", "mean", "median", "sum", "std")
    }
    return pd.DataFrame(found | {"population std": cases.std(ddof=0), "variance": cases.var()}).T


def _matches(cells: np.ndarray, statistics: pd.DataFrame) -> set[str]:
    """The statistics that all of a row's numbers are, as they are rounded. Two are the fewest."""
    written = _numbers(pd.Series(cells, dtype=object)).to_numpy()
    is_filled = ~np.isnan(written)
    decimals = np.array([len(re.split("[.,]", f"{cell}.")[1].removesuffix("e0")) for cell in cells])
    slack = 0.51 * 10.0**-decimals + 1e-9 * np.abs(written)
    is_same = (np.abs(statistics.to_numpy(float) - written) <= slack)[:, is_filled].all(axis=1)
    return set(statistics.index[is_same]) if is_filled.sum() > 1 else set()


def _numbers(column: pd.Series) -> pd.Series:
    if column.dtype == object:
        column = column.astype(str).str.replace(",", ".")
    return pd.to_numeric(column, errors="coerce").astype(float)
