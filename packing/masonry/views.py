"""Depth images of the stones, as seen on a face of the wall or from above."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from packing.arrays import Flags, Floats, Ints
from packing.geometry.grids.relief import relief_of
from packing.masonry.outline import Face, Outline
from packing.model.placement import Placement

LEVELS = 48  # A face's batter is measured at this many heights.


class View(NamedTuple):
    """An image of stones, with pixels counted from the bottom left."""

    pixel: float  # The side of a pixel.
    stones: Ints  # (w, h) The index of the visible placement, or -1.
    depths: Floats  # (w, h) Its distance from the viewer, or infinity where nothing is visible.
    normals: Floats  # (w, h, 3) Its surface normal: right, up and towards the viewer.


def corners_of(placement: Placement) -> Floats:
    return placement.part.mesh.vertices @ placement.matrix[:3, :3].T + placement.matrix[:3, 3]


def view_of(triangles: dict[int, Floats], size: Sequence[float], pixel: float) -> View:
    """Render each stone's (t, 3, 3) triangles, whose coordinates are right, up and towards the viewer."""
    every = np.concatenate([np.zeros((1, 3, 3)), *triangles.values()])
    owners = np.repeat([-1, *triangles], [1, *map(len, triangles.values())])
    heights, seen = relief_of(every / pixel, (max(round(size[0] / pixel), 1), max(round(size[1] / pixel), 1)))
    normals = np.cross(every[:, 1] - every[:, 0], every[:, 2] - every[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    return View(pixel, owners[seen.clip(min=0)], -heights * pixel, normals[seen.clip(min=0)])


def plan(placements: dict[int, Placement], bounds: Floats, pixel: float) -> View:
    """Render the stones from above, with the low corner of the (2, 3) bounds at the bottom left."""
    triangles = {k: (corners_of(p) - bounds[0])[p.part.mesh.faces] for k, p in placements.items()}
    return view_of(triangles, (bounds[1] - bounds[0]).tolist(), pixel)


def elevation(
    placements: dict[int, Placement], outline: Outline, face: Face, pixel: float
) -> tuple[View, Flags]:
    """Render a face, unrolled if it is curved, and flag the pixels that are within the outline.

    Depths are measured from the outline at each height, so a battered face counts as upright.
    """
    bottom, top = outline.container.bounds[:, 2]
    line, triangles = shapely.linestrings(face.corners), {}
    for index, placement in placements.items():
        mesh = placement.part.mesh
        if line.distance(shapely.box(*placement.bounds[:, :2].ravel())) < outline.thickness / 2:
            corners = corners_of(placement)
            along, behind = face.located(corners[:, :2])
            seen = np.column_stack([along, corners[:, 2] - bottom, -behind])[mesh.faces]
            # This drops the triangles that span the cut in a ring.
            is_whole = np.ptp(seen[:, :, 0], axis=1) < 2 * mesh.diagonal
            triangles[index] = seen[is_whole & (seen[:, :, 2].max(axis=1) < outline.depth)]
    view = view_of(triangles, (face.length, top - bottom), pixel)
    setbacks, inside = _setbacks(outline, face, view)
    return view._replace(depths=view.depths - setbacks), inside


def _setbacks(outline: Outline, face: Face, view: View) -> tuple[Floats, Flags]:
    """Return, per pixel, how far the outline is set back from the face's foot, and whether it is there."""
    (width, height), (bottom, top) = view.stones.shape, outline.container.bounds[:, 2]
    along = (np.arange(0, width, 4) + 2).clip(max=width - 1) * view.pixel
    foot, columns = shapely.points(face.points(along, 0 * along)), []
    for z in bottom + (np.arange(LEVELS) + 0.5) / LEVELS * (top - bottom):
        shape = outline.container.section(z)
        setback = np.nan_to_num(shapely.distance(shape, foot))
        columns.append((setback, shapely.contains_xy(shape, face.points(along, setback + outline.depth / 2))))
    where = np.ix_(np.arange(height) * LEVELS // height, np.arange(width) // 4)
    setbacks, inside = (np.array(each)[where].T for each in zip(*columns, strict=True))
    return setbacks, inside
