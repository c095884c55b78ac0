"""Three columns of numbers as the centres and spreads of a fuzzy series."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurofuzzy.errors import DataError
from neurofuzzy.series.frames import as_pandas
from neurofuzzy.series.from_pandas import regular
from neurofuzzy.series.grid import TimeGrid


def on_one_grid(columns: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """The columns side by side; a single number is repeated. A row with any blank is all blank."""
    columns = {name: as_pandas(values) for name, values in columns.items()}
    lengths = {name: np.shape(values) for name, values in columns.items() if np.ndim(values)}
    if len(set(lengths.values())) != 1 or len(next(iter(lengths.values()))) != 1:
        found = ", ".join(f"{name} has shape {shape}" for name, shape in lengths.items())
        raise DataError(
            f"{', '.join(columns)} must be columns of the same length; "
            f"{found or 'all are single numbers, which make a FuzzyNumber'}."
        )
    indexed = [values for values in columns.values() if isinstance(values, pd.Series)]
    if any(not values.index.equals(indexed[0].index) for values in indexed):
        raise DataError(f"{', '.join(columns)} must share one index. Take them from one table.")
    frame = pd.DataFrame(dict(columns))
    frame.attrs = dict(indexed[0].attrs) if indexed else {}
    table = regular(frame)
    for name in columns:
        if name not in table:
            raise DataError(table.attrs["unread"][name])
    if not table.notna().all(axis=1).any():
        raise DataError(f"No row has all of {', '.join(columns)}.")
    return table.where(table.notna().all(axis=1), axis=0)


def first_row(faults: np.ndarray, index: pd.Index, grid: TimeGrid) -> str:
    """Such as ` at 1951-03-01 (row 3 of the series, and 2 more)`."""
    row, more = int(np.argmax(faults)), int(np.sum(faults)) - 1
    others = f", and {more} more" if more else ""
    return f" at {grid.labels(index[row : row + 1])[0]} (row {row + 1} of the series{others})"
