"""Stitching of surfaces whose rims run along each other, so that a seam is not mistaken for two holes."""

import itertools

import numpy as np
from scipy.spatial import KDTree

from packing.arrays import Floats, Ints
from packing.model.repair.faces import are_collapsed, wind_alike
from packing.model.repair.runs import separate_bodies
from packing.model.repair.topology import Topology, components, first_equals
from packing.model.surface import Surface

# Lengths are shares of the mesh's diagonal unless stated otherwise.
ROUNDING = 2.5e-7  # Vertices in one cell of this size are merged. It is well within the contact tolerance.
WIDEST = 0.02  # The widest seam that is filled.
WIDEST_SLIT = 0.002  # The widest seam within one shell, where it could also be a narrow hole.
MISMATCH = 0.5  # The ends of two matching edges may together differ by this share of their length.
MOST_MATCH = 0.9  # If a smaller share of the edges matches, the rims may be divided differently.
CLOSE_MATCH = 0.05  # In that case, this tighter limit replaces MISMATCH.
SPREAD = 2.5  # Cracks wider than this many times a round's median are left to a later round.
ROUNDS = 3
SAG = 0.15  # A finer rim may deviate from an edge by this share of the edge's length.
PARALLEL = 0.8  # The least cosine between rims that run along each other.
MOST_EDGES = 900_000  # The most rim edges that are stitched. Each may add two faces.
MOST_PAIRS = 3_000_000  # The most pairs of an edge and a nearby vertex that are examined.


def merge_rounded(mesh: Topology, faces: Ints) -> Surface | None:
    """Merge the rim vertices of `faces` that differ only by rounding. Returns None if there are none."""
    sides = mesh.sides_along(np.flatnonzero(mesh.uses % 2))
    if not len(sides):
        return None
    on_rim = np.zeros(len(mesh.vertices), dtype=bool)
    on_rim[mesh.tails[sides]] = on_rim[mesh.heads[sides]] = True
    rim = np.flatnonzero(on_rim)
    cells = (mesh.vertices[rim] - mesh.vertices[0]) / (ROUNDING * mesh.diagonal)
    # Two points that are much closer than a cell share a cell in at least one of these four grids.
    mates = np.concatenate([first_equals(np.floor(cells + shift)) for shift in (0.1, 0.35, 0.6, 0.85)])
    leaders = _leaders(len(mesh.vertices), np.tile(rim, 4), rim[mates])
    return None if (leaders[rim] == rim).all() else Surface(mesh.vertices, leaders[faces])


def stitch(mesh: Topology, notes: list[str]) -> Topology:
    """Fill the seams with thin faces, and wind the surfaces that they join consistently."""
    if not 0 < len(mesh.rim) <= MOST_EDGES:
        return mesh
    widest, turned = 0.0, 0
    for number in range(ROUNDS + 1):
        fillers, owners, width = _bridges(mesh, slits=number == 0) if number < ROUNDS else _zips(mesh)
        if len(fillers):
            order = np.argsort(np.r_[np.arange(len(mesh.faces)), owners], kind="stable")
            mesh, count = wind_alike(separate_bodies(mesh.with_faces(np.r_[mesh.faces, fillers][order])))
            widest, turned = max(widest, width), turned + count
        if not len(mesh.rim):
            break
    if widest > ROUNDING * mesh.diagonal:
        notes.append(f"Filled seams up to {widest / mesh.diagonal:.1g} of the diagonal wide.")
    if turned:
        notes.append("Turned loose surfaces to match those across their seams.")
    return mesh


def _leaders(count: int, left: Ints, right: Ints) -> Ints:
    """Return, for each of `count` vertices, the first vertex that these links connect it to."""
    groups = components(count, left[left != right], right[left != right])
    return np.unique(groups, return_index=True)[1][groups]


