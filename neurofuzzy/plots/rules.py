"""An ANFIS seen from inside, as its fuzzy sets, and from outside, as its response surface."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.base import is_classifier

from neurofuzzy.errors import SettingError
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.rules import RuleBase
from neurofuzzy.plots.common.dimensions import Dimension, dimensions, named, output_position
from neurofuzzy.plots.common.style import BLUE, PALETTE, legend_of, literal, new_figure
from neurofuzzy.plots.common.subjects import Member, estimator_of, find_member, has_rules, system_of
from neurofuzzy.tables.influence import outputs
from neurofuzzy.tables.model import TableModel

_MOST_PREMISES = 4
_MOST_IN_A_LEGEND = 20
_DASHES = ("-", "--", ":", "-.")


def fuzzy_sets(model: Any, inputs: Sequence[str] | str | None = None) -> Figure:
    """Plot the fuzzy sets on each input, before and after training.

    For a forecaster, the sets on a cycle's sines and cosines are multiplied into one, on an input
    named "time of year" or "time of day".

    Parameters
    ----------
    model : ANFISRegressor, ANFISClassifier, TableModel or Forecaster
        A fitted ANFIS, or a model that holds one. For "auto", the rules are those of the member
        with the largest weight among those that have several.
    inputs : str or list of str, optional
        The inputs to show. The default is the first four that have sets, with a forecaster's
        cycles first.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each input. It has two panels, or one if training left the sets as they were.

    Raises
    ------
    SettingError
        If the model has no fitted ANFIS or no sets, or `inputs` names no input that has sets.
    """
    regressor, member = _regressor_in(model)
    before = RuleBase.of(regressor, before_training=True)
    after = RuleBase.of(regressor)
    premises = _premises(after, _dimensions(model, regressor, member))
    if not premises:
        raise SettingError("This model is one rule with no conditions, so it has no sets.")
    # Sets on an input that never varied, as the hour does not under issue_time, tell nothing.
    widths = np.ptp(regressor.input_range_, axis=0)
    varied = [own for own in premises if widths[own.inputs].any()] or premises
    shown = varied[:_MOST_PREMISES] if inputs is None else named(premises, inputs)
    moved = any(
        not np.allclose(first.parameters, last.parameters, rtol=1e-9, atol=0)
        for first, last in zip(before.sets, after.sets, strict=True)
    )
    stages = {"before training": before, "after training": after}
    if not moved:
        was_trained = regressor.rule_shares_ is not None
        stages = {"the same before and after training" if was_trained else "": after}
    # Clusters give each rule sets of its own; on a grid, rules share named sets.
    n_conditions = sum(len(rule.sets) for rule in after.rules)
    by_rule = regressor.set_labels_ is None and len(after.sets) == n_conditions
    height = 0.9 + 1.6 * len(shown)
    if by_rule:
        height += 0.05 * min(len(after.rules), _MOST_IN_A_LEGEND)
    figure, panels = new_figure(len(shown), len(stages), height=height, sharey="row")
    for row, dimension in enumerate(shown):
        in_row = panels[row * len(stages) :][: len(stages)]
        for axes, (title, rules) in zip(in_row, stages.items(), strict=True):
            _draw_sets(axes, dimension, rules, after, by_rule)
            dimension.label(axes, "x", 12 // len(stages))
            axes.set_title("" if row else title, fontsize="medium")
        peak = max(axes.dataLim.y1 for axes in in_row)
        top = 1.05 if dimension.seasons is None or peak > 0.3 else 1.05 * peak or 1
        in_row[0].set(ylabel="membership", ylim=(0, top))
        if not by_rule and len(in_row[-1].lines) <= len(PALETTE):
            in_row[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    if by_rule and len(after.rules) <= _MOST_IN_A_LEGEND:
        # A rule need not have a set on every input.
        lines = {line.get_label(): line for axes in panels for line in axes.lines}
        names = [name for r in range(len(after.rules)) if (name := f"rule {r + 1}") in lines]
        legend_of(figure, [lines[name] for name in names], names, 6 if len(names) != 8 else 4)
    if inputs is None and len(shown) < len(premises):
        note = f"{len(shown)} of the {len(premises)} inputs that have sets"
        figure.supxlabel(note, fontsize="small")
    return figure


def surface(
    model: Any,
    inputs: Sequence[str] | str | None = None,
    *,
    output: str | int = 0,
) -> Figure:
    """Plot one output over the range of two inputs, as contours, or of one input, as a curve.

    The other inputs are held at their means.

    Parameters
    ----------
    model : ANFISRegressor, ANFISClassifier, TableModel or Forecaster
        A fitted ANFIS, or a model that holds one. For "auto", the rules are those of the member
        with the largest weight among those that have several.
    inputs : str or list of str, optional
        One or two inputs. The default is the first two, taking those that have sets first, in
        the order of `fuzzy_sets`.
    output : str or int, default=0
        The output, by name or by position. A forecaster's outputs are its steps ahead, before any
        transform is undone, and a classifier's are the probabilities of its classes.

    Returns
    -------
    matplotlib.figure.Figure
        The contours with their colour bar, or the curve.

    Raises
    ------
    SettingError
        If the model has no fitted ANFIS, an input or the output is unknown, or there are more
        than two inputs.
    """
    regressor, member = _regressor_in(model)
    choices = _dimensions(model, regressor, member)
    premises = _premises(RuleBase.of(regressor), choices)
    by_default = [*premises, *(d for d in choices if d not in premises)][:2]
    shown = by_default if inputs is None else named(choices, inputs)
    if len(shown) > 2:
        raise SettingError(f"A surface is over one or two inputs; got {len(shown)}.")
    position = output_position(regressor, output)
    estimator = regressor if member else estimator_of(model)
    name = literal(regressor.output_names_[position])
    if is_classifier(estimator):
        name = f"probability of {name}"
    if member is not None and member.method.drift is not None:
        name += "\nless its moving level"
    n_points = 60 if len(shown) > 1 else 240
    mesh = np.meshgrid(*(dimension.values(n_points) for dimension in shown))
    response = _response(estimator, regressor, shown, mesh)[:, position].reshape(mesh[0].shape)
    figure, (axes,) = new_figure(height=4.0 if len(shown) > 1 else 3.2)
    if len(shown) == 1:
        axes.plot(mesh[0], response, color=BLUE)
        axes.set_ylabel(name)
    else:
        filled = axes.contourf(*mesh, response, levels=14, cmap="viridis")
        axes.contour(filled, colors="white", linewidths=0.3, linestyles="solid")
        figure.colorbar(filled, label=name)
        shown[1].label(axes, "y", 12)
    shown[0].label(axes, "x", 12)
    if len(shown) < len(choices):
        axes.set_title("Other inputs at their means", loc="left", fontsize="medium")
    return figure


def _regressor_in(model: object) -> tuple[ANFISRegressor, Member | None]:
    if isinstance(model, Forecaster):
        member = find_member(model, has_rules)
        if member is None or member.anfis is None:
            raise SettingError(
                "This forecaster has no ANFIS of several rules. Use preset('anfis') or "
                "Forecaster(ANFISRegressor())."
            )
        return member.anfis, member
    if (system := system_of(model)) is not None:
        return system, None
    name = type(estimator_of(model)).__name__
    if name in ("ANFISRegressor", "ANFISClassifier", "TableModel"):
        raise SettingError(f"The {name} is not fitted. Call its fit method first.")
    raise SettingError(
        f"This plot takes an ANFISRegressor or a Forecaster, an ANFISClassifier, or a TableModel "
        f"of either; got {name}."
    )


def _dimensions(model: Any, regressor: ANFISRegressor, member: Member | None) -> list[Dimension]:
    """A table's inputs come strongest first, with the flags of its categories last."""
    found = dimensions(regressor, member.model.grid_ if member else None)
    if isinstance(model, TableModel):
        found.sort(key=lambda dimension: -model.importance_.get(dimension.name, -1))
    return found


