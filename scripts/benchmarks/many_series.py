"""Time `neurofuzzy train model=anfis` on many monthly series, and watch the parent's memory.

python scripts/benchmarks/many_series.py [--series 200] [--jobs 2]
"""

from measuring import timed  # isort: split

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from scipy.signal import lfilter

N_MONTHS = 360


def long_table(n_series: int) -> pd.DataFrame:
    """An annual cycle plus AR(1) noise, at a level of each series' own."""
    rng = np.random.default_rng(0)
    months = pd.date_range("1990-01-01", periods=N_MONTHS, freq="MS")
    noise = lfilter([0.2], [1, -0.6], rng.normal(size=(n_series, N_MONTHS)))
    cycle = np.sin(2 * np.pi * (np.arange(N_MONTHS) / 12 + rng.random((n_series, 1))))
    values = rng.uniform(10, 100, (n_series, 1)) * (3 + cycle + noise)
    index = pd.MultiIndex.from_product([range(n_series), months], names=["unique_id", "ds"])
    return pd.DataFrame({"y": values.ravel().round(2)}, index)


def peak_megabytes(command: list[str]) -> float:
    """Run the command. Its workers' memory is not counted."""
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak / 1e6


def measure(n_series: int, jobs: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        table, out = Path(folder) / "series.csv", Path(folder) / "run"
        long_table(n_series).to_csv(table)
        words = ["train", str(table), "model=anfis", f"jobs={jobs}", f"out={out}"]
        peak, seconds = timed(partial(peak_megabytes, [sys.executable, "-m", "neurofuzzy", *words]))
        files = [table, *(file for file in out.rglob("*") if file.is_file())]
        return {
            "series": n_series,
            "jobs": jobs,
            "seconds": seconds,
            "per_series": seconds / n_series,
            "parent_mb": peak,
            "table_and_results_mb": sum(file.stat().st_size for file in files) / 1e6,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    n, jobs = options.series, options.jobs
    results = pd.DataFrame([measure(n, 1), measure(n, jobs), measure(10 * n, jobs)])
    print(results.round(3).to_string(index=False))
    print(f"\n{jobs} jobs are {results['seconds'][0] / results['seconds'][1]:.2f} times as fast.")


if __name__ == "__main__":
    main()
