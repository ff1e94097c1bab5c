"""Separation of bodies that share edges, using the fact that programs save one body after another."""

import numpy as np

from packing.arrays import Flags, Ints
from packing.model.repair.topology import Topology, first_equals, hashes

LEAST_FACES = 4


def separate_bodies(mesh: Topology) -> Topology:
    """Give each run of consecutive faces that forms a closed surface its own vertices."""
    crowded = np.flatnonzero((mesh.uses > 2) & (mesh.uses % 2 == 0))
    if not len(crowded):
        return mesh
    words = np.random.default_rng(0).integers(2**63, size=len(mesh.uses)) * (mesh.uses % 2 == 0)
    # A run ends where no edge is left half used.
    ends = np.bitwise_xor.accumulate(words[mesh.edges])[2::3] == 0
    runs = np.cumsum(ends) - ends
    meeting, uses = runs[mesh.sides_along(crowded) // 3], mesh.uses[crowded]
    if (meeting == meeting[np.cumsum(uses) - uses].repeat(uses)).all():
        return mesh
    is_body = _are_bodies(mesh, runs)
    if not is_body.any():
        return mesh
    keys = mesh.faces + ((runs + 1) * is_body[runs] * len(mesh.vertices))[:, None]
    used, faces = np.unique(keys, return_inverse=True)
    return Topology(mesh.vertices[used % len(mesh.vertices)], faces.reshape(-1, 3))


def _are_bodies(mesh: Topology, runs: Ints) -> Flags:
    """Flag the runs that are closed apart from holes, and do not merely repeat other faces."""
    corners, sizes = np.sort(mesh.faces, axis=1), np.bincount(runs)
    sums = np.add.reduceat(hashes(corners), np.cumsum(sizes) - sizes)
    twins, copies = np.unique(sums, return_inverse=True, return_counts=True)[1:]
    is_body = (sizes >= LEAST_FACES) & (copies[twins] == 1)
    odd = np.flatnonzero((mesh.uses > 1) & (mesh.uses % 2 == 1))
    keys = odd.repeat(mesh.uses[odd]) * len(sizes) + runs[mesh.sides_along(odd) // 3]
    keys, uses = np.unique(keys, return_counts=True)
    is_body[keys[uses % 2 == 1] % len(sizes)] = False
    firsts = first_equals(corners)
    is_body[runs[first_equals(np.column_stack([runs, firsts, runs])) != np.arange(len(runs))]] = False
    is_body[runs[np.isin(firsts, firsts[~is_body[runs]])]] = False
    return is_body
