"""The standardised precipitation index of a record, with no forecast."""

import pandas as pd

from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.outputs.spi import DroughtIndex
from neurofuzzy.forecast.series_table import Data


def spi(data: Data, months: int, *, target: str | None = None) -> pd.Series:
    """Compute the standardised precipitation index, with distributions fitted to all the rows.

    Parameters
    ----------
    data : Series or DataFrame
        Monthly totals of precipitation.
    months : int
        The months in each running total.
    target : str, optional
        A DataFrame's column of precipitation.

    Returns
    -------
    Series
        The index at each total's last month. It is NaN where the total has a gap.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> nf.spi(nf.load_example("elnino"), 6).name
    'spi6'
    """
    history = assemble(Forecaster("climatology", target=target, spi=months), data).history
    index = DroughtIndex(months).fit(history)
    cautions.warn(index.about_record(history))
    found = index.applied(history)
    return pd.Series(found.observed, found.times[: len(found)], name=found.target)
