"""Training several networks side by side on windows that are built as they are needed."""

from collections.abc import Sequence
from typing import Any, Protocol, Self

import torch
from torch import Tensor, nn

from neurofuzzy.training.networks.minibatch import MiniBatchLearner

_WINDOWS_AT_ONCE = 2_048
_WARM_UP = 0.1  # of the steps
_HIDDEN_SERIES = 0.1  # of the windows lose their series' number, so that new series work too


class Objective(Protocol):
    def to(self, device: torch.device) -> Self: ...

    def __call__(self, network: nn.Module, origins: Tensor, unknown: Tensor | None) -> Tensor:
        """The loss of each origin's window. Those marked `unknown` pose as a new series."""


class PooledLearner(MiniBatchLearner):
    """AdamW with a rate that rises and then falls to zero. The ensemble's mean is what is scored.

    `objectives` are for training and for validation. `x` holds the origins. `y` has two columns:
    each origin's weight in the loss, and how much more often than that it is drawn. Its loss is
    divided by the second, so drawing floods more often than calm days lessens the gradient's noise
    and leaves its mean as it was.
    """

    def __init__(
        self,
        *args: Any,
        objectives: Sequence[Objective],
        steps_per_epoch: int,
        learning_rate: float,
        weight_decay: float,
        batch_size: int,
        seed: int,
    ) -> None:
        super().__init__(*args, learning_rate=learning_rate, weight_decay=weight_decay, seed=seed)
        self.objectives = objectives
        self.steps_per_epoch = steps_per_epoch
        self.batch_size = batch_size
        self._members: list[nn.Module] = list(self.network.get_submodule("members").children())
        weight, emphasis = self.y[: self.n_train].double().T
        self._cumulative_weights = (weight * emphasis).cumsum(0)
        self._mean_emphasis = float(self._cumulative_weights[-1] / weight.sum())

    @property
    def multiplications_in_a_step(self) -> float:
        return self.batch_size * sum(p.numel() for p in self._members[0].parameters())

    def make_optimizer(self) -> torch.optim.Optimizer:
        # Decay would narrow the fuzzy sets, which is no simpler a model.
        named = list(self.network.named_parameters())
        groups = [
            {"params": [p for name, p in named if ("membership" in name) == is_set]}
            | {"weight_decay": 0.0 if is_set else self.weight_decay}
            for is_set in (False, True)
        ]
        return torch.optim.AdamW(groups, self.learning_rate, fused=True)

    def on_train_start(self) -> None:
        for_training, for_validation = self.objectives
        self._objective = for_training.to(self.device)
        self._validation_objective = for_validation.to(self.device)
        self._trained = [list(member.parameters()) for member in self._members]
        super().on_train_start()

    @property
    def keeps_best(self) -> bool:
        return self.n_validation > 0

    def on_train_epoch_start(self) -> None:
        generator = self.epoch_generator()
        shape = (self.steps_per_epoch, len(self._members), self.batch_size)
        uniform = torch.rand(shape, generator=generator, dtype=torch.float64)
        drawn = uniform * self._cumulative_weights[-1]
        self._batches = torch.searchsorted(self._cumulative_weights, drawn).to(self.device)
        self._unknown = (torch.rand(shape, generator=generator) < _HIDDEN_SERIES).to(self.device)
        self._epoch_loss = self.y.new_zeros(())

    def training_step(self, batch: int) -> None:
        if not self.epochs:
            return
        for k, (member, parameters) in enumerate(zip(self._members, self._trained, strict=True)):
            rows, unknown = (self.ranks.share(t[batch, k]) for t in (self._batches, self._unknown))
            losses = self._objective(member, self.x[rows], unknown) / self.y[rows, 1]
            loss = losses.sum() * (self._mean_emphasis / self.batch_size)
            # One flat gradient is summed over ranks and clipped in a step each.
            flat = torch.cat([g.flatten() for g in torch.autograd.grad(loss, parameters)])
            flat = self.ranks.total(flat)
            flat /= flat.norm().clamp_min(1.0)
            pieces = flat.split([parameter.numel() for parameter in parameters])
            for parameter, gradient in zip(parameters, pieces, strict=True):
                parameter.grad = gradient.view_as(parameter)
            self._epoch_loss += loss.detach() / (self.steps_per_epoch * len(self._members))
        total = self.epochs * self.steps_per_epoch
        done = len(self.record["history"]) * self.steps_per_epoch + batch
        share = min((done + 1) / (_WARM_UP * total), (total - done) / ((1 - _WARM_UP) * total), 1)
        for group in self.optimizer.param_groups:
            group["lr"] = self.learning_rate * share
        self.optimizers().step()

    def close(self) -> None:
        super().close()
        self.network.zero_grad()

    @torch.no_grad()
    def monitored_loss(self) -> float:
        origins = self.x[self.n_train :]
        weights = self.y[self.n_train :, 0]
        batches = origins.split(_WINDOWS_AT_ONCE)
        losses = [self._validation_objective(self.network, batch, None) for batch in batches]
        return float(torch.cat(losses) @ weights / weights.sum())
