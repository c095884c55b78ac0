"""Rows of means, totals and the like under a table of cases, or under its groups."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from neurofuzzy.reading.cells import cell_text
from neurofuzzy.series.written.vocabulary import is_missing, plain

_MOST_ROWS, _FEWEST_CASES = 20, 4
_LABEL = re.compile(
    r"(?:(?:grand|overall|sample) )?(?:total|sum|mean|average|avg|median|mode|range|count|variance"
    r"|m(?:in|ax)(?:imum)?|s\.?[de]|st(?:d|andard)?\.? ?(?:dev\w*|err\w*)?|c\.?o?v|skew\w*|kurt\w*"
    r"|جمع|مجموع|میانگین|حداکثر|حداقل"
    r"|合计|合計|平均值?|最[大小][值値]?)s?\.?(?: values?| ?\(?%\)?)?:?",
    re.IGNORECASE,
)
# A case may well be a median or hold every largest value, so those alone prove nothing.
_OF_NO_CASE = {"mean", "sum", "count", "std", "population std", "variance", "standard error", "cv"}
# Chances that a case would look like a summary.
_OF_A_LABEL, _SLIGHT, _UNLIKELY, _NEGLIGIBLE = 1e-4, 1e-2, 1e-3, 1e-6
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:e[-+]?\d+)?")


def without_summaries(
    frame: pd.DataFrame, read: Callable[[pd.Series], np.ndarray], notes: list[str]
) -> pd.DataFrame:
    """`read` gives a column's numbers, with NaN for its other cells."""
    if len(frame) <= _FEWEST_CASES:
        return frame
    numbers = pd.DataFrame({place: read(own) for place, (_, own) in enumerate(frame.items())})
    is_numeric = numbers.count().to_numpy() > frame.count().to_numpy() / 2
    is_subtotal = _subtotals(frame, numbers, is_numeric)
    if is_subtotal.any():
        notes.append(
            f"Summary rows under groups of cases are skipped: {is_subtotal.sum()}, from row "
            f"{frame.index[is_subtotal][0]}."
        )
    numbers = numbers.loc[~is_subtotal, is_numeric]
    return _without_last_summaries(frame[~is_subtotal], numbers, is_numeric, notes)


def _subtotals(frame: pd.DataFrame, numbers: pd.DataFrame, is_numeric: np.ndarray) -> np.ndarray:
    """Labelled rows, if every run of them sums up the cases since the last, or all above.

    If all are near the end, they are left to `_without_last_summaries`, which needs no labels.
    """
    none = np.zeros(len(frame), bool)
    is_labelled = none.copy()
    for place, (_, column) in enumerate(frame.items()):
        texts = column[numbers[place].isna().to_numpy()].dropna().unique()
        labels = [text for text in texts if _LABEL.fullmatch(plain(cell_text(text)))]
        is_labelled |= column.isin(labels).to_numpy()
    numbers = numbers.loc[:, is_numeric]
    runs = np.flatnonzero(np.diff(is_labelled, prepend=False, append=False)).reshape(-1, 2)
    if not len(runs) or runs[0, 0] >= max(len(frame) - _MOST_ROWS, _FEWEST_CASES):
        return none
    for first, (start, end) in zip([0, *runs[:-1, 1]], runs, strict=True):
        if start - first < 2:
            return none
        rows = numbers[start:end].to_numpy()
        groups = numbers[first:start], numbers[:start][~is_labelled[:start]]
        statistics = pd.concat(map(_statistics, groups))
        slack = _slack(_texts(frame[start:end])[:, is_numeric], rows)
        found = [_matches(*own, statistics, is_lone=True) for own in zip(rows, slack, strict=True)]
        if not set().union(*found) & _OF_NO_CASE:
            return none
    return is_labelled


def _without_last_summaries(
    frame: pd.DataFrame, numbers: pd.DataFrame, is_numeric: np.ndarray, notes: list[str]
) -> pd.DataFrame:
    """They start at a row that is labelled as one, or is one statistic of all above it."""
    last = _texts(frame[-_MOST_ROWS:])
    for count in range(min(_MOST_ROWS, len(frame) - _FEWEST_CASES), 0, -1):
        is_summary = _summaries(last[-count:], frame, numbers, is_numeric)
        if is_summary.any():
            rows = frame[-count:]
            first = next(text for cell in rows.iloc[0] if (text := cell_text(cell).strip()))
            notes.append(
                f"Summary rows under the cases are skipped: {is_summary.sum()}, from row "
                f"{rows.index[0]} ({first[:30]!r})."
            )
            if len(kept := rows.index[~is_summary]):
                notes.append(
                    f"Rows below it that look like cases are kept: {len(kept)}, from row "
                    f"{kept[0]}. Delete any that are summaries too."
                )
            return frame[np.r_[np.ones(len(frame) - count, bool), ~is_summary]]
    return frame


