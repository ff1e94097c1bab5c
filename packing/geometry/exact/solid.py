"""Exact tests of overlap, distance and containment between placed meshes.

FCL finds which surfaces meet and how far apart the others are. Where they meet, `depth` distinguishes contact
from overlap.
"""

import itertools
import math
from functools import cached_property
from weakref import WeakKeyDictionary

import fcl
import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.crossing import crossing_points
from packing.geometry.exact.depth import Material, sinks_into
from packing.geometry.exact.forest import CONTACT, joined
from packing.geometry.exact.proximity import nearest_within
from packing.geometry.exact.winding import measure_windings
from packing.model.mesh import Mesh
from packing.stopping import Stop, never, until

# FCL's distance ignores the interior of triangles below a fixed size, so meshes are scaled up for it. A power
# of two causes no rounding.
MAGNIFIED = 2.0**50
# This many vertices are tested against an open mesh, which a part can enter without touching it.
OPEN_PROBES = 64
NUDGES = np.array(sorted(itertools.product((0.0, 1.0, -1.0), repeat=3), key=np.count_nonzero)[1:])


class ExactMesh:
    """The data for exact tests on a mesh, centred so that large coordinates lose no precision."""

    def __init__(self, mesh: Mesh) -> None:
        self.centre = mesh.bounds.mean(axis=0)
        self.reach = mesh.bounds[1] - self.centre
        self.vertices = mesh.vertices - self.centre
        self.faces = np.array(mesh.faces, dtype=np.int64)
        self.outer_faces = np.array(mesh.outer_faces, dtype=np.int64)
        self.is_open = mesh.flaws is None or mesh.flaws.is_open
        self.hull = np.ascontiguousarray((mesh.hull - self.centre).T)
        spots, self.inward = _largest_faces(mesh)
        self.spots = spots - self.centre

    @cached_property
    def model(self) -> fcl.BVHModel:
        model = fcl.BVHModel()
        model.beginModel(len(self.vertices), len(self.faces))
        model.addSubModel(self.vertices * MAGNIFIED, self.faces)
        model.endModel()
        return model

    @cached_property
    def material(self) -> Material:
        return self._material(self.faces)

    @cached_property
    def materials(self) -> list[Material]:
        """The material as it is and, if it has sealed cavities, also with those filled."""
        has_cavities = len(self.outer_faces) < len(self.faces)
        return [self.material, self._material(self.outer_faces)] if has_cavities else [self.material]

    def _material(self, faces: Ints) -> Material:
        tree = joined([Mesh(self.vertices, faces)])._replace(vertices=self.vertices)
        return Material(tree, self.is_open, False)


def _largest_faces(mesh: Mesh) -> tuple[Floats, Floats]:
    """Return the (s, 3) centres of the largest face of each shell, and their (s, 3) inward normals."""
    by_area = np.argsort(-mesh.areas, kind="stable")
    largest = by_area[np.unique(mesh.shells[by_area], return_index=True)[1]]
    inward = -mesh.area_vectors[largest] / mesh.areas[largest, None].clip(min=np.finfo(float).tiny)
    return mesh.face_centres[largest], inward


_EXACT: WeakKeyDictionary[Mesh, ExactMesh] = WeakKeyDictionary()


def exact_mesh(mesh: Mesh) -> ExactMesh:
    if mesh not in _EXACT:
        _EXACT[mesh] = ExactMesh(mesh)
    return _EXACT[mesh]


