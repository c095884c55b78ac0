"""Sharing rows among the processes of a distributed fit."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from neurofuzzy.errors import SettingError


@dataclass(frozen=True)
class Ranks:
    """This process's place among `count`. Every process holds all rows and works on a share."""

    rank: int = 0
    count: int = 1

    def share(self, rows: Any) -> Any:
        """This rank's rows. Shares may differ in length: none is padded or dropped."""
        n_rows = len(rows)
        return rows[n_rows * self.rank // self.count : n_rows * (self.rank + 1) // self.count]

    def total(self, partial: Tensor) -> Tensor:
        """The sum of every rank's `partial`, in place."""
        if self.count > 1:
            torch.distributed.all_reduce(partial)
        return partial


ALONE = Ranks()


def processes_on_a_node(trainer: Mapping[str, Any]) -> int:
    """How many processes these `Trainer` settings ask for on each machine."""
    devices = trainer.get("devices", 1)
    if devices in ("auto", -1, "-1"):
        on_cpu = trainer.get("accelerator", "cpu") == "cpu"
        return 1 if on_cpu else max(1, torch.cuda.device_count())
    if isinstance(devices, str) and "," in devices:
        return len([card for card in devices.split(",") if card.strip()])
    if isinstance(devices, list | tuple):
        return len(devices)
    return int(devices) if str(devices).isdecimal() else 1  # Lightning refuses the rest


def uses_several_processes(trainer: Mapping[str, Any]) -> bool:
    """Whether Lightning starts, or joins, further processes under these `Trainer` settings."""
    return processes_on_a_node(trainer) > 1 or trainer.get("num_nodes", 1) != 1


def is_follower(trainer: Mapping[str, Any]) -> bool:
    """Whether this process is a rank past zero, as Lightning, torchrun or SLURM started it."""
    places = ("RANK", "LOCAL_RANK", "NODE_RANK", "SLURM_PROCID")
    return uses_several_processes(trainer) and any(os.environ.get(p, "0") != "0" for p in places)


def slurm_tasks() -> int | None:
    """How many copies of this program SLURM started; None outside SLURM, or under torchrun."""
    place = os.environ
    # Lightning's convention: under these job names, the user starts the processes.
    by_hand = place.get("SLURM_JOB_NAME") in ("bash", "interactive")
    if "SLURM_NTASKS" not in place or by_hand or "TORCHELASTIC_RUN_ID" in place:
        return None
    # Without srun, a batch script or an allocation's shell runs once, whatever it has reserved.
    is_shell = place.get("ENVIRONMENT") == "BATCH" or "SLURM_PROCID" not in place
    return 1 if is_shell and "SLURM_STEP_ID" not in place else int(place["SLURM_NTASKS"])


def check_slurm_tasks(trainer: Mapping[str, Any]) -> None:
    """Ranks that wait for tasks which were never started would hang."""
    tasks = slurm_tasks()
    devices = processes_on_a_node(trainer)
    nodes = trainer.get("num_nodes", 1)
    if tasks is None or not uses_several_processes(trainer) or tasks == nodes == 1:
        return
    given_nodes = int(os.environ.get("SLURM_NNODES", nodes))
    if tasks != devices * nodes or given_nodes != nodes:
        raise SettingError(
            f"SLURM started {tasks} task(s) on {given_nodes} node(s), but trainer.devices and "
            f"trainer.num_nodes ask for {devices} on each of {nodes}. Start the command with "
            f"`srun --nodes={nodes} --ntasks-per-node={devices}`, or change those settings."
        )