def _summaries(
    rows: np.ndarray, frame: pd.DataFrame, numbers: pd.DataFrame, is_numeric: np.ndarray
) -> np.ndarray:
    """Which of the frame's last `rows`, as text, are summaries; none, unless the first is."""
    count = len(rows)
    above, cases, below = frame[:-count], numbers[:-count], numbers[-count:]
    none = np.zeros(count, bool)
    is_labelled = np.array([bool(_label(row, above)) for row in rows])
    # Among a few cases, one can be near their mean by chance.
    if not is_labelled[0] and len(cases) < 2 * _FEWEST_CASES:
        return none
    statistics, slack = _statistics(cases), _slack(rows[:, is_numeric], below.to_numpy())
    found = [
        _matches(own, margin, statistics, is_lone=sum(map(bool, row)) == 1 < len(row))
        for own, margin, row in zip(below.to_numpy(), slack, rows, strict=True)
    ]
    if not (is_labelled[0] or found[0]):
        return none
    is_odd = _break_the_naming(rows[:, 0], above.iloc[:, 0])
    if (is_labelled | is_odd).all():
        return ~none
    is_matched, names = np.array([bool(own) for own in found]), set().union(*found)
    chances = np.where(is_matched, _chances(below.to_numpy(), slack, cases), 1)
    chances *= np.where(is_labelled, _OF_A_LABEL, np.where(is_odd, _SLIGHT, 1))
    if chances[0] > _SLIGHT or not (names & _OF_NO_CASE or names >= {"min", "max"}):
        return none
    is_known = is_labelled | is_odd | is_matched
    if is_known.all() and chances.prod() < _UNLIKELY:
        return ~none
    n_outside = ((below < cases.min()) | (below > cases.max())).sum(axis=1)
    is_no_case = is_known | (n_outside > below.count(axis=1) / 2)
    if is_no_case.all() and is_known.mean() >= 0.5 and chances.prod() < _NEGLIGIBLE:
        return ~none
    # Cases may follow, as they do a subtotal, so each row must speak for itself.
    is_sure = chances[0] < _NEGLIGIBLE and (is_labelled[0] or found[0] & _OF_NO_CASE)
    return chances < _UNLIKELY if is_sure else none


def _chances(rows: np.ndarray, slack: np.ndarray, cases: pd.DataFrame) -> np.ndarray:
    """Roughly, how likely a case is to have each row's numbers, as they are rounded."""
    values, spread = cases.to_numpy(), cases.std().replace(0, np.nan).to_numpy()
    distance = (rows - cases.mean().to_numpy()) / spread
    smooth = slack / spread / (1 + distance**2 / 4)
    ties = [(abs(values - row) <= own).mean(axis=0) for row, own in zip(rows, slack, strict=True)]
    chances = np.maximum(smooth, ties).clip(max=1)
    # The centre of a design of two levels has every mean.
    is_designed = (cases.nunique().to_numpy() <= 2) & (abs(distance) < 0.5)
    return np.nanprod(np.where(is_designed, 1, chances), axis=1)


def _break_the_naming(labels: np.ndarray, names: pd.Series) -> np.ndarray:
    """Labels such as "LSD" under cases that are all named in one way, as 1, 2 or M1, M2."""
    usual = {_NUMBER.sub("#", plain(cell_text(name))) for name in names.dropna().tail(100)}
    shapes = [_NUMBER.sub("#", label) for label in labels]
    is_numbered = len(usual) == 1 and "#" in min(usual)
    return np.array(
        [
            is_numbered and not is_missing(label) and shape not in usual and shapes.count(shape) < 2
            for label, shape in zip(labels, shapes, strict=True)
        ]
    )


def _label(row: np.ndarray, cases: pd.DataFrame) -> str:
    """A word such as "Mean", unless it is one of the cases' own categories."""
    for place, cell in enumerate(row):
        if _LABEL.fullmatch(cell) and not cases.iloc[:, place].eq(cell).any():
            return cell
    return ""


def _statistics(cases: pd.DataFrame) -> pd.DataFrame:
    names = ("min", "max", "mean", "sum", "std", "count")
    found = {name: getattr(cases, name)() for name in names}
    std = found["std"]
    found |= {
        "population std": std * np.sqrt(1 - 1 / found["count"]),
        "variance": std**2,
        "standard error": std / np.sqrt(found["count"]),
        "cv": 100 * std / found["mean"],
        "range": found["max"] - found["min"],
    }
    quartiles = cases.quantile([0.25, 0.5, 0.75]).set_axis(["q1", "median", "q3"])
    return pd.concat([pd.DataFrame(found).T, quartiles])


def _slack(cells: np.ndarray, values: np.ndarray) -> np.ndarray:
    """How far rounding may have moved each number."""
    units = [_last_place(*own) for own in zip(cells.flat, values.flat, strict=True)]
    return 0.51 * np.reshape(units, cells.shape)


def _last_place(cell: str, value: float) -> float:
    """What the last digit stands for, whichever marks part the digits."""
    mantissa = cell.lower().partition("e")[0]
    digits = float(re.sub("[^0-9]", "", mantissa) or 0)
    if digits and abs(value) > 0:
        return abs(value) / digits
    return 10.0 ** -len(re.split("[.,]", f"{mantissa}.")[1])


def _matches(
    written: np.ndarray, slack: np.ndarray, statistics: pd.DataFrame, *, is_lone: bool
) -> set[str]:
    """The statistics that all of a row's numbers are, as they are rounded.

    One number proves little, unless it is a mean or a sum and the row holds nothing else.
    """
    is_filled = ~np.isnan(written)
    slack = slack + 1e-9 * np.abs(written)
    is_same = (np.abs(statistics.to_numpy(float) - written) <= slack)[:, is_filled].all(axis=1)
    found = set(statistics.index[is_same])
    if is_filled.sum() > 1:
        return found
    return found & {"mean", "sum"} if is_lone and is_filled.any() else set()


def _texts(rows: pd.DataFrame) -> np.ndarray:
    return rows.map(lambda cell: plain(cell_text(cell))).to_numpy()
