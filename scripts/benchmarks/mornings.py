"""The days after training: a total, late rows, the peak hour, false alarms, and speed.

    python scripts/benchmarks/mornings.py [total] [late] [drift] [speed] [--develop]

`--develop` drops the last fifth of the load records, and scores the end of the rest.
"""

from measuring import SHARED, read  # isort: split

import argparse
import resource
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import neurofuzzy as nf
from neurofuzzy.operations import attention

FOLDER = SHARED / "benchmarks"
TOMORROW = {"horizon": 24, "gap": 14, "issue_time": "09:00", "target": "value"}
DECILES = list(np.linspace(0.1, 0.9, 9).round(1))


def long_table(file: Path) -> dict[str, pd.DataFrame]:
    rows = pd.read_csv(file, parse_dates=["time"], index_col="time", dtype={"id": str})
    return {str(id): own.drop(columns="id") for id, own in rows.groupby("id")}


def total(develop: bool) -> None:
    """ERCOT's eight zones and their sum over three years, of which twenty weeks are held back."""
    zones = {
        id: own["value"] for id, own in long_table(FOLDER / "leaderboard/ercot_1H.csv.gz").items()
    }
    table, n_held_back = pd.DataFrame(zones), 20 * 168
    table = table[: -n_held_back if develop else None][-3 * 8_760 :]
    table["sum"] = table.sum(axis=1, skipna=False)
    for name, horizon in (("pooled", 168), ("pooled", 24), ("ar", 24)):
        model = nf.preset(name, horizon=horizon, quantiles=DECILES)
        free, tied = (
            nf.Panel(model, total=own).backtest(table, n_held_back) for own in (None, "sum")
        )
        ratios = (tied.scores / free.scores)[["rmse", "pinball"]]
        gaps = []
        for result in (free, tied):
            wide = result.forecasts.pivot(index="time", columns="id", values="forecast")
            gaps.append((2 * wide["sum"] - wide.sum(axis=1)).abs().mean())
        print(
            f"{name}, {horizon} hours: mean gap {gaps[0]:.0f} MW, then {gaps[1]:.1g}. Reconciled "
            f"over not: all nine {np.exp(np.log(ratios).mean()).round(3).to_dict()}, the sum "
            f"{ratios.loc['sum'].round(3).to_dict()}, the worst RMSE {ratios['rmse'].max():.3f}",
            flush=True,
        )


def late(develop: bool) -> None:
    """Every third day of a year of ISO New England, issued at 09:00 for the next day."""
    rows = read(FOLDER / "isone.csv.gz")[["value", "temp_f"]]
    rows = rows[: len(rows) * 4 // 5 if develop else None][-3 * 8_760 :]
    model = nf.preset("anfis", future=["temp_f"], outlook=["max"], **TOMORROW).fit(rows[:-8_760])
    origins = rows.index[-8_700:-48][rows.index[-8_700:-48].hour == 9][::3]
    for hours in (0, 2, 8, 24, 48):
        found = []
        for origin in origins:
            known = rows.assign(value=rows["value"][: origin - pd.Timedelta(hours=hours)])
            found.append(model.predict(known, issued=origin.date()).join(rows["value"]))
        table = pd.concat(found)
        rmse = ((table["forecast"] - table["value"]) ** 2).mean() ** 0.5
        print(
            f"{hours} hours late: RMSE {rmse:.0f}, "
            f"width {(table['upper'] - table['lower']).mean():.0f}, coverage "
            f"{table['value'].between(table['lower'], table['upper']).mean():.1%}",
            flush=True,
        )
        if not hours:
            stated = np.mean([own["p_peak"].max() for own in found])
            right = np.mean([own["p_peak"].idxmax() == own["value"].idxmax() for own in found])
            print(f"  the likeliest peak hour: stated {stated:.0%}, right on {right:.0%} of days")


def drift(develop: bool) -> None:
    """Each backtest's first half serves as the run's, and its second as what was issued."""
    rivers = {
        id: own[-4_000:] for id, own in list(long_table(FOLDER / "rivers60.csv.gz").items())[::3]
    }
    zones = {
        id: own[-4 * 8_760 :]
        for id, own in long_table(FOLDER / "leaderboard/ercot_1H.csv.gz").items()
    }
    sets = {"rivers": (rivers, 3, 1, {"future": ["prcp", "temp"]}), "zones": (zones, 24, 24, {})}
    for name, (tables, horizon, stride, options) in sets.items():
        model = nf.preset(
            "anfis", target="value", horizon=horizon, regressor={"epochs": 0}, **options
        )
        forecasts = nf.Panel(model).backtest(tables, 0.5, stride=stride).forecasts
        for factor in (1, 2, 4):
            alarms = [
                alarms_of(own, horizon // stride, factor, len(tables))
                for _, own in forecasts.groupby("id")
            ]
            print(
                f"{name}, with errors times {factor}: named on {np.mean(alarms):.1%} of mornings; "
                f"the median series on {np.median(alarms):.1%}, and one on {max(alarms):.1%}"
            )


def alarms_of(table: pd.DataFrame, stride: int, factor: float, n_series: int) -> float:
    step = table["time"].iloc[0] - table["origin"].iloc[0]
    rows = {
        k: (table[v] - table["origin"].min()) // step
        for k, v in {"origin_row": "origin", "row": "time"}.items()
    }
    table = table.assign(**rows, interval=0.9)
    origins = table["origin_row"].unique()
    tested = table[table["origin_row"].isin(origins[: len(origins) // 2 : stride])]
    table["observed"] = table["forecast"] + factor * (table["observed"] - table["forecast"])
    found = []
    for start in range(len(origins) // 2, len(origins) - 30, 15):
        for count in (7, 30):
            issued = table[table["origin_row"].isin(origins[start : start + count])]
            found.append(bool(list(attention.drift_of(issued, tested, n_series))))
    return float(np.mean(found))


def speed(develop: bool) -> None:
    """The command, for 100 daily gauges with weather. Each of four fitted ones serves 25 ids."""
    tables = dict(list(long_table(FOLDER / "rivers60.csv.gz").items())[:4])
    ids = {f"{id}_{k}": id for id in tables for k in range(25)}
    for name in ("pooled", "anfis", "auto"):
        panel = nf.Panel(
            nf.preset(name, target="value", future=["prcp", "temp"], horizon=3), id="id"
        )
        panel.fit({id: own[-4_400:-740] for id, own in tables.items()})
        panel.packed = {copy: panel.packed[id] for copy, id in ids.items()}
        with tempfile.TemporaryDirectory() as folder:
            model, file = Path(folder, "model.safetensors"), Path(folder, "newer.csv")
            panel.save(model)
            for days in (2, 730):
                newer = {copy: tables[id][-740 : -740 + days + 3] for copy, id in ids.items()}
                newer = {id: own.assign(value=own["value"][:-3]) for id, own in newer.items()}
                pd.concat(newer, names=["id"]).to_csv(file)
                words = [f"run={model}", file, "data.id=id", f"archive={folder}/{days}.sqlite"]
                print(f"{name}, {days} newer days: {cpu_seconds(words):.1f} s of CPU", flush=True)


def cpu_seconds(words: list) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "neurofuzzy", "forecast", *words]
    subprocess.run(command, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (total, late, drift, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*")
    parser.add_argument("--develop", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", nf.NeurofuzzyWarning)
    for task in arguments.tasks or tasks:
        tasks[task](arguments.develop)
