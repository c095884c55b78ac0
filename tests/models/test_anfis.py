import logging
import random
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.linear_model import LinearRegression

import neurofuzzy as nf
from neurofuzzy.errors import DataError, ExtrapolationWarning, SettingError
from neurofuzzy.nn.shapes import SHAPES


def curved(n=400, d=2, noise=0.02, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, (n, d))
    return x, np.sin(2.5 * x[:, 0]) + x[:, 0] * x[:, 1] + noise * rng.normal(size=n)


def rmse(model, x, y):
    return np.sqrt(np.mean((model.predict(x) - y) ** 2))


def test_like_matlab_gives_matlabs_output(shared):
    table = pd.read_csv(shared / "data" / "mackey_glass_matlab.csv")
    x = table.filter(like="x_")
    model = nf.ANFISRegressor.like_matlab(epochs=10).fit(x[:500], table["target_p6"][:500])
    np.testing.assert_allclose(model.predict(x), table["matlab_anfis"], atol=1e-8, rtol=0)


def test_like_matlab_takes_one_step_fewer_than_it_solves():
    model = nf.ANFISRegressor.like_matlab(epochs=2).fit(*curved())
    moved = np.subtract(model.network_.membership.set_parameters(), model.initial_sets_)
    assert np.linalg.norm(moved) == pytest.approx(0.01)


SETTINGS = [{"partition": "grid", "n_sets": [3, 2], "membership": kind} for kind in SHAPES]
SETTINGS += [
    {},
    {"membership": "bell", "precision": "float32"},
    {"partition": "subtractive"},
    {"premise_inputs": [0], "n_rules": 4},
    {"optimizer": "jang"},
    {"optimizer": "adam"},
    {"order": 0, "partition": "grid", "n_sets": 4},
    {"learning": "gradient", "loss": torch.nn.SmoothL1Loss(), "learning_rate": 0.05, "epochs": 30},
]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_learns_a_curved_surface(settings):
    model = nf.ANFISRegressor(**{"epochs": 15} | settings).fit(*curved())
    x, y = curved(seed=1)
    assert rmse(model, x, y) < 0.25 * rmse(LinearRegression().fit(x, y), x, y)
    assert model.history_["train_loss"].min() < model.history_["train_loss"][0]
    assert model.network_.membership.set_parameters() != model.initial_sets_


def test_stops_early_and_ends_on_a_solve_of_all_rows():
    x, y = curved(200, noise=1.0)
    model = nf.ANFISRegressor(4, epochs=500, patience=3, ordered=True).fit(x, y)
    assert len(model.history_) == model.history_["validation_loss"].idxmin() + 4
    assert abs(np.mean(model.predict(x) - y)) < 1e-9


def test_several_outputs():
    x, y = curved()
    both = np.column_stack([y, 1000 * x[:, 0] ** 2])
    assert nf.ANFISRegressor(epochs=15).fit(x, both).score(x, both) > 0.99


def test_units_do_not_matter():
    x, y = curved()
    plain = nf.ANFISRegressor(epochs=5).fit(x, y).predict(x)
    shifted = nf.ANFISRegressor(epochs=5).fit(50_000 + 300 * x, 1e-9 * y).predict(50_000 + 300 * x)
    np.testing.assert_allclose(1e9 * shifted, plain, atol=1e-5)


@pytest.mark.parametrize("partition", ["fcm", "grid", "subtractive"])
def test_constant_and_duplicated_columns(partition):
    def padded(x):
        return np.column_stack([x, x[:, 0], np.full(len(x), 0.1)])

    (x, y), (new_x, new_y) = curved(), curved(seed=1)
    model = nf.ANFISRegressor(partition=partition, epochs=10).fit(padded(x), y)
    assert rmse(model, padded(new_x), new_y) < 0.06


@pytest.mark.parametrize(
    ("n_rows", "n_inputs", "settings"),
    [
        (30, 5, {"partition": "grid", "n_sets": 3}),
        (300, 30, {"n_rules": 5, "learning": "hybrid"}),
        (300, 30, {"n_rules": 5, "learning": "evidence", "epochs": 3}),
    ],
)
def test_with_too_few_rows_it_is_about_linear_regression(n_rows, n_inputs, settings):
    ratios = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=(n_rows + 500, n_inputs))
        y = x @ rng.normal(size=n_inputs) + 0.5 * rng.normal(size=len(x))
        models = nf.ANFISRegressor(**settings), LinearRegression()
        ours, linear = (rmse(m.fit(x[:n_rows], y[:n_rows]), x[n_rows:], y[n_rows:]) for m in models)
        ratios.append(ours / linear)
    assert np.mean(ratios) < 1.06
    assert max(ratios) < 1.25


