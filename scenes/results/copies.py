"""The result folder's own copies of the meshes."""

import os
from pathlib import Path

from packing.errors import InputError
from packing.model import Layout, Mesh
from scenes.names import file_stem, numbered
from scenes.results.encoding import meshes_of
from scenes.results.ownership import digest, digest_of
from scenes.results.ply import encode_ply
from scenes.results.staging import Staging

PARTS = "parts"


def is_copy(name: str) -> bool:
    return Path(name).parent.name == PARTS


def stage_copies(
    layout: Layout, staging: Staging, owned: dict[str, str], files: dict[str, str]
) -> dict[Mesh, str]:
    """Name each mesh's copy, and add it to `files`. None replaces a file: the earlier result needs it."""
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
