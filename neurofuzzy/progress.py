"""Progress reports from long loops. They go nowhere unless a display is installed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_display: ContextVar[Any] = ContextVar("progress_display", default=None)


@contextmanager
def shown_on(display: Any) -> Iterator[None]:
    """Send progress to a `rich.progress.Progress`, or its like, in this block; None silences it."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def task(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Announce `total` units of work, and yield the function that counts finished ones."""
    display = _display.get()
    if display is None:
        yield lambda count: None
        return
    handle = display.add_task(description, total=total)
    try:
        yield lambda count: display.advance(handle, count)
    finally:
        display.remove_task(handle)
