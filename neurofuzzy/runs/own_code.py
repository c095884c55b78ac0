"""Finding the modules that a user's `_target_` entries name."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from neurofuzzy.runs.request import Request
from neurofuzzy.runs.settings import Settings


@contextmanager
def own_modules_importable(settings: Settings, request: Request) -> Iterator[None]:
    """If a class is in no installed package, look beside the configs and in the working folder."""
    is_lacking = any(
        name.isidentifier() and name not in sys.modules and find_spec(name) is None
        for name in _packages(settings)
    )
    beside: list[str | Path] = [Path(request.config).parent] if request.config else []
    places = [Path(place).expanduser() for place in (*beside, *request.config_dirs, ".")]
    added = [str(place.absolute()) for place in places] if is_lacking else []
    sys.path.extend(added)  # at the end, so that no file there can stand in for a library
    try:
        yield
    finally:
        for place in added:
            sys.path.remove(place)


def _packages(value: Any) -> Iterator[str]:
    if isinstance(value, dict) and "_target_" in value:
        yield str(value["_target_"]).partition(".")[0]
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        for item in items:
            yield from _packages(item)
