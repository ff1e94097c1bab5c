"""The arrays of a glTF document. Only files in or under its own folder are opened, and no address."""

import base64
import re
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from packing.arrays import Floats, Ints
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats.words import cut_short, whole
from scenes.text import read_bytes

_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}


def entry(document: dict[str, Any], kind: str, index: int) -> Any:
    if not 0 <= index < len(document.get(kind, ())):
        raise InputError(f"it names entry {index} of its {kind}, which does not exist; export it again")
    return document[kind][index]


class Buffers:
    def __init__(self, document: dict[str, Any], binary: memoryview | None, folder: Path) -> None:
        self._document, self._binary, self._folder = document, binary, folder
        self._buffers: dict[int, memoryview] = {}
        self._positions: dict[int, Floats] = {}
        self._vertex_count = self._file_bytes = 0

    def positions(self, index: int) -> Floats:
        """(v, 3)"""
        if index not in self._positions:
            accessor = entry(self._document, "accessors", index)
            self._vertex_count += max(0, accessor["count"])
            limits.VERTICES.check(self._vertex_count)
            stored = self._values(accessor, 3)
            points = stored.astype(np.float64)
            if accessor.get("normalized") and stored.dtype.kind != "f":
                points = np.maximum(points / np.iinfo(stored.dtype).max, -1)
            self._positions[index] = points
        return self._positions[index]

    def indices(self, index: int) -> Ints:
        return whole(self._values(entry(self._document, "accessors", index), 1).ravel())

    def _values(self, accessor: dict[str, Any], width: int) -> NDArray[Any]:
        kind, count = np.dtype(_TYPES[accessor["componentType"]]), accessor["count"]
        if "bufferView" in accessor:
            values = self._view(accessor, kind, count, width)
        else:
            values = np.zeros((count, width), kind)
        if sparse := accessor.get("sparse"):
            index_kind = np.dtype(_TYPES[sparse["indices"]["componentType"]])
            rows = self._view(sparse["indices"], index_kind, sparse["count"], 1).ravel()
            values = values.copy()
            values[rows] = self._view(sparse["values"], kind, sparse["count"], width)
        return values

    def _view(self, source: dict[str, Any], kind: np.dtype[Any], count: int, width: int) -> NDArray[Any]:
        view = entry(self._document, "bufferViews", source["bufferView"])
        data = self._buffer(view["buffer"])
        start = view.get("byteOffset", 0) + source.get("byteOffset", 0)
        stride = view.get("byteStride") or width * kind.itemsize
        if min(start, stride, count) < 0:
            raise ValueError("a negative offset or count")
        if start + (count - 1) * stride + width * kind.itemsize > len(data):
            raise cut_short()
        return np.ndarray((count, width), kind, data, start, (stride, kind.itemsize))

    def _buffer(self, index: int) -> memoryview:
        if index not in self._buffers:
            uri = entry(self._document, "buffers", index).get("uri")
            if uri is None and self._binary is not None:
                self._buffers[index] = self._binary
            elif uri.startswith("data:"):
                self._buffers[index] = memoryview(base64.b64decode(uri.partition(",")[2]))
            else:
                self._buffers[index] = memoryview(self._file(uri))
        return self._buffers[index]

    def _file(self, uri: str) -> bytes:
        name = PurePosixPath(unquote(uri).replace("\\", "/"))
        if re.match(r"[A-Za-z][\w+.-]*:", str(name)) or name.is_absolute() or ".." in name.parts:
            raise InputError(f"its buffer {uri!r:.80} lies outside its folder; export it as one GLB file")
        try:
            data = read_bytes(self._folder / name, limits.FILE_BYTES - self._file_bytes)
        except InputError as error:
            raise InputError(f"it needs its buffer {error}") from error
        self._file_bytes += len(data)
        return data
