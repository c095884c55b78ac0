"""Lightning's options work or are refused with the reason, and a fit leaves no trace."""

import multiprocessing
import os
import signal
import warnings

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch

import neurofuzzy as nf
from neurofuzzy.errors import NeurofuzzyWarning, SettingError
from neurofuzzy.training.runtime.devices import usable_devices
from neurofuzzy.training.runtime.trainer_options import trainer_options

X = np.random.default_rng(0).uniform(-2, 2, (80, 2))
Y = np.sin(2 * X[:, 0]) * X[:, 1]
STOPPING = "pytorch_lightning.callbacks.EarlyStopping"


def fit(**trainer):
    return nf.MLPRegressor([4], epochs=5, patience=9, trainer=trainer).fit(X, Y)


def on(hook, action):
    return type("Hook", (pl.Callback,), {hook: lambda self, *given: action(*given)})()


@pytest.mark.parametrize(("given", "epochs"), [(None, 5), (2, 2), (0, 0)])
def test_max_epochs(given, epochs):
    assert len(fit(max_epochs=given).history_) == epochs


@pytest.mark.parametrize(
    ("trainer", "reason"),
    [
        ({"max_epochs": -1}, "without end"),
        ({"max_epochs": 2.5}, "whole number"),
        ({"accumulate_grad_batches": 4}, "batch_size"),
        ({"gradient_clip_val": "big"}, "must be a number"),
        ({"limit_train_batches": 0}, "no step at all"),
        ({"max_steps": 0}, "no step at all"),
        ({"callbacks": ["EarlyStopping"]}, "_target_"),
        ({"callbacks": {"monitor": "val_loss"}}, "needs a _target_"),
        ({"callbacks": {"_target_": STOPPING}}, "cannot be built.*monitor"),
        ({"callbacks": {"_target_": STOPPING, "monitor": "loss"}}, "reports train_loss, val_"),
        ({"logger": {"_target_": "lightning.nowhere.Logger"}}, "under pytorch_lightning"),
        ({"strategy": "teleport"}, "Lightning refuses"),
    ],
)
def test_refusals_give_the_reason(trainer, reason):
    with pytest.raises(SettingError, match=reason):
        fit(**trainer)


def test_options_of_the_validation_loop_say_that_they_do_nothing():
    with pytest.warns(NeurofuzzyWarning, match="no effect"):
        assert len(fit(val_check_interval=50).history_) == 5


@pytest.mark.parametrize(("algorithm", "order"), [("norm", 2), ("value", np.inf)])
def test_gradients_are_clipped(algorithm, order):
    sizes = []

    def measure(trainer, module, *_):
        gradients = [p.grad.flatten() for p in module.parameters() if p.grad is not None]
        sizes.append(float(torch.cat(gradients).norm(order)))

    watch = on("on_train_batch_end", measure)
    fit(gradient_clip_val=0.01, gradient_clip_algorithm=algorithm, callbacks=watch)
    assert max(sizes) == pytest.approx(0.01, rel=1e-3)


def test_clipping_is_refused_for_a_line_search():
    model = nf.ANFISRegressor(2, optimizer="lbfgs", trainer={"gradient_clip_val": 1})
    with pytest.raises(SettingError, match="L-BFGS"):
        model.fit(X, Y)


def test_early_stopping_starts_afresh_in_each_fit():
    never_enough = {"monitor": "val_loss", "min_delta": 9.0, "patience": 2}
    named = {"stop": {"_target_": STOPPING, **never_enough}, "unused": None}
    for callbacks in (named, [pl.callbacks.EarlyStopping(**never_enough)]):
        assert [len(fit(callbacks=callbacks).history_) for _ in range(2)] == [3, 3]
    assert len(callbacks) == 1


def test_a_logger_and_a_checkpoint_by_target(tmp_path):
    model = fit(
        logger={"_target_": "pytorch_lightning.loggers.CSVLogger", "save_dir": str(tmp_path)},
        callbacks=[{"_target_": "pytorch_lightning.callbacks.ModelCheckpoint"}],
    )
    logged = pd.read_csv(next(tmp_path.rglob("metrics.csv")))
    np.testing.assert_allclose(logged["validation_loss"], model.history_["validation_loss"])
    assert len(list(tmp_path.rglob("*.ckpt"))) == 1


def test_determinism_lasts_for_the_fit_alone(monkeypatch):
    monkeypatch.delenv("CUBLAS_WORKSPACE_CONFIG", raising=False)
    monkeypatch.setattr(torch.backends.cudnn, "benchmark", True)
    during = []
    note = on("on_train_end", lambda *_: during.append(torch.get_deterministic_debug_mode()))
    fit(deterministic=True, callbacks=note)
    assert (during, torch.get_deterministic_debug_mode()) == ([2], 0)
    assert torch.backends.cudnn.benchmark
    assert "CUBLAS_WORKSPACE_CONFIG" not in os.environ


