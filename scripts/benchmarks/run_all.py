"""Rerun every accuracy benchmark, one after another. It takes about an hour.

python scripts/benchmarks/run_all.py [NAME ...]
"""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = [
    "suite",
    "published_series",
    "leaderboard",
    "short_series",
    "short_records",
    "basins",
    "covariates",
    "quantiles",
    "cleaning",
    "pooled",
    "mornings",
    "long_range",
    "plain_tables",
    "anfis",
]


def main() -> int:
    names, failed = sys.argv[1:] or BENCHMARKS, []
    if unknown := set(names) - set(BENCHMARKS):
        raise SystemExit(
            f"There is no benchmark {min(unknown)}. They are: {', '.join(BENCHMARKS)}."
        )
    for name in names:
        print(f"\n== {name}", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        if subprocess.run([sys.executable, script]).returncode:
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}")
    return len(failed)


if __name__ == "__main__":
    sys.exit(main())
