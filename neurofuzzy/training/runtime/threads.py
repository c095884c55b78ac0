"""Threads by the size of the work: one for small steps, and all that the caller allows for large.

Waking threads costs more than a small product does, and idle ones spin on cores that another
process could use. The caller's own counts, which `OMP_NUM_THREADS` sets, are never exceeded.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

import torch
from threadpoolctl import ThreadpoolController

LARGE_STEP = 3e7  # multiplications; about two milliseconds on one core


class _Pools:
    """The thread pools of torch, BLAS and OpenMP. Some belong to the process, so blocks share."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.n_open_blocks = 0
        self.callers_torch = 1
        self.callers_others: list[tuple[Any, int]] = []
        self.in_this_thread = threading.local()

    def remember(self) -> None:
        self.callers_torch = torch.get_num_threads()
        self.callers_others = [(pool, pool.num_threads or 1) for pool in _other_pools()]

    def use(self, every_thread: bool) -> None:
        if self.callers_torch > 1:
            torch.set_num_threads(self.callers_torch if every_thread else 1)
        for pool, count in self.callers_others:
            if count > 1:
                pool.set_num_threads(count if every_thread else 1)


_POOLS = _Pools()


@contextmanager
def threads_for(multiplications: float) -> Iterator[None]:
    """Suit torch, NumPy and SciPy to a block whose typical step has this many multiplications.

    The innermost block decides, so a large solve inside `threads_for(0)` gets every thread.
    """
    is_large = multiplications >= LARGE_STEP
    was_large = getattr(_POOLS.in_this_thread, "is_large", True)
    with _POOLS.lock:
        if not _POOLS.n_open_blocks:
            _POOLS.remember()
        _POOLS.n_open_blocks += 1
    try:
        _switch(was_large, is_large)
        yield
    finally:
        _switch(is_large, was_large)
        with _POOLS.lock:
            _POOLS.n_open_blocks -= 1


def _switch(was_large: bool, is_large: bool) -> None:
    _POOLS.in_this_thread.is_large = is_large
    if is_large != was_large:
        with _POOLS.lock:
            _POOLS.use(is_large)


@cache
def _other_pools() -> list[Any]:
    """Finding the loaded libraries takes milliseconds, so it is done once."""
    import_module("scipy.linalg")  # SciPy loads a BLAS of its own
    return ThreadpoolController().lib_controllers
