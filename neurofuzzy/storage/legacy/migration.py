"""From the classes and attributes of formats 1 and 2 to today's."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from neurofuzzy.features.target.power import PowerTransform
from neurofuzzy.forecast.cleaning.explained import Explainer
from neurofuzzy.forecast.cleaning.ranges import CovariateRanges
from neurofuzzy.forecast.methods.pooled.blend import default_weights
from neurofuzzy.storage.legacy.forecasters import forecaster_state

State = dict[str, Any]

_CLASSES = {
    "Clues": "VarianceFeatures",
    "Direct": "DirectOfFormat2",
    "Evidence": "PanelErrors",
    "Fence": "OutlierDetector",
    "HeldOutErrors": "ResidualModel",
    "Layout": "LayoutOfFormat2",
    "LinearInClues": "LinearPredictor",
    "Memory": "Filter",
    "Partner": "LocalMember",
    "Scale": "PowerTransform",
    "Screen": "CleanerOfFormat2",
    "SeriesScale": "SeriesScaleOfFormat2",
    "SharedNetwork": "SharedNetworkOfFormat2",
    "ShiftFinder": "ShiftDetector",
    "UsualRange": "CovariateRanges",
}
# The tables below go by today's name of the class, or of one that it derives from.
_RENAMED = {
    "Cleaner": {
        "follows_target": "reads_target",
        "fence_": "outliers_",
        "fences_": "covariate_outliers_",
    },
    "KnownAhead": {"bends_": "knots_"},
    "Pooled": {"partners_": "members_"},
    "PowerTransform": {"highest": "ceiling"},
    "ResidualModel": {"clues_": "features_"},
    "SharedNetwork": {"evidence": "validation"},
    "VarianceFeatures": {"bends_": "knots_"},
}
_ADDED: dict[str, State] = {
    "ANFISRegressor": {"ordered": True, "n_bags": 1, "bags_": [], "learning_": None},
    "Corrected": {"reach": None},
    "Direct": {
        "every_origin": False,
        "most_values": None,
        "reach": None,
        "on_local_clock_": False,
        "ranges_": {},
    },
    "DroughtIndex": {"cleans": True, "least_": -np.inf},
    "ForecasterSet": {"networks": [], "network_of": {}},
    "Level": {"covariates": False, "target": True},
    "LinearPredictor": {"range_": (-np.inf, np.inf)},
    "MLPRegressor": {"ordered": True},
    "Panel": {"total": None, "reconciliation": None},
    "PowerTransform": {"floor": 0.0},
    "ResidualModel": {
        "reads_target": True,
        "origins_in_a_horizon": 4,
        "usual_power_": 0.7,
        "keeps_median": False,
        "own_shares_": None,
        "band_stretches_": None,
        "novelty_": None,
    },
    "SeasonalIndex": {"by_iso_week_": False},
    "TargetScale": {"headroom_": None},
    "VarianceFeatures": {"reads_target": True},
}


def with_current_names(tree: Any) -> Any:
    """The tree with today's names of its classes."""
    if isinstance(tree, list):
        return [with_current_names(item) for item in tree]
    if not isinstance(tree, dict):
        return tree
    ((kind, content),) = tree.items()
    if kind == "object":
        content = [_CLASSES.get(content[0], content[0]), *content[1:]]
    return {kind: with_current_names(content)}


def upgrade(cls: type, state: State) -> State:
    """The objects within `state` have been upgraded already."""
    for base in cls.__mro__:
        if not base.__module__.startswith("neurofuzzy."):
            continue
        renamed = _RENAMED.get(base.__name__, {})
        state = {renamed.get(name, name): value for name, value in state.items()}
        state = copy.deepcopy(_ADDED.get(base.__name__, {})) | state
        if base.__name__ in _CONVERTED:
            state = _CONVERTED[base.__name__](state)
    return state


def _ranges(extremes: State, limits: State) -> CovariateRanges:
    ranges = CovariateRanges()
    ranges.extremes_, ranges.limits_ = extremes, limits
    return ranges


def _auto(state: State) -> State:
    if "choice_" in state and not state.get("weights_"):  # format 1 has one weight for all steps
        state["weights_"] = state["choice_"]["weight"].to_dict()
    return state


def _cleaner(state: State) -> State:
    limits = {name: usual.limits_ for name, usual in state["ranges_"].items()}
    return state | {"ranges_": _ranges({}, limits), "explainer_": Explainer(), "real_events_": {}}


def _drought_index(state: State) -> State:
    """A total of zero ranks at the top of the zeros, and no month is made dry."""
    parameters = np.column_stack([state["parameters_"], state["parameters_"][:, 0]])
    return state | {"parameters_": parameters, "dry_shares_": np.zeros(12)}


def _corrected(state: State) -> State:
    if "floor_" in state:
        state["power_"] = PowerTransform("log", floor=state.pop("floor_"))
        state["ranges_"] = _ranges(state["ranges_"], {})
    return state


def _direct(state: State) -> State:
    return state | {"ranges_": _ranges(state["ranges_"], {})}


def _panel_errors(state: State) -> State:
    state["default"] = default_weights(state.pop("wanders"))
    return state


def _simulation(state: State) -> State:
    state.pop("errors_", None)  # its forecaster has them too
    return state


def _table_model(state: State) -> State:
    if state.get("interval_") is not None:
        state["coverage_"] = state["interval_"].coverage
    return state


def _target_scale(state: State) -> State:
    offset, ceiling = state.pop("offset_"), state.pop("ceiling_")
    return state | {"power_": PowerTransform(state["transform"], offset, ceiling=ceiling)}


_CONVERTED: dict[str, Callable[[State], State]] = {
    "Auto": _auto,
    "Cleaner": _cleaner,
    "Corrected": _corrected,
    "Direct": _direct,
    "DroughtIndex": _drought_index,
    "Forecaster": forecaster_state,
    "PanelErrors": _panel_errors,
    "Simulation": _simulation,
    "TableModel": _table_model,
    "TargetScale": _target_scale,
}
