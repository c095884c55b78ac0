"""Reading MATLAB's Sugeno `.fis` files."""

import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import torch
from charset_normalizer import from_bytes

from neurofuzzy.errors import ModelFileError, NeurofuzzyError
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.imported import regressor_around
from neurofuzzy.nn import ANFIS, Consequent, FiringStrength, Membership
from neurofuzzy.nn.logic import LogicalFiringStrength
from neurofuzzy.nn.shapes import FIS_SHAPES

_TERM = re.compile(r"'(.*)'\s*:\s*'(\w+)'\s*,\s*\[(.*)\]")
_RULE = re.compile(r"([-+\d.\s]+),([-+\d.\s]+)\(([^)]*)\)\s*:\s*([12])")


@dataclass
class _Section:
    name: str
    fields: dict[str, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)

    def text(self, key: str) -> str:
        if key.lower() not in self.fields:
            raise ModelFileError(f"[{self.name}] has no {key}")
        return re.sub(r"^'(.*)'$", r"\1", self.fields[key.lower()])

    def count(self, key: str) -> int:
        if not self.text(key).isdecimal():
            raise ModelFileError(f"{key} in [{self.name}] is not a whole number")
        return int(self.text(key))


@dataclass
class _Term:
    label: str
    kind: str
    parameters: list[float]


@dataclass
class _Variable:
    name: str
    range: list[float]
    terms: list[_Term]


@dataclass
class _Rule:
    inputs: list[int]
    outputs: list[int]
    weight: float
    is_or: bool


def read_fis(path: str | os.PathLike[str]) -> ANFISRegressor:
    """Read a Sugeno fuzzy system from a MATLAB `.fis` file.

    Parameters
    ----------
    path : str or path-like
        The file to read.

    Returns
    -------
    ANFISRegressor
        A fitted regressor. Its `fit` trains the file's sets further.

    Raises
    ------
    ModelFileError
        If the file is missing or malformed, or holds a Mamdani system.
    """
    if not Path(path).is_file():
        raise ModelFileError(f"There is no file at {path}.")
    try:
        return _regressor(_sections(_decoded(Path(path).read_bytes())))
    except NeurofuzzyError as error:
        raise ModelFileError(f"Cannot read {path}: {str(error).rstrip('.')}.") from error


def _decoded(raw: bytes) -> str:
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return str(from_bytes(raw, cp_isolation=["utf_16", "cp1252", "cp1256"]).best() or "")


def _sections(text: str) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    current = _Section("")
    for raw in re.split(r"[\r\n]+", text):
        line = _without_comment(raw).strip()
        if heading := re.fullmatch(r"\[\s*(\w+)\s*\]", line):
            if heading[1].lower() in sections:
                raise ModelFileError(f"it has two [{heading[1]}] sections")
            current = sections[heading[1].lower()] = _Section(heading[1])
        elif "=" in line:
            key, value = line.split("=", 1)
            current.fields[key.strip().lower()] = value.strip()
        elif line:
            current.lines.append(line)
    return sections


def _without_comment(line: str) -> str:
    if line.lstrip().startswith(("%", "#")):
        return ""
    # A name may hold % or #, and an apostrophe too, so a comment starts only after a closed value.
    closed = re.match(r"([^%#']*(?:'.*?'(?:\s*:\s*'\w+')?[^%#']*)?)(?:[%#].*)?$", line)
    return closed[1] if closed else line


def _section(sections: dict[str, _Section], name: str) -> _Section:
    if name.lower() not in sections:
        raise ModelFileError(f"it has no [{name}] section, so it is not a whole .fis file")
    return sections[name.lower()]


def _numbers(text: str, where: str) -> list[float]:
    try:
        numbers = [float(word) for word in text.strip("[]").replace(",", " ").split()]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise ModelFileError(f"{where} should hold finite numbers, but holds {text!r}")
    return numbers


def _variables(sections: dict[str, _Section], role: str) -> list[_Variable]:
    variables = []
    for number in range(1, _section(sections, "System").count(f"Num{role}s") + 1):
        section, terms = _section(sections, f"{role}{number}"), []
        if section.fields.get("enabled") == "0" or section.fields.get("lockrange") == "1":
            raise ModelFileError(f"[{section.name}] is disabled or locked to its range")
        for key in (f"MF{k + 1}" for k in range(section.count("NumMFs"))):
            where = f"{key} of [{section.name}]"
            match = _TERM.fullmatch(section.fields.get(key.lower(), ""))
            if match is None:
                raise ModelFileError(f"{where} is missing, or is not 'name':'kind',[numbers]")
            terms.append(_Term(match[1], match[2].lower(), _numbers(match[3], where)))
        bounds = _numbers(section.text("Range"), f"Range of [{section.name}]")
        if len(bounds) != 2:
            raise ModelFileError(f"Range of [{section.name}] should hold two numbers")
        variables.append(_Variable(section.text("Name"), bounds, terms))
    if not variables:
        raise ModelFileError(f"it has no {role.lower()}s")
    return variables


