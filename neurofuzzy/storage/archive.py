"""The model file: safetensors, with the object tree and a format version in its metadata."""

import hashlib
import io
import json
import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import safetensors
import safetensors.numpy

from neurofuzzy import __version__
from neurofuzzy.errors import ModelFileError
from neurofuzzy.storage.atomic import write_atomically
from neurofuzzy.storage.codec import Encoder, UnknownClassError, check_tree, decode
from neurofuzzy.storage.legacy.dtypes import check_dtypes
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.storage.scikit_learn import allow_scikit_learn_classes

FORMAT_NAME = "neurofuzzy"
FORMAT_VERSION = 3


def write_archive(value: Any, path: str | os.PathLike[str]) -> None:
    write_atomically(path, pack(value))


def pack(value: Any) -> bytes:
    tree, arrays = _encoded(value)
    metadata = {
        "format": FORMAT_NAME,
        "format_version": str(FORMAT_VERSION),
        "written_by": __version__,
        "model": tree,
        "sha256": _checksum(tree, arrays, FORMAT_VERSION),
    }
    return safetensors.numpy.save(arrays, metadata)


def checksum_of(value: Any) -> str | None:
    """The one that its file would have; None if it cannot be saved."""
    try:
        return _checksum(*_encoded(value), FORMAT_VERSION)
    except ModelFileError:
        return None


def stored_checksum(path: str | os.PathLike[str]) -> str:
    """Of a file that `read_archive` has accepted."""
    with open(path, "rb") as stream:
        return _header(stream)["__metadata__"]["sha256"]


def read_archive(path: str | os.PathLike[str]) -> Any:
    """Rebuild what `write_archive` stored. Its classes' modules must have been imported."""
    if not Path(path).is_file():
        raise ModelFileError(f"There is no model file at {path}.")
    try:
        with safetensors.safe_open(os.fspath(path), framework="numpy") as file:
            _check_format(file.metadata() or {}, path)
            arrays = {name: file.get_tensor(name).copy() for name in file.keys()}  # noqa: SIM118
    except (safetensors.SafetensorError, TypeError) as error:
        raise ModelFileError(
            f"{path} is truncated, or is not a safetensors model file ({error})."
        ) from error
    with open(path, "rb") as stream:
        return _rebuilt(_header(stream), arrays, path)


def unpack(content: bytes, name: str) -> Any:
    """The inverse of `pack`. `name` stands for the content in error messages."""
    try:
        arrays = {key: array.copy() for key, array in safetensors.numpy.load(content).items()}
    except (safetensors.SafetensorError, KeyError) as error:
        raise ModelFileError(f"{name} is damaged: {error}.") from error
    header = _header(io.BytesIO(content))
    _check_format(header.get("__metadata__") or {}, name)
    return _rebuilt(header, arrays, name)


def _encoded(value: Any) -> tuple[str, dict[str, np.ndarray]]:
    allow_scikit_learn_classes()
    encoder = Encoder()
    tree = json.dumps(encoder.encode(value), allow_nan=False)
    return tree, encoder.arrays or {"0": np.zeros(1)}  # older safetensors cannot write none


def _header(stream: BinaryIO) -> dict[str, Any]:
    """Of a file that safetensors has accepted."""
    return json.loads(stream.read(int.from_bytes(stream.read(8), "little")))


def _rebuilt(
    header: Mapping[str, Any], arrays: Mapping[str, np.ndarray], path: str | os.PathLike[str]
) -> Any:
    """Every check comes before anything is built."""
    allow_scikit_learn_classes()
    try:
        metadata = header["__metadata__"]
        version, tree = int(metadata["format_version"]), json.loads(metadata["model"])
        upgrade = None
        if version < FORMAT_VERSION:
            legacy = import_module("neurofuzzy.storage.legacy.migration")  # it imports the models
            tree, upgrade = legacy.with_current_names(tree), legacy.upgrade
        check_tree(tree)
        if metadata.get("sha256") != _checksum(metadata["model"], arrays, version):
            raise ModelFileError("its content does not match its checksum")
        if version == 1:
            check_dtypes(tree, arrays, header)
        with cpu_by_default():
            return decode(tree, arrays, upgrade)
    except UnknownClassError as error:
        raise ModelFileError(
            f"{path} cannot be opened: {error}. If that is a saveable class of your own, import "
            "it in Python and then call neurofuzzy.load."
        ) from error
    except (ValueError, TypeError, LookupError, AttributeError, RuntimeError) as error:
        raise ModelFileError(f"{path} is damaged: {error}.") from error


def _check_format(metadata: Mapping[str, str], path: str | os.PathLike[str]) -> None:
    version = metadata.get("format_version", "")
    if metadata.get("format") != FORMAT_NAME or not version.isdecimal() or not int(version):
        raise ModelFileError(f"{path} is a safetensors file, but not a neurofuzzy model.")
    if int(version) > FORMAT_VERSION:
        raise ModelFileError(
            f"{path} has format version {version}, which is newer than the version "
            f"{FORMAT_VERSION} that this neurofuzzy reads. Upgrade neurofuzzy to open it."
        )


def _checksum(tree: str, arrays: Mapping[str, np.ndarray], version: int) -> str:
    digest = hashlib.sha256(tree.encode())
    for name in sorted(arrays):
        array = arrays[name]
        if version > 1:
            digest.update(json.dumps([name, array.dtype.name, array.shape]).encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
