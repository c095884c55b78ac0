"""A fitted ANFIS in the data's own units and names: for text, plots, exports and AR models."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import torch

from neurofuzzy.nn import ANFIS
from neurofuzzy.nn.logic import LogicalFiringStrength
from neurofuzzy.nn.shapes import Shape

_WORDS = {
    1: ["typical"],
    2: ["low", "high"],
    3: ["low", "medium", "high"],
    4: ["very low", "low", "high", "very high"],
    5: ["very low", "low", "medium", "high", "very high"],
}


class FittedSystem(Protocol):
    """What is read from a fitted `ANFISRegressor`."""

    network_: ANFIS
    n_features_in_: int
    input_names_: list[str]
    output_names_: list[str]
    initial_sets_: list[list[float]]
    set_labels_: list[str] | None
    rule_shares_: np.ndarray | None
    input_mean_: np.ndarray
    input_deviation_: np.ndarray
    x_shift_: np.ndarray
    x_scale_: np.ndarray
    y_shift_: np.ndarray
    y_scale_: np.ndarray


@dataclass(frozen=True)
class FuzzySet:
    input: int
    label: str
    shape: Shape
    parameters: list[float]

    def degree(self, values: np.ndarray) -> np.ndarray:
        parameters = torch.tensor(self.parameters, dtype=torch.float64)
        return self.shape.log_degree(torch.tensor(values), *parameters).exp().numpy()

    def describe(self, deviation: float = 0.0) -> str:
        """Where the set lies, such as `about 12.5`, to about 1% of its input's `deviation`."""
        at = _centre(self.shape, self.parameters)
        if deviation > 0:
            at = round(at, 2 - round(math.log10(deviation))) + 0.0
        name = self.shape.name
        if name == "s" or (name == "sigmoid" and self.parameters[0] > 0):
            return f"above {_number(at)}"
        if name in ("z", "sigmoid"):
            return f"below {_number(at)}"
        return f"about {_number(at)}"


@dataclass(frozen=True)
class Rule:
    sets: list[int]
    negated: list[int]
    is_or: bool
    weight: float
    share: float | None


@dataclass(frozen=True)
class RuleBase:
    """`coefficients` is (rules, inputs + 1, outputs) with the constant last, of either order."""

    input_names: list[str]
    output_names: list[str]
    sets: list[FuzzySet]
    rules: list[Rule]
    coefficients: np.ndarray
    speaks: np.ndarray
    input_deviation: np.ndarray
    is_linear: bool = False  # a lone rule in an average has the whole say, whatever its sets

    @classmethod
    def of(cls, model: FittedSystem, before_training: bool = False) -> Self:
        return cls(
            input_names=model.input_names_,
            output_names=model.output_names_,
            sets=_sets_in_units(model, before_training),
            rules=_rules(model),
            coefficients=_coefficients_in_units(model),
            speaks=model.network_.speaks.numpy(),
            input_deviation=model.input_deviation_,
            is_linear=len(model.network_.firing.rules) == 1 and model.set_labels_ is None,
        )

    def conditions(self) -> list[str]:
        """Each rule's IF part."""
        if self.is_linear:
            return ["any row"]
        return [self._condition(rule) for rule in self.rules]

    def _condition(self, rule: Rule) -> str:
        clauses = []
        for s in rule.sets:
            one = self.sets[s]
            verb = "is not" if s in rule.negated else "is"
            place = one.describe(float(self.input_deviation[one.input]))
            clauses.append(f"{self.input_names[one.input]} {verb} {one.label} ({place})")
        connective = " OR " if rule.is_or else " AND "
        return connective.join(clauses)

    def conclusion(self, rule: int, output: int, max_terms: int | None = None) -> str:
        """A rule's THEN part; past `max_terms`, only the terms that move the output most."""
        *slopes, constant = self.coefficients[rule, :, output]
        used = np.flatnonzero(slopes)
        influence = np.abs(slopes)[used] * self.input_deviation[used]
        shown = np.sort(used[np.argsort(-influence, kind="stable")[:max_terms]])
        text = f"{self.output_names[output]} = {_number(constant)}"
        for j in shown:
            sign = "-" if slopes[j] < 0 else "+"
            text += f" {sign} {_number(abs(slopes[j]))} * {self.input_names[j]}"
        if len(shown) < len(used):
            text += f" + {len(used) - len(shown)} smaller terms"
        return text

    def text(self, outcomes: Sequence[str] | None = None) -> str:
        """Every rule; `outcomes` are THEN parts to give in place of the equations."""
        paragraphs = []
        for r, (rule, condition) in enumerate(zip(self.rules, self.conditions(), strict=True)):
            if outcomes is None:
                conclusions = [self.conclusion(r, int(o)) for o in np.flatnonzero(self.speaks[r])]
            else:
                conclusions = [outcomes[r]]
            then = "\n   AND ".join(conclusions)
            paragraphs.append(f"{_heading(r + 1, rule)}\n  IF {condition}\n  THEN {then}")
        return "\n".join(paragraphs)


