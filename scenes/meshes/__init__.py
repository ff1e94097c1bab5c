"""Mesh files in, repaired solids out. docs/files.md lists the formats, repairs and limits."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from packing.errors import InputError, check_choice
from scenes.meshes import limits, lookalikes
from scenes.meshes.assembly import MeshObject, assemble
from scenes.meshes.contents import Contents
from scenes.meshes.formats import gltf, obj, off, ply, step, stl, threemf
from scenes.meshes.formats.data import Data, load
from scenes.units import MILLIMETRES, UNITS, Unit

__all__ = ["MESH_SUFFIXES", "MeshObject", "read_meshes"]

_READERS: dict[str, Callable[[Data], Contents]] = {
    ".stl": stl.read,
    ".obj": obj.read,
    ".ply": ply.read,
    ".off": off.read,
    ".3mf": threemf.read,
    ".step": step.read,
    ".stp": step.read,
}
MESH_SUFFIXES: frozenset[str] = frozenset({*_READERS, ".gltf", ".glb"})


def read_meshes(path: Path, units: Unit = "mm", *, fans: bool = False) -> list[MeshObject]:
    """The distinct solids of a file, in `units`. A file that names no unit is taken to be in them.

    `fans` splits the concave polygons of an OBJ file as plain loaders do, with folds beyond their outlines.
    """
    check_choice("the unit", units, UNITS)
    try:
        with np.errstate(all="ignore"):  # numbers out of range are refused by name further on
            contents = _contents(path, fans)
            scale = contents.millimetres / MILLIMETRES[units] if contents.millimetres else 1.0
            try:
                return assemble(contents, path.stem, scale)
            except InputError as error:
                raise InputError(f"{path}: {error}") from error
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it; simplify the mesh") from None


def _contents(path: Path, fans: bool) -> Contents:
    suffix = path.suffix.lower()
    if suffix not in MESH_SUFFIXES:
        known = ", ".join(sorted(MESH_SUFFIXES))
        raise InputError(f"{path}: its name ends in no mesh format that is read; export it as one of {known}")
    data = load(path, limits.DECODED_BYTES if suffix in (".step", ".stp") else limits.FILE_BYTES)
    if not data:
        raise InputError(f"{path}: the file is empty; download or export it again")
    try:
        if fans and suffix == ".obj":
            return obj.read(data, fans=True)
        return _READERS[suffix](data) if suffix in _READERS else gltf.read(data, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {lookalikes.explain(data, suffix) or error}") from error
