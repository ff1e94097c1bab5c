"""A checked, read-only triangle mesh, with its volume and other measures."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, QhullError

from packing.arrays import Floats, Ints
from packing.errors import InputError
from packing.model.repair import solidify
from packing.model.repair.topology import Topology, weld
from packing.model.repair.union_volume import measure_union
from packing.model.surface import FLAT, Flaws, Surface

log = logging.getLogger("packing")


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Triangles that face outward. The material is wherever they wind around a point."""

    vertices: Floats  # (v, 3)
    faces: Ints  # (f, 3)
    flaws: Flaws | None = None  # This is None until the mesh has been checked.

    @classmethod
    def checked(cls, name: str, vertices: ArrayLike, faces: ArrayLike, flaws: Flaws | None = None) -> "Mesh":
        """Return a solid made from copies of the arrays, or raise `InputError` if they cannot form one.

        Unused vertices are dropped. The mesh is repaired, unless `flaws` comes from an earlier repair.
        """
        try:
            points, corners = np.array(vertices, dtype=np.float64), np.array(faces)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name}: vertices and faces must be arrays of numbers ({error})") from error
        if corners.size == 0:
            raise InputError(f"{name} has no faces: give a triangle mesh, not a point cloud")
        if points.shape[1:] != (3,) or corners.shape[1:] != (3,) or corners.dtype.kind not in "iu":
            raise InputError(f"{name}: give vertices as (v, 3) numbers and faces as (f, 3) integers")
        if corners.min() < 0 or corners.max() >= len(points):
            raise InputError(f"{name}: a face names a vertex that does not exist; export the mesh again")
        used = np.zeros(len(points), dtype=bool)
        used[corners] = True
        points, corners = points[used], (np.cumsum(used) - 1)[corners]
        if not np.isfinite(points).all():
            raise InputError(f"{name}: a coordinate is not finite; export the mesh again")
        solid = Surface(points, corners)
        if flaws is None:
            solid, flaws = _repaired(name, solid)
        mesh = cls(solid.vertices, solid.faces, flaws)
        if abs(mesh.volume) <= FLAT * mesh.diagonal**3:
            raise InputError(f"{name} is flat and encloses no volume: give it a thickness")
        if mesh.volume < 0:
            mesh = cls(mesh.vertices, np.ascontiguousarray(mesh.faces[:, ::-1]), flaws)
        mesh.vertices.flags.writeable = mesh.faces.flags.writeable = False
        return mesh

    def __repr__(self) -> str:
        return f"Mesh({len(self.vertices)} vertices, {len(self.faces)} faces)"

    @cached_property
    def bounds(self) -> Floats:
        """Return the (2, 3) lowest and highest corner."""
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @cached_property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.bounds[1] - self.bounds[0]))

    @cached_property
    def area_vectors(self) -> Floats:
        """Return each face's outward normal times its area, as an (f, 3) array."""
        a, b, c = (self.vertices[corner] for corner in self.faces.T)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(self.area_vectors, axis=1)

    @cached_property
    def face_centres(self) -> Floats:
        return self.vertices[self.faces].mean(axis=1)

    @cached_property
    def volume(self) -> float:
        """Return the volume. Measuring from the surface's centroid suits open meshes and far coordinates."""
        if not self.areas.any():
            return 0.0
        if self._union is not None:
            return self._union[0]
        offsets = self.face_centres - np.average(self.face_centres, axis=0, weights=self.areas)
        return float((offsets * self.area_vectors).sum() / 3)

    @cached_property
    def centre_of_mass(self) -> Floats:
        """Return the (3,) centre of mass, assuming a uniform density."""
        if self._union is not None:
            return self._union[1]
        middle = np.average(self.face_centres, axis=0, weights=self.areas)
        offsets = self.face_centres - middle
        return np.asarray(middle + (offsets * self.area_vectors).sum(axis=1) @ offsets / 4 / self.volume)

    @cached_property
    def _union(self) -> tuple[float, Floats] | None:
        return measure_union(self.vertices, self.faces) if self.flaws and self.flaws.overlaps else None

    @cached_property
    def hull(self) -> Floats:
        """Return the (h, 3) vertices of the convex hull."""
        try:
            return self.vertices[ConvexHull(self.vertices - self.bounds[0]).vertices]
        except QhullError:
            return self.vertices

    @cached_property
    def welded_faces(self) -> Ints:
        """Return the (f, 3) faces, with a single index for vertices that coincide."""
        order = np.lexsort(self.vertices.T)
        fresh = np.r_[True, np.diff(self.vertices[order], axis=0).any(axis=1)]
        first = np.empty(len(order), dtype=np.int64)
        first[order] = order[fresh][np.cumsum(fresh) - 1]
        return first[self.faces]

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints]:
        """Return the (e, 2) vertices and (e, 2) faces of each edge.

        An edge that is not shared by exactly two faces lists one of its faces twice.
        """
        ends = np.sort(self.welded_faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        keys = ends[:, 0] * len(self.vertices) + ends[:, 1]
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.r_[True, np.diff(keys[order]) != 0])
        paired = np.diff(np.r_[starts, len(keys)]) == 2
        return ends[order[starts]], np.column_stack([order[starts], order[starts + paired]]) // 3

    @cached_property
    def shells(self) -> Ints:
        """Return the number of the connected surface that each face belongs to."""
        left, right = self.neighbours[1].T
        graph = coo_array((np.ones(len(left), dtype=bool), (left, right)), shape=(len(self.faces),) * 2)
        return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)

    @cached_property
    def outer_faces(self) -> Ints:
        """Return the faces without those of sealed cavities, which no other part can enter."""
        moments = ((self.face_centres - self.bounds[0]) * self.area_vectors).sum(axis=1)
        if (np.bincount(self.shells, moments) >= 0).all():
            return self.faces
        mesh = Topology(self.vertices, self.welded_faces)
        cavity = mesh.closed & (np.bincount(mesh.shells, moments) < 0)
        return self.faces if cavity.all() else self.faces[~cavity[mesh.shells]]

    def section(self, z: float) -> shapely.Geometry:
        """Return the area inside the mesh at this height, or at the nearest height within its bounds."""
        spare = 1e-5 * self.diagonal
        z = float(np.clip(z, self.bounds[0, 2] + spare, self.bounds[1, 2] - spare))
        edges = self.vertices[np.sort(self.welded_faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)]
        a, b = edges[(edges[:, 0, 2] > z) != (edges[:, 1, 2] > z)].transpose(1, 0, 2)
        crossings = a[:, :2] + (b - a)[:, :2] * ((z - a[:, 2]) / (b - a)[:, 2])[:, None]
        lines = shapely.multilinestrings(crossings.reshape(-1, 2, 2))
        return shapely.build_area(shapely.node(lines)).simplify(spare / 100)


def _repaired(name: str, given: Surface) -> tuple[Surface, Flaws]:
    """Return the repaired surface and its remaining flaws. A sound surface is returned unchanged."""
    notes: list[str] = []
    with np.errstate(all="ignore"):
        solid = solidify(welded := weld(given), notes)
    if solid.faces is welded.faces:
        return given, solid.flaws
    log.debug("%s: %s", name, " ".join(notes))
    return Surface(solid.vertices, solid.faces.astype(np.int64)), solid.flaws
