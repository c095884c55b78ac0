"""The pooled network as a Lightning module, for the library's `Trainer` and for a user's."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import torch
from torch import Tensor

from neurofuzzy.errors import SettingError
from neurofuzzy.forecast.methods.pooled.window_data import WindowDataModule
from neurofuzzy.nn.deep_anfis import DeepANFISEnsemble, Windows
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.training.networks.pooled import PooledLearner, share_of_rate
from neurofuzzy.training.runtime.lightning import LearnerModule


class ForecastModule(LearnerModule):
    """Several `DeepANFIS` networks that train side by side, each on a batch of its own.

    It logs ``train_loss`` and ``val_loss`` for each epoch, and ends on the running average of the
    weights that did best in validation. A subclass may replace `training_step` or
    `configure_optimizers`.

    Parameters
    ----------
    data : WindowDataModule
        The windows, whose model has the number of rules and the other sizes.
    encoder : torch.nn.Module or callable, optional
        It maps a sequence (B, T, C) and a context (B, n_context) to premise variables (B, P). Each
        network gets a copy. A class or function is instead called with ``**data.sizes``.
    loss : callable, optional
        It maps the forecasts (B,) and outcomes (B,) to losses (B,), in place of the mean's Huber
        loss. Both are changes from the window's level, in usual steps. The quantiles keep their
        pinball loss.
    optimizer : callable, optional
        It is called with the parameters, and returns what ``configure_optimizers`` may. The default
        is AdamW, with a rate that rises and then falls to zero at the `Trainer`'s last step.
    """

    learner: PooledLearner

    def __init__(
        self,
        data: WindowDataModule,
        encoder: Any = None,
        loss: Callable[[Tensor, Tensor], Tensor] | None = None,
        optimizer: Callable[..., Any] | None = None,
    ) -> None:
        if not isinstance(data, WindowDataModule):
            raise SettingError(f"data must be a WindowDataModule; got {type(data).__name__}.")
        task = data._task
        if isinstance(optimizer, torch.optim.Optimizer):
            raise SettingError(
                "optimizer must be a function of the parameters, such as "
                "lambda parameters: torch.optim.Adam(parameters, lr=0.003)."
            )
        with cpu_by_default():
            _check_loss(loss)
            network = task.start or task.settings.new_network(task, encoder)
        self._loss = replace(task.loss, own=loss)
        super().__init__(PooledLearner(network, task.held_back, self._loss, task.pace().batch_size))
        self.automatic_optimization = True
        self._data, self._optimizer = data, optimizer
        self._compiled: Callable[[Any], Tensor] | None = None

    @property
    def network(self) -> DeepANFISEnsemble:
        """The `DeepANFISEnsemble`, whose ``members`` are the M networks."""
        return self.learner.network  # type: ignore[return-value]

    def forward(self, windows: Windows) -> Tensor:
        """Run each network on its own windows.

        Parameters
        ----------
        windows : Windows
            A batch's ``windows``, whose shapes start with (M, B).

        Returns
        -------
        Tensor of shape (M, B, 1 + Q)
            The mean, and then the Q = 11 quantiles, on the scales of the batch's ``targets``.
        """
        return self.learner.outputs(windows)

    def training_step(self, batch: Any, *_: Any) -> Tensor:
        """Compute the loss.

        Parameters
        ----------
        batch : tuple of Tensor
            As `WindowDataModule` describes it.
        *_
            The batch's number, which is not used.

        Returns
        -------
        Tensor
            The sum over the networks of their mean weighted losses.
        """
        return (self._compiled or self.learner.training_step)(batch)

    def configure_optimizers(self) -> Any:
        """Build the optimiser.

        Returns
        -------
        object
            What ``optimizer`` returns, or else AdamW and its schedule.
        """
        if self._optimizer is not None:
            return self._optimizer(self.network.parameters())
        learner, pace, settings = self.learner, self._data._pace(), self._data._task.settings
        n_done = self._data._first_epoch * pace.steps_per_epoch
        n_steps = self.trainer.estimated_stepping_batches
        if not 0 <= n_steps < math.inf:
            raise SettingError(
                "The default rate falls to zero at the last step, so give the Trainer max_epochs "
                "or max_steps, or give an optimizer."
            )
        total, decay = max(n_done + int(n_steps), 1), settings.weight_decay
        learner.learning_rate = pace.learning_rate
        learner.weight_decay = min(pace.total_decay / total, 1.0) if decay is None else decay
        # A fused step would leave the gradients scaled while they are clipped.
        learner.may_fuse = getattr(self.trainer.precision_plugin, "scaler", None) is None
        optimizer = super().configure_optimizers()
        rate = torch.optim.lr_scheduler.LambdaLR(optimizer, partial(_share, n_done, total))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": rate, "interval": "step"}}

    def fitted_model(self) -> Any:
        """Calibrate the trained networks on their folds, and put them into the data's model.

        Returns
        -------
        Forecaster or Panel
            A fitted copy of that model. It cannot be fitted again, so a backtest scores it as it
            is, on rows that follow those of its training.
        """
        learner, task = self.learner, self._data._task
        if not learner.record["history"]:
            raise SettingError("The module has not been trained. Call trainer.fit(module, data).")
        with cpu_by_default():
            trained = task.finish(learner.kept_network(), self._loss, [*learner.record["history"]])
        return self._data._fit_model(task.settings, task.settings.views(task, *trained))

    def setup(self, stage: str) -> None:
        if stage == "fit" and self.trainer.datamodule is not self._data:  # type: ignore[attr-defined]
            raise SettingError("Give the Trainer the module's own data: trainer.fit(module, data).")
        if (precision := self.trainer.precision) in ("16-true", "bf16-true", "64-true"):
            raise SettingError(
                f"The network's weights are float32, so precision cannot be {precision}. Use "
                "32-true, bf16-mixed or 16-mixed."
            )
        learner = self.learner
        if learner.record["finished"]:  # a further call of fit carries on from the kept weights
            learner.record.update(finished=False, stopped=False, best_loss=math.inf)
            learner.average.load_state_dict(self.network.state_dict())
        super().setup(stage)
        self._data._first_epoch = len(learner.record["history"]) if learner.checkpoint else 0

    def on_train_start(self) -> None:
        self.learner.steps_per_epoch = self._data._pace().steps_per_epoch
        if self.compiles:
            self._compiled = torch.compile(self.learner.training_step, dynamic=False)
        super().on_train_start()

    def on_before_backward(self, loss: Tensor) -> None:
        n_batches = self.trainer.accumulate_grad_batches  # Lightning has divided by this
        self.learner.note_step(loss if n_batches == 1 else loss * n_batches)

    def on_before_optimizer_step(self, optimizer: Any) -> None:
        if self.clip_at and self.clip_by == "value":
            torch.nn.utils.clip_grad_value_(self.network.parameters(), self.clip_at)
        elif self.trainer.gradient_clip_val is None and self.clip_at != 0:
            self.learner.clip_gradients(self.clip_at or 1.0)

    def on_train_batch_end(self, *_: Any) -> None:
        self.learner.update_average()

    @torch.compiler.disable
    def validation_step(self, batch: Any, *_: Any) -> None:
        if self.learner.n_validation:
            loss = self.learner.score(batch)
            self.log("val_loss", loss, prog_bar=True, batch_size=1, sync_dist=True)

    def on_train_end(self) -> None:
        self._compiled = None
        super().on_train_end()


def _share(n_done: int, total: int, step: int) -> float:
    return share_of_rate(n_done + step, total)


def _check_loss(loss: Any) -> None:
    if loss is None:
        return
    found = loss(torch.ones(3), torch.full((3,), 2.0)) if callable(loss) else None
    if not isinstance(found, Tensor) or found.shape != (3,):
        raise SettingError(
            "loss must give a value for each forecast, since the windows have weights. For one of "
            "torch's, add reduction='none'."
        )
