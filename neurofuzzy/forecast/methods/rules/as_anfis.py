"""The median of fitted rules as an ordinary ANFIS, whose inputs are the rules' variables."""

import numpy as np
import torch

from neurofuzzy.forecast.methods.rules.record import Record
from neurofuzzy.forecast.methods.rules.rule_set import Condition
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.imported import regressor_around
from neurofuzzy.nn import ANFIS, Consequent, FiringStrength, Membership


def as_anfis(record: Record, target: str) -> ANFISRegressor:
    """Each rule's equation takes in the shared one."""
    rules, names = record.rules, list(record.rules.variables)
    sets = list(dict.fromkeys(own for rule in rules.rules for own in rule.conditions))
    shapes, parameters = [_shape(own) for own in sets], [_parameters(own) for own in sets]
    inputs, labels = [names.index(own.variable) for own in sets], list(map(record.label, sets))
    taken = [[sets.index(own) for own in rule.conditions] for rule in rules.rules]
    if not sets:  # the format wants a condition, and a sigmoid with no slope is alike everywhere
        shapes, parameters, inputs, labels, taken = ["sigmoid"], [[0.0, 0.0]], [0], ["any"], [[0]]
    consequent = Consequent(len(taken), len(names), 1).double()
    for rule, row in zip(rules.rules, consequent.coefficients.data[..., 0], strict=True):
        for equation in (rules.shared, rule.equation):
            slopes = [equation.slopes.get(name, 0.0) for name in names]
            row += torch.tensor([*slopes, equation.constant], dtype=torch.float64)
    membership = Membership(shapes, inputs, parameters)
    network = ANFIS(membership, FiringStrength(taken, len(shapes)), consequent)
    columns = [*record.values.items(), (target, rules.median(record.values))]
    *variables, output = [(name, [np.min(own), np.max(own)]) for name, own in columns]
    return regressor_around(network, variables, [output], labels)


def _shape(condition: Condition) -> str:
    return "sigmoid_product" if condition.above and condition.below else "sigmoid"


def _parameters(condition: Condition) -> list[float]:
    sides = ((1, condition.above), (-1, condition.below))
    return [own for sign, cut in sides if cut for own in (sign / cut.width, cut.place)]
