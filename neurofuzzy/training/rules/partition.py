"""Dividing the inputs' space into a few boxes, each of which earns an equation of its own.

The box whose split gains most is split next, as in LOLIMOT (Nelles 2001). A split must also gain on
rows that it was not found on, and neighbours that need no equations of their own are merged again.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from neurofuzzy.training.rules.terms import Rows, solved

Box = dict[int, tuple[float, float]]
"""By input, the cuts between which a rule's rows lie. Either may be infinite."""

MOST_CATEGORIES = 7
"""An input with no more values, such as the weekday, has crisp sets."""

_PLACES_APART = 3
_TRIED = 6  # of a box's best splits, on the held-back rows
_FEWEST_ROWS = 0.01  # of all, in a box
_SHRINKAGE = 30  # rows' worth of belief that a box is like the one that it came from
_BY_CHANCE = 16  # rows' mean losses; the best of hundreds of splits of noise gains about so much
_LEAST_GAIN = 5e-4  # of the held-back loss


class _Split(NamedTuple):
    """`place` is that of the cut among its input's."""

    gain: float
    input: int
    place: int


@dataclass
class _Leaf:
    """A box, its training and held-back rows, and the slopes that it adds to the linear model."""

    box: Box
    rows: np.ndarray
    held_back: np.ndarray
    slopes: np.ndarray
    split: _Split | None = None


