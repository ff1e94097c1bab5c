"""The script that tessellates each STEP file of a folder into a GLB file, in a separate process.

It imports nothing from psspack, since that would take longer than tessellating most files.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

TOLERANCE = 0.01  # The furthest that a facet may lie from its surface, in millimetres.
PROBED_BYTES = 2 * 10**6  # The most bytes in all to estimate, since that parses each file once more.
FACET = 1.0  # A facet's area divided by the tolerance and the radius of curvature, fitted on balls.
TOO_MANY = "too many triangles"  # A file of this name tells the parent process that the limit was passed.

_DOUBLY_CURVED = re.compile(rb"(?:SPHERICAL|TOROIDAL|B_SPLINE)_SURFACE|SURFACE_OF_REVOLUTION")
_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}


def tessellate(folder: Path, most: int) -> None:
    """Tessellate the folder's files, and stop once they have or would have more than `most` triangles."""
    paths = sorted(folder.glob("*.step"))
    estimates, probed = dict.fromkeys(paths, 0.0), 0
    for path in paths:
        if probed + path.stat().st_size <= PROBED_BYTES and _DOUBLY_CURVED.search(text := path.read_bytes()):
            estimates[path], probed = _estimate_triangles(text), probed + len(text)
    total = sum(estimates.values())
    for path in paths:
        if total > most:
            break
        glb = _glb(path.read_bytes(), TOLERANCE, merged=path.with_suffix(".merge").exists())
        path.with_suffix(".glb").write_bytes(glb)
        total += sum(len(faces) for faces, _, _ in _surfaces(glb)) - estimates[path]
    if total > most:
        (folder / TOO_MANY).touch()


def _estimate_triangles(text: bytes) -> float:
    """Estimate a file's triangles on the low side. A tiny file, such as a large ball, can take minutes.

    The number is proportional to the integral of the square root of the Gaussian curvature. On a facet of a
    coarse tessellation, that is the square root of its area times the solid angle between its normals.
    """
    metres = 0.0
    for faces, vertices, normals in _surfaces(_glb(text, 1e12, merged=True)):
        a, b, c = vertices[faces.T].astype(np.float64)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        metres += np.nansum(np.sqrt(areas * np.abs(np.linalg.det(normals[faces])) / 2))
    return float(1000 * metres / (FACET * TOLERANCE))


def _glb(text: bytes, tolerance: float, *, merged: bool) -> bytes:
    """Return a GLB with a primitive for each face, unless they are `merged`, or b"" for damaged text."""
    import cascadio

    return bytes(cascadio.load(text, tol_linear=tolerance, merge_primitives=merged))


def _surfaces(glb: bytes) -> Iterator[tuple[NDArray[Any], NDArray[Any], NDArray[Any]]]:
    """Yield each primitive's faces, vertices and normals. OpenCASCADE never interleaves these arrays."""
    end = 20 + int.from_bytes(glb[12:16], "little")
    document = json.loads(glb[20:end] or "{}")

    def rows(index: int) -> NDArray[Any]:
        accessor = document["accessors"][index]
        view = document["bufferViews"][accessor["bufferView"]]
        start = end + 8 + view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        count = accessor["count"] * (3 if accessor["type"] == "VEC3" else 1)
        return np.frombuffer(glb, _TYPES[accessor["componentType"]], count, start).reshape(-1, 3)

    for mesh in document.get("meshes", ()):
        for each in mesh["primitives"]:
            if each.get("mode", 4) == 4 and "NORMAL" in (given := each["attributes"]):
                yield rows(each["indices"]), rows(given["POSITION"]), rows(given["NORMAL"])