@pytest.mark.parametrize(("membership", "far"), [("gaussian", 29), ("bell", 29), ("triangular", 4)])
def test_far_points_are_finite_and_warned_of(membership, far):
    x = np.random.default_rng(0).uniform(-1, 1, (100, 2))
    model = nf.ANFISRegressor(partition="grid", membership=membership, epochs=0)
    model.fit(x, 3 * x[:, 0] + 7)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model.predict(x)
    with pytest.warns(ExtrapolationWarning, match="1 of 2 rows"):
        assert model.predict([[0, 0], [far, 0]]) == pytest.approx([7, 3 * far + 7], rel=1e-3)


def test_refusals():
    x, y = curved(d=20)
    with pytest.raises(SettingError, match=r"1,048,576 rules.*clustering"):
        nf.ANFISRegressor(partition="grid").fit(x, y)
    with pytest.raises(SettingError, match=r"trainer\.devcies"):
        nf.ANFISRegressor(trainer={"devcies": 1}).fit(x, y)
    x[7, 2] = np.nan
    with pytest.raises(DataError, match=r"NaN.*row 7.*'x3'"):
        nf.ANFISRegressor().fit(x, y)


def test_printed_rules_reproduce_the_predictions():
    x, y = curved()
    table = pd.DataFrame(x * [200, 3] + [900, 10], columns=["flow", "rain"])
    model = nf.ANFISRegressor(3, epochs=5).fit(table, pd.Series(y, name="level"))
    text = model.rules()
    outputs = np.column_stack([table.eval(rhs) for rhs in re.findall(r"THEN level = (.*)", text)])
    strengths = model.firing_strengths(table)
    np.testing.assert_allclose((strengths * outputs).sum(axis=1), model.predict(table), atol=1e-3)
    shares = [float(share) / 100 for share in re.findall(r"([\d.]+)% of rows", text)]
    np.testing.assert_allclose(shares, strengths.mean(axis=0), atol=1e-3)
    explained = model.explain(table).groupby("row")["contribution"].sum()
    np.testing.assert_allclose(explained, model.predict(table))


@pytest.mark.parametrize("model", [nf.ANFISRegressor(epochs=3), nf.MLPRegressor(epochs=3)])
def test_fitting_is_quiet_and_leaves_global_state_alone(model, tmp_path, monkeypatch, capfd):
    def state():
        generators = torch.get_rng_state().tolist(), np.random.get_state()[1].tolist()
        settings = torch.get_default_dtype(), torch.get_num_threads(), logging.root.level
        return generators, random.getstate(), settings

    monkeypatch.chdir(tmp_path)
    before = state()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model.fit(*curved())
    assert state() == before
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no CUDA device")
@pytest.mark.parametrize("model", [nf.ANFISRegressor(partition="grid"), nf.MLPRegressor()])
def test_cuda_agrees_with_the_cpu_and_saves_for_it(model, tmp_path):
    x, y = curved()
    on_cpu = model.set_params(epochs=3, precision="float64").fit(x, y).predict(x)
    model.set_params(trainer={"accelerator": "cuda"}).fit(x, y).save(tmp_path / "m.safetensors")
    np.testing.assert_allclose(nf.load(tmp_path / "m.safetensors").predict(x), on_cpu, atol=1e-5)


def test_on_mps_it_says_that_it_takes_the_cpu():
    x, y = curved()
    with pytest.warns(nf.NeurofuzzyWarning, match="fitted on the CPU"):
        asked = nf.ANFISRegressor(epochs=2, trainer={"accelerator": "mps"}).fit(x, y)
    np.testing.assert_array_equal(
        asked.predict(x), nf.ANFISRegressor(epochs=2).fit(x, y).predict(x)
    )


def test_on_noisy_rows_rounding_does_not_decide_the_model():
    x, y = curved(noise=0.5)
    nudged = x * (1 + 1e-13 * np.random.default_rng(1).normal(size=x.shape))
    first, second = (nf.ANFISRegressor(4, epochs=20).fit(rows, y) for rows in (x, nudged))
    np.testing.assert_allclose(first.predict(x), second.predict(x), atol=1e-6)
