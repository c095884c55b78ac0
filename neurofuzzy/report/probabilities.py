"""The report's sections on the outlook, drought classes, reliability and thresholds."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy import plots
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.forecast.cautions import silenced
from neurofuzzy.forecast.forecaster import Forecaster, output_spec
from neurofuzzy.forecast.outputs.specification import ABOVE, threshold_words
from neurofuzzy.forecast.outputs.spi import CLASSES
from neurofuzzy.plots.probabilities import class_name, drought_figure
from neurofuzzy.report.sections import Part, Picture, Section, Table
from neurofuzzy.series.words import distinct_numbers, listed, percent, time_texts

_STATISTICS = {"sum": "Total", "mean": "Mean", "max": "Highest", "min": "Lowest"}
_MOST_QUANTILES = 5
_FEWEST_FOR_A_PLOT = 10


def as_percent(value: float | None) -> str:
    """Never 0% or 100%, unless that is what was computed."""
    if value is None or math.isnan(value):
        return "–"
    return "< 1%" if 0 < value < 0.005 else "> 99%" if 0.995 < value < 1 else percent(value, 0)


def highest_probabilities(forecasts: pd.DataFrame) -> Table | None:
    """For each series in a long table, the likeliest first; None if it has no thresholds."""
    columns = [name for name in forecasts if name.startswith(ABOVE)]
    if not columns:
        return None
    highest = forecasts.groupby("id", sort=False)[columns].max()
    highest = highest.iloc[np.argsort(-highest.sum(axis=1).to_numpy(), kind="stable")]
    return Table(
        ["Series", *(f"Above {name.removeprefix(ABOVE)}" for name in columns)],
        [[id or "This series", *map(as_percent, row)] for id, *row in highest.itertuples()],
    )


def few_quantiles(model: Forecaster) -> list[str]:
    """The columns asked for or, among many, those nearest to five usual levels."""
    levels = pd.Series(output_spec(model).quantiles, dtype=float)
    if len(levels) <= _MOST_QUANTILES:
        return list(levels.index)
    return list(dict.fromkeys((levels - p).abs().idxmin() for p in (0.1, 0.25, 0.5, 0.75, 0.9)))


def outlook_section(model: Forecaster, result: Backtest, forecast: pd.DataFrame) -> Section | None:
    if not model.outlook:
        return None
    with silenced():
        outlook = model.predict_outlook()
    ahead = Table(
        ["Statistic", "Forecast", "Lower", "Upper", "Below normal", "Normal", "Above normal"],
        [
            [_STATISTICS[name], *distinct_numbers(row[:3]), *map(as_percent, row[3:])]
            for name, row in zip(outlook.index, outlook.to_numpy(float), strict=True)
        ],
    )
    tested = Table(
        ["Statistic", "Origins", "Coverage", "RMSE skill", "CRPS skill", "RPS skill"],
        [
            [
                _STATISTICS[name],
                f"{found['n_scored']:,}",
                *_shares(found, "coverage", "rmse_skill", "crps_skill", "rps_skill"),
            ]
            for name, found in result.metrics.get("outlook", {}).items()
        ],
    )
    first, last = time_texts(model.grid_, forecast.index[[0, -1]])
    return Section(
        "outlook",
        "Outlook over the whole horizon",
        [
            f"These cover {first} to {last}. Below normal, normal and above normal are the lower, "
            "middle and upper tercile of the same dates in earlier years.",
            ahead,
            "In the backtest they did as follows. Skill is how far a score is below that of the "
            "earlier years taken as a forecast, and RPS scores the probabilities of the terciles.",
            tested,
        ],
    )


def drought_section(model: Forecaster, result: Backtest, forecast: pd.DataFrame) -> Section | None:
    if model.spi is None:
        return None
    times = time_texts(model.grid_, forecast.index)
    probabilities = forecast[list(CLASSES)].to_numpy()
    table = Table(
        ["Time", *(class_name(column).capitalize() for column in CLASSES)],
        [[time, *map(as_percent, row)] for time, row in zip(times, probabilities, strict=True)],
    )
    limits = listed([f"{limit:g}".replace("-", "−") for limit in list(CLASSES.values())[:-1]])
    text = (
        f"The index ranks the total of {model.target_} over {model.spi} months among the same "
        f"months of other years: 0 is the median, and less is drier. Classes meet at {limits}."
    )
    alt = "The probability of each drought class at each step. The values are in the next table."
    return Section(
        "drought", "Drought classes", [text, Picture(drought_figure(forecast), alt), table]
    )


def reliability_section(
    model: Forecaster, result: Backtest, forecast: pd.DataFrame
) -> Section | None:
    if result.reliability is None:
        return None
    caption = (
        "Reliability plot. Probabilities that can be trusted lie on the dashed line. Quantiles on "
        "a flatter curve are too close together, and those on a steeper one too far apart."
    )
    alt = "How often each stated probability came true in the backtest."
    parts: list[Part] = [f"A reliability plot needs {_FEWEST_FOR_A_PLOT} held-back values."]
    if result.metrics["n_scored"] >= _FEWEST_FOR_A_PLOT:
        parts = [Picture(plots.reliability(result), alt, caption)]
    if quantiles := result.metrics.get("quantiles"):
        rows = [
            [name, percent(quantiles[name]["level"]), _below(quantiles[name])]
            for name in few_quantiles(result.model)
        ]
        parts.append(Table(["Quantile", "Should lie below", "Lay below"], rows))
    if thresholds := result.metrics.get("thresholds"):
        counts = ("hits", "misses", "false_alarms", "correct_negatives")
        rows = [
            [
                f"Above {threshold_words(column, found['threshold'])}",
                *(f"{found[key]:,}" for key in counts),
                *_shares(found, "brier_skill"),
            ]
            for column, found in thresholds.items()
        ]
        headings = ["Threshold", "Hits", "Misses", "False alarms", "Rightly quiet", "Brier skill"]
        text = (
            "A warning counts as given at a probability of 50% or more. Skill is over climatology."
        )
        parts += [Table(headings, rows), text]
    return Section("reliability", "Do the probabilities come true?", parts)


def _shares(scores: dict[str, Any], *keys: str) -> Sequence[str]:
    return ["n/a" if scores[key] is None else percent(scores[key]) for key in keys]


def _below(quantile: dict[str, float]) -> str:
    """A range, where outcomes tie with the quantile, as on dry days."""
    shares = np.unique(np.round([quantile["below"], quantile["at_or_below"]], 3))
    return " to ".join(map(percent, shares))
