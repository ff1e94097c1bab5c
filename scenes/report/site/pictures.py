"""Draws stones in greyscale, which prints well and uses little ink."""

import base64

import numpy as np
from scipy import ndimage

from packing.arrays import Flags, Floats
from packing.model import Placement
from packing.toolkit import View, corners_of, view_of
from scenes.report.pictures import encode_png

LIGHT = np.array([-0.35, 0.5, 0.79])
THUMBNAIL = 80  # The side of a thumbnail, in pixels.
FROM_ABOVE = np.eye(3)
FROM_THE_FRONT = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def picture(view: View, is_faint: Flags | None = None) -> str:
    """Return a data URI of the shaded and outlined stones. Pixels in `is_faint` are drawn as background."""
    grey = 0.45 + 0.5 * (view.normals @ LIGHT).clip(0, 1)
    is_edge = ndimage.minimum_filter(view.stones, 2) != ndimage.maximum_filter(view.stones, 2)
    grey[is_edge] = 0.1
    if is_faint is not None:
        grey = np.where(is_faint, 0.8 + 0.2 * grey, grey)
    grey = np.where((view.stones >= 0) | is_edge, grey, 1.0).T[::-1]  # A view starts at the bottom left.
    png = encode_png((np.rint(grey * 17) * 15).astype(np.uint8))
    return "data:image/png;base64," + base64.b64encode(png).decode()


def thumbnail(placement: Placement, axes: Floats) -> str:
    """Draw one stone as it lies. The rows of `axes` point right, up and towards the eye."""
    corners, side = corners_of(placement) @ axes.T, 1.05 * float(np.ptp(placement.bounds, axis=0).max())
    corners += side / 2 - (corners.min(axis=0) + corners.max(axis=0)) / 2
    return picture(view_of({0: corners[placement.part.mesh.faces]}, (side, side), side / THUMBNAIL))