class Partition:
    """`cuts` has, for each input, the places at which it may be split.

    Each box corrects the `errors` of one linear model, on both sets of rows, by its own slopes on
    the `basis` inputs. `repeats` are how often the rows hold each outcome, and each
    independent one.
    """

    def __init__(
        self,
        rows: tuple[Rows, Rows],
        errors: tuple[np.ndarray, np.ndarray],
        cuts: list[np.ndarray],
        basis: np.ndarray,
        repeats: tuple[float, float],
    ) -> None:
        (self.rows, self.held_back), (self.errors, self.held_back_errors) = rows, errors
        self.cuts, self.weights = [own.copy() for own in cuts], self.rows.weights_for(self.errors)
        self.copies, alike = repeats
        self.z, self.held_back_z = (own.x[:, basis] for own in rows)
        self.prior = _SHRINKAGE * alike * (self.z.T * self.weights) @ self.z / len(self.z)
        self.fewest = max(_FEWEST_ROWS * len(self.z), len(basis) * alike)
        self.least_gain = _LEAST_GAIN * self.held_back.losses(self.held_back_errors).sum()
        self.used: list[list[int]] = [[] for _ in cuts]
        self.bins = np.array([own.searchsorted(self.rows.x[:, j]) for j, own in enumerate(cuts)])

    def boxes(self, most: int, n_conditions: int) -> list[Box]:
        everything = np.arange(len(self.rows.y)), np.arange(len(self.held_back.y))
        leaves = [_Leaf({}, *everything, np.zeros(self.z.shape[1]))]
        leaves[0].split = self._best_split(leaves[0], n_conditions)
        while len(leaves) < most and (splits := [leaf.split for leaf in leaves if leaf.split]):
            best = max(splits)
            parent = leaves.pop([leaf.split is best for leaf in leaves].index(True))
            j = best.input
            if not self._is_distinct(j)[best.place]:  # a near cut came first
                parent.split = self._best_split(parent, n_conditions)
                leaves.append(parent)
                continue
            if best.place not in self.used[j]:
                self.used[j].append(best.place)
                self._refine(parent, j, best.place)
            for child in self._halves(parent, j, best.place):
                child.split = self._best_split(child, n_conditions)
                leaves.append(child)
        while merged := self._merged(leaves):
            leaves = merged
        return sorted((leaf.box for leaf in leaves), key=lambda box: list(box.items()))

    def _best_split(self, leaf: _Leaf, n_conditions: int) -> _Split | None:
        """Of the inputs that gain most on the training rows, the best on the held-back ones."""
        inputs = range(len(self.cuts)) if len(leaf.box) < n_conditions else leaf.box
        z, upper = self.z[leaf.rows], np.triu_indices(self.z.shape[1])
        weighted = z * self.weights[leaf.rows, None]
        errors = self.errors[leaf.rows] - z @ leaf.slopes
        products = np.column_stack(
            [weighted[:, upper[0]] * z[:, upper[1]], weighted * errors[:, None]]
        )
        products = np.column_stack([products, np.ones(len(z))])
        found = [self._best_cut(j, leaf.rows, products) for j in inputs]
        # Slopes are shrunk toward the last ones, so fitting again gains a little without a split.
        whole, tried = self._fitted(leaf.box, leaf.rows, leaf.held_back, leaf.slopes), []
        for gain, j, place in sorted(filter(None, found), reverse=True)[:_TRIED]:
            if gained := self._gain(whole, self._halves(leaf, j, place)):
                tried.append(_Split(gain * gained, j, place))
        return max(tried, default=None)

    def _best_cut(self, j: int, rows: np.ndarray, products: np.ndarray) -> _Split | None:
        n_bins, size = len(self.cuts[j]) + 1, self.z.shape[1]
        in_bin = csr_array(
            (np.ones(len(rows)), self.bins[j, rows], np.arange(len(rows) + 1)), (len(rows), n_bins)
        )
        below = (in_bin.T @ products).cumsum(axis=0)
        sides = np.array([below[:-1], below[-1] - below[:-1]])
        allowed = np.flatnonzero((sides[..., -1].min(axis=0) >= self.fewest) & self._is_distinct(j))
        if not len(allowed):
            return None
        sides, (first, second) = sides[:, allowed], np.triu_indices(size)
        grams, moments = np.empty((2, len(allowed), size, size)), sides[..., len(first) : -1]
        grams[..., first, second] = grams[..., second, first] = sides[..., : len(first)]
        gains = (solved(grams + self.prior, moments) * moments).sum(axis=(0, 2))
        whole = moments[:, 0].sum(axis=0)
        gains -= solved(grams[:, 0].sum(axis=0) + 2 * self.prior, whole) @ whole
        return _Split(gains.max(), j, int(allowed[gains.argmax()]))

    def _is_distinct(self, j: int) -> np.ndarray:
        """Whether each of an input's cuts is in use or far from those, so no sets are alike."""
        places = np.arange(len(self.cuts[j]))
        apart = np.abs(places[:, None] - np.array(self.used[j], dtype=int))
        nearest = apart.min(axis=1, initial=_PLACES_APART)
        return (nearest == 0) | (nearest >= _PLACES_APART) | (len(places) < MOST_CATEGORIES)

    def _halves(self, leaf: _Leaf, j: int, place: int) -> list[_Leaf]:
        cut = float(self.cuts[j][place])
        low, high = leaf.box.get(j, (-np.inf, np.inf))
        is_above = self.rows.x[leaf.rows, j] > cut, self.held_back.x[leaf.held_back, j] > cut
        return [
            self._fitted(
                leaf.box | {j: ends},
                leaf.rows[is_above[0] == side],
                leaf.held_back[is_above[1] == side],
                leaf.slopes,
            )
            for side, ends in ((False, (low, cut)), (True, (cut, high)))
        ]

    def _fitted(
        self, box: Box, rows: np.ndarray, held_back: np.ndarray, start: np.ndarray
    ) -> _Leaf:
        z, change = self.z[rows], 0 * start
        errors = self.errors[rows] - z @ start
        for _ in range(2):
            weights = self.rows.weights_for(errors - z @ change, rows)
            weighted = z.T * weights * self.weights[rows].mean()
            change = solved(weighted @ z + self.prior, weighted @ errors)
        return _Leaf(box, rows, held_back, start + change)

    def _refine(self, leaf: _Leaf, j: int, place: int) -> None:
        """Moves a cut to where the two sides' equations take over from each other."""
        cuts = np.array([-np.inf, *self.cuts[j], np.inf])
        for _ in range(2 if len(self.cuts[j]) >= MOST_CATEGORIES else 0):
            values = self.rows.x[leaf.rows, j]
            is_near = (values > cuts[place]) & (values < cuts[place + 2])
            is_near &= values.argsort().argsort() >= self.fewest
            is_near &= (-values).argsort().argsort() >= self.fewest
            rows = leaf.rows[is_near][values[is_near].argsort()]
            below, above = (
                self.rows.losses(self.errors[rows] - self.z[rows] @ half.slopes, rows)
                for half in self._halves(leaf, j, place)
            )
            values = self.rows.x[rows, j]
            if len(ends := np.flatnonzero(np.diff(values) > 1e-5)):
                best = ends[(below - above).cumsum()[ends].argmin()]
                self.cuts[j][place] = values[best : best + 2].mean()
        self.bins[j] = self.cuts[j].searchsorted(self.rows.x[:, j])

    def _gain(self, whole: _Leaf, parts: list[_Leaf]) -> float:
        """How much better the parts do on the held-back rows; 0 if their lead could be chance."""
        training, held_back = np.sum([self._losses(part) for part in parts], axis=0)
        before, held_back_before = self._losses(whole)
        by_chance = (
            _BY_CHANCE * (1 + self.rows.is_squared) * self.copies * training / len(whole.rows)
        )
        gain = held_back_before - held_back
        return float(gain) if before - training > by_chance and gain > self.least_gain else 0.0

    def _losses(self, leaf: _Leaf) -> tuple[float, float]:
        errors = self.errors[leaf.rows] - self.z[leaf.rows] @ leaf.slopes
        unseen = (
            self.held_back_errors[leaf.held_back] - self.held_back_z[leaf.held_back] @ leaf.slopes
        )
        return (
            self.rows.losses(errors, leaf.rows).sum(),
            self.held_back.losses(unseen, leaf.held_back).sum(),
        )

    def _merged(self, leaves: list[_Leaf]) -> list[_Leaf] | None:
        """With one pair of neighbours made one, if there is a pair that is alike."""
        for one, other in itertools.combinations(leaves, 2):
            if (box := _union(one.box, other.box)) is None:
                continue
            rows, held_back = (
                np.append(one.rows, other.rows),
                np.append(one.held_back, other.held_back),
            )
            joined = self._fitted(box, rows, held_back, (one.slopes + other.slopes) / 2)
            if not self._gain(joined, [one, other]):
                return [leaf for leaf in leaves if leaf is not one and leaf is not other] + [joined]
        return None


def _union(one: Box, other: Box) -> Box | None:
    """The box that two make, if they differ in one input and meet along it."""
    differing = [j for j in one | other if one.get(j) != other.get(j)]
    if len(differing) != 1 or one.keys() != other.keys():
        return None
    (low, middle), (start, high) = sorted([one[j := differing[0]], other[j]])
    if middle != start:
        return None
    box = one | {j: (low, high)}
    return {j: ends for j, ends in box.items() if np.isfinite(ends).any()}
