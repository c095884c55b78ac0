"""Lightning's `Trainer`, made to suit a library: quiet, quick to build, and leaving no trace."""

import logging
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.strategies import DDPStrategy
from pytorch_lightning.trainer.connectors import callback_connector, checkpoint_connector
from pytorch_lightning.utilities.exceptions import SIGTERMException

from neurofuzzy.training.runtime import loopback

_BUILDING = threading.Lock()
_LOGGERS = ("pytorch_lightning", "lightning_fabric", "lightning.pytorch", "lightning.fabric")
_VARIABLES = ("CUBLAS_WORKSPACE_CONFIG", *loopback.INTERFACE_VARIABLES)


class Trainer(pl.Trainer):
    def __init__(self, **options: Any) -> None:
        with _BUILDING, _one_search_for_callbacks():
            super().__init__(**options)
        self._checkpoint_connector = _NoStrayCheckpoints(self)
        if self._is_on_one_machine:
            loopback.keep_traffic_on_loopback()

    @property
    def _is_on_one_machine(self) -> bool:
        return isinstance(self.strategy, DDPStrategy) and self.num_nodes == 1

    def _run(self, *arguments: Any, **options: Any) -> Any:
        """Each process runs this before it meets the others. Under torchrun, that has the store."""
        if self._is_on_one_machine and "TORCHELASTIC_RUN_ID" not in os.environ:
            place = self.strategy.cluster_environment  # type: ignore[attr-defined]
            if place.local_rank() == 0 and place.main_address in (loopback.LOOPBACK, "localhost"):
                loopback.open_rendezvous(place.main_port)
        return super()._run(*arguments, **options)

    def fit(self, *arguments: Any, **options: Any) -> None:
        super().fit(*arguments, **options)
        if self.received_sigterm:  # after the last epoch, Lightning only takes note of it
            raise SIGTERMException

    def _run_stage(self) -> None:
        """Skips the sanity check, which has nothing to check but starts CUDA on every card."""
        self.strategy.barrier("run-stage")
        self.lightning_module.zero_grad()
        with torch.autograd.set_detect_anomaly(self._detect_anomaly):
            self.fit_loop.run()


class _NoStrayCheckpoints(checkpoint_connector._CheckpointConnector):
    """Under SLURM, Lightning would unpickle any `hpc_ckpt_*.ckpt` in the working folder."""

    _hpc_resume_path = None


@contextmanager
def _one_search_for_callbacks() -> Iterator[None]:
    """Each `Trainer` would search every installed package for callbacks, which takes 40 ms."""
    load = callback_connector._load_external_callbacks
    callback_connector._load_external_callbacks = lambda group: (
        load(group) if _has_entry_points(group) else []
    )
    try:
        yield
    finally:
        callback_connector._load_external_callbacks = load


@cache
def _has_entry_points(group: str) -> bool:
    return bool(entry_points(group=group))


@contextmanager
def global_settings_kept() -> Iterator[None]:
    """Lightning's `deterministic` and `benchmark` set torch's flags for the whole process."""
    deterministic = _determinism()
    benchmark = torch.backends.cudnn.benchmark
    variables = {name: os.environ.get(name) for name in _VARIABLES}
    try:
        yield
    finally:
        if _determinism() != deterministic:
            torch.use_deterministic_algorithms(deterministic[0], warn_only=deterministic[1])
        torch.backends.cudnn.benchmark = benchmark
        for name, value in variables.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _determinism() -> tuple[bool, bool]:
    warns_only = torch.is_deterministic_algorithms_warn_only_enabled()
    return torch.are_deterministic_algorithms_enabled(), warns_only


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Mute Lightning's banners, and undo its habit of turning Ctrl-C into an exit."""
    levels = {name: logging.getLogger(name).level for name in _LOGGERS}
    on_interrupt = signal.getsignal(signal.SIGINT)
    for name in _LOGGERS:
        logging.getLogger(name).setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            yield
    except SIGTERMException:
        raise SystemExit(128 + signal.SIGTERM) from None  # Lightning's own status would be 0
    except SystemExit as stop:
        if not isinstance(stop.__context__, KeyboardInterrupt):
            raise
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, on_interrupt)
        raise KeyboardInterrupt from None
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)
