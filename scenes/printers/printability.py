"""Warns of parts that would waste powder, because they have a sealed cavity or walls too thin to print."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from packing.arrays import Flags, Floats, Ints
from packing.model import Mesh, Part
from packing.toolkit import crossings
from scenes.names import without_customer
from scenes.units import Unit
from scenes.words import volume_words

MOST_SAMPLES = 20_000  # The most points of one mesh at which the wall is measured.
BATCH = 2000  # Rays are traced in batches of this size, which limits the memory needed.
PARALLEL = 0.9  # The least cosine between the two sides of a wall. A sharp edge is not a thin wall.
ROUNDING = 1e-3  # A wall that was drawn at the limit may be this share under it after export.


def part_warnings(parts: Iterable[Part], units: Unit, min_wall: float | None) -> Iterator[str]:
    """Yield the warnings about these parts, once for each distinct mesh."""
    names = {part.mesh: without_customer(part.name, part.customer) for part in parts}
    volumes = ((name, cavity_volume(mesh)) for mesh, name in names.items())
    if hollow := [f"{name} ({volume_words(volume)} {units}3)" for name, volume in volumes if volume]:
        yield (
            f"There is a sealed cavity in {', '.join(hollow)}. If printed in a powder bed, it traps powder: "
            "add escape holes, or fill it"
        )
    for mesh, name in names.items():
        if min_wall and (found := thinnest_wall(mesh, min_wall)):
            place = ", ".join(f"{x:z.4g}" for x in found[1].round(6))
            yield (
                f"{name} has a wall {found[0]:.3g} {units} thick at ({place}), under the minimum of "
                f"{min_wall:g} {units}: thicken it, or it may not print"
            )


def cavity_volume(mesh: Mesh) -> float:
    """Return the total volume of the mesh's sealed cavities, or 0 if they are mere slivers."""
    if len(mesh.outer_faces) == len(mesh.faces):
        return 0.0
    volume = Mesh(mesh.vertices, mesh.outer_faces).volume - Mesh(mesh.vertices, mesh.faces).volume
    return volume if volume > 1e-4 * mesh.volume else 0.0


def thinnest_wall(mesh: Mesh, limit: float) -> tuple[float, Floats] | None:
    """Return the thickness and a point of the thinnest wall under `limit`, or None if there is none.

    Rays go into the material from points spread over the surface. Walls with a total area under `limit`
    squared are ignored, because exported meshes are full of slivers.
    """
    faces, points, areas = _samples(mesh)
    inward = -mesh.area_vectors[faces] / mesh.areas[faces, None]
    triangles, reach = mesh.vertices[mesh.faces], limit * (1 - ROUNDING)
    tree = shapely.STRtree(shapely.box(*triangles.min(axis=1).T[:2], *triangles.max(axis=1).T[:2]))
    depths = np.concatenate(
        [
            _depths(mesh, triangles, tree, points[k : k + BATCH], inward[k : k + BATCH], reach)
            for k in range(0, len(points), BATCH)
        ]
    )
    thin = np.flatnonzero(depths < reach)
    if len(thin) and mesh.flaws and mesh.flaws.overlaps:  # A thin shell may lie in or against another.
        step = 1e-5 * mesh.diagonal
        for along in (np.full(len(depths), -step), depths + step):
            thin = thin[~_is_material(mesh, points[thin] + along[thin, None] * inward[thin])]
    if areas[thin].sum() < 2 * limit**2:  # Each wall is met from both of its sides.
        return None
    thin = thin[np.argsort(depths[thin], kind="stable")]
    worst = thin[np.searchsorted(np.cumsum(areas[thin]), limit**2)]
    return float(depths[worst]), points[worst]


def _samples(mesh: Mesh) -> tuple[Ints, Floats, Floats]:
    """Return the face, the place and the area represented by each of many points on the surface.

    Half of them are spread by area, and half evenly over the faces, so that small features are not missed.
    """
    rng, areas = np.random.default_rng(0), mesh.areas
    shares = (areas / areas.sum() + (areas > 0) / np.count_nonzero(areas)) / 2
    count = min(MOST_SAMPLES, 2000 + len(areas))
    faces = np.searchsorted(np.cumsum(shares), (np.arange(count) + 0.5) / count)
    points = np.einsum("ij,ijk->ik", rng.dirichlet((1, 1, 1), count), mesh.vertices[mesh.faces[faces]])
    return faces, points, areas[faces] / shares[faces] / count


def _depths(
    mesh: Mesh, triangles: Floats, tree: shapely.STRtree, starts: Floats, inward: Floats, reach: float
) -> Floats:
    """Return how far each ray goes before it leaves through an opposite face, or infinity if none is near."""
    ends = starts + reach * inward
    rays, faces = tree.query(shapely.box(*np.minimum(starts, ends).T[:2], *np.maximum(starts, ends).T[:2]))
    facing = np.einsum("ij,ij->i", mesh.area_vectors[faces], inward[rays])
    is_opposite = facing > PARALLEL * mesh.areas[faces]
    rays, faces, facing = rays[is_opposite], faces[is_opposite], facing[is_opposite]
    depths = np.einsum("ij,ij->i", triangles[faces, 0] - starts[rays], mesh.area_vectors[faces]) / facing
    is_near = (depths > ROUNDING * reach) & (depths < reach)
    rays, faces, depths = rays[is_near], faces[is_near], depths[is_near]
    corners = triangles[faces] - starts[rays, None]
    is_hit = (np.einsum("ijk,ik->ij", np.cross(corners, corners[:, [1, 2, 0]]), inward[rays]) >= 0).all(
        axis=1
    )
    least = np.full(len(starts), np.inf)
    np.minimum.at(least, rays[is_hit], depths[is_hit])
    return least


def _is_material(mesh: Mesh, points: Floats) -> Flags:
    hits = crossings(mesh.vertices, mesh.faces, points) if len(points) else None
    if hits is None:
        return np.zeros(len(points), dtype=bool)
    return np.bincount(hits.points, hits.facing * hits.above, len(points)) > 0
