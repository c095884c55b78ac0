"""How much the cleaner changes on real series, and how often a linear model is told it has drifted.

    python scripts/benchmarks/cleaning.py [--list] [--plots FOLDER]

The cleaner learns from the first 80% of each series and then passes over all of it, as in a
backtest. `--list` prints every change, and `--plots` draws each series that has one.
"""

from measuring import SHARED  # isort: split

import argparse
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy.errors import NeurofuzzyError
from neurofuzzy.forecast.uncertainty.distribution import Issued
from neurofuzzy.forecast.uncertainty.drift import persistent_errors
from neurofuzzy.plots.cleaning import changes_figure

DATA, BENCHMARKS = SHARED / "data", SHARED / "benchmarks"
FILES = {
    "iran_babolsar_monthly": ("rain_mm", []),
    "uk_oxford_monthly": ("rain_mm", ["tmax_c"]),
    "river_wildcat_daily": (None, []),
    "river_camels_01022500_daily": ("flow_cfs", ["precip_mm", "tmax_c"]),
    "load_pjme_hourly_2005_2007": (None, []),
    "load_victoria_halfhourly_2012_2014": ("demand", ["temp_c", "holiday"]),
}


def real_series() -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The set, the series' name, and a table of its target and then its covariates."""
    for name, (target, covariates) in FILES.items():
        table = nf.read_table(DATA / f"{name}.csv")
        yield "stations", name, table[[target or table.columns[0], *covariates]]
    yield "stations", "jalali_well", nf.read_table(SHARED / "files" / "jalali_well.csv").iloc[:, :1]
    for name in ("isone", "gefcom2014", "saugeen_daily", "saugeen_weekly", "saugeen_monthly"):
        table = pd.read_csv(BENCHMARKS / f"{name}.csv.gz", index_col="time", parse_dates=True)
        yield "long series", name, table.filter(["value", "temp_f"]).dropna(subset="value")
    for name in ("rivers60", "groundwater"):
        table = pd.read_csv(BENCHMARKS / f"{name}.csv.gz", index_col="time", parse_dates=True)
        for id, rows in table.groupby("id"):
            yield name, str(id), rows.filter(["value", "prcp", "temp"])
    for file in sorted((BENCHMARKS / "leaderboard").glob("*.csv.gz")):
        table = pd.read_csv(file, index_col="time", parse_dates=True)
        for id, rows in table.groupby("id"):
            yield (
                "fev-bench",
                f"{file.name.partition('.')[0]} {id}".replace("/", " "),
                rows[["value"]],
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--list", action="store_true")
    parser.add_argument("--plots", type=Path)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    totals: dict[str, Counter] = defaultdict(Counter)
    for group, name, table in real_series():
        target, *covariates = table.columns
        model = nf.Forecaster(
            Ridge(), [nf.Lags(keep=8), nf.Calendar()], target=target, past=covariates
        )
        try:
            pipeline = nf.backtest(model, table).model.pipeline_
        except NeurofuzzyError as error:
            print(f"{name}: {error}")
            continue
        history = pipeline.history
        changes, findings = pipeline.changes(history), pipeline.findings(history)
        origins = pipeline.errors.calibration_origins(history, len(history) - 1)
        recent = Issued(history, origins, pipeline.distribution(history, origins).mean)
        totals[group].update(
            series=1,
            values=int(table.count().sum()),
            flat=int(np.count_nonzero(findings.flat_lengths)),
            origins=len(origins),
            drifted=int(persistent_errors(pipeline.errors, recent, origins).any(axis=1).sum()),
        )
        totals[group].update(changes["kind"])
        if len(changes) and options.list:
            print(f"{name}\n{changes.to_string(header=False, index=False, max_rows=6)}")
        if options.list and (is_flat := findings.flat_lengths > 0).any():
            print(f"{name}: flat at {is_flat.sum()} rows, on {np.unique(history.values[is_flat])}")
        if len(changes) and options.plots:
            changes_figure(history, changes).savefig(options.plots / f"{name}.png")
    print(pd.DataFrame(totals).T.fillna(0).astype(int).to_string())


if __name__ == "__main__":
    main()
