"""report.html: one run, on one page that needs nothing else."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurofuzzy import plots
from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.evaluation.verdicts import verdict
from neurofuzzy.forecast.cautions import FUTURE_DATA_LABEL
from neurofuzzy.forecast.forecaster import Forecaster, output_spec
from neurofuzzy.forecast.outputs.specification import threshold_words
from neurofuzzy.plots.common.seasons import Seasons
from neurofuzzy.plots.common.subjects import (
    Member,
    ahead_in_words,
    checked_backtest,
    find_member,
    has_decomposition,
    has_rules,
    history_of,
    scored_name,
    stride_of,
)
from neurofuzzy.plots.forecasts import fan_bands, forecast_figure
from neurofuzzy.report import (
    cleaning,
    contributions,
    model_words,
    networks,
    probabilities,
    simulation,
)
from neurofuzzy.report.rule_words import plain_rules
from neurofuzzy.report.score_table import score_table, tone, training_table
from neurofuzzy.report.sections import Section, Table
from neurofuzzy.report.templating import render
from neurofuzzy.series.words import (
    distinct_numbers,
    interval_name,
    listed,
    numbers,
    step_name,
    time_texts,
)

SectionMaker = Callable[[Forecaster, Backtest, pd.DataFrame], Section | None]

# Each gives None where it does not apply.
_AFTER_THE_FORECAST: list[SectionMaker] = [
    probabilities.drought_section,
    probabilities.outlook_section,
    contributions.section,
]
_AFTER_THE_ERRORS: list[SectionMaker] = [probabilities.reliability_section]
_ON_THE_MODEL: list[SectionMaker] = [cleaning.section, networks.section, simulation.section]

_MOST_RULES = 16
_FEWEST_MONTHS = 4  # for them to tell more than the weekdays do
_MOST_FORECAST_ROWS = 400
_WARNING = "Warning: "


def render_report(
    model: Forecaster,
    result: Backtest,
    forecast: pd.DataFrame,
    *,
    name: str,
    notes: Sequence[str],
    command: str,
    sections: Sequence[Section] = (),
) -> str:
    """The page for `model`, fitted on all rows, with its backtest and its `predict()`.

    `name` is the preset's; `notes` say what was detected and repaired in the data, and
    those that start with "Warning: " go to the top. `sections` come before those on the model.
    """
    history = history_of(model)
    metrics, grid = checked_backtest(result).metrics, model.grid_
    leader = find_member(model)
    warnings = [note.removeprefix(_WARNING) for note in notes if note.startswith(_WARNING)]
    stood_in = metrics.get("scenarios", [])
    known_ahead = [column for column in model.future_ if column not in stood_in]
    index = f"the {model.spi}-month precipitation index of " if model.spi else ""
    try:
        bands = fan_bands(model)
    except SettingError:  # the model has no distribution
        bands = {}

    def made(makers: Sequence[SectionMaker]) -> list[Section]:
        return list(filter(None, (make(model, result, forecast) for make in makers)))

    return render(
        "report.html",
        names=model.table_.columns,
        name=name,
        warnings=[text for text in dict.fromkeys(warnings) if text != FUTURE_DATA_LABEL],
        notes=[note for note in notes if not note.startswith(_WARNING)],
        command=command,
        target=scored_name(model),
        title=index + model.target_,
        frequency=grid.describe(),
        step=step_name(grid),
        ahead=ahead_in_words(model),
        issue_time=model.issue_time,
        n_rows=len(history),
        span=time_texts(grid, history.times[[0, len(history) - 1]]),
        verdict=verdict({**metrics, "uses_future_data": False}),
        tone=tone(metrics),
        future_data=FUTURE_DATA_LABEL if metrics.get("uses_future_data") else "",
        forecast_figure=forecast_figure(model, history, forecast, bands=bands),
        bands=bands and listed([f"{100 * coverage:g}%" for coverage in sorted(bands)]),
        interval=model.interval and interval_name(model.interval),
        thresholds=bool(output_spec(model).known_thresholds),
        forecast_table=_forecast_table(model, forecast),
        n_forecasts=len(forecast),
        n_blank=int(forecast["forecast"].isna().sum()),
        after_forecast=made(_AFTER_THE_FORECAST),
        scores=score_table(metrics),
        n_trained=metrics.get("train", {}).get("n_scored"),
        training_scores=training_table(metrics),
        baselines=model_words.baseline_meanings(model),
        is_index=bool(model.spi),
        backtest=_backtest(result),
        known_ahead=listed(known_ahead) if known_ahead else "",
        stood_in=listed(stood_in) if stood_in else "",
        has_scenarios=bool(model.scenarios) or history.ensemble is not None,
        after_errors=made(_AFTER_THE_ERRORS),
        sections=[*made(_ON_THE_MODEL), *sections],
        choice=_choice(model, result),
        smoothing=_smoothing(model),
        inputs=leader and _inputs(leader),
        parts=_parts(model),
        rules=_rules(model),
    )


def board_figures(model: Forecaster, result: Backtest, forecast: pd.DataFrame) -> dict[str, Figure]:
    """The figures for TensorBoard, by tag."""
    history = history_of(model)
    figures = {
        "plots/forecast": forecast_figure(model, history, forecast),
        "plots/backtest": plots.backtest(result),
    }
    if find_member(model, has_rules):
        figures["plots/membership"] = plots.fuzzy_sets(model)
    return figures


def _forecast_table(model: Forecaster, forecast: pd.DataFrame) -> Table:
    forecast, thresholds = forecast.iloc[:_MOST_FORECAST_ROWS], output_spec(model).known_thresholds
    named = ["forecast"] if model.interval is None else ["forecast", "lower", "upper"]
    quantiles = probabilities.few_quantiles(model)
    values = forecast[[*named, *quantiles]].to_numpy()
    texts = np.reshape(distinct_numbers(values.ravel()), values.shape).tolist()
    headings = {name: f"Above {threshold_words(name, own)}" for name, own in thresholds.items()}
    if "p_peak" in forecast:
        headings["p_peak"] = "Is the peak"
    times, shares = time_texts(model.grid_, forecast.index), forecast[list(headings)].to_numpy()
    rows = zip(times, texts, shares, strict=True)
    return Table(
        ["Time", *map(str.capitalize, named), *quantiles, *headings.values()],
        [[time, *amounts, *map(probabilities.as_percent, odds)] for time, amounts, odds in rows],
    )


def _backtest(result: Backtest) -> dict[str, Any]:
    table, model, stride = result.forecasts, result.model, stride_of(result)
    grid, times = model.grid_, pd.Index(table["time"])
    cycles = [Seasons(grid, cycle) for cycle in grid.phases(times[:1])]
    units = [seasons.unit for seasons in cycles if len(set(seasons.of(times))) > 1]
    within_days = any(seasons.cycle == "day" for seasons in cycles)
    # Origins a whole day apart put each step at one hour, and so mix the two effects.
    is_locked = (within_days or grid.unit == "month") and 1 < model.horizon <= stride
    is_locked &= bool(cycles) and math.gcd(stride, grid.season) == min(stride, grid.season)
    wanted = ["hour", "month", "weekday"] if within_days else ["month"]
    if within_days and len(set(Seasons(grid, "year").of(times))) < _FEWEST_MONTHS:
        wanted.remove("month")
    return {
        "n_scored": result.metrics["n_scored"],
        "n_origins": table["origin"].nunique(),
        "stride": stride,
        "span": time_texts(grid, table["time"].iloc[[0, -1]]),
        "figure": plots.backtest(result),
        "by_step": plots.error_by_step(result) if model.horizon > 1 else None,
        "locked_to": cycles[0].unit if is_locked else None,
        "by_season": {
            unit: plots.error_by_season(result, by=unit)
            for unit in [unit for unit in wanted if unit in units][:2]
        },
        "has_seasons": bool(cycles),
        "scatter": plots.scatter(result),
        "residuals": plots.residuals(result),
    }


def _choice(model: Forecaster, result: Backtest) -> dict[str, Any] | None:
    if not any(member.name for member in model.method_.members()):
        return None
    choice = model.choice_
    tested = getattr(result.model, "choice_", choice[:0])["weight"]  # its rows may be constant
    names = [
        *choice.index,
        *(name for name in tested.index[tested > 0] if name not in choice.index),
    ]
    choice, tested = choice.reindex(names), tested.reindex(names, fill_value=0.0)
    weights = choice["weight"].fillna(0.0)
    rows = list(zip(names, weights, tested, numbers(choice["rmse"].to_numpy()), strict=True))
    return {
        "n_members": int((weights > 0).sum()),
        "by_step": model.horizon > 1,
        "used": [row for row in rows if row[1] or row[2]],
        "unused": [row for row in rows if not (row[1] or row[2])],
    }


def _smoothing(model: Forecaster) -> dict[str, str]:
    """By name, the members that have no regressor. A model that is one such has no name."""
    described = {name or "": method.describe() for name, _, method in model.method_.members()}
    return {name: text for name, text in described.items() if text}


def _inputs(member: Member) -> dict[str, Any]:
    return {
        "member": member,
        "regressor": model_words.describe_regressor(member),
        "scale": model_words.describe_scale(member),
        "lines": model_words.describe_inputs(member),
        "figure": plots.inputs(member.model),
    }


def _parts(model: Forecaster) -> dict[str, Any] | None:
    member = find_member(model, has_decomposition)
    step = member.method.design_.decomposition if member else None
    if step is None:
        return None
    return {
        "member": member,
        "text": model_words.describe_decomposition(step),
        "figure": plots.decomposition(model),
    }


def _rules(model: Forecaster) -> dict[str, Any] | None:
    """Failing several rules, the one equation of a linear model."""
    member = find_member(model, has_rules) or find_member(model, lambda m: m.n_rules == 1)
    if member is None:
        return None
    return {
        "member": member,
        "scale": model_words.describe_scale(member),
        "ahead": ahead_in_words(model, 1, 1),
        "part": member.method.design_.summed_parts[0],
        "is_transformed": bool(member.method.parts_[0].transformers_),
        "plain": plain_rules(member, _MOST_RULES),
        "figure": plots.fuzzy_sets(model) if has_rules(member) else None,
    }
