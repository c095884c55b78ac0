"""One variable of a NetCDF file: its attributes, and its values masked and unpacked."""

from typing import Any

import numpy as np

from neurofuzzy.errors import DataError
from neurofuzzy.series import cf_values, size_limits


def values_of(variable: Any, notes: list[str]) -> np.ndarray:
    attributes = {name: variable.getncattr(name) for name in variable.ncattrs()}
    return cf_values.unpacked(variable.name, stored_values(variable), attributes, notes)


def stored_values(variable: Any) -> np.ndarray:
    """A small file can declare a vast array."""
    size_limits.check_shape(variable.size // 2 if variable.ndim > 1 else variable.size, 1)
    try:
        return np.asarray(variable[...])
    except (OSError, RuntimeError, ValueError) as error:
        raise DataError(
            f"The values of {variable.name!r} cannot be read ({error}). The file is cut short, or "
            "is compressed by a filter that netCDF4 lacks."
        ) from None


def named_by(variables: dict[str, Any], *attributes: str) -> set[str]:
    texts = (str(attribute(own, name, "")) for own in variables.values() for name in attributes)
    return set(" ".join(texts).split())


def attribute(variable: Any, name: str, default: Any = None) -> Any:
    found = variable.getncattr(name) if name in variable.ncattrs() else default
    return str(found) if isinstance(found, list | np.ndarray) else found


def is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"
