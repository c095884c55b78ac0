"""What a network is to learn: its windows, folds and pace, and its calibration afterwards."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from neurofuzzy.errors import DataError, TooShortError
from neurofuzzy.features.history import History
from neurofuzzy.features.local_clock import LocalClock
from neurofuzzy.forecast.methods.pooled.calibration import Calibration
from neurofuzzy.forecast.methods.pooled.examples import ExampleSource, ForecastLoss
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
from neurofuzzy.nn.deep_anfis import DeepANFISEnsemble

_FEWEST_VALUES = 8
_FEWEST_STEPS = 20  # in an epoch
_WINDOWS_A_STEP = 4  # in a batch, for each step of an epoch
_MOST_HELD_BACK = 40_000
_TOTAL_DECAY = 300  # the weight decay times the steps
_BATCH_ON_A_CPU, _TIMES_ON_A_GPU = 512, 8
_TUNING_RATE = 0.1  # of the rate
_POWERS = 0.5, 0.25  # of the batch's growth, by which the steps fall and the rate rises


class Pace(NamedTuple):
    """`batch_size` is that of each process. `total_decay` is the weight decay times the steps."""

    batch_size: int
    steps_per_epoch: int
    learning_rate: float
    total_decay: float


class TrainingTask:
    """Networks that each leave out other blocks are averaged as they are. One that has not seen the
    newest rows, or stands alone, only judges those that train beside it on all the rows.

    `settings` is a `NetworkMethod`. To fine-tune, `start` is set to the networks to carry on from.
    """

    def __init__(
        self,
        settings: Any,
        shared: SharedNetwork,
        panel: Sequence[ScaledSeries],
    ) -> None:
        _require_values(panel)
        self.settings, self.shared, self.panel = settings, shared, panel
        self.start: DeepANFISEnsemble | None = None
        self.folds = folds = validations(settings, [series.history for series in panel])
        self.n_folds = max(own.n_folds for own in folds)
        self.n_judges = 0 if folds[0].is_blocked and self.n_folds == N_FOLDS else self.n_folds
        self.n_networks: int = self.n_judges + settings.n_networks
        local = [_on_local_clock(*pair) for pair in zip(panel, folds, strict=True)]
        dataset = shared.dataset_type(shared.layout, [series for series, _ in local], np.float32)
        self.source = source = ExampleSource(dataset, [own for _, own in local], self.n_folds)
        n_windows = int(source.lengths.sum()) * shared.layout.horizon
        self.held_back_places = source.held_back(min(_MOST_HELD_BACK, 4 * n_windows))
        self.held_back = [source.examples(*own) for own in self.held_back_places]
        self.loss: ForecastLoss = settings.forecast_loss(shared.layout)

    def pace(self, *, on_gpu: bool = False, n_processes: int = 1) -> Pace:
        """A GPU takes a large batch in the time of a small one, so it gets fewer, larger steps."""
        settings, distinct = self.settings, self.source.n_distinct_rows
        if not self.source.is_blocked:  # a few horizons of rows are soon learned by heart
            distinct /= 3
        steps = max(math.ceil(math.sqrt(distinct)), _FEWEST_STEPS)
        usual = min(_BATCH_ON_A_CPU, _WINDOWS_A_STEP * max(steps, 32))
        batch_size = settings.batch_size or usual * (_TIMES_ON_A_GPU if on_gpu else 1)
        fewer, faster = (max(batch_size * n_processes / usual, 1) ** power for power in _POWERS)
        steps = max(math.ceil(min(steps, settings.most_steps) / fewer), _FEWEST_STEPS)
        rate = settings.learning_rate or settings.usual_rate * faster
        rate *= _TUNING_RATE if self.start else 1
        decay = _TOTAL_DECAY if settings.learning_rate else _TOTAL_DECAY / faster
        return Pace(batch_size, settings.steps_per_epoch or steps, rate, decay)

    def finish(
        self, network: DeepANFISEnsemble, loss: ForecastLoss, history: list[dict[str, float]]
    ) -> tuple[SharedNetwork, list[SharedNetwork]]:
        """The calibrated network, and for each fold one that has not seen it."""
        if not all(parameter.isfinite().all() for parameter in network.parameters()):
            raise DataError("Training diverged. Lower model.regressor.learning_rate.")
        old, members = self.shared, network.members
        shared = type(old)(old.layout, old.attributes, old.kind)
        n_held_back = np.median([(own.fold_of >= 0).sum() for own in self.folds])
        shared.calibration = Calibration.of(
            members,
            self.source.dataset,
            self.held_back_places,
            loss,
            n_held_back / shared.layout.horizon,
        )
        shared.network, shared.losses = DeepANFISEnsemble(list(members[self.n_judges :])), history
        return shared, [shared.with_members([member]) for member in members[: self.n_folds]]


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
