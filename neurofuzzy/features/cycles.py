"""The day, the week and the year: which of them a series shows, and their harmonics."""

import numpy as np

from neurofuzzy.features.history import History

CYCLE_DAYS = {"day": 1.0, "week": 7.0, "year": 365.25}


def covered_cycles(history: History) -> list[str]:
    """The cycles that the observed rows can teach, main cycle first."""
    return [cycle for cycle in history.phases if history.span_days >= 1.5 * CYCLE_DAYS[cycle]]


def steps_in(cycle: str, history: History) -> int:
    return round(CYCLE_DAYS[cycle] / (history.grid.step_days or np.inf))


def harmonic_columns(cycle: str, phase: np.ndarray, count: int) -> dict[str, np.ndarray]:
    # Rounding makes the sine at half the sampling rate exactly 0, not noise to be standardised.
    return {
        f"{cycle}_{wave.__name__}{k}": wave(2 * np.pi * k * phase).round(12)
        for k in range(1, count + 1)
        for wave in (np.sin, np.cos)
    }
