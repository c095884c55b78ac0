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
    if name == TABLE_EXAMPLE:
        return pd.read_csv(example_path(name))
    return read_table(example_path(name))
