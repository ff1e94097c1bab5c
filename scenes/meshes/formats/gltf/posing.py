"""Applying morph weights and skins, which gives a mesh as a viewer shows it before any animation plays."""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from scenes.meshes import limits
from scenes.meshes.formats.gltf.buffers import Buffers
from scenes.meshes.formats.gltf.document import Json, entry
from scenes.meshes.formats.gltf.nodes import Nodes
from scenes.meshes.formats.words import whole

_LEAST_WORK = 1000  # A target or joint costs at least as much as this many vertices.
_COPY_WORK = limits.DEFORMED.most // limits.VERTICES.most  # The memory cost of each posed vertex.


class Pose(NamedTuple):
    """A mesh with the morph weights and the skin that a node applies to it."""

    mesh: int
    weights: tuple[tuple[int, float], ...]  # The index and weight of each morph target that is in use.
    skin: int | None


def pose_of(document: Json, node: Json) -> Pose:
    weights = node.get("weights") or entry(document, "meshes", node["mesh"]).get("weights") or ()
    limits.DEFORMED.check(len(weights) * len(document.get("nodes", ())))
    return Pose(
        node["mesh"], tuple((k, float(each)) for k, each in enumerate(weights) if each), node.get("skin")
    )


def posing_work(document: Json, primitive: Json, pose: Pose) -> int:
    """Return the cost of posing a primitive, in the unit of `limits.DEFORMED`."""
    steps = len(pose.weights) + (0 if pose.skin is None else 4 * len(_joint_sets(primitive)))
    vertices = int(entry(document, "accessors", primitive["attributes"]["POSITION"])["count"])
    return max(steps, _COPY_WORK) * max(vertices, _LEAST_WORK) if steps else 0


def posed(primitive: Json, pose: Pose, buffers: Buffers, nodes: Nodes) -> Floats:
    """Return a primitive's (v, 3) vertices, morphed and then skinned."""
    vertices = buffers.positions(primitive)
    targets = primitive.get("targets", ())
    for number, weight in pose.weights:
        if number < len(targets) and "POSITION" in targets[number]:
            vertices = vertices + weight * buffers.floats(targets[number]["POSITION"], 3, len(vertices))
    if pose.skin is None:
        return vertices
    matrices = nodes.joints(pose.skin)
    moved, total = np.zeros_like(vertices), np.zeros((len(vertices), 1))
    for suffix in _joint_sets(primitive):
        weights = buffers.attribute(primitive, f"WEIGHTS_{suffix}", 4)
        joints = np.where(weights != 0, whole(buffers.attribute(primitive, f"JOINTS_{suffix}", 4)), 0)
        for joint, weight in zip(joints.T, weights.T, strict=True):
            for axis in range(3):
                rows = matrices[joint, axis]
                moved[:, axis] += weight * (np.einsum("ij,ij->i", rows[:, :3], vertices) + rows[:, 3])
        total += weights.sum(axis=1, keepdims=True)
    if not (total > 0).all():
        raise ValueError("a vertex of its skin has no joint")
    return moved / total


def _joint_sets(primitive: Json) -> list[str]:
    return [name.removeprefix("JOINTS_") for name in primitive["attributes"] if name.startswith("JOINTS_")]
