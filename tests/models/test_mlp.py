import numpy as np
import pytest
from samples import WEIGHTS_ARE_NO_COPIES
from sklearn.utils.estimator_checks import check_estimator

import neurofuzzy as nf


@pytest.mark.parametrize(
    "model", [nf.ANFISRegressor(epochs=2), nf.MLPRegressor(epochs=2)], ids=repr
)
def test_scikit_learn_contract(model):
    results = check_estimator(model, on_skip=None, expected_failed_checks=WEIGHTS_ARE_NO_COPIES)
    assert sum(result["status"] == "passed" for result in results) > 40


def test_learns_what_a_linear_model_cannot():
    x = np.random.default_rng(0).uniform(-2, 2, (1200, 2))
    y = np.abs(x[:, 0]) + x[:, 1]
    assert nf.MLPRegressor(epochs=15).fit(x[:900], y[:900]).score(x[900:], y[900:]) > 0.99


def test_the_skip_path_extrapolates_a_line():
    x = np.random.default_rng(0).uniform(-1, 1, (200, 2))
    model = nf.MLPRegressor(epochs=3).fit(x, 4 * x[:, 0] - x[:, 1] + 2)
    assert model.predict([[50, 10]]) == pytest.approx(192, rel=1e-3)


def test_the_loss_decides_between_mean_and_median():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2000, 1)), rng.exponential(size=2000)
    centre = {
        loss: nf.MLPRegressor(loss=loss, epochs=8).fit(x, y).predict(x).mean()
        for loss in ("mse", "mae")
    }
    assert centre == pytest.approx({"mse": 1, "mae": np.log(2)}, abs=0.08)


def test_seeds_are_averaged():
    x = np.random.default_rng(0).normal(size=(200, 1))
    model = nf.MLPRegressor(epochs=3, n_seeds=2).fit(x, x[:, 0] ** 2)
    together, both = model.predict(x), model.networks_
    alone = []
    for model.networks_ in ([both[0]], [both[1]]):
        alone.append(model.predict(x))
    assert not np.allclose(*alone)
    np.testing.assert_allclose(together, np.mean(alone, axis=0))
