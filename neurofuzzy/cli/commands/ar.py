"""`neurofuzzy ar`: AR coefficients from ANFIS, beside the classical methods."""

from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.ar.checks import describe_series
from neurofuzzy.ar.estimation import METHODS, compare_ar, estimate_ar
from neurofuzzy.ar.fit import ARFit
from neurofuzzy.ar.local_learning import LINEAR
from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note, print_table, progress_bars
from neurofuzzy.cli.reading import read_data
from neurofuzzy.errors import SettingError, check_choice, check_count, check_number
from neurofuzzy.evaluation.verdicts import with_labels
from neurofuzzy.forecast.explanation.autoregression import extract_ar
from neurofuzzy.plots.ar import ar_forecast, local_coefficients
from neurofuzzy.plots.common.style import png_bytes
from neurofuzzy.runs.board import Board
from neurofuzzy.runs.folder import RunFolder, run_folder, write_json
from neurofuzzy.runs.saved import load_run
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.column_names import choose_target
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv

_APPLY_TO_A_RUN = ("run", "interval", "seed", "out", "overwrite")
_MOST_LOGGED_VALUES = 20_000


def run(settings: Settings, arguments: Arguments) -> None:
    check_number("interval", settings["interval"], 0, 1)
    check_count("seed", settings["seed"], 0)
    if settings["run"] is None:
        _estimate(settings)
    else:
        _read_run(settings, arguments)


def _estimate(settings: Settings) -> None:
    method, horizon, interval = (settings[key] for key in ("method", "horizon", "interval"))
    check_choice("method", method, METHODS)
    check_count("horizon", horizon)
    if any(settings["data"][key] for key in ("past", "future", "holidays")):
        raise SettingError("ar takes no covariates. Use train model=ar, and then ar run=DIR.")
    table = read_data(settings["data"], "zayandehrud")
    series = table[choose_target(table, settings["data"]["target"])]
    checks = describe_series(series)
    options = {
        "detrend": settings["detrend"],
        "shrinkage": settings["shrinkage"],
        "random_state": settings["seed"],
    }
    with run_folder(settings, "ar") as folder, progress_bars():
        methods = compare_ar(series, settings["max_order"], detrend=settings["detrend"])
        best = int(methods.xs(method, level="method")["aic"].idxmin())
        order = best if settings["order"] is None else settings["order"]
        fit = estimate_ar(series, order, method, **options)
        anfis_fit = fit if method == "anfis" else estimate_ar(series, order, **options)
        forecast = fit.forecast_intervals(horizon, interval).reset_index()
        forecast = with_labels(forecast, fit._series.grid)
        write_json(checks.to_dict(), folder.staging / "checks.json")
        write_csv(methods.reset_index(), folder.staging / "methods.csv")
        write_csv(forecast, folder.staging / "forecast.csv")
        write_atomically(
            folder.staging / "forecast.png", png_bytes(ar_forecast(fit, horizon, interval))
        )
        coefficients = _write_coefficients(folder, fit, anfis_fit, settings)
    _print_checks(fit, checks, settings["detrend"])
    _print_methods(methods, method, best)
    _print_coefficients(fit, coefficients, interval)
    if (
        anfis_fit.anfis is not None
        and anfis_fit.anfis.shrinkage_ == LINEAR
        and not settings["shrinkage"]
    ):
        print(
            "The local coefficients are constant: letting them vary does not predict better in\n"
            "cross-validation. To see them vary regardless, add shrinkage=0.01."
        )
    print(f"\nForecast of {series.name}, with a {100 * interval:g}% interval")
    print_table(list(forecast.columns), forecast.itertuples(index=False))
    note(f"Results are in {folder.path}")


