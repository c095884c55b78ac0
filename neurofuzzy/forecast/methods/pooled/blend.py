"""The cheap models of each series with which the network is averaged."""

from typing import Self

import numpy as np

from neurofuzzy.errors import TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.auto.candidates import default_blend
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.baselines import Climatology, LastValue
from neurofuzzy.storage.registry import saveable

RULES = "rules"
LOCAL_MEMBERS = ("smoothing", "climatology")


@saveable
class LocalMember:
    """One of `LOCAL_MEMBERS`. On rows too few or too fine, smoothing is the last value."""

    def fit(self, name: str, history: History) -> Self:
        members: list[tuple[Method, float]] = [(Climatology(), 1.0)]
        if name == "smoothing":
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


def member_forecasts(history: History, origins: np.ndarray) -> list[np.ndarray]:
    """Each member's forecasts from `origins`, by a fit on the rows up to the first of them."""
    known = history.until(int(origins[0]) + 1)
    return [LocalMember().fit(name, known).forecast(history, origins) for name in LOCAL_MEMBERS]
