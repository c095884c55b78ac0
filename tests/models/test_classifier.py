import re

import numpy as np
import pandas as pd
import pytest
from samples import WEIGHTS_ARE_NO_COPIES
from scipy.special import expit, softmax
from sklearn.datasets import load_iris, make_circles
from sklearn.utils.estimator_checks import check_estimator

import neurofuzzy as nf
from neurofuzzy.errors import DataError
from neurofuzzy.models.classifier import ANFISClassifier


@pytest.fixture(scope="module")
def iris():
    data = load_iris(as_frame=True)  # sorted by species
    species = pd.Series(data.target_names[data.target])
    return ANFISClassifier(3, epochs=4).fit(data.data[::2], species[::2]), data.data, species


def test_scikit_learns_checks():
    check_estimator(ANFISClassifier(2, epochs=0), expected_failed_checks=WEIGHTS_ARE_NO_COPIES)


def test_names_the_species_in_its_predictions_and_its_rules(iris):
    model, x, species = iris
    assert model.score(x[1::2], species[1::2]) > 0.9
    assert "setosa (100% of its rows)" in model.conclusions()
    assert re.findall(r"THEN (.*)", model.rules()) == model.conclusions()


def test_saved_and_exported_systems_give_the_same_probabilities(iris, tmp_path):
    model, x, _ = iris
    model.save(tmp_path / "m.safetensors")
    loaded = nf.load(tmp_path / "m.safetensors")
    np.testing.assert_array_equal(loaded.predict(x), model.predict(x))
    assert loaded.rules() == model.rules()
    nf.write_fis(model, tmp_path / "m.fis")
    scores = nf.read_fis(tmp_path / "m.fis").predict(x.to_numpy())
    np.testing.assert_allclose(softmax(scores, axis=1), model.predict_proba(x), atol=1e-9)


@pytest.mark.parametrize("settings", [{}, {"n_rules": 4, "n_bags": 2}], ids=str)
def test_separates_a_ring_from_its_centre(settings):
    x, y = make_circles(700, noise=0.1, factor=0.4, random_state=0)
    model = ANFISClassifier(epochs=4, **settings).fit(x[:200], y[:200])
    assert model.score(x[200:], y[200:]) > 0.96


def test_probabilities_are_near_the_true_ones():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1500, 3))
    truth = expit(1.5 * x[:, 0] - x[:, 1] - 1)
    model = ANFISClassifier(2, epochs=3).fit(x, rng.random(1500) < truth)
    assert np.abs(model.predict_proba(x)[:, 1] - truth).mean() < 0.035


def test_names_the_row_of_a_gap():
    x = np.arange(80.0)[:, None]
    x[70] = np.nan
    with pytest.raises(DataError, match="row 70"):
        ANFISClassifier().fit(x, np.arange(80) % 2)


def test_refuses_one_class_and_a_class_for_every_row():
    x = np.arange(300.0)[:, None]
    with pytest.raises(DataError, match="1 class,"):
        ANFISClassifier().fit(x, np.zeros(300))
    with (
        pytest.raises(DataError, match="ANFISRegressor"),
        pytest.warns(UserWarning, match="unique"),
    ):
        ANFISClassifier().fit(x, np.arange(300))
