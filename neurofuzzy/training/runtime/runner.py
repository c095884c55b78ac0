"""Running a `Learner`: under Lightning if it has epochs to train, and directly if it has none."""

from collections.abc import Mapping
from typing import Any

import joblib
import torch

from neurofuzzy.errors import SettingError, check_count
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.training.context import current_context
from neurofuzzy.training.runtime.learner import Learner
from neurofuzzy.training.runtime.threads import threads_for

ONE_CPU = {"accelerator": "cpu", "devices": 1}
# These watch or shape epochs, so a solve has no use for them.
_OF_EPOCHS = ("callbacks", "logger", "gradient_clip_val", "gradient_clip_algorithm")


def run(learner: Learner, trainer: Mapping[str, Any] | None, settings: Mapping[str, Any]) -> None:
    """Train `learner`, or carry on from its checkpoint. Its network ends on the CPU.

    `settings` and the rows identify the fit among a run's checkpoints.
    """
    context = current_context()
    options = {**context.trainer, **(trainer or {})}
    if (epochs := options.pop("max_epochs", None)) is not None:
        learner.epochs = checked_epochs(epochs)
    if not learner.epochs:
        options = {name: value for name, value in options.items() if name not in _OF_EPOCHS}
    # Whatever default device the caller has set, only `trainer` decides where a fit runs.
    with threads_for(learner.multiplications_in_a_step), torch.enable_grad(), cpu_by_default():
        if not learner.epochs and ONE_CPU | options == ONE_CPU:
            learner.on_train_start()
            learner.on_train_end()
            return
        if context.checkpoints is not None:
            rows = [learner.x.numpy(), learner.y.numpy()]
            key = joblib.hash([dict(settings), learner.epochs, *rows])
            learner.checkpoint = context.checkpoints / f"{key}.safetensors"
            learner.checkpoint_seconds = context.checkpoint_seconds
        from neurofuzzy.training.runtime.lightning import train  # Lightning takes seconds to import

        train(learner, options)


def checked_epochs(max_epochs: Any) -> int:
    if max_epochs == -1:
        raise SettingError(
            "trainer.max_epochs=-1 asks for training without end, but a fit plans its steps and "
            "must finish. Give a large number; the regressor's `patience` stops it earlier."
        )
    check_count("trainer.max_epochs", max_epochs, 0)
    return max_epochs
