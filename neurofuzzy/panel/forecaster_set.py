"""The fitted models of many series, in one file."""

import copy
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.methods.pooled.shared import SharedNetwork
from neurofuzzy.storage.archive import pack, unpack, write_archive
from neurofuzzy.storage.registry import saveable

Stored = np.ndarray | Forecaster


@saveable
class ForecasterSet(Mapping[str, Forecaster]):
    """Each series' `Forecaster`, by id. One that is held as bytes is built when it is asked for.

    A network that series share is saved once, in `networks`, and `network_of` gives its place.
    The first is the one that was trained on all of them.
    """

    def __init__(self, packed: Mapping[str, Stored]) -> None:
        self.packed = dict(packed)
        self.networks: list[SharedNetwork] = []
        self.network_of: dict[str, int] = {}

    def __getitem__(self, id: str) -> Forecaster:
        stored = self.packed[id]
        if isinstance(stored, Forecaster):
            return copy.copy(stored)
        model = unpack(stored.tobytes(), f"The model of {id!r}")
        if id in self.network_of:
            model.method_.shared_ = self.networks[self.network_of[id]]
        return model

    def __contains__(self, id: object) -> bool:
        return id in self.packed

    def __iter__(self) -> Iterator[str]:
        return iter(self.packed)

    def __len__(self) -> int:
        return len(self.packed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every series' model to one safetensors file, which `load` opens.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.
        """
        write_archive(self, path)

    def _saved_state(self) -> dict[str, Any]:
        packed, used = {}, {}
        for id, stored in self.packed.items():
            if not isinstance(stored, Forecaster):
                if id in self.network_of:
                    used[id] = self.networks[self.network_of[id]]
            elif stored.method_.is_shared:
                stored, method = copy.copy(stored), copy.copy(stored.method_)
                used[id] = method.__dict__.pop("shared_")
                stored.pipeline_ = replace(stored.pipeline_, method=method)
            packed[id] = as_bytes(stored) if isinstance(stored, Forecaster) else stored
        networks = list(dict.fromkeys([*self.networks[:1], *used.values()]))
        network_of = {id: networks.index(network) for id, network in used.items()}
        return vars(self) | {"packed": packed, "networks": networks, "network_of": network_of}


def as_bytes(model: Forecaster) -> np.ndarray:
    return np.frombuffer(pack(model), np.uint8)
