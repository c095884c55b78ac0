"""How far covariates lower the backtest RMSE of `auto`, on two real files."""

from measuring import SHARED, timed  # isort: split

from functools import partial

import neurofuzzy as nf

CASES = [
    ("load_victoria_halfhourly_2012_2014.csv", "demand", 48, {"future": ["temp_c", "holiday"]}),
    ("river_camels_01022500_daily.csv", "flow_cfs", 1, {"past": ["precip_mm"]}),
]


def main() -> None:
    for file, target, horizon, covariates in CASES:
        table = nf.read_table(SHARED / "data" / file)
        scores = []
        for given in ({}, covariates):
            model = nf.Forecaster(horizon=horizon, target=target, **given)
            result, seconds = timed(partial(nf.backtest, model, table))
            scores.append(result.metrics["model"]["rmse"])
            print(f"{file}, horizon {horizon}, {given}: RMSE {scores[-1]:.4g} in {seconds:.0f} s")
        print(f"  lower by {1 - scores[1] / scores[0]:.1%}")


if __name__ == "__main__":
    main()
