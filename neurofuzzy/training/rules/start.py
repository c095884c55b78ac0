"""The rules from which training starts: their conditions, their terms and a first fit."""

from typing import NamedTuple

import numpy as np
import torch
from scipy.special import log_expit, ndtri, softmax

from neurofuzzy.nn.named_rules import NamedRules
from neurofuzzy.nn.quantiles import QuantileConsequent
from neurofuzzy.training.rules.partition import MOST_CATEGORIES, Box, Partition
from neurofuzzy.training.rules.terms import Rows, chosen_terms, columns_of, median_fit

_SHARES_BELOW_CUTS = np.array([0.02, 0.05, *np.arange(1, 10) / 10, 0.95, 0.98])
_WIDTH = 2  # times the distance from a cut to the nearest other candidate
_NARROWEST = 0.01  # of the windows' scale
_SHRINKAGE = 1  # rows' worth of belief that a rule adds nothing to the shared equation
_MOST_SHARPENINGS = 3
_BASIS, _CURVED = 9, 2  # inputs
_COST_OF_A_RULE = 1e-3  # of the loss
_CHANCE = 8  # a term must take off this many times the error that one does by chance


class Sizes(NamedTuple):
    """The most rules, conditions in a rule, terms of a rule's own, and terms that all share."""

    n_rules: int
    n_conditions: int
    n_terms: int
    n_shared_terms: int


class _Cut(NamedTuple):
    input: int
    place: float
    width: float
    freedom: float


class _Rules(NamedTuple):
    """`loss` is on the held-back rows, and `basis` has the inputs in which they differ most."""

    loss: float
    cuts: list[_Cut]
    sides: np.ndarray
    has_term: np.ndarray
    equations: np.ndarray
    errors: np.ndarray
    basis: np.ndarray

    @property
    def cost(self) -> float:
        return self.loss * (1 + _COST_OF_A_RULE * len(self.sides))


class _Search:
    """Splits are judged on a few inputs: first a linear model's, and then the last rules' own."""

    def __init__(
        self,
        rows: Rows,
        held_back: Rows,
        candidates: list[np.ndarray],
        may_be_term: np.ndarray,
        sizes: Sizes,
        counts: tuple[float, float],
    ) -> None:
        self.rows, self.held_back, self.candidates = rows, held_back, candidates
        self.may_be_term, self.sizes = may_be_term, sizes
        self.least_share = _CHANCE / min(counts[0], len(rows.y))
        self.repeats = 1 + len(rows.y) / counts[0], max(len(rows.y) / counts[1], 1)
        linear = median_fit(rows.x[:, may_be_term], rows, rows.y)
        self.errors = tuple(own.y - own.x[:, may_be_term] @ linear for own in (rows, held_back))

    def first_basis(self) -> np.ndarray:
        alone, counts = np.ones((len(self.rows.y), 1)), (0, _BASIS - _CURVED)
        ridges = np.zeros((2, len(self.may_be_term)))
        found = chosen_terms(self.rows, alone, self.errors[0], self.may_be_term, counts, 0, ridges)
        # A response that falls and then rises, as load does with temperature, has no slope.
        weights, curved = self.rows.weights_for(self.errors[0]), np.zeros(len(self.may_be_term))
        for j in np.flatnonzero(self.may_be_term[:-1]):
            bins = self.candidates[j].searchsorted(self.rows.x[:, j])
            sums, totals = (np.bincount(bins, own) for own in (weights * self.errors[0], weights))
            curved[j] = (sums**2 / totals.clip(1e-12)).sum()
        return np.union1d(np.flatnonzero(found.any(axis=0)), np.argsort(-curved)[:_CURVED])

    def best(self) -> _Rules:
        """A median is blind to a rare regime within a box, so one search is on squared errors."""
        basis = self.first_basis()
        tried = [self.rules_on(basis, is_squared) for is_squared in (False, True)]
        is_squared = bool(tried[1].cost < tried[0].cost)
        if len(tried[is_squared].sides) > 1:
            tried.append(self.rules_on(tried[is_squared].basis, is_squared))
        best = min(tried, key=lambda own: own.cost)
        return self.fitted(best.cuts, best.sides, best.errors)

    def rules_on(self, basis: np.ndarray, is_squared: bool) -> _Rules:
        both = (
            self.rows._replace(is_squared=is_squared),
            self.held_back._replace(is_squared=is_squared),
        )
        partition = Partition(both, self.errors, self.candidates, basis, self.repeats)
        boxes = partition.boxes(*self.sizes[:2])
        cuts, sides = _shared_cuts(boxes, partition.cuts, self.rows.x)
        return self.sharpened(self.fitted(cuts, sides, self.errors[0]))

    def sharpened(self, rules: _Rules) -> _Rules:
        """With ever narrower sets, for as long as that gains. Some laws switch at once."""
        for _ in range(_MOST_SHARPENINGS if rules.cuts else 0):
            cuts = [
                cut._replace(width=cut.width / 4, freedom=cut.freedom / 4) for cut in rules.cuts
            ]
            sharper = self.fitted(cuts, rules.sides, rules.errors)
            if sharper.loss >= rules.loss:
                break
            rules = sharper
        return rules

    def fitted(self, cuts: list[_Cut], sides: np.ndarray, errors: np.ndarray) -> _Rules:
        rows, held_back = self.rows, self.held_back
        strengths = _strengths(rows.x, cuts, sides)
        ridges = np.zeros((len(sides) + 1, len(self.may_be_term)))
        ridges[:-1] = _SHRINKAGE * self.repeats[1]
        has_term = chosen_terms(
            rows, strengths, errors, self.may_be_term, self.sizes[2:], self.least_share, ridges
        )
        columns, equations = columns_of(rows.x, strengths, has_term), np.zeros(has_term.shape)
        equations[has_term] = coefficients = median_fit(columns, rows, errors, ridges[has_term])
        unseen = columns_of(held_back.x, _strengths(held_back.x, cuts, sides), has_term)
        loss = held_back.losses(held_back.y - unseen @ coefficients).sum()
        effects = np.abs(strengths @ equations[:-1, :-1] * rows.x[:, :-1]).T @ rows.weights
        telling = [j for j in np.argsort(-effects)[:_BASIS] if effects[j]]
        basis = np.array([*telling, len(effects)])
        return _Rules(
            loss, cuts, sides, has_term, equations, rows.y - columns @ coefficients, basis
        )


