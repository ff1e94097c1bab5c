"""Decoding of Draco and meshopt compression, through the third-party bindings DracoPy and meshopt."""

import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packing.arrays import Ints
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats import isolation
from scenes.meshes.formats.gltf.document import Json

# Draco allocates whatever a damaged stream asks for, so it runs in its own process with a memory limit.
_DECODE_DRACO = """
import contextlib, DracoPy, numpy
with contextlib.suppress(ImportError, OSError, ValueError):
    import resource
    held = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (held + 1500 * 10**6,) * 2)
for path in sorted(folder.glob("*.drc")):
    mesh = DracoPy.decode(path.read_bytes())
    arrays = {str(each["unique_id"]): each["data"] for each in mesh.attributes if each["data"] is not None}
    numpy.savez(folder / "unfinished.npz", faces=mesh.faces, **arrays)
    (folder / "unfinished.npz").rename(path.with_suffix(".npz"))
"""
_SEQUENTIAL, _HAS_METADATA = 0, 0x80


class Decoded(NamedTuple):
    faces: Ints
    attributes: dict[int, NDArray[Any]]  # The keys are Draco's attribute IDs.


def decode_meshopt(data: memoryview, view: Json) -> memoryview:
    import meshopt

    try:
        rows = meshopt.decode_gltf_buffer(
            bytes(data), view["count"], view["byteStride"], view["mode"], view.get("filter")
        )
    except (RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"its meshopt data is damaged ({str(error)!a:.80}); export it again") from error
    return memoryview(rows.reshape(-1).view(np.uint8).data)


def decode_draco(streams: list[memoryview]) -> list[Decoded]:
    if not streams:
        return []
    limits.ARCHIVE_BYTES.check(sum(map(len, streams)))
    limits.FACES.check(sum(_stated_faces(bytes(stream[:32])) for stream in streams))
    with tempfile.TemporaryDirectory(prefix="psspack-") as folder:
        for number, stream in enumerate(streams):
            Path(folder, f"{number}.drc").write_bytes(stream)
        last_error = isolation.run(
            _DECODE_DRACO, Path(folder), limits.DRACO_SECONDS, "decoding its Draco data"
        )
        paths = [Path(folder, f"{number}.npz") for number in range(len(streams))]
        if not all(path.exists() for path in paths):
            raise InputError(
                f"its Draco data is damaged{last_error}; export it again, or without compression"
            )
        limits.ARCHIVE_BYTES.check(sum(path.stat().st_size for path in paths))
        return list(map(_load, paths))


def _load(path: Path) -> Decoded:
    with np.load(path) as arrays:
        attributes = {int(name): arrays[name] for name in arrays if name != "faces"}
        return Decoded(arrays["faces"].astype(np.int64).reshape(-1, 3), attributes)


def _stated_faces(header: bytes) -> int:
    """Return the face count in a Draco 2.2 header, or 0 for another version or if metadata comes first."""
    if len(header) < 12 or header[:5] != b"DRACO":
        raise InputError("its Draco data is damaged; export it again, or without compression")
    if header[5:8] != b"\2\2\1" or header[10] & _HAS_METADATA:
        return 0
    start, skipped = (11, 0) if header[8] == _SEQUENTIAL else (12, 1)
    return next(itertools.islice(_varints(header[start:]), skipped, None), 0)


def _varints(data: bytes) -> Iterator[int]:
    value = shift = 0
    for byte in data:
        value, shift = value | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            yield value
            value = shift = 0