@pytest.mark.parametrize("hook", ["on_train_start", "on_train_epoch_end", "on_train_end"])
def test_sigterm_ends_the_process_whenever_it_comes(hook):
    with pytest.raises(SystemExit) as stop:
        fit(callbacks=on(hook, lambda *_: signal.raise_signal(signal.SIGTERM)))
    assert stop.value.code == 143
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def in_slurm(monkeypatch, tasks, started_by_srun=True, nodes=1):
    names = {"NTASKS": tasks, "NNODES": nodes, "PROCID": 0, "LOCALID": 0, "NODEID": 0}
    for name, value in (names | {"JOB_NAME": "flow"} | {"STEP_ID": 0}).items():
        if name != "STEP_ID" or started_by_srun:
            monkeypatch.setenv(f"SLURM_{name}", str(value))
    monkeypatch.setenv("ENVIRONMENT", "BATCH")


def test_a_strangers_checkpoint_is_left_alone(monkeypatch, tmp_path):
    expected = fit().predict(X)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hpc_ckpt_1.ckpt").write_text("from another job")
    in_slurm(monkeypatch, 1)
    np.testing.assert_array_equal(fit().predict(X), expected)


@pytest.mark.parametrize(
    ("tasks", "by_srun", "starts_its_own"), [(2, True, False), (1, True, True), (2, False, True)]
)
def test_two_devices_under_slurm_are_two_processes(monkeypatch, tasks, by_srun, starts_its_own):
    in_slurm(monkeypatch, tasks, by_srun)
    (environment,) = trainer_options({"devices": 2})["plugins"]
    assert environment.creates_processes_externally != starts_its_own


@pytest.mark.parametrize(("tasks", "nodes", "asked"), [(4, 1, 1), (2, 2, 1), (2, 2, 2), (1, 1, 2)])
def test_a_task_count_that_would_hang_is_refused(monkeypatch, tasks, nodes, asked):
    in_slurm(monkeypatch, tasks, nodes=nodes)
    with pytest.raises(SettingError, match=f"--nodes={asked} --ntasks-per-node=2"):
        trainer_options({"devices": 2, "num_nodes": asked})


@pytest.fixture
def two_cards(monkeypatch):
    monkeypatch.setattr(torch.backends.cuda, "is_built", lambda: True)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
    monkeypatch.setattr(torch.cuda, "init", lambda: None)


@pytest.fixture
def old_driver(two_cards, monkeypatch):
    def refuse(*_, **__):
        raise RuntimeError("The NVIDIA driver on your system is too old. Please update it.")

    for name in ("init", "_lazy_init", "is_current_stream_capturing"):
        monkeypatch.setattr(torch.cuda, name, refuse)
    monkeypatch.setattr(torch.cuda.random, "_lazy_init", refuse)
    monkeypatch.setattr(torch.accelerator, "current_stream", refuse)
    monkeypatch.setattr(torch.accelerator, "current_accelerator", lambda **_: torch.device("cuda"))


def test_an_old_driver_does_not_stop_a_cpu_fit(old_driver):
    assert len(fit().history_) == 5
    with pytest.warns(NeurofuzzyWarning, match="The CPU is used.*too old"):
        assert len(fit(accelerator="auto").history_) == 5
    with pytest.raises(SettingError, match=r"too old\)\. Install a torch build"):
        fit(accelerator="gpu")


def test_a_build_without_cuda(two_cards, monkeypatch):
    monkeypatch.setattr(torch.backends.cuda, "is_built", lambda: False)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 0)
    with pytest.raises(SettingError, match="built for the CPU alone"):
        fit(accelerator="gpu")
    with warnings.catch_warnings(action="error"):
        assert usable_devices({"accelerator": "auto"})["accelerator"] == "cpu"


def test_workers_take_the_cards_in_turn(two_cards, monkeypatch):
    def cards(worker, **options):
        monkeypatch.setattr(multiprocessing.current_process(), "_identity", worker)
        return usable_devices({"accelerator": "gpu", **options})["devices"]

    assert [cards((number,)) for number in (1, 2, 3)] == [[0], [1], [0]]
    assert cards((2,), devices=[0]) == [0]
    assert cards(()) == 1


def test_several_cards_are_counted_without_starting_cuda(old_driver):
    assert usable_devices({"accelerator": "gpu", "devices": 2})["accelerator"] == "cuda"


@pytest.mark.parametrize("asked", ["mps", "gpu", "auto"])
def test_the_network_uses_mps(asked, monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    assert usable_devices({"accelerator": asked}, is_float32=True)["accelerator"] == "mps"


def test_precision_is_for_the_network():
    with pytest.warns(NeurofuzzyWarning, match="trainer.precision is for the networks"):
        assert fit(precision="bf16-mixed").history_.equals(fit().history_)
    with pytest.raises(SettingError, match="bf16-mixed"):
        trainer_options({"precision": "bf16-true"})


def test_running_out_of_memory_gives_advice():
    def fill(*_):
        raise torch.OutOfMemoryError("CUDA out of memory.")

    with pytest.raises(SettingError, match=r"ran out of memory.*float32"):
        fit(callbacks=on("on_train_batch_start", fill))
