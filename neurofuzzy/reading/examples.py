"""Small real data sets that ship with the package; bundled/README.md credits each."""

from pathlib import Path

import pandas as pd

from neurofuzzy.errors import check_choice
from neurofuzzy.reading.table import read_table

EXAMPLES = ("elnino", "nile", "ozone", "seattle", "software_scores", "zayandehrud")
TABLE_EXAMPLE = "penguins"
TABLE_EXAMPLE_TARGET = "body_mass_g"


def example_path(name: str) -> Path:
    check_choice("The example", name, [*EXAMPLES, TABLE_EXAMPLE])
    return Path(__file__).parent / "bundled" / f"{name}.csv"


def load_example(name: str) -> pd.DataFrame:
    """Load one of the small real data sets that ship with the package.

    The file neurofuzzy/reading/bundled/README.md gives the source and the terms of each.

    Parameters
    ----------
    name : str
        The data set, which is one of these:

        - "elnino": monthly sea surface temperature in the Niño 1+2 region, 1950 to 2010.
        - "nile": annual flow of the Nile at Aswan, 1871 to 1970.
        - "ozone": annual ozone concentration in the United States, 1980 to 2019.
        - "seattle": daily weather in Seattle, 2012 to 2015.
        - "software_scores": 30 monthly triangular fuzzy scores.
        - "zayandehrud": annual inflow of the Zayandehrud, 1980 to 2012.
        - "penguins": the species, island, sex and measurements of 344 penguins.

    Returns
    -------
    DataFrame
        A series as `read_table` gives it. The penguins are a plain table, with text columns and
        no time.

    Raises
    ------
    SettingError
        If there is no example of that name.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> sst = nf.load_example("elnino")
    >>> list(sst.columns), len(sst)
    (['sst_c'], 732)
    """
    if name == TABLE_EXAMPLE:
        return pd.read_csv(example_path(name))
    return read_table(example_path(name))
