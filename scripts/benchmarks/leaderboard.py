"""Twelve tasks of fev-bench, beside Chronos-2.

    python scripts/benchmarks/leaderboard.py [TASK ...] [--develop] [--model NAME] [--years N]
        [--batch-size N]

One series gets `auto`, and several get `pooled`. Each of a task's last windows is forecast from the
rows before it, and the model is fitted again whenever those have grown by a quarter. `--develop`
drops those windows and scores earlier ones. The first fit has at most `--years` of hours.
"""

from measuring import SHARED  # isort: split

import argparse
import resource
import time
import warnings
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

import neurofuzzy as nf

FOLDER = SHARED / "benchmarks" / "leaderboard"
DECILES = np.linspace(0.1, 0.9, 9).round(1)
GROWTH_BEFORE_A_REFIT = 1.25


def tables_of(task: Any) -> dict[str, pd.DataFrame]:
    """Each series on the times of all, with the target first and no gap in a covariate."""
    rows = pd.read_csv(FOLDER / f"{task.name}.csv.gz", parse_dates=["time"], dtype={"id": str})
    times, future = np.unique(rows["time"]), task.future.split(";") if task.future else []
    tables = {}
    for id, own in rows.set_index("time").groupby("id"):
        own = own.reindex(times)
        tables[str(id)] = own[["value"]].join(own[future].ffill().bfill())
    return tables


def known_at(table: pd.DataFrame, first: int, cut: int, horizon: int) -> pd.DataFrame:
    if table.shape[1] == 1:
        return table[first:cut]
    return table[first : cut + horizon].assign(value=table["value"][first:cut])


def window_score(quantiles: pd.DataFrame, target: pd.Series, cut: int, task: Any) -> dict | None:
    """A step with no forecast counts as if the last value had been repeated."""
    past, outcomes = target[:cut], target[cut : cut + task.horizon].dropna()
    unit = past.diff(task.season).abs().mean()
    if outcomes.empty or not unit > 0:
        return None
    found = quantiles.reindex(outcomes.index).fillna(past.dropna().iloc[-1]).to_numpy()
    errors = outcomes.to_numpy()[:, None] - found
    return {
        "SQL": 2 * (errors * (DECILES - (errors < 0))).mean() / unit,
        "P10 to P90": np.mean((errors[:, 0] >= 0) & (errors[:, -1] <= 0)),
    }


def task_score(task: Any, options: argparse.Namespace) -> pd.Series:
    tables, horizon, count = tables_of(task), task.horizon, task.windows
    target, *future = next(iter(tables.values())).columns
    end = len(next(iter(tables.values())))
    if options.develop:
        end -= count * horizon
        count = min(count, end // horizon // 2)
    cuts = range(end - count * horizon, end, horizon)
    first = max(cuts[0] - round(8_760 * options.years), 0)
    name = options.model or ("pooled" if len(tables) > 1 else "auto")
    panel = nf.Panel(nf.preset(name, horizon=horizon, target=target, future=future or None))
    if options.batch_size:
        panel.forecaster.set_params(regressor__batch_size=options.batch_size)
    scores, n_fitted, seconds = [], 0, []
    for cut in cuts:
        known = {id: known_at(table, first, cut, horizon) for id, table in tables.items()}
        if cut > GROWTH_BEFORE_A_REFIT * n_fitted:
            start = time.process_time()
            panel.fit(known)
            seconds.append(time.process_time() - start)
            n_fitted = cut
        forecasts = panel.predict(known, quantiles=list(DECILES)).set_index("time")
        for id, table in tables.items():
            quantiles = forecasts[forecasts["id"] == id].filter(like="q0.")
            scores.append(window_score(quantiles, table[target], cut, task))
    means = pd.DataFrame([score for score in scores if score]).mean()
    return pd.concat([means, pd.Series({"longest fit": max(seconds)})])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*")
    parser.add_argument("--develop", action="store_true")
    parser.add_argument("--model")
    parser.add_argument("--years", type=float, default=3)
    parser.add_argument("--batch-size", type=int, help="with --model pooled")
    options = parser.parse_args()
    warnings.simplefilter("ignore", nf.NeurofuzzyWarning)
    published = pd.read_csv(FOLDER / "published.csv", index_col=["model", "task"])["SQL"]
    import_module("pytorch_lightning")  # so that no fit is timed importing it
    results = {}
    for task in pd.read_csv(FOLDER / "tasks.csv").fillna("").itertuples():
        if task.name in (options.tasks or [task.name]):
            start = time.process_time()
            own = results[task.name] = task_score(task, options)
            if not options.develop:
                own["over Chronos-2"] = own["SQL"] / published["Chronos-2", task.name]
            own["CPU seconds"] = time.process_time() - start
            print(task.name, own.round(3).to_dict(), flush=True)
    table = pd.DataFrame(results).T
    means = np.exp(np.log(table.filter(["SQL", "over Chronos-2"])).mean()).round(3).to_dict()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Geometric means: {means}; {table['CPU seconds'].sum():.0f} s; peak {peak:.2f} GB")


if __name__ == "__main__":
    main()
