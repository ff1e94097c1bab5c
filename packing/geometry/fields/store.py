"""A disk cache for data derived from meshes, which speeds up a job that is repeated, resumed or added to.

Any failure of the cache only costs time.
"""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from packing.geometry.fields.shape import Shape, prepare
from packing.kernels.cache import CACHE, PACKAGE
from packing.model.mesh import Mesh
from packing.settings.geometry import ShapeDetail

MOST_BYTES = 500_000_000  # Above this size, the least recently used entries are deleted.

Made = TypeVar("Made")


def prepared(mesh: Mesh, unit: float, reach: float, detail: ShapeDetail) -> Shape:
    """Return the result of `prepare`, from the cache if possible."""
    return kept(mesh, f"{unit!r} {reach!r} {detail}", lambda: prepare(mesh, unit, reach, detail))


def kept(mesh: Mesh, terms: str, make: Callable[[], Made]) -> Made:
    """Return the result of `make`, from the cache if possible.

    `terms` must identify everything besides the mesh that the result depends on, such as `source_of` its
    code.
    """
    if CACHE is None:
        return make()
    key = hashlib.sha256(f"{_recipe(PACKAGE)} {terms} {len(mesh.faces)}".encode())
    for array in (mesh.vertices, mesh.faces):
        key.update(np.ascontiguousarray(array).data)
    file = CACHE / f"{key.hexdigest()[:32]}.shape"
    with suppress(OSError):
        stored = file.read_bytes()
        if stored[:32] == hashlib.sha256(stored[32:]).digest():
            os.utime(file)
            made: Made = pickle.loads(stored[32:])
            return made
    made = make()
    with suppress(OSError), tempfile.TemporaryDirectory(dir=CACHE) as folder:
        stored = pickle.dumps(made)
        (draft := Path(folder, "draft")).write_bytes(hashlib.sha256(stored).digest() + stored)
        draft.replace(file)
    return made


@cache
def source_of(file: str) -> str:
    """Return a hash of a source file."""
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


def prune() -> None:
    """Delete the least recently used entries until the cache is within MOST_BYTES."""
    with suppress(OSError):
        found = [(file.stat(), file) for file in CACHE.glob("*.shape")] if CACHE else []
        size = 0
        for status, file in sorted(found, key=lambda entry: -entry[0].st_mtime):
            size += status.st_size
            if size > MOST_BYTES:
                file.unlink()


@cache
def _recipe(package: Path) -> str:
    """Return a hash of all the code that builds shapes, together with NumPy's version."""
    files = (
        file for top in ("model", "kernels", "geometry") for file in sorted((package / top).rglob("*.py"))
    )
    return np.__version__ + hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
