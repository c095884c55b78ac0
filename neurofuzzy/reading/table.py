"""Reading the tables that people have into float columns on a regular grid."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import Cells, cell_text
from neurofuzzy.reading.covariates import build_joined, covariates_by_id
from neurofuzzy.reading.files.sources import load_cells, peek_cells
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series.column_names import match_name, no_such_column

LONG_CONVENTION = {"id": "unique_id", "time": "ds", "target": "y"}


def read_table(
    source: Any,
    *,
    target: str | None = None,
    time: str | list[str] | None = None,
    freq: str | None = None,
    aggregate: str = "mean",
    sheet: str | int | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Read a file, DataFrame, Series or array as float columns on a sorted, regular index.

    Parameters
    ----------
    source : str, path, file, DataFrame, Series or ndarray
        The table. A file may be text, a workbook, Parquet or NetCDF, or a gzip or zip archive.
        Its content says which, whatever its name.
    target : str, optional
        The column that must be readable. It names the values of a wide table, such as one with
        a row for each year and a column for each month.
    time : str or list of str, optional
        The time column, several columns from coarse to fine, or "none". By default it is
        detected.
    freq : str, optional
        A coarser step to aggregate to, such as "monthly" or "6h". By default the table keeps
        its own step.
    aggregate : {"mean", "sum", "min", "max"}, default="mean"
        How every column is aggregated to `freq`.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1, or a file in a zip archive.
    **settings : dict
        The other fields of `ReadSettings`, such as `separator`, `missing` and `timezone`. They
        are described in docs/data.md.

    Returns
    -------
    DataFrame
        The numeric columns, with NaN for gaps. Its `attrs["notes"]` says what was detected and
        repaired.

    Raises
    ------
    DataError
        If the table cannot be read with certainty. The message names the row and the setting
        that settles it.
    SettingError
        If a setting is unknown or has an invalid value.

    Examples
    --------
    >>> import io
    >>> import neurofuzzy as nf
    >>> export = io.StringIO("Date;Rain\\n31.01.2019;62,8\\n28.02.2019;40,1\\n30.04.2019;25,9\\n")
    >>> nf.read_table(export)["Rain"].tolist()
    [62.8, 40.1, nan, 25.9]
    """
    chosen = ReadSettings.from_keywords(
        {"target": target, "time": time, "freq": freq, "aggregate": aggregate, "sheet": sheet}
        | settings
    )
    return build_joined(load_cells(source, chosen), chosen, covariates_by_id(chosen)(""))


def read_tables(
    source: Any, *, id: str, **settings: Any
) -> Iterator[tuple[str, Callable[[], pd.DataFrame]]]:
    """Each series of a long table, in order of appearance: its id, and a function that builds it.

    The file is parsed once, here. A function can be pickled, holds only its own rows, and is
    what raises if those rows are bad. `settings` are those of `read_table`.
    """
    chosen = ReadSettings.from_keywords(settings)
    return split_by_id(load_cells(source, chosen, str(id)), str(id), chosen)


def split_by_id(
    cells: Cells, id: str, settings: ReadSettings
) -> Iterator[tuple[str, Callable[[], pd.DataFrame]]]:
    frame = cells.frame.dropna(how="all")
    if (name := match_name(frame.columns, id)) is None:
        raise no_such_column("id", id, frame.columns)
    codes, unique = pd.factorize(frame[name])
    # The last label is for the code -1, which marks an empty cell.
    labels = np.array([*(cell_text(label).strip() for label in unique), ""], dtype=object)[codes]
    if (is_blank := labels == "").any():
        raise DataError(
            f"Row {frame.index[np.argmax(is_blank)]} has nothing in {name!r}, the column that "
            "data.id names. Fill it in."
        )
    return _split(replace(cells, frame=frame.drop(columns=name)), labels, settings, id)


def follows_long_convention(source: Any, **settings: Any) -> bool:
    """Whether the columns are exactly `unique_id`, `ds` and `y`. Only a file's start is parsed."""
    start = peek_cells(source, ReadSettings.from_keywords(settings))
    return start is not None and sorted(start.frame.columns) == sorted(LONG_CONVENTION.values())


def _split(
    cells: Cells, labels: np.ndarray, settings: ReadSettings, id: str
) -> Iterator[tuple[str, Callable[[], pd.DataFrame]]]:
    codes, unique = pd.factorize(labels)
    covariates = covariates_by_id(settings, id)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for label, positions in zip(unique, groups, strict=False):
        own = replace(cells, frame=cells.frame.take(positions))
        yield label, partial(build_joined, own, settings, covariates(label))