def starting_rules(
    rows: Rows,
    held_back: Rows,
    may_be: tuple[np.ndarray, np.ndarray],
    sizes: Sizes,
    counts: tuple[float, float],
    quantiles: tuple[int, list[float]],
) -> NamedRules:
    """From rows whose inputs are as the network reads them.

    `may_be` says whether each input may be a condition, and whether a term. `counts` are the
    outcomes that the rows were drawn from, and how many independent ones they are worth.
    `quantiles` has the number of features that they read, and their levels.
    """
    shift, spread = rows.x.mean(axis=0), rows.x.std(axis=0)
    varies = spread > 1e-6
    spread = np.where(varies, spread, 1)
    rows, held_back = (
        own._replace(x=np.column_stack([(own.x - shift) / spread, np.ones(len(own.y))]))
        for own in (rows, held_back)
    )
    may_be_term = np.append(may_be[1] & varies, True)
    candidates = [
        _candidates(column, rows.weights) if is_allowed else np.empty(0)
        for column, is_allowed in zip(rows.x.T, may_be[0] & varies, strict=False)
    ]
    search = _Search(rows, held_back, candidates, may_be_term, sizes, counts)
    _, cuts, sides, has_term, equations, errors, _ = search.best()
    network = NamedRules(
        len(shift), [cut.input for cut in cuts], QuantileConsequent(len(sides), *quantiles)
    )
    starts, widths, freedom = np.reshape([cut[1:] for cut in cuts], (-1, 3)).T
    state = {"shift": shift, "spread": spread, "sides": sides, "has_term": has_term}
    state |= {"starts": starts, "widths": widths, "freedom": freedom, "equations": equations}
    network.float().load_state_dict({k: torch.tensor(v) for k, v in state.items()}, strict=False)
    deviation = np.median(np.abs(errors) / rows.scale) / ndtri(0.75)
    network.quantiles.log_gaps.data.fill_(np.log(max(deviation, _NARROWEST)))
    return network


def _candidates(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Places between two neighbouring values."""
    distinct = np.unique(values.round(5))
    between = (distinct[1:] + distinct[:-1]) / 2
    if len(distinct) <= MOST_CATEGORIES:
        return between
    quantiles = np.quantile(values, _SHARES_BELOW_CUTS, weights=weights, method="inverted_cdf")
    return np.unique(between[between.searchsorted(quantiles).clip(max=len(between) - 1)])


def _shared_cuts(
    boxes: list[Box], candidates: list[np.ndarray], x: np.ndarray
) -> tuple[list[_Cut], np.ndarray]:
    """The distinct cuts, and the side of each that each rule is on: (rules, cuts)."""
    used = sorted({(j, end) for box in boxes for j in box for end in box[j] if np.isfinite(end)})
    sides = [
        [(box[j][0] == place) - (box[j][1] == place) if j in box else 0 for j, place in used]
        for box in boxes
    ]
    cuts = []
    for j, place in used:
        around = np.array([x[:, j].min(), *candidates[j], x[:, j].max()])
        gaps = np.diff(around[candidates[j].searchsorted(place) :][:3])
        if len(np.unique(x[:, j].round(5))) <= MOST_CATEGORIES:
            cuts.append(_Cut(j, place, gaps.min() / 20, 0.0))
            continue
        # A cut keeps clear of the others on its input, so that the set between them stands out.
        room = min([abs(own - place) for k, own in used if k == j and own != place], default=np.inf)
        cuts.append(_Cut(j, place, min(_WIDTH * gaps.min(), room / 4), min(gaps.min(), room / 3)))
    return cuts, np.array(sides, dtype=float)


def _strengths(x: np.ndarray, cuts: list[_Cut], sides: np.ndarray) -> np.ndarray:
    scores = np.reshape(
        [(x[:, j] - place) / width for j, place, width, _ in cuts], (len(cuts), len(x))
    ).T
    return softmax(log_expit(scores) @ (sides > 0).T + log_expit(-scores) @ (sides < 0).T, axis=1)
