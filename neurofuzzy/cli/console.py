"""The terminal: results on standard output; notes and progress on standard error."""

import itertools
import math
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from neurofuzzy import progress
from neurofuzzy.errors import NeurofuzzyWarning

_FIRST_LINE_SECONDS, _SECONDS_BETWEEN_LINES = 10, 20


def note(text: str) -> None:
    print(text, file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Aligned plain text that is never wrapped or cut, whatever the terminal's width."""
    cells = [list(header), *([cell_text(value) for value in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for first, *others in cells:
        line = first + " " * (widths[0] - cell_len(first))
        for text, width in zip(others, widths[1:], strict=True):
            line += " " * (2 + width - cell_len(text)) + text
        print(line.rstrip())


def cell_text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:#.4g}".rstrip(".")


class ProgressLines:
    """For a log file: a line now and then on the tasks under way. A quick job prints none."""

    def __init__(self) -> None:
        self.tasks: dict[int, tuple[str, int, int]] = {}
        self.handles, self.start = itertools.count(), time.monotonic()
        self.due = self.start + _FIRST_LINE_SECONDS

    def add_task(self, description: str, total: int) -> int:
        self.tasks[handle := next(self.handles)] = description, 0, total
        return handle

    def advance(self, handle: int, count: int) -> None:
        description, done, total = self.tasks[handle]
        self.tasks[handle] = description, done + count, total
        if (now := time.monotonic()) >= self.due:
            self.due = now + _SECONDS_BETWEEN_LINES
            each = (f"{name}: {done:,} of {total:,}" for name, done, total in self.tasks.values())
            note(f"After {now - self.start:,.0f} s. {'; '.join(each)}.")

    def remove_task(self, handle: int) -> None:
        del self.tasks[handle]


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show the library's progress reports: as bars on a terminal, and otherwise as lines."""
    console = Console(stderr=True)
    if not console.is_terminal:
        with progress.shown_on(ProgressLines()):
            yield
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    bars = Progress(
        *columns,
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    with bars, progress.shown_on(bars):
        yield


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """The distinct warnings of neurofuzzy that are shown inside the block."""
    texts: list[str] = []
    shown = warnings.showwarning

    def record(message: Warning | str, *others: Any) -> None:
        if isinstance(message, NeurofuzzyWarning) and str(message) not in texts:
            texts.append(str(message))
        shown(message, *others)

    warnings.showwarning = record  # type: ignore[assignment]
    try:
        yield texts
    finally:
        warnings.showwarning = shown


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Print each warning once, without a source line."""
    seen: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            note(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", NeurofuzzyWarning)
        warnings.showwarning = show
        yield
