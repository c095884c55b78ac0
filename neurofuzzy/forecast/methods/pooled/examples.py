"""The windows that train the network: drawn afresh as they are needed, with their outcomes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor, nn

from neurofuzzy.forecast.methods.pooled.inputs import Unit
from neurofuzzy.forecast.methods.pooled.windows import (
    WINDOWS_AT_ONCE,
    Places,
    WindowDataset,
    compressed,
)
from neurofuzzy.forecast.splitting import Validation
from neurofuzzy.forecast.uncertainty.own_quantiles import OWN_LEVELS
from neurofuzzy.forecast.uncertainty.shapes import ramp
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES, Windows

_CANDIDATES = 4  # for each window that is drawn
_RECENCY, _RECENCY_IF_WANDERING = 0.8, 0.5  # powers of a uniform draw
_HIDDEN_SERIES = 0.1  # of the windows lose their series' number, so that new series work too
_HORIZONS_WITH_MIRRORS = 50, 200  # from half of the windows to none
_LARGE_ERROR = 1.25  # step sizes; beyond this an error counts in proportion, not by its square


class Examples(NamedTuple):
    """`targets` has the outcome on the mean's scale, that on the quantiles', and the weight."""

    sequence: Tensor
    context: Tensor
    series: Tensor
    inputs: Tensor
    targets: Tensor

    @property
    def windows(self) -> Windows:
        return Windows(*self[:-1])

    def take(self, rows: Tensor) -> Self:
        """`rows` may have any shape, which then leads that of each tensor."""
        flat = rows.flatten()
        return type(self)(*(own.index_select(0, flat).unflatten(0, rows.shape) for own in self))

    def to(self, device: torch.device) -> Self:
        return type(self)(*(own.to(device) for own in self))


@dataclass(frozen=True)
class ForecastLoss:
    """The pinball loss of the quantiles, plus the mean's Huber, absolute or `own` loss."""

    is_absolute: bool
    weight_of_the_mean: float = 0.4
    own: Callable[[Tensor, Tensor], Tensor] | None = None

    def __call__(self, outputs: Tensor, targets: Tensor) -> Tensor:
        for_mean, for_quantiles, weights = targets.unbind(dim=1)
        mean, quantiles = outputs.split([1, len(OWN_LEVELS)], dim=1)
        errors = for_quantiles[:, None] - quantiles
        slopes = _levels_on(errors.device) - (errors < 0).to(errors.dtype)
        of_mean = self.of_mean(mean.squeeze(1), for_mean)
        return weights * (errors * slopes).mean(dim=1).add(of_mean, alpha=self.weight_of_the_mean)

    def of_mean(self, forecast: Tensor, outcome: Tensor) -> Tensor:
        if self.own is not None:
            return self.own(forecast, outcome)
        if self.is_absolute:
            return (forecast - outcome).abs()
        return nn.functional.huber_loss(forecast, outcome, "none", _LARGE_ERROR)


_LEVELS: dict[torch.device, Tensor] = {}


def _levels_on(device: torch.device) -> Tensor:
    """A copy from the host at each step would make a GPU wait."""
    if device not in _LEVELS:
        with torch.inference_mode(False):
            _LEVELS[device] = torch.tensor(OWN_LEVELS, dtype=torch.float32, device=device)
    return _LEVELS[device]


