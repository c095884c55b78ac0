"""rules.txt: all that gives the median of `model=rules`, in a form that can be worked by hand."""

import json
import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from neurofuzzy.errors import SettingError
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline, is_fitted
from neurofuzzy.forecast.methods.rules.record import Record
from neurofuzzy.forecast.methods.rules.rule_set import Condition, Equation
from neurofuzzy.forecast.methods.rules.vocabulary import NOTATION
from neurofuzzy.report.rule_sentences import Sentence, sentences
from neurofuzzy.series.words import counted, steps_ahead

_DIGITS = 5
_HOW = """\
median = shared + sum(strength * adds) / sum(strength), over all the rules.
above(x, place, width) is 1 / (1 + exp((place - x) / width)), and below is 1 less that.
A rule leads where it is the strongest. What it says in words is from those training rows.
A quantity over a stretch of time, such as the last week's, is a weighted mean and not a total."""
_LIMITS = (
    "The rows are those that the model is given: on the local clock, with gaps filled, and with "
    "outliers and level shifts taken out. The means of {target} pass over its gaps. A value from "
    "before the first row counts as {level}, or as a covariate's mean. The median is then kept "
    "within any bounds, and at 0 or more for a series that has never been negative. The quantiles "
    "around it also follow the recent scatter, and are calibrated on out-of-fold errors."
)


def describe_rules(model: Any) -> str:
    """Write out the rules of ``model=rules``, as the run's ``rules.txt`` does.

    Parameters
    ----------
    model : Forecaster or Panel
        Fitted with `FuzzyRules`. One series of a panel, ``panel[id]``, gets its own units.

    Returns
    -------
    str
        Each rule as a sentence, and the sets, equations and inputs that give the median.
    """
    models = with_named_rules(model)
    if not models:
        raise SettingError(
            "Expected a Forecaster or a Panel fitted with model=rules. An ANFIS has rules()."
        )
    networks = {id: own.method_.shared_ for id, own in models.items()}
    if len(set(map(id, networks.values()))) > 1:
        raise SettingError("Fine-tuning gave these series different rules. Give one, as panel[id].")
    return text_of(models, record_of(models))


def with_named_rules(model: Any) -> dict[str, Forecaster]:
    """By id, those of a panel's series that have such rules. A constant one has none."""
    models = model if isinstance(model, Mapping) else {"": model}
    return {
        id: own
        for id, own in models.items()
        if isinstance(own, Forecaster) and is_fitted(own) and own.method_.as_named_rules()
    }


def record_of(models: Mapping[str, Forecaster]) -> Record:
    return Record(
        {id: (own.method_, fitted_pipeline(own).cleaned_history()) for id, own in models.items()}
    )


def text_of(models: Mapping[str, Forecaster], record: Record) -> str:
    first, rules = next(iter(models.values())), record.rules
    history, schedule = fitted_pipeline(first).history, fitted_pipeline(first).series.schedule
    ahead = steps_ahead(history.grid, schedule.gap + 1, schedule.gap + schedule.length)
    title = (
        f"{counted(len(rules.rules), 'rule')} for the median of {_quoted(history.target)}, {ahead}"
    )
    parts = [title, *map(_wrapped, remarks(models)), _HOW]
    for k, (rule, told) in enumerate(zip(rules.rules, sentences(record, history), strict=True), 1):
        degrees = [text for own in rule.conditions for text in _degrees(own, record)]
        lines = [_wrapped(f"Rule {k}. {_as_one(told)}"), _wrapped(told.record)]
        lines += [_continued("strength", degrees or ["1"], "* ")]
        parts.append("\n".join([*lines, _continued("adds", terms(rule.equation, record))]))
    parts.append(
        f"The equation that all rules share\n{_continued('shared', terms(rules.shared, record))}"
    )
    inputs = [
        f"  {_quoted(name)} = {own.formula}" for name, own in rules.variables.items() if own.formula
    ]
    parts += ["\n".join(["Inputs", *inputs]), NOTATION]
    if len(models) > 1 or len(inputs) < len(rules.variables):
        parts.append(
            "\n".join(
                [
                    "Series",
                    *(_series(id, own, record, len(models) > 1) for id, own in models.items()),
                ]
            )
        )
    parts.append(
        _wrapped(_LIMITS.format(target=_quoted(history.target), level=_quoted(rules.level)))
    )
    return "\n\n".join(parts) + "\n"