def _bridges(mesh: Topology, slits: bool) -> tuple[Ints, Ints, float]:
    """Join rims whose edges match one to one.

    Returns the new faces, which lead each rim onto edges that it shares with its match, the existing face
    beside each of them, and the widest gap.
    """
    sides = mesh.rim
    ends = np.column_stack([mesh.tails[sides], mesh.heads[sides]])
    either_way = np.r_[ends, ends[:, ::-1]]
    rows = (mesh.vertices[either_way] - mesh.vertices[0]).reshape(-1, 6)
    gaps, found = KDTree(rows).query(rows[: len(sides)], 5, distance_upper_bound=WIDEST * mesh.diagonal)
    lengths = np.linalg.norm(rows[: len(sides), 3:] - rows[: len(sides), :3], axis=1)
    mine, column = np.nonzero(gaps <= MISMATCH * lengths[:, None])
    gaps, theirs = gaps[mine, column], found[mine, column]
    shells = mesh.shells[sides // 3]
    is_slit = (ends[mine] != either_way[theirs]).all(axis=1) & (gaps <= WIDEST_SLIT * mesh.diagonal)
    allowed = (shells[mine] != shells[theirs % len(sides)]) | (is_slit & slits)
    if len(np.unique(mine[allowed])) < MOST_MATCH * len(sides):
        allowed &= gaps <= np.maximum(CLOSE_MATCH * lengths[mine], WIDEST_SLIT * mesh.diagonal)
    mine, theirs, gaps = mine[allowed], theirs[allowed], gaps[allowed]
    if not len(mine):
        return np.empty((0, 3), dtype=np.int64), mine, 0.0
    close = gaps <= SPREAD * np.median(gaps[np.unique(mine, return_index=True)[1]])
    leaders = _leaders(len(mesh.vertices), ends[mine[close]].ravel(), either_way[theirs[close]].ravel())
    tail, head = ends.T
    fillers = np.c_[head, tail, leaders[tail], head, leaders[tail], leaders[head]].reshape(-1, 3)
    kept = ~are_collapsed(fillers)
    return fillers[kept], (sides // 3).repeat(2)[kept], float(gaps[close].max())


def _zips(mesh: Topology) -> tuple[Ints, Ints, float]:
    """Join rims with different vertices, by a fan from each edge through the vertices along it.

    The result is as for `_bridges`.
    """
    sides = mesh.rim
    tails, heads = mesh.tails[sides], mesh.heads[sides]
    starts, arrows = mesh.vertices[tails], mesh.vertices[heads] - mesh.vertices[tails]
    lengths = np.linalg.norm(arrows, axis=1)
    corners = np.r_[tails, heads]  # Each vertex appears once for each of its edges.
    edge, corner = _within(mesh.vertices[corners], starts + arrows / 2, lengths / 2)
    vertex, other = corners[corner], corner % len(sides)
    offsets = mesh.vertices[vertex] - starts[edge]
    shares = (offsets * arrows[edge]).sum(axis=1) / lengths[edge] ** 2
    gaps = np.linalg.norm(offsets - shares[:, None] * arrows[edge], axis=1)
    shells = mesh.shells[sides // 3]
    widest = np.where(shells[edge] == shells[other], WIDEST_SLIT, WIDEST) * mesh.diagonal
    along = np.abs((arrows[edge] * arrows[other]).sum(axis=1)) >= PARALLEL * lengths[edge] * lengths[other]
    along &= (vertex != tails[edge]) & (vertex != heads[edge]) & (sides[edge] // 3 != sides[other] // 3)
    kept = np.flatnonzero(along & (gaps <= np.minimum(SAG * lengths[edge], widest)))
    kept = kept[np.argsort(gaps[kept], kind="stable")]
    kept = kept[np.unique(vertex[kept], return_index=True)[1]]  # Each vertex goes to its nearest edge.
    kept = kept[np.lexsort((shares[kept], edge[kept]))]
    edge, vertex = edge[kept], vertex[kept]
    following = np.where(np.diff(edge, append=-1) == 0, np.roll(vertex, -1), heads[edge])
    return np.c_[tails[edge], vertex, following], sides[edge] // 3, float(gaps[kept].max(initial=0.0))


def _within(points: Floats, centres: Floats, radii: Floats) -> tuple[Ints, Ints]:
    """Return the pairs of a ball and a point inside it. If there are too many, skip the fullest balls."""
    tree = KDTree(points)
    counts = tree.query_ball_point(centres, radii, return_length=True)
    balls = np.argsort(counts, kind="stable")
    balls = balls[np.cumsum(counts[balls]) <= MOST_PAIRS]
    found = itertools.chain.from_iterable(tree.query_ball_point(centres[balls], radii[balls]))
    return balls.repeat(counts[balls]), np.fromiter(found, np.int64)
