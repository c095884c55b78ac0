"""Are `auto`'s quantiles calibrated where it matters? Also seasonal totals, and drought.

    python scripts/benchmarks/quantiles.py [--develop] [--tasks NAME ...]

Load is forecast once a day. `--develop` drops the test rows and scores the span before them.
"""

from measuring import SHARED, read  # isort: split

import argparse
import time
import warnings

import pandas as pd

import neurofuzzy as nf

TOMORROW = {"horizon": 24, "issue_time": "09:00", "gap": 14}
WEATHER = {"future": ["temp_f"], "holidays": "US"}


def tasks() -> dict[str, tuple[pd.DataFrame, dict]]:
    found = {
        task.task: (
            read(SHARED / "data" / task.file),
            {"target": task.target, "horizon": task.horizon},
        )
        for task in pd.read_csv(SHARED / "suite.csv").itertuples()
    }
    load, settings = found["load_pjme"]
    daily, monthly = (found[f"flow_wildcat_{step}"][0] for step in ("daily", "monthly"))
    totals = {"target": "flow_cfs", "outlook": ["sum"]}
    return found | {
        "load_pjme": (load, settings | {"issue_time": "08:00"}),
        "isone": (
            read(SHARED / "benchmarks" / "isone.csv.gz"),
            {"target": "value"} | TOMORROW | WEATHER,
        ),
        "rain_daily": (
            read(SHARED / "data" / "river_camels_01022500_daily.csv"),
            {"target": "precip_mm"},
        ),
        "totals_monthly": (monthly, totals | {"horizon": 3}),
        "totals_daily": (daily, totals | {"horizon": 91}),
        "spi_oxford": (found["rain_oxford"][0], {"target": "rain_mm", "spi": 12}),
    }


def calibration(result) -> str:
    rows, metrics = result.forecasts.dropna(), result.metrics
    covered = rows["observed"].between(rows["lower"], rows["upper"])
    below = [
        f"{q['below']:.1%}" + f" to {q['at_or_below']:.1%}" * (q["below"] != q["at_or_below"])
        for q in metrics["quantiles"].values()
    ]
    top = [covered[rows["forecast"] >= rows["forecast"].quantile(p)].mean() for p in (0.8, 0.95)]
    count = rows["origin"].nunique()
    worst = covered.groupby(rows["step"]).mean().min()
    text = (
        f"{count} origins, RMSE {metrics['model']['rmse']:.4g}; below P10, P50, "
        f"P90: {', '.join(below)} (sampling error of P50 {0.5 / count**0.5:.1%}); "
        f"coverage {covered.mean():.1%}, worst step {worst:.1%}, "
        f"top fifth {top[0]:.1%}, top twentieth {top[1]:.1%}; CRPS skill "
        f"{metrics['model']['crps_skill']:.1%}"
    )
    if result.model.spi:
        text += "; baselines' RMSE " + str(
            {k: round(s["rmse"], 3) for k, s in metrics["baselines"].items()}
        )
    for statistic, scores in metrics.get("outlook", {}).items():
        text += f"\n  {statistic}: " + ", ".join(f"{k} {v:.3g}" for k, v in scores.items())
    return text


def main() -> None:
    every = tasks()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--develop", action="store_true")
    parser.add_argument("--tasks", nargs="+", default=list(every))
    options = parser.parse_args()
    warnings.simplefilter("ignore", nf.NeurofuzzyWarning)
    for name in options.tasks:
        table, settings = every[name]
        table = table[: round(0.8 * len(table))] if options.develop else table
        start = time.process_time()
        result = nf.backtest(nf.Forecaster(quantiles=[0.1, 0.5, 0.9], **settings), table)
        print(f"{name}: {calibration(result)}; {time.process_time() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
