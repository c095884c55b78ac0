"""Every learner, through the real Trainer, on a device that is not the CPU."""

import json
import pkgutil
import subprocess
import sys
from importlib import import_module

import fits_on_a_device
import numpy as np
import pytest
import torch
from torch.utils import backend_registration

from neurofuzzy import training
from neurofuzzy.training.context import training_context
from neurofuzzy.training.runtime.learner import Learner


def learners(base):
    for cls in base.__subclasses__():
        if not cls.__abstractmethods__ and cls.__module__.startswith("neurofuzzy."):
            yield cls.__name__
        yield from learners(cls)


@pytest.mark.skipif(
    not hasattr(backend_registration, "_setup_privateuseone_for_python_backend"),
    reason="this torch cannot pretend to have a device",
)
def test_a_pretend_device_gives_the_cpus_models():
    done = subprocess.run([sys.executable, fits_on_a_device.__file__], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    report = json.loads(done.stdout)
    assert "mixes the device with a Tensor on cpu" in report["fits"].pop("misplaced")
    for name, difference in report["fits"].items():
        assert not isinstance(difference, str), f"{name}: {difference}"
        assert difference < 1e-5, name
    for module in pkgutil.iter_modules(training.__path__):
        import_module(f"{training.__name__}.{module.name}")
    assert set(report["learners"]) == set(learners(Learner))


@pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no GPU")
def test_a_real_gpu_gives_the_cpus_models():
    for name, fit in fits_on_a_device.FITS.items():
        if name != "misplaced":
            expected = fit()
            with training_context(trainer={"accelerator": "gpu"}):
                np.testing.assert_allclose(fit(), expected, atol=1e-2, err_msg=name)
