"""packed.stl: every placed part in one binary STL, in the result's unit."""

import numpy as np

from scenes.exports.bins import arranged
from scenes.results.result import Result

FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def encode_stl(result: Result) -> bytes:
    """Part by part, so that the merged mesh is never held in double precision."""
    models, items = arranged(result.layout)
    count = sum(len(models[index].faces) for index, _ in items)
    chunks = [f"psspack, in {result.scene.units}".encode().ljust(80), count.to_bytes(4, "little")]
    for index, matrix in items:
        corners = (models[index].vertices @ matrix[:3, :3].T + matrix[:3, 3])[models[index].faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        facets = np.zeros(len(corners), FACET)
        facets["normal"], facets["corners"] = normals / np.where(lengths > 0, lengths, 1), corners
        chunks.append(facets.tobytes())
    return b"".join(chunks)
