"""What every network's training shares: early stopping, logging and checkpoints."""

import math
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from neurofuzzy.storage.archive import read_archive, write_archive
from neurofuzzy.training.context import current_context
from neurofuzzy.training.rows import Rows
from neurofuzzy.training.runtime.ranks import Ranks


class Learner(nn.Module, ABC):
    """Trains `network` on rows in time order, of which the last `n_validation` are held back.

    The rows stay on the device and a batch is only a number, since a row-wise loader would cost
    more than a small network's step. The best weights are kept in memory.

    The hooks bear Lightning's names, and `lightning.py` calls them. A learner does not import
    Lightning itself, which takes seconds that a fit with no epochs can do without.
    """

    steps_per_epoch = 1
    is_float32 = False
    """Whether it needs no float64, and so can use MPS, mixed precision and the compiler."""

    def __init__(
        self,
        network: nn.Module,
        rows: Rows,
        n_validation: int,
        epochs: int,
        patience: int,
    ) -> None:
        super().__init__()
        self.network = network
        self.rows = rows
        self.n_train = len(rows) - n_validation
        self.n_validation = n_validation
        self.epochs, self.patience = epochs, patience
        self.ranks = Ranks()
        self.checkpoint: Path | None = None
        self.checkpoint_seconds = math.inf
        self.device = torch.device("cpu")
        self.stepper: Any = None  # Lightning's wrapper round the optimiser
        # Everything besides the weights that a resumed fit needs, in values that can be saved.
        self.record: dict[str, Any] = {
            "history": [],
            "best": None,
            "best_loss": math.inf,
            "best_epoch": 0,
            "optimizer": None,
            "stopped": False,
            "finished": False,
        }

    @property
    def x(self) -> Tensor:
        return self.rows.x

    @property
    def y(self) -> Tensor:
        return self.rows.y

    @abstractmethod
    def make_optimizer(self) -> torch.optim.Optimizer: ...

    @abstractmethod
    def training_step(self, batch: Any, /) -> Tensor | None: ...

    @property
    def multiplications_in_a_step(self) -> float:
        """Roughly; it decides whether the fit is worth more than one thread."""
        n_weights = sum(parameter.numel() for parameter in self.network.parameters())
        return len(self.x) / self.steps_per_epoch * n_weights

    def begin(self) -> None:
        """Prepare a fresh fit, on the device."""

    def close(self) -> None:
        """Finish the best network, on the device."""

    def get_extra_state(self) -> dict[str, Any]:
        return self.record

    def set_extra_state(self, state: dict[str, Any]) -> None:
        self.record = state

    def read_checkpoint(self) -> dict[str, Any] | None:
        found = self.checkpoint is not None and self.checkpoint.exists()
        return read_archive(self.checkpoint) if self.checkpoint and found else None

    def configure_optimizers(self) -> torch.optim.Optimizer:
        self.optimizer = self.make_optimizer()
        if self.record["optimizer"] is not None:
            self.optimizer.load_state_dict(self.record["optimizer"])
        return self.optimizer

    def optimizers(self) -> Any:
        """What a training step calls `step` on."""
        return self.stepper

    def on_train_start(self) -> None:
        self.rows = self.rows.to(self.device)
        self._saved_at = time.monotonic()
        if not self.record["history"]:
            self.begin()

    def on_train_epoch_start(self) -> None:
        """Prepare an epoch's batches."""

    def score_epoch(self, losses: dict[str, float], network: nn.Module) -> None:
        """Note the losses of `network`; keep it if it is the best, and stop if none has been."""
        record = self.record
        epoch = len(self.record["history"])
        record["history"].append(losses)
        loss = losses.get("validation_loss", losses["train_loss"])
        if loss < record["best_loss"]:
            record.update(best=copied_state(network), best_loss=loss, best_epoch=epoch)
        stalled = self.n_validation > 0 and epoch - record["best_epoch"] >= self.patience
        if stalled or not math.isfinite(loss):
            record["stopped"] = True
        context = current_context()
        if context.on_epoch is not None and self.ranks.rank == 0:
            context.on_epoch(context.label or type(self.network).__name__, epoch, losses)

    @property
    def is_done(self) -> bool:
        return self.record["stopped"] or len(self.record["history"]) >= self.epochs

    def on_train_epoch_end(self) -> None:
        if not self.is_done and time.monotonic() - self._saved_at >= self.checkpoint_seconds:
            self.record["optimizer"] = self.optimizer.state_dict()
            self._save()

    def on_train_end(self) -> None:
        self.close()
        self.record.update(best=None, optimizer=None, finished=True)
        self._save()

    def restore_best(self) -> None:
        if self.record["best"] is not None:
            self.network.load_state_dict(self.record["best"])

    def _save(self) -> None:
        self._saved_at = time.monotonic()
        if self.checkpoint is not None and self.ranks.rank == 0:
            self.checkpoint.parent.mkdir(parents=True, exist_ok=True)
            write_archive(self.state_dict(), self.checkpoint)


def copied_state(network: nn.Module) -> dict[str, Tensor]:
    """The network's weights and buffers, in copies that later steps leave alone."""
    return {name: value.clone() for name, value in network.state_dict().items()}
