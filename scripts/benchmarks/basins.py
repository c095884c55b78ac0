"""`auto` on each basin of rivers60 alone, beside persistence: does any forecast explode?

    python scripts/benchmarks/basins.py [--develop] [--every N] [--basins ID ...]

`--develop` scores the last four training years instead of the test years.
"""

from measuring import SHARED  # isort: split

import argparse
import warnings

import numpy as np
import pandas as pd

import neurofuzzy as nf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--develop", action="store_true")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--basins", nargs="+")
    parser.add_argument("--weather", nargs="+", default=["future", "past"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", nf.NeurofuzzyWarning)
    rivers = pd.read_csv(SHARED / "benchmarks" / "rivers60.csv.gz", parse_dates=["time"])
    rivers = rivers[rivers["time"] < "1994-10-01"] if options.develop else rivers
    for weather in options.weather:
        ratios = {}
        for id in options.basins or rivers["id"].unique()[:: options.every]:
            table = rivers[rivers["id"] == id].drop(columns="id").set_index("time")
            model = nf.Forecaster(
                horizon=3, target="value", interval=None, **{weather: ["prcp", "temp"]}
            )
            test = "1990-10-01" if options.develop else "1994-10-01"
            metrics = nf.backtest(model, table, test, stride=1).metrics
            ratios[id] = metrics["model"]["rmse"] / metrics["last_value_rmse"]
        worst = pd.Series(ratios).nlargest(3).round(3).to_dict()
        mean = np.exp(np.log(list(ratios.values())).mean())
        print(f"{weather} weather, RMSE over persistence's: {mean:.3f}; worst {worst}", flush=True)


if __name__ == "__main__":
    main()
