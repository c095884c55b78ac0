"""How far the members of "auto" reach, and where it points to a simulation."""

from collections.abc import Iterator

from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN

_REACH, _REACH_AMONG_GAPS = 400, 28  # steps
_FEWEST_DAYS = 14  # over less, the newest values are too useful to give up
_SEASON_DAYS = 90
_SPARSE = 0.5


def direct_reach(history: History) -> int:
    """A direct model has an output for each step and, among many gaps, a regressor for each."""
    is_missing = history.gaps & ~history.unobservable[: len(history)]
    return _REACH_AMONG_GAPS if is_missing.mean() > _SPARSE else _REACH


def needs_a_simulation(history: History) -> bool:
    days = history.horizon * (history.grid.step_days or 0)
    return history.horizon > direct_reach(history) and days > _FEWEST_DAYS


def say_of_the_simulation(history: History) -> float:
    """From 0 to 1, in the steps that the others reach, so that one step more changes little."""
    return min(history.horizon / direct_reach(history) - 1, 1.0)


def about_horizon(history: History) -> Iterator[str]:
    """What a user of "auto" should be told."""
    steps, has_drivers = history.horizon, bool(history.future.keys() - {HOLIDAY_COLUMN})
    is_seasonal = steps > 24 and steps * (history.grid.step_days or 0) >= _SEASON_DAYS
    if steps > _REACH:
        yield f"Over {steps:,} steps auto is slow. model=simulation is quick at any horizon."
    elif has_drivers and (is_seasonal or history.gaps.mean() > _SPARSE):
        why = "this far ahead" if is_seasonal else "with so few readings"
        yield (
            f"The covariates may say more than the latest {history.target!r} does {why}. Try "
            "model=simulation too, which gives them long weighted means."
        )
