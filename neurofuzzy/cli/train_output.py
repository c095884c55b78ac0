"""What `train` prints, of one series or of many."""

import pandas as pd

from neurofuzzy.cli.console import note, print_table
from neurofuzzy.cli.experiment import print_scores
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.evaluation.verdicts import describe_choice, with_labels
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.panel.results import SPREAD_SCORES, PanelResults, spread_of
from neurofuzzy.report.probabilities import highest_probabilities
from neurofuzzy.series.notes import summarise_notes

_MOST_ROWS_SHOWN, _MOST_QUANTILES_SHOWN, _MOST_SERIES_SHOWN = 60, 9, 20


def print_many(name: str, results: PanelResults) -> None:
    metrics = results.metrics
    for line in summarise_notes(results.warnings):
        note(f"Warning: {line}")
    count = len(metrics["series"])
    print(f"Backtest of {count} series, pooled over {metrics['n_scored']} observations")
    print_scores(name, metrics)
    if count > 1:
        spread = spread_of(metrics["series"])
        print("\nSeries by series; skill is against each one's own best baseline")
        rows = [[SPREAD_SCORES[key], *row] for key, *row in spread.itertuples()]
        print_table(["", *spread.columns], rows)
    if table := highest_probabilities(results.table("forecast")):
        print("\nThe highest probability at any step of the forecast")
        print_table(table.headings, table.rows[:_MOST_SERIES_SHOWN])
        if len(table.rows) > _MOST_SERIES_SHOWN:
            print("These are the likeliest; forecast.csv has all the series.")


def print_one(
    name: str,
    model: Forecaster,
    result: Backtest,
    forecast: pd.DataFrame,
    outlook: pd.DataFrame | None,
) -> None:
    index = f"the {model.spi}-month standardised precipitation index of " if model.spi else ""
    print(f"Forecast of {index}{model.target_}")
    _print_forecast(with_labels(forecast.reset_index(), model.grid_))
    if outlook is not None:
        print("\nOver the whole horizon, with the probability of each tercile of earlier years")
        print_table(list(outlook.columns), outlook.itertuples(index=False))
    if hasattr(model, "choice_"):
        print(f"\n{describe_choice(model)}")
    first, last = model.grid_.labels(pd.Index(result.forecasts["time"].iloc[[0, -1]]))
    again = "; auto chose again without them" if model.regressor == "auto" else ""
    print(f"\nBacktest on {result.metrics['n_scored']} observations, {first} to {last}{again}")
    print_scores(name, result.metrics)


def _print_forecast(table: pd.DataFrame) -> None:
    shown = table
    if table.filter(regex="^q").shape[1] > _MOST_QUANTILES_SHOWN:
        shown = table[[name for name in table if name == "q0.5" or not name.startswith("q")]]
    rows = list(shown.itertuples(index=False))
    if len(rows) > _MOST_ROWS_SHOWN:
        rows = [*rows[:12], ["..."] * shown.shape[1], *rows[-3:]]
    print_table(list(shown.columns), rows)
    if (len(rows), shown.shape[1]) != table.shape:
        print("forecast.csv has all of it.")
