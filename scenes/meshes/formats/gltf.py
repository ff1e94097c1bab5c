"""glTF 2 and GLB: each node with a mesh is a copy of a part, in metres."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from packing.arrays import Floats, Ints
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Item, Piece, Shape, Surface
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.gltf_buffers import Buffers, entry
from scenes.meshes.formats.words import cut_short
from scenes.meshes.polygons import check_indices
from scenes.text import decode

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_COMPRESSIONS = ("KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression")
_INSTANCING = "EXT_mesh_gpu_instancing"


def read(data: Data, folder: Path, *, name_by_mesh: bool = False) -> Contents:
    text, binary = _chunks(data) if data[:4] == b"glTF" else (memoryview(data), None)
    document = _document(text)
    try:
        _check_features(document)
        return Contents(_items(document, Buffers(document, binary, folder), name_by_mesh), 1000.0)
    except InputError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"its glTF structure is damaged ({error!r:.80}); export it again") from error


def _chunks(data: Data) -> tuple[memoryview, memoryview]:
    """A GLB's JSON and its binary buffer."""
    if len(data) < 20:
        raise cut_short()
    version, total, size = struct.unpack_from("<III", data, 4)
    if version != 2:
        raise InputError(f"it is glTF {version}; export it as glTF 2")
    if max(total, 20 + size) > len(data):
        raise cut_short()
    return memoryview(data)[20 : 20 + size], memoryview(data)[28 + size :]


def _document(view: memoryview) -> dict[str, Any]:
    if len(view) > limits.DECODED_BYTES:
        raise InputError(
            f"it is over the limit of {limits.DECODED_BYTES // 10**6} MB of JSON; export it as GLB"
        )
    text = decode(bytes(view))
    limits.JSON_VALUES.check(text.count(",") + text.count("["))
    try:
        document = json.loads(text.rstrip("\0"))
    except RecursionError:
        limits.NESTING.check(np.inf)
    except ValueError:
        document = None
    if not isinstance(document, dict) or "asset" not in document:
        raise InputError("it is not a mesh in the glTF format, or it is cut short; export it again")
    return document


def _check_features(document: dict[str, Any]) -> None:
    if str(document["asset"].get("version", "2")).startswith("1"):
        raise InputError("it is glTF 1; export it as glTF 2")
    for name in _COMPRESSIONS:
        if name in document.get("extensionsRequired", ()):
            raise InputError(f"its meshes are compressed with {name}; export it without compression")
    if _INSTANCING in document.get("extensionsUsed", ()):
        raise InputError(f"it places copies with {_INSTANCING}; export it without GPU instances")
    limits.INSTANCES.check(len(document.get("nodes", ())))
    limits.INSTANCES.check(sum(len(mesh["primitives"]) for mesh in document.get("meshes", ())))


def _items(document: dict[str, Any], buffers: Buffers, name_by_mesh: bool) -> list[Item]:
    placed = _placed(document)
    meshes = {node["mesh"]: entry(document, "meshes", node["mesh"]) for node, _ in placed}
    limits.PARTS.check(len(meshes))
    primitives = {
        index: [p for p in mesh["primitives"] if p.get("mode", _TRIANGLES) in (_TRIANGLES, _STRIP, _FAN)]
        for index, mesh in meshes.items()
    }
    limits.FACES.check(sum(_face_count(document, p) for each in primitives.values() for p in each))
    shapes = {
        index: Shape([Piece(_surface(p, buffers), np.eye(4)) for p in each])
        for index, each in primitives.items()
    }
    items = []
    for node, matrix in placed:
        names = [node.get("name"), meshes[node["mesh"]].get("name")][:: -1 if name_by_mesh else 1]
        items.append(Item(str(names[0] or names[1] or ""), shapes[node["mesh"]], matrix))
    return items


def _placed(document: dict[str, Any]) -> list[tuple[dict[str, Any], Floats]]:
    """The scene's nodes that have a mesh, each with its (4, 4) matrix to the world."""
    nodes = document.get("nodes", [])
    if not nodes:
        return [({"mesh": index}, np.eye(4)) for index in range(len(document.get("meshes", ())))]
    if document.get("scenes"):
        roots = entry(document, "scenes", document.get("scene", 0)).get("nodes", [])
    else:
        roots = sorted(set(range(len(nodes))).difference(*(node.get("children", ()) for node in nodes)))
    placed: list[tuple[dict[str, Any], Floats]] = []
    visits = len(roots)
    stack = [(index, np.eye(4), 1) for index in reversed(roots[: limits.INSTANCES.most + 1])]
    while stack:
        index, outer, depth = stack.pop()
        node = entry(document, "nodes", index)
        children = node.get("children", ())
        visits += len(children)
        limits.NESTING.check(depth)
        limits.INSTANCES.check(visits)
        matrix = outer @ _matrix(node)
        if "mesh" in node:
            placed.append((node, matrix))
        stack += [(child, matrix, depth + 1) for child in reversed(children)]
    return placed


def _matrix(node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=np.float64).reshape(4, 4).T
    matrix = np.eye(4)
    if "rotation" in node:
        x, y, z, w = map(float, node["rotation"])
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        matrix[:3, :3] += 2 * (w * cross + cross @ cross) / (x * x + y * y + z * z + w * w or 1)
    if "scale" in node:
        matrix[:3, :3] *= np.array(node["scale"], dtype=np.float64)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _face_count(document: dict[str, Any], primitive: dict[str, Any]) -> int:
    accessor = entry(document, "accessors", primitive.get("indices", primitive["attributes"]["POSITION"]))
    count = int(accessor["count"])
    return max(0, count // 3 if primitive.get("mode", _TRIANGLES) == _TRIANGLES else count - 2)


def _surface(primitive: dict[str, Any], buffers: Buffers) -> Surface:
    vertices = buffers.positions(primitive["attributes"]["POSITION"])
    corners = buffers.indices(primitive["indices"]) if "indices" in primitive else np.arange(len(vertices))
    check_indices(corners, len(vertices))
    return Surface(vertices, _faces(corners, primitive.get("mode", _TRIANGLES))).trimmed()


def _faces(corners: Ints, mode: int) -> Ints:
    if mode == _TRIANGLES:
        return corners.reshape(-1, 3)
    first = np.arange(len(corners) - 2)
    if mode == _FAN:
        return corners[np.column_stack([0 * first, first + 1, first + 2])]
    return corners[np.column_stack([first, first + 1 + first % 2, first + 2 - first % 2])]
