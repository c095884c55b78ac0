import weakref

import numpy as np
import pytest
import torch
from sklearn.linear_model import Ridge
from torch.utils._python_dispatch import TorchDispatchMode

from neurofuzzy.nn import ANFIS
from neurofuzzy.nn.shapes import SHAPES
from neurofuzzy.training.anfis import gram
from neurofuzzy.training.anfis.clustering import fuzzy_c_means, subtractive
from neurofuzzy.training.anfis.jang import JangStep
from neurofuzzy.training.anfis.solve import GramSystem, KernelSystem, Penalty, build_system
from neurofuzzy.training.rows import Rows


def problem(n_rows, grid=True, **options):
    rng = np.random.default_rng(0)
    x, y = torch.tensor(rng.uniform(-1, 1, (n_rows, 3))), torch.tensor(rng.normal(size=(n_rows, 2)))
    options |= {"n_outputs": 2, "dtype": torch.float64}
    if grid:
        return ANFIS.grid(3, [2, 3, 2], **options), x, y
    return ANFIS.from_centres(3, x[:30], torch.ones(30, 3), **options), x, y


def design(network, x):
    strength, terms = network.strengths(x).detach(), network.consequent.terms(x)
    return (strength[:, :, None] * terms[:, None]).flatten(1).numpy()


def by_numpy(network, x, y, penalty):
    """The stated objective, written out with shared and deviation columns."""
    terms, phi = network.consequent.terms(x).numpy(), design(network, x)
    k = terms.shape[1]
    weights = np.r_[[penalty.slopes] * (k - 1), 0, [penalty.deviation] * phi.shape[1]]
    stacked = np.vstack([np.hstack([terms, phi]), np.diag(np.sqrt(len(x) * weights))])
    solved = np.linalg.lstsq(stacked, np.vstack([y, np.zeros((len(weights), 2))]))[0]
    return solved[:k] + solved[k:].reshape(-1, k, 2)


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("grid", [True, False])
def test_chunked_equations_equal_the_whole_design(grid, order, monkeypatch):
    monkeypatch.setattr(gram, "_CPU_CHUNK_VALUES", 1)
    network, x, y = problem(1300, grid, order=order)
    phi = design(network, x)
    matrix, cross = gram.normal_equations(network, x, y)
    np.testing.assert_allclose(matrix, phi.T @ phi, atol=1e-10)
    np.testing.assert_allclose(cross, phi.T @ y.numpy(), atol=1e-10)


@pytest.mark.parametrize("n_values", [5, 10_000], ids=["grouped", "paired"])
def test_wide_equations_equal_the_whole_design(n_values, monkeypatch):
    monkeypatch.setattr(gram, "_CPU_CHUNK_VALUES", 2_000)
    rng = np.random.default_rng(0)
    x, y = torch.tensor(rng.normal(size=(1300, 30))), torch.tensor(rng.normal(size=(1300, 3)))
    x[:, [2, 7]] = torch.tensor(rng.integers(n_values, size=(1300, 2)) / n_values)
    options = {"premise_inputs": [2, 7], "n_outputs": 3, "dtype": torch.float64}
    network = ANFIS.from_centres(30, x[:14, [2, 7]], torch.full((14, 2), 0.3), **options)
    assert bool(gram._rows_with_equal_premises(network, x)) == (n_values == 5)
    phi = design(network, x)
    matrix, cross = gram.normal_equations(network, x, y)
    np.testing.assert_allclose(matrix, phi.T @ phi, atol=1e-10)
    np.testing.assert_allclose(cross, phi.T @ y.numpy(), atol=1e-10)
    # This system is large enough to be solved in place, and singular without a penalty.
    system = build_system(network, Rows(x, y), 2)
    exact = np.linalg.solve(phi.T @ phi + np.eye(434), phi.T @ y.numpy())
    np.testing.assert_allclose(system.solve(Penalty(ridge=1)).flatten(0, 1), exact, atol=1e-9)
    left = y.numpy() - phi @ system.solve(Penalty(ridge=0)).flatten(0, 1).numpy()
    np.testing.assert_allclose(phi.T @ left, 0, atol=1e-3)


def test_one_eigendecomposition_gives_ridge_regressions_out_of_fold_errors():
    network, x, y = problem(200)
    errors = build_system(network, Rows(x, y), 5).linear().ridge_errors(torch.tensor([1e-6, 0.5]))
    for penalty, found in zip([1e-6, 0.5], errors, strict=True):
        ridge = Ridge(alpha=penalty * 160).fit(x[40:], y[40:])
        assert found[0] == pytest.approx(((ridge.predict(x[:40]) - y[:40].numpy()) ** 2).sum())


