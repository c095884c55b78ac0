"""Copies of one model that differ in chosen settings."""

import itertools
from typing import Any

from sklearn.base import clone

from neurofuzzy.errors import SettingError, unknown_setting
from neurofuzzy.features.inputs.calendar import Calendar
from neurofuzzy.features.inputs.lags import Lags
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.tables.model import TableModel

_MOST_VARIANTS = 200


def variants(model: Forecaster | TableModel, **choices: Any) -> dict[str, Any]:
    """Copy a model once for each combination of settings.

    Parameters
    ----------
    model : Forecaster or TableModel
        The model to copy, which is left unchanged.
    **choices : dict
        A list of values for each setting. A setting may be the model's own, such as `inputs` or
        `past`; its regressor's, such as `n_rules`; or that of one of a forecaster's steps, such as
        `lags` or `wavelet`. One with a single value holds for all, and stays out of the names
        unless nothing varies.

    Returns
    -------
    dict
        The unfitted copies, under names like "n_rules=4 membership=bell".

    Raises
    ------
    SettingError
        If a forecaster has no such setting, or the choices do not make 1 to 200 variants.
    """
    if not isinstance(model, Forecaster | TableModel):
        raise SettingError(f"Expected a Forecaster or a TableModel; got {model!r}.")
    lists = {
        key: list(values) if isinstance(values, list | tuple | range) else [values]
        for key, values in choices.items()
    }
    combinations = list(itertools.islice(itertools.product(*lists.values()), _MOST_VARIANTS + 1))
    if not 0 < len(combinations) <= _MOST_VARIANTS:
        raise SettingError(f"The choices must make 1 to {_MOST_VARIANTS} variants.")
    varied = [key for key in lists if len(lists[key]) > 1]
    named = varied or list(lists)
    found = {}
    for values in combinations:
        variant, settings = clone(model), dict(zip(lists, values, strict=True))
        for key, value in settings.items():
            _set(variant, key.removeprefix("regressor."), value)
        name = " ".join(f"{key}={_text(settings[key])}" for key in named)
        found[name] = variant
    return found


def _set(model: Any, key: str, value: Any) -> None:
    if isinstance(model, TableModel) and key not in model.get_params(deep=False):
        model.options = {**(model.options or {}), key: value}
        return
    owners = [model]
    if isinstance(model, Forecaster) and not isinstance(model.regressor, str):
        if model.features is None and key == "lags":
            model.features = [Lags(), Calendar()]
        owners += [model.regressor, *(model.features or [])]
    known = {name: owner for owner in owners[::-1] for name in owner.get_params(deep=False)}
    if key not in known:
        raise unknown_setting(f"vary.{key}", [f"vary.{name}" for name in sorted(known)])
    known[key].set_params(**{key: value})


def _text(value: Any) -> str:
    return f"[{','.join(map(_text, value))}]" if isinstance(value, list | tuple) else str(value)
