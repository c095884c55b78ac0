"""Sample paths: how the errors of one forecast's steps hang together."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from neurofuzzy.forecast.uncertainty.shapes import trust_in

_N_PATHS = 400


def path_scores(scaled: np.ndarray) -> np.ndarray:
    """(horizon, paths): normal scores whose steps hang together as the errors' do.

    With many errors they are the errors' own, which keeps a lone peak lone. With few they are
    drawn from the errors' correlation, itself drawn toward that of a random walk.
    """
    seen = ~np.isnan(scaled)
    ranks = np.argsort(np.argsort(scaled, axis=0, kind="stable"), axis=0) + 1
    scores = np.where(seen, ndtri(np.minimum(ranks / (seen.sum(axis=0) + 1), 1 - 1e-9)), 0)
    if len(whole := scores[seen.all(axis=1)]) >= _N_PATHS:
        rows = np.random.default_rng(0).permutation(len(whole))[: 2 * _N_PATHS]
        return whole[rows].T.astype(np.float32)
    products = scores.T @ scores + 1e-9 * np.eye(scaled.shape[1])
    found = products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))
    steps = np.arange(1, scaled.shape[1] + 1)
    random_walk = np.sqrt(np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps))
    trust = np.minimum(trust_in(seen.sum(axis=0)), 0.999)
    kept, rest = np.sqrt(trust), np.sqrt(1 - trust)
    root = np.linalg.cholesky(np.outer(kept, kept) * found + np.outer(rest, rest) * random_walk)
    return (root @ np.random.default_rng(0).standard_normal((len(root), _N_PATHS))).astype(
        np.float32
    )


def ranks_in_time(rows: np.ndarray, scaled: np.ndarray) -> np.ndarray:
    """The ranks of errors at `rows`, as one sequence with a value for each step."""
    rows, scaled = rows[~np.isnan(scaled)], scaled[~np.isnan(scaled)]
    ranks = np.full(rows[-1] - rows[0] + 1, np.nan)
    ranks[rows - rows[0]] = (scaled.argsort().argsort() + 0.5) / len(scaled)
    # A reading's error stands until the next, but not through a long outage.
    usual = int(np.quantile(np.diff(rows), 0.9))
    return pd.Series(ranks).ffill(limit=usual).dropna().to_numpy(np.float32)


def levels_along(ranks: np.ndarray, horizon: int, count: int) -> np.ndarray:
    """The levels of paths that are stretches of `ranks_in_time`."""
    starts = np.random.default_rng(0).integers(len(ranks), size=count)
    return as_levels(ranks[(np.arange(horizon)[:, None] + starts) % len(ranks)])


def as_levels(scores: np.ndarray) -> np.ndarray:
    """(1, horizon, paths). As ranks, each step's paths cover its own distribution evenly."""
    ranks = scores.argsort(axis=1, kind="stable").argsort(axis=1)
    return (ranks[None] + 0.5) / scores.shape[1]
