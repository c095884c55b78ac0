"""The report's account of a simulation: its inputs, its members, its responses and its rules."""

import numpy as np
import pandas as pd

from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.methods.simulation.method import Simulation
from neurofuzzy.forecast.methods.simulation.responses import ESTIMATE, Response
from neurofuzzy.plots.common.dimensions import cycle_of
from neurofuzzy.plots.common.seasons import CYCLE_LABELS, Seasons
from neurofuzzy.plots.responses import (
    response_columns,
    response_curves,
    simulation_of,
    spell_length,
    spell_responses,
)
from neurofuzzy.report.rule_words import season_words
from neurofuzzy.report.sections import Picture, Section, Table
from neurofuzzy.series.words import (
    counted,
    distinct_numbers,
    listed,
    number,
    numbers,
    percent,
    step_name,
    time_texts,
)

_ABOUT_THE_ESTIMATE = " The first estimate is a linear model’s value from the same inputs."
_ROWS_READ = 2_000
_FEWEST_ROWS_LED = 10
_NUDGE = 0.05  # of a covariate's standard deviation


def section(model: Forecaster, result: Backtest, forecast: pd.DataFrame) -> Section | None:
    if (simulation := simulation_of(model)) is None:
        return None
    history = fitted_pipeline(model).cleaned_history()
    rows = simulation.training_rows(history)
    first, last = time_texts(history.grid, history.times[rows[[0, -1]]])
    used = simulation.choice_[simulation.choice_["weight"] > 0]
    parts: list[str | list[str] | Picture | Table] = [
        f"This model uses no earlier value of {history.target}, so it is no better one step ahead "
        f"than at the end of the horizon. It learned from {counted(len(rows), 'reading')}, "
        f"{first} to {last}, with these inputs:",
        _inputs(simulation, history),
        f"It averages these of {len(simulation.choice_)} candidates. Each was scored on four "
        "blocks of the rows in turn, after being fitted on the other three.",
        Table(
            ["Candidate", "Weight", "RMSE"],
            list(
                zip(
                    used.index,
                    [percent(weight, 0) for weight in used["weight"]],
                    numbers(used["rmse"].to_numpy()),
                    strict=True,
                )
            ),
        ),
    ]
    if response_columns(model):
        parts += [
            Picture(
                response_curves(model),
                f"Simulated {history.target} against each covariate.",
                "Means over the training rows. They include whatever else goes with each value.",
            ),
            Picture(
                spell_responses(model),
                f"The change in {history.target} during and after a spell of each covariate.",
                "One covariate is raised during the shaded spell, and the rest stay as they were. "
                "Each line is for spells that start in its months. Covariates that move together, "
                "such as temperature and evaporation, can take on each other’s effects.",
            ),
        ]
    return Section("simulation", "The simulation", parts + _rules(model, simulation, history, rows))


def _inputs(simulation: Simulation, history: History) -> list[str]:
    drivers, step = simulation.drivers_, step_name(history.grid)
    columns = [name for member in simulation.members_.values() for name in member.columns]
    cycles = dict.fromkeys(cycle_of(name) for name in columns if name not in drivers.inputs_)
    lines = [f"the {CYCLE_LABELS[cycle]}" for cycle in cycles if cycle]
    if simulation.trend_:
        lines.append("a trend")
    for name in drivers.means_:
        filters = [drivers.inputs_[own][0] for own in columns if own in drivers.inputs_]
        half_lives = sorted({m.half_life for m in filters if m.covariate == name} - {0, -1})
        line = "public holidays" if name == HOLIDAY_COLUMN else name
        if delay := drivers.delays_.get(name):
            line += f" as it stood {counted(delay, step)} before, since it is not known ahead"
        if half_lives:
            line += f", and its weighted means with half-lives of {half_lives[0]:g}"
            if len(half_lives) > 1:
                line += f" to {half_lives[-1]:g}"
            line += f" {step}s"
        lines.append(line)
    return lines or ["none, so it gives the mean"]


