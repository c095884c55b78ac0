"""Month-ahead load and multi-year groundwater, from the command line, beside their competitions.

    python scripts/benchmarks/long_range.py [gefcom [TASK ...] | wells]

Each run's file holds nothing that the competition withheld. GEFCom2014's twelve tasks take about
six minutes, and the four wells about two.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import SHARED

# isort: split
import numpy as np
import pandas as pd

BENCHMARKS = SHARED / "benchmarks"
LEVELS = np.arange(1, 100) / 100
WELL_COVARIATES = ["prcp", "temp", "pet", "stage"]


def simulated(table: pd.DataFrame, *settings: str) -> tuple[pd.DataFrame, str]:
    """The `forecast.csv` of one `train` command, by time, and how long the command took."""
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder) / "table.csv", Path(folder) / "run"
        table.to_csv(file, index=False)
        command = [sys.executable, "-m", "neurofuzzy", "train", str(file), f"out={out}"]
        start, cpu = time.perf_counter(), children_cpu()
        done = subprocess.run(
            [*command, "model=simulation", "data.target=value", *settings],
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            sys.exit(done.stderr)
        took = f"{time.perf_counter() - start:.0f} s, {children_cpu() - cpu:.0f} s of CPU"
        return pd.read_csv(out / "forecast.csv", index_col="time", parse_dates=True), took


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def gefcom(tasks: list[int]) -> None:
    table = pd.read_csv(BENCHMARKS / "gefcom2014.csv.gz", parse_dates=["time"])
    losses = []
    for task in tasks:
        month = table[table["task"] == task].set_index("time")["value"]
        forecast, took = simulated(
            table.loc[table["time"] < month.index[0], ["time", "value", "temp_f"]],
            *("data.future=[temp_f]", "data.holidays=US", "scenarios=history", "quantiles=99"),
            f"horizon={len(month)}",
        )
        forecast = forecast.loc[month.index]
        errors = month.to_numpy()[:, None] - forecast[[f"q{q:g}" for q in LEVELS]].to_numpy()
        losses.append(np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean())
        held = month.between(forecast["lower"], forecast["upper"]).mean()
        print(f"task {task:2}: pinball {losses[-1]:5.2f}, 90% holds {held:.0%}; {took}", flush=True)
    print(f"GEFCom2014, mean pinball loss: {np.mean(losses):.2f}")
    print("  on tasks 4 to 15, each task's first, second and third places: 6.74, 7.16, 7.34")
    print("  Xie, a top-five team: 7.94; the organisers' benchmark: 15.58")


def wells() -> None:
    table = pd.read_csv(BENCHMARKS / "groundwater.csv.gz", parse_dates=["time"])
    teams = pd.read_csv(BENCHMARKS / "published" / "gw_challenge.csv")
    teams = teams.pivot(index="team", columns="well", values="nse")[table["id"].unique()]
    scores = []
    for well, rows in table.groupby("id"):
        heads = rows[rows["split"] == "test"].set_index("time")["value"].dropna()
        given = rows.assign(value=rows["value"].where(rows["split"] == "train"))
        covariates = [name for name in WELL_COVARIATES if rows[name].notna().any()]
        horizon = (heads.index[-1] - given.dropna(subset="value")["time"].max()).days
        forecast, took = simulated(
            given[["time", "value", *covariates]],
            *(f"data.future=[{','.join(covariates)}]", f"horizon={horizon}", "interval=0.95"),
        )
        forecast = forecast.loc[heads.index]
        scores.append(1 - ((heads - forecast["forecast"]) ** 2).mean() / heads.var(ddof=0))
        held = heads.between(forecast["lower"], forecast["upper"]).mean()
        print(
            f"{well:12} NSE {scores[-1]:.3f} (best team {teams[well].max():.3f}), "
            f"95% holds {held:.0%}; {took}",
            flush=True,
        )
    print(f"Groundwater, mean NSE: {np.mean(scores):.3f}")
    print(f"  the best team that entered all four wells: {teams.dropna().mean(axis=1).max():.3f}")
    print(f"  each well's best team: {teams.max().mean():.3f}")


if __name__ == "__main__":
    which, *tasks = sys.argv[1:] or ["both"]
    if which != "wells":
        gefcom([int(task) for task in tasks] or list(range(4, 16)))
    if which != "gefcom":
        wells()
