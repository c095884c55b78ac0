"""Fits every learner on the CPU and on the pretend device, and prints how they differ, as JSON."""

import json
import sys
import tempfile
import traceback
from pathlib import Path

import numpy as np
import torch

import neurofuzzy as nf
from neurofuzzy.forecast.methods.pooled.method import Pooled
from neurofuzzy.training.context import training_context
from neurofuzzy.training.runtime.learner import Learner

X = np.random.default_rng(0).uniform(-2, 2, (60, 2))
Y = np.sin(2 * X[:, 0]) * X[:, 1]


def anfis(rows=60, **settings):
    return lambda: nf.ANFISRegressor(**{"epochs": 2} | settings).fit(X[:rows], Y[:rows]).predict(X)


def mlp(**settings):
    return lambda: nf.MLPRegressor([4], epochs=3, **settings).fit(X, Y).predict(X)


def in_batches():
    x = np.random.default_rng(1).uniform(-2, 2, (3_100, 2))
    return nf.ANFISRegressor(2, learning="evidence", epochs=1).fit(x, np.sin(x[:, 0])).predict(X)


def classifier():
    return nf.ANFISClassifier(2, epochs=1).fit(X, Y > 0).predict_proba(X)


def weighted():
    models = nf.ANFISRegressor(2, epochs=1), nf.ANFISRegressor(2, learning="evidence", epochs=1)
    models += (nf.MLPRegressor([4], epochs=2),)
    return np.array([model.fit(X, Y, 3 + X[:, 0]).predict(X) for model in models])


def warm_start():
    return nf.ANFISRegressor(2, epochs=1, warm_start=True).fit(X, Y).fit(X, -Y).predict(X)


def resumed():
    def stop(name, epoch, losses):
        if epoch == 1:
            raise InterruptedError

    with (
        tempfile.TemporaryDirectory() as folder,
        training_context(checkpoints=Path(folder), checkpoint_seconds=0),
    ):
        try:
            with training_context(on_epoch=stop):
                mlp()()
        except InterruptedError:
            return mlp()()


def misplaced():
    """A fault on purpose, to show that the device would catch one."""
    weights = torch.ones(1)
    return mlp(loss=lambda forecast, y: (weights * (forecast - y)).square().mean())()


def pooled():
    network = Pooled(n_networks=2, hidden=8, n_rules=3, epochs=2, steps_per_epoch=2, batch_size=64)
    return nf.Forecaster(network, interval=None).fit(Y).predict()["forecast"].to_numpy()


FITS = {
    "solve": anfis(n_rules=3, epochs=0),
    "lbfgs": anfis(n_rules=2, optimizer="lbfgs"),
    "adam in float32": anfis(n_rules=2, optimizer="adam", precision="float32"),
    "jang on a grid": anfis(partition="grid", membership="bell", optimizer="jang", ridge=1e-6),
    "fewer rows than coefficients": anfis(rows=10, n_rules=4, validation=0),
    "gradient": anfis(n_rules=2, learning="gradient", membership="triangular"),
    "swarm": anfis(n_rules=2, optimizer="pso", epochs=1),
    "genetic": anfis(n_rules=2, optimizer="ga", epochs=1),
    "evidence": anfis(n_rules=2, learning="evidence", epochs=1, n_bags=2),
    "evidence in batches": in_batches,
    "classifier": classifier,
    "weights": weighted,
    "warm start": warm_start,
    "mlp with clipping": mlp(trainer={"gradient_clip_val": 0.1}),
    "pooled": pooled,
    "resumed": resumed,
    "misplaced": misplaced,
}


def main(names):
    import pretend_device

    on_device, start = set(), Learner.on_train_start

    def noting_start(learner):
        if learner.device == pretend_device.DEVICE:
            on_device.add(type(learner).__name__)
        start(learner)

    Learner.on_train_start = noting_start
    results = {}
    for name in names or FITS:
        try:
            expected = FITS[name]()
            pretend_device.operations.clear()
            with training_context(trainer=pretend_device.TRAINER):
                difference = float(np.abs(FITS[name]() - expected).max())
            results[name] = difference if pretend_device.operations else "It stayed on the CPU."
        except Exception:
            results[name] = traceback.format_exc()
    print(json.dumps({"fits": results, "learners": sorted(on_device)}))


if __name__ == "__main__":
    main(sys.argv[1:])
