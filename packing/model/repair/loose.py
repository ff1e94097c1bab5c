"""Surfaces that could not be stitched. They stay open, and together they enclose the material."""

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.model.repair.rays import TURN, crossings
from packing.model.repair.topology import Topology
from packing.model.surface import counted

SEAM_WORK = 2_000_000  # The most rim edges times points that are tested. Untested rims follow the majority.
VOTES = 5  # This many points of a rim or surface are tested, and the majority decides.


def are_seams(mesh: Topology, rims: list[Ints]) -> Flags:
    """Flag the rims, given as cycles of sides, that run along the rims of other pieces.

    The solid angle of an open surface changes by half a sphere across its rim, and hardly at all elsewhere.
    Up to whole spheres it depends on the rim alone.
    """
    sides, sizes = np.concatenate(rims), np.array([len(rim) for rim in rims])
    owners, starts = mesh.pieces[sides // 3], np.cumsum(sizes) - sizes
    seams = np.zeros(len(rims), dtype=bool)
    if (owners == owners[0]).all():
        return seams
    tails, heads = mesh.vertices[mesh.tails[sides]], mesh.vertices[mesh.heads[sides]]
    lengths = np.linalg.norm(heads - tails, axis=1) * (mesh.areas[sides // 3] > 0)
    by_length = np.argsort(-np.add.reduceat(lengths, starts), kind="stable")
    tested, others = np.split(by_length, [max(2, min(200, SEAM_WORK // (VOTES * len(sides))))])
    apex = tails[0] + np.ptp(tails, axis=0).max() * np.array([0.377, 0.613, 1.291])
    for rim in tested:
        reach = np.cumsum(lengths[starts[rim] : starts[rim] + sizes[rim]])
        voters = starts[rim] + np.searchsorted(reach, reach[-1] * (np.arange(VOTES) + 0.5) / VOTES)
        foreign = owners != owners[starts[rim]]
        cone, votes = (tails[foreign], heads[foreign], apex[None]), 0
        for edge in voters[lengths[voters] > 0]:
            face, middle = sides[edge] // 3, (tails[edge] + heads[edge]) / 2
            step = 0.1 * lengths[edge] * mesh.area_vectors[face] / mesh.areas[face]
            change = _winding(cone, middle + step) - _winding(cone, middle - step)
            votes += abs(change - round(change)) > 0.25
        seams[rim] = votes > VOTES / 2
    seams[others] = seams[tested].mean() > 0.5
    return seams


def _winding(corners: tuple[Floats, Floats, Floats], point: Floats) -> float:
    """Return the triangles' solid angle at `point`, in spheres (Van Oosterom and Strackee 1983)."""
    a, b, c = (corner - point for corner in corners)
    to_a, to_b, to_c = (np.linalg.norm(arm, axis=1) for arm in (a, b, c))
    spread = to_a * to_b * to_c + (a * b).sum(1) * to_c + (b * c).sum(1) * to_a + (c * a).sum(1) * to_b
    return float(np.arctan2((a * np.cross(b, c)).sum(1), spread).sum() / (2 * np.pi))


def face_away(mesh: Topology, notes: list[str]) -> Topology:
    """Flip each open piece that has an odd number of surfaces in front of it and an even number behind."""
    pieces = np.unique(mesh.pieces[mesh.boundary // 3]) if len(mesh.boundary) else mesh.boundary
    if not 1 < len(pieces) <= SEAM_WORK / VOTES:
        return mesh
    loose = np.flatnonzero(np.isin(mesh.pieces, pieces))
    loose = loose[np.argsort(mesh.pieces[loose], kind="stable")]
    starts, sizes = np.unique(mesh.pieces[loose], return_index=True, return_counts=True)[1:]
    voters = (starts[:, None] + sizes[:, None] * np.arange(VOTES) // VOTES).ravel()
    weights = np.random.default_rng(0).dirichlet((1, 1, 1), len(voters))
    points = np.einsum("ij,ijk->ik", weights, mesh.vertices[mesh.faces[loose[voters]]])
    if (hits := crossings(mesh.vertices, mesh.faces[loose], points)) is None:
        return mesh
    before = hits.above == (mesh.area_vectors[loose[voters]] @ TURN[2] > 0)[hits.points]
    others = hits.faces != voters[hits.points]
    odd = [np.bincount(hits.points[others & half], minlength=len(voters)) % 2 for half in (before, ~before)]
    wrong = pieces[(odd[0] - odd[1]).reshape(-1, VOTES).sum(axis=1) > 0]
    if not len(wrong):
        return mesh
    notes.append(f"Turned {counted(len(wrong), 'loose surface')} to face outward.")
    return mesh.flipped(np.isin(mesh.pieces, wrong))
