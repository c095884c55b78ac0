"""Training several networks side by side, each on a batch of its own."""

import copy
import sys
from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from neurofuzzy.nn.side_by_side import side_by_side
from neurofuzzy.training.networks.minibatch import MiniBatchLearner
from neurofuzzy.training.rows import Rows

_WARM_UP = 0.1  # of the steps
_AVERAGING = 2.5  # so the average remembers under half an epoch
_UNLIMITED = sys.maxsize


class PooledLearner(MiniBatchLearner):
    """Lightning takes its steps, and so can mix precisions, accumulate gradients and run DDP.

    The first networks each have examples that are `held_back` from them, and all are kept as they
    were at the epoch that did best on those. What is scored and kept is a running average of the
    weights, so that an early epoch is free of the high rate's noise. `loss` gives a value for each
    example, from the outputs and the targets.
    """

    is_float32 = True

    def __init__(
        self,
        network: nn.Module,
        held_back: Sequence[Any],
        loss: Callable[[Tensor, Tensor], Tensor],
        batch_size: int,
    ) -> None:
        targets = torch.cat([own.targets for own in held_back])
        given = network, Rows(targets, targets), len(targets), _UNLIMITED, _UNLIMITED
        super().__init__(*given, learning_rate=0, weight_decay=0, seed=0)
        self.held_back, self.loss, self.batch_size = held_back, loss, batch_size
        self.members: list[nn.Module] = list(network.get_submodule("members").children())
        self.average = copy.deepcopy(network).requires_grad_(False)
        self.may_fuse = True
        self._score: float | None = None

    @property
    def multiplications_in_a_step(self) -> float:
        return self.batch_size * sum(p.numel() for p in self.members[0].parameters())

    @property
    def keeps_best(self) -> bool:
        return self.n_validation > 0

    @property
    def scored_network(self) -> nn.Module:
        return self.average

    def make_optimizer(self) -> torch.optim.Optimizer:
        # Decay would narrow the fuzzy sets, which is no simpler a model.
        named = list(self.network.named_parameters())
        groups = [
            {"params": [p for name, p in named if ("membership" in name) == is_set]}
            | {"weight_decay": 0.0 if is_set else self.weight_decay}
            for is_set in (False, True)
        ]
        return torch.optim.AdamW(groups, self.learning_rate, fused=self.may_fuse)

    def on_train_start(self) -> None:
        self.held_back = [own.to(self.device) for own in self.held_back]
        self._trained = [list(member.parameters()) for member in self.members]
        self._averages: list[Tensor] = list(self.average.parameters())
        self._weights: list[Tensor] = list(self.network.parameters())
        self._score = None
        super().on_train_start()

    def on_train_epoch_start(self) -> None:
        self._step_losses: list[Tensor] = []

    def outputs(self, windows: Any) -> Tensor:
        return side_by_side(self.members, windows)

    def losses(self, batch: Any) -> Tensor:
        return self.loss(self.outputs(batch.windows).flatten(0, 1), batch.targets.flatten(0, 1))

    def training_step(self, batch: Any) -> Tensor:
        """The sum of the networks' mean losses, so that each learns as it would alone."""
        return self.losses(batch).sum() / batch.targets.shape[1]

    def note_step(self, loss: Tensor) -> None:
        self._step_losses.append(loss.detach())

    def clip_gradients(self, norm: float) -> None:
        """Each network's apart."""
        for parameters in self._trained:
            gradients = [own.grad for own in parameters if own.grad is not None]
            excess = torch.stack(torch._foreach_norm(gradients)).norm().div_(norm).clamp_min_(1.0)
            torch._foreach_div_(gradients, excess)

    @torch.no_grad()
    def update_average(self) -> None:
        newest = min(_AVERAGING / self.steps_per_epoch, 1.0)
        torch._foreach_lerp_(self._averages, self._weights, newest)
        self._score = None

    def on_train_epoch_end(self) -> None:
        mean = torch.stack(self._step_losses or [self.y.new_zeros(())]).mean()
        self._epoch_loss = mean / (len(self.members) * self.ranks.count)
        super().on_train_epoch_end()

    def close(self) -> None:
        super().close()
        self.network.zero_grad()

    def monitored_loss(self) -> float:
        return self.score(self.held_back) if self._score is None else self._score

    @torch.no_grad()
    def score(self, held_back: Sequence[Any]) -> float:
        """The average's loss, which stands until the next step."""
        for own, trained in zip(self.average.buffers(), self.network.buffers(), strict=True):
            own.copy_(trained)  # such as a batch norm's
        pairs = zip(
            self.average.eval().get_submodule("members").children(), held_back, strict=False
        )
        losses = [
            self.loss(member(own.windows), own.targets) for member, own in pairs if len(own[0])
        ]
        self.average.train()
        self._score = float(torch.cat(losses).mean())
        return self._score

    def kept_network(self) -> Any:
        """A copy on the CPU of the best so far, even if the training was cut short."""
        network = copy.deepcopy(self.network)
        if self.record["best"] is not None:
            network.load_state_dict(self.record["best"])
        return network.cpu().float().eval()


def share_of_rate(step: int, total: int) -> float:
    """It rises, and then falls to zero."""
    return max(
        min((step + 1) / (_WARM_UP * total), (total - step) / ((1 - _WARM_UP) * total), 1), 0
    )
