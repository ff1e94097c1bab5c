"""The limits that constraints set on horizontal slices, prepared for the search."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from packing.arrays import Floats
from packing.geometry.exact.slices import Profile, Shadows
from packing.geometry.fields.grains import grains_of
from packing.geometry.overlap.world import LAYER, World

if TYPE_CHECKING:
    from packing.search.state.job import Job, PartType

MOST_LAYERS = 100_000  # Parts above these are left to certification.
GRAINS = 1000  # A part of typical volume has this many grains, and others from a tenth to three times that.
WIDE = 0.25  # A part is wide if a slice of it can take this share of the limit.
PEAK = 1.4  # The occupancy grid takes a part's fullest layer to be this many times as full as its mean one.


class Layering:
    """The grains that stand for each shape's volume, and the volume that each thin layer can take."""

    def __init__(self, job: "Job", middles: Floats, areas: Floats) -> None:
        """Take the height of each layer's middle, and the solid area that is allowed there, in units."""
        self.middles, self.areas, self.settings = middles, areas, job.settings.layers
        self.thickness = self.settings.thickness
        assert job.problem.container is not None
        lowest = job.problem.container.closed_at(job.origin[2] + job.unit)
        # This is about the solid share that a slice may have.
        self.share = float(areas.max() * job.unit**2 * np.ptp(lowest.bounds[:, 2]) / lowest.volume)
        self.capacities: Floats = areas * self.thickness * (1 - self.settings.margin)
        shapes = {part_type.index: part_type.shape for part_type in job.types.values()}
        volumes = np.array([shape.volume for shape in shapes.values()])
        counts = GRAINS * np.clip(volumes / np.average(volumes, weights=volumes), 0.1, 3.0)
        clouds = list(map(grains_of, shapes.values(), counts.astype(int).tolist()))
        ends = np.cumsum([0, *map(len, clouds)]).tolist()
        self.grains = np.concatenate(clouds).astype(np.float32)
        self.spans = dict(zip(shapes, pairwise(ends), strict=True))
        part_types = {part_type.index: part_type for part_type in job.types.values()}.values()
        self.grain_volumes = {
            each.index: self._grain_volume(job, each, cloud)
            for each, cloud in zip(part_types, clouds, strict=True)
        }

    def _grain_volume(self, job: "Job", part_type: "PartType", grains: Floats) -> float:
        """Return the volume that each grain of a shape counts as.

        Layers blur a thin plate that lies level. To keep a wide one clear, its grains count for more:
        enough that its fullest layer is as full as its fullest slice.
        """
        shape, volumes = part_type.shape, []
        sides = np.ptp(shape.hull, axis=0)
        for axis in np.flatnonzero(sides.prod() / sides > WIDE * self.areas.max()):
            matrix = np.eye(4)
            matrix[2, :3] = shape.frame[axis]
            solid = Shadows.of(part_type.part.mesh, matrix)
            area = Profile([solid], solid.heights.min(), solid.heights.max()).bounds.max() / job.unit**2
            levels = (grains[:, axis] - grains[:, axis].min()) / self.thickness
            fullest = min(_fullest_layer(levels + shift) for shift in (0.0, 0.25, 0.5, 0.75))
            volumes += [area * self.thickness / fullest] * bool(area > WIDE * self.areas.max())
        plain = shape.volume / len(grains)
        return float(np.clip(max(volumes, default=plain), plain, 1.5 * plain))

    @classmethod
    def of(cls, job: "Job") -> "Layering | None":
        """Return the layers of a job, or None if no constraint limits its slices."""
        problem, thickness = job.problem, job.settings.layers.thickness
        if all(each.allowed_areas(problem, job.origin[2:]) is None for each in problem.constraints):
            return None
        middles = (np.arange(_count(job)) - 0.5).clip(min=0.5) * thickness
        heights = job.origin[2] + job.unit * np.minimum(middles, job.size[2] - thickness / 2)
        limits = [constraint.allowed_areas(problem, heights) for constraint in problem.constraints]
        return cls(job, middles, np.min([each for each in limits if each is not None], axis=0) / job.unit**2)

    def laid_in(self, world: World, types: list["PartType | None"]) -> World:
        """Return the world with these layers. `types` has each body's part type, or None for a wall."""
        room, layers = world.room[0], np.zeros(len(self.capacities), dtype=LAYER)
        layers["capacity"] = self.capacities
        room["layers"], room["layers_per_length"] = len(layers), 1 / self.thickness
        room["layer_stiffness"] = self.settings.stiffness / self.capacities.max()
        room["layer_price"], room["layer_peak"] = self.settings.price, PEAK
        for body, part_type in zip(world.bodies, types, strict=True):
            if part_type:
                body["grains"], body["grain"] = (
                    self.spans[part_type.index],
                    self.grain_volumes[part_type.index],
                )
        return world._replace(layers=layers, grains=self.grains)


def _fullest_layer(levels: Floats) -> float:
    """Return the most grains in one layer, if each is shared between the two layers nearest to its level."""
    lower, upper = levels.astype(int), levels % 1
    return float(np.bincount(np.append(lower, lower + 1), np.append(1 - upper, upper)).max())


def _count(job: "Job") -> int:
    """Return enough layers for all copies on top of each other, or for a pile well above the lid."""
    problem = job.problem
    tops = [p.bounds[1, 2] for p in problem.fixed] + [zone.mesh.bounds[1, 2] for zone in problem.keep_out]
    tower = sum(
        problem.copies_of(part) * (2 * job.types[part].shape.radius + job.gap + job.wall_gap)
        for part in problem.parts
    )
    height = min(3 * job.size[2], max([0.0, *tops]) / job.unit + tower + 1)
    return min(math.ceil(height / job.settings.layers.thickness) + 3, MOST_LAYERS)
