"""`neurofuzzy fma`: fit a fuzzy moving average, score it and forecast."""

from pathlib import Path

import pandas as pd

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note, print_table
from neurofuzzy.cli.fuzzy_columns import fuzzy_series, labelled
from neurofuzzy.cli.reading import read_data
from neurofuzzy.errors import SettingError
from neurofuzzy.formats.saved import MODEL_FILE
from neurofuzzy.fuzzy.moving_average import FuzzyMA
from neurofuzzy.fuzzy.scores import first_held_back_row
from neurofuzzy.fuzzy.series import FuzzySeries
from neurofuzzy.plots.common.style import png_bytes
from neurofuzzy.plots.fuzzy import fuzzy_autocorrelation, fuzzy_forecast
from neurofuzzy.runs.folder import run_folder
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.csv_writing import write_csv

_LONGEST_DETECTED_SEASON = 52
_FEWEST_CYCLES = 5


def run(settings: Settings, arguments: Arguments) -> None:
    if any(settings["data"][key] for key in ("past", "future", "holidays")):
        raise SettingError("fma takes no covariates; data.past, future and holidays are for train.")
    series = fuzzy_series(read_data(settings["data"], "software_scores"), settings)._trimmed()
    if n_blank := series.centre.isna().sum():
        note(f"{n_blank:,} rows lack a value; they are neither fitted nor scored.")
    horizon = settings["horizon"]
    test = settings["backtest"]["test"]
    season = settings["season"]
    if season is None:
        season = (
            _season_of(series[: first_held_back_row(series, test)]) if settings["difference"] else 1
        )
    model = FuzzyMA(
        settings["order"], settings["difference"], season=season, box_cox=settings["box_cox"]
    )
    with run_folder(settings, "fma") as folder:
        forecast = labelled(model.fit(series).forecast(horizon))
        scores = model.evaluate(series, test)
        write_csv(forecast, folder.staging / "forecast.csv")
        write_csv(scores.reset_index(), folder.staging / "scores.csv")
        _write_model(folder.staging, model, horizon)
    _print_fit(model)
    _print_scores(scores)
    print(f"\nForecast of {series.name}")
    print_table(list(forecast.columns), forecast.itertuples(index=False))
    note(f"Results are in {folder.path}")


def _season_of(series: FuzzySeries) -> int:
    """The calendar's cycle, if differences across it vary less than those between neighbours."""
    season, centre = series._grid.season, series.centre
    can_tell = season <= _LONGEST_DETECTED_SEASON and centre.count() >= _FEWEST_CYCLES * season
    if not (can_tell and centre.diff(season).var() < centre.diff().var()):
        return 1
    note(f"The series has a cycle of {season} steps, so it is differenced across that (season).")
    return season


def _write_model(folder: Path, model: FuzzyMA, horizon: int) -> None:
    model.save(folder / MODEL_FILE)
    write_csv(labelled(model.fitted_values()), folder / "fitted.csv")
    lags = pd.RangeIndex(1, model.order_ + 1)
    terms = model.autocorrelation_.to_frame().assign(theta=pd.Series(model.theta_, lags))
    write_csv(terms.fillna(0).reset_index(), folder / "coefficients.csv")
    write_atomically(folder / "forecast.png", png_bytes(fuzzy_forecast(model, horizon)))
    write_atomically(folder / "autocorrelation.png", png_bytes(fuzzy_autocorrelation(model)))


def _print_fit(model: FuzzyMA) -> None:
    across = f" across {model.season} steps" if model.season > 1 else ""
    steps = [f"Box-Cox at power {model.box_cox:g}"] if model.box_cox is not None else []
    if model.difference:
        noun = "differences" if model.difference > 1 else "difference"
        steps.append(f"{model.difference} {noun}{across}")
    after = f", after {' and '.join(steps)}" if steps else ""
    print(f"FMA({model.order_}) of {model.series_.name}{after}")
    if model.order is None:
        print(
            "The order is the last lag with a significant autocorrelation."
            if model.order_
            else "No autocorrelation is significant, so there is no theta; order=1 fits one anyway."
        )
    centre, left, right = (
        f"{value:.4f}" if abs(value) >= 0.1 else f"{value:.4g}"
        for value in (model.mean_.centre, model.mean_.left, model.mean_.right)
    )
    label = "Mean difference" if model.difference else "Mean"
    print(f"{label} ({centre}; {left}, {right}).", end=" ")
    print(f"Error variance {model.error_variance_:.4g}.")
    thetas = [f"{theta:.5f}" for theta in model.theta_]
    rows = [
        [lag, f"{rho:.5f}", thetas[lag - 1] if lag <= model.order_ else None]
        for lag, rho in model.autocorrelation_.items()
    ]
    print_table(["lag", "autocorrelation", "theta"], rows)


def _print_scores(scores: pd.DataFrame) -> None:
    print("\nOne step ahead; naive repeats the last value")
    rows = [
        [f"{part.replace('_', ' ')}, {name}", *row] for (part, name), *row in scores.itertuples()
    ]
    print_table(["", "MFE", "MASE", "MSM", "rows"], rows)
    mfe = scores.loc["held_back", "mfe"]
    if mfe.notna().all():
        rival = mfe.drop("fma").idxmin()
        verb = "beats" if mfe["fma"] < mfe[rival] else "does not beat"
        print(f"On the held-back rows, the model {verb} {rival} by MFE.")
