"""Reading Geomview's OFF format, with or without colours, normals and texture coordinates."""

import re

import numpy as np

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Surface
from scenes.meshes.formats import words
from scenes.meshes.formats.data import Data
from scenes.meshes.polygons import ranges, triangulate

_GAP = rb"(?:\s|#[^\r\n]*+)*+"
_HEADER = re.compile(
    rb"(?i)(?:\xef\xbb\xbf)?%b(?:(?:ST)?C?N?OFF%b)?(\d{1,18})[ \t]+(\d{1,18})(?![\d.,])[^\r\n]*"
    % (_GAP, _GAP)
)
_UNREAD = re.compile(rb"%b((?:ST)?C?N?(?:(?:4n?|n)OFF|OFF BINARY))" % _GAP)


def read(data: Data) -> Contents:
    data = words.ascii_compatible(data)
    header = _HEADER.match(data, 0, words.HEADER)
    if not header and (kind := _UNREAD.match(data, 0, words.HEADER)):
        raise InputError(f"it is of the kind {kind[1].decode()!r}; export it as plain OFF, or as STL")
    if not header:
        raise InputError("it is not a mesh in the text OFF format; export it again, or as STL")
    vertex_count, face_count = map(int, header.groups())
    limits.VERTICES.check(vertex_count)
    limits.FACES.check(face_count)
    words.check_polygons(data, header.end(), vertex_count, face_count)
    values, starts, ends = words.table(data, header.end(), vertex_count + face_count)
    if (ends - starts)[:vertex_count].min(initial=3) < 3:
        raise InputError("a vertex does not have three coordinates; export it again")
    vertices = values[starts[:vertex_count, None] + np.arange(3)]
    starts, ends = starts[vertex_count:], ends[vertex_count:]
    sizes = words.whole(values[starts])
    if ((sizes < 0) | (starts + sizes >= ends)).any():
        raise InputError("a face has fewer corners than it counts; download or export it again")
    corners = words.whole(values[ranges(starts + 1, sizes)])
    return Contents.plain(Surface(vertices, triangulate(vertices, corners, sizes)))