class ExampleSource:
    """The first networks each leave out a fold, on which they are scored. The others see all.

    Large changes are drawn more often than calm spells, and weigh less by as much. That lessens the
    gradient's noise, and leaves its mean as it was.
    """

    def __init__(
        self, dataset: WindowDataset, validations: Sequence[Validation], n_folds: int
    ) -> None:
        self.dataset, self.n_folds = dataset, n_folds
        self.is_blocked = validations[0].is_blocked
        self.lengths = np.array([len(own.fold_of) for own in validations])
        self.fold_of = np.full(len(dataset.observed), -1)
        for start, own in zip(dataset.starts, validations, strict=True):
            self.fold_of[start : start + len(own.fold_of)] = own.fold_of
        # Every series counts alike, unless it is so short that its few windows would be memorised.
        self.shares = np.minimum(self.lengths, np.median(self.lengths))
        layout, self.mirrored_share = dataset.layout, 0.0
        if dataset.can_mirror and layout.fortnight and "year" not in layout.harmonics:
            n_horizons = float(np.median(self.lengths)) / layout.horizon
            self.mirrored_share = (1 - ramp(n_horizons, *_HORIZONS_WITH_MIRRORS)) / 2

    @property
    def n_distinct_rows(self) -> float:
        """Rows repeat each other, those of one day most of all."""
        return self.lengths.sum() / self.dataset.layout.rows_in_a_day**0.6

    def for_training(self, seed: Sequence[int], count: int) -> tuple[Examples, Tensor]:
        """Examples, and whether each fold's network may learn from each: (folds, examples)."""
        rng = np.random.default_rng(seed)
        places, weights = self.drawn(rng, count)
        examples, folds = self.examples(places, weights), self._folds(places, at_target=True)
        examples.series[torch.from_numpy(rng.random(len(folds)) < _HIDDEN_SERIES)] = UNKNOWN_SERIES
        if self.mirrored_share:
            is_mirrored = rng.random((len(folds), 1)) < self.mirrored_share
            self._mirror(examples, np.where(is_mirrored, -1, 1).astype(np.float32))
        own = np.arange(self.n_folds)[:, None]
        return examples, torch.from_numpy(folds != own if self.is_blocked else folds < own)

    def held_back(self, count: int) -> list[tuple[Places, np.ndarray]]:
        """For each fold, those of `count` windows that lie in it, and their weights."""
        places, weights = self.drawn(np.random.default_rng(0), count)
        folds = self._folds(places, at_target=self.is_blocked)
        return [(places.take(folds == k), weights[folds == k]) for k in range(self.n_folds)]

    def drawn(self, rng: np.random.Generator, count: int) -> tuple[Places, np.ndarray]:
        """Windows whose outcome was observed, and their weights."""
        dataset, layout, size = self.dataset, self.dataset.layout, _CANDIDATES * count
        series = rng.choice(len(self.lengths), size, p=self.shares / self.shares.sum())
        lengths = self.lengths[series]
        first = np.minimum(layout.half_life, lengths // 4)
        reach = np.minimum(layout.horizon, lengths - 1 - first)
        steps = dataset.steps_for(rng.random(size), reach)
        lateness = rng.random(size) ** (_RECENCY_IF_WANDERING if layout.wanders else _RECENCY)
        origins = first + ((lengths - 1 - first - steps) * lateness).astype(int)
        places = dataset.as_issued(Places(series, origins, steps))
        places = places.take(~np.isnan(dataset.outcomes(places)))
        outcomes, leads = dataset.outcomes(places), places.steps + 1
        naive = [dataset.outcomes(places, back) for back in (leads, layout.naive_lags(leads))]
        change = np.nan_to_num(np.fmin(*np.abs(outcomes - naive)))
        change = change / dataset.step_sizes[places.series, places.steps]
        emphasis = change + change.mean() + 1e-6
        chosen = rng.choice(len(emphasis), count, p=emphasis / emphasis.sum(dtype=float))
        return places.take(chosen), emphasis.mean() / emphasis[chosen]

    def examples(self, places: Places, weights: np.ndarray) -> Examples:
        parts = []
        for start in range(0, max(len(weights), 1), WINDOWS_AT_ONCE):
            part = slice(start, start + WINDOWS_AT_ONCE)
            own = places.take(part)
            batch = self.dataset.batch(own)
            change = self.dataset.outcomes(own) - batch.level
            targets = [change / batch.step_size, compressed(change / batch.scale), weights[part]]
            parts.append([*batch.windows, torch.from_numpy(np.column_stack(targets)).float()])
        return Examples(*map(torch.cat, zip(*parts, strict=True)))

    def _mirror(self, examples: Examples, signs: np.ndarray) -> None:
        """Turns some windows upside down, so that one season's rise is not learned as a rule."""
        factors = torch.from_numpy(np.where(self.dataset.is_in[Unit.NONE], np.float32(1), signs))
        n_lagged = examples.sequence[0].numel()
        examples.sequence.mul_(factors[:, :n_lagged].view_as(examples.sequence))
        examples.context[:, : factors.shape[1] - n_lagged] *= factors[:, n_lagged:]
        examples.inputs.mul_(factors)
        examples.targets[:, :2] *= torch.from_numpy(signs)

    def _folds(self, places: Places, *, at_target: bool) -> np.ndarray:
        rows = self.dataset.starts[places.series] + places.origins + 1
        return self.fold_of[rows + places.steps if at_target else rows]
