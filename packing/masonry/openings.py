"""The openings of a wall, which are its keep-out zones: where they show, and whether they are bridged."""

import numpy as np
import shapely

from packing.arrays import Floats
from packing.masonry.outline import Face, Outline
from packing.masonry.views import plan
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement

PIXELS = 100  # The cover of an opening is measured with this many pixels along its longer side.


def rims_on(face: Face, outline: Outline, zone: Part) -> list[Floats]:
    """Return the closed (k, 2) polylines, along the face and up, around an opening that reaches the face."""
    mesh, (bottom, top) = zone.mesh, outline.container.bounds[:, 2]
    if (
        shapely.linestrings(face.corners).distance(shapely.multipoints(mesh.hull[:, :2]).convex_hull)
        > outline.depth
    ):
        return []
    corners = np.column_stack([face.located(mesh.vertices[:, :2])[0], mesh.vertices[:, 2] - bottom])[
        mesh.faces
    ]
    if (
        face.corners[0] == face.corners[-1]
    ).all():  # A face that is a ring has a cut, which triangles may span.
        corners = corners[np.ptp(corners[..., 0], axis=1) < face.length / 2]
    shadow = shapely.union_all(
        shapely.buffer(shapely.convex_hull(shapely.multipoints(corners)), 1e-6 * mesh.diagonal)
    )
    shown = shadow.intersection(shapely.box(0, 0, face.length, top - bottom)).simplify(1e-4 * mesh.diagonal)
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shown))]


def cover_of(layout: Layout, number: int, zone: Part, *, with_fixed: bool = True) -> float | None:
    """Return the share of an opening, in plan, that has stone above it, by default a fixed lintel too.

    It is None if the opening lies outside the outline or reaches its top, and so needs no bridging.
    """
    container, (low, high) = layout.containers[number], zone.mesh.bounds
    bounds = np.array([np.maximum(low, container.bounds[0]), np.minimum(high, container.bounds[1])])
    if high[2] >= container.bounds[1, 2] or (bounds[0] >= bounds[1]).any():
        return None
    pixel = float(np.ptp(bounds[:, :2], axis=0).max()) / PIXELS
    opening = plan({0: Placement(zone, np.eye(4))}, bounds, pixel)
    indices = [k for k in layout.by_container()[number] if with_fixed or k >= len(layout.problem.fixed)]
    if not indices:
        return 0.0
    stones = plan({index: layout.placements[index] for index in indices}, bounds, pixel)
    x, y = bounds[0, :2, None, None] + (np.indices(opening.stones.shape) + 0.5) * pixel
    inside = (opening.stones >= 0) & shapely.contains_xy(container.section(high[2]), x, y)
    return float((stones.depths < opening.depths)[inside].mean()) if inside.any() else None
