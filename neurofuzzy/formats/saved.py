"""Opening a saved model."""

import os
import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from neurofuzzy.errors import ModelFileError
from neurofuzzy.panel.panel import Panel
from neurofuzzy.storage.archive import read_archive
from neurofuzzy.storage.legacy.configs import id_column

MODEL_FILE = "model.safetensors"
_PACKAGES_WITH_MODELS = (
    "features",
    "models",
    "fuzzy",
    "ar",
    "forecast",
    "panel",
    "tables",
    "storage.legacy",
)
_SLOW_AND_WITHOUT_CLASSES = ("sifting", "forecast_module", "window_data")


def load(path: str | os.PathLike[str]) -> Any:
    """Open a saved model. No code in the file is ever run.

    Parameters
    ----------
    path : str or path-like
        A file that a model's ``save`` wrote, in this release or an earlier one, or a run folder.

    Returns
    -------
    object
        The fitted model, such as a `Forecaster`, a `Panel` or a `TableModel`.

    Raises
    ------
    ModelFileError
        If the file is missing, damaged, foreign, or of a newer format.
    """
    _import_saveable_classes()
    file = Path(path) / MODEL_FILE if Path(path).is_dir() else Path(path)
    model = read_archive(file)
    if not hasattr(model, "save"):
        raise ModelFileError(f"{file} holds a training checkpoint or a part, not a whole model.")
    if isinstance(model, Panel) and model.id is None and Path(path).is_dir():
        model.id = id_column(Path(path))
    return model


@cache
def _import_saveable_classes() -> None:
    for name in _PACKAGES_WITH_MODELS:
        package = import_module(f"neurofuzzy.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if module.name.rpartition(".")[2] not in _SLOW_AND_WITHOUT_CLASSES:
                import_module(module.name)
