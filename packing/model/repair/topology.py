"""The connectivity of the faces of a surface."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from packing.arrays import Flags, Floats, Ints
from packing.model.repair.polygons import ranges
from packing.model.surface import Surface

_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], dtype=np.uint64)


def _blocks(count: int) -> list[slice]:
    """Split rows into slices small enough that intermediate arrays stay in the processor's cache."""
    return [slice(start, min(count, start + 2**14)) for start in range(0, count, 2**14)]


def first_equals(rows: Floats | Ints) -> Ints:
    """Return, for each of the (n, 3) rows, the index of the first row that equals it.

    Sorting one word that packs a hash and an index is several times faster than sorting the rows.
    """
    index_bits = 2 ** len(rows).bit_length() - 1
    words = np.empty(len(rows), dtype=np.int64)
    for block in _blocks(len(rows)):
        words[block] = hashes(rows[block]) & ~index_bits | np.arange(block.start, block.stop)
    words.sort()
    first = np.empty(len(rows), dtype=np.int64)
    leader = words[0]
    for block in _blocks(len(rows)):
        run = np.r_[leader, words[block]]
        fresh = np.r_[False, (run[1:] ^ run[:-1]) & ~index_bits != 0]
        leaders = run[np.maximum.accumulate(np.arange(len(run)) * fresh)][1:]
        first[run[1:] & index_bits], leader = leaders & index_bits, leaders[-1]
    unequal = [
        b.start + np.flatnonzero(rows.take(first[b], axis=0) != rows[b]) // 3 for b in _blocks(len(rows))
    ]
    clashing = np.unique(np.concatenate(unequal))
    if len(clashing):
        _, index, inverse = np.unique(rows[clashing], axis=0, return_index=True, return_inverse=True)
        first[clashing] = clashing[index][inverse.ravel()]
    return first


def hashes(rows: Floats | Ints) -> Ints:
    """Return a 64-bit hash of each of the (n, 3) rows."""
    bits = (rows.astype(np.float64, order="C") + 0.0).view(np.uint64)  # Adding 0 turns -0.0 into 0.0.
    mixed = np.zeros(len(rows), dtype=np.uint64)
    for column, mixer in zip(bits.T, _MIXERS, strict=True):
        mixed ^= column
        mixed ^= mixed >> np.uint64(32)
        mixed *= mixer
    return mixed.view(np.int64)


def weld(surface: Surface) -> Surface:
    """Merge exactly equal vertices, drop unused ones, and convert them to double precision."""
    faces = first_equals(surface.vertices)[surface.faces]
    used = np.zeros(len(surface.vertices), dtype=bool)
    used[faces] = True
    numbers = np.cumsum(used, dtype=np.int32) - 1
    for block in _blocks(len(faces)):
        faces[block] = numbers[faces[block]]
    return Surface(surface.vertices[used].astype(np.float64), faces)


