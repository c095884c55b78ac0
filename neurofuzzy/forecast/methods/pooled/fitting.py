"""Training the shared network: first without each series' newest rows, then with them."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import joblib
import numpy as np
import torch
from torch import Tensor, nn

from neurofuzzy.errors import DataError, TooShortError
from neurofuzzy.forecast.methods.pooled.layout import Layout
from neurofuzzy.forecast.methods.pooled.shared import read_windows
from neurofuzzy.forecast.methods.pooled.windows import ScaledSeries, WindowDataset
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES, DeepANFIS, DeepANFISEnsemble
from neurofuzzy.nn.encoders import ENCODERS
from neurofuzzy.training.context import current_context, training_context
from neurofuzzy.training.networks.pooled import PooledLearner
from neurofuzzy.training.runtime.runner import run

_FIRST_ORIGIN = 3  # fewer rows than four show no shape
_FEWEST_WINDOWS = 4
_MOST_MONITORED = 8_192
_LARGE_ERROR = 1.25  # units; beyond this an error counts in proportion, not by its square
_SAFE_DRAWS = 4  # of each window, on average; so few cannot make a network memorise it
_LONGEST_SECOND_STAGE = 3  # times the first
_RECENT_HORIZONS = 2  # the half-life of a window's weight, in a series that wanders


@dataclass(frozen=True)
class WindowLoss:
    """Errors are in each series' own unit, so that no series outweighs the others."""

    dataset: WindowDataset
    is_absolute: bool

    def to(self, device: torch.device) -> Self:
        return replace(self, dataset=self.dataset.to(device))

    def __call__(self, network: nn.Module, origins: Tensor, unknown: Tensor | None) -> Tensor:
        windows, level, spread = self.dataset.batch(origins)
        if unknown is not None:
            windows = windows._replace(series=windows.series.masked_fill(unknown, UNKNOWN_SERIES))
        outcomes = self.dataset.outcomes(origins)
        owner = self.dataset.owner[origins]
        weights = ~outcomes.isnan() / (self.dataset.units[owner, None] * self.dataset.growth[owner])
        errors = (level + spread * network(windows) - outcomes.nan_to_num()) * weights
        if self.is_absolute:
            return errors.abs().mean(dim=1)
        zeros = torch.zeros_like(errors)
        return 2 * nn.functional.huber_loss(errors, zeros, "none", _LARGE_ERROR).mean(dim=1)


def is_absolute(settings: Any, layout: Layout) -> bool:
    return settings.loss == "absolute" or (settings.loss == "auto" and layout.relative)


def new_network(settings: Any, dataset: WindowDataset) -> DeepANFISEnsemble:
    """With `encoder="both"`, every third network is recurrent: the two kinds err differently."""
    windows = dataset.batch(torch.as_tensor(dataset.starts[:1])).windows
    n_series = len(dataset.starts)
    n_embedding = 0 if dataset.layout.relative or n_series == 1 else settings.n_embedding
    _, n_steps, n_channels = windows.sequence.shape
    sizes = n_steps, n_channels, windows.context.shape[1] + n_embedding
    mixed = ["feedforward", "recurrent", "feedforward"]
    kinds = mixed if settings.encoder == "both" else [settings.encoder]
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(settings.random_state or 0)
        members = [
            DeepANFIS(
                ENCODERS[kinds[k % len(kinds)]](*sizes, settings.n_premises, settings.hidden),
                settings.n_premises,
                windows.inputs.shape[1],
                dataset.layout.horizon,
                settings.n_rules,
                n_series,
                n_embedding,
            )
            for k in range(settings.n_networks)
        ]
    return DeepANFISEnsemble(members).float()


def renumbered(network: DeepANFISEnsemble, numbers: Sequence[int]) -> DeepANFISEnsemble:
    """A copy whose series 1, 2, ... start from the embeddings that `numbers` had."""
    copied = copy.deepcopy(network)
    for member in copied.members:
        member.embedding = nn.Parameter(member.embedding.detach()[[UNKNOWN_SERIES, *numbers]])
    return copied


