"""`model=pooled` at its defaults, beside outside results. It reads ../shared/benchmarks.

python scripts/benchmarks/pooled.py [future past rules short unseen m3 batches scaling] [--develop]

`--develop` drops the test rows, and scores the end of the training rows in their place.
"""

from measuring import SHARED  # isort: split

import argparse
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils.flop_counter import FlopCounterMode

import neurofuzzy as nf
from neurofuzzy.evaluation.rolling import Plan, Rolled
from neurofuzzy.forecast.forecaster import fitted_pipeline, output_spec
from neurofuzzy.forecast.methods.pooled.method import Pooled
from neurofuzzy.forecast.splitting import backtest_origins
from neurofuzzy.panel.panel import Panel
from neurofuzzy.training.context import training_context

FOLDER = SHARED / "benchmarks"
WEATHER = ["prcp", "temp"]
M3 = {  # the step, the horizon, and the MASE of AutoTheta and of TiRex
    "yearly": ("YS", 6, 2.610, 2.710),
    "quarterly": ("QS", 8, 1.119, 1.154),
    "monthly": ("MS", 18, 0.855, 0.831),
}


@contextmanager
def clock() -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    print(f"  {time.perf_counter() - wall:.0f} s, and {time.process_time() - cpu:.0f} s of CPU")


def basins(develop: bool) -> tuple[dict[str, pd.DataFrame], str]:
    """Each basin's table, and the first held-back day."""
    rows = pd.read_csv(FOLDER / "rivers60.csv.gz", parse_dates=["time"], index_col="time")
    rows = rows[rows.index < "1994-10-01"] if develop else rows
    tables = {str(id): own.drop(columns="id") for id, own in rows.groupby("id")}
    return tables, "1991-10-01" if develop else "1994-10-01"


def river_model(regressor: object, weather: str = "future") -> nf.Forecaster:
    return nf.Forecaster(regressor, horizon=3, target="value", **{weather: WEATHER})


