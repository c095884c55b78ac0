"""Two commands at once beside one alone, with no thread count set. Run it on an idle machine.

    python scripts/benchmarks/threads.py [--python OTHER/.venv/bin/python]

The target is that two at once take at most 1.3 times as long as one, on two or more cores.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
JOBS = {
    "auto, monthly": [DATA / "iran_babolsar_monthly.csv", "data.target=rain_mm", "horizon=3"],
    "anfis, daily": [DATA / "river_wildcat_daily.csv", "data.target=flow_cfs", "model=anfis"],
    "mlp, monthly": [DATA / "uk_oxford_monthly.csv", "data.target=tmax_c", "model=mlp"],
    # Large enough for every thread, so two of these must share the cores that one has.
    "anfis, hourly": [DATA / "load_pjme_hourly_2005_2007.csv", "model=anfis", "horizon=24"],
}


def seconds_for(n_commands: int, command: list, threads: str | None) -> float:
    environment = {name: v for name, v in os.environ.items() if not name.endswith("_NUM_THREADS")}
    environment |= {"OMP_NUM_THREADS": threads} if threads else {}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        running = [
            subprocess.Popen([*command, f"out={k}"], cwd=folder, env=environment, **quiet)
            for k in range(n_commands)
        ]
        statuses = [process.wait() for process in running]
        if any(statuses):
            raise SystemExit(f"This failed: {' '.join(map(str, command))}")
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable, help="of the checkout to measure")
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--only", default="", help="a part of the jobs' names")
    options = parser.parse_args()
    print(f"{'job':<15}{'one thread':>12}{'alone':>9}{'two at once':>13}{'ratio':>7}")
    for name, words in JOBS.items():
        if options.only not in name:
            continue
        command = [os.path.abspath(options.python), "-m", "neurofuzzy", "train", *words]
        one_thread, alone, together = (
            statistics.median(seconds_for(count, command, threads) for _ in range(options.repeats))
            for count, threads in ((1, "1"), (1, None), (2, None))
        )
        ratio = together / alone
        print(f"{name:<15}{one_thread:>10.1f} s{alone:>7.1f} s{together:>11.1f} s{ratio:>7.2f}")


if __name__ == "__main__":
    main()