def components(count: int, left: Ints, right: Ints) -> Ints:
    """Label the connected components of the graph with `count` nodes and these links."""
    # These are SciPy's own types, which saves a conversion.
    links = (left.astype(np.int32), right.astype(np.int32))
    graph = coo_array((np.ones(len(left)), links), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


class _Edges(NamedTuple):
    sides: Ints  # (3 f,) The sides, grouped by edge and ascending within each.
    starts: Ints  # (e,) Where each edge starts in `sides`.
    keys: Ints  # (e,) The lower vertex times the number of vertices, plus the higher vertex.


def _edges_of(tails: Ints, heads: Ints, vertex_count: int) -> _Edges:
    """Group the sides by edge.

    If a key and its side fit into one word, sorting those words is three times as fast as `argsort`.
    """
    side_bits = len(tails).bit_length()
    fits = vertex_count**2 << side_bits < 2**63
    keys = np.empty(len(tails), dtype=np.int64)
    for block in _blocks(len(keys)):
        key = np.minimum(tails[block], heads[block], dtype=np.int64) * vertex_count
        key += np.maximum(tails[block], heads[block])
        keys[block] = key << side_bits | np.arange(block.start, block.stop) if fits else key
    if fits:
        keys.sort()
        sides = keys & (2**side_bits - 1)
        keys >>= side_bits
    else:
        sides = np.argsort(keys, kind="stable")
        keys = keys[sides]
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    return _Edges(sides, starts, keys[starts])


class Topology:
    """The edges, shells and boundary of a welded mesh.

    A side is a directed edge of one face. Side 3 f + k runs from corner k of face f to the next corner.
    """

    def __init__(self, vertices: Floats, faces: Ints, edges: _Edges | None = None) -> None:
        self.vertices, self.faces = vertices, faces
        self.tails, self.heads = faces.ravel(), np.empty(faces.size, dtype=faces.dtype)
        self.heads[:-1], self.heads[2::3] = self.tails[1:], self.tails[::3]
        self._order, self._starts, self.edge_keys = edges or _edges_of(self.tails, self.heads, len(vertices))
        self.uses: Ints = np.diff(self._starts, append=faces.size)  # (e,) The number of sides on each edge.

    @cached_property
    def edges(self) -> Ints:
        """The (3 f,) edge of each side."""
        edges = np.empty(len(self._order), dtype=np.int64)
        edges[self._order] = np.repeat(np.arange(len(self.uses)), self.uses)
        return edges

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The two sides of each edge that has exactly two."""
        at = self._starts[self.uses == 2]
        return self._order[at], self._order[at + 1]

    @cached_property
    def rim(self) -> Ints:
        """The sides that are alone on their edge."""
        return self._order[self._starts[self.uses == 1]]

    @cached_property
    def shells(self) -> Ints:
        """The (f,) shell of each face. A shell is connected through edges that have exactly two sides."""
        left, right = self.pairs
        return components(len(self.faces), left // 3, right // 3)

    @cached_property
    def pieces(self) -> Ints:
        """The (f,) piece of each face. A piece is connected through any edges."""
        crowded = np.flatnonzero(self.uses > 2)
        if not len(crowded):
            return self.shells
        sides, firsts = self.sides_along(crowded), self._order[self._starts[crowded]]
        left, right = self.shells[sides // 3], self.shells[firsts // 3].repeat(self.uses[crowded])
        return components(self.shells.max() + 1, left, right)[self.shells]

    def sides_along(self, edges: Ints) -> Ints:
        """Return the sides of these edges, edge by edge."""
        return self._order[ranges(self._starts[edges], self.uses[edges])]

    def unbalanced(self, edges: Ints, groups: Ints) -> tuple[Ints, Ints]:
        """Return the sides on these edges that have no opposite side in their group, and the edge of each."""
        sides, edge = self.sides_along(edges), edges.repeat(self.uses[edges])
        sense = np.sign(self.heads[sides] - self.tails[sides])
        key = np.unique(edge * len(self.faces) + groups[sides // 3], return_inverse=True)[1]
        balance = np.bincount(key, sense).astype(np.int64)
        left = np.flatnonzero(sense * balance[key] > 0)
        left = left[np.unique(key[left], return_index=True)[1]]
        left = left.repeat(np.abs(balance[key[left]]))
        return sides[left], edge[left]

    @cached_property
    def _irregular(self) -> Ints:
        """The edges that do not have exactly two sides in opposite directions."""
        irregular = self.uses != 2
        irregular[~irregular] = self.tails[self.pairs[0]] == self.tails[self.pairs[1]]
        return np.flatnonzero(irregular)

    @cached_property
    def boundary(self) -> Ints:
        """The sides that have no opposite side. They form rings, and a closed surface has none."""
        return self.unbalanced(self._irregular, np.zeros(len(self.faces), dtype=np.int8))[0]

    @cached_property
    def diagonal(self) -> float:
        return float(np.linalg.norm([np.ptp(column) for column in self.vertices.T]))

    @cached_property
    def closed(self) -> Flags:
        """Whether each shell runs along each of its edges equally often in both directions."""
        closed = np.ones(self.shells.max() + 1, dtype=bool)
        closed[self.shells[self.unbalanced(self._irregular, self.shells)[0] // 3]] = False
        return closed

    @cached_property
    def area_vectors(self) -> Floats:
        vectors = np.empty(self.faces.shape)
        for block in _blocks(len(vectors)):
            a, b, c = self.vertices.take(self.faces[block].T, axis=0)
            vectors[block] = np.cross(b - a, c - a) / 2
        return vectors

    def volumes(self, groups: Ints) -> Floats:
        """Return the signed volume of each group of faces.

        It is measured from the group's centroid, so it is also meaningful for open or distant groups.
        """
        terms = np.empty((4, len(self.faces)))
        for block in _blocks(len(self.faces)):
            centres = self.vertices.take(self.faces[block].T, axis=0).mean(axis=0) - self.vertices[0]
            terms[:3, block] = centres.T * self.areas[block]
            terms[3, block] = np.einsum("ij,ij->i", centres, self.area_vectors[block])
        sums = np.array([np.bincount(groups, term) for term in terms])
        gaping = np.array([np.bincount(groups, axis) for axis in self.area_vectors.T])
        centroids = sums[:3] / np.bincount(groups, self.areas).clip(min=np.finfo(float).tiny)
        return np.asarray((sums[3] - (centroids * gaping).sum(axis=0)) / 3)

    @cached_property
    def areas(self) -> Floats:
        return np.sqrt(np.einsum("ij,ij->i", self.area_vectors, self.area_vectors))

    def with_faces(self, faces: Ints) -> "Topology":
        return Topology(self.vertices, faces)

    def flipped(self, which: Flags) -> "Topology":
        """Return the mesh with these faces flipped, which swaps their first two sides but keeps all edges."""
        turned = np.flatnonzero(which)
        faces, sides = self.faces.copy(), np.arange(self.faces.size)
        faces[turned] = faces[turned, ::-1]
        sides[3 * turned], sides[3 * turned + 1] = 3 * turned + 1, 3 * turned
        mesh = Topology(self.vertices, faces, _Edges(sides[self._order], self._starts, self.edge_keys))
        vars(mesh).update({name: vars(self)[name] for name in ("shells", "pieces") if name in vars(self)})
        return mesh
