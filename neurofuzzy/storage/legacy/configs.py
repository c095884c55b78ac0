"""What the settings files of earlier releases need."""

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
