"""The `Method` that a `Forecaster`'s arguments describe."""

from collections.abc import Mapping, Sequence
from typing import Any

from sklearn.base import clone

from neurofuzzy.errors import SettingError, check_choice
from neurofuzzy.features.inputs.calendar import Calendar
from neurofuzzy.features.inputs.lags import Lags
from neurofuzzy.forecast.methods.auto.method import Auto
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.baselines import BASELINES
from neurofuzzy.forecast.methods.direct.design import checked_steps
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.methods.pooled.method import Pooled
from neurofuzzy.forecast.methods.rules.method import FuzzyRules
from neurofuzzy.forecast.methods.simulation.method import Simulation

NAMED: dict[str, type[Method]] = {
    "auto": Auto,
    "pooled": Pooled,
    "rules": FuzzyRules,
    "simulation": Simulation,
    **BASELINES,
}


def build_method(
    regressor: Any, features: Sequence[Any] | None, options: Mapping[str, Any], seed: int | None
) -> Method:
    """`options` are `Direct`'s."""
    if isinstance(regressor, str | Method):
        if isinstance(regressor, str):
            check_choice("regressor, as a name,", regressor, NAMED)
        if given := [name for name, value in {"features": features, **options}.items() if value]:
            raise SettingError(f"{given[0]} needs a regressor; {regressor!r} takes none.")
        return _seeded(NAMED[regressor]() if isinstance(regressor, str) else regressor, seed)
    if isinstance(regressor, type) or not hasattr(regressor, "predict"):
        raise SettingError(f"regressor must be a scikit-learn regressor; got {regressor!r}.")
    steps = checked_steps([Lags(), Calendar()] if features is None else features)
    return Direct(_seeded(regressor, seed), [_seeded(step, seed) for step in steps], **options)


def _seeded(step: Any, seed: int | None) -> Any:
    if seed is None:
        return step
    seeds = [name for name in step.get_params() if name.split("__")[-1] == "random_state"]
    return clone(step).set_params(**dict.fromkeys(seeds, seed))
