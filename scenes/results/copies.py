"""The result folder's exact copies of the meshes, as binary PLY files in double precision."""

import os
import re
from pathlib import Path

import numpy as np

from packing.errors import InputError
from packing.model import Layout, Mesh
from scenes.names import file_stem, numbered
from scenes.results.encoding import meshes_of
from scenes.results.history import HISTORY
from scenes.results.ownership import digest, digest_of
from scenes.results.staging import Staging

PARTS = "parts"
HEADER = (
    "ply\nformat binary_little_endian 1.0\nelement vertex {}\n"
    "property double x\nproperty double y\nproperty double z\n"
    "element face {}\nproperty list uchar int vertex_indices\nend_header\n"
)
VERTEX = np.dtype(("<f8", 3))
FACE = np.dtype([("sides", "u1"), ("corners", "<i4", 3)])


def is_copy(name: str) -> bool:
    """Return whether a file is the copy of a mesh or of an earlier result.json, rather than an export."""
    return Path(name).parent.name in (PARTS, HISTORY)


def stage_copies(
    layout: Layout, staging: Staging, owned: dict[str, str], files: dict[str, str]
) -> dict[Mesh, str]:
    """Stage a copy of each mesh, add its digest to `files`, and return its file name.

    A copy never overwrites a file, since the earlier result needs its own until it is replaced.
    """
    folder, meshes, copies = staging.folder, meshes_of(layout), {}
    for mesh, stem in zip(meshes, numbered(map(file_stem, meshes.values()), "{}-{}"), strict=True):
        data = encode_ply(mesh)
        content = digest(data)
        names = [f"{PARTS}/{stem}{mark}.ply" for mark in ("", f"-{content[:8]}", f"-{content[:12]}")]
        same = [name for name in names if (owned.get(name) or digest_of(folder / name)) == content]
        free = [name for name in names if not os.path.lexists(folder / name)]
        if not same and not free:
            raise InputError(f"{folder / names[0]} is in the way: move it, or choose another --out")
        copies[mesh] = (same or free)[0]
        if not same:
            staging.add(copies[mesh], data)
        if not same or same[0] in owned:
            files[copies[mesh]] = content
    return copies


def encode_ply(mesh: Mesh) -> bytes:
    faces = np.empty(len(mesh.faces), FACE)
    faces["sides"], faces["corners"] = 3, mesh.faces
    header = HEADER.format(len(mesh.vertices), len(faces)).encode()
    return header + mesh.vertices.astype("<f8").tobytes() + faces.tobytes()


def read_ply(path: Path) -> Mesh:
    fix = "restore it from a copy of the result, or pack again"
    if not path.is_file():
        raise InputError(f"{path} is missing from the result: {fix}")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check its permissions") from None
    header = re.match(HEADER.replace("{}", r"(\d{1,10})").encode(), data)
    start = header.end() + int(header[1]) * VERTEX.itemsize if header else 0
    if not header or len(data) != start + int(header[2]) * FACE.itemsize:
        raise InputError(f"{path} is damaged, or was saved by another program: {fix}")
    vertices = np.frombuffer(data[header.end() : start], VERTEX)
    return Mesh.checked(str(path), vertices, np.frombuffer(data[start:], FACE)["corners"].astype(np.int64))
