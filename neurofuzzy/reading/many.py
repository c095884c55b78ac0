"""Reading many series: a long table, several files, or a row or a column for each series."""

import glob
import io
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.covariates import build_joined, covariates_by_id
from neurofuzzy.reading.files.sources import load_cells, peek_cells
from neurofuzzy.reading.layout.dated_names import dated_names
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.reading.table import LONG_CONVENTION, read_table, split_by_id
from neurofuzzy.reading.wide.dated_columns import dated_columns, rows_as_columns, series_by_row
from neurofuzzy.series.column_names import find_column, match_name
from neurofuzzy.series.from_pandas import DEFAULT_NAME
from neurofuzzy.series.notes import summarise_notes as summarise_notes

# Builds one series, and raises if its rows are bad. It can be pickled.
Source = Callable[[], pd.DataFrame]

EACH_COLUMN = "columns"


def read_many(
    source: Any, *, id: str | None = None, keep: Iterable[str] = (), **settings: Any
) -> dict[str, pd.DataFrame]:
    """Read every series of a source, each as `read_table` gives it.

    Parameters
    ----------
    source : str, path, file, DataFrame, Series, ndarray or list of paths
        What `read_table` takes, a list of files, or a pattern such as "gauges/*.csv".
    id : str, optional
        The column that names each series, or "columns" if each column is a series. It is not
        needed for a file for each series, a column for each date, NetCDF stations, or the
        columns `unique_id`, `ds` and `y`.
    keep : iterable of str, default=()
        Covariates and constants for the series of a wide table. Those series otherwise get only
        their values, under the name `target`, or "value" if there is no target.
    **settings : dict
        The settings of `read_table`, which apply to every series.

    Returns
    -------
    dict of str to DataFrame
        Each series by its id. A source of one series gives one entry.

    Raises
    ------
    DataError
        If a series cannot be read, an id is in two files, or no file matches the pattern.
    SettingError
        If a setting is unknown or has an invalid value.

    Examples
    --------
    >>> import pandas as pd
    >>> import neurofuzzy as nf
    >>> levels = pd.DataFrame(
    ...     {"year": [2001, 2002, 2003], "north": [4.1, 4.3, 4.2], "south": [7.5, 7.4, 7.9]}
    ... )
    >>> wells = nf.read_many(levels, id="columns", target="level")
    >>> list(wells)
    ['north', 'south']
    >>> wells["south"]["level"].tolist()
    [7.5, 7.4, 7.9]
    """
    sources = series_sources(source, id=id, keep=keep, **settings)
    if sources is None:
        is_path = isinstance(source, str | os.PathLike)
        name = _file_ids([Path(source)])[0] if is_path else DEFAULT_NAME
        return {name: read_table(source, **settings)}
    tables = {}
    for name, build in sources.items():
        try:
            tables[name] = build()
        except DataError as error:
            raise DataError(f"Series {name!r}: {error}") from None
    return tables


def series_sources(
    source: Any, *, id: str | None = None, keep: Iterable[str] = (), **settings: Any
) -> dict[str, Source] | None:
    """By id, a function that builds each series; None if the source is a single series.

    The arguments are those of `read_many`.
    """
    files = matched_files(source)
    if files and id is None:
        return dict(zip(_file_ids(files), (FileSource(f, settings) for f in files), strict=True))
    if not files:
        return _sources_in(source, id, list(keep), settings)
    sources: dict[str, Source] = {}
    for file in files:
        for name, build in (_sources_in(file, id, list(keep), settings) or {}).items():
            if sources.setdefault(name, build) is not build:
                raise DataError(f"The series {name!r} is in {file} and in an earlier file too.")
    return sources


@dataclass(frozen=True)
class FileSource:
    path: Path
    options: dict[str, Any]

    def __call__(self) -> pd.DataFrame:
        return read_table(self.path, **self.options)


def portable(source: Source) -> Source:
    """The same source for another machine, which may not see this one's files."""
    if isinstance(source, FileSource) and os.access(source.path, os.R_OK):
        return partial(read_table, io.BytesIO(source.path.read_bytes()), **source.options)
    return source


def matched_files(source: Any) -> list[Path]:
    """The files of a list or a pattern. A file's own name is never a pattern."""
    if isinstance(source, list | tuple) and all(isinstance(s, str | os.PathLike) for s in source):
        return list(dict.fromkeys(Path(name).expanduser().absolute() for name in source))
    if not isinstance(source, str | os.PathLike):
        return []
    path = os.path.expanduser(source)
    if os.path.exists(path) or glob.escape(path) == path:
        return []
    names = sorted(glob.glob(path, recursive=True))
    files = [Path(name).absolute() for name in names if os.path.isfile(name)]
    if not files:
        raise DataError(f"There is no file {source}, and none matches it as a pattern.")
    return files


def _sources_in(
    source: Any, id: str | None, keep: list[str], options: dict[str, Any]
) -> dict[str, Source] | None:
    settings = ReadSettings.from_keywords(options)
    if id is None:
        start = peek_cells(source, settings)
        if start is not None and start.id is not None:
            return _sources_in(source, start.id, keep, options)
        names = [] if start is None else list(start.frame.columns)
        if sorted(names) == sorted(LONG_CONVENTION.values()):
            options = LONG_CONVENTION | options
            return _sources_in(source, options.pop("id"), keep, options)
        if settings.time or not dated_names(names):
            return None
    cells = load_cells(source, settings, None if id is None else str(id))
    if not settings.time and (dates := dated_columns(cells.frame, settings.target)):
        id = None if id == EACH_COLUMN else id
        name = settings.target or DEFAULT_NAME
        turned = rows_as_columns(cells, dates, id)
        heading, *ids = turned.frame.columns
        if id is None and (len(ids) == 1 or (settings.target and match_name(ids, name))):
            return None
        rows = series_by_row(cells, turned, name, keep)
        own = replace(settings, time=[heading], target=name)
        joined = covariates_by_id(settings, id)
        return {key: partial(build_joined, row, own, joined(key)) for key, row in rows.items()}
    if id is None:
        return None
    if id == EACH_COLUMN and match_name(cells.frame.columns, id) is None:
        table = build_joined(cells, replace(settings, target=None), covariates_by_id(settings)(""))
        return _by_column(table, settings.target or DEFAULT_NAME, keep)
    return dict(split_by_id(cells, str(id), settings))


def _by_column(table: pd.DataFrame, name: str, keep: list[str]) -> dict[str, Source]:
    shared = [find_column(table, wanted) for wanted in keep]
    return {
        column: partial(
            pd.DataFrame.copy, table[[column, *shared]].set_axis([name, *shared], axis=1)
        )
        for column in table.columns.drop(shared)
    }


def _file_ids(files: list[Path]) -> list[str]:
    """Each file's name without its suffix; where those repeat, its path from the shared folder."""
    stems = [Path(file.name.removesuffix(".gz")).stem for file in files]
    if len(set(stems)) == len(stems):
        return stems
    return [file.relative_to(os.path.commonpath(files)).as_posix() for file in files]
