"""Months of hourly load rather than years, and the time that two slow jobs take.

    python scripts/benchmarks/short_records.py [load] [season] [time]

`load` backtests 14 months of ISO New England from three starts, and `season` five months from
February, of which June is held back. Both are issued at 09:00 for the next day.
"""

from measuring import SHARED, read  # isort: split

import sys
import time
import warnings
from importlib import import_module

import pandas as pd

import neurofuzzy as nf

TOMORROW = {"horizon": 24, "gap": 14, "issue_time": "09:00", "target": "value"}
FOLDER = SHARED / "benchmarks"


def compare(start: str, months: int) -> None:
    last = pd.Timestamp(start) + pd.DateOffset(months=months, hours=-1)
    rows, found = read(FOLDER / "isone.csv.gz")[start:last], []
    for name in ("auto", "anfis"):
        model = nf.preset(name, future=["temp_f"], holidays="US", **TOMORROW)
        scores = nf.backtest(model, rows).metrics["model"]
        found.append(f"{name} RMSE {scores['rmse']:.0f}, coverage {scores['coverage']:.1%}")
    print(f"{months} months from {start}: {'; '.join(found)}", flush=True)


def load() -> None:
    for start in ("2003-05", "2004-05", "2004-11"):
        compare(start, 14)


def season() -> None:
    for start in ("2004-02", "2005-02"):
        compare(start, 5)


def series_of(task: str) -> pd.DataFrame:
    rows = pd.read_csv(FOLDER / "leaderboard" / f"{task}.csv.gz", parse_dates=["time"])
    return rows[rows["id"] == rows["id"].iloc[0]].drop(columns="id").set_index("time")


def timing() -> None:
    days = series_of("uci_air_quality_1H").resample("D").mean().interpolate()[:250]
    jobs = {
        "auto on 250 days with 3 covariates, 28 ahead": (
            nf.Forecaster(horizon=28, target="value", future=["temp_c", "rh", "ah"]),
            days,
        ),
        "ar on 3 years of hours, 168 ahead": (
            nf.preset("ar", horizon=168),
            series_of("ercot_1H")["value"][:26_280],
        ),
    }
    import_module("pytorch_lightning")  # so that no job is timed importing it
    for name, (model, rows) in jobs.items():
        start = time.process_time()
        model.fit(rows)
        print(f"{name}: {time.process_time() - start:.1f} s of CPU", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", nf.NeurofuzzyWarning)
    tasks = {"load": load, "season": season, "time": timing}
    for task in sys.argv[1:] or tasks:
        tasks[task]()
