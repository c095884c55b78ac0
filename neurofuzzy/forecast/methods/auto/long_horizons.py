"""Where "auto" hands over to a simulation, or points to one."""

from collections.abc import Iterator

from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN

_LONG_HORIZON = 400  # steps; a direct model has an output for each, and an input for each covariate
_FEWEST_DAYS = 14  # over less, the newest values are too useful to give up
_SEASON_DAYS = 90
_SPARSE = 0.5


def needs_a_simulation(history: History) -> bool:
    days = history.horizon * (history.grid.step_days or 0)
    return history.horizon > _LONG_HORIZON and days > _FEWEST_DAYS


def about_horizon(history: History) -> Iterator[str]:
    """What a user of "auto" should be told."""
    steps, has_drivers = history.horizon, bool(history.future.keys() - {HOLIDAY_COLUMN})
    is_seasonal = steps > 24 and steps * (history.grid.step_days or 0) >= _SEASON_DAYS
    if needs_a_simulation(history):
        yield (
            f"For {steps:,} steps ahead auto uses model=simulation, which reads the calendar and "
            f"the covariates but not the latest {history.target!r}. For the first steps, a "
            "shorter horizon is more accurate."
        )
    elif steps > _LONG_HORIZON:
        yield f"Over {steps:,} steps auto is slow. model=simulation is quick at any horizon."
    elif has_drivers and (is_seasonal or history.gaps.mean() > _SPARSE):
        why = "this far ahead" if is_seasonal else "with so few readings"
        yield (
            f"The covariates may say more than the latest {history.target!r} does {why}. Try "
            "model=simulation too, which gives them long weighted means."
        )