class Solid:
    """A mesh placed by a rigid (4, 4) matrix."""

    def __init__(self, mesh: Mesh, matrix: Floats) -> None:
        self.exact = exact_mesh(mesh)
        self.turn = np.array(matrix[:3, :3])
        self.centre = self.turn @ self.exact.centre + matrix[:3, 3]
        hull = self.turn @ self.exact.hull
        self.bounds = np.array([hull.min(axis=1), hull.max(axis=1)]) + self.centre
        self.slack = CONTACT * math.dist(*self.bounds.tolist())

    def placed(self, points: Floats) -> Floats:
        """Map (..., 3) points of the centred mesh into the container."""
        return points @ self.turn.T + self.centre

    @cached_property
    def _pose(self) -> Floats:
        """The (3, 4) pose of the centred mesh."""
        return np.concatenate([self.turn, self.centre[:, None]], axis=1)

    def _pose_in(self, host: "Solid") -> Floats:
        """Return the (3, 4) pose in the frame of the host's centred mesh."""
        return host.turn.T @ np.column_stack([self.turn, self.centre - host.centre])

    @cached_property
    def _object(self) -> fcl.CollisionObject:
        return self._shifted(np.zeros(3))

    def _shifted(self, shift: Floats) -> fcl.CollisionObject:
        return fcl.CollisionObject(
            self.exact.model, fcl.Transform(self.turn, (self.centre + shift) * MAGNIFIED)
        )

    def meets(self, other: "Solid") -> bool:
        """Return whether the surfaces cross or touch."""
        return bool(fcl.collide(self._object, other._object))

    def crosses(self, other: "Solid", slack: float) -> bool:
        """Return whether the surfaces meet, even after any shift by `slack` along one or more axes."""
        return self.meets(other) and all(
            fcl.collide(self._object, other._shifted(slack * nudge)) for nudge in NUDGES
        )

    def crossings(self, other: "Solid", most: int) -> Floats:
        """Return up to `most` points, (k, 3), where the surfaces meet. This does not use FCL."""
        return crossing_points(
            self.exact.material.tree, self._pose, other.exact.material.tree, other._pose, most
        )

    def gap(self, other: "Solid") -> float:
        """Return the least distance between the surfaces."""
        return max(0.0, float(fcl.distance(self._object, other._object))) / MAGNIFIED

    def nearest(self, other: "Solid", reach: float) -> tuple[float, Floats | None]:
        """Return the gap and the (2, 3) nearest points, or `(reach, None)` if the gap is at least `reach`."""
        pose = other._pose_in(self)
        points = nearest_within(self.exact.material.tree, other.exact.material.tree, pose, reach)
        return (reach, None) if points is None else (math.dist(*points), self.placed(points))

    def is_within(self, other: "Solid", reach: float) -> bool:
        """Return whether the gap is under `reach`. FCL decides, unless the gap is provably larger."""
        return self.nearest(other, reach * (1 + 1e-9))[1] is not None and self.gap(other) < reach

    def encloses(self, points: Floats) -> bool:
        """Return whether any of the (k, 3) points is in the material or in a sealed cavity."""
        local = (points - self.centre) @ self.turn
        local = local[(np.abs(local) <= self.exact.reach).all(axis=1)]
        if not len(local):
            return False
        sealed = len(self.exact.outer_faces) < len(self.exact.faces)
        surfaces = [self.exact.faces, self.exact.outer_faces][: 1 + sealed]
        return any((np.abs(self._windings(faces, local)) > 0.5).any() for faces in surfaces)

    def _windings(self, faces: Ints, local: Floats) -> Floats:
        windings = np.empty(len(local))
        measure_windings(self.exact.vertices, faces, np.ascontiguousarray(local), windings)
        return windings

    def overlaps(self, other: "Solid", slack: float) -> bool:
        """Return whether either solid reaches deeper than `slack` into the other or its sealed cavities."""
        if not self.meets(other):  # Each shell is then entirely inside or entirely outside.
            if not (self.encloses(other._probes(self, slack)) or other.encloses(self._probes(other, slack))):
                return False
        elif (self.exact.is_open or other.exact.is_open) and self.crosses(other, slack):
            return True  # An open sheet has no depth to measure.
        return any(
            one._sinks_into(host, material, slack)
            for one, host in ((self, other), (other, self))
            for material in host.exact.materials
        )

    def leaves(self, room: "Solid") -> bool:
        """Return whether this solid leaves `room` by more than a contact, or encloses part of its walls."""
        if not self.meets(room) and not self.encloses(room._probes(self, -self.slack)):
            local = (self._probes(room, self.slack) - room.centre) @ room.turn
            if (room._windings(room.exact.faces, local) > 0.5).all():
                return False
        outside = room.exact.material._replace(is_room=True)
        return self._sinks_into(room, outside, self.slack) or any(
            room._sinks_into(self, material, self.slack, as_room=True) for material in self.exact.materials
        )

    @cached_property
    def _spots(self) -> tuple[Floats, Floats]:
        return self.placed(self.exact.spots), self.exact.inward @ self.turn.T

    def _probes(self, other: "Solid", slack: float) -> Floats:
        """Return points to test against the other solid, one for each shell.

        They lie slightly below the surface, since the two surfaces may coincide. Against an open mesh, some
        vertices are added.
        """
        spots, inward = self._spots
        probes = spots + 3 * slack * inward
        if not other.exact.is_open:
            return probes
        corners = self.placed(self.exact.vertices)
        corners = corners[((corners > other.bounds[0]) & (corners < other.bounds[1])).all(axis=1)]
        return np.concatenate([probes, corners[:: len(corners) // OPEN_PROBES + 1]])

    def _sinks_into(self, host: "Solid", material: Material, slack: float, as_room: bool = False) -> bool:
        pose = self._pose_in(host)
        return sinks_into(self.exact.material._replace(is_room=as_room), pose, material, slack)


def close_pairs(bounds: Floats, reach: float, stop: Stop = never) -> Ints:
    """Return the (k, 2) index pairs, lower first, of the (n, 2, 3) boxes within `reach` of each other.

    The result is incomplete if `stop` ends the search.
    """
    if len(bounds) < 2:
        return np.empty((0, 2), dtype=np.int64)
    axis = int(np.ptp(bounds[:, 0], axis=0).argmax())
    order = np.argsort(bounds[:, 0, axis], kind="stable")
    low, high = bounds[order, 0], bounds[order, 1]
    ends = np.searchsorted(low[:, axis], high[:, axis] + reach, side="right")
    pairs = [np.empty((0, 2), dtype=np.int64)]
    for first, end in until(stop, enumerate(ends)):
        apart = np.maximum(low[first + 1 : end] - high[first], low[first] - high[first + 1 : end]).clip(min=0)
        others = order[first + 1 : end][np.einsum("ij,ij->i", apart, apart) <= reach**2]
        pairs.append(np.column_stack([np.minimum(others, order[first]), np.maximum(others, order[first])]))
    return np.concatenate(pairs)
