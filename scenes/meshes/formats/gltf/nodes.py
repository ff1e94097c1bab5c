"""Placing a glTF's nodes in its scene."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from packing.arrays import Floats
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats.gltf.buffers import Buffers
from scenes.meshes.formats.gltf.document import DETAIL, INSTANCING, VISIBILITY, Json, entry, extension

_IDENTITY: Floats = np.eye(4)
_UNMOVED = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


class Nodes:
    """The scene graph. `placed` lists each visible node with its (4, 4) matrix, once for each instance."""

    def __init__(self, document: Json, buffers: Buffers) -> None:
        self._document, self._buffers = document, buffers
        self._nodes: list[Json] = document.get("nodes", [])
        self._worlds: dict[int, Floats] = {}
        self._joints: dict[int, Floats] = {}
        self._joint_count = 0
        self.placed: list[tuple[Json, Floats]] = []
        self.hidden = self.elsewhere = 0  # These count meshes that are invisible or outside the scene.
        if self._nodes:
            self._walk()
        else:
            self.placed = [({"mesh": index}, np.eye(4)) for index in range(len(document.get("meshes", ())))]

    def joints(self, skin: int) -> Floats:
        """Return (j, 4, 4) matrices that say how each joint of a skin has moved since it was bound."""
        if skin not in self._joints:
            given = entry(self._document, "skins", skin)
            self._joint_count += len(given["joints"])
            limits.INSTANCES.check(self._joint_count)
            matrices = np.array([self._world(joint, 1) for joint in given["joints"]])
            if "inverseBindMatrices" in given:
                columns = self._buffers.floats(given["inverseBindMatrices"], 16, len(matrices))
                matrices = matrices @ columns.reshape(-1, 4, 4).transpose(0, 2, 1)
            self._joints[skin] = matrices
        return self._joints[skin]

    def _walk(self) -> None:
        coarser = {index for node in self._nodes for index in extension(node, DETAIL).get("ids", ())}
        if self._document.get("scenes"):
            roots = entry(self._document, "scenes", self._document.get("scene", 0)).get("nodes", [])
        else:
            roots = sorted(set(range(len(self._nodes))) - self._parents.keys() - coarser)
        seen, visits = coarser, len(roots)
        matrices = self._composed_at_once()
        stack = [(index, _IDENTITY, 1, True) for index in reversed(roots[: limits.INSTANCES.most + 1])]
        while stack:
            index, outer, depth, visible = stack.pop()
            node = entry(self._document, "nodes", index)
            if "externalAsset" in node:
                raise InputError("a node stands for an external asset; export it as one glTF 2.0 file")
            children = node.get("children", ())
            visits += len(children)
            limits.NESTING.check(depth)
            limits.INSTANCES.check(visits)
            seen.add(index)
            if index not in matrices:
                matrices[index] = _matrix(node)
            matrix = matrices[index] if outer is _IDENTITY else outer @ matrices[index]
            visible = visible and extension(node, VISIBILITY).get("visible", True)
            if visible:
                self.placed += [(node, each) for each in self._instances(node, matrix)]
            else:
                self.hidden += "mesh" in node
            stack += [(child, matrix, depth + 1, visible) for child in reversed(children)]
        self.elsewhere = sum("mesh" in node and index not in seen for index, node in enumerate(self._nodes))

    def _composed_at_once(self) -> dict[int, Floats]:
        """Return the nodes' local matrices, computed together for speed, or {} if a node is damaged.

        They are then computed one by one, so that a damaged node matters only if the scene shows it.
        """
        try:
            nodes = {index: node for index, node in enumerate(self._nodes) if "matrix" not in node}
            moves = ([node.get(key, unmoved) for node in nodes.values()] for key, unmoved in _UNMOVED.items())
            return dict(zip(nodes, _composed(*moves), strict=True))
        except (AttributeError, OverflowError, TypeError, ValueError):
            return {}

    def _instances(self, node: Json, matrix: Floats) -> list[Floats]:
        given = extension(node, INSTANCING).get("attributes")
        if not given:
            return [matrix]
        if "skin" in node:
            raise InputError(f"it places a skinned mesh with {INSTANCING}; export it without GPU instances")
        count = self._buffers.count(next(iter(given.values())))
        limits.INSTANCES.check(len(self.placed) + count)
        moves = [
            self._buffers.floats(given[key.upper()], len(unmoved), count)
            if key.upper() in given
            else np.tile(unmoved, (count, 1))
            for key, unmoved in _UNMOVED.items()
        ]
        return list(matrix @ _composed(*moves))

    @cached_property
    def _parents(self) -> dict[int, int]:
        return {child: index for index, node in enumerate(self._nodes) for child in node.get("children", ())}

    def _world(self, index: int, depth: int) -> Floats:
        limits.NESTING.check(depth)
        if index not in self._worlds:
            outer = self._world(self._parents[index], depth + 1) if index in self._parents else np.eye(4)
            self._worlds[index] = outer @ _matrix(entry(self._document, "nodes", index))
        return self._worlds[index]


def _matrix(node: Json) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=np.float64).reshape(4, 4).T
    if "rotation" in node:
        return _composed(*([node.get(key, unmoved)] for key, unmoved in _UNMOVED.items())).reshape(4, 4)
    matrix = _IDENTITY.copy()
    if "scale" in node:
        matrix[:3, :3] *= np.array(node["scale"], dtype=np.float64)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _composed(shifts: ArrayLike, quaternions: ArrayLike, scales: ArrayLike) -> Floats:
    """Return (n, 4, 4) matrices that scale, then rotate, and then translate."""
    turns = np.array(quaternions, dtype=np.float64).reshape(-1, 4)
    cross = np.zeros((len(turns), 3, 3))
    cross[:, (2, 0, 1), (1, 2, 0)], cross[:, (1, 2, 0), (2, 0, 1)] = turns[:, :3], -turns[:, :3]
    squares = (turns * turns).sum(axis=1)[:, None, None]
    matrices = np.tile(np.eye(4), (len(turns), 1, 1))
    matrices[:, :3, :3] += 2 * (turns[:, 3, None, None] * cross + cross @ cross) / (squares + (squares == 0))
    matrices[:, :3, :3] *= np.array(scales, dtype=np.float64).reshape(-1, 1, 3)
    matrices[:, :3, 3] = shifts
    return matrices
