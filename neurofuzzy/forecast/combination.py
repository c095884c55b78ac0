"""Weights for averaging forecasts at each step ahead, from their held-out errors."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

_N_BLOCKS = 20
_N_RESAMPLES = 60
_N_PARTS = 4
_MOST_SPANS = 4
_OTHER_STEPS = 0.25  # their share of the evidence for one span of steps
_SMALLEST_WEIGHT = 0.03
_SPREAD = 0.03  # a ridge on the weights, against the best mean squared error
_HOPELESS = 10  # times the best mean squared error; no cancelling can earn such a one any weight
_FEWEST_INDEPENDENT = 5
_INDEPENDENT_TO_DECIDE = 25  # errors; with fewer, leaving the default takes ever clearer gains


@dataclass(frozen=True)
class Weighting:
    """`weights` is (candidates, horizon); `held_out` has them for each origin, found without it."""

    weights: np.ndarray
    held_out: np.ndarray


def weigh(
    errors: np.ndarray,
    leads: np.ndarray,
    climatology: int,
    default: np.ndarray | None,
    recency: float = 1.0,
) -> Weighting:
    """From errors (candidates, origins, horizon), which are NaN where they do not count.

    `leads` is how many origins each step's errors overlap. The weights start from `default`, or
    from climatology where there is none or it is clearly better, and move to the best ones as far
    as those do better on rows that they were not found on. The newest rows count `recency` times
    as much as the oldest.
    """
    n_candidates, n_origins, horizon = errors.shape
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
        n_independent = n_origins / leads[span].mean()
        found.append(_cautious(blocks, np.eye(n_candidates)[climatology], default, n_independent))
    middles, steps = [np.log(span + 1).mean() for span in spans], np.log(np.arange(horizon) + 1)
    shares = np.array([np.interp(steps, middles, row) for row in np.eye(len(spans))])
    weights = np.array([weights for weights, _ in found]).T @ shares
    weights[weights.mean(axis=1) < _SMALLEST_WEIGHT / 3] = 0
    by_block = np.stack([held_out for _, held_out in found], axis=2) @ shares
    by_origin = np.repeat(by_block, [len(rows) for rows in blocks.rows], axis=0)
    return Weighting(weights / weights.sum(axis=0), by_origin)


class ErrorBlocks:
    """Candidates' errors (candidates, origins, horizon), summarised over blocks of origins."""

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
        candidates that the rows cannot tell apart.
        """
        products = self.products if blocks is None else self.products[blocks]
        counts = np.random.default_rng(0).dirichlet(np.full(len(products), 0.5), resamples)
        weights = _best_weights(np.tensordot(counts, products, 1)).mean(axis=0)
        weights[weights < min(_SMALLEST_WEIGHT, weights.max())] = 0
        return weights / weights.sum()

    def held_out_weights(self) -> np.ndarray:
        """(blocks, candidates): for each block, weights found without its part of the rows."""
        blocks = np.arange(len(self.rows))
        weights = np.empty((len(blocks), self.products.shape[1]))
        for part in np.array_split(blocks, min(_N_PARTS, len(blocks))):
            others = np.setdiff1d(blocks, part)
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
    blocks: ErrorBlocks, climatology: np.ndarray, default: np.ndarray | None, n_independent: float
) -> tuple[np.ndarray, np.ndarray]:
    """The weights, and those for each block."""
    overlap = min(1.0, n_independent / len(blocks.rows)) ** 0.5
    doubt = 0.0 if default is None else _INDEPENDENT_TO_DECIDE / n_independent

    def belief(weights: np.ndarray, over: np.ndarray, needed: float) -> float:
        return float(np.clip(overlap * blocks.gain(weights, over) - needed, 0, 1))

    start = climatology
    if default is not None:
        start = default + belief(climatology, default, max(doubt - 2, -1)) * (climatology - default)
    by_block = np.tile(start, (len(blocks.rows), 1))
    if default is not None and n_independent < _FEWEST_INDEPENDENT:
        return start, by_block
    held_out = blocks.held_out_weights()
    if not (share := belief(held_out, start, max(doubt - 1, 0))):
        return start, by_block
    return start + share * (blocks.weights() - start), by_block + share * (held_out - by_block)


def _best_weights(products: np.ndarray) -> np.ndarray:
    """For each P, minimise (w' P w + w . diag(P)) / 2 over non-negative weights that sum to 1.

    Without the second term, each candidate's own error, errors that happen to cancel on the
    validation rows would win weight for poor candidates.
    """
    count = products.shape[1]
    own = np.einsum("rii->ri", products)
    unit = own.min(axis=1, keepdims=True) + 1e-12
    kept = own <= _HOPELESS * unit
    products = products / unit[..., None] * (kept[:, :, None] & kept[:, None, :])
    roots = np.linalg.cholesky(products / 2 + _SPREAD * np.eye(count))
    # Completing the square. As the weights sum to 1, the shift can be added to every column.
    shifts = np.linalg.solve(roots, ((own / unit - 1) / 4 * kept)[..., None])
    # The extra row only sets the solution's length, which is then normalised away.
    systems = np.concatenate([roots.mT + shifts, np.ones((len(roots), 1, count))], axis=1)
    weights, wanted = np.zeros(kept.shape), np.append(np.zeros(count), 1.0)
    for row, system, columns in zip(weights, systems, kept, strict=True):
        row[columns], _ = nnls(system[:, columns], wanted, maxiter=50 * count)
    return weights / weights.sum(axis=1, keepdims=True)
