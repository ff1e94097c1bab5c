"""The bodies in a surface, and the repair of those that are inside out. Sealed cavities face inward."""

from functools import cached_property

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.model.repair.rays import Windings, windings
from packing.model.repair.topology import Topology
from packing.model.surface import FLAT, counted

PROBES = 6  # A body is nested in another only if this many of its points all lie inside it.
CORNERS = 1000  # Points near the corners of up to this many faces of inward bodies are tested too.
# The points lie this share of the diagonal under the surface, so touching bodies count as apart.
DEPTH = 1e-5


class Bodies:
    """The faces of a mesh, grouped into bodies.

    Each closed shell is a body, and so is the rest of each closed piece. All open pieces together form one
    more.
    """

    def __init__(self, mesh: Topology) -> None:
        self.mesh = mesh
        self.of_face: Ints = mesh.shells
        if not mesh.closed.all():
            is_open = np.isin(mesh.pieces, mesh.pieces[mesh.boundary // 3])
            rest = len(mesh.closed) + np.where(is_open, len(mesh.closed), mesh.pieces)
            labels = np.where(mesh.closed[mesh.shells], mesh.shells, rest)
            self.of_face = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
        self.count = int(self.of_face.max()) + 1
        areas, volumes = np.bincount(self.of_face, mesh.areas), mesh.volumes(self.of_face)
        # Sheets and specks have no inside or outside.
        least = np.maximum(1e-9 * areas**1.5, FLAT * np.abs(volumes).max())
        self.volumes: Floats = np.where(np.abs(volumes) > least, volumes, 0.0)

    @cached_property
    def _by_body(self) -> tuple[Ints, Ints]:
        """The faces sorted by body, and the (count + 1,) offsets at which the bodies start."""
        order = np.argsort(self.of_face, kind="stable")
        return order, np.searchsorted(self.of_face[order], np.arange(self.count + 1))

    def faces_of(self, body: int) -> Ints:
        order, starts = self._by_body
        return self.mesh.faces[order[starts[body] : starts[body + 1]]]

    @cached_property
    def parents(self) -> Ints | None:
        """The smallest body around each body, or else itself. It is None if that takes too long to find."""
        parents = np.arange(self.count)
        if self.count == 1:
            return parents
        order, starts = self._by_body
        reach = np.r_[0, np.cumsum(self.mesh.areas[order])]
        shares = (np.arange(PROBES) + 0.5) / PROBES
        at = np.searchsorted(reach, reach[starts[:-1], None] + np.diff(reach[starts])[:, None] * shares) - 1
        spread = order[at.clip(starts[:-1, None], starts[1:, None] - 1).ravel()]
        inward = np.flatnonzero(self.volumes[self.of_face] < 0)
        inward = inward[:: len(inward) // CORNERS + 1]
        faces = np.r_[spread, inward.repeat(3)]
        weights = np.r_[_random_weights(len(spread)), np.tile(0.97 * np.eye(3) + 0.01, (len(inward), 1))]
        if (found := self.around(faces, weights=weights)) is None:
            return None
        own = self.of_face[faces]
        keys, votes = np.unique(own[found.points] * self.count + found.bodies, return_counts=True)
        inner, outer = np.divmod(keys[votes == np.bincount(own)[keys // self.count]], self.count)
        corners = self.mesh.vertices[self.mesh.faces[order].ravel()]
        low, high = (
            np.minimum.reduceat(corners, 3 * starts[:-1]),
            np.maximum.reduceat(corners, 3 * starts[:-1]),
        )
        sizes = np.abs(self.volumes)
        within = ((low[inner] >= low[outer]) & (high[inner] <= high[outer])).all(axis=1)
        within &= sizes[inner] < sizes[outer]
        inner, outer = inner[within], outer[within]
        by_size = np.argsort(sizes[outer], kind="stable")
        nested, first = np.unique(inner[by_size], return_index=True)
        parents[nested] = outer[by_size][first]
        return parents

    def around(
        self, faces: Ints, sides: Floats | None = None, weights: Floats | None = None
    ) -> Windings | None:
        """Find the bodies that contain a point next to each of these faces.

        The point is just inside the face's own body, unless `sides` puts it behind (1) or in front of (-1)
        the face. `weights` are its barycentric coordinates.
        """
        mesh = self.mesh
        sides = np.sign(self.volumes[self.of_face[faces]]) if sides is None else sides
        weights = _random_weights(len(faces)) if weights is None else weights
        normals = mesh.area_vectors[faces] / mesh.areas[faces, None].clip(min=np.finfo(float).tiny)
        points = np.einsum("ij,ijk->ik", weights, mesh.vertices[mesh.faces[faces]])
        points -= DEPTH * mesh.diagonal * sides[:, None] * normals
        return windings(mesh.vertices, mesh.faces, self.of_face, points)


def _random_weights(count: int) -> Floats:
    """Return (count, 3) random barycentric coordinates."""
    return np.random.default_rng(0).dirichlet((3, 3, 3), count)


def face_outward(bodies: Bodies, notes: list[str]) -> Bodies:
    """Flip each body that faces inward but lies in no solid, together with everything inside it."""
    inward = bodies.volumes < 0
    if not inward.any():
        return bodies
    parents = bodies.parents
    if parents is None:
        notes.append(f"Took {counted(inward.sum(), 'inward shell')} for cavities, without checking.")
        parents = np.full(bodies.count, np.abs(bodies.volumes).argmax())
    wrong: Flags = inward.copy()
    for body in np.argsort(-np.abs(bodies.volumes), kind="stable").tolist():
        if (parent := parents[body]) != body:
            is_in_cavity = inward[parent] != wrong[parent]
            wrong[body] = inward[body] if is_in_cavity else wrong[parent]
    if not wrong.any():
        return bodies
    what = "the mesh" if wrong.all() else counted(wrong.sum(), "shell")
    notes.append(f"Turned {what} right side out.")
    return Bodies(bodies.mesh.flipped(wrong[bodies.of_face]))
