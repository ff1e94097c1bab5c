"""The share of a job that one trial layout holds: some copies in one container."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.model.container import Container
from packing.model.placement import Placement
from packing.search.state.job import Job, PartType


class Obstacle(NamedTuple):
    part_type: PartType | None  # This is None for the container's walls.
    pose: Floats
    is_wall: bool


@dataclass(frozen=True)
class Subproblem:
    """Copies to pack into one container, among placements that stay where they are."""

    types: Sequence[PartType]  # There is one for each copy.
    size: Floats  # The (3,) sides of the room. The height is infinite if the top is open.
    number: int = 0  # The container's number in the layout.
    free: Floats = field(default_factory=lambda: np.zeros(3))  # 1 for each high wall that may move in.
    held: Sequence[Placement] = ()

    def limits(self, job: Job) -> Floats:
        """Return the (3,) sides that the room may not exceed. Without a container, `size` is only a guess."""
        return job.size if job.problem.container is None else self.size

    def container(self, job: Job) -> Container | None:
        """Return the job's container, without its lid if this subproblem is packed under an open top."""
        container = job.problem.container
        is_opened = container is not None and np.isinf(self.size[2]) and not container.is_open
        return container.opened() if container is not None and is_opened else container

    def obstacles(self, job: Job) -> Iterator[Obstacle]:
        if job.walls is not None:
            yield Obstacle(None, np.eye(3, 4), True)
        for zone in job.problem.keep_out:
            yield Obstacle(job.types[zone], job.pose(job.types[zone], np.eye(4)), True)
        for each in (*(job.problem.fixed if self.number == 0 else ()), *self.held):
            yield Obstacle(job.types[each.part], job.pose(job.types[each.part], each.matrix), False)
