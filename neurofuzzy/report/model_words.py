"""What a fitted pipeline does, in sentences."""

import itertools
from typing import Any

from neurofuzzy.features.base import Decomposition
from neurofuzzy.features.decompositions.emd import EMD
from neurofuzzy.features.decompositions.wavelet import Wavelet
from neurofuzzy.features.transformers.normal_scores import NormalScores
from neurofuzzy.features.transformers.selection import PrincipalComponents, SelectInputs
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.methods.baselines import naive_period
from neurofuzzy.plots.common.dimensions import cycle_of
from neurofuzzy.plots.common.seasons import CYCLE_LABELS
from neurofuzzy.plots.common.subjects import Member
from neurofuzzy.series.words import counted, listed, step_name

_REGRESSORS = {
    "ARRegressor": "a linear autoregression",
    "MLPRegressor": "a neural network",
    "SVRRegressor": "support vector regression",
}


def baseline_meanings(model: Forecaster) -> dict[str, str]:
    grid = model.grid_
    period, cycles = naive_period(grid), grid.phases(model.table_.index[:1])
    earlier = f"the value {counted(period, step_name(grid))} earlier"
    season = " for the time of the week" if "day" in cycles else " for the month" if cycles else ""
    return {
        "naive": "the last value" if period == 1 else earlier,
        "climatology": f"the training rows’ mean{season}",
        "last_value": "the last value",
    }


def describe_regressor(member: Member) -> str:
    parts = member.method.parts_
    kind = type(parts[0].regressors_[0]).__name__
    if member.anfis is None:
        text = _REGRESSORS.get(kind, kind)
    elif member.n_rules == 1:
        text = "one linear equation"
    else:
        text = f"a neuro-fuzzy system (ANFIS) of {member.n_rules} rules"
    counts = {"step": len(parts[0].regressors_), "part of the series": len(parts)}
    each = [name for name, count in counts.items() if count > 1]
    return f"{text} for each {listed(each)}" if each else text


def describe_scale(member: Member) -> str:
    """How the target is reshaped before it is modelled; empty if it is not."""
    scale, name = member.method.scale_, member.history.target
    if scale.is_identity:
        return ""
    text = {"log": f"the logarithm of {name}", "sqrt": f"the square root of {name}", None: name}[
        scale.transform
    ]
    removed = [] if scale.cycle_ is None else ["its usual annual cycle"]
    removed += [] if scale.drift is None else ["its moving level"]
    text += f", less {listed(removed)}" if removed else ""
    text += "" if member.scaled.target == name else f", named {member.scaled.target} here"
    return f"It works on {text}. Forecasts are turned back into the data’s units."


def describe_inputs(member: Member) -> list[str]:
    design, parts = member.method.design_, member.method.parts_
    split = "" if design.decomposition is None else ", each split into its parts"
    lines = [
        f"{name} at {'lags' if len(lags) > 1 else 'lag'} {_runs(lags)}{split}"
        for name, lags in ({} if design.lags is None else design.lags.lags_).items()
    ]
    for step in parts[0].transformers_:
        lines.append(_describe_transformer(step) + (", for each part" if len(parts) > 1 else ""))
    names = parts[0].input_names_
    if any(name.startswith(f"{member.scaled.target}_level") for name in names):
        lines.append(f"moving levels of {member.scaled.target}, named by their half-life in steps")
    if member.history.future:
        lines.append(f"{listed(list(member.history.future))}, known in advance")
    cycles = dict.fromkeys(filter(None, map(cycle_of, names)))
    return lines + ([f"the {listed([CYCLE_LABELS[c] for c in cycles])}"] if cycles else [])


def describe_decomposition(step: Decomposition) -> str:
    names = step.part_names_
    text = f"The series is split into {listed(names)}."
    if isinstance(step, Wavelet):
        text = (
            f"The {step.wavelet} wavelet splits the series into a smooth part, {names[0]}, and "
            f"{counted(step.level_, 'detail')}, of which d1 is the fastest."
        )
    elif isinstance(step, EMD):
        text = (
            f"{step.method.upper()} splits the series into {counted(step.n_imfs, 'oscillation')}, "
            "of which imf1 is the fastest, and a residue."
        )
    if step.combine == "sum":
        return f"{text} Each part has its own model, and their forecasts are added."
    return f"{text} All parts feed one model."


def _describe_transformer(step: Any) -> str:
    if isinstance(step, SelectInputs):
        return f"of these {len(step.scores_)} candidates, selection kept {len(step.selected_)}"
    if isinstance(step, PrincipalComponents):
        return f"these are reduced to {counted(len(step.selected_), 'principal component')}"
    if isinstance(step, NormalScores):
        return f"{len(step.selected_)} of these are replaced by their normal scores"
    return f"these pass through {type(step).__name__}"


def _runs(lags: list[int]) -> str:
    """Such as "1 to 3, 12 and 24"."""
    texts = []
    for _, pairs in itertools.groupby(enumerate(lags), key=lambda pair: pair[1] - pair[0]):
        run = [str(lag) for _, lag in pairs]
        texts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return listed(texts)
