"""Our ANFIS at its defaults beside three PyPI libraries, in one run and on equal threads.

    pip install anfis-toolbox neuro-fuzzy-toolbox torchanfis
    python scripts/benchmarks/anfis.py [--device cuda]

OMP_NUM_THREADS sets the threads, 1 by default. A peer that is not installed is left out.
"""

from measuring import SHARED, THREADS, timed  # isort: split

import argparse
import math
import multiprocessing
import threading
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import torch

import neurofuzzy as nf
from neurofuzzy.training.anfis.gram import normal_equations

EPOCHS = 5


def surface(n_rows: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Four inputs and a smooth target, with noise of deviation 0.1."""
    generator = np.random.default_rng(seed)
    x = generator.uniform(-2, 2, (n_rows, 4))
    y = np.sin(1.5 * x[:, 0]) * x[:, 1] + np.tanh(x[:, 2] * x[:, 3])
    return x, y + generator.normal(0, 0.1, n_rows)


def rmse(model: Any, x: np.ndarray, y: np.ndarray) -> float:
    return float(np.sqrt(np.mean((np.ravel(model.predict(x)) - y) ** 2)))


def grid_of_81(device: str) -> Any:
    trainer = {"accelerator": device}
    return nf.ANFISRegressor(partition="grid", n_sets=3, epochs=EPOCHS, trainer=trainer)


class NeuroFuzzyToolbox:
    """Its hybrid algorithm, for 500 full-batch epochs of Adam at rate 0.01."""

    def fit(self, x: np.ndarray, y: np.ndarray) -> "NeuroFuzzyToolbox":
        peer = import_module("neuro_fuzzy_toolbox")
        rows = torch.utils.data.TensorDataset(torch.tensor(x), torch.tensor(y))
        self.network = peer.h_ANFIS(x.shape[1], 2, dtype=torch.float64)
        self.network.init_premises(rows.tensors[0])
        train = peer.Hybrid_learning_algorithm(
            500, torch.nn.MSELoss(), optimizer_params={"lr": 0.01}
        )
        train(self.network, torch.utils.data.DataLoader(rows, len(x)), verbose=False)
        return self

    def predict(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.network.predict(torch.tensor(x)))


def peer(module: str, **settings: Any) -> Any:
    return import_module(module).ANFISRegressor(**settings)


def side_by_side(
    makers: dict[str, Callable[[], Any]], train: tuple[Any, Any], test: tuple[Any, Any]
) -> None:
    """Ours comes first, and is timed five times."""
    ours = 0.0
    for name, make in makers.items():
        if not find_spec(name):
            print(f"  {name}: not installed")
            continue
        model, seconds = timed(lambda make=make: make().fit(*train), 1 if ours else 5)
        ours = ours or seconds
        print(f"  {name}: RMSE {rmse(model, *test):.4g} in {seconds:.2f} s ({seconds / ours:.1f}x)")


def mackey_glass(shared: Path, device: str) -> None:
    print("Mackey-Glass, two bells an input")
    table = pd.read_csv(shared / "data" / "mackey_glass_matlab.csv")
    x, y = table[["x_m18", "x_m12", "x_m6", "x_0"]].to_numpy(), table["target_p6"].to_numpy()
    grid = {"partition": "grid", "membership": "bell", "trainer": {"accelerator": device}}
    adam = {"optimizer": "hybrid_adam", "learning_rate": 0.01, "epochs": 500}
    makers = {
        "neurofuzzy": partial(nf.ANFISRegressor, **grid),
        "anfis_toolbox": partial(peer, "anfis_toolbox", n_mfs=2, mf_type="bell", **adam),
        "neuro_fuzzy_toolbox": NeuroFuzzyToolbox,
    }
    side_by_side(makers, (x[:500], y[:500]), (x[500:], y[500:]))
    model, seconds = timed(lambda: nf.ANFISRegressor().fit(x[:500], y[:500]))
    print(f"  ours with no settings: RMSE {rmse(model, x[500:], y[500:]):.4g} in {seconds:.2f} s")


def large_fit(device: str) -> None:
    print(f"100,000 rows, 4 inputs, 81 Gaussian rules, {EPOCHS} epochs")
    makers = {
        "neurofuzzy": partial(grid_of_81, device),
        "torchanfis": partial(peer, "torchanfis", n_mfs=3, n_rules=81, epochs=EPOCHS),
    }
    side_by_side(makers, surface(100_000), surface(20_000, seed=1))


def prediction() -> None:
    print("Predicting those rows")
    x, y = surface(100_000)
    models = {"neurofuzzy": grid_of_81("cpu")}
    if find_spec("anfis_toolbox"):
        models["anfis_toolbox"] = peer("anfis_toolbox", n_mfs=3, epochs=1)
    ours = 0.0
    for name, model in models.items():
        model.fit(x[:2_000], y[:2_000])
        seconds = timed(partial(model.predict, x), 9)[1]
        ours = ours or seconds
        print(f"  {name}: {len(x) / seconds:,.0f} rows a second ({seconds / ours:.1f}x)")


def time_and_memory(n_rows: int, device: str) -> tuple[float, float]:
    """Seconds, and the peak of resident megabytes beyond imports and data."""
    grid_of_81(device).fit(*surface(500))
    rows, process, finished = surface(n_rows), psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch() -> None:
        while not finished.wait(0.005):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    _, seconds = timed(lambda: grid_of_81(device).fit(*rows), 3)
    finished.set()
    return seconds, (max(resident) - resident[0]) / 1e6


def scaling(device: str) -> None:
    print("Growth, each in a new process")
    for n_rows in (100_000, 1_000_000):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, megabytes = pool.apply(time_and_memory, (n_rows, device))
        print(f"  {n_rows:,} rows: {seconds:.2f} s, {megabytes:.0f} MB")


def share_of_peak(device: str) -> None:
    x, y = (torch.tensor(values, device=device) for values in surface(100_000))
    network = nf.nn.ANFIS.grid(4, 3, ranges=[(-2, 2)] * 4, dtype=torch.float64).to(device)
    square = torch.rand(2_000, 2_000, dtype=torch.float64, device=device)
    peak = 2 * 2_000**3 / timed(lambda: (square @ square).sum().item(), 5)[1]
    seconds = timed(lambda: normal_equations(network, x, y[:, None])[0].sum().item(), 5)[1]
    # Pairs of sets on each input, times pairs of terms; then the products with the target.
    done = 2 * len(x) * (math.comb(4, 2) ** 4 * math.comb(6, 2) + 81 * 5) / seconds
    print(f"The Gram pass takes {seconds:.3f} s at {done / 1e9:.1f} GFLOPS in float64,")
    print(f"  which is {done / peak:.0%} of a large matrix product's {peak / 1e9:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--device", default="cpu", help="cpu or cuda; peers stay on the CPU")
    options = parser.parse_args()
    print(f"{THREADS} thread(s), {options.device}")
    torch.manual_seed(0)
    mackey_glass(options.shared, options.device)
    large_fit(options.device)
    prediction()
    scaling(options.device)
    share_of_peak(options.device)


if __name__ == "__main__":
    main()
