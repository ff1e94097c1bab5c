"""Reading the arrays of a glTF document. Only files in or under its folder are opened, and never a URL."""

import base64
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from packing.arrays import Floats, Ints
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.folders import File
from scenes.meshes.formats.gltf.compression import Decoded, decode_draco, decode_meshopt
from scenes.meshes.formats.gltf.document import DRACO, MESHOPT, Json, entry, extension
from scenes.meshes.formats.words import cut_short, whole

_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


class Buffers:
    def __init__(self, document: Json, binary: memoryview | None, file: File | None) -> None:
        self._document, self._binary, self._file = document, binary, file
        self._buffers: dict[int, memoryview] = {}
        self._unpacked: dict[int, memoryview] = {}
        self._decoded: dict[int, Decoded] = {}
        self._positions: dict[tuple[int, int | None], Floats] = {}
        self._vertex_count = self._file_bytes = self._unpacked_bytes = 0

    def decompress(self, primitives: list[Json]) -> None:
        """Decode all Draco-compressed primitives at once."""
        views = sorted({extension(p, DRACO)["bufferView"] for p in primitives if extension(p, DRACO)})
        streams = [self._bytes(entry(self._document, "bufferViews", view)) for view in views]
        self._decoded = dict(zip(views, decode_draco(streams), strict=True))

    def decompressed_faces(self, primitive: Json) -> Ints | None:
        draco = extension(primitive, DRACO)
        return self._decoded[draco["bufferView"]].faces if draco else None

    def positions(self, primitive: Json) -> Floats:
        """Return a primitive's (v, 3) vertices, which other primitives may share."""
        key = (primitive["attributes"]["POSITION"], extension(primitive, DRACO).get("bufferView"))
        if key not in self._positions:
            self._vertex_count += max(0, entry(self._document, "accessors", key[0])["count"])
            limits.VERTICES.check(self._vertex_count)
            self._positions[key] = self.attribute(primitive, "POSITION", 3)
        return self._positions[key]

    def attribute(self, primitive: Json, name: str, width: int) -> Floats:
        """Return a primitive's attribute as a (v, width) array."""
        index, draco = primitive["attributes"][name], extension(primitive, DRACO)
        if name in draco.get("attributes", ()):
            stored = self._decoded[draco["bufferView"]].attributes[draco["attributes"][name]]
            return _floats(stored.reshape(len(stored), width), entry(self._document, "accessors", index))
        return self.floats(index, width, self.count(primitive["attributes"]["POSITION"]))

    def count(self, index: int) -> int:
        return int(entry(self._document, "accessors", index)["count"])

    def floats(self, index: int, width: int, rows: int) -> Floats:
        """Return the first rows of an accessor as a (rows, width) array."""
        accessor = entry(self._document, "accessors", index)
        if accessor["count"] < rows:
            raise ValueError(f"accessor {index} is too short")
        return _floats(self._values(accessor, width, rows), accessor)

    def indices(self, index: int) -> Ints:
        return whole(self._values(entry(self._document, "accessors", index), 1, self.count(index)).ravel())

    def _values(self, accessor: Json, width: int, rows: int) -> NDArray[Any]:
        if "type" in accessor and _WIDTHS.get(accessor["type"]) != width:
            raise ValueError(f"an accessor of the wrong type, {accessor['type']}")
        kind = np.dtype(_TYPES[accessor["componentType"]])
        if "bufferView" in accessor:
            values = self._view(accessor, kind, rows, width)
        else:
            values = np.zeros((rows, width), kind)
        if sparse := accessor.get("sparse"):
            count = min(sparse["count"], rows)  # Sparse indices are in increasing order.
            index_kind = np.dtype(_TYPES[sparse["indices"]["componentType"]])
            at = self._view(sparse["indices"], index_kind, count, 1).ravel()
            values = values.copy()
            values[at] = self._view(sparse["values"], kind, count, width)
        return values

    def _view(self, source: Json, kind: np.dtype[Any], count: int, width: int) -> NDArray[Any]:
        view = entry(self._document, "bufferViews", source["bufferView"])
        if packed := extension(view, *MESHOPT):
            data, start = self._unpack(source["bufferView"], packed), 0
        else:
            data, start = self._buffer(view["buffer"]), view.get("byteOffset", 0)
        start += source.get("byteOffset", 0)
        stride = view.get("byteStride") or width * kind.itemsize
        if min(start, stride, count) < 0:
            raise ValueError("a negative offset or count")
        if start + (count - 1) * stride + width * kind.itemsize > len(data):
            raise cut_short()
        return np.ndarray((count, width), kind, data, start, (stride, kind.itemsize))

    def _unpack(self, index: int, packed: Json) -> memoryview:
        if index not in self._unpacked:
            self._unpacked_bytes += abs(int(packed["count"]) * int(packed["byteStride"]))
            limits.ARCHIVE_BYTES.check(self._unpacked_bytes)
            self._unpacked[index] = decode_meshopt(self._bytes(packed), packed)
        return self._unpacked[index]

    def _bytes(self, view: Json) -> memoryview:
        start = view.get("byteOffset", 0)
        data = self._buffer(view["buffer"])[start : start + view["byteLength"]]
        if len(data) != view["byteLength"]:
            raise cut_short()
        return data

    def _buffer(self, index: int) -> memoryview:
        if index not in self._buffers:
            uri = entry(self._document, "buffers", index).get("uri")
            if uri is None and self._binary is not None:
                self._buffers[index] = self._binary
            elif uri.startswith("data:"):
                self._buffers[index] = memoryview(base64.b64decode(uri.partition(",")[2]))
            else:
                self._buffers[index] = self._load(uri)
        return self._buffers[index]

    def _load(self, uri: str) -> memoryview:
        file = self._file and self._file.beside(unquote(uri))
        if not file:
            raise InputError(f"its buffer {uri!r:.80} lies outside its folder; export it as one GLB file")
        try:
            data = file.load(limits.FILE_BYTES - self._file_bytes)
        except InputError as error:
            raise InputError(f"it needs its buffer {error}") from error
        self._file_bytes += len(data)
        return memoryview(data)


def _floats(stored: NDArray[Any], accessor: Json) -> Floats:
    values = stored.astype(np.float64)
    if accessor.get("normalized") and stored.dtype.kind != "f":
        return np.maximum(values / np.iinfo(_TYPES[accessor["componentType"]]).max, -1)
    return values
