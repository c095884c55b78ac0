"""What the settings files of earlier releases need."""

from pathlib import Path

import yaml

STEPS_ADDED_LATER = ("memory",)
"""Entries of today's presets that the runs of format 1 lack."""

# Each of these classes is exported at the top of the package.
_FORMER_MODULES = {
    "neurofuzzy.forecast.pooled.method",
    "neurofuzzy.forecast.simulation.method",
    *(
        f"neurofuzzy.features.{module}"
        for module in ("calendar", "emd", "lags", "level", "normal_scores", "selection", "wavelet")
    ),
}


def current_target(target: str) -> str:
    """A `_target_` that can be imported, for one that may name a module that has moved."""
    module, _, name = target.rpartition(".")
    return f"neurofuzzy.{name}" if module in _FORMER_MODULES else target


def id_column(folder: Path) -> str | None:
    """The `data.id` of a run, which a panel that `train` saved in format 2 lacks."""
    try:
        found = yaml.safe_load((folder / "config.yaml").read_text("utf-8"))["data"]["id"]
    except (OSError, ValueError, LookupError, TypeError, yaml.YAMLError):
        return None
    return found if isinstance(found, str) else None
