"""Reading binary and ASCII STL. The content decides which, since binary headers may also say "solid"."""

import re

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Surface
from scenes.meshes.formats import words
from scenes.meshes.formats.data import Data
from scenes.meshes.polygons import triangulate

_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_UNCOUNTED = (0, 2**32 - 1)  # Exporters that write to a stream leave one of these as the count.

_NAME = re.compile(rb"solid(?:(?!facet +normal)[^\n]){0,1000}")
_VERTEX_OR_END = re.compile(rb"vertex\s++(\S++\s++\S++\s++\S++)|endloop")
_FACET = re.compile(rb"(?i)loop\s++vertex")


def read(data: Data) -> Contents:
    declared = int.from_bytes(data[80:_HEADER], "little")
    if len(data) == _HEADER + declared * _RECORD.itemsize:
        return _binary(data, declared)
    start = bytes(words.ascii_compatible(data[: words.HEADER]))
    if _FACET.search(start):
        return _ascii(words.ascii_compatible(data))
    if len(data) >= _HEADER and words.ascii_compatible(data[80:4096]).find(b"\0") >= 0:
        return _binary(data, declared)
    if start.lstrip(b"\xef\xbb\xbf \t\r\n")[:5].lower() == b"solid":
        raise InputError("it has no triangles; export it again, with the part selected")
    raise InputError("it is not a mesh in the STL format; export it again")


def _binary(data: Data, declared: int) -> Contents:
    held, spare = divmod(len(data) - _HEADER, _RECORD.itemsize)
    if declared > held and declared not in _UNCOUNTED:
        if declared > 20 * limits.FACES.most:
            raise InputError("it is not a mesh in the STL format, or it is damaged; export it again")
        limits.FACES.check(declared)
        raise words.cut_short()
    corners = np.frombuffer(data, _RECORD, held, _HEADER)["corners"]
    count = held if declared in _UNCOUNTED or _has_more_triangles(corners, declared) else declared
    limits.FACES.check(count)
    surface = _unindexed(corners[:count].reshape(-1, 3))
    if count == declared:
        return Contents.plain(surface)
    if spare and _is_open(surface):
        raise words.cut_short()
    return Contents.plain(surface, f"Read {count:,} triangles, though the header counts {declared:,}.")


def _has_more_triangles(corners: Floats, declared: int) -> bool:
    """Return whether more triangles follow the declared ones. Unlike padding, triangles share corners."""
    extra = corners[declared : declared + 1000]
    if not len(extra) or (extra == np.roll(extra, 1, axis=1)).all(axis=2).any(axis=1).mean() > 0.5:
        return False
    near = corners[max(0, declared - 1000) : declared + 1000].reshape(-1, 3)
    _, places, uses = np.unique(near, axis=0, return_inverse=True, return_counts=True)
    return bool((uses[places.ravel()[-3 * len(extra) :]] > 1).mean() > 0.5)


def _ascii(data: Data) -> Contents:
    _check_count(data)
    points, sizes, unfinished = [], [], 0
    for block in words.blocks(data):
        found = _VERTEX_OR_END.findall(_NAME.sub(b"", words.plain(block)))
        places = {text: index for index, text in enumerate(dict.fromkeys([b"", *found]))}
        order = np.fromiter(map(places.__getitem__, found), np.int64, len(found))
        points.append(words.numbers(b" ".join(places)).reshape(-1, 3)[order[order > 0] - 1])
        ends = np.r_[-1 - unfinished, np.flatnonzero(order == 0)]
        sizes.append(np.diff(ends) - 1)
        unfinished = len(order) - 1 - ends[-1]
    if unfinished:
        raise words.cut_short()
    vertices, counts = np.concatenate(points), np.concatenate(sizes)
    if (counts < 3).any():
        raise InputError("a facet has fewer than three vertices; export it again")
    surface = Surface(vertices, triangulate(vertices, np.arange(len(vertices)), counts))
    if not re.search(rb"(?i)end\s*solid", data[-4096:]) and _is_open(surface):
        raise words.cut_short()
    return Contents.plain(surface)


def _check_count(data: Data) -> None:
    if len(data) > 30 * limits.FACES.most:  # Each facet takes at least 30 bytes.
        count = 0
        for block in words.blocks(data):
            count += block.lower().count(b"endloop")
            limits.FACES.check(count)


def _unindexed(corners: Floats) -> Surface:
    """Return a surface in which each three consecutive points form a triangle."""
    return Surface(corners, np.arange(len(corners)).reshape(-1, 3))


def _is_open(surface: Surface) -> bool:
    """Return whether a surface is open. In a file that does not state its length, this shows truncation."""
    a, b, c = (surface.vertices[corner].astype(np.float64) for corner in surface.faces.T)
    turns = np.cross(b - a, c - a)
    return bool(np.abs(turns.sum(axis=0)).sum() > 1e-6 * np.abs(turns).sum())