def remarks(models: Mapping[str, Forecaster]) -> list[str]:
    """What a reader must know before the rules."""
    first, found = next(iter(models.values())), []
    if len(models) > 1:
        history, common = fitted_pipeline(first).history, first.method_.shared_.layout.common
        names = [history.target, *history.covariates]
        own = ", ".join(name for name, scale in zip(names, common, strict=True) if scale is None)
        found.append(
            f"These rules serve {len(models):,} series of different sizes. So {own} is in "
            "standard units: 0 is a series’ own mean, and 1 is its usual swing above that."
        )
    if first.spi:
        found.append(
            f"The rules forecast each month’s {first.target_}. The drought index is worked out "
            f"from the total of {first.spi} months, of which some are already known."
        )
    if getattr(fitted_pipeline(first).errors, "zeros_", None) is not None:
        found.append(
            f"{first.target_} is often exactly 0, and that probability has a model of its "
            "own. So the issued median can differ from the rules’."
        )
    return found


def terms(equation: Equation, record: Record) -> list[str]:
    """The constant, which makes up for the rounding, and the terms, the most telling first."""
    values, constant, found = record.values, equation.constant, []
    for name in sorted(equation.slopes, key=lambda k: -abs(equation.slopes[k]) * values[k].std()):
        slope = float(f"{equation.slopes[name]:.{_DIGITS}g}")
        constant += (equation.slopes[name] - slope) * values[name].mean()
        found.append(f"{'-' if slope < 0 else '+'} {_plain(abs(slope))} * {_quoted(name)}")
    return [_to_scale(constant, record.rules.units[0][1]), *found]


def _as_one(told: Sentence) -> str:
    return (
        f"If {told.condition}, then {told.outcome}."
        if told.condition
        else f"Always, {told.outcome}."
    )


def _degrees(condition: Condition, record: Record) -> list[str]:
    sides = {"above": condition.above, "below": condition.below}
    return [
        f"{side}({_quoted(condition.variable)}, {_to_scale(cut.place, cut.width)}, "
        f"{_to_scale(cut.width, cut.width)})"
        for side, cut in sides.items()
        if cut
    ]


def _series(id: str, model: Forecaster, record: Record, is_standard: bool) -> str:
    method, history = model.method_, fitted_pipeline(model).history
    lines = [f"  {_quoted(id)}"]
    columns = zip([history.target, *history.covariates], method.scale_.columns, strict=True)
    for (name, (centre, spread)), common in zip(columns, method.shared_.layout.common, strict=True):
        if is_standard and common is None:
            centre, spread = (_to_scale(own, spread) for own in (centre, spread))
            lines.append(f"    column({_quoted(name)}) = (value - {centre}) / {spread}")
    statics = {name: own for name, own in record.rules.variables.items() if not own.formula}
    if statics:
        values = record.rules.values(method, history.with_future_filled(), np.array([0]))[0, 0]
        scores = dict(zip(record.rules.variables, values, strict=True))
        lines += [f"    {_quoted(name)} = {_to_scale(scores[name], 1)}" for name in statics]
    return "\n".join(lines)


def _continued(name: str, parts: list[str], sign: str = "") -> str:
    start = f"  {name} = "
    return start + f"\n{' ' * (len(start) - 2)}{sign}".join(parts)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _to_scale(value: float, scale: float) -> str:
    return _plain(round(value, _DIGITS - 1 - math.floor(math.log10(scale))))


def _plain(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