def _rules(
    model: Forecaster, simulation: Simulation, history: History, rows: np.ndarray
) -> list[str | list[str] | Picture | Table]:
    """Weighted means are too alike for their coefficients to be read, so effects are measured."""
    found = [name for name, member in simulation.members_.items() if member.n_rules > 1]
    if not found:
        return []
    member, drivers = simulation.members_[found[0]], simulation.drivers_
    length, in_units = min(spell_length(history), len(rows) // 2), simulation.scale_.clipped_inverse
    rows = np.random.default_rng(0).permutation(rows[rows >= length])[:_ROWS_READ]
    spells = rows[:, None] + np.arange(1 - length, 1)
    conditioned = drivers.conditional(history, spells)
    table = conditioned({})[length - 1 :: length]
    inputs, usual, slopes = member.inputs(table), in_units(member.predict(table)), {}
    leaders = member.regressor.firing_strengths(inputs).argmax(axis=1)
    for name in response_columns(model):
        values = pd.Series(history.future[name]).ffill().bfill().to_numpy()
        nudge = _NUDGE * float(values[rows].std()) or 1.0
        raised = conditioned({name: values[spells] + nudge})[length - 1 :: length]
        slopes[name] = (in_units(member.predict(raised)) - usual) / nudge
    hinged = {
        m.covariate for c, (m, knot) in drivers.inputs_.items() if knot and c in member.columns
    }
    estimates = in_units(inputs[ESTIMATE].to_numpy()) if ESTIMATE in inputs else None
    sentences, weight = {}, percent(simulation.choice_["weight"][found[0]], 0)
    for rule in np.flatnonzero(np.bincount(leaders) >= _FEWEST_ROWS_LED):
        led = leaders == rule
        effects = [
            _effect(name, history.future[name][rows[led]], slope[led], name in hinged)
            for name, slope in slopes.items()
        ]
        text = f"If {_condition(member, history, rows, led, estimates)}, then {history.target} is "
        text += f"{_range(usual[led])}."
        hour = np.median(history.phases["day"][rows[led]]) if "day" in history.phases else 0
        sentences[hour, usual[led].mean()] = text + "".join(effects)
    return [
        f"These are the rules of “{found[0]}”, which has {weight} of the weight. "
        "Each has a linear equation of its own. The figures describe the rows on which it is the "
        "strongest: “mostly” spans 80% of them, and an effect is what one more unit of a covariate "
        f"adds there when kept up over the last {counted(length, step_name(history.grid))}."
        + ("" if estimates is None else _ABOUT_THE_ESTIMATE),
        [sentences[key] for key in sorted(sentences)],
    ]


def _condition(
    member: Response,
    history: History,
    rows: np.ndarray,
    led: np.ndarray,
    estimates: np.ndarray | None,
) -> str:
    cycles = dict.fromkeys(filter(None, map(cycle_of, member.regressor.premise_inputs)))
    spans = [season_words(Seasons(history.grid, c), history.times[rows], led) for c in cycles]
    clauses = [f"it is {', '.join(filter(None, spans))}"] if any(spans) else []
    if estimates is not None:
        clauses.append(f"the first estimate is {_range(estimates[led])}")
    return listed(clauses) if clauses else "no input stands out"


def _range(values: np.ndarray) -> str:
    low, high = distinct_numbers(np.quantile(values, [0.1, 0.9]), 3)
    return f"about {low}" if low == high else f"mostly {low} to {high}"


def _effect(name: str, values: np.ndarray, slopes: np.ndarray, has_hinge: bool) -> str:
    if not has_hinge:
        return f" A unit of {name} adds {number(slopes.mean(), 2)}."
    low, high = np.quantile(values, [0.2, 0.8])
    below, above = slopes[values <= low].mean(), slopes[values >= high].mean()
    return (
        f" A unit of {name} adds {number(below, 2)} below {number(low, 3)}, and "
        f"{number(above, 2)} above {number(high, 3)}."
    )
