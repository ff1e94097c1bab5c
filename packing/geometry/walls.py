"""Whether a solid is inside a container, exactly. A new kind of container registers its answer here."""

from functools import lru_cache, singledispatch

import numpy as np
import shapely

from packing.geometry.solid import Solid
from packing.model.containers import Box, Container, Cylinder, MeshContainer, Prism


def holds(container: Container, solid: Solid, clearance: float) -> bool:
    """Whether all of `solid` is inside, at least `clearance` from floor, walls and lid."""
    margin = clearance - solid.slack
    low, high = container.bounds
    in_bounds = (solid.bounds[0] >= low + margin).all() and (solid.bounds[1] <= high - margin).all()
    return bool(in_bounds) and _within_walls(container, solid, margin)


@singledispatch
def _within_walls(container: Container, solid: Solid, margin: float) -> bool:
    """The test for a solid that is known to be within the container's bounds."""
    raise TypeError(f"there is no exact test for the walls of a {type(container).__name__}")


@_within_walls.register
def _(container: Box, solid: Solid, margin: float) -> bool:
    return True


@_within_walls.register
def _(container: Cylinder, solid: Solid, margin: float) -> bool:
    footprint = solid.placed(solid.exact.hull.T)[:, :2]
    return bool(np.linalg.norm(footprint, axis=1).max() <= container.diameter / 2 - margin)


@_within_walls.register
def _(container: Prism, solid: Solid, margin: float) -> bool:
    floor = container.floor if margin >= 0 else container.floor.buffer(-margin)
    walls = floor.boundary
    shapely.prepare([floor, walls])

    def clear(shadows: shapely.Geometry) -> bool:
        inside = shapely.covers(floor, shadows).all()
        return bool(inside and (margin <= 0 or not shapely.dwithin(walls, shadows, margin).any()))

    if clear(shapely.convex_hull(shapely.linestrings(solid.placed(solid.exact.hull.T)[:, :2]))):
        return True
    corners = solid.placed(solid.exact.vertices)[solid.exact.faces, :2]
    return clear(shapely.convex_hull(shapely.linestrings(corners)))


@_within_walls.register
def _(container: MeshContainer, solid: Solid, margin: float) -> bool:
    walls, islands = _walls_of(container)
    too_near = walls.gap(solid) < margin if margin > 0 else walls.crosses(solid, solid.slack)
    if too_near or not all(walls.encloses(probe[None], cavities=False) for probe in solid.probes):
        return False
    # A part can swallow an island of the container without touching its surface.
    return not any(solid.encloses(probe[None]) for probe in islands)


@lru_cache(maxsize=1)
def _walls_of(container: MeshContainer) -> tuple[Solid, list[np.ndarray]]:
    """The container as a solid, and a vertex of each of its shells if it has several."""
    mesh = container.mesh
    firsts = np.unique(mesh.shells, return_index=True)[1]
    return Solid(mesh, np.eye(4)), list(mesh.vertices[mesh.faces[firsts, 0]]) if len(firsts) > 1 else []
