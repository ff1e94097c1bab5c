"""Writes packed.stl, which holds every placed part in one binary STL file, in the result's unit."""

from collections.abc import Iterable

import numpy as np

from packing.arrays import Floats
from packing.model import Problem
from scenes.exports.bins import arranged
from scenes.results.result import Result

FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def encode_stl(result: Result) -> bytes:
    models, items = arranged(result.layout)
    placed = ((models[n].vertices @ matrix[:3, :3].T + matrix[:3, 3])[models[n].faces] for n, matrix in items)
    return stl_of(f"psspack, in {result.scene.units}", placed)


def stl_seconds(problem: Problem) -> float:
    """Estimate the time of `encode_stl`, which writes every face of every copy."""
    return 5e-7 * sum(problem.copies_of(part) * len(part.mesh.faces) for part in problem.parts)


def stl_of(header: str, solids: Iterable[Floats]) -> bytes:
    """Encode solids, each with (f, 3, 3) corners, as binary STL, one at a time to save memory."""
    chunks = []
    for corners in solids:
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        facets = np.zeros(len(corners), FACET)
        facets["normal"], facets["corners"] = normals / np.where(lengths > 0, lengths, 1), corners
        chunks.append(facets.tobytes())
    count = sum(map(len, chunks)) // FACET.itemsize
    return b"".join([header.encode().ljust(80), count.to_bytes(4, "little"), *chunks])
