"""Forecasters from the YAML files in `conf/model`.

A preset has a `regressor`; `lags` and `keep_lags`; any of `Forecaster`'s own settings; and steps,
which are the remaining entries, in order. A step or regressor is a mapping with a `_target_`.
"""

import inspect
import os
import pkgutil
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from neurofuzzy.errors import SettingError, check_choice, unknown_setting
from neurofuzzy.storage.legacy.configs import STEPS_ADDED_LATER, current_target
from neurofuzzy.storage.yaml_trees import Tree, class_name, merged, read_tree, resolved

_STEP_NAMES = ("decomposition", "selection", "transform", "calendar", "level", "memory")


def preset_names() -> list[str]:
    return sorted(file.stem for file in _folder().glob("*.yaml"))


def preset(name: str | os.PathLike[str], **changes: Any) -> Any:
    """Build the forecaster that `model=name` does, or that a preset's YAML file describes.

    Parameters
    ----------
    name : str or path-like
        A preset's name, such as "wavelet_anfis", or a file that ends in `.yaml` or `.yml`.
    **changes : dict
        Entries that replace the preset's. A dict is merged into its entry instead, unless it has a
        `_target_`.

    Returns
    -------
    Forecaster
        The unfitted model.

    Raises
    ------
    SettingError
        If the preset or one of the settings is unknown.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> model = nf.preset("wavelet_anfis", horizon=3, lags=[1, 12], decomposition={"level": 2})
    >>> model.horizon
    3
    >>> model.features
    [Lags(keep=12, lags=[1, 12]), Wavelet(level=2), Calendar()]
    """
    config = preset_config(name)
    for key, value in changes.items():
        is_whole = isinstance(value, Mapping) and "_target_" in value
        config[key] = value if is_whole else merged(config.get(key), value)
    return build_forecaster(config)


def preset_config(name: str | os.PathLike[str]) -> Tree:
    """A preset's entries. In a file, `defaults` may list presets to start from."""
    if not str(name).endswith((".yaml", ".yml")):
        check_choice("model", name, preset_names())
        name = _folder() / f"{name}.yaml"
    own = read_tree(name)
    config: Tree = {}
    if "model" in own:
        raise SettingError(f"{name} holds a command's settings; a preset holds only its `model`.")
    for base in own.pop("defaults", []):
        beside = Path(name).with_name(f"{base}.yaml")
        if base != "_self_":
            is_own = beside.exists() and beside != Path(name)
            config = merged(config, preset_config(beside if is_own else base))
    return resolved(merged(config, own))


def closest_preset(config: Any, *, of_the_same_regressor: bool = False) -> str:
    """A name for a model's entries: the preset made of the same parts, or else its regressor.

    With `of_the_same_regressor`, the steps need not be the same.
    """
    if not isinstance(config, Mapping) or "regressor" not in config:
        return "auto"
    parts = _parts(config)
    distances = {}
    for name in preset_names():
        other = preset_config(name)
        unlike = _parts(other).items() ^ parts.items()
        unlike = {(k, v) for k, v in unlike if k in config or k not in STEPS_ADDED_LATER}
        if not unlike or (of_the_same_regressor and "regressor" not in dict(unlike)):
            distances[name] = len(unlike), sum(config.get(k) != v for k, v in other.items())
    return min(distances, key=distances.__getitem__, default=parts.get("regressor", "own"))


def regressor_name(config: Any) -> str | None:
    is_model = isinstance(config, Mapping) and "regressor" in config
    return _parts(config).get("regressor") if is_model else None


def _folder() -> Path:
    return Path(str(files("neurofuzzy.conf"))) / "model"


def _parts(config: Mapping[str, Any]) -> dict[str, str]:
    named = {"regressor": config["regressor"]} if isinstance(config["regressor"], str) else {}
    return named | {key: class_name(value) for key, value in config.items() if _is_object(value)}


def build_forecaster(config: Mapping[str, Any]) -> Any:
    from neurofuzzy.features.inputs.lags import Lags
    from neurofuzzy.forecast.forecaster import Forecaster

    own = inspect.signature(Forecaster).parameters
    entries = dict(config)
    if "regressor" not in entries:
        raise SettingError("The model needs a `regressor`, such as one named by _target_.")
    has_lags = "lags" in entries
    lags = Lags(entries.pop("lags", None), keep=entries.pop("keep_lags", None))
    options = {key: entries.pop(key) for key in own if key in entries}
    options["regressor"] = _built(options["regressor"], "model.regressor")
    steps = [lags] if has_lags else []
    for key, value in entries.items():
        is_step = hasattr(value, "fit") or (isinstance(value, Mapping) and "_target_" in value)
        if is_step:
            steps.append(_built(value, f"model.{key}"))
        elif key not in _STEP_NAMES:
            known = [f"model.{name}" for name in (*own, "lags", "keep_lags", *_STEP_NAMES)]
            if hasattr(options["regressor"], "get_params"):
                known += [f"model.regressor.{name}" for name in options["regressor"].get_params()]
            raise unknown_setting(f"model.{key}", known)
        elif value:
            raise SettingError(f"This model has no {key}; name one with model.{key}._target_.")
    if steps and isinstance(options["regressor"], str):
        raise SettingError(f"model={options['regressor']} takes no lags or steps; try model=anfis.")
    return Forecaster(**{"features": steps or None, **options})


def _built(entry: Any, where: str) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    arguments = {key: _argument(value, f"{where}.{key}") for key, value in entry.items()}
    if "_target_" not in arguments:
        raise SettingError(f"This model has no settings under {where}; try model=anfis.")
    try:
        cls = pkgutil.resolve_name(current_target(str(arguments.pop("_target_"))))
    except (ImportError, ValueError, AttributeError) as error:
        raise SettingError(
            f"{where}._target_={entry['_target_']} cannot be imported: {error}"
        ) from error
    if not isinstance(cls, type) or not hasattr(cls, "fit"):
        raise SettingError(f"{where}._target_ must name an estimator class.")
    known = inspect.signature(cls).parameters
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in known.values())
    for key in arguments:
        if key not in known and not takes_any:
            raise unknown_setting(f"{where}.{key}", [f"{where}.{name}" for name in known])
    try:
        return cls(**arguments)
    except TypeError as error:
        raise SettingError(f"{where} cannot be built: {error}") from error


def _argument(value: Any, where: str) -> Any:
    """Estimators may also stand in lists, as a pipeline's steps do."""
    if isinstance(value, list):
        return [_argument(item, f"{where}.{k}") for k, item in enumerate(value)]
    return _built(value, where) if _is_object(value) else value


def _is_object(value: Any) -> bool:
    return isinstance(value, Mapping) and "_target_" in value
