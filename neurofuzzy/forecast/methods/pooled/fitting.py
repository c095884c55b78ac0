"""Building the shared network, training it across folds, and calibrating it on them."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import joblib
import numpy as np
from torch import nn

from neurofuzzy.errors import DataError, TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.features.local_clock import LocalClock
from neurofuzzy.forecast.methods.pooled.calibration import Calibration
from neurofuzzy.forecast.methods.pooled.examples import Examples, ExampleSource, ForecastLoss
from neurofuzzy.forecast.methods.pooled.shared import SharedNetwork
from neurofuzzy.forecast.methods.pooled.windows import ScaledSeries
from neurofuzzy.forecast.splitting import (
    N_FOLDS,
    Validation,
    blocked_validation,
    expanding_validation,
    holdout_fold,
    suits_blocks,
)
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES, DeepANFISEnsemble
from neurofuzzy.training.context import current_context, training_context
from neurofuzzy.training.networks.pooled import PooledLearner
from neurofuzzy.training.runtime.runner import run

_FEWEST_VALUES = 8
_FEWEST_STEPS = 20  # in an epoch
_WINDOWS_A_STEP = 4  # in a batch, for each step of an epoch
_MOST_HELD_BACK = 40_000
_TOTAL_DECAY = 300  # the weight decay times the steps


def validations(settings: Any, histories: Sequence[History]) -> list[Validation]:
    """The folds of each series: blocks on the same dates in all, or else its newest rows."""
    longest = max(histories, key=len)
    if 2 * sum(map(suits_blocks, histories)) > len(histories):
        n_folds = min(settings.n_networks, N_FOLDS, max(round(1 / settings.validation), 2))
        return [blocked_validation(own, n_folds, settings.validation, longest) for own in histories]
    shares = settings.validation * np.arange(min(settings.n_networks, 2), 0, -1)
    found = []
    for history in histories:
        starts = [holdout_fold(history, min(share, 0.6)).start for share in shares]
        found.append(expanding_validation(history, starts))
    return found


def renumbered(network: DeepANFISEnsemble, numbers: Sequence[int], count: int) -> DeepANFISEnsemble:
    """`count` copies of its members, whose series 1, 2, ... start from those of `numbers`."""
    members = [copy.deepcopy(network.members[k % len(network.members)]) for k in range(count)]
    for member in (own for own in members if hasattr(own, "embedding")):
        member.embedding = nn.Parameter(member.embedding.detach()[[UNKNOWN_SERIES, *numbers]])
    return DeepANFISEnsemble(members)


def train(
    settings: Any,
    shared: SharedNetwork,
    panel: Sequence[ScaledSeries],
    folds: Sequence[Validation],
    start_from: tuple[DeepANFISEnsemble, Sequence[int]] | None = None,
) -> list[SharedNetwork]:
    """Give `shared` its trained network, and return for each fold a copy that has not seen it.

    Networks that each left out other blocks are averaged as they are. One that has not seen the
    newest rows, or stands alone, only judges those that train beside it on all the rows.
    """
    _require_values(panel)
    n_folds = max(own.n_folds for own in folds)
    n_judges = 0 if folds[0].is_blocked and n_folds == N_FOLDS else n_folds
    count = n_judges + settings.n_networks
    local = [_on_local_clock(*pair) for pair in zip(panel, folds, strict=True)]
    dataset = shared.dataset_type(shared.layout, [series for series, _ in local], np.float32)
    source = ExampleSource(dataset, [own for _, own in local], n_folds)
    n_windows = int(source.lengths.sum()) * shared.layout.horizon
    held_back = source.held_back(min(_MOST_HELD_BACK, 4 * n_windows))
    examples = [source.examples(*own) for own in held_back]
    if start_from is None:
        network = settings.new_network(source, examples[0], count)
    else:
        network = renumbered(*start_from, count)
    loss = settings.forecast_loss(shared.layout)
    shared.losses = _run(settings, network, source, examples, loss)
    if not all(parameter.isfinite().all() for parameter in network.parameters()):
        raise DataError("Training diverged. Lower model.regressor.learning_rate.")
    n_horizons = np.median([(own.fold_of >= 0).sum() for own in folds]) / shared.layout.horizon
    shared.calibration = Calibration.of(network.members, dataset, held_back, loss, n_horizons)
    judges = [shared.with_members([member]) for member in network.members[:n_folds]]
    shared.network = DeepANFISEnsemble(list(network.members[n_judges:]))
    return judges


def _require_values(panel: Sequence[ScaledSeries]) -> None:
    count = sum(int(np.isfinite(series.history.observed).sum()) for series in panel)
    if count < _FEWEST_VALUES:
        longest = max(len(series.history) for series in panel)
        raise TooShortError(
            "The network has too few windows to learn from.", longest + _FEWEST_VALUES - count
        )


def _on_local_clock(series: ScaledSeries, folds: Validation) -> tuple[ScaledSeries, Validation]:
    if (clock := LocalClock.of(series.history)) is None:
        return series, folds
    fold_of = folds.fold_of[clock.sources[: len(clock.history)]]
    return replace(series, history=clock.history), replace(folds, fold_of=fold_of)


def _run(
    settings: Any,
    network: DeepANFISEnsemble,
    source: ExampleSource,
    held_back: list[Examples],
    loss: ForecastLoss,
) -> list[dict[str, float]]:
    distinct = source.n_distinct_rows
    if not source.is_blocked:  # a few horizons of rows are soon learned by heart
        distinct /= 3
    usual_steps = max(math.ceil(math.sqrt(distinct)), _FEWEST_STEPS)
    steps = settings.steps_per_epoch or min(usual_steps, settings.most_steps)
    decay = settings.weight_decay
    learner = PooledLearner(
        network,
        settings.epochs,
        settings.patience,
        source=source,
        held_back=held_back,
        loss=loss,
        steps_per_epoch=steps,
        batch_size=min(settings.batch_size, _WINDOWS_A_STEP * max(usual_steps, 32)),
        learning_rate=settings.learning_rate,
        weight_decay=min(_TOTAL_DECAY / (steps * settings.epochs), 1.0) if decay is None else decay,
        seed=settings.random_state or 0,
    )
    identity, context = settings.get_params(), current_context()
    if context.checkpoints is not None:
        weights = [values.numpy() for values in network.state_dict().values()]
        identity["start"] = joblib.hash([source.dataset.table, source.dataset.attributes, *weights])
    with training_context(label=context.label or "pooled"):
        run(learner, None, identity)
    return learner.record["history"]
