"""Reading mesh files as repaired solids. docs/files.md lists the formats, repairs and limits."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from packing.errors import InputError, check_choice
from scenes.meshes.archives import NoMeshes, named_within, read_archive
from scenes.meshes.assembly import MeshObject, assemble
from scenes.meshes.contents import Contents
from scenes.meshes.folders import File
from scenes.meshes.readers import (
    ARCHIVE_SUFFIX,
    MESH_SUFFIXES,
    hidden_meshes,
    meshes_among,
    naming,
    read_contents,
)
from scenes.units import MILLIMETRES, UNITS, Unit

__all__ = ["MESH_SUFFIXES", "MeshObject", "NoMeshes", "mesh_files", "read_meshes"]


def read_meshes(
    path: Path, units: Unit = "mm", *, fans: bool = False, split: bool | None = None, join: bool | None = None
) -> list[MeshObject]:
    """Return the distinct solids of a file in `units`, which is assumed if the file names no unit.

    With `fans`, the concave polygons of an OBJ file are split into fans as simple loaders do, even where
    those fold beyond the polygon. `split` and `join` are the options of those names. None acts like False,
    but gives a warning if the option seems to be needed.
    """
    check_choice("the unit", units, UNITS)

    def objects_of(file: File, contents: Contents) -> list[MeshObject]:
        scale = contents.millimetres / MILLIMETRES[units] if contents.millimetres else 1.0
        with naming(file):
            first, *rest = assemble(contents, file.path.stem, scale, split, join)
        return [replace(first, warnings=tuple(f"{file}: {each}" for each in first.warnings)), *rest]

    file = File.at(path)
    try:
        with np.errstate(all="ignore"):  # Numbers out of range get a specific error later.
            if file.suffix != ARCHIVE_SUFFIX:
                return objects_of(file, read_contents(file, fans))
            warnings: list[str] = []
            found = {
                member: objects_of(member, each) for member, each in read_archive(file, warnings).items()
            }
            first, *rest = named_within(file, found)
            return [replace(first, warnings=(*warnings, *first.warnings)), *rest]
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it; simplify the mesh") from None


def mesh_files(paths: list[Path]) -> tuple[list[Path], list[str]]:
    """Return the mesh files among a folder's files, and warnings about others that look like models."""
    hidden = [File.at(path) for path in paths if path.name.startswith(".")]
    files, warnings = meshes_among([File.at(path) for path in paths if not path.name.startswith(".")])
    return [file.path for file in files], warnings + hidden_meshes(hidden)
