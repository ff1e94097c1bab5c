"""Draws the greyscale pictures of parts for the sorting sheet, using only NumPy."""

import struct
import zlib
from weakref import WeakKeyDictionary

import numpy as np

from packing.arrays import Floats, Ints
from packing.model import Mesh
from packing.toolkit import kept, source_of, square_frames

SIDE = 224  # The side of one view in pixels, which prints at 190 dpi.
STEPS = 2**30  # The number of levels in the depth buffer.
CREASE = 0.8  # An edge is drawn where the cosine between two normals is below this.
LIGHT = np.array([-0.35, 0.55, 0.76])  # The light comes from the upper left.

_PORTRAITS: WeakKeyDictionary[Mesh, tuple[list[float], bytes]] = WeakKeyDictionary()


def portrait(mesh: Mesh) -> tuple[list[float], bytes]:
    """Return the sides of the smallest box around the part, longest first, and a PNG picture of it."""

    def make() -> tuple[list[float], bytes]:
        frame = square_frames(mesh)[0]
        sizes = np.ptp(mesh.hull @ frame.T, axis=0)
        frame = frame[np.argsort(-sizes, kind="stable")]
        frame[1] *= np.linalg.det(frame)  # Keep the frame right-handed, or the picture would be mirrored.
        return sorted(sizes.tolist(), reverse=True), two_views(mesh.vertices @ frame.T, mesh.faces)

    if mesh not in _PORTRAITS:
        _PORTRAITS[mesh] = kept(mesh, source_of(__file__), make)
    return _PORTRAITS[mesh]


def two_views(vertices: Floats, faces: Ints) -> bytes:
    """Return a PNG that shows the part from above and from below, side by side.

    The part should lie flat, with its length along x.
    """
    centred = vertices - (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    views = [centred @ _camera(azimuth, elevation).T for azimuth, elevation in ((-0.5, 0.7), (2.55, -0.7))]
    scale = (SIDE - 6) / max(np.ptp(view[:, :2], axis=0).max() for view in views)
    views = [(view - (view.min(axis=0) + view.max(axis=0)) / 2) * scale + SIDE / 2 for view in views]
    return encode_png(np.hstack([_drawn(view[faces])[::-1] for view in views]))


def _camera(azimuth: float, elevation: float) -> Floats:
    """Return the camera's axes as rows: right, up and towards the eye. Angles are in radians."""
    right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    eye = np.array([right[1] * np.cos(elevation), -right[0] * np.cos(elevation), np.sin(elevation)])
    return np.array([right, np.cross(eye, right), eye])


def _drawn(triangles: Floats) -> Ints:
    """Render (f, 3, 3) triangles, given in pixels, as a shaded image with its outlines and creases drawn."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    seen = normals[:, 2] > 1e-9
    triangles, normals = triangles[seen], normals[seen] / np.linalg.norm(normals[seen], axis=1, keepdims=True)
    nearest, depths = _nearest_faces(triangles, normals)
    facing = np.vstack([normals, np.zeros(3)])[nearest]
    greys = np.where(nearest < 0, 255, 120 + 115 * (facing @ LIGHT).clip(min=0))
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        bend, rise = (facing[here] * facing[there]).sum(axis=2), np.abs(depths[here] - depths[there])
        is_edge = (bend < CREASE) | (rise * np.minimum(facing[here], facing[there])[..., 2] > 1.5)
        greys[here][is_edge & (nearest[here] != nearest[there])] = 40
    return greys.astype(np.uint8) | 3  # Fewer shades make a smaller file.


def _nearest_faces(triangles: Floats, normals: Floats) -> tuple[Ints, Floats]:
    """Return the face that each pixel shows (-1 for none) and its depth, by scanline rasterisation."""
    faces, rows = _spread(triangles[..., 1].min(axis=1), triangles[..., 1].max(axis=1))
    starts, ends = triangles[faces], triangles[faces][:, [1, 2, 0]]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = (rows[:, None] - starts[..., 1]) / (ends[..., 1] - starts[..., 1])
        crossings = starts[..., 0] + shares * (ends[..., 0] - starts[..., 0])
    crosses = (shares >= 0) & (shares <= 1)
    spans, columns = _spread(
        np.where(crosses, crossings, SIDE).min(axis=1), np.where(crosses, crossings, 0).max(axis=1)
    )
    faces, rows = faces[spans], rows[spans]
    corner, normal = triangles[faces, 0], normals[faces]
    depths = (
        corner[:, 2]
        - (normal[:, 0] * (columns - corner[:, 0]) + normal[:, 1] * (rows - corner[:, 1])) / normal[:, 2]
    )
    reach = np.abs(triangles[..., 2]).max(initial=1.0)
    keys = np.full(SIDE * SIDE, -1)
    np.maximum.at(
        keys,
        rows * SIDE + columns,
        ((depths / reach + 1).clip(0, 2) * STEPS / 2).astype(np.int64) << 32 | faces,
    )
    image = keys.reshape(SIDE, SIDE)
    return np.where(image < 0, -1, image & (2**32 - 1)), (image >> 32) * (2 * reach / STEPS)


def _spread(lows: Floats, highs: Floats) -> tuple[Ints, Ints]:
    """List the integers in each range from low to high. Return each one's range index and its value."""
    firsts = np.ceil(lows).astype(int)
    counts = (np.ceil(highs).astype(int) - firsts).clip(min=0)
    ranges = np.repeat(np.arange(len(counts)), counts)
    return ranges, np.arange(len(ranges)) + (firsts + counts - np.cumsum(counts))[ranges]


def encode_png(greys: Ints) -> bytes:
    """Encode an array of 8-bit grey levels, with the top row first, as a PNG file."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", greys.shape[1], greys.shape[0], 8, 0, 0, 0, 0)
    rows = np.pad(greys, ((0, 0), (1, 0))).tobytes()  # Each row starts with its filter type, which is 0.
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + chunk(b"IDAT", zlib.compress(rows))
        + chunk(b"IEND", b"")
    )
