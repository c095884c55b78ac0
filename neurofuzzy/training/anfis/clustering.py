"""Where rules start: fuzzy c-means, k-means, a tree's leaves and subtractive clustering.

Each returns centres and Gaussian widths, each (rules, inputs).
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist, pdist
from scipy.stats import rankdata
from sklearn.cluster import kmeans_plusplus

_MERGED = 0.15  # of the distance between the nearest two centres at the start
_MAX_FCM_ROWS = 10_000
_MAX_SUBTRACTIVE_ROWS = 3_000  # its cost is quadratic
MAX_SUBTRACTIVE_RULES = 100


def fuzzy_c_means(x: np.ndarray, n_clusters: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Bezdek's algorithm with exponent 2, from a k-means++ start."""
    x = _sample(x, _MAX_FCM_ROWS, seed)
    if n_clusters == 1:
        spread = x.std(axis=0)
        return x.mean(axis=0)[None], np.where(spread > 0, spread, 0.25)[None]
    start, _ = kmeans_plusplus(x, min(n_clusters, len(x)), random_state=seed)
    centres = start
    for _ in range(100):
        closeness = 1 / np.maximum(cdist(centres, x, "sqeuclidean"), 1e-12)
        weight = (closeness / closeness.sum(axis=0)) ** 2
        weight /= weight.sum(axis=1, keepdims=True)
        previous, centres = centres, weight @ x
        if np.abs(centres - previous).max() < 1e-5:
            break
    spread = x.std(axis=0)
    if _have_merged(centres, start, spread):
        centres = _cell_means(x, start)
    widths = np.sqrt([w @ (x - centre) ** 2 for w, centre in zip(weight, centres, strict=True)])
    # The floor keeps a rule from being a spike on a flag or a constant.
    return centres, np.maximum(widths, 0.25 * np.where(spread > 0, spread, 1.0))


def k_means_on_ranks(
    x: np.ndarray, columns: Sequence[int], n_clusters: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Hard clusters, which never draw together. On ranks, a long tail cannot claim them all."""
    x = _sample(x, _MAX_FCM_ROWS, seed)[:, columns].astype(np.float64)
    ranks = rankdata(x, axis=0)
    start, rows = kmeans_plusplus(ranks, min(n_clusters, len(x)), random_state=seed)
    cell = cdist(_cell_means(ranks, start), ranks, "sqeuclidean").argmin(axis=0)
    members = [x[cell == k] if k in cell else x[[row]] for k, row in enumerate(rows)]
    return _centres_and_spreads(members)


def tree_leaves(
    x: np.ndarray, y: np.ndarray, n_leaves: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rows in each leaf of a regression tree. There may be fewer than `n_leaves`."""
    from sklearn.tree import DecisionTreeRegressor  # predicting never needs it

    x, y = (_sample(own, _MAX_FCM_ROWS, seed).astype(np.float64) for own in (x, y))
    fewest = max(2, len(x) // (4 * n_leaves))
    tree = DecisionTreeRegressor(
        max_leaf_nodes=n_leaves, min_samples_leaf=fewest, random_state=seed
    )
    leaf = tree.fit(x, y).apply(x)
    return _centres_and_spreads([x[leaf == k] for k in np.unique(leaf)])


def _centres_and_spreads(members: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([m.mean(axis=0) for m in members]), np.array([m.std(axis=0) for m in members])


def _have_merged(centres: np.ndarray, start: np.ndarray, spread: np.ndarray) -> bool:
    """With many inputs, c-means draws centres onto each other, and their rules would be alike."""
    if len(centres) == 1:
        return False
    all_at_the_mean = np.linalg.norm(centres.std(axis=0)) < 0.1 * np.linalg.norm(spread)
    return all_at_the_mean or pdist(centres).min() < _MERGED * pdist(start).min()


def _cell_means(x: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """A few rounds of hard k-means."""
    for _ in range(10):
        cell = cdist(centres, x, "sqeuclidean").argmin(axis=0)
        centres = np.array(
            [x[cell == k].mean(axis=0) if k in cell else old for k, old in enumerate(centres)]
        )
    return centres


def subtractive(x: np.ndarray, radius: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Chiu (1994), with squash factor 1.25, accept ratio 0.5 and reject ratio 0.15."""
    low, span = x.min(axis=0), np.ptp(x, axis=0)
    span = np.where(span > 0, span, 1.0)
    x = _sample(x, _MAX_SUBTRACTIVE_ROWS, seed)
    in_radii = (x - low) / span / radius
    squared = cdist(in_radii, in_radii, "sqeuclidean")
    potential = np.exp(-4 * squared).sum(axis=1)
    first = potential.max()
    chosen: list[int] = []
    while potential.max() >= 0.15 * first and len(chosen) < MAX_SUBTRACTIVE_RULES:
        row = int(potential.argmax())
        ratio = potential[row] / first
        if ratio > 0.5 or ratio + np.sqrt(squared[row, chosen].min()) >= 1:
            chosen.append(row)
            potential = potential - potential[row] * np.exp(-4 * squared[row] / 1.25**2)
        else:
            potential[row] = 0
    return x[chosen], np.tile(radius * span / np.sqrt(8), (len(chosen), 1))


def _sample(x: np.ndarray, n_rows: int, seed: int) -> np.ndarray:
    if len(x) <= n_rows:
        return x
    return x[np.random.default_rng(seed).choice(len(x), n_rows, replace=False)]
