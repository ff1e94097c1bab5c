"""The result's copy of a mesh: binary PLY in double precision, read back to the last bit."""

import re
from pathlib import Path

import numpy as np

from packing.errors import InputError
from packing.model import Mesh

HEADER = (
    "ply\nformat binary_little_endian 1.0\nelement vertex {}\n"
    "property double x\nproperty double y\nproperty double z\n"
    "element face {}\nproperty list uchar int vertex_indices\nend_header\n"
)
VERTEX = np.dtype(("<f8", 3))
FACE = np.dtype([("sides", "u1"), ("corners", "<i4", 3)])


def encode_ply(mesh: Mesh) -> bytes:
    faces = np.empty(len(mesh.faces), FACE)
    faces["sides"], faces["corners"] = 3, mesh.faces
    header = HEADER.format(len(mesh.vertices), len(faces)).encode()
    return header + mesh.vertices.astype("<f8").tobytes() + faces.tobytes()


def read_ply(path: Path) -> Mesh:
    cure = "restore it from a copy of the result, or pack again"
    if not path.is_file():
        raise InputError(f"{path} is missing from the result: {cure}")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check its permissions") from None
    header = re.match(HEADER.replace("{}", r"(\d{1,10})").encode(), data)
    start = header.end() + int(header[1]) * VERTEX.itemsize if header else 0
    if not header or len(data) != start + int(header[2]) * FACE.itemsize:
        raise InputError(f"{path} is damaged, or was saved by another program: {cure}")
    vertices = np.frombuffer(data[header.end() : start], VERTEX)
    return Mesh.checked(str(path), vertices, np.frombuffer(data[start:], FACE)["corners"].astype(np.int64))
