"""Outliers that recur, like price spikes, stay out of the centre but not out of the tails."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from neurofuzzy.features.cycles import calendar_slots
from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.outliers import Excursion
from neurofuzzy.forecast.uncertainty.distribution import Distribution

_CONCENTRATIONS = np.geomspace(0.1, 1_000, 9)
_SHARE_LEVELS = (np.arange(20) + 0.5) / 20
_MOST_PROBABILITY = 0.45
_DOUBT_PER_EVENT = 1 / 3  # that all so far were errors, which the first one may well be


@dataclass(frozen=True)
class Tail:
    """The probability (origins, horizon) of an extreme, and its sizes' quantiles (origins, K)."""

    probability: np.ndarray
    sizes: np.ndarray


def events_among(outliers: list[Excursion], history: History) -> list[Excursion]:
    """Without the codes for a missing value, such as -999, which recur but are no events."""
    return [one for one in outliers if not all(map(_is_code, history.observed[one.rows]))]


def with_extremes(
    inner: Distribution, history: History, origins: np.ndarray, events: list[Excursion]
) -> Distribution:
    """Each origin's tails hold the `events` that were known to it."""
    rises = [one for one in events if history.observed[one.rows[0]] > one.before]
    falls = [one for one in events if history.observed[one.rows[0]] < one.before]
    low, high = (_tail(history, origins, own) for own in (falls, rises))
    if not low.probability.any() and not high.probability.any():
        return inner
    return _WithExtremes(inner, low, high)


def _is_code(value: float) -> bool:
    digits = f"{abs(value):.15g}".replace(".", "")
    is_all_nines = len(digits) > 1 and set(digits) == {"9"}
    return is_all_nines or abs(value) in (32767, 32768) or abs(value) > 1e15


def _tail(history: History, origins: np.ndarray, events: list[Excursion]) -> Tail:
    probability = np.zeros((len(origins), history.horizon))
    tail = Tail(probability, np.zeros((len(origins), len(_SHARE_LEVELS))))
    if len(events) < 2:
        return tail
    slots, n_seen = calendar_slots(history), np.cumsum(~np.isnan(history.observed))
    is_known = np.column_stack([event.is_outlier(origins) for event in events])
    for state in np.unique(is_known, axis=0):
        known = [event for event, counts in zip(events, state, strict=True) if counts]
        if len(known) < 2:
            continue
        chosen, rows = (is_known == state).all(axis=1), np.concatenate([one.rows for one in known])
        rate = (
            len(rows) / n_seen[origins[chosen], None] * (1 - _DOUBT_PER_EVENT ** (len(known) - 1))
        )
        relative = _relative_rates(slots, history, known)[history.ahead(origins[chosen])]
        probability[chosen] = np.minimum(rate * relative, _MOST_PROBABILITY)
        sizes = np.concatenate([np.abs(history.observed[one.rows] - one.before) for one in known])
        tail.sizes[chosen] = np.quantile(sizes, _SHARE_LEVELS)
    return tail


def _relative_rates(
    slots: dict[str, np.ndarray], history: History, events: list[Excursion]
) -> np.ndarray:
    """At each time, the rate of events over their mean rate.

    Each part of the calendar, with each Dirichlet prior on how events share out among its slots,
    is weighted by its evidence. So five events at 19:00 single out that hour, and scattered ones
    single out nothing.
    """
    starts = np.array([event.rows[0] for event in events])
    seen = np.flatnonzero(~np.isnan(history.observed[: starts.max() + 1]))
    log_evidence, rates = [np.log(len(_CONCENTRATIONS))], [np.ones(len(history.times))]
    for codes in slots.values():
        shares = np.bincount(codes[seen], minlength=codes.max() + 1) / len(seen)
        has_rows = shares > 0
        counts, shares = (
            np.bincount(codes[starts], minlength=len(shares))[has_rows],
            shares[has_rows],
        )
        for total in _CONCENTRATIONS:
            prior = total * shares
            by_slot = gammaln(prior + counts) - gammaln(prior) - counts * np.log(shares)
            log_evidence.append(by_slot.sum() + gammaln(total) - gammaln(total + len(starts)))
            relative = np.ones(len(has_rows))
            relative[has_rows] = (prior + counts) / (total + len(starts)) / shares
            rates.append(relative[codes])
    weights = np.exp(np.array(log_evidence) - max(log_evidence))
    return np.average(rates, axis=0, weights=weights)


class _WithExtremes(Distribution):
    """The extremes take the outermost levels, and `inner` shares the rest."""

    def __init__(self, inner: Distribution, low: Tail, high: Tail) -> None:
        self.inner, self.mean, self.low, self.high = inner, inner.mean, low, high

    def at(self, levels: np.ndarray) -> np.ndarray:
        below, above = (tail.probability[..., None] for tail in (self.low, self.high))
        values = self.inner.at(np.clip((levels - below) / (1 - below - above), 0, 1))
        mean = self.mean[..., None]
        lowest = np.minimum(values, mean - _size_at(self.low, below - levels))
        highest = np.maximum(values, mean + _size_at(self.high, levels - (1 - above)))
        return np.where(levels < below, lowest, np.where(levels > 1 - above, highest, values))

    def levels_of_paths(self, count: int) -> np.ndarray:
        return self.inner.levels_of_paths(count)


def _size_at(tail: Tail, depth: np.ndarray) -> np.ndarray:
    """`depth` is how far each level lies within the tail's probability."""
    share = depth / np.maximum(tail.probability[..., None], 1e-300)
    count = tail.sizes.shape[1]
    places = np.clip(share * count, 0, count - 1).astype(int)
    return tail.sizes[np.arange(len(tail.sizes))[:, None, None], places]