def _rule(line: str, inputs: list[_Variable], outputs: list[_Variable]) -> _Rule:
    where, match = f"the rule {line!r}", _RULE.fullmatch(line)
    if match is None:
        raise ModelFileError(f"{where} is not of the form '1 2, 1 (1) : 1'")
    given, then, weight = (_numbers(match[k], where) for k in (1, 2, 3))
    if (len(given), len(then), len(weight)) != (len(inputs), len(outputs), 1):
        raise ModelFileError(f"{where} needs one number for each input and output, and a weight")
    for index, variable in zip(given + then, inputs + outputs, strict=True):
        if index % 1 or abs(index) > len(variable.terms):
            raise ModelFileError(f"{where} asks for set {index:g} of {variable.name!r}")
    if min(then) < 0 or not any(given) or not 0 <= weight[0] <= 1:
        raise ModelFileError(f"{where} needs an input, a weight from 0 to 1 and no NOT on outputs")
    return _Rule([int(k) for k in given], [int(k) for k in then], weight[0], match[4] == "2")


def _membership(inputs: list[_Variable]) -> Membership:
    sets = [(j, term) for j, variable in enumerate(inputs) for term in variable.terms]
    for j, term in sets:
        where, shape = f"the set {term.label!r} of {inputs[j].name!r}", FIS_SHAPES.get(term.kind)
        if shape is None:
            raise ModelFileError(f"{where} is a {term.kind}; known are {', '.join(FIS_SHAPES)}")
        values, n_roles = term.parameters, len(shape.roles)
        if len(values) < n_roles or any(values[n_roles:]):  # early MATLAB pads with zeros
            raise ModelFileError(f"{where} needs {n_roles} parameters, and has {len(values)}")
        term.parameters = values = values[:n_roles]
        roles = list(zip(shape.roles, values, strict=True))
        if any((role == "e" and value < 0) or (role == "w" and not value) for role, value in roles):
            raise ModelFileError(f"{where} has a zero width or a negative exponent")
        if "k" in shape.roles and sorted(values) != values:
            raise ModelFileError(f"{where} has corners out of order")
    kinds, parameters = [t.kind for _, t in sets], [t.parameters for _, t in sets]
    return Membership(kinds, [j for j, _ in sets], parameters, torch.float64)


def _firing(rules: list[_Rule], inputs: list[_Variable], system: _Section) -> FiringStrength:
    *starts, n_sets = np.cumsum([0] + [len(variable.terms) for variable in inputs]).tolist()
    pairs = [list(zip(starts, rule.inputs, strict=True)) for rule in rules]
    sets = [[start + abs(k) - 1 for start, k in rule if k] for rule in pairs]
    negated = [[start - k - 1 for start, k in rule if k < 0] for rule in pairs]
    is_or, weights = [rule.is_or for rule in rules], [rule.weight for rule in rules]
    and_method, or_method = system.text("AndMethod").lower(), system.text("OrMethod").lower()
    if and_method == "prod" and not any(negated) and not any(is_or) and set(weights) == {1}:
        return FiringStrength(sets, n_sets)
    or_method = or_method if any(is_or) else "probor"
    return LogicalFiringStrength(sets, n_sets, negated, is_or, weights, and_method, or_method)


def _consequent(rules: list[_Rule], outputs: list[_Variable], n_inputs: int) -> Consequent:
    lengths = {"constant": 1, "linear": n_inputs + 1}
    terms = [term for variable in outputs for term in variable.terms]
    for term in terms:
        if len(term.parameters) != lengths.get(term.kind):
            raise ModelFileError(
                f"the output {term.label!r} must be 'constant' with 1 parameter or 'linear' with "
                f"{n_inputs + 1}"
            )
    order = int(any(term.kind == "linear" for term in terms))
    consequent = Consequent(len(rules), n_inputs, len(outputs), order).double()
    coefficients = consequent.coefficients.detach().numpy()
    for r, rule in enumerate(rules):
        for o, index in enumerate(rule.outputs):
            if index:
                values = outputs[o].terms[index - 1].parameters
                coefficients[r, -len(values) :, o] = values
    return consequent


def _regressor(sections: dict[str, _Section]) -> ANFISRegressor:
    system = _section(sections, "System")
    if system.text("Type").lower() != "sugeno":
        raise ModelFileError(
            f"it is a {system.text('Type').capitalize()} system, and ANFIS is a Sugeno one. "
            "MATLAB converts a Mamdani system with convertToSugeno"
        )
    defuzzifier = system.text("DefuzzMethod").lower()
    if defuzzifier not in ("wtaver", "wtsum"):
        raise ModelFileError(f"DefuzzMethod is {defuzzifier!r}, not 'wtaver' or 'wtsum'")
    inputs, outputs = _variables(sections, "Input"), _variables(sections, "Output")
    rules = [_rule(line, inputs, outputs) for line in _section(sections, "Rules").lines]
    if not rules or len(rules) != system.count("NumRules"):
        raise ModelFileError(f"NumRules is {system.count('NumRules')}, but {len(rules)} follow")
    network = ANFIS(
        _membership(inputs),
        _firing(rules, inputs, system),
        _consequent(rules, outputs, len(inputs)),
        normalise=defuzzifier == "wtaver",
        silent=[
            (r, o) for r, rule in enumerate(rules) for o, k in enumerate(rule.outputs) if not k
        ],
    )
    return regressor_around(
        network,
        inputs=[(variable.name, variable.range) for variable in inputs],
        outputs=[(variable.name, variable.range) for variable in outputs],
        set_labels=[term.label for variable in inputs for term in variable.terms],
    )
