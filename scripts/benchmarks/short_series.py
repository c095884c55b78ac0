"""`auto` on short and trending series: M3 one series at a time, UK annual temperature, El Nino.

    python scripts/benchmarks/short_series.py [--develop] [--every N] [--tasks NAME ...]

`--develop` drops the test rows and scores the span before them. `--every` takes each Nth M3 series.
"""

from measuring import SHARED  # isort: split

import argparse
import time
import warnings

import numpy as np
import pandas as pd

import neurofuzzy as nf

M3 = {
    "yearly": ("YS", 2.610, 2.695),
    "quarterly": ("QS", 1.119, 1.144),
    "monthly": ("MS", 0.855, 0.863),
}


def m3(group: str, develop: bool, every: int) -> str:
    table = pd.read_csv(SHARED / "benchmarks" / "m3.csv.gz").query("group == @group")
    step, theta, ets = M3[group]
    scores, start = [], time.process_time()
    for _, rows in list(table.groupby("id"))[::every]:
        values, period = rows["value"].to_numpy(), int(rows["period"].iloc[0])
        horizon = int((rows["split"] != "train").sum())
        values = values[:-horizon] if develop else values
        past, outcomes = values[:-horizon], values[-horizon:]
        series = pd.Series(past, pd.date_range(end="2000-01-01", periods=len(past), freq=step))
        found = nf.Forecaster(horizon=horizon).fit(series).predict()
        unit = np.abs(past[period:] - past[:-period]).mean()
        covered = (found["lower"] <= outcomes) & (outcomes <= found["upper"])
        scores.append(((found["forecast"] - outcomes).abs().mean() / unit, covered.mean()))
    mase, coverage = np.mean(scores, axis=0)
    return (
        f"{len(scores)} series, MASE {mase:.3f} (AutoTheta {theta}, AutoETS {ets}), coverage "
        f"{coverage:.1%}, {(time.process_time() - start) / len(scores):.3f} s a series"
    )


def uk(develop: bool) -> str:
    errors = []
    for _, rows in pd.read_csv(SHARED / "benchmarks" / "uk_annual_tmax.csv").groupby("id"):
        series = rows.set_index(pd.to_datetime(rows["time"].astype(str), format="%Y"))["value"]
        series = series[:-10] if develop else series
        forecast = nf.Forecaster(horizon=10).fit(series[:-10]).predict()["forecast"]
        errors.append(np.sqrt(((forecast - series[-10:]) ** 2).mean()))
    return (
        f"{len(errors)} stations, mean RMSE {np.mean(errors):.3f} (AutoTheta 0.517, AutoETS 0.559)"
    )


def elnino(develop: bool) -> str:
    series = nf.load_example("elnino")["sst_c"]
    series = series[: round(0.8 * len(series))] if develop else series
    found = []
    for stride in (12, 1):
        metrics = nf.backtest(nf.Forecaster(horizon=12), series, stride=stride).metrics
        ours, theirs = metrics["model"]["rmse"], metrics["baselines"]["climatology"]["rmse"]
        found.append(f"origins {stride} apart: RMSE {ours:.3f} (climatology {theirs:.3f})")
    return "; ".join(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--develop", action="store_true")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--tasks", nargs="+", default=[*M3, "uk", "elnino"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", nf.NeurofuzzyWarning)
    for task in options.tasks:
        if task in M3:
            found = m3(task, options.develop, options.every)
        else:
            found = {"uk": uk, "elnino": elnino}[task](options.develop)
        print(f"{task}: {found}", flush=True)


if __name__ == "__main__":
    main()
