"""The combiner: weights for averaging forecasts, from their out-of-fold errors and a prior."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from neurofuzzy.forecast.uncertainty.shapes import ramp
from neurofuzzy.series.folds import blocked_folds
from neurofuzzy.storage.registry import saveable

_N_BLOCKS = 20
_N_RESAMPLES = 60
_N_FOLDS = 4
_MOST_SPANS = 4
_OTHER_STEPS = 0.25  # their share of the evidence for one span of steps
_FEWEST_INDEPENDENT = 5
_INDEPENDENT_TO_DECIDE = 25  # errors; with fewer, leaving the prior takes ever clearer gains
_ORIGINS_TO_NARROW = 8, 50
_PANEL_WORTH = 200  # independent errors; with fewer of its own, a series follows the others
_PRIOR_WORTH = 10  # horizons; series share their shocks, so many series are not many periods


@dataclass(frozen=True)
class Combiner:
    """Minimises (1 - s) w' P w + s w . diag(P) + r w . w over non-negative weights that sum to 1.

    P holds the mean products of the members' errors, over the best member's mean square.

    own_error_share : s. Without it, errors that happen to cancel on the validation rows win weight
        for poor members, which matters where members are many.
    ridge : r, which spreads the weight over members that are alike.
    smallest : a lower weight is not worth a member's time.
    hopeless : a member with this many times the best mean square gets no weight.
    """

    own_error_share: float = 0.5
    ridge: float = 0.03
    smallest: float = 0.03
    hopeless: float = 10

    def best(self, products: np.ndarray) -> np.ndarray:
        """(problems, members), from a P for each: (problems, members, members)."""
        count, share = products.shape[1], self.own_error_share
        own = np.einsum("rii->ri", products)
        unit = own.min(axis=1, keepdims=True) + 1e-12
        kept = own <= self.hopeless * unit
        products = products / unit[..., None] * (kept[:, :, None] & kept[:, None, :])
        roots = np.linalg.cholesky((1 - share) * products + self.ridge * np.eye(count))
        # Completing the square. As the weights sum to 1, the shift can be added to every column.
        shifts = np.linalg.solve(roots, ((own / unit - 1) * share / 2 * kept)[..., None])
        # The extra row only sets the solution's length, which is then normalised away.
        systems = np.concatenate([roots.mT + shifts, np.ones((len(roots), 1, count))], axis=1)
        weights, wanted = np.zeros(kept.shape), np.append(np.zeros(count), 1.0)
        for row, system, columns in zip(weights, systems, kept, strict=True):
            row[columns], _ = nnls(system[:, columns], wanted, maxiter=50 * count)
        return weights / weights.sum(axis=1, keepdims=True)

    def pruned(self, weights: np.ndarray) -> np.ndarray:
        weights = np.where(weights < min(self.smallest, weights.max()), 0, weights)
        return weights / weights.sum()


_AMONG_MANY = Combiner()
_AMONG_FEW = Combiner(own_error_share=0.0, ridge=0.02, smallest=0.05, hopeless=1e9)


@dataclass(frozen=True)
class Weighting:
    """`weights` is (members, horizon); `out_of_fold` has them for each origin, found without it."""

    weights: np.ndarray
    out_of_fold: np.ndarray

    def averaged(self, forecasts: np.ndarray) -> np.ndarray:
        """The out-of-fold average (origins, horizon) of forecasts (members, origins, horizon)."""
        return np.einsum("omh,moh->oh", self.out_of_fold, forecasts)


@dataclass(frozen=True)
class Prior:
    """Weights start from `default`, or from the `fallback` member if that is clearly better.

    `leads` is how many origins each step's errors overlap.
    """

    fallback: int
    default: np.ndarray | None
    leads: np.ndarray


def weigh(errors: np.ndarray, prior: Prior | None = None, recency: float = 1.0) -> Weighting:
    """From errors (members, origins, horizon), which are NaN where they do not count.

    The weights move from the prior to the best ones as far as those do better on rows that they
    were not found on. The newest rows count `recency` times as much as the oldest.
    """
    _, n_origins, horizon = errors.shape
    sizes = np.nansum(errors**2, axis=1).min(axis=0)
    used = np.flatnonzero(~np.isnan(errors[0]).all(axis=0))
    errors = errors / np.sqrt(np.where(sizes > 0, sizes, sizes.max() or 1.0))
    edges = np.geomspace(1, len(used) + 1, min(_MOST_SPANS, len(used).bit_length()) + 1)
    spans = [span for span in np.split(used, edges[1:-1].round().astype(int) - 1) if len(span)]
    found = []
    for span in spans:
        counted = np.full(horizon, _OTHER_STEPS / len(used))
        counted[span] += (1 - _OTHER_STEPS) / len(span)
        blocks = ErrorBlocks(errors * np.sqrt(counted), recency)
        if prior is None:
            found.append((blocks.weights(), blocks.out_of_fold_weights()))
        else:
            found.append(_cautious(blocks, prior, n_origins / prior.leads[span].mean()))
    middles, steps = [np.log(span + 1).mean() for span in spans], np.log(np.arange(horizon) + 1)
    shares = np.array([np.interp(steps, middles, row) for row in np.eye(len(spans))])
    weights = np.array([weights for weights, _ in found]).T @ shares
    weights[weights.mean(axis=1) < _AMONG_MANY.smallest / 3] = 0
    by_block = np.stack([out_of_fold for _, out_of_fold in found], axis=2) @ shares
    by_origin = np.repeat(by_block, [len(rows) for rows in blocks.rows], axis=0)
    return Weighting(weights / weights.sum(axis=0), by_origin)


class ErrorBlocks:
    """Members' errors (members, origins, horizon), summarised over blocks of origins."""

    def __init__(self, errors: np.ndarray, recency: float = 1.0) -> None:
        errors = np.nan_to_num(errors)
        errors = errors / (errors.std() or 1.0)
        n_origins = errors.shape[1]
        self.rows = np.array_split(np.arange(n_origins), min(_N_BLOCKS, n_origins))
        flat = [errors[:, rows].reshape(len(errors), -1) for rows in self.rows]
        counted = recency ** np.linspace(-0.5, 0.5, len(flat))
        self.products = np.array([block @ block.T for block in flat]) * counted[:, None, None]

    def weights(
        self, blocks: np.ndarray | None = None, resamples: int = _N_RESAMPLES
    ) -> np.ndarray:
        """The best weights, averaged over resamples of the blocks.

        One fit would stake everything on small differences; the average spreads the weight over
        members that the rows cannot tell apart.
        """
        products = self.products if blocks is None else self.products[blocks]
        counts = np.random.default_rng(0).dirichlet(np.full(len(products), 0.5), resamples)
        return _AMONG_MANY.pruned(_AMONG_MANY.best(np.tensordot(counts, products, 1)).mean(axis=0))

    def out_of_fold_weights(self) -> np.ndarray:
        """(blocks, members): for each block, weights found without its part of the rows."""
        blocks = np.arange(len(self.rows))
        weights = np.empty((len(blocks), self.products.shape[1]))
        for others, part in blocked_folds(blocks, min(_N_FOLDS, len(blocks))):
            weights[part] = self.weights(others if len(others) else None, _N_RESAMPLES // 2)
        return weights

    def gain(self, weights: np.ndarray, over: np.ndarray) -> float:
        """The fall in squared error, in standard errors. The weights may differ by block."""
        shape = self.products.shape[:2]
        own, other = (
            np.einsum("bi,bij,bj->b", w, self.products, w)
            for w in (np.broadcast_to(weights, shape), np.broadcast_to(over, shape))
        )
        gain = other - own
        # A large gain is not put in doubt by coming mostly from a few blocks.
        noise = min(gain.std(), 0.35 * (own + other).mean())
        return float(gain.mean() * np.sqrt(len(gain)) / (noise + 1e-12))


def _cautious(
    blocks: ErrorBlocks, prior: Prior, n_independent: float
) -> tuple[np.ndarray, np.ndarray]:
    """The weights, and those for each block."""
    fallback, default = np.eye(blocks.products.shape[1])[prior.fallback], prior.default
    overlap = min(1.0, n_independent / len(blocks.rows)) ** 0.5
    doubt = 0.0 if default is None else _INDEPENDENT_TO_DECIDE / n_independent

    def belief(weights: np.ndarray, over: np.ndarray, needed: float) -> float:
        return float(np.clip(overlap * blocks.gain(weights, over) - needed, 0, 1))

    start = fallback
    if default is not None:
        start = default + belief(fallback, default, max(doubt - 2, -1)) * (fallback - default)
    by_block = np.tile(start, (len(blocks.rows), 1))
    if default is not None and n_independent < _FEWEST_INDEPENDENT:
        return start, by_block
    out_of_fold = blocks.out_of_fold_weights()
    if not (share := belief(out_of_fold, start, max(doubt - 1, 0))):
        return start, by_block
    # A lead on a few errors is partly luck, so the interval is slower to believe it.
    proven = share * ramp(sum(map(len, blocks.rows)), *_ORIGINS_TO_NARROW)
    return start + share * (blocks.weights() - start), by_block + proven * (out_of_fold - by_block)


@saveable
@dataclass
class PanelErrors:
    """What validation says of many series together, which is each one's prior.

    products : the mean of their `error_products`.
    n_horizons : how many horizons long a typical series' validation was.
    default : the weights where validation is short.
    """

    products: np.ndarray
    n_horizons: float
    default: np.ndarray

    def weights(self, own: np.ndarray, n_horizons: float) -> np.ndarray:
        """For a series whose validation, of `n_horizons`, gave the products `own`."""
        if len(own) == 1:
            return np.ones(1)
        share = n_horizons / (n_horizons + _PANEL_WORTH)
        products = (1 - share) * self.products + share * own
        best = _AMONG_FEW.best(products[None])[0] if products.any() else self.default
        trust = trust_in_horizons(self.n_horizons)
        return _AMONG_FEW.pruned(trust * best + (1 - trust) * self.default)


def trust_in_horizons(n_horizons: float) -> float:
    """The weight, beside a prior, of what a panel's validation of this length says."""
    return n_horizons / (n_horizons + _PRIOR_WORTH)


def error_products(errors: np.ndarray, is_absolute: bool) -> np.ndarray:
    """The mean products of the members' errors (members, origins, horizon), to a common scale.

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


def choice_table(names: Sequence[str], errors: np.ndarray, weights: np.ndarray) -> pd.DataFrame:
    """Each candidate's RMSE and weight, the weightiest first."""
    columns = {"rmse": np.sqrt(np.nanmean(errors**2, axis=(1, 2))), "weight": weights}
    table = pd.DataFrame(columns, pd.Index(names, name="candidate"))
    return table.sort_values(["weight", "rmse"], ascending=[False, True])
