"""Repair of faces that are collapsed, duplicated or wound against their neighbours."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from packing.arrays import Flags, Ints
from packing.model.repair.runs import separate_bodies
from packing.model.repair.topology import Topology, components, first_equals
from packing.model.surface import counted


def are_collapsed(faces: Ints) -> Flags:
    """Flag the faces that repeat a vertex, and so are only a line or a point."""
    a, b, c = faces.T
    return np.asarray((a == b) | (b == c) | (c == a))


def strays(mesh: Topology, collapsed: Ints, notes: list[str]) -> Ints:
    """Return the collapsed faces that are not an edge or vertex of the mesh.

    These are kept, because other programs see them.
    """
    if not len(collapsed):
        return collapsed
    low, high = collapsed.min(axis=1), collapsed.max(axis=1)
    covered = np.where(
        low == high, np.isin(low, mesh.faces), np.isin(low * len(mesh.vertices) + high, mesh.edge_keys)
    )
    if covered.any():
        notes.append(f"Removed {counted(covered.sum(), 'face')} without area.")
    if not covered.all():
        notes.append(f"Kept {counted((~covered).sum(), 'stray face')} without area, away from the surface.")
    return collapsed[~covered]


def drop_duplicates(mesh: Topology, notes: list[str]) -> Topology:
    """Keep only one of the faces on the same three vertices, unless they close two touching solids."""
    if mesh.uses.max() <= 2:
        return mesh
    count = len(mesh.faces)
    mesh = separate_bodies(_drop_repeats_of_all(mesh))
    extra = _duplicates(mesh.faces)
    if extra.any():
        edges = mesh.edges.reshape(-1, 3)
        left = mesh.uses - np.bincount(edges[extra].ravel(), minlength=len(mesh.uses))
        spoilt = (mesh.uses % 2 == 0) & (left % 2 == 1) & (left > 1)
        own = edges[extra]
        patches = components(len(mesh.uses), own[:, :2].ravel(), own[:, 1:].ravel())
        extra[extra] = ~np.isin(patches[own[:, 0]], patches[spoilt])
    if extra.any():
        mesh = mesh.with_faces(mesh.faces[~extra])
    if len(mesh.faces) < count:
        notes.append(f"Removed {counted(count - len(mesh.faces), 'duplicate face')}.")
    return mesh


def _duplicates(faces: Ints) -> Flags:
    """Flag all but one of the faces on the same vertices. The one kept is wound like most of them."""
    group = first_equals(np.sort(faces, axis=1))
    extra = np.bincount(group)[group] > 1
    twins = np.flatnonzero(extra)
    faces, group = faces[twins], group[twins]
    sense = np.sign(np.roll(faces, -1, axis=1) - faces).sum(axis=1)
    eligible = np.flatnonzero(sense * np.bincount(group, sense)[group] >= 0)
    extra[twins[eligible[np.unique(group[eligible], return_index=True)[1]]]] = False
    return extra


def _drop_repeats_of_all(mesh: Topology) -> Topology:
    """Remove the extra copies of a mesh that was saved several times over, even if it is not manifold."""
    if mesh.uses.min() == 1:
        return mesh
    turned = np.take_along_axis(mesh.faces, (mesh.faces.argmin(axis=1)[:, None] + np.arange(3)) % 3, axis=1)
    copies = np.bincount(first_equals(turned))
    return mesh if (copies == 1).any() else mesh.with_faces(mesh.faces[np.flatnonzero(copies)])


def wind_alike(mesh: Topology) -> tuple[Topology, int]:
    """Wind each shell's faces as most of its area is wound. Returns the mesh and the number flipped."""
    wrong = _faces_to_flip(mesh, *mesh.pairs)
    if wrong.any():
        mesh = mesh.flipped(wrong)
    if mesh.uses.max() > 2:  # Where exactly two shells end on a non-manifold edge, they continue each other.
        sides, edges = mesh.unbalanced(np.flatnonzero(mesh.uses > 2), mesh.shells)
        ending = sides[np.bincount(edges)[edges] == 2]
        left, right = mesh.pairs
        more = _faces_to_flip(mesh, np.r_[left, ending[::2]], np.r_[right, ending[1::2]])
        mesh, wrong = mesh.flipped(more) if more.any() else mesh, wrong ^ more
    return mesh, int(wrong.sum())


def _faces_to_flip(mesh: Topology, left: Ints, right: Ints) -> Flags:
    """Flag the faces to flip so that the sides in each of these pairs run in opposite directions."""
    clash = mesh.tails[left] == mesh.tails[right]
    if not clash.any():
        return np.zeros(len(mesh.faces), dtype=bool)
    # Each patch is wound consistently.
    patches = components(len(mesh.faces), left[~clash] // 3, right[~clash] // 3)
    count = patches.max() + 1  # Node p is patch p as it is, and node count + p is that patch flipped.
    here, there = patches[left[clash] // 3], patches[right[clash] // 3]
    labels = components(2 * count, np.r_[here, here + count], np.r_[there + count, there])
    as_is, turned = labels[:count], labels[count:]
    if (as_is == turned).any():
        return _faces_to_flip(mesh, *_longest_tree(mesh, left, right))
    support = np.bincount(as_is[patches], mesh.areas, labels.max() + 1)
    wrong = (support[as_is] < support[turned]) | ((support[as_is] == support[turned]) & (as_is > turned))
    return np.asarray(wrong[patches])


def _longest_tree(mesh: Topology, left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Return the pairs in a spanning tree of the faces that prefers long edges.

    This cuts a one-sided surface, so that it can be oriented.
    """
    lengths = np.linalg.norm(mesh.vertices[mesh.heads[left]] - mesh.vertices[mesh.tails[left]], axis=1)
    order, count = np.argsort(-lengths, kind="stable"), len(mesh.faces)
    low, high = np.sort([left[order] // 3, right[order] // 3], axis=0)
    ranks = np.unique(low * count + high, return_index=True)[1]
    links = (low[ranks].astype(np.int32), high[ranks].astype(np.int32))
    tree = minimum_spanning_tree(coo_array((ranks + 1.0, links), shape=(count, count)))
    kept = order[tree.data.astype(np.int64) - 1]
    return left[kept], right[kept]
