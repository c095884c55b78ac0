"""What the mini-batch learners share: seeded batches, scoring each epoch, and the best weights."""

from abc import abstractmethod
from typing import Any

import torch
from torch import Tensor, nn

from neurofuzzy.training.runtime.learner import Learner, copied_state


class MiniBatchLearner(Learner):
    """Scores each epoch, and ends on the best weights, which may be the initial ones.

    A subclass sets `_epoch_loss` to zero as an epoch starts, and each step adds this rank's share.
    """

    _epoch_loss: Tensor

    def __init__(self, *args: Any, learning_rate: float, weight_decay: float, seed: int) -> None:
        super().__init__(*args)
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self.seed = seed

    @abstractmethod
    def monitored_loss(self) -> float:
        """The loss of `scored_network`, on the validation rows if there are any."""

    @property
    def scored_network(self) -> nn.Module:
        return self.network

    @property
    def keeps_best(self) -> bool:
        """Whether the fit ends on its best weights rather than its last."""
        return True

    def epoch_generator(self) -> torch.Generator:
        """Seeding by epoch lets a resumed fit, and every rank, draw the same batches."""
        epoch = len(self.record["history"])
        return torch.Generator().manual_seed(self.seed * 100_003 + epoch)

    def begin(self) -> None:
        # The starting point competes too: an MLP's linear model, or the network being fine-tuned.
        if self.keeps_best:
            self.record["best_loss"] = self.monitored_loss()
            self.record["best"] = copied_state(self.network)

    def on_train_epoch_end(self) -> None:
        if self.epochs:
            losses = {"train_loss": float(self.ranks.total(self._epoch_loss))}
            if self.n_validation:
                losses["validation_loss"] = self.monitored_loss()
            self.score_epoch(losses, self.scored_network)
        super().on_train_epoch_end()

    def close(self) -> None:
        if self.keeps_best:
            self.restore_best()