def _read_run(settings: Settings, arguments: Arguments) -> None:
    given = [
        *arguments.literals,
        *(word.split("=")[0].lstrip("+~") for word in arguments.overrides),
    ]
    if unused := [
        key for key in given if key not in _APPLY_TO_A_RUN and not key.startswith("hydra")
    ]:
        raise SettingError(
            f"run=DIR reads that model as it was trained, so {unused[0]} does not apply. "
            "Leave out one or the other."
        )
    model = load_run(settings)
    fit = extract_ar(model)
    if model.regressor == "auto":
        note("This run averages several pipelines; these are the weightiest one's coefficients.")
    with run_folder(settings, "ar") as folder, progress_bars():
        coefficients = _write_coefficients(folder, fit, fit, settings)
    _print_coefficients(fit, coefficients, settings["interval"])
    if not fit._can_forecast:
        print("They hold the model's other terms, such as its calendar or level, fixed.")
    note(f"Results are in {folder.path}")


def _write_coefficients(
    folder: RunFolder, fit: ARFit, anfis_fit: ARFit, settings: Settings
) -> pd.DataFrame:
    """Write and log the one set and the local sets, and return the table of both."""
    local = anfis_fit.local_coefficients
    assert local is not None
    table = fit.coefficient_intervals(settings["interval"], random_state=settings["seed"])
    for statistic in ("mean", "min", "max"):
        table[f"local_{statistic}"] = local.agg(statistic).to_numpy()
    figure = local_coefficients(anfis_fit)
    write_csv(table.reset_index(), folder.staging / "coefficients.csv")
    write_csv(
        with_labels(local.reset_index(), fit._series.grid),
        folder.staging / "local_coefficients.csv",
    )
    write_atomically(folder.staging / "local_coefficients.png", png_bytes(figure))
    if anfis_fit.anfis is not None:
        write_atomically(folder.staging / "rules.txt", anfis_fit.anfis.rules() + "\n")
    steps = fit._series.observed.index.get_indexer(local.index)
    with Board(folder.tensorboard) as board:
        board.log_figure("local_coefficients", figure)
        for row in range(0, len(local), int(np.ceil(local.size / _MOST_LOGGED_VALUES))):
            for lag, value in local.iloc[row].items():
                board.log_value(f"local_coefficients/{lag}", value, steps[row])
    return table


def _print_checks(fit: ARFit, checks: pd.Series, detrend: bool) -> None:
    observed = fit._series.observed
    first, last = fit._series.grid.labels(observed.index[[0, -1]])
    print(f"{observed.name}: {checks['n']:,.0f} values, {first} to {last}")
    advice = "; detrend=true removes it" if checks["trend_p_value"] < 0.05 else ""
    print(f"Skewness {checks['skewness']:.3f}. Hurst coefficient {checks['hurst']:.3f}.")
    print(
        f"Trend {checks['trend']:+.4g} a step (Mann-Kendall p = {checks['trend_p_value']:.2g})"
        f"{'; removed before fitting' if detrend else advice}."
    )
    if n_blank := observed.isna().sum():
        note(f"{n_blank:,} missing; the steps that need them are left out.")
    if fit._series.grid.season > 1:
        note("No seasonal cycle is removed here. For that, use train model=ar, then ar run=DIR.")


def _print_methods(methods: pd.DataFrame, method: str, best: int) -> None:
    rows: list[list[Any]] = []
    for order, fits in methods.groupby("order"):
        for lag in range(1, order + 1):
            rows.append([f"AR({order}) lag {lag}", *(f"{v:.4f}" for v in fits[f"lag{lag}"])])
        scores = zip(fits["aic"], fits["is_stable"], strict=True)
        rows.append(
            [f"AR({order}) AIC", *(f"{'' if ok else 'unstable '}{aic:.2f}" for aic, ok in scores)]
        )
    print()
    print_table(["", *METHODS], rows)
    choice = f"AIC picks order {best} for {method}."
    if best == order:
        choice += " That is the highest tried; raise max_order to look further."
    print(f"{choice}\n")


def _print_coefficients(fit: ARFit, table: pd.DataFrame, interval: float) -> None:
    print(
        f"AR({fit.order}) of {fit._series.observed.name} by {fit.method}, with {100 * interval:g}% "
        "bootstrap intervals and ANFIS's local coefficients"
    )
    rows = [[lag, *(f"{value:.4f}" for value in row)] for lag, row in table.iterrows()]
    print_table(["lag", *(name.replace("_", " ") for name in table.columns)], rows)
