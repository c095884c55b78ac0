"""Training several networks side by side on windows that are cut as they are needed."""

from collections.abc import Sequence
from typing import Any, Protocol, Self

import torch
from torch import Tensor, nn

from neurofuzzy.training.runtime.learner import Learner

_WINDOWS_AT_ONCE = 2_048
_WARM_UP = 0.1  # of the steps
_HIDDEN_SERIES = 0.1  # of the windows lose their series' number, so that new series work too


class Objective(Protocol):
    def to(self, device: torch.device) -> Self: ...

    def __call__(self, network: nn.Module, origins: Tensor, unknown: Tensor | None) -> Tensor:
        """The loss of each origin's window. Those marked `unknown` pose as a new series."""


class PooledLearner(Learner):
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
        super().__init__(*args)
        self.objectives, self.steps_per_epoch = objectives, steps_per_epoch
        self.learning_rate, self.weight_decay = learning_rate, weight_decay
        self.batch_size, self.seed = batch_size, seed
        self._members: list[nn.Module] = list(self.network.get_submodule("members").children())
        weight, emphasis = self.y[: self.n_train].double().T
        self._chances = (weight * emphasis).cumsum(0)
        self._mean_emphasis = float(self._chances[-1] / weight.sum())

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
        self._loss, self._held_back_loss = (own.to(self.device) for own in self.objectives)
        self._trained = [list(member.parameters()) for member in self._members]
        super().on_train_start()

    def begin(self) -> None:
        if self.n_validation:  # the starting point competes too, which matters in fine-tuning
            self.record["best_loss"] = self._validation_loss()
            self.record["best"] = {k: v.clone() for k, v in self.network.state_dict().items()}

    def on_train_epoch_start(self) -> None:
        # Seeding by epoch lets a resumed fit, and every rank, draw the same batches.
        generator = torch.Generator().manual_seed(self.seed * 100_003 + len(self.record["history"]))
        shape = (self.steps_per_epoch, len(self._members), self.batch_size)
        drawn = torch.rand(shape, generator=generator, dtype=torch.float64) * self._chances[-1]
        self._batches = torch.searchsorted(self._chances, drawn).to(self.device)
        self._unknown = (torch.rand(shape, generator=generator) < _HIDDEN_SERIES).to(self.device)
        self._epoch_loss = self.y.new_zeros(())

    def training_step(self, batch: int) -> None:
        for k, (member, parameters) in enumerate(zip(self._members, self._trained, strict=True)):
            rows, unknown = (self.ranks.share(t[batch, k]) for t in (self._batches, self._unknown))
            losses = self._loss(member, self.x[rows], unknown) / self.y[rows, 1]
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

    def on_train_epoch_end(self) -> None:
        losses = {"train_loss": float(self.ranks.total(self._epoch_loss))}
        if self.n_validation:
            losses["validation_loss"] = self._validation_loss()
        self.score_epoch(losses, self.network)
        super().on_train_epoch_end()

    def close(self) -> None:
        if self.n_validation:
            self.restore_best()
        self.network.zero_grad()

    @torch.no_grad()
    def _validation_loss(self) -> float:
        origins, weights = self.x[self.n_train :], self.y[self.n_train :, 0]
        batches = origins.split(_WINDOWS_AT_ONCE)
        losses = [self._held_back_loss(self.network, batch, None) for batch in batches]
        return float(torch.cat(losses) @ weights / weights.sum())
