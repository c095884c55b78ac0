"""Fitted rules in the data's own units: for the text, the report, the design matrix and `.fis`."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy.special import log_expit, softmax

from neurofuzzy.features.history import History
from neurofuzzy.features.local_clock import at_local_origins
from neurofuzzy.forecast.methods.pooled.channels import CALENDAR, TARGET
from neurofuzzy.forecast.methods.pooled.layout import NAMED_TRAITS
from neurofuzzy.forecast.methods.pooled.windows import WINDOWS_AT_ONCE
from neurofuzzy.forecast.methods.rules.vocabulary import STEP, Quantity, Vocabulary
from neurofuzzy.storage.on_cpu import cpu_by_default


class Variable(NamedTuple):
    """`offset + factor` times a column of the network's inputs, or of the dataset's cells.

    If it is one quantity less another, it `compares` those two.
    """

    words: str
    formula: str
    offset: float
    factor: float
    column: int
    is_cell: bool = False
    compares: tuple[str, str] | None = None


class Cut(NamedTuple):
    """A value x is above it to the degree 1 / (1 + exp((place - x) / width))."""

    place: float
    width: float


class Condition(NamedTuple):
    variable: str
    above: Cut | None
    below: Cut | None

    def log_degree(self, values: np.ndarray) -> np.ndarray:
        sides = ((1, self.above), (-1, self.below))
        return sum(log_expit(k * (values - cut.place) / cut.width) for k, cut in sides if cut)


@dataclass(frozen=True)
class Equation:
    constant: float
    slopes: dict[str, float]

    def at(self, values: dict[str, np.ndarray]) -> Any:
        return self.constant + sum(slope * values[name] for name, slope in self.slopes.items())


@dataclass(frozen=True)
class NamedRule:
    conditions: list[Condition]
    equation: Equation


class RuleSet:
    """The median is the `shared` equation, plus each rule's own by its normalised strength.

    `method` is a series' fitted `FuzzyRules`. With `is_standard`, the columns that have a scale of
    their own in each series are measured in that, so that one text serves all the series.
    """

    def __init__(self, method: Any, history: History, *, is_standard: bool = False) -> None:
        layout = method.shared_.layout
        self.vocabulary = Vocabulary(layout, history)
        self.units = [
            [0.0, 1.0] if is_standard and common is None else own
            for own, common in zip(method.scale_.columns, layout.common, strict=True)
        ]
        traits = list(NAMED_TRAITS.values()) if method.scale_.traits else []
        self._statics = [*traits, *method.shared_.attributes.static_names]
        self.variables: dict[str, Variable] = {}
        self.level = self._add(self._of_cell(self.vocabulary.level, -2))
        (network,) = method.shared_.exact.members
        with cpu_by_default(), torch.no_grad():
            places, widths = (own.tolist() for own in network.cuts())
            *own, shared = map(self._equation, network.rule_equations().numpy())
        slopes = shared.slopes | {self.level: 1 + shared.slopes.get(self.level, 0)}
        self.shared = Equation(shared.constant, slopes)
        cuts = list(zip(network.input_of_cut, places, widths, strict=True))
        self.rules = [
            NamedRule(self._conditions(cuts, sides), equation)
            for sides, equation in zip(network.sides.tolist(), own, strict=True)
        ]

    def values(self, method: Any, history: History, origins: np.ndarray) -> np.ndarray:
        """(origins, delivered steps, variables), for this series or another of the same rules."""
        local, starts = at_local_origins(history, origins)
        series, schedule = method.scaled_series(local), history.schedule
        dataset = method.shared_.dataset_type(method.shared_.layout, [series])
        places = dataset.places(series, starts, schedule.gap + schedule.length)
        places, parts = places.take(places.steps >= schedule.gap), []
        for start in range(0, max(len(places.steps), 1), WINDOWS_AT_ONCE):
            part = places.take(slice(start, start + WINDOWS_AT_ONCE))
            with cpu_by_default():
                tables = dataset.batch(part).windows.inputs.numpy(), dataset.cells(part)
            parts.append(
                np.column_stack(
                    [
                        own.offset + own.factor * tables[own.is_cell][:, own.column]
                        for own in self.variables.values()
                    ]
                )
            )
        return np.vstack(parts).reshape(len(origins), schedule.length, len(self.variables))

    def strengths(self, values: dict[str, np.ndarray]) -> np.ndarray:
        """(rows, rules), normalised."""
        logs = [
            sum(
                (own.log_degree(values[own.variable]) for own in rule.conditions),
                start=0 * values[self.level],
            )
            for rule in self.rules
        ]
        return softmax(np.column_stack(logs), axis=1)

    def median(self, values: dict[str, np.ndarray]) -> np.ndarray:
        each = zip(self.strengths(values).T, self.rules, strict=True)
        return self.shared.at(values) + sum(share * own.equation.at(values) for share, own in each)

    def _add(self, variable: Variable) -> str:
        return self.variables.setdefault(variable.words, variable).words

    def _unit_of(self, quantity: Quantity) -> list[float]:
        column = quantity.cell.channel.column
        return [0.0, 1.0] if column == CALENDAR else self.units[column]

    def _of_cell(self, quantity: Quantity, cell: int) -> Variable:
        centre, spread = self._unit_of(quantity)
        formula = quantity.formula.format(start=f"{centre:.6g}")
        return Variable(quantity.words, formula, centre, spread, cell, is_cell=True)

    def _of_input(self, j: int) -> Variable:
        named = self.vocabulary.inputs
        if j == len(named):
            return Variable(STEP, "step", 0, 1, j)
        if j > len(named):
            words = f"the series' {self._statics[j - len(named) - 1]}"
            return Variable(words, "", 0, 2, j)
        centre, spread = self._unit_of(named[j].quantity)
        formula = named[j].formula.format(start=f"{centre:.6g}")
        if (less := named[j].less) is None:
            return Variable(named[j].words, formula, centre, spread, j)
        pair = None if named[j].own_words else (named[j].quantity.words, less.words)
        return Variable(named[j].words, formula, 0, spread, j, compares=pair)

    def _equation(self, coefficients: np.ndarray) -> Equation:
        """A difference of two quantities is written as a term for each."""
        named, spread = self.vocabulary.inputs, self.units[TARGET][1]
        slopes: dict[str, float] = defaultdict(float)
        constant = spread * coefficients[-1]
        for j in np.flatnonzero(coefficients[:-1]).tolist():
            terms = [(1, self._of_input(j))]
            if j < len(named) and (less := named[j].less) and named[j].fading is None:
                other = self._of_cell(less, self.vocabulary.n_read + j)
                terms = [(1, self._of_cell(named[j].quantity, j)), (-1, other)]
            for sign, variable in terms:
                slope = sign * spread * coefficients[j] / variable.factor
                slopes[self._add(variable)] += slope
                constant -= slope * variable.offset
        return Equation(float(constant), dict(slopes))

    def _conditions(
        self, cuts: list[tuple[int, float, float]], sides: list[float]
    ) -> list[Condition]:
        found: dict[str, dict[float, Cut]] = defaultdict(dict)
        for (j, place, width), side in zip(cuts, sides, strict=True):
            if side:
                own = self._of_input(j)
                found[self._add(own)][side] = Cut(
                    own.offset + own.factor * place, own.factor * width
                )
        return [Condition(name, ends.get(1), ends.get(-1)) for name, ends in found.items()]
