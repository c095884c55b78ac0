"""Training several networks side by side, on examples that are drawn as they are needed."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import torch
from torch import Tensor, nn

from neurofuzzy.training.networks.minibatch import MiniBatchLearner

_EXAMPLES_AT_ONCE = 32_768
_WARM_UP = 0.1  # of the steps
_AVERAGING = 2.5  # so the average remembers under half an epoch


class Source(Protocol):
    def for_training(self, seed: Sequence[int], count: int) -> tuple[Any, Tensor]:
        """Examples, and whether each of the first networks may learn from each of them."""


class PooledLearner(MiniBatchLearner):
    """AdamW with a rate that rises and then falls to zero.

    The first networks each have examples that are `held_back` from them, and all are kept as they
    were at the epoch that did best on those. What is scored and kept is a running average of the
    weights, so that an early epoch is free of the high rate's noise. `loss` gives a value for each
    example.
    """

    def __init__(
        self,
        network: nn.Module,
        epochs: int,
        patience: int,
        *,
        source: Source,
        held_back: Sequence[Any],
        loss: Callable[[nn.Module, Any], Tensor],
        steps_per_epoch: int,
        batch_size: int,
        **settings: Any,
    ) -> None:
        targets = torch.cat([own.targets for own in held_back])
        super().__init__(network, targets, targets, len(targets), epochs, patience, **settings)
        self.source, self.held_back, self.loss = source, held_back, loss
        self.steps_per_epoch, self.batch_size = steps_per_epoch, batch_size
        self._members: list[nn.Module] = list(network.get_submodule("members").children())
        self.average = copy.deepcopy(network).requires_grad_(False)
        self._steps_in_a_draw = max(1, _EXAMPLES_AT_ONCE // batch_size)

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
        self.held_back = [own.to(self.device) for own in self.held_back]
        self._trained = [list(member.parameters()) for member in self._members]
        self._averages: list[Tensor] = list(self.average.parameters())
        self._weights: list[Tensor] = list(self.network.parameters())
        super().on_train_start()

    @property
    def keeps_best(self) -> bool:
        return self.n_validation > 0

    @property
    def scored_network(self) -> nn.Module:
        return self.average

    def on_train_epoch_start(self) -> None:
        self._generator = self.epoch_generator()
        self._epoch_loss = self.y.new_zeros(())

    def training_step(self, batch: int) -> None:
        if not self.epochs:
            return
        if not (place := batch % self._steps_in_a_draw):
            self._draw(batch)
        for k, (member, parameters) in enumerate(zip(self._members, self._trained, strict=True)):
            examples = self._examples.take(self.ranks.share(self._batches[k, place]))
            loss = self.loss(member, examples).sum() / self.batch_size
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
        with torch.no_grad():
            newest = min(_AVERAGING / self.steps_per_epoch, 1.0)
            torch._foreach_lerp_(self._averages, self._weights, newest)

    def close(self) -> None:
        super().close()
        self.network.zero_grad()

    @torch.no_grad()
    def monitored_loss(self) -> float:
        pairs = zip(self.average.get_submodule("members").children(), self.held_back, strict=False)
        return float(torch.cat([self.loss(member, own) for member, own in pairs]).mean())

    def _draw(self, batch: int) -> None:
        """Examples for the next steps, and each network's batches of them."""
        shape = min(self._steps_in_a_draw, self.steps_per_epoch - batch), self.batch_size
        seed = [self.seed, len(self.record["history"]), batch]
        examples, may_learn = self.source.for_training(seed, shape[0] * shape[1])
        batches = []
        for k in range(len(self._members)):
            rows = torch.arange(may_learn.shape[1])
            if k < len(may_learn) and may_learn[k].any():
                rows = rows[may_learn[k]]
            batches.append(rows[torch.randint(len(rows), shape, generator=self._generator)])
        self._examples, self._batches = (
            examples.to(self.device),
            torch.stack(batches).to(self.device),
        )
