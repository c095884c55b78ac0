"""From a user's `trainer` settings to the arguments of one fit's Lightning `Trainer`."""

import inspect
import os
import warnings
from collections.abc import Mapping
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
)
from pytorch_lightning import callbacks

from neurofuzzy.errors import NeurofuzzyWarning, SettingError, check_choice, check_number
from neurofuzzy.training.runtime.devices import usable_devices
from neurofuzzy.training.runtime.loopback import LOOPBACK
from neurofuzzy.training.runtime.ranks import check_slurm_tasks, slurm_tasks, uses_several_processes

_QUIET = {"logger": False, "use_distributed_sampler": False, "limit_val_batches": 0}
_PRECISIONS = ("32-true", "32", "bf16-mixed", "16-mixed")
# Each of these is off unless its callback is given.
_SWITCHES = {
    "enable_checkpointing": callbacks.Checkpoint,
    "enable_progress_bar": callbacks.ProgressBar,
    "enable_model_summary": callbacks.ModelSummary,
}
_OF_THE_VALIDATION_LOOP = ("val_check_interval", "check_val_every_n_epoch", "limit_val_batches")


class _SlurmTasks(SLURMEnvironment):
    @staticmethod
    def _validate_srun_variables() -> None:
        """`check_slurm_tasks` has counted them, so `--ntasks` is as good as `--ntasks-per-node`."""

    @property
    def main_address(self) -> str:
        return LOOPBACK if os.environ.get("SLURM_NNODES", "1") == "1" else super().main_address


def trainer_options(given: Mapping[str, Any], *, is_float32: bool = False) -> dict[str, Any]:
    """Checked arguments. Whatever has a `_target_` is built anew, so that fits share no state."""
    _check(given)
    options = _QUIET | {
        name: _built(value, f"trainer.{name}")
        for name, value in given.items()
        if name not in _OF_THE_VALIDATION_LOOP
    }
    options |= usable_devices(options, is_float32=is_float32)
    options["callbacks"] = _listed(options.get("callbacks"))
    for callback in options["callbacks"]:
        _prepare(callback)
    for switch, kind in _SWITCHES.items():
        options.setdefault(switch, any(isinstance(c, kind) for c in options["callbacks"]))
    options["plugins"] = _listed(options.get("plugins"))
    if not any(isinstance(plugin, ClusterEnvironment) for plugin in options["plugins"]):
        options["plugins"] += _environment(options)
    return options


def _check(given: Mapping[str, Any]) -> None:
    known = inspect.signature(pl.Trainer.__init__).parameters
    for name in given:
        if name not in known and name != "compile":
            raise SettingError(f"trainer.{name} is not a setting of Lightning's Trainer.")
        if name in _OF_THE_VALIDATION_LOOP:
            warnings.warn(
                f"trainer.{name} has no effect: the regressor scores its own `validation` rows "
                "after every epoch.",
                NeurofuzzyWarning,
                stacklevel=2,
            )
    check_choice("trainer.precision", str(given.get("precision") or 32), _PRECISIONS)
    if not isinstance(given.get("compile", False), bool):
        raise SettingError(f"trainer.compile must be true or false; got {given['compile']!r}.")
    if given.get("accumulate_grad_batches", 1) != 1:
        raise SettingError(
            "trainer.accumulate_grad_batches cannot be used, because each fit plans its own "
            "steps. For the same effect, multiply the regressor's `batch_size` by that number."
        )
    if given.get("gradient_clip_val") is not None:
        check_number("trainer.gradient_clip_val", given["gradient_clip_val"], allow_low=True)
    algorithm = given.get("gradient_clip_algorithm") or "norm"
    check_choice("trainer.gradient_clip_algorithm", algorithm, ("norm", "value"))


def _built(value: Any, where: str) -> Any:
    """One `_target_`, a list of them, or a mapping of them under names of the user's choice."""
    if isinstance(value, list | tuple):
        return [_built(item, where) for item in value]
    if not isinstance(value, Mapping) or where == "trainer.max_time":
        return value
    if "_target_" not in value:
        if not all(isinstance(item, Mapping | None) for item in value.values()):
            raise SettingError(f"{where} needs a _target_, the class to build.")
        return [_built(item, f"{where}.{name}") for name, item in value.items() if item]
    from hydra.errors import HydraException
    from hydra.utils import instantiate

    try:
        return instantiate(value, _convert_="all")
    except HydraException as error:
        cause = str(error.__cause__ or error).splitlines()[0]
        hint = ""
        if str(value["_target_"]).startswith("lightning."):
            hint = " Lightning's classes are under pytorch_lightning here."
        raise SettingError(
            f"{where}: {value['_target_']} cannot be built: {cause}{hint}"
        ) from error


def _listed(value: Any) -> list[Any]:
    """Always a new list, since Lightning adds to it."""
    if value is None:
        return []
    return [*value] if isinstance(value, list) else [value]


def _prepare(callback: Any) -> None:
    if not isinstance(callback, pl.Callback):
        raise SettingError(
            f"trainer.callbacks holds {callback!r}, which is not a pytorch_lightning.Callback. "
            "Name its class with _target_."
        )
    if isinstance(callback, callbacks.EarlyStopping):
        # One instance may serve many fits, and the best loss of one must not stop the next.
        callback.wait_count = 0
        callback.best_score = torch.tensor(torch.inf if callback.mode == "min" else -torch.inf)


def _environment(options: Mapping[str, Any]) -> list[ClusterEnvironment]:
    """Who starts the processes. With none named, Lightning looks for torchrun, LSF and MPI."""
    check_slurm_tasks(options)
    if not uses_several_processes(options) or slurm_tasks() == 1:
        # Under SLURM or MPI, a one-device fit must not take the job's other tasks for its ranks.
        return [LightningEnvironment()]
    # Requeueing would leave a pickled checkpoint in the working folder; `resume` does that job.
    return [] if slurm_tasks() is None else [_SlurmTasks(auto_requeue=False)]
