"""Compare read_table with pandas.read_csv plus date parsing, in CPU seconds.

Usage: python scripts/benchmarks/reader.py [--rows 1000000] [--repeats 3] [--series 2000]
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.reading.table import read_table, read_tables


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    durations = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        durations.append(time.process_time() - start)
    return min(durations)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def write_forms(folder: Path, n_rows: int) -> dict[str, tuple[Path, dict[str, Any]]]:
    """Each form's file, and the options with which pandas reads it."""
    times = pd.date_range("2000-01-01", periods=n_rows, freq="10min", name="time")
    values = np.random.default_rng(0).gamma(2, 500, (n_rows, 2)).round(3)
    frame = pd.DataFrame(values, times, ["load", "flow"])
    european = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    forms = {
        "ISO": (frame, {}),
        "ISO, CRLF": (frame, {"lineterminator": "\r\n"}),
        "ISO with gaps": (frame.drop(times[5::1000]), {}),
        "ISO with offset": (frame.tz_localize("+03:30"), {}),
        "day first, decimal comma": (frame, european),
    }
    files = {}
    for number, (name, (table, options)) in enumerate(forms.items()):
        path = folder / f"{number}.csv"
        table.to_csv(path, **options)
        files[name] = path, european if options is european else {}
    return files


def compare_with_pandas(folder: Path, n_rows: int, repeats: int) -> None:
    for name, (path, options) in write_forms(folder, n_rows).items():
        ours = partial(read_table, path)
        theirs = partial(pd.read_csv, path, parse_dates=["time"], **options)
        seconds, reference = cpu_seconds(ours, repeats), cpu_seconds(theirs, repeats)
        print(
            f"{n_rows:>9,} rows  {name:<25} {seconds:5.2f} s  pandas {reference:5.2f} s  "
            f"ratio {seconds / reference:3.1f}  peak {peak_megabytes(ours):4.0f} MB"
        )


def time_long_table(folder: Path, n_series: int) -> None:
    months = pd.date_range("2010-01-01", periods=120, freq="MS")
    index = pd.MultiIndex.from_product([range(n_series), months], names=["unique_id", "ds"])
    path = folder / "long.csv"
    pd.DataFrame({"y": np.random.default_rng(0).random(len(index)).round(3)}, index).to_csv(path)
    seconds = cpu_seconds(lambda: [build() for _, build in read_tables(path, id="unique_id")], 1)
    print(f"{n_series:>9,} series of 120 months: {seconds:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--series", type=int, default=2000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for share in (4, 1):
            compare_with_pandas(Path(folder), arguments.rows // share, arguments.repeats)
            time_long_table(Path(folder), arguments.series // share)


if __name__ == "__main__":
    main()