def test_a_long_float32_chunk_keeps_its_digits(monkeypatch):
    monkeypatch.setattr(gram, "_CPU_CHUNK_VALUES", gram._ACCELERATOR_CHUNK_VALUES)
    lengths, product = [], torch.Tensor.__matmul__
    monkeypatch.setattr(
        torch.Tensor, "__matmul__", lambda a, b: lengths.append(len(b)) or product(a, b)
    )
    x = torch.rand(200_000, 1, generator=torch.Generator().manual_seed(0)) + 1
    network = ANFIS.grid(1, 2, ranges=[(1, 2)])
    single, _ = gram.normal_equations(network, x, x)
    double, _ = gram.normal_equations(network, x.double(), x.double())
    np.testing.assert_allclose(single, double, rtol=2e-7)
    assert max(lengths) <= 4_096  # a CPU's own blocking would hide a longer sum


class PeakMemory(TorchDispatchMode):
    now = peak = 0

    def __init__(self, *present):
        super().__init__()
        self.seen = weakref.WeakSet(tensor.untyped_storage() for tensor in present)

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **kwargs or {})
        for tensor in result if isinstance(result, tuple | list) else [result]:
            if torch.is_tensor(tensor) and (storage := tensor.untyped_storage()) not in self.seen:
                self.seen.add(storage)
                self.change(storage.nbytes())
                weakref.finalize(storage, self.change, -storage.nbytes())
        return result

    def change(self, n_bytes):
        self.now += n_bytes
        self.peak = max(self.peak, self.now)


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("grid", [True, False])
def test_passes_at_the_gpu_chunk_size_stay_within_half_a_gigabyte(kind, grid):
    network = problem(30, grid, membership=kind)[0].to("meta")
    x = torch.empty(10**7, 3, dtype=torch.float64, device="meta")
    with PeakMemory(x) as memory:
        (rows,) = next(gram.network_chunks(network, x))
        torch.autograd.grad(network(rows).square().sum(), network.membership.sets)
    assert 2**26 < memory.peak < 2**29
    if kind in ("gaussian", "pi"):
        with PeakMemory(x) as memory:
            gram.normal_equations(network, x[:400_000], x[:400_000, :2])
        assert memory.peak < 2**29


@pytest.mark.parametrize(("n_rows", "form"), [(200, GramSystem), (30, KernelSystem)])
def test_both_forms_minimise_the_stated_objective(n_rows, form):
    network, x, y = problem(n_rows)
    penalty, system = Penalty(1e-3, 0.05), build_system(network, Rows(x, y), 5)
    assert isinstance(system, form)
    np.testing.assert_allclose(system.solve(penalty), by_numpy(network, x, y, penalty), atol=1e-8)
    block = n_rows // 5
    without = by_numpy(network, x[block:], y[block:], penalty).reshape(-1, 2)
    error = ((design(network, x[:block]) @ without - y[:block].numpy()) ** 2).sum()
    assert system.out_of_fold_errors(penalty)[0].item() == pytest.approx(error)


@pytest.mark.parametrize("n_rows", [200, 30])
def test_a_strong_penalty_gives_ridge_regression(n_rows):
    network, x, y = problem(n_rows)
    ridge = Ridge(alpha=0.1 * n_rows).fit(x, y)
    for rule in build_system(network, Rows(x, y)).solve(Penalty(1e6, 0.1)):
        np.testing.assert_allclose(rule, np.vstack([ridge.coef_.T, ridge.intercept_]), atol=1e-6)


@pytest.mark.parametrize(("n_rows", "grid"), [(2000, True), (2000, False), (35, True)])
def test_the_solve_reads_nothing_back_from_the_device(n_rows, grid):
    # Meta tensors have no values, so a host sync or a stray CPU tensor raises.
    network, x, y = (part.to("meta") for part in problem(n_rows, grid))
    system = build_system(network, Rows(x.float(), y.float()), 5)
    solved = system.solve(Penalty())
    assert (solved.device.type, solved.dtype) == ("meta", torch.float64)
    assert system.linear().out_of_fold_errors(Penalty()).device.type == "meta"


@pytest.mark.parametrize(
    ("errors", "length"),
    [([9, 8, 7, 6], 1), ([9, 8, 7, 6, 5], 1.1), (range(9, 0, -1), 1.21), ([5, 6, 4, 5, 3], 0.9)],
)
def test_jangs_step_length(errors, length):
    parameter = torch.zeros(2, requires_grad=True)
    parameter.grad = torch.tensor([3.0, 4.0])
    optimizer = JangStep([parameter], lr=1.0)
    for error in errors:
        optimizer.step(lambda error=error: error)
    assert optimizer.param_groups[0]["lr"] == pytest.approx(length)


@pytest.mark.parametrize(
    "cluster", [lambda x: fuzzy_c_means(x, 3, seed=0), lambda x: subtractive(x, 0.5, seed=0)]
)
def test_clustering_finds_three_blobs(cluster):
    truth = np.array([[0, 0], [5, 10], [10, 2]])
    centres, _ = cluster(np.random.default_rng(0).normal(np.repeat(truth, 80, axis=0), 0.4))
    np.testing.assert_allclose(centres[centres[:, 0].argsort()], truth, atol=0.3)


def test_subtractive_widths_follow_chiu():
    _, widths = subtractive(np.array([[0.0, 0], [4, 80]]), 0.5, seed=0)
    np.testing.assert_allclose(widths[0], 0.5 * np.array([4, 80]) / 8**0.5)
