"""`sample_weight`, against statsmodels, scikit-learn and rows that must not count."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import neurofuzzy as nf
from neurofuzzy.errors import DataError

rng = np.random.default_rng(0)
X = rng.uniform(-2, 2, (400, 2))
Y = np.abs(X[:, 0]) + X[:, 1] + rng.normal(0, 0.05, 400)
IS_WRONG = np.arange(400) % 2 == 1
REGRESSORS = [
    nf.ANFISRegressor(epochs=4),
    nf.ANFISRegressor(2, epochs=8),
    nf.ANFISRegressor(2, learning="gradient", epochs=40, learning_rate=0.05),
    nf.MLPRegressor([16], epochs=20, learning_rate=0.02),
]


@pytest.mark.parametrize("n_rows", [10, 400, 40_000])
def test_the_solve_is_weighted_least_squares(n_rows):
    x, weights = rng.normal(size=(n_rows, 2)), rng.exponential(size=n_rows)
    y = np.sin(x).sum(axis=1) + rng.normal(size=n_rows)
    model = nf.ANFISRegressor(4, epochs=0, ridge=0.3, scale=False).fit(x, y, weights)
    design = model.firing_strengths(x)[:, :, None] * np.column_stack([x, np.ones(n_rows)])[:, None]
    design = design.reshape(n_rows, -1)
    weighed = design.T * weights / weights.mean()
    solved = np.linalg.solve(weighed @ design + 0.3 * np.eye(12), weighed @ y)
    np.testing.assert_allclose(model.predict(x), design @ solved, atol=1e-8)


def test_one_rule_is_statsmodels_wls():
    import statsmodels.api as sm

    weights = rng.exponential(size=400)
    expected = sm.WLS(Y, sm.add_constant(X), weights).fit().fittedvalues
    found = nf.ANFISRegressor(1, ridge=1e-9).fit(X, Y, weights).predict(X)
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("model", REGRESSORS, ids=repr)
def test_light_rows_hardly_count(model):
    spoiled = np.where(IS_WRONG, 3 - Y, Y)
    assert clone(model).fit(X, spoiled, np.where(IS_WRONG, 1e-4, 1)).score(X, Y) > 0.97


@pytest.mark.parametrize("model", [*REGRESSORS[:2], nf.ANFISClassifier(2, epochs=1)], ids=repr)
def test_zero_leaves_a_row_out_and_only_ratios_count(model):
    y = Y > 1 if isinstance(model, nf.ANFISClassifier) else Y
    expected = clone(model).fit(X[~IS_WRONG], y[~IS_WRONG]).predict(X)
    np.testing.assert_array_equal(clone(model).fit(X, y, 7 * ~IS_WRONG).predict(X), expected)


def test_a_classs_weight_multiplies_its_odds():
    labels = rng.random(400) < 0.5
    model = nf.ANFISClassifier(2, epochs=1).fit(X, labels, np.where(labels, 4, 1))
    assert model.predict_proba(X)[:, 1].mean() == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 2], "each of the 400 rows"),
        (-Y, "not negative"),
        (Y * np.nan, "finite"),
        (0 * Y, "zero"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(DataError, match=message):
        nf.ANFISRegressor(1).fit(X, Y, weights)


def test_a_model_of_an_array_takes_a_tables_columns_by_position():
    model = nf.ANFISRegressor(2, epochs=0).fit(X, Y)
    with pytest.warns(UserWarning, match="fitted without feature names"):
        found = model.predict(pd.DataFrame(X, columns=["x2", "x1"]))
    np.testing.assert_array_equal(found, model.predict(X))
