"""One worker's trial layout, which records where the bodies are and allows them to overlap."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import NamedTuple

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.geometry.overlap.bounds import list_meeting, refresh_bounds
from packing.geometry.overlap.layers import count_resting
from packing.geometry.overlap.relax import Limits, Scratch, relax
from packing.geometry.overlap.world import FAR, Records, World
from packing.kernels.lanes import WIDTH
from packing.model.part import Part
from packing.model.placement import Placement
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem

NO_LID = 1e6  # The height, in units, that stands for an open top.


class Snapshot(NamedTuple):
    """A saved state of a trial layout: everything that the search changes in it."""

    poses: Floats
    boxes: Floats
    room: Records
    overlap: Floats


class TrialLayout:
    """A layout in progress. The first `len(types)` bodies are the copies to pack.

    The walls, keep-out zones and fixed parts follow them, and never move.
    """

    def __init__(self, job: Job, subproblem: Subproblem, halt: Flags | None = None) -> None:
        """Another thread may set the (1,) flag `halt`, which cuts relaxations short."""
        self.settings, self.contact = job.settings, job.settings.contact
        self.free = subproblem.free  # 1 for each high wall that may move now.
        self.job, self.subproblem, self.types = job, subproblem, list(subproblem.types)
        self.volumes = np.array([part_type.shape.volume for part_type in self.types])
        self.bulks = np.array([part_type.bulk for part_type in self.types])
        self.priorities = np.array([part_type.part.priority for part_type in self.types])
        self.obstacles = list(subproblem.obstacles(job))
        shaped = [*self.types, *(obstacle.part_type for obstacle in self.obstacles)]
        self.world = World.empty(job.shapes, [each.index if each else job.walls or 0 for each in shaped])
        scratch = Scratch.for_bodies(len(shaped))
        self._scratch = scratch if halt is None else scratch._replace(halt=halt)
        self._room, self.poses, self.bodies = self.world.room[0], self.world.poses, self.world.bodies
        self._room["high"], self._room["stiffening"] = (
            np.minimum(subproblem.size, NO_LID),
            1 / self.contact.stiff_depth**2,
        )
        self._room["firmness"] = 1
        self._skinned = np.array(
            [not part_type.spans for part_type in self.types] + [False] * len(self.obstacles)
        )
        self.set_skin(self.contact.skin)
        for body, part_type in enumerate(self.types):
            self.bodies["turning"][body] = part_type.turning
        for body, (_, pose, is_wall) in enumerate(self.obstacles, len(self.types)):
            self.bodies["is_wall"][body] = is_wall
            self.put(body, pose)
            if not shaped[body]:
                self.world.boxes[body // WIDTH, :, body % WIDTH] = [0, 0, 0, FAR, FAR, FAR]
        solids = [*self.types, *(None if is_wall else solid for solid, _, is_wall in self.obstacles)]
        self.bodies["extra"] = [
            job.problem.clearance_of(solid.part) / job.unit - job.least_gap if solid else 0.0
            for solid in solids
        ]
        self._room["most_extra"] = job.gap - job.least_gap
        if job.layering:
            self.world = job.layering.laid_in(self.world, solids)

    def admits(self, bodies: Iterable[int]) -> bool:
        """Return whether the constraints let these absent bodies join the container, wherever they lie."""
        copies = (self.types[body].part for group in (self.placed, bodies) for body in group)
        return self.job.admits(chain(copies, (p.part for p in self.subproblem.held)), self.subproblem.number)

    def count_layers(self) -> None:
        """Bring the layers' loads up to date, if slices have a limit."""
        if self.job.layering:
            count_resting(self.world, self._scratch.slots)

    def set_skin(self, skin: float) -> None:
        """Keep bodies `skin` further apart than the clearances require, and half of that from the walls."""
        self._room["gap"] = self.job.least_gap + skin
        self.bodies["wall_gap"] = self.job.wall_gap + self._skinned * skin / 2

    @property
    def bounds(self) -> Floats:
        """The (n, 2, 3) bounds of all bodies. An absent body's bounds are inverted."""
        return self.world.boxes.transpose(0, 2, 1).reshape(-1, 2, 3)[: len(self.bodies)]

    @property
    def extent(self) -> Floats:
        """The (3,) high corner of the space in which poses may be proposed."""
        return np.asarray(self._room["high"] + self._room["leeway"])

    @property
    def walls(self) -> Floats:
        """The current (3,) positions of the high walls."""
        return np.array(self._room["high"])

    @property
    def pile_top(self) -> float:
        """The height of the highest copy or obstacle."""
        tops = self.world.boxes[:, 5]
        return float(tops[tops < FAR / 2].max(initial=0.0))

    @property
    def present(self) -> Flags:
        """A flag for each copy to pack, which is set if the copy is in the layout."""
        return self.world.boxes[:, 0].ravel()[: len(self.types)] < FAR / 2

    @property
    def placed(self) -> Ints:
        return self.present.nonzero()[0]

    @property
    def absent(self) -> Ints:
        return np.flatnonzero(~self.present)

    @property
    def overlap(self) -> Floats:
        """The energy of each copy's contacts when it was last relaxed."""
        return self.bodies["overlap"][: len(self.types)] * self.present

    def reached(self) -> Floats:
        """Return the (3,) positions of the high walls that would just hold the copies."""
        highs = self.world.boxes[:, 3:].transpose(1, 0, 2).reshape(3, -1)[:, : len(self.types)]
        return highs.max(axis=1, initial=0.0).astype(float) + self.job.wall_gap

    def bounds_of(self, body: int) -> Floats:
        return self.world.boxes[body // WIDTH, :, body % WIDTH].reshape(2, 3)

    def meeting(self, box: Floats, reach: float) -> Ints:
        """Return the bodies, obstacles included, whose bounds come within `reach` of the (2, 3) box."""
        bodies = np.empty(len(self.bodies), dtype=int)
        return bodies[: list_meeting(self.world.boxes, box, reach, bodies)]

    def neighbours(self, poses: Iterable[Floats], most: int) -> Ints:
        """Return up to `most` placed bodies that are nearest to any of the poses."""
        placed = self.placed
        if len(placed) <= most:
            return placed
        centres = self.poses[placed, :, 3]
        distances = np.min([np.square(centres - pose[:, 3]).sum(axis=1) for pose in poses], axis=0)
        return np.sort(placed[np.argpartition(distances, most)[:most]])

    def set_lid(self, height: float) -> None:
        self._room["high"][2] = min(height, NO_LID)

    def squeeze(self, step: Floats, leeway: Floats, firmness: Floats) -> None:
        """Move the high walls in by a (3,) step, and make them soft."""
        self._room["high"] -= step
        self._room["leeway"], self._room["firmness"] = leeway, firmness

    def set_pins(self, pins: Records) -> None:
        self.world = self.world._replace(pins=pins)

    def enclose(self) -> None:
        """Move the free walls to just around the copies, and make them firm."""
        self._room["high"] = np.where(self.free, self.reached() + self.contact.skin / 2, self._room["high"])
        self._room["firmness"], self._room["leeway"] = 1, 0

    def put(self, bodies: int | Ints, poses: Floats) -> None:
        self.poses[bodies] = poses
        refresh_bounds(self.job.shapes, self.world, np.array(bodies, ndmin=1))

    def remove(self, bodies: int | Ints) -> None:
        self.world.boxes[bodies // WIDTH, :, bodies % WIDTH] = (FAR, FAR, FAR, -FAR, -FAR, -FAR)

    def relax(
        self, moving: Ints, steps: int, stall: float = 0.0, target: float = np.inf, patience: float = 0.0
    ) -> float:
        """Move these bodies to reduce their overlap, and return their energy. See `Limits`."""
        limits = Limits(steps, self.contact.stride, float(stall), float(target), float(patience))
        return relax(self.job.shapes, self.world, moving, limits, self._scratch)

    @contextmanager
    def pressed(self, pressure: float) -> Iterator[None]:
        """Let the free walls move under `pressure`, which is the work of squeezing out the parts' volume."""
        self._room["free"] = self.free
        self._room["pressure"] = pressure * self.volumes[self.present].sum() / self._room["high"].prod()
        try:
            yield
        finally:
            self._room["free"] = self._room["pressure"] = 0

    @property
    def pressure_work(self) -> float:
        """The part of the energy that is due to the pressure, within a `pressed` block."""
        return float(self._room["pressure"] * self._room["high"].prod())

    @contextmanager
    def weighted(self, gravity: float) -> Iterator[None]:
        """Let moving bodies sink, with this energy for each unit of height."""
        self._room["gravity"] = gravity
        try:
            yield
        finally:
            self._room["gravity"] = 0

    @contextmanager
    def walls_held(self) -> Iterator[None]:
        """Keep even the free walls where they are."""
        self.free = np.zeros(3)
        try:
            yield
        finally:
            self.free = self.subproblem.free

    def save(self) -> Snapshot:
        overlap = self.bodies["overlap"].copy()
        return Snapshot(self.poses.copy(), self.world.boxes.copy(), self.world.room.copy(), overlap)

    def restore(self, snapshot: Snapshot) -> None:
        self.poses[:], self.world.boxes[:], self.world.room[:], self.bodies["overlap"] = snapshot

    def placement(self, body: int, pose: Floats | None = None) -> Placement:
        """Return the placement of a copy where it is now, or where it would be at this pose."""
        part_type = self.types[body]
        matrix = self.job.matrix(part_type, self.poses[body] if pose is None else pose)
        return Placement(part_type.part, matrix, self.subproblem.number)

    def placements(self) -> list[Placement]:
        return [self.placement(body) for body in self.placed.tolist()]

    def adopt(self, placements: Sequence[Placement]) -> None:
        """Replace the layout's contents with these placements, each assigned to a copy of its part."""
        self.remove(self.placed)
        spare: dict[Part, list[int]] = {part_type.part: [] for part_type in self.types}
        for body, part_type in reversed(list(enumerate(self.types))):
            spare[part_type.part].append(body)
        for placement in placements:
            pose = self.job.pose(self.job.types[placement.part], placement.matrix)
            self.put(spare[placement.part].pop(), pose)
        self.enclose()
