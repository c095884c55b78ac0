"""Writing an ANFIS as a MATLAB `.fis` file, with its scaling folded into the parameters."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from neurofuzzy.errors import ModelFileError
from neurofuzzy.formats.exported import regressor_to_export, system_of
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.rules import RuleBase
from neurofuzzy.storage.atomic import write_atomically

# fuzzylite turns rules into sentences, where these words would be read as grammar.
_RESERVED = {"if", "is", "then", "and", "or", "with", "not", "any", "very", "somewhat", "seldom"}
_RESERVED |= {"extremely", "abs", "min", "max", "log", "exp", "sin", "cos", "tan", "pow", "sqrt"}


def write_fis(model: Any, path: str | os.PathLike[str]) -> None:
    """Write an ANFIS as a MATLAB `.fis` file, in the units of its inputs and outputs.

    A classifier has an output for each class. The largest wins, and their softmax gives the
    probabilities.

    Parameters
    ----------
    model : ANFISRegressor, ANFISClassifier, Forecaster or TableModel
        A fitted ANFIS, or a model that holds exactly one.
    path : str or path-like
        The file to write.

    Raises
    ------
    ModelFileError
        If the model is not an ANFIS, or has several regressors or bags.
    """
    regressor = system_of(regressor_to_export(model, (ANFISRegressor,), ".fis"))
    if regressor.bags_:
        raise ModelFileError(
            f"This model averages {len(regressor.bags_)} systems, and a .fis file holds one. Fit "
            "with n_bags=1, export to ONNX or, in Python, write each of its `systems_`."
        )
    base, network = RuleBase.of(regressor), regressor.network_
    inputs, outputs = fis_names(regressor)
    lines = [
        "[System]",
        f"Name='{_identifiers([Path(path).stem], 'anfis')[0]}'",
        "Type='sugeno'",
        "Version=2.0",
        f"NumInputs={len(inputs)}",
        f"NumOutputs={len(outputs)}",
        f"NumRules={len(base.rules)}",
        f"AndMethod='{getattr(network.firing, 'and_method', 'prod')}'",
        f"OrMethod='{getattr(network.firing, 'or_method', 'probor')}'",
        "ImpMethod='prod'",
        "AggMethod='sum'",
        f"DefuzzMethod='{'wtaver' if network.normalise else 'wtsum'}'",
    ]
    own_sets = [
        [s for s, one in enumerate(base.sets) if one.input == j] for j in range(len(inputs))
    ]
    for j, name in enumerate(inputs):
        sets = [base.sets[s] for s in own_sets[j]]
        labels = _identifiers([one.label for one in sets], "mf")
        terms = [
            (k, one.shape.fis_name, one.parameters) for k, one in zip(labels, sets, strict=True)
        ]
        lines += _variable(f"Input{j + 1}", name, regressor.input_range_[:, j], terms)
    kind, first = ("linear", 0) if network.consequent.order else ("constant", -1)
    for o, name in enumerate(outputs):
        terms = [
            (f"rule{r + 1}", kind, list(c[first:, o])) for r, c in enumerate(base.coefficients)
        ]
        lines += _variable(f"Output{o + 1}", name, regressor.output_range_[:, o], terms)
    lines += ["", "[Rules]"]
    for r, rule in enumerate(base.rules):
        given = [0] * len(inputs)
        for s in rule.sets:
            j = base.sets[s].input
            number = own_sets[j].index(s) + 1
            given[j] = -number if s in rule.negated else number
        then = [r + 1 if speaks else 0 for speaks in base.speaks[r]]
        connective = 2 if rule.is_or else 1
        lines.append(f"{_row(given)}, {_row(then)} ({_row([rule.weight])}) : {connective}")
    write_atomically(path, "\n".join(lines) + "\n")


def fis_names(model: Any) -> tuple[list[str], list[str]]:
    """An estimator's inputs' and outputs' names as they are written."""
    regressor = system_of(model)
    names = _identifiers([*regressor.input_names_, *regressor.output_names_], "x")
    return names[: regressor.n_features_in_], names[regressor.n_features_in_ :]


def _variable(
    section: str, name: str, bounds: Iterable[float], terms: list[tuple[str, str, list[float]]]
) -> list[str]:
    low, high = bounds
    return [
        "",
        f"[{section}]",
        f"Name='{name}'",
        f"Range=[{_row([low, high if high > low else low + 1])}]",
        f"NumMFs={len(terms)}",
        *(f"MF{k}='{label}':'{kind}',[{_row(p)}]" for k, (label, kind, p) in enumerate(terms, 1)),
    ]


def _row(numbers: Iterable[float]) -> str:
    return " ".join(repr(float(number)).removesuffix(".0") for number in numbers)


def _identifiers(names: Iterable[str], fallback: str) -> list[str]:
    """Distinct ASCII names: the format has no way to escape a quote or a line break."""
    taken: list[str] = []
    for name in names:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", name.replace("(t-", "_back").replace("t+", "t"))
        stem = stem.strip("_")
        if not stem[:1].isalpha() or stem.lower() in _RESERVED:
            stem = f"{fallback}_{stem}".rstrip("_")
        numbered = (f"{stem}_{k}" for k in range(2, len(taken) + 3))
        taken.append(stem if stem not in taken else next(n for n in numbered if n not in taken))
    return taken