def joined_systems(texts: Sequence[str]) -> str:
    """The rule texts of a model's bags, under headings if there are several."""
    if len(texts) == 1:
        return texts[0]
    return "\n\n".join(f"System {k} of {len(texts)}\n{text}" for k, text in enumerate(texts, 1))


def _heading(number: int, rule: Rule) -> str:
    remarks = []
    if rule.share is not None:
        remarks.append(f"{rule.share:.1%} of rows")
    if rule.weight != 1:
        remarks.append(f"weight {rule.weight:g}")
    return f"Rule {number} ({', '.join(remarks)})" if remarks else f"Rule {number}"


def _number(value: float) -> str:
    if 1e-4 <= abs(value) < 1e12:
        return np.format_float_positional(value, 6, fractional=False, trim="-")
    return f"{value:.6g}"


def _centre(shape: Shape, parameters: list[float]) -> float:
    places = [value for role, value in zip(shape.roles, parameters, strict=True) if role in "ck"]
    return float(np.median(places))


def _sets_in_units(model: FittedSystem, before_training: bool) -> list[FuzzySet]:
    membership = model.network_.membership
    inputs, shapes = membership.input_of_set, membership.shapes
    scaled = model.initial_sets_ if before_training else membership.set_parameters()
    parameters = [
        shape.in_units(values, float(model.x_shift_[j]), float(model.x_scale_[j]))
        for shape, values, j in zip(shapes, scaled, inputs, strict=True)
    ]
    labels = model.set_labels_ or _labels(model, list(map(_centre, shapes, parameters)))
    return list(map(FuzzySet, inputs, labels, shapes, parameters))


def _labels(model: FittedSystem, centres: list[float]) -> list[str]:
    """On a grid, words by rank; for clusters, by distance from the input's mean."""
    inputs = model.network_.membership.input_of_set
    labels = []
    for s, (j, centre) in enumerate(zip(inputs, centres, strict=True)):
        peers = sorted((centres[t], t) for t, other in enumerate(inputs) if other == j)
        if model.network_.grid_shape is not None and len(peers) in _WORDS:
            labels.append(_WORDS[len(peers)][peers.index((centre, s))])
        else:
            score = (centre - model.input_mean_[j]) / (model.input_deviation_[j] or 1.0)
            labels.append(_WORDS[5][np.searchsorted([-1.5, -0.4, 0.4, 1.5], score)])
    return labels


def _rules(model: FittedSystem) -> list[Rule]:
    firing = model.network_.firing
    shares = (
        [None] * len(firing.rules) if model.rule_shares_ is None else model.rule_shares_.tolist()
    )
    if isinstance(firing, LogicalFiringStrength):
        return list(map(Rule, firing.rules, firing.negated, firing.is_or, firing.weights, shares))
    return [Rule(sets, [], False, 1.0, s) for sets, s in zip(firing.rules, shares, strict=True)]


def _coefficients_in_units(model: FittedSystem) -> np.ndarray:
    scaled = model.network_.consequent.coefficients.detach().numpy() * model.y_scale_
    n_rules, _, n_outputs = scaled.shape
    slopes = np.zeros((n_rules, model.n_features_in_, n_outputs))
    if model.network_.consequent.order:
        slopes = scaled[:, :-1] / model.x_scale_[:, None]
    constant = scaled[:, -1] + model.y_shift_ - np.einsum("rjo,j->ro", slopes, model.x_shift_)
    return np.concatenate([slopes, constant[:, None]], axis=1)
