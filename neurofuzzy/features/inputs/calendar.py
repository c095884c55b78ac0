"""Where the forecast falls in the day, the week and the year."""

from typing import Self

import numpy as np

from neurofuzzy.errors import check_count
from neurofuzzy.features.cycles import CYCLE_DAYS, covered_cycles, harmonic_columns, steps_in
from neurofuzzy.features.history import History
from neurofuzzy.features.inputs import Columns, Inputs
from neurofuzzy.storage.registry import saveable

_DEFAULT_HARMONICS = {"day": 4, "year": 3}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@saveable
class Calendar(Inputs):
    """Sines and cosines of the day and the year, and weekday flags, at the first forecast time.

    A cycle is used if the data's step resolves it and the training rows cover it one and a half
    times.

    Parameters
    ----------
    harmonics : int, optional
        The number of sine and cosine pairs for each cycle: by default 4 a day and 3 a year, or
        fewer where the rows hold few cycles.
    weekdays : bool, default=True
        Whether to add a flag for each day of the week.

    Attributes
    ----------
    harmonics_ : dict of str to int
        The number of pairs for each cycle in use, of "day" and "year".
    weekdays_ : bool
        Whether the weekday flags are in use.
    """

    def __init__(self, harmonics: int | None = None, *, weekdays: bool = True) -> None:
        self.harmonics = harmonics
        self.weekdays = weekdays

    def fit(self, history: History) -> Self:
        """Settle which cycles to use, and how many harmonics of each.

        Parameters
        ----------
        history : History
            The training rows, as a `Forecaster` passes them.

        Returns
        -------
        self
            The fitted step.
        """
        if self.harmonics is not None:
            check_count("harmonics", self.harmonics)
        cycles = covered_cycles(history)
        self.weekdays_ = bool(self.weekdays and "week" in cycles)
        self.harmonics_ = {
            cycle: min(
                self.harmonics or _default_harmonics(cycle, history), steps_in(cycle, history) // 2
            )
            for cycle in _DEFAULT_HARMONICS
            if cycle in cycles
        }
        return self

    def columns(self, history: History, origins: np.ndarray) -> Columns:
        """Build the calendar terms for the step after each origin.

        Parameters
        ----------
        history : History
            The rows, with their places in each cycle.
        origins : ndarray of int
            The positions of the origins' rows.

        Returns
        -------
        dict of str to ndarray
            Each column by name, with a value for each origin.
        """
        columns: Columns = {}
        for cycle, count in self.harmonics_.items():
            columns |= harmonic_columns(cycle, history.phases[cycle][origins + 1], count)
        if self.weekdays_:
            weekday = np.floor(history.phases["week"][origins + 1] * 7 + 1e-6)
            columns |= {name: (weekday == k).astype(float) for k, name in enumerate(_WEEKDAYS)}
        return columns


def _default_harmonics(cycle: str, history: History) -> int:
    """Over a few years, fine annual detail would only memorise those years' weather."""
    repeats = history.span_days / CYCLE_DAYS[cycle]
    return int(np.clip(repeats // 2.5, 1, _DEFAULT_HARMONICS[cycle]))
