"""The closing of holes, with lids that span the vertices of their rims."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from packing.arrays import Floats, Ints
from packing.model.repair.lids import fullest_lids, lid_of
from packing.model.repair.loose import are_seams
from packing.model.repair.polygons import flatten
from packing.model.repair.topology import Topology
from packing.model.surface import counted

MOST_RIM_EDGES = 300_000  # With more open edges, the mesh is a heap of fragments whose rims are slow to walk.
MOST_FRAMES = 200  # Only this many of the largest holes are searched for islands.
CRACK = 1e-7  # A rim whose area is under this share of its squared length is a crack, not a hole.
SHEET = 0.98  # A piece whose lid would have this share of its own area is a sheet, and has no inside.
# Sheets that together have under this share of the area are closed anyway, which adds no volume.
FLAKES = 0.05


class _Hole(NamedTuple):
    ring: Ints
    normal: Floats  # The lid's normal times its area.
    piece: int
    is_crack: bool


def close_holes(mesh: Topology, notes: list[str]) -> Topology:
    if not len(mesh.boundary):
        return mesh
    if len(mesh.boundary) > MOST_RIM_EDGES:
        notes.append(f"Left {len(mesh.boundary):,} open edges as they are, so the volume may be wrong.")
        return mesh
    areas = np.bincount(mesh.pieces, mesh.areas)
    rims = _rims(mesh)
    if areas.max() < (1 - FLAKES) * areas.sum() and (seams := are_seams(mesh, rims)).any():
        notes.append(f"Left {counted(seams.sum(), 'wide seam')} open, so the volume may be wrong.")
        rims = [rim for rim, is_seam in zip(rims, seams, strict=True) if not is_seam]
    groups = _with_islands(mesh.vertices, _holes(mesh, rims))

    pieces = np.array([group[0].piece for group in groups], dtype=np.int64)
    spans = [np.linalg.norm(sum(hole.normal for hole in group)) for group in groups]
    sheets = np.bincount(pieces, spans, len(areas)) > SHEET * areas
    # A short tube has two large lids, but is no sheet.
    sheets &= np.bincount(pieces, minlength=len(areas)) == 1
    sheets &= areas[sheets].sum() > FLAKES * areas.sum()
    groups = [group for group in groups if not sheets[group[0].piece]]
    if holes := sum(not group[0].is_crack for group in groups):
        notes.append(f"Closed {counted(holes, 'hole')}.")
    if sheets.any():
        notes.append(f"Kept {counted(sheets.sum(), 'sheet')} without thickness.")
    return mesh.with_faces(np.concatenate([mesh.faces, *_lids(mesh, groups)])) if groups else mesh


def _lids(mesh: Topology, groups: list[list[_Hole]]) -> list[Ints]:
    single = {k: group[0] for k, group in enumerate(groups) if len(group) == 1 and not group[0].is_crack}
    rings, pieces = [hole.ring for hole in single.values()], [hole.piece for hole in single.values()]
    fullest = dict(zip(single, fullest_lids(mesh, rings, np.array(pieces, dtype=np.int64)), strict=True))
    return [
        lid_of(mesh.vertices, [hole.ring for hole in group], None if group[0].is_crack else group[0].normal)
        if (lid := fullest.get(k)) is None
        else lid
        for k, group in enumerate(groups)
    ]


def _rims(mesh: Topology) -> list[Ints]:
    """Return the boundary's sides as reversed cycles, each within one piece and without repeated vertices."""
    sides, onward = mesh.boundary, defaultdict(list)
    columns = (mesh.pieces[sides // 3], mesh.heads[sides], mesh.tails[sides], sides)
    for piece, head, tail, side in zip(*(column.tolist() for column in columns), strict=True):
        onward[piece, head].append((tail, side))
    rims = []
    for piece, start in list(onward):
        path, taken, places = [start], [], {start: 0}
        while onward[piece, path[-1]]:
            vertex, side = onward[piece, path[-1]].pop()
            taken.append(side)
            if vertex in places:
                rims.append(np.array(taken[places[vertex] :]))
                del taken[places[vertex] :]
                while path[-1] != vertex:
                    del places[path.pop()]
            else:
                places[vertex] = len(path)
                path.append(vertex)
    return rims


def _holes(mesh: Topology, rims: list[Ints]) -> list[_Hole]:
    """Return the hole inside each rim, largest first."""
    if not rims:
        return []
    sizes = np.array([len(rim) for rim in rims])
    starts, sides = np.cumsum(sizes) - sizes, np.concatenate(rims)
    corners, pieces = mesh.heads[sides], mesh.pieces[sides[starts] // 3]
    points = mesh.vertices[corners] - np.repeat(mesh.vertices[corners[starts]], sizes, axis=0)
    # Each ring starts at zero, so rolling into the next ring closes it.
    following = np.roll(points, -1, axis=0)
    normals = np.add.reduceat(np.cross(points, following), starts) / 2
    lengths = np.add.reduceat(np.linalg.norm(following - points, axis=1), starts)
    areas = np.linalg.norm(normals, axis=1)
    cracks = areas <= CRACK * lengths**2
    return [
        _Hole(corners[starts[k] : starts[k] + sizes[k]], normals[k], pieces[k], cracks[k])
        for k in np.argsort(-areas, kind="stable")
    ]


def _with_islands(vertices: Floats, holes: list[_Hole]) -> list[list[_Hole]]:
    """Group each hole with the coplanar rims inside it, such as the bore in a washer's missing face."""
    if not holes:
        return []
    firsts = vertices[[hole.ring[0] for hole in holes]]
    normals = np.array([hole.normal for hole in holes])
    sizes = np.linalg.norm(normals, axis=1)
    normals = normals / sizes[:, None].clip(min=np.finfo(float).tiny)
    groups = [[hole] for hole in holes]
    free = np.ones(len(holes), dtype=bool)
    for index, frame in enumerate(holes[:MOST_FRAMES]):
        if not free[index] or frame.is_crack:
            continue
        offsets, normal = firsts - firsts[index], normals[index]
        level = np.abs(offsets @ normal) <= 1e-3 * np.sqrt(sizes[index])
        near = np.flatnonzero(free & level & (normals @ normal < -0.999) & (sizes < sizes[index]))
        if len(near):
            outline = shapely.Polygon(flatten(vertices[frame.ring] - firsts[index], normal))
            islands = near[shapely.contains_xy(outline, *flatten(offsets[near], normal).T)]
            groups[index] += [holes[island] for island in islands]
            free[islands] = False
    return [group for group, is_free in zip(groups, free, strict=True) if is_free]
