"""Makes the stand-ins of a job, and translates layouts between them and the real parts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from manifold3d import Manifold

from packing.arrays import Floats
from packing.cages.constraint import needs_cage
from packing.cages.filling import FilledCage
from packing.geometry.orientations import upright
from packing.model.layout import Layout, Unplaced
from packing.model.mesh import Mesh
from packing.model.part import Direction, Part
from packing.model.placement import Placement
from packing.model.problem import Problem

NO_ROOM = "no room was found for it"
_TURNED: WeakKeyDictionary[Mesh, dict[Direction, Mesh]] = WeakKeyDictionary()


class StandIns:
    """A job's stand-ins, and the translation of layouts between the job and the `problem` that they make."""

    def __init__(self, job: Problem, start: Layout | None = None, cages: Sequence[FilledCage] = ()) -> None:
        """Take the cages of `start`, a layout of the job's own parts, together with these new `cages`."""
        self._job = job
        self._stand_ins: dict[Part, Part] = {}  # The stand-in of each cage and each loose part.
        self._members: dict[Part, Sequence[Placement]] = {}  # What each stand-in stands for, in its frame.
        self._unmoved: dict[tuple[Part, bytes], list[Floats]] = {}  # This keeps start's matrices to the bit.
        earlier = {*start.problem.parts, *(placement.part for placement in start.packed)} if start else set()
        loose = [part for part in job.parts if not needs_cage(job, part)]
        for part in (part for part in loose if part in earlier):
            self._add_loose(part)
        for cage in _cages_of(start) if start else ():
            self._add_cage(cage)
        self._earlier = self.parts  # The engine takes the parts after these to be the added ones.
        for part in (part for part in loose if part not in earlier):
            self._add_loose(part)
        for cage in cages:
            self._add_cage(cage)

    @classmethod
    def of(cls, layout: Layout) -> "StandIns":
        return cls(layout.problem, layout)

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(self._members)

    @property
    def problem(self) -> Problem:
        return replace(self._job, parts=self.parts, cage_under=None)  # type: ignore[call-arg]

    def collapsed(self, layout: Layout) -> Layout:
        """Return the layout with stand-ins, in which each cage and its contents are one placement."""
        placements, cages = list(layout.problem.fixed), layout.cages
        for index, placement in enumerate(layout.packed, len(placements)):
            if placement.cage is None:
                part = self._stand_ins[placement.part]
                matrix = placement.matrix @ self._members[part][0].matrix.T
                members = (layout.placements[k] for k in (index, *cages.get(index, ())))
                self._unmoved[part, matrix.tobytes()] = [member.matrix for member in members]
                placements.append(replace(placement, part=part, matrix=matrix))
        unplaced = (
            replace(u, part=self._stand_ins[u.part]) for u in layout.unplaced if u.part in self._stand_ins
        )
        problem = replace(self.problem, parts=self._earlier or self.parts)
        return replace(layout, problem=problem, placements=tuple(placements), unplaced=tuple(unplaced))

    def expanded(self, layout: Layout) -> Layout:
        """Return the layout of the job's own parts and their cages, given a layout of stand-ins."""
        placements = list(layout.problem.fixed)
        for placement in layout.packed:
            members, first = self._members[placement.part], len(placements)
            matrices = self._unmoved.get((placement.part, placement.matrix.tobytes()))
            for rank, member in enumerate(members):
                matrix = matrices[rank] if matrices else placement.matrix @ member.matrix
                placements.append(
                    replace(placement, part=member.part, matrix=matrix, cage=first if rank else None)
                )
        reasons = {m.part: each.reason for each in layout.unplaced for m in self._members[each.part]}
        unplaced = unplaced_of(self._job, placements[len(layout.problem.fixed) :], reasons)
        return replace(layout, problem=self._job, placements=tuple(placements), unplaced=unplaced)

    def _add_loose(self, part: Part) -> None:
        matrix, stand_in = np.eye(4), part.changed(cage=None) if part.cage else part
        if part.up:
            matrix[:3, :3] = upright(part.up)
            stand_in = stand_in.changed(
                _turned(part.mesh, part.up), up=None, rotation=self._job.rotation_of(part)
            )
        self._stand_ins[part], self._members[stand_in] = stand_in, [Placement(part, matrix)]

    def _add_cage(self, members: FilledCage) -> None:
        """Stand the cage's convex hull in for it, with a sealed cavity that leaves it the right volume.

        Under a slice limit the hull is solid, because no hollow one bounds the real parts' slices.
        """
        cage = members[0].part
        hull, centre = Manifold.hull_points(cage.mesh.hull), cage.mesh.bounds.mean(axis=0)
        surface = hull.to_mesh64()
        vertices, faces = np.array(surface.vert_properties), surface.tri_verts.astype(np.int64)
        if self._job.max_slice is None:
            scale = np.cbrt(1 - sum(member.part.volume for member in members) / hull.volume())
            faces = np.vstack([faces, len(vertices) + faces[:, ::-1]])
            vertices = np.vstack([vertices, centre + scale * (vertices - centre)])
        mesh = Mesh.checked(cage.name, vertices, faces, cage.mesh.flaws)
        masses = [self._job.mass_of(member.part) or 0.0 for member in members]
        self._stand_ins[cage] = stand_in = cage.changed(mesh, mass=sum(masses) or None)
        self._members[stand_in] = members


def unplaced_of(
    job: Problem, packed: Sequence[Placement], reasons: Mapping[Part, str]
) -> tuple[Unplaced, ...]:
    """Return the copies of the job's parts that these placements lack."""
    placed = Counter(placement.part for placement in packed)
    missing = {
        part: int(not placed[part]) if part.count == "max" else part.count - placed[part]
        for part in job.parts
    }
    return tuple(
        Unplaced(part, count, reasons.get(part, NO_ROOM)) for part, count in missing.items() if count > 0
    )


def _cages_of(layout: Layout) -> list[FilledCage]:
    cages = []
    for index, contents in layout.cages.items():
        inverse, members = (
            np.linalg.inv(layout.placements[index].matrix),
            [layout.placements[k] for k in contents],
        )
        inverse[3] = (0, 0, 0, 1)
        inside = (Placement(member.part, inverse @ member.matrix) for member in members)
        cages.append((Placement(layout.placements[index].part, np.eye(4)), *inside))
    return cages


def _turned(mesh: Mesh, up: Direction) -> Mesh:
    """Return the mesh turned so that `up` points up. Parts that share a mesh share the turned one too."""
    known = _TURNED.setdefault(mesh, {})
    if up not in known:
        known[up] = Mesh.checked("a turned part", mesh.vertices @ upright(up).T, mesh.faces, mesh.flaws)
    return known[up]
