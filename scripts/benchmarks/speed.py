"""The time and memory of the default model.

    python scripts/benchmarks/speed.py [--peers PYTHON] [--tasks NAME ...]

`--peers` is a Python that has statsforecast. Each job is a process of its own. A backtest is timed
after its imports, and a command as a whole.
"""

from measuring import SHARED, read  # isort: split

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

BACKTEST = """
import json, time, pandas as pd, pytorch_lightning, neurofuzzy as nf
table = pd.read_csv({file!r}, index_col=0, parse_dates=True)
model, backtest = nf.Forecaster(**{settings!r}), nf.backtest
start = time.process_time()
rmse = backtest(model, table, {test!r}).metrics["model"]["rmse"]
print(json.dumps([time.process_time() - start, rmse]))
"""
AUTO_ETS = """
import time, pandas as pd
from statsforecast.models import AutoETS
rain = pd.read_csv({rain!r})["rain_mm"].dropna().to_numpy()
m3 = pd.read_csv({m3!r}).query("group == 'monthly' and split == 'train'")
m3 = [rows["value"].to_numpy() for _, rows in m3.groupby("id")][::10]
AutoETS(12).fit(m3[0])
for name, series in (("monthly", [rain[: len(rain) * 4 // 5]]), ("every tenth of M3 monthly", m3)):
    start = time.process_time()
    for values in series:
        AutoETS(12).fit(values).predict(18, level=[90])
    print(f"AutoETS, {{name}}: {{(time.process_time() - start) / len(series):.3f}} s a series")
"""
RAIN = SHARED / "data" / "iran_babolsar_monthly.csv"


def backtest(file: Path, test: object, **settings: object) -> str:
    script = BACKTEST.format(file=str(file), test=test, settings=settings)
    printed = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", script], cwd=file.parent
    )
    seconds, rmse = json.loads(printed)
    return f"{seconds:.2f} s of CPU, RMSE {rmse:.5g}"


def command(file: Path, *words: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        line = [sys.executable, "-m", "neurofuzzy", "train", str(file), *words, "out=run"]
        process = subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit(f"{line} failed.")
        rmse = json.loads(Path(folder, "run", "metrics.json").read_text())["model"]["rmse"]
    return f"{seconds:.1f} s, {usage.ru_maxrss / 1024**2:.2f} GB, RMSE {rmse:.5g}"


def long_load(path: Path) -> Path:
    """140,000 hours: PJM's whole weeks repeated, under slow random changes so that none recurs."""
    load = read(SHARED / "data" / "load_pjme_hourly_2005_2007.csv")["load_mw"].interpolate()
    values = np.resize(load.to_numpy()[: 156 * 168], 140_000)
    noise = lfilter([0.004], [1, -0.99], np.random.default_rng(0).normal(size=len(values)))
    times = pd.date_range(load.index[0], periods=len(values), freq="h", name="time")
    pd.Series(values * np.exp(noise), times, name="load").round(1).to_csv(path)
    return path


def many_monthly(path: Path) -> Path:
    m3 = pd.read_csv(SHARED / "benchmarks" / "m3.csv.gz").query("group == 'monthly'")
    m3 = m3[m3["id"].isin(m3.groupby("id").size().loc[lambda n: n > 120].index[:200])]
    dates = pd.date_range("1980-01-01", periods=m3["time"].max() + 1, freq="MS")
    m3.assign(time=dates[m3["time"]])[["id", "time", "value"]].to_csv(path, index=False)
    return path


def main() -> None:
    weather = {"horizon": 24, "target": "value", "future": ["temp_f"], "holidays": "US"}
    isone = SHARED / "benchmarks" / "isone.csv.gz"
    jobs = {
        "monthly": lambda _: backtest(RAIN, 0.2, target="rain_mm"),
        "isone": lambda _: backtest(isone, "2006-01-01", **weather),
        "many": lambda file: command(many_monthly(file), "data.id=id", "model=anfis"),
        "hourly": lambda file: command(long_load(file), "horizon=24"),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers")
    parser.add_argument("--tasks", nargs="+", default=list(jobs))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for task in options.tasks:
            print(f"{task}: {jobs[task](Path(folder, 'table.csv'))}", flush=True)
    if options.peers:
        script = AUTO_ETS.format(rain=str(RAIN), m3=str(SHARED / "benchmarks" / "m3.csv.gz"))
        subprocess.run([options.peers, "-c", script], check=True)


if __name__ == "__main__":
    main()
