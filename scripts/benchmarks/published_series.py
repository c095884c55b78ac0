"""`auto` on single long series with published results, as means and as medians.

    python scripts/benchmarks/published_series.py [--develop] [--tasks NAME ...]

`--develop` drops each task's test rows and scores the same span before them.
"""

from measuring import SHARED, read  # isort: split

import argparse
import time

import numpy as np
import pandas as pd

import neurofuzzy as nf

# The horizon, the windows, MASE's season, the future covariates, and the outside results.
TASKS = {
    "saugeen_monthly": (12, 7, 12, {}, "TimesFM-2.5 0.714, Chronos-2 0.724"),
    "saugeen_weekly": (8, 20, 1, {}, "TimesFM-2.5 1.248, Chronos-2 1.188"),
    "saugeen_daily": (30, 20, 1, {}, "TimesFM-2.5 2.715, Chronos-2 2.983"),
    "week_ahead_load": (168, 20, 24, {"future": ["temp_f"]}, "TiRex-2 0.469, Chronos-2 0.539"),
    "isone": (24, 365, 24, {"future": ["temp_f"], "holidays": "US"}, "ResNetPlus: MAPE 1.563"),
}


def mase(rows: pd.DataFrame, column: str, series: pd.Series, season: int) -> float:
    """Each window's error is over the seasonal change in the rows before it."""
    unit = series.diff(season).abs().expanding().mean()
    errors = (rows[column] - rows["observed"]).abs().groupby(rows["origin"]).mean()
    return float((errors / unit[errors.index]).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--develop", action="store_true")
    parser.add_argument("--tasks", nargs="+", default=list(TASKS))
    options = parser.parse_args()
    for task in options.tasks:
        horizon, windows, season, covariates, outside = TASKS[task]
        table = read(SHARED / "benchmarks" / f"{task}.csv.gz")
        if options.develop:
            table, windows = table[: -horizon * windows], windows * (1 if covariates else 4)
        model = nf.Forecaster(horizon=horizon, target="value", quantiles=[0.5], **covariates)
        start = time.process_time()
        result = nf.backtest(model, table, table.index[-horizon * windows])
        rows, scores = result.forecasts, result.metrics["model"]
        found = {
            f"MASE of {c}": mase(rows, c, table["value"], season)
            for c in rows
            if c in ("forecast", "q0.5")
        }
        found |= {key: scores[key] or np.nan for key in ("rmse", "mape", "coverage")}
        shown = ", ".join(f"{name} {value:.4g}" for name, value in found.items())
        print(
            f"{task}: {shown}; {time.process_time() - start:.0f} s. Outside: {outside}", flush=True
        )


if __name__ == "__main__":
    main()
