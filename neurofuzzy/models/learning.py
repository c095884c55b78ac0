"""Which learner an `ANFISRegressor`'s settings ask for, and whether they can be used together."""

from typing import Any

from neurofuzzy.errors import SettingError, check_choice, check_count, check_number
from neurofuzzy.nn.anfis import MAX_GRID_RULES
from neurofuzzy.nn.shapes import shape_named
from neurofuzzy.training.anfis.evolution import POPULATION_METHODS

_MOST_BAGS = 1_000
_HYBRID_ONLY = ("partition", "optimizer", "patience", "shrinkage", "slope_shrinkage", "ridge")
_OF_ANY_LEARNER = ("epochs", "validation", "learning_rate")


def chosen_learning(model: Any, carry_on: bool) -> str:
    """`learning`, with "auto" settled: the evidence, unless a setting speaks of hybrid learning."""
    _check_values(model)
    hybrid_only = [name for name in _HYBRID_ONLY if getattr(model, name) is not None]
    if shape_named(model.membership).name != "gaussian":
        hybrid_only.append("membership")
    if not model.scale:
        hybrid_only.append("scale")
    learning = model.learning
    if learning == "evidence" and hybrid_only:
        raise SettingError(
            f"learning='evidence' places Gaussian sets and shrinks the rules by itself, so it "
            f"takes no {hybrid_only[0]}. Leave that out, or set learning='hybrid'."
        )
    if learning == "auto":
        given = hybrid_only or any(getattr(model, name) is not None for name in _OF_ANY_LEARNER)
        learning = "hybrid" if given or model.n_rules == 1 else "evidence"
    if learning != "gradient" and model.loss != "mse":
        raise SettingError(
            f"{learning.capitalize()} learning minimises squared error; set learning='gradient'."
        )
    if learning == "gradient" and model.optimizer in POPULATION_METHODS:
        raise SettingError(f"optimizer={model.optimizer!r} needs learning='hybrid'.")
    # The evidence makes rules afresh; hybrid learning can keep to those that there are.
    return "hybrid" if carry_on and learning == "evidence" else learning


def _check_values(model: Any) -> None:
    check_choice("learning", model.learning, ("auto", "evidence", "hybrid", "gradient"))
    if model.optimizer is not None:
        check_choice("optimizer", model.optimizer, ("lbfgs", "jang", "adam", *POPULATION_METHODS))
    check_choice("order", model.order, (0, 1))
    check_count("batch_size", model.batch_size)
    for name in ("shrinkage", "slope_shrinkage", "ridge", "learning_rate"):
        if getattr(model, name) is not None:
            check_number(name, getattr(model, name), allow_low=name != "learning_rate")
    n_rules = 1 if model.n_rules is None else model.n_rules
    for name, count, most in (
        ("n_rules", n_rules, MAX_GRID_RULES),
        ("n_bags", model.n_bags, _MOST_BAGS),
    ):
        check_count(name, count)
        if count > most:
            raise SettingError(f"{name} may be at most {most:,}; got {count:,}.")
    if model.warm_start and model.n_bags > 1:
        raise SettingError("warm_start carries on from one system, so it needs n_bags=1.")


def check_system_size(n_rules: int, n_terms: int, limit: int) -> None:
    if n_rules * n_terms > limit:
        raise SettingError(
            f"{n_rules:,} rules have {n_rules * n_terms:,} coefficients; the solve's limit is "
            f"{limit:,}. Use clustering (partition='fcm') with fewer rules, fewer "
            "premise_inputs, or learning='gradient'."
        )
