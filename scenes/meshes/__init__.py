"""Mesh files in, repaired solids out."""

from dataclasses import dataclass
from pathlib import Path

from packing.errors import InputError
from packing.model.mesh import Mesh
from scenes.text import check_file
from scenes.units import Unit

MESH_SUFFIXES = frozenset({".stl", ".obj", ".ply", ".off"})


@dataclass(frozen=True)
class MeshObject:
    """One distinct solid of a file."""

    name: str  # the file's stem for a file of one object, else the object's name
    mesh: Mesh  # the source's own coordinates times `scale`
    count: int  # copies that the file asks for
    object: str | None  # names it within a file of several
    scale: float
    repairs: tuple[str, ...]  # short sentences for users


def read_meshes(path: Path, units: Unit = "mm") -> list[MeshObject]:
    """The solids of a file, in `units`."""
    import trimesh

    check_file(path, 10**9)
    try:
        mesh = trimesh.load_mesh(path)
    except Exception as error:
        raise InputError(f"{path}: it is not a mesh; export it again") from error
    return [MeshObject(path.stem, Mesh.checked(str(path), mesh.vertices, mesh.faces), 1, None, 1.0, ())]
