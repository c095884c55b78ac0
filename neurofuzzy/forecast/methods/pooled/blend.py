"""The cheap models of each series with which the network is averaged."""

from typing import Self

import numpy as np

from neurofuzzy.errors import TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.baselines import Climatology, LastValue
from neurofuzzy.forecast.methods.default_blend import default_blend
from neurofuzzy.forecast.methods.pooled.layout import Layout
from neurofuzzy.forecast.methods.smoothing import Smoothing
from neurofuzzy.forecast.splitting import Validation
from neurofuzzy.storage.registry import saveable

RULES = "rules"
LOCAL_MEMBERS = ("smoothing", "climatology")


@saveable
class LocalMember:
    """One of `LOCAL_MEMBERS`. On too few rows, smoothing is the last value."""

    def fit(self, name: str, history: History) -> Self:
        members: list[tuple[Method, float]] = [(Climatology(), 1.0)]
        if name == "smoothing" and (history.grid.season > 12 or "week" in history.phases):
            # Over days and weeks, the trend of the whole record says little.
            members = [(Smoothing(), 2.0), (Smoothing("damped"), 1.0)]
        elif name == "smoothing":
            members = [member for member in default_blend(history).values() if member[1]]
        try:
            self.members_ = [(method.fit(history), weight) for method, weight in members]
        except TooShortError:
            self.members_ = []
        self.members_ = self.members_ or [(LastValue(), 1.0)]
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        each = [method.forecast(history, origins) for method, _ in self.members_]
        return np.average(each, axis=0, weights=[weight for _, weight in self.members_])


def default_weights(wanders: bool) -> np.ndarray:
    """Of the rules and each local member. Smoothing suits a series whose level wanders."""
    return np.array([0.5, 0.5, 0.0] if wanders else [1.0, 0.0, 0.0])


def starting_weights(layout: Layout) -> np.ndarray:
    """A few seasons of days or weeks teach a network little, and do not show a lasting trend."""
    if layout.fortnight and not layout.reads_whole_record:
        return np.array([0.3, 0.55, 0.15])
    return default_weights(not layout.reads_whole_record)


def member_forecasts(
    history: History, validation: Validation, origins: np.ndarray
) -> list[np.ndarray]:
    """Each member's forecasts from `origins`, by one fit that has seen none of the folds."""
    is_held_back = validation.fold_of >= 0
    known = history.until(int(is_held_back.argmax()))
    if validation.is_blocked:
        known = history.hiding(is_held_back)
    return [LocalMember().fit(name, known).forecast(history, origins) for name in LOCAL_MEMBERS]
