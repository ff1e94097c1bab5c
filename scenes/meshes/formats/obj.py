"""Reading Wavefront OBJ. Groups and materials are skipped, since they do not change the solid."""

import re

import numpy as np

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Surface
from scenes.meshes.formats import words
from scenes.meshes.formats.data import Data
from scenes.meshes.polygons import check_sizes, triangulate

_TEXTURE_AND_NORMAL = re.compile(rb"/\S*")
_UNREAD = {  # These statements add geometry that is not supported.
    b"surf": "it holds curved surfaces; export it as a polygon mesh",
    b"call": "it calls another file; export it as one OBJ file",
    b"fo": "it holds faces of the superseded kind 'fo'; export it again",
}


def read(data: Data, *, fans: bool = False) -> Contents:
    data = words.ascii_compatible(data)
    _check_count(data)
    points, corners, sizes = [], [], []
    seen = 0
    for block in words.blocks(data):
        lines = words.Lines(block)
        is_vertex, is_face = lines.starting(b"v"), lines.starting(b"f")
        for statement, message in _UNREAD.items():
            if lines.starting(statement).any():
                raise InputError(message)

        widths = lines.sizes[is_vertex] - 1  # A weight or a colour may follow x, y and z.
        values = words.numbers(lines.text(is_vertex).replace(b"v ", b" ").replace(b"v\n", b"\n"))
        if (widths < 3).any() or len(values) != widths.sum():
            raise InputError("a vertex does not have three coordinates; export it again")
        points.append(values[(np.cumsum(widths) - widths)[:, None] + np.arange(3)])

        counts = lines.sizes[is_face] - 1
        text = _TEXTURE_AND_NORMAL.sub(b"", lines.text(is_face)).replace(b"f ", b" ")
        named = words.whole(words.numbers(text))
        if len(named) != counts.sum():
            raise InputError("a face has a corner without a vertex; export it again")
        before = np.repeat(seen + np.cumsum(is_vertex)[is_face], counts)
        corners.append(np.where(named < 0, before + named, named - 1))
        sizes.append(counts)
        seen += len(widths)
    if not seen:
        raise InputError("it is not a mesh in the OBJ format: it has no vertices; export it again")
    vertices = np.concatenate(points)
    faces = triangulate(vertices, np.concatenate(corners), np.concatenate(sizes), fans=fans)
    return Contents.plain(Surface(vertices, faces))


def _check_count(data: Data) -> None:
    """Check the limits on faces and vertices by counting, which is several times faster than parsing."""
    if len(data) <= 2 * limits.FACES.most:  # Each corner takes at least two bytes.
        return
    faces = vertices = 0
    for block in words.blocks(data):
        if b"f" in block or b"F" in block:
            lines = words.Lines(block)
            faces = check_sizes(lines.sizes[lines.starting(b"f")] - 1, faces)
        vertices += block.count(b"v ") + (block.count(b"v\t") if b"\t" in block else 0)
        limits.VERTICES.check(vertices)
