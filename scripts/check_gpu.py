"""Check every learner on a GPU against the CPU, and time the network there. It needs no data.

    python scripts/check_gpu.py [--accelerator gpu] [--series 60] [--no-compile]

The exit status is the number of checks that failed. `--accelerator cpu` tries the script itself.
"""

import argparse
import json
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import torch

import neurofuzzy as nf
from neurofuzzy.training.context import training_context
from neurofuzzy.training.runtime.devices import usable_devices
from neurofuzzy.training.runtime.ranks import is_follower

N_DAYS, N_HELD_BACK = 4_000, 300
MOST_DIFFERENCE = 0.02  # between two devices' predictions, of values near 1
MOST_EXCESS = 1.05  # of the CPU's RMSE


def rivers(count: int) -> dict[str, pd.DataFrame]:
    """Each has a store that rain fills, and that drains faster when it is full."""
    rng, days = np.random.default_rng(0), pd.date_range("2000", periods=N_DAYS)
    rain = rng.exponential(8, (N_DAYS, count)) * (rng.random((N_DAYS, count)) < 0.3)
    store, rate, flows = np.zeros(count), rng.uniform(0.05, 0.3, count), []
    for today in rain:
        flows.append(rate * store**2 / (store + 20))
        store += today * rng.lognormal(0, 0.2, count) - flows[-1]
    columns = zip(np.transpose(flows), rain.T, strict=True)
    return {str(k): pd.DataFrame({"flow": f, "rain": r}, days) for k, (f, r) in enumerate(columns)}


def time_the_network(trainer: dict, n_series: int) -> None:
    tables, ends = rivers(n_series), []
    panel = nf.Panel(nf.preset("pooled", target="flow", future=["rain"], horizon=3))
    start = time.perf_counter()
    with training_context(trainer=trainer, on_epoch=lambda *_: ends.append(time.perf_counter())):
        scores = panel.backtest(tables, N_HELD_BACK).metrics["model"]
    if not is_follower(trainer):
        seconds = time.perf_counter() - start, np.median(np.diff(ends))
        print(json.dumps([scores["rmse"], scores["coverage"], *seconds]))


def check_the_network(options: argparse.Namespace) -> int:
    """Each way runs in a process of its own, since DDP starts its program again."""
    device = {"accelerator": options.accelerator}
    ways = {"CPU": {}, "float32": device, "bf16-mixed": device | {"precision": "bf16-mixed"}}
    if not options.no_compile:
        ways["compiled"] = device | {"compile": True}
    if (count := 2 if options.accelerator == "cpu" else torch.cuda.device_count()) > 1:
        ways[f"{count} devices"] = device | {"devices": count}
    print(f"\nThe pooled network on {options.series} made-up rivers")
    n_failed, usual = 0, np.inf
    for name, trainer in ways.items():
        words = [__file__, f"--series={options.series}", f"--trainer={json.dumps(trainer)}"]
        done = subprocess.run([sys.executable, *words], capture_output=True, text=True)
        if done.returncode:
            n_failed += report(name, False, done.stderr.strip().rpartition("\n")[2])
            continue
        rmse, coverage, in_all, an_epoch = json.loads(done.stdout.splitlines()[-1])
        usual = rmse if name == "CPU" else usual
        text = f"RMSE {rmse:.4f}, coverage {coverage:.0%}; {an_epoch:.2f} s an epoch"
        n_failed += report(name, rmse < MOST_EXCESS * usual, f"{text}, {in_all:.0f} s in all")
    return n_failed


def check_the_learners(accelerator: str) -> int:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from fits_on_a_device import FITS

    print("Small fits, beside the CPU's")
    n_failed = 0
    for name in (name for name in FITS if name != "misplaced"):
        expected, start = FITS[name](), time.perf_counter()
        try:
            with training_context(trainer={"accelerator": accelerator}):
                difference = np.abs(FITS[name]() - expected).max()
        except Exception as error:
            n_failed += report(name, False, repr(error))
            continue
        text = f"differs by {difference:.1g}; {time.perf_counter() - start:.2f} s"
        n_failed += report(name, difference < MOST_DIFFERENCE, text)
    return n_failed


def report(name: str, has_passed: bool, text: str) -> int:
    print(f"  {'ok' if has_passed else 'FAILED':6} {name}: {text}", flush=True)
    return int(not has_passed)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accelerator", default="gpu")
    parser.add_argument("--series", type=int, default=60)
    parser.add_argument("--no-compile", action="store_true")
    parser.add_argument("--trainer", type=json.loads, help=argparse.SUPPRESS)
    options = parser.parse_args()
    warnings.simplefilter("once", nf.NeurofuzzyWarning)
    warnings.simplefilter("ignore", nf.errors.ExtrapolationWarning)  # some fits are tiny
    if options.trainer is not None:
        time_the_network(options.trainer, options.series)
        return 0
    try:
        kind = usable_devices({"accelerator": options.accelerator}, is_float32=True)["accelerator"]
    except nf.NeurofuzzyError as error:
        raise SystemExit(str(error)) from None
    print(
        f"torch {torch.__version__} on {torch.cuda.get_device_name() if kind == 'cuda' else kind}"
    )
    return check_the_learners(options.accelerator) + check_the_network(options)


if __name__ == "__main__":
    sys.exit(main())