def by_basin_and_day(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(
        square=(rows["forecast"] - rows["observed"]) ** 2,
        covered=rows["observed"].between(rows["lower"], rows["upper"]),
    )
    each = rows.groupby(["id", "step"])
    squares = each["square"].mean()
    nse = 1 - squares / each["observed"].var(ddof=0)
    return pd.DataFrame({"rmse": squares**0.5, "nse": nse, "coverage": each["covered"].mean()})


def print_river_scores(label: str, rows: pd.DataFrame, weather: str, develop: bool) -> None:
    scores = by_basin_and_day(rows)
    lstm = pd.read_csv(FOLDER / "rivers60_lstm.csv", index_col=["mode", "id", "step"]).loc[weather]
    ratio = np.exp(np.log(scores["rmse"] / (1 if develop else lstm["rmse"])).mean())
    nse = ", ".join(f"{value:.3f}" for value in scores["nse"].groupby("step").median())
    coverage = scores["coverage"].groupby("id").mean()
    print(
        f"  {label}: RMSE {ratio:.4f} {'mm' if develop else 'of the LSTM'}; median NSE {nse}; "
        f"coverage {coverage.mean():.1%} (basins {coverage.min():.1%} to {coverage.max():.1%})"
    )


def rivers(weather: str, develop: bool, name: str = "pooled") -> None:
    print(f"60 basins, with the weather as {weather} covariates")
    tables, cut = basins(develop)
    with clock():
        result = Panel(river_model(name, weather)).backtest(tables, cut, stride=1)
    print_river_scores(name, result.forecasts, weather, develop)
    skill = result.scores["skill_last_value"]
    print(f"  least skill over persistence: {skill.min():.1%}, at {skill.idxmin()}")


def with_short_records(develop: bool) -> tuple[dict[str, pd.DataFrame], list[str], str]:
    """Every sixth basin keeps only the last two years of its training rows."""
    tables, cut = basins(develop)
    chosen, start = list(tables)[::6], pd.Timestamp(cut) - pd.DateOffset(years=2)
    return tables | {id: tables[id].loc[start:] for id in chosen}, chosen, cut


def short(develop: bool) -> None:
    print("Ten basins with two years of training rows, among 50 whole ones; weather known ahead")
    tables, chosen, cut = with_short_records(develop)
    rows = Panel(river_model(Pooled())).backtest(tables, cut, stride=1).forecasts
    print_river_scores("pooled", rows[rows["id"].isin(chosen)], "future", develop)
    alone = Panel(river_model("auto")).backtest({id: tables[id] for id in chosen}, cut, stride=1)
    print_river_scores("auto", alone.forecasts, "future", develop)


def unseen(develop: bool) -> None:
    print("The same ten basins, left out of training; their two years set scales and intervals")
    tables, chosen, cut = with_short_records(develop)
    known = {id: table[table.index < cut] for id, table in tables.items()}
    panel = Panel(river_model(Pooled())).fit({k: v for k, v in known.items() if k not in chosen})

    def scored(models: dict[str, nf.Forecaster]) -> pd.DataFrame:
        each = {}
        for id, model in models.items():
            pipeline = fitted_pipeline(model).with_newer(tables[id])
            rolled = Rolled(pipeline, backtest_origins(pipeline.history, cut, 1))
            rolled.add(pipeline, rolled.origins, Plan(output_spec(model), cut))
            each[id] = rolled.table()
        return pd.concat(each, names=["id"]).reset_index("id")

    untrained = {id: panel.for_new_series(known[id]) for id in chosen}
    print_river_scores("never seen", scored(untrained), "future", develop)
    panel.fine_tune({id: known[id] for id in chosen})
    print_river_scores("fine-tuned", scored({id: panel[id] for id in chosen}), "future", develop)


def m3(develop: bool) -> None:
    rows = pd.read_csv(FOLDER / "m3.csv.gz")
    rows = rows[rows["split"] == "train"] if develop else rows
    for group, (step, horizon, theta, tirex) in M3.items():
        own = rows[rows["group"] == group]
        dates = pd.date_range(end="2000-01-01", periods=200, freq=step)
        whole = {id: one["value"].set_axis(dates[-len(one) :]) for id, one in own.groupby("id")}
        known, season = {id: y[:-horizon] for id, y in whole.items()}, int(own["period"].iloc[0])
        print(f"M3, {len(whole)} {group} series")
        with clock():
            panel = Panel(nf.Forecaster(Pooled(), horizon=horizon)).fit(known)
            ahead = panel.predict()
        observed = np.concatenate([whole[id].to_numpy()[-horizon:] for id in panel])
        units = ahead["id"].map({id: y.diff(season).abs().mean() for id, y in known.items()})
        mase = ((ahead["forecast"] - observed).abs() / units).mean()
        coverage = ((ahead["lower"] <= observed) & (observed <= ahead["upper"])).mean()
        share = np.mean([model.method_.weights_["rules"] for model in panel.values()])
        print(f"  MASE {mase:.3f}" + f"; AutoTheta {theta}, TiRex {tirex}" * (not develop))
        print(f"  coverage {coverage:.1%}; rules' weight {share:.0%}; {len(panel.failed_)} failed")


class Operations(TorchDispatchMode):
    """Counts those that compute. A view of a tensor starts nothing on a GPU."""

    n_all = n_computing = 0

    def __torch_dispatch__(self, operator, types, args=(), kwargs=None):
        self.n_all, self.n_computing = self.n_all + 1, self.n_computing + (not operator.is_view)
        return operator(*args, **kwargs or {})


def print_a_step(panel: Panel, tables: dict[str, pd.DataFrame]) -> None:
    """All that lies between the starts of two steps, with the picking of the batch."""
    import pytorch_lightning as pl

    operations, flops = Operations(), FlopCounterMode(display=False)

    class Counting(pl.Callback):
        def on_train_batch_start(self, trainer, *_):
            if trainer.global_step == 2:
                operations.__enter__()
            elif trainer.global_step == 3:
                operations.__exit__(None, None, None)
                flops.__enter__()
            elif trainer.global_step == 4:
                flops.__exit__(None, None, None)
                print(f"  {trainer.num_training_batches} steps in an epoch")

    with training_context(trainer={"callbacks": [Counting()], "max_steps": 5}):
        panel.fit(tables)
    print(
        f"  a step has {operations.n_all} operations, of which {operations.n_computing} compute, "
        f"and {flops.get_total_flops() / 1e6:.0f} MFLOP in its matrix products"
    )


def batches(develop: bool) -> None:
    tables, cut = basins(develop)
    for size in (512, 4_096):
        print(f"60 basins with the weather known ahead, in batches of {size:,}")
        panel = Panel(river_model(Pooled(batch_size=size)))
        with clock():
            result = panel.backtest(tables, cut, stride=1)
        print_river_scores("pooled", result.forecasts, "future", develop)
        print_a_step(panel, {id: own[own.index < cut] for id, own in tables.items()})


def scaling(develop: bool) -> None:
    print("Fitting and forecasting basins with past weather, each count in a new process")
    for count in (6, 60):
        subprocess.run([sys.executable, __file__, "--basins", str(count)], check=True)


def one_size(count: int) -> None:
    tables = dict(list(basins(True)[0].items())[:count])
    with clock():
        Panel(river_model(Pooled(), "past")).fit(tables).predict()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"  {count} basins: peak memory {peak:.0f} MB")


TASKS = {
    "future": lambda develop: rivers("future", develop),
    "past": lambda develop: rivers("past", develop),
    "rules": lambda develop: [rivers(own, develop, "rules") for own in ("future", "past")],
    **{task.__name__: task for task in (short, unseen, m3, batches, scaling)},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=list(TASKS))
    parser.add_argument("--develop", action="store_true")
    parser.add_argument("--basins", type=int, help="only time a fit on this many basins")
    options = parser.parse_args()
    warnings.simplefilter("ignore", nf.NeurofuzzyWarning)
    if options.basins:
        return one_size(options.basins)
    for name in options.tasks:
        TASKS[name](options.develop)


if __name__ == "__main__":
    main()
