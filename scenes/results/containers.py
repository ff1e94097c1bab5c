"""Writes and reads each kind of container as result.json holds it."""

from collections.abc import Callable, Mapping
from typing import Any

from packing import Box, ContainerType, Cylinder, MeshContainer, Prism
from packing.errors import InputError
from packing.model import Container, Mesh
from scenes.results.schema import ContainerKeys

LISTED = ("name", "cost", "max_load", "count")  # The further keys of a box from a list of containers.


def encode_container(container: Container, copies: Mapping[Mesh, str]) -> dict[str, Any]:
    """Return the container's keys. `copies` gives the file of each mesh in the result folder."""
    match container:
        case ContainerType(width, depth, height):
            return {"kind": "box", "size": [width, depth, height]} | {
                k: getattr(container, k) for k in LISTED
            }
        case Box(width, depth, height):
            return {"kind": "box", "size": [width, depth] if height is None else [width, depth, height]}
        case Cylinder(diameter, height):
            return {"kind": "cylinder", "diameter": diameter, "height": height}
        case Prism(outline, holes, height):
            return {"kind": "prism", "outline": outline, "holes": holes, "height": height}
        case MeshContainer():
            return {"kind": "mesh", "mesh": copies[container.mesh]}
    raise TypeError(f"a {type(container).__name__} has no form in result.json")


def decode_container(keys: ContainerKeys, mesh: Callable[[str], Mesh]) -> Container:
    """Return the container that the keys describe. `mesh` reads a file of the result folder."""
    if keys.kind == "box" and keys.size and keys.name is not None:
        return ContainerType(*keys.size, **{key: getattr(keys, key) for key in LISTED})
    if keys.kind == "box" and keys.size:
        return Box(*keys.size)
    if keys.kind == "cylinder" and keys.diameter:
        return Cylinder(keys.diameter, keys.height)
    if keys.kind == "prism" and keys.outline:
        return Prism(keys.outline, keys.holes or (), keys.height)
    if keys.kind == "mesh" and keys.mesh:
        return MeshContainer(mesh(keys.mesh))
    raise InputError(f"a container of the kind {keys.kind} has no size")
