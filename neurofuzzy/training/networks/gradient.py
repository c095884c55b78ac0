"""Mini-batch training of any network with any loss."""

import copy
import math
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

from neurofuzzy.training.networks.minibatch import MiniBatchLearner

_VALIDATION_ROWS_AT_ONCE = 16_384


class GradientLearner(MiniBatchLearner):
    """AdamW on shuffled batches. What is scored and kept is a running average of the weights.

    Averaging removes most of the noise of the last steps, so no schedule has to be tuned. Rows
    with weights are drawn as often as those say, which suits any loss.
    """

    def __init__(
        self,
        *args: Any,
        loss: Callable[[Tensor, Tensor], Tensor],
        learning_rate: float,
        weight_decay: float,
        batch_size: int,
        seed: int,
    ) -> None:
        super().__init__(*args, learning_rate=learning_rate, weight_decay=weight_decay, seed=seed)
        self.loss = loss
        self.steps_per_epoch = math.ceil(self.n_train / batch_size)
        self.average = copy.deepcopy(self.network).requires_grad_(False)
        self._trained = [p for p in self.network.parameters() if p.requires_grad]

    def make_optimizer(self) -> torch.optim.Optimizer:
        return torch.optim.AdamW(
            self._trained, self.learning_rate, weight_decay=self.weight_decay, fused=True
        )

    @property
    def multiplications_in_a_step(self) -> float:
        return 3 * super().multiplications_in_a_step  # the backward pass costs two forward ones

    @property
    def scored_network(self) -> nn.Module:
        return self.average

    def on_train_epoch_start(self) -> None:
        generator = self.epoch_generator()
        order = torch.randperm(self.n_train, generator=generator)
        if self.rows.roots is not None:
            start = float(torch.rand((), generator=generator))
            order = self.rows[: self.n_train].by_weight(start)[order]
        self._batches = order.to(self.device).tensor_split(self.steps_per_epoch)
        self._epoch_loss = self.x.new_zeros(())

    def training_step(self, batch: int, *_: Any) -> None:
        if not self.epochs:
            return
        rows = self._batches[batch]
        mine = self.ranks.share(rows)
        forecast = self.network(self.x[mine])
        loss = self.loss(forecast, self.y[mine]) if len(mine) else forecast.sum()
        loss = loss * (len(mine) / len(rows))
        gradients = torch.autograd.grad(loss, self._trained)
        for parameter, gradient in zip(self._trained, gradients, strict=True):
            parameter.grad = self.ranks.total(gradient.contiguous())
        self.optimizers().step()
        self._epoch_loss += loss.detach() / self.steps_per_epoch
        with torch.no_grad():
            pairs = zip(self.average.parameters(), self.network.parameters(), strict=True)
            for averaged, current in pairs:
                averaged.lerp_(current, 1 / min(self.steps_per_epoch, 200))

    @torch.no_grad()
    def monitored_loss(self) -> float:
        rows = self.rows[self.n_train if self.n_validation else 0 :]
        rows = rows if rows.roots is None else rows[rows.by_weight()]
        forecast = [self.average(x) for x in rows.x.split(_VALIDATION_ROWS_AT_ONCE)]
        return float(self.loss(torch.cat(forecast), rows.y))
