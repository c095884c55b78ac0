"""Score a preset on the accuracy suite, beside the peers.

    python scripts/benchmarks/suite.py [--model auto] [--tasks NAME ...] [--peers-python PATH]

The peers' scores come from peer_scores.csv. Given a Python that has statsforecast, neuralforecast,
lightgbm and scikit-learn, they are run afresh instead, so that fit times are from the same run.
"""

from measuring import SHARED, read  # isort: split

import argparse
import io
import os
import subprocess
import tempfile
import time
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

import neurofuzzy as nf


def our_scores(model: str, series: pd.Series, horizon: int, test: float) -> dict[str, float]:
    """The peers' protocol: one fit, then every `horizon`-th origin. Blank rows count in `test`."""
    first_held_back = series.index[len(series) - round(len(series) * test)]
    start = time.process_time()
    result = nf.backtest(nf.preset(model, horizon=horizon), series, first_held_back)
    seconds = time.process_time() - start
    rows = result.forecasts.dropna()
    top = rows[rows["forecast"] >= rows["forecast"].quantile(0.8)]
    return {
        "rmse": result.metrics["model"]["rmse"],
        "coverage": result.metrics["model"]["coverage"],
        "top_fifth": top["observed"].between(top["lower"], top["upper"]).mean(),
        "cpu_s": seconds,
    }


def peer_scores(shared: Path, suite: pd.DataFrame, python: str | None) -> pd.DataFrame:
    if python is None:
        return pd.read_csv(shared / "peer_scores.csv")
    with tempfile.TemporaryDirectory() as folder:
        suite.to_csv(Path(folder) / "suite.csv", index=False)
        command = [os.path.abspath(python), shared / "peers.py", "suite.csv", shared / "data"]
        done = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True)
    return pd.read_csv(io.StringIO(done.stdout))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--tasks", nargs="+")
    parser.add_argument("--peers-python")
    parser.add_argument("--develop", action="store_true", help="use the training rows only")
    options = parser.parse_args()
    shared = options.shared.resolve()
    suite = pd.read_csv(shared / "suite.csv")
    suite = suite[suite["task"].isin(options.tasks or suite["task"])]
    peers = peer_scores(shared, suite, options.peers_python)
    import_module("pytorch_lightning")  # so that no task is timed importing Lightning
    rows = {}
    for task in suite.itertuples():
        table = read(shared / "data" / task.file)
        if options.develop:
            table = table[: round(len(table) * (1 - task.test))]
        ours = our_scores(options.model, table[task.target], task.horizon, task.test)
        theirs = peers[peers["task"] == task.task].set_index("peer")
        rows[task.task] = ours | {
            "best_peer": theirs["rmse"].idxmin(),
            "its_rmse": theirs["rmse"].min(),
            "ratio": ours["rmse"] / theirs["rmse"].min(),
            **{f"{peer}_s": theirs["cpu_s"][peer] for peer in ("lightgbm", "nhits")},
        }
    results = pd.DataFrame.from_dict(rows, orient="index")
    print(peers.pivot(index="task", columns="peer", values="rmse").to_string(), end="\n\n")
    print(results.round(3).to_string())
    print(f"\nGeometric mean of the ratios: {np.exp(np.log(results['ratio']).mean()):.3f}")


if __name__ == "__main__":
    main()
