"""The space that a pattern may fill, and the walls and obstacles that limit it."""

import math
from collections.abc import Sequence

import numpy as np

from packing.arrays import Floats
from packing.geometry.exact.solid import Solid, close_pairs
from packing.geometry.fields.field import Field
from packing.geometry.fields.sphere_tree import weighted_blocks
from packing.geometry.lattices.count import Block
from packing.geometry.orientations import random_turns
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.search.state.job import Job, PartType
from packing.verification import conflict

OUTLINE_POINTS = 48  # This many points of the hull are tested against curved walls,
INNER_POINTS = 256  # and this many points within the part too, where there are obstacles.
CREDIT = 0.7  # See `Block`.
SOFTNESS = 0.5  # See `Block`.
ROOM_CELLS = 3e5  # The distance field of a container with obstacles has this many cells.


def block_for(job: Job, part_type: PartType, best: Layout) -> Block:
    """Return the block in which to arrange all copies of a part, given the best layout so far."""
    hull, wanted = part_type.shape.hull, job.problem.copies_of(part_type.part)
    directions = random_turns(np.random.default_rng(0), 4 * OUTLINE_POINTS, "free")[:, 0]
    points, votes = np.unique((hull @ directions.T).argmax(axis=0), return_counts=True)
    outermost = hull[points[np.argsort(-votes, kind="stable")[:OUTLINE_POINTS]]]
    # A thin obstacle could pass between the outermost points.
    inner = part_type.shape.inner[: INNER_POINTS if _obstacles(job) else 0]
    outline = weighted_blocks(np.concatenate([outermost, inner]))
    low, size, volume = _room(job, part_type, wanted, best)
    walls = -1 if job.walls is None and not _obstacles(job) else 1
    return Block(
        tuple(low.tolist()),
        tuple(size.tolist()),
        volume,
        wanted,
        0.0,
        CREDIT,
        SOFTNESS,
        walls,
        job.wall_gap,
        outline,
    )


def _room(job: Job, part_type: PartType, wanted: int, best: Layout) -> tuple[Floats, Floats, float]:
    """Return the block's corner, sides and volume limit. No side is far longer than the copies need."""
    sides, length = np.sort(np.ptp(part_type.shape.hull, axis=0)) + job.gap, 2 * part_type.shape.radius
    boxes, low, whole = wanted * sides.prod(), np.full(3, job.wall_gap), job.size - 2 * job.wall_gap
    if job.problem.container is None:
        return low, np.array([1, 1, wanted]) * max(1.5 * math.cbrt(boxes), 1.1 * length), 1.3 * boxes
    size, layer = whole.copy(), 2 * wanted * sides[1:].prod()
    narrow, wide = np.argsort(size[:2], kind="stable")
    size[narrow] = min(size[narrow], math.sqrt(layer) + length)
    size[wide] = min(size[wide], layer / size[narrow] + length)
    if job.walls is not None:  # A curved container may have no corner, so the block is centred.
        low[:2] += (whole[:2] - size[:2]) / 2
    else:
        size[2] = min(size[2], 2 * boxes / size[:2].prod() + length)
    size[2] = min(size[2], 4 * boxes / size[:2].prod() + length) if math.isinf(size[2]) else size[2]
    if best.packed and not best.unplaced and math.isinf(whole[2]):
        size[2] = min(size[2], 1.1 * (best.height - job.origin[2]) / job.unit + 0.02)
    return low, size, math.inf


def room_field(job: Job, block: Block) -> Field | None:
    """Return the distance field of curved walls and obstacles, or None if there are neither.

    The obstacles' distances are offset so that a copy must keep the wall clearance everywhere in the field.
    """
    if not (obstacles := _obstacles(job)):
        return job.wall_field
    start, size = np.subtract(block.low, job.wall_gap), np.add(block.size, 2 * job.wall_gap)
    cell = math.cbrt(size.prod() / ROOM_CELLS)
    shape = np.ceil(size / cell).astype(int) + 2
    nodes = start + np.indices(shape).reshape(3, -1).T * cell
    values = job.wall_field.at(nodes) if job.wall_field else np.full(len(nodes), 1.0)
    for placement, clearance in obstacles:
        part_type, gap = job.types[placement.part], clearance / job.unit
        pose, field = job.pose(part_type, placement.matrix), part_type.shape.field
        low, high = (placement.bounds - job.origin) / job.unit
        near = ((nodes > low - gap - 2 * cell) & (nodes < high + gap + 2 * cell)).all(axis=1)
        points = (nodes[near] - pose[:, 3]) @ pose[:, :3]
        last = field.origin + field.cell * (np.array(field.values.shape) - 1)
        beyond = np.linalg.norm(points - points.clip(field.origin, last), axis=1)
        rounding = 0.4 * cell  # The grid rounds off an obstacle's edges by about this much.
        values[near] = np.minimum(values[near], field.at(points) + beyond - gap - rounding + job.wall_gap)
    return Field(values.reshape(shape).astype(np.float32), start, cell)


def _obstacles(job: Job) -> list[tuple[Placement, float]]:
    """Return the keep-out zones and the fixed parts, each with the distance to keep from it."""
    problem = job.problem
    zones = [(Placement(zone, np.eye(4)), problem.wall_clearance) for zone in problem.keep_out]
    return zones + [(fixed, job.gap * job.unit) for fixed in problem.fixed]


def solid_obstacles(job: Job) -> list[tuple[Solid, float]]:
    return [(Solid(each.part.mesh, each.matrix), clearance) for each, clearance in _obstacles(job)]


def allowed(job: Job, placements: Sequence[Placement]) -> list[int]:
    """Return the indices of the placements that keep clear of the walls, keep-out zones and fixed parts."""
    problem = job.problem
    obstacles = solid_obstacles(job)
    if job.walls is None and not obstacles:
        return list(range(len(placements)))

    def is_clear(solid: Solid) -> bool:
        if problem.container and not problem.container.holds(solid, problem.wall_clearance):
            return False
        near = [
            each for each in obstacles if len(close_pairs(np.array([solid.bounds, each[0].bounds]), each[1]))
        ]
        return not any(conflict(other, solid, clearance, solid.slack) for other, clearance in near)

    return [k for k, each in enumerate(placements) if is_clear(Solid(each.part.mesh, each.matrix))]
