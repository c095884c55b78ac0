"""A cache of arrays with a limit on memory."""

from collections import OrderedDict
from collections.abc import Hashable
from threading import Lock

import numpy as np

_BYTES_PER_ENTRY = 400  # the key, the array's header and the dictionary's slot


class ArrayCache:
    """Holds about `max_bytes`, and forgets the least recently used array first. Thread-safe."""

    def __init__(self, max_bytes: int) -> None:
        self._arrays: OrderedDict[Hashable, np.ndarray] = OrderedDict()
        self._free_bytes = max_bytes
        self._lock = Lock()

    def get(self, key: Hashable) -> np.ndarray | None:
        with self._lock:
            if key in self._arrays:
                self._arrays.move_to_end(key)
            return self._arrays.get(key)

    def put(self, key: Hashable, array: np.ndarray) -> None:
        with self._lock:
            if key in self._arrays:
                return
            self._arrays[key] = array
            self._free_bytes -= array.nbytes + _BYTES_PER_ENTRY
            while self._free_bytes < 0:
                _, oldest = self._arrays.popitem(last=False)
                self._free_bytes += oldest.nbytes + _BYTES_PER_ENTRY
