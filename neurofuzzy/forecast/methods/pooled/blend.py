"""Averaging the network with cheap models of each series, by their held-out errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import nnls

from neurofuzzy.errors import TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.auto.candidates import default_blend
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.baselines import Climatology, LastValue
from neurofuzzy.storage.registry import saveable

RULES = "rules"
PARTNERS = ("smoothing", "climatology")

_PANEL_WORTH = 200  # independent errors; with fewer of its own, a series follows the others
_DEFAULT_WORTH = 3  # horizons; series share their shocks, so many series are not many periods
_SMALLEST_WEIGHT = 0.05
_EVENNESS = 0.02  # a ridge on the weights, against the mean squared error


@saveable
class Partner:
    """One of `PARTNERS`. Smoothing is the last value where the series is too short or too fine."""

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


@saveable
@dataclass
class Evidence:
    """What validation says of all series together.

    products : the mean of their `error_products`.
    n_horizons : how many horizons long a typical series' validation was.
    wanders : whether smoothing, which follows a level, starts with half the weight.
    """

    products: np.ndarray
    n_horizons: float
    wanders: bool

    def weights(self, own: np.ndarray, n_horizons: float) -> np.ndarray:
        """For a series with these products: the rules' weight, and then each partner's."""
        if len(own) == 1:
            return np.ones(1)
        share = n_horizons / (n_horizons + _PANEL_WORTH)
        best = _least_error((1 - share) * self.products + share * own)
        trust = self.n_horizons / (self.n_horizons + _DEFAULT_WORTH)
        default = np.array([0.5, 0.5, 0.0] if self.wanders else [1.0, 0.0, 0.0])
        weights = trust * best + (1 - trust) * default
        weights[weights < _SMALLEST_WEIGHT] = 0
        return weights / weights.sum()


def partner_forecasts(history: History, origins: np.ndarray) -> list[np.ndarray]:
    """Each partner's forecasts from `origins`, by a fit on the rows up to the first of them."""
    known = history.until(int(origins[0]) + 1)
    return [Partner().fit(name, known).forecast(history, origins) for name in PARTNERS]


def error_products(errors: np.ndarray, is_absolute: bool) -> np.ndarray:
    """The mean products of the models' errors (models, origins, horizon), to a common scale.

    For an absolute loss, each outcome is weighted by the inverse of its errors' size, which makes
    the squares count as absolute values do.
    """
    flat = errors.reshape(len(errors), -1)
    flat = flat[:, ~np.isnan(flat).any(axis=0)]
    size = np.abs(flat[:2]).mean(axis=0)
    if not size.any():
        return np.zeros((len(errors), len(errors)))
    weights = 1 / (size + 0.2 * size.mean()) if is_absolute else np.ones_like(size)
    return (flat * weights) @ flat.T / (size**2 @ weights)


def _least_error(products: np.ndarray) -> np.ndarray:
    """Minimise w' P w over non-negative weights that sum to 1."""
    least = products.diagonal().min()
    if least <= 1e-9 * products.diagonal().max():
        return np.eye(len(products))[products.diagonal().argmin()]
    root = np.linalg.cholesky(products / least + _EVENNESS * np.eye(len(products)))
    # The last row only sets the solution's length, which is then normalised away.
    weights = nnls(np.vstack([root.T, np.ones(len(root))]), np.eye(len(root) + 1)[-1])[0]
    return weights / weights.sum()
