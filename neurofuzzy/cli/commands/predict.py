"""`neurofuzzy predict`: a file's rows with a saved table model's predictions."""

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note
from neurofuzzy.cli.plain_tables import read_plain
from neurofuzzy.cli.printing import Printer
from neurofuzzy.errors import DataError, ModelFileError, SettingError
from neurofuzzy.runs.folder import read_config
from neurofuzzy.runs.saved import load_run, run_path
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.column_names import match_name
from neurofuzzy.tables.model import TableModel

# These say what a cell means. A sheet, a header or a separator is the new file's own affair.
_AS_IN_TRAINING = ("missing", "sentinels", "decimal")


def run(settings: Settings, arguments: Arguments) -> None:
    with Printer(settings["format"]) as printer:
        printer.print({"predictions": _predictions(settings)})


def _predictions(settings: Settings) -> pd.DataFrame:
    if settings["run"] is None or settings["data"]["path"] is None:
        raise SettingError("Name the folder that fit wrote, and the rows: predict run=DIR FILE.")
    model = load_run(settings)
    if not isinstance(model, TableModel):
        raise ModelFileError(
            f"{settings['run']} holds a {type(model).__name__}, not a model that fit made. For a "
            "run of train, use forecast."
        )
    trained = (read_config(run_path(settings)) or {}).get("data", {})
    data = {key: trained.get(key) for key in _AS_IN_TRAINING} | settings["data"]
    try:
        table = read_plain(data, model.inputs_, model.encoding_.categories_)
    except DataError:
        model.encoding_.find_columns(read_plain(data, []).written)  # it names every one absent
        raise
    predicted = model.predict(table.values)
    if model.interval_ is None:
        predicted = predicted.drop(columns=["lower", "upper"], errors="ignore")
    return pd.concat([_renamed(table.written, predicted), predicted], axis=1)


def _renamed(written: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    """The file's columns, under names that the new ones do not take."""
    for name in predicted.columns.intersection(written.columns):
        other = f"{name}_given"
        while match_name(written.columns, other):
            other += "_"
        note(f"The file's own column {name!r} is printed as {other!r}.")
        written = written.rename(columns={name: other})
    return written
