"""Time SelectInputs against the same greedy search through scikit-learn's mutual information.

Exits with status 1 unless it is 10 times faster, with a downstream RMSE at most 2% higher.
At full size, scikit-learn's side takes many minutes.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.feature_selection import mutual_info_regression
from sklearn.linear_model import LinearRegression
from sklearn.metrics import root_mean_squared_error
from threadpoolctl import threadpool_limits

from neurofuzzy.features.transformers.selection import SelectInputs

LOAD = Path(__file__).resolve().parents[3] / "shared/data/load_pjme_hourly_2005_2007.csv"


def select_with_neurofuzzy(X: np.ndarray, y: np.ndarray, n_inputs: int) -> list[int]:
    return SelectInputs(n_inputs).fit(X, y).positions_


def select_with_scikit_learn(X: np.ndarray, y: np.ndarray, n_inputs: int) -> list[int]:
    weight = SelectInputs().redundancy
    relevance = mutual_info_regression(X, y, random_state=0)
    shared = np.zeros(X.shape[1])
    chosen = [int(relevance.argmax())]
    while len(chosen) < n_inputs:
        rest = np.setdiff1d(np.arange(X.shape[1]), chosen)
        shared[rest] += mutual_info_regression(X[:, rest], X[:, chosen[-1]], random_state=0)
        score = relevance[rest] - weight * shared[rest] / len(chosen)
        chosen.append(int(rest[score.argmax()]))
    return chosen


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--file", type=Path, default=LOAD, help="a CSV file, the series last")
    parser.add_argument("--rows", type=int, default=20_000, help="training rows")
    parser.add_argument("--lags", type=int, default=200, help="candidate lags")
    parser.add_argument("--inputs", type=int, default=30, help="lags to choose")
    options = parser.parse_args()
    if not options.file.is_file():
        print(f"Skipped: {options.file} is absent. Name a series with --file.")
        return 0
    series = pd.read_csv(options.file).iloc[:, -1].ffill().dropna().to_numpy()
    if options.rows + options.lags >= len(series) or options.inputs > options.lags:
        parser.error(f"need rows + lags below {len(series)}, and no more inputs than lags")
    windows = sliding_window_view(series, options.lags + 1)
    X, y = windows[:, -2::-1], windows[:, -1]
    train, test = slice(options.rows), slice(options.rows, None)

    seconds, errors = [], []
    for select in (select_with_neurofuzzy, select_with_scikit_learn):
        start = time.process_time()
        chosen = select(X[train], y[train], options.inputs)
        seconds.append(time.process_time() - start)
        model = LinearRegression().fit(X[train, chosen], y[train])
        errors.append(root_mean_squared_error(y[test], model.predict(X[test, chosen])))
        print(f"{select.__name__}: {seconds[-1]:.2f} CPU s, RMSE {errors[-1]:.2f}")
        print(f"  lags {sorted(position + 1 for position in chosen)}", flush=True)
    speedup, excess = seconds[1] / seconds[0], errors[0] / errors[1] - 1
    print(f"{speedup:.0f} times faster (target 10); RMSE {excess:+.2%} (target at most +2%)")
    return 0 if speedup >= 10 and excess <= 0.02 else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
