"""The package's public objects, found from its exports. The site and the tests both read this."""

import inspect
import sys
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec

import neurofuzzy as nf
from neurofuzzy.forecast.methods.base import Method

RESULT_CLASSES = (
    "ARFit",
    "Audit",
    "Backtest",
    "CausalityResult",
    "Comparison",
    "Evaluation",
    "Explanation",
    "PanelResults",
    "Tuning",
    "Update",
    "Verification",
)
LIGHTNING_HOOKS = ("on_", "setup", "validation_step")  # only a Trainer calls these


def public_objects():
    """Each section of the reference, as a mapping from names to classes and functions."""
    exports = {name: getattr(nf, name) for name in nf.__all__}
    errors = dict(inspect.getmembers(nf.errors, _is_own_class))
    return {
        "neurofuzzy": {name: item for name, item in exports.items() if name not in errors},
        "results": {name: _find(name) for name in RESULT_CLASSES},
        "nn": {name: getattr(nf.nn, name) for name in nf.nn.__all__},
        "plots": {name: getattr(nf.plots, name) for name in nf.plots.__all__},
        "lightning": {name: getattr(nf.lightning, name) for name in nf.lightning.__all__},
        "adapters": _adapters(),
        "errors": errors,
        "extending": {"saveable": _find("saveable")},
    }


def public_members(cls):
    """The methods and properties that the package itself defines for `cls`, by name."""
    members = {}
    if issubclass(cls, Method):  # users give it settings, and only the pipeline calls it
        return members
    for name, member in inspect.getmembers_static(cls):
        function = function_of(member)
        if (
            not name.startswith(("_", *LIGHTNING_HOOKS))
            and inspect.isfunction(function)
            and is_own(function)
        ):
            members[name] = member
    return members


def function_of(member):
    """The function behind a property, a class method or a static method."""
    if isinstance(member, property):
        return member.fget
    if isinstance(member, cached_property):
        return member.func
    return getattr(member, "__func__", member)


def is_own(item):
    module = getattr(item, "__module__", None) or ""
    return module.partition(".")[0] == "neurofuzzy"


def _adapters():
    if find_spec("sktime") is None:
        return {}
    return {
        "NeurofuzzyForecaster": import_module("neurofuzzy.adapters.sktime").NeurofuzzyForecaster
    }


def _is_own_class(item):
    return inspect.isclass(item) and is_own(item)


def _find(name):
    """The one object of this name in the modules that the exports have imported."""
    modules = [module for key, module in sys.modules.items() if key.startswith("neurofuzzy.")]
    candidates = [vars(module).get(name) for module in modules]
    found = {item for item in candidates if is_own(item)}
    if len(found) != 1:
        raise LookupError(f"Expected one public object named {name}; found {found or 'none'}.")
    return found.pop()