def train(
    settings: Any,
    network: DeepANFISEnsemble,
    dataset: WindowDataset,
    panel: Sequence[ScaledSeries],
    starts: Sequence[int],
) -> tuple[list[np.ndarray], list[dict[str, float]]]:
    """Train `network` in place. Each series' rows from its `start` validate the first stage.

    Returns the first stage's forecasts of those rows, from every origin, and its losses.
    """
    lengths = [len(series.history) for series in panel]
    held_back = [
        torch.arange(start - 1, n_rows - 1) + offset
        for start, n_rows, offset in zip(starts, lengths, dataset.starts, strict=True)
    ]
    early = copy.copy(dataset)
    early.observed = dataset.observed.index_fill(0, torch.cat(held_back) + 1, math.nan)
    rows, weights = _examples(early, starts)
    if len(rows) < _FEWEST_WINDOWS:
        needed = (
            _FIRST_ORIGIN + _FEWEST_WINDOWS + dataset.layout.horizon + max(lengths) - max(starts)
        )
        raise TooShortError("The network has too few windows to learn from.", needed + 2)
    monitored = torch.cat(held_back)
    monitored = monitored[:: math.ceil(len(monitored) / _MOST_MONITORED)]
    label = current_context().label or "pooled"
    with training_context(label=label):
        record = _run(
            settings, network, (early, dataset), rows, weights, monitored, settings.epochs
        )
    forecasts = read_windows(
        dataset,
        torch.cat(held_back),
        lambda batch: batch.level + batch.spread * network(batch.windows),
    )
    losses = [epoch["validation_loss"] for epoch in record["history"]]
    useful = record["best_epoch"] + 1 if record["best_loss"] in losses else 0
    if useful:
        trainer = {k: v for k, v in current_context().trainer.items() if k != "max_epochs"}
        with training_context(label=f"{label} on all rows", trainer=trainer):
            draws = len(losses) * math.prod(_epoch_shape(settings, len(rows))) / len(rows)
            epochs = round(useful * np.clip(_SAFE_DRAWS / draws, 1, _LONGEST_SECOND_STAGE))
            _run(
                settings,
                network,
                (dataset, dataset),
                *_examples(dataset, lengths),
                rows[:0],
                epochs,
            )
    if not all(parameter.isfinite().all() for parameter in network.parameters()):
        raise DataError("Training diverged. Lower model.regressor.learning_rate.")
    parts = np.split(forecasts.astype(float), np.cumsum([len(own) for own in held_back])[:-1])
    scales = (series.scale.columns[0] for series in panel)
    return [c + s * part for (c, s), part in zip(scales, parts, strict=True)], record["history"]


def _examples(dataset: WindowDataset, lengths: Sequence[int]) -> tuple[Tensor, Tensor]:
    """The origins to learn from, and for each the weight and emphasis of `PooledLearner`."""
    layout = dataset.layout
    # Otherwise the last windows would read covariates from after the training rows.
    margin = layout.horizon if len(layout.common) > 1 + layout.n_past else 1
    each = [np.arange(_FIRST_ORIGIN, n_rows - margin) for n_rows in lengths]
    rows = torch.as_tensor(
        np.concatenate([o + s for o, s in zip(each, dataset.starts, strict=True)])
    )
    age = torch.as_tensor(np.concatenate([origins[::-1] - _FIRST_ORIGIN for origins in each]))
    squares, counts = torch.zeros(len(rows)), torch.zeros(len(rows))
    newest = dataset.channels[rows, 0]
    for step in range(1, layout.horizon + 1):  # a step at a time, as rows times horizon is large
        change = dataset.observed[rows + step] - newest
        squares, counts = squares + change.nan_to_num().square(), counts + ~change.isnan()
    # A long gap's filled values would teach that flat lines end in jumps.
    kept = (counts > 0) & ~dataset.observed[rows[:, None] - torch.arange(3)].isnan().all(dim=1)
    rows, owner = rows[kept], dataset.owner[rows[kept]]
    weight, emphasis = torch.ones(len(rows)), torch.ones(len(rows))
    if layout.relative:
        half_life = torch.tensor(lengths)[owner].div(5).clamp_min(_RECENT_HORIZONS * layout.horizon)
        # A series' first windows are mostly blank, and unlike any that it is forecast from.
        fullness = ((rows - torch.as_tensor(dataset.starts)[owner] + 1) / layout.lags).clamp_max(1)
        weight = 0.5 ** (age[kept] / half_life) * fullness.square()
    else:
        change = (squares / counts)[kept].sqrt() / dataset.units[owner]
        emphasis = change + 0.5 * change.mean() + 1e-6
    # Every series counts alike, unless it is so short that its few windows would be memorised.
    totals = torch.zeros(len(lengths)).index_add(0, owner, weight)
    weight = weight / totals.clamp_min(totals[totals > 0].median() / 2 if len(rows) else 1)[owner]
    return rows, torch.stack([weight, emphasis], dim=1).float()


def _epoch_shape(settings: Any, n_windows: int) -> tuple[int, int]:
    """Its steps and their batch size. Windows repeat each other, so steps grow more slowly."""
    steps = settings.steps_per_epoch or math.ceil(0.3 * math.sqrt(n_windows))
    return steps, min(settings.batch_size, max(32, n_windows // 4))


def _run(
    settings: Any,
    network: DeepANFISEnsemble,
    datasets: tuple[WindowDataset, WindowDataset],
    rows: Tensor,
    weights: Tensor,
    monitored: Tensor,
    epochs: int,
) -> dict[str, Any]:
    """`datasets` are for training and for validation."""
    dataset = datasets[1]
    steps, batch_size = _epoch_shape(settings, len(rows))
    learner = PooledLearner(
        network,
        torch.cat([rows, monitored]),
        torch.cat([weights, weights.new_ones(len(monitored), 2)]),
        len(monitored),
        epochs,
        settings.patience,
        objectives=[WindowLoss(own, is_absolute(settings, dataset.layout)) for own in datasets],
        steps_per_epoch=steps,
        learning_rate=settings.learning_rate,
        weight_decay=settings.weight_decay,
        batch_size=batch_size,
        seed=(settings.random_state or 0) + (not len(monitored)),
    )
    identity = settings.get_params()
    if current_context().checkpoints is not None:
        known = [dataset.channels, dataset.attributes, *network.state_dict().values()]
        identity["start"] = joblib.hash([values.numpy() for values in known])
    run(learner, None, identity)
    return learner.record
