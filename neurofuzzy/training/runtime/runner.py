"""Running a `Learner`: under Lightning if it has epochs to train, and directly if it has none."""

import warnings
from collections.abc import Mapping
from typing import Any

import joblib
import torch

from neurofuzzy.errors import NeurofuzzyWarning, SettingError, check_count
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.training.context import current_context
from neurofuzzy.training.runtime.learner import Learner
from neurofuzzy.training.runtime.threads import threads_for

ONE_CPU = {"accelerator": "cpu", "devices": 1}
# These watch or shape epochs, so a solve has no use for them.
_OF_EPOCHS = ("callbacks", "logger", "gradient_clip_val", "gradient_clip_algorithm")
_OF_THE_NETWORK = ("precision", "compile")


def run(
    learner: Learner,
    trainer: Mapping[str, Any] | None,
    settings: Mapping[str, Any],
    under_lightning: tuple[Any, Any] | None = None,
) -> None:
    """Train `learner`, or carry on from its checkpoint. Its network ends on the CPU.

    `settings` and the rows identify the fit among a run's checkpoints. `under_lightning` has the
    module around the learner and its data module, if it brings its own.
    """
    context = current_context()
    options = {**context.trainer, **(trainer or {})}
    if (epochs := options.pop("max_epochs", None)) is not None:
        learner.epochs = checked_epochs(epochs)
    if not learner.epochs:
        options = {name: value for name, value in options.items() if name not in _OF_EPOCHS}
    if not learner.is_float32:
        options = _without_network_options(options, warns=bool(learner.epochs))
    # Whatever default device the caller has set, only `trainer` decides where a fit runs.
    with threads_for(learner.multiplications_in_a_step), torch.enable_grad(), cpu_by_default():
        if not learner.epochs and ONE_CPU | options == ONE_CPU:
            learner.on_train_start()
            learner.on_train_end()
            return
        if context.checkpoints is not None:
            rows = [own.numpy() for own in vars(learner.rows).values() if own is not None]
            key = joblib.hash([dict(settings), learner.epochs, *rows])
            learner.checkpoint = context.checkpoints / f"{key}.safetensors"
            learner.checkpoint_seconds = context.checkpoint_seconds
        from neurofuzzy.training.runtime.lightning import train  # Lightning takes seconds to import

        train(learner, options, under_lightning)


def _without_network_options(options: dict[str, Any], *, warns: bool) -> dict[str, Any]:
    for name in _OF_THE_NETWORK if warns else ():
        if options.get(name):
            warnings.warn(
                f"trainer.{name} is for the networks of pooled, rules and auto. ANFIS and the MLP "
                "ignore it, and have their own model.regressor.precision.",
                NeurofuzzyWarning,
                stacklevel=2,
            )
    return {name: value for name, value in options.items() if name not in _OF_THE_NETWORK}


def checked_epochs(max_epochs: Any) -> int:
    if max_epochs == -1:
        raise SettingError(
            "trainer.max_epochs=-1 asks for training without end, but a fit plans its steps and "
            "must finish. Give a large number; the regressor's `patience` stops it earlier."
        )
    check_count("trainer.max_epochs", max_epochs, 0)
    return max_epochs