def _premises(rules: RuleBase, choices: list[Dimension]) -> list[Dimension]:
    with_sets = {fuzzy_set.input for fuzzy_set in rules.sets}
    premises = [dimension for dimension in choices if with_sets.intersection(dimension.inputs)]
    return sorted(premises, key=lambda dimension: dimension.seasons is None)


def _draw_sets(
    axes: Axes, dimension: Dimension, rules: RuleBase, trained: RuleBase, by_rule: bool
) -> None:
    """Names come from the trained sets, so that a set keeps its name in both stages."""
    x = dimension.values(481)
    columns = dimension.columns(x)
    own = [s for s, fuzzy_set in enumerate(rules.sets) if fuzzy_set.input in columns]
    of_rules = [tuple(s for s in rule.sets if s in own) for rule in rules.rules]
    curves: list[tuple[int, ...]] = of_rules if by_rule else [(s,) for s in own]
    if dimension.seasons is not None and not by_rule:
        curves = list(dict.fromkeys(of_rules))
    for k, sets in enumerate(curves):
        if not sets:
            continue
        degrees = [rules.sets[s].degree(columns[rules.sets[s].input]) for s in sets]
        words = ", ".join(literal(trained.sets[s].label) for s in sets)
        line: dict[str, Any] = {
            "color": PALETTE[k % len(PALETTE)],
            "linestyle": _DASHES[k // len(PALETTE) % len(_DASHES)],
            "label": f"rule {k + 1}" if by_rule else words,
        }
        axes.plot(x, np.prod(degrees, axis=0), linewidth=1.5, **line)
    axes.margins(x=0)


def _response(
    estimator: Any, regressor: ANFISRegressor, shown: list[Dimension], mesh: Sequence[np.ndarray]
) -> np.ndarray:
    """(points, outputs)"""
    rows = np.tile(regressor.input_mean_, (mesh[0].size, 1))
    for dimension, values in zip(shown, mesh, strict=True):
        for j, column in dimension.columns(values.ravel()).items():
            rows[:, j] = column
    return outputs(estimator, pd.DataFrame(rows, columns=regressor.input_names_))
