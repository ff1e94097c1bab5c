"""A depth buffer: which triangle is visible in each pixel along an axis, and how near it is."""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.kernels.compiled import kernel
from packing.kernels.vectors import cross, minus, row


class Relief(NamedTuple):
    heights: Floats  # (w, h) The height towards the viewer, or minus infinity where nothing is visible.
    triangles: Ints  # (w, h) The visible triangle, or -1.


def relief_of(triangles: Floats, shape: tuple[int, int]) -> Relief:
    """Render (t, 3, 3) triangles, given in pixels, looking down the third axis. Back faces are culled."""
    relief = Relief(np.full(shape, -np.inf), np.full(shape, -1, dtype=np.int64))
    _paint(np.array(triangles, dtype=np.float64, order="C").reshape(-1, 3), relief)
    return relief


@kernel
def _paint(corners: Floats, relief: Relief) -> None:
    width, height = relief.heights.shape
    for face in range(len(corners) // 3):
        a, b, c = row(corners, 3 * face), row(corners, 3 * face + 1), row(corners, 3 * face + 2)
        ab, ac = minus(b, a), minus(c, a)
        area = cross(ab, ac)[2]
        if area <= 0:
            continue
        left, right = min(a[0], min(b[0], c[0])), max(a[0], max(b[0], c[0]))
        low, high = min(a[1], min(b[1], c[1])), max(a[1], max(b[1], c[1]))
        for i in range(max(math.ceil(left - 0.5), 0), min(math.floor(right + 0.5), width)):
            for j in range(max(math.ceil(low - 0.5), 0), min(math.floor(high + 0.5), height)):
                x, y = i + 0.5 - a[0], j + 0.5 - a[1]
                s, t = (x * ac[1] - y * ac[0]) / area, (y * ab[0] - x * ab[1]) / area
                z = a[2] + s * ab[2] + t * ac[2]
                if min(s, t) >= -1e-9 and s + t <= 1 + 1e-9 and z > relief.heights[i, j]:
                    relief.heights[i, j], relief.triangles[i, j] = z, face
