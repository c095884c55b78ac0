"""Training a `Learner` under Lightning."""

from collections.abc import Callable, Mapping
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.utilities.exceptions import MisconfigurationException

from neurofuzzy import progress
from neurofuzzy.errors import SettingError
from neurofuzzy.training.runtime.devices import advice_on_memory
from neurofuzzy.training.runtime.learner import Learner
from neurofuzzy.training.runtime.ranks import Ranks
from neurofuzzy.training.runtime.trainer import Trainer, global_settings_kept, quiet_lightning
from neurofuzzy.training.runtime.trainer_options import trainer_options

# Before each step, torch's optimisers ask the GPU about graph capture, which starts CUDA.
_GRAPH_CHECKS = ("_cuda_graph_capture_health_check", "_accelerator_graph_capture_health_check")


def train(learner: Learner, given: Mapping[str, Any], own: tuple[Any, Any] | None = None) -> None:
    """Run the learner's epochs under a `Trainer` with the `given` settings.

    `own` has a `LearnerModule` around the learner, and its data module.
    """
    module, data = own or (LearnerModule(learner), list(range(learner.steps_per_epoch)))
    options = trainer_options(given, is_float32=learner.is_float32)
    module.clip_at = options.pop("gradient_clip_val", None)
    module.clip_by = options.pop("gradient_clip_algorithm", None) or "norm"
    module.compiles = options.pop("compile", False)
    epochs = max(1, learner.epochs)
    name = type(learner.network).__name__
    with (
        quiet_lightning(),
        global_settings_kept(),
        advice_on_memory(is_float32=learner.is_float32),
        progress.task(f"Training {name}", epochs) as advance,
    ):
        try:
            trainer = Trainer(max_epochs=epochs, **options)
        except (MisconfigurationException, ValueError, TypeError, ImportError) as error:
            raise SettingError(f"Lightning refuses the trainer settings: {error}") from error
        module.advance = advance if trainer.world_size == 1 else None
        try:
            trainer.fit(module, data)
        except MisconfigurationException as error:
            raise SettingError(f"Lightning refuses the trainer settings: {error}") from error
    if not learner.record["finished"]:
        raise SettingError(
            "The trainer settings allow no step at all. For a fit without training, set "
            "trainer.max_epochs=0."
        )
    learner.cpu()


class LearnerModule(pl.LightningModule):
    """Passes Lightning's hooks on to a learner, and its losses on to loggers and callbacks."""

    def __init__(self, learner: Learner) -> None:
        super().__init__()
        self.automatic_optimization = False
        self.learner = learner
        self.advance: Callable[[int], None] | None = None
        self.clip_at: float | None = None
        self.clip_by = "norm"
        self.compiles = False

    def setup(self, stage: str) -> None:
        """Carry on from the checkpoint, if there is one. Only rank zero needs to see the file."""
        learner = self.learner
        learner.ranks = Ranks(self.global_rank, self.trainer.world_size)
        state = learner.read_checkpoint() if self.global_rank == 0 else None
        if (state := self.trainer.strategy.broadcast(state)) is not None:
            learner.load_state_dict(state)
            remaining = learner.epochs - len(learner.record["history"])
            self.trainer.fit_loop.max_epochs = 0 if learner.record["finished"] else remaining

    def configure_optimizers(self) -> Any:
        optimizer = self.learner.configure_optimizers()
        if self.clip_at and self.learner.epochs and isinstance(optimizer, torch.optim.LBFGS):
            raise SettingError(
                "trainer.gradient_clip_val cannot be used with L-BFGS, whose line search needs "
                "the true gradient and keeps its own steps short. Leave it out, or set the "
                "regressor's optimizer=adam."
            )
        if self.device.type == "cpu":
            vars(optimizer).update(dict.fromkeys(_GRAPH_CHECKS, _nothing))
        return optimizer

    def on_train_start(self) -> None:
        self.learner.device = self.device
        self.learner.stepper = self.optimizers()
        self._n_logged = len(self.learner.record["history"])
        self.learner.on_train_start()

    def on_train_epoch_start(self) -> None:
        self.learner.on_train_epoch_start()

    def training_step(self, batch: Any, *_: Any) -> torch.Tensor | None:
        return self.learner.training_step(batch)

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        if self.clip_at:
            self.clip_gradients(optimizer, self.clip_at, self.clip_by)

    def on_train_epoch_end(self) -> None:
        if self.trainer.received_sigterm:
            self.learner.checkpoint_seconds = 0  # this epoch is the last before the exit
        self.learner.on_train_epoch_end()
        self._log_new_epochs()
        self._check_monitors()
        if self.advance is not None:
            self.advance(1)
        if self.learner.is_done:
            self.trainer.should_stop = True

    def on_train_end(self) -> None:
        self.learner.on_train_end()
        self._log_new_epochs()
        self.trainer.strategy.barrier()

    def _log_new_epochs(self) -> None:
        history = self.learner.record["history"]
        for epoch in range(self._n_logged, len(history)):
            for logger in self.loggers:
                logger.log_metrics(history[epoch], step=epoch)
            for name, value in history[epoch].items():
                for alias in {name, name.replace("validation_", "val_")}:  # Lightning's usual name
                    self.trainer.callback_metrics[alias] = torch.tensor(value, device="cpu")
        self._n_logged = len(history)

    def _check_monitors(self) -> None:
        losses = self.trainer.callback_metrics
        for callback in self.trainer.callbacks:  # type: ignore[attr-defined]
            monitor = getattr(callback, "monitor", None)
            if monitor is not None and monitor not in losses and getattr(callback, "strict", True):
                raise SettingError(
                    f"{type(callback).__name__} monitors {monitor!r}, but this fit reports "
                    f"{', '.join(sorted(losses))}. Only a fit that holds rows back, by the "
                    "regressor's `validation`, has a validation loss."
                )


def _nothing() -> None:
    pass
