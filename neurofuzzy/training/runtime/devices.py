"""Which device a fit gets. A fit on the CPU never asks CUDA anything."""

import multiprocessing
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import torch

from neurofuzzy.errors import NeurofuzzyWarning, SettingError
from neurofuzzy.training.runtime.ranks import uses_several_processes

_ANOTHER_BUILD = (
    "Install a torch build that suits the driver which `nvidia-smi` shows (docs/scaling.md says "
    "how), or set trainer.accelerator=cpu."
)
_IN_FLOAT32 = "model.regressor.precision=float32"
_NOT_ON_MPS = (
    "ANFIS and the MLP are fitted on the CPU, because they need float64, which Apple's MPS lacks. "
    "Only the networks of pooled, rules and auto use it."
)


def usable_devices(options: Mapping[str, Any], *, is_float32: bool = False) -> dict[str, Any]:
    """The `accelerator` and `devices` to give Lightning in place of those asked for."""
    accelerator = options.get("accelerator", "cpu")
    devices = options.get("devices", 1)
    if accelerator == "mps" or (
        accelerator in ("auto", "gpu") and torch.backends.mps.is_available()
    ):
        if is_float32:
            return {"accelerator": "mps", "devices": devices}
        warnings.warn(_NOT_ON_MPS, NeurofuzzyWarning, stacklevel=2)
        return {"accelerator": "cpu", "devices": 1}
    if accelerator not in ("auto", "gpu", "cuda"):
        return {"accelerator": accelerator, "devices": devices}
    # A notebook forks its further processes, which cannot use CUDA once their parent has.
    may_fork = uses_several_processes({**options, "accelerator": "cuda"})
    if (obstacle := _obstacle_to_cuda(may_start=not may_fork)) is None:
        return {"accelerator": "cuda", "devices": _card_of_worker() if devices == 1 else devices}
    if accelerator != "auto":
        raise SettingError(f"trainer.accelerator={accelerator} cannot be used: {obstacle}")
    if torch.cuda.device_count():
        warnings.warn(f"The CPU is used, because {obstacle}", NeurofuzzyWarning, stacklevel=2)
    return {"accelerator": "cpu", "devices": devices}


@contextmanager
def advice_on_memory(*, is_float32: bool) -> Iterator[None]:
    try:
        yield
    except torch.OutOfMemoryError as error:
        precision = "trainer.precision=bf16-mixed" if is_float32 else _IN_FLOAT32
        raise SettingError(
            f"The GPU ran out of memory. Try {precision}, a smaller batch_size, fewer rules, "
            "hidden units or lags, fewer jobs on each card, or trainer.accelerator=cpu. "
            "`nvidia-smi` shows what else is using the card."
        ) from error


def _obstacle_to_cuda(*, may_start: bool) -> str | None:
    if not torch.backends.cuda.is_built():
        return f"torch {torch.__version__} is built for the CPU alone. {_ANOTHER_BUILD}"
    if not may_start:  # counting asks the driver alone
        return None if torch.cuda.device_count() else f"torch finds no GPU. {_ANOTHER_BUILD}"
    try:
        torch.cuda.init()
    except RuntimeError as error:
        cause = str(error).strip().splitlines()[0].split(" Please ")[0].rstrip(".")
        return f"torch {torch.__version__} cannot start CUDA ({cause}). {_ANOTHER_BUILD}"
    return None


def _card_of_worker() -> int | list[int]:
    """A pool numbers its processes in turn, so they take the visible cards in turn."""
    numbers = getattr(multiprocessing.current_process(), "_identity", ())
    return [(numbers[0] - 1) % torch.cuda.device_count()] if numbers else 1
