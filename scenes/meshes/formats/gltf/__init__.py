"""Reading glTF 2 and GLB. Each node with a mesh is a copy of a part, in metres.

trimesh also reads glTF, but it silently skips morph weights, skins and unknown required extensions, and it
allocates whatever size an accessor states. Here, each of those is either applied or rejected beforehand.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from packing.arrays import Floats, Ints
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Item, Shape, Surface, left_out
from scenes.meshes.folders import File
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.gltf.buffers import Buffers
from scenes.meshes.formats.gltf.document import Json, entry, parse
from scenes.meshes.formats.gltf.nodes import Nodes
from scenes.meshes.formats.gltf.posing import Pose, pose_of, posed, posing_work
from scenes.meshes.polygons import check_indices, strip_triangles

_TRIANGLES, _STRIP, _FAN = 4, 5, 6


def read(data: Data, file: File | None, *, name_by_mesh: bool = False) -> Contents:
    """Read a glTF or GLB file.

    `name_by_mesh` is for tessellated STEP files. It prefers a mesh's name to its node's, and also returns
    each leaf node without a mesh as an item with an empty shape.
    """
    with _structure():
        document, binary = parse(data)
        buffers = Buffers(document, binary, file)
        nodes = Nodes(document, buffers)
        placed = _placed(document, nodes)
        if len(placed) > limits.PARTS.most:
            limits.PARTS.check(_count_parts(placed))
        shapes = _shapes(document, buffers, nodes, list(dict.fromkeys(pose for _, pose, _ in placed)))
        items = []
        for node, pose, matrix in placed:
            names = [node.get("name"), document["meshes"][pose.mesh].get("name")][
                :: -1 if name_by_mesh else 1
            ]
            items.append(Item(str(names[0] or names[1] or ""), shapes[pose], matrix))
        if name_by_mesh:
            bare = [
                (node, at) for node, at in nodes.placed if "mesh" not in node and not node.get("children")
            ]
            items += [Item(str(node.get("name", "")), Shape([]), matrix) for node, matrix in bare]
        notes = left_out(nodes.hidden, "hidden node") + left_out(
            nodes.elsewhere, "node", " outside the scene"
        )
        return Contents(items, 1000.0, notes)


def counts(data: Data, file: File) -> tuple[int, int]:
    """Return a lower bound on the faces, and the number of distinct parts, without reading any mesh."""
    with _structure():
        document, binary = parse(data)
        placed = _placed(document, Nodes(document, Buffers(document, binary, file)))
        parts = _count_parts(placed)
        meshes = (entry(document, "meshes", index) for index in {pose.mesh for _, pose, _ in placed})
        primitives = (each for mesh in meshes for each in mesh["primitives"] if _is_surface(each))
        return sum(_face_count(document, each) for each in primitives), parts


def _placed(document: Json, nodes: Nodes) -> list[tuple[Json, Pose, Floats]]:
    """Return each node that has a mesh, with its pose and matrix. A skinned mesh is placed by its joints."""
    posed_nodes = ((node, pose_of(document, node), matrix) for node, matrix in nodes.placed if "mesh" in node)
    return [(node, pose, matrix if pose.skin is None else np.eye(4)) for node, pose, matrix in posed_nodes]


def _count_parts(placed: list[tuple[Json, Pose, Floats]]) -> int:
    turns = np.array([matrix for _, _, matrix in placed]).reshape(-1, 4, 4)[:, :3, :3] + 0.0
    return len({(pose, turn.tobytes()) for (_, pose, _), turn in zip(placed, turns, strict=True)})


@contextmanager
def _structure() -> Iterator[None]:
    """Report errors that a malformed document causes within the block as an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"its glTF structure is damaged ({error!r:.80}); export it again") from error


def _shapes(document: Json, buffers: Buffers, nodes: Nodes, poses: list[Pose]) -> dict[Pose, Shape]:
    meshes = {
        index: list(filter(_is_surface, entry(document, "meshes", index)["primitives"]))
        for index in {pose.mesh for pose in poses}
    }
    limits.INSTANCES.check(sum(len(meshes[pose.mesh]) for pose in poses))
    used = [(primitive, pose) for pose in poses for primitive in meshes[pose.mesh]]
    limits.FACES.check(sum(_face_count(document, primitive) for primitive, _ in used))
    limits.DEFORMED.check(sum(posing_work(document, primitive, pose) for primitive, pose in used))
    buffers.decompress([primitive for each in meshes.values() for primitive in each])
    return {
        pose: Shape.of(*(_surface(primitive, pose, buffers, nodes) for primitive in meshes[pose.mesh]))
        for pose in poses
    }


def _is_surface(primitive: Json) -> bool:
    return (
        primitive.get("mode", _TRIANGLES) in (_TRIANGLES, _STRIP, _FAN)
        and "POSITION" in primitive["attributes"]
    )


def _face_count(document: Json, primitive: Json) -> int:
    accessor = entry(document, "accessors", primitive.get("indices", primitive["attributes"]["POSITION"]))
    count = int(accessor["count"])
    return max(0, count // 3 if primitive.get("mode", _TRIANGLES) == _TRIANGLES else count - 2)


def _surface(primitive: Json, pose: Pose, buffers: Buffers, nodes: Nodes) -> Surface:
    vertices = posed(primitive, pose, buffers, nodes)
    faces = buffers.decompressed_faces(primitive)
    if faces is None:
        corners = (
            buffers.indices(primitive["indices"]) if "indices" in primitive else np.arange(len(vertices))
        )
        check_indices(corners, len(vertices))
        faces = _faces(corners, primitive.get("mode", _TRIANGLES))
    else:
        check_indices(faces, len(vertices))
    return Surface(vertices, faces).trimmed()


def _faces(corners: Ints, mode: int) -> Ints:
    if mode == _TRIANGLES:
        return corners.reshape(-1, 3)
    if mode == _STRIP:
        return strip_triangles(corners)
    first = np.arange(len(corners) - 2)
    return corners[np.column_stack([0 * first, first + 1, first + 2])]
