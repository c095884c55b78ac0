"""The errors and warnings that a user can cause, and so can fix."""

import difflib
import importlib
import math
from collections.abc import Collection
from numbers import Integral, Real
from types import ModuleType


class NeurofuzzyError(ValueError):
    """A mistake in what was given. The message names the cause and the fix."""


class DataError(NeurofuzzyError):
    """The data cannot be read, or cannot support what was asked."""


class TooShortError(DataError):
    """The series has too few rows.

    Parameters
    ----------
    message : str
        The cause and the fix.
    needed : int, default=0
        How many rows would do, or 0 if that is not known. It is kept as the attribute `needed`.
    """

    def __init__(self, message: str, needed: int = 0) -> None:
        super().__init__(message)
        self.needed = needed


class SettingError(NeurofuzzyError):
    """A setting is unknown or has a value that cannot be used."""


class ModelFileError(NeurofuzzyError):
    """A model file cannot be read, or a model cannot be written in the format asked for."""


class NeurofuzzyWarning(UserWarning):
    """A result was produced, but needs care."""


class ExtrapolationWarning(NeurofuzzyWarning):
    """An input lies where no rule fires, or far outside the range that the rules were made for."""


class UnstableModelWarning(NeurofuzzyWarning):
    """An AR model is not stationary, or no invertible moving average fits exactly."""


class FutureDataWarning(NeurofuzzyWarning):
    """A score or forecast was computed with values from after the forecast's origin."""


class UpsetWarning(NeurofuzzyWarning):
    """The rows hold an outlier, a level shift, a long gap or an input unlike any before."""


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a setting that is not one of `choices`."""
    if value not in list(choices):
        listed = ", ".join(str(choice) for choice in choices)
        raise SettingError(f"{name} must be one of {listed}; got {value!r}.")


def check_count(name: str, value: object, minimum: int = 1, maximum: float = math.inf) -> None:
    """Refuse a setting that is not a whole number from `minimum` to `maximum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise SettingError(f"{name} must be a whole number of at least {minimum}; got {value!r}.")
    if int(value) > maximum:
        raise SettingError(f"{name} must be at most {maximum:,}; got {value!r}.")


def check_seed(value: object) -> None:
    """Refuse a seed that NumPy's generators would."""
    check_count("seed", value, 0, 2**32 - 1)


def check_number(
    name: str, value: object, low: float = 0, high: float = float("inf"), *, allow_low: bool = False
) -> None:
    """Refuse a setting that is not a number between `low` and `high`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (allow_low and number == low):
            return
    upper = "" if high == float("inf") else f" and below {high:g}"
    lower = f"of at least {low:g}" if allow_low else f"above {low:g}"
    raise SettingError(f"{name} must be a number {lower}{upper}; got {value!r}.")


def unknown_setting(key: str, known: Collection[str]) -> SettingError:
    same_name = [name for name in known if name.split(".")[-1] == key.split(".")[-1]]
    close = same_name or difflib.get_close_matches(key, list(known), n=1, cutoff=0.8)
    hint = f"Did you mean {close[0]}?" if close else f"The settings are: {', '.join(known)}."
    return SettingError(f"There is no setting {key!r}. {hint}")


def reason_of(error: Exception) -> str:
    """For a piece of work whose failure must not end the rest."""
    return str(error) if isinstance(error, NeurofuzzyError) else f"{type(error).__name__}: {error}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SettingError(
            f"This needs the package {module!r}, from neurofuzzy's {extra!r} extra. "
            f"In a checkout, run: pip install '.[{extra}]'"
        ) from error
