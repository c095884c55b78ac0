"""ANFIS beside boosted trees on five standard tables, and its learners beside each other.

    python scripts/benchmarks/plain_tables.py [tables] [bags] [noisy] [optimizers]

With no part named, all four run. OMP_NUM_THREADS sets the threads, 1 by default.
"""

from measuring import SHARED  # isort: split

import argparse
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.datasets import load_diabetes
from sklearn.ensemble import HistGradientBoostingRegressor

import neurofuzzy as nf

Split = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]

N_SPLITS = {"concrete": 4, "energy": 4, "yacht": 4, "airfoil": 4, "power-plant": 1}
trees = partial(
    HistGradientBoostingRegressor,
    max_iter=500,
    learning_rate=0.05,
    min_samples_leaf=5,
    early_stopping=False,
)


def splits(shared: Path, name: str) -> Iterator[Split]:
    folder = shared / "benchmarks" / "tables"
    rows = pd.read_csv(folder / f"{name}.csv.gz").to_numpy(float)
    listed = pd.read_csv(folder / f"{name}_test_rows.csv.gz")
    for split in range(N_SPLITS[name]):
        test = listed.loc[listed["split"] == split, "row"].to_numpy()
        train = np.random.default_rng(split).permutation(np.delete(rows, test, axis=0))
        yield train[:, :-1], train[:, -1], rows[test, :-1], rows[test, -1]


def scored(make: Callable[[], Any], cases: list[Split]) -> tuple[float, float, list[Any]]:
    """The mean RMSE, the mean CPU seconds of a fit, and the models."""
    start = time.process_time()
    models = [make().fit(x, y) for x, y, _, _ in cases]
    seconds = (time.process_time() - start) / len(cases)
    errors = [model.predict(x) - y for model, (_, _, x, y) in zip(models, cases, strict=True)]
    return float(np.mean([np.sqrt(np.mean(e**2)) for e in errors])), seconds, models


@cache
def trees_on(shared: Path, name: str) -> tuple[float, float]:
    return scored(trees, list(splits(shared, name)))[:2]


def beside_trees(shared: Path, n_bags: int) -> None:
    print(f"ANFISRegressor(n_bags={n_bags}): test RMSE and CPU seconds, beside the trees'")
    ratios = []
    for name in N_SPLITS:
        cases = list(splits(shared, name))
        theirs, their_seconds = trees_on(shared, name)
        ours, seconds, models = scored(partial(nf.ANFISRegressor, n_bags=n_bags), cases)
        ratios.append(ours / theirs)
        line = f"  {name}: {ours:.3g} / {theirs:.3g} = {ratios[-1]:.3f}; "
        line += f"{seconds:.2f} s / {their_seconds:.2f} s = {seconds / their_seconds:.1f}"
        if n_bags == 1:
            rules = [model.network_.firing.rules for model in models]
            strengths = [m.firing_strengths(x) for m, (x, *_) in zip(models, cases, strict=True)]
            alike = max(np.triu(np.atleast_2d(np.corrcoef(s.T)), 1).max() for s in strengths)
            conditions = np.mean([len(rule) for system in rules for rule in system])
            line += f"; {[len(system) for system in rules]} rules of {conditions:.1f} conditions"
            line += f", correlated up to {alike:.2f}"
        print(line, flush=True)
    print(f"  geometric mean: {gmean(ratios):.3f}")


def noisy_sets() -> dict[str, list[Split]]:
    def made(n_rows: int, n_inputs: int, target: Callable[..., np.ndarray]) -> list[Split]:
        cases = []
        for seed in range(4):
            generator = np.random.default_rng(seed)
            x = generator.uniform(-1, 1, (n_rows + 3_000, n_inputs))
            y = target(x.T, generator.normal(size=len(x)), generator.standard_t(3, len(x)))
            cases.append((x[:n_rows], y[:n_rows], x[n_rows:], y[n_rows:]))
        return cases

    x, y = load_diabetes(return_X_y=True)
    folds = [np.arange(len(x)) % 4 == k for k in range(4)]
    return {
        "plane": made(300, 8, lambda x, e, _: np.linspace(1, 0, 8) @ x + e),
        "wave": made(150, 3, lambda x, e, _: np.sin(3 * x[0]) + x[1] + 0.8 * e),
        "product": made(600, 10, lambda x, e, _: 2 * x[0] * x[1] + x[2] ** 2 + x[3] + e),
        "heavy tails": made(600, 5, lambda x, _, t: np.tanh(3 * x[0]) * x[1] + x[2] + 0.7 * t),
        "noise alone": made(300, 6, lambda x, e, _: e),
        "diabetes": [(x[~test], y[~test], x[test], y[test]) for test in folds],
    }


def noisy() -> None:
    print("Noisy targets: the default's RMSE over that of hybrid learning on c-means")
    ratios = []
    for name, cases in noisy_sets().items():
        hybrid = partial(nf.ANFISRegressor, learning="hybrid", ordered=True)
        ratios.append(scored(nf.ANFISRegressor, cases)[0] / scored(hybrid, cases)[0])
        print(f"  {name}: {ratios[-1]:.3f}", flush=True)
    print(f"  geometric mean: {gmean(ratios):.3f}")


def optimizers(shared: Path) -> None:
    print("Hybrid learning of 6 rules, 40 epochs, on the first split: test RMSE (CPU seconds)")
    for name in ("concrete", "energy", "yacht", "airfoil"):
        cases, results = [next(splits(shared, name))], []
        for optimizer in ("none", "lbfgs", "pso", "ga"):
            settings = {"epochs": 0} if optimizer == "none" else {"optimizer": optimizer}
            error, seconds, _ = scored(
                partial(nf.ANFISRegressor, 6, **{"epochs": 40} | settings), cases
            )
            results.append(f"{optimizer} {error:.3g} ({seconds:.1f})")
        print(f"  {name}: {', '.join(results)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--shared", type=Path, default=SHARED)
    options = parser.parse_args()
    parts = {
        "tables": partial(beside_trees, options.shared, 1),
        "bags": partial(beside_trees, options.shared, 5),
        "noisy": noisy,
        "optimizers": partial(optimizers, options.shared),
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"{unknown.pop()} is not one of {', '.join(parts)}")
    nf.ANFISRegressor(2).fit(np.eye(9), np.arange(9))  # imports are no part of a fit's time
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
