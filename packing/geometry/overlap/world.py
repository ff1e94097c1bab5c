"""The arrays that the overlap kernels work on. Lengths are in units of the job's typical part."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packing.arrays import Floats, Ints
from packing.geometry.fields.field import Field
from packing.geometry.fields.shape import Shape
from packing.geometry.fields.sphere_tree import weighted_blocks
from packing.kernels.lanes import WIDTH

Records = NDArray[Any]
Record = Any

FAR = 1e30  # An absent body has bounds from +FAR to -FAR, so that nothing meets it.

SHAPE = np.dtype(
    [
        ("start", np.int64),  # Where the field starts in `Shapes.distances`.
        ("strides", np.int64, 2),
        ("origin", np.float64, 3),
        ("per_length", np.float64),  # Cells per unit of length.
        ("quantum", np.float64),  # The length that a stored distance of 1 represents.
        ("last", np.float32, 3),  # The highest grid coordinates that can be interpolated.
        # This is 1 for a part, and 0 for walls, whose field continues beyond the grid with its border values.
        ("bounded", np.float32),
        ("tops", np.int64),  # The first block of each level of the sphere tree.
        ("groups", np.int64),
        ("leaves", np.int64),
        ("inner", np.int64, 2),  # A range of blocks, as is `hull`.
        ("hull", np.int64, 2),
        ("gyration", np.float64),
        ("radius", np.float64),
    ],
    align=True,
)

BODY = np.dtype(
    [
        ("shape", np.int64),
        ("is_wall", np.int64),  # Whether it is the container's walls or a keep-out zone.
        ("turning", np.float64, 3),  # This holds 1 for each container axis that it may turn about.
        ("wall_gap", np.float64),  # The distance that it keeps from walls.
        ("extra", np.float64),  # How much its clearance exceeds the room's gap.
        ("overlap", np.float64),  # An output: the energy of its contacts.
        ("grains", np.int64, 2),  # Its range in `World.grains`.
        ("grain", np.float64),  # The volume of each grain.
        ("is_counted", np.bool_),  # Whether the layers' resting loads include it.
        ("counted_at", np.float64, 4),  # The last row of its pose when it was counted.
    ],
    align=True,
)

LAYER = np.dtype(
    [
        ("capacity", np.float64),
        # The volume of the resting bodies, and temporarily that of the moving ones.
        ("loads", np.float64, 2),
        ("slope", np.float64),  # The derivative of its energy with respect to its load.
        ("blame", np.float64),  # Its energy per unit of moving load.
    ],
    align=True,
)

PIN = np.dtype(
    [("body", np.int64), ("other", np.int64), ("point", np.float64, 3), ("gap", np.float64)], align=True
)
"""A contact that the sample points miss: a point of one body that must stay `gap` outside another's field."""

WAYS = 4  # The number of slots in each set of the patch cache.
RING_CLOUDS = 3  # The ring buffer for patches holds this many times the points of all bodies.
PATCH = np.dtype(
    [
        ("pair", np.int64),
        ("written", np.int64),  # The value of `World.written` at its first block.
        ("first", np.int64),  # Its range in the ring buffer.
        ("end", np.int64),
        ("reach", np.float64),
        ("map", np.float64, (4, 3)),
    ],
    align=True,
)
"""The points of one body that were within `reach` of another when `map` took them into its field."""

ROOM = np.dtype(
    [
        ("low", np.float64, 3),
        ("high", np.float64, 3),
        ("free", np.float64, 3),  # This holds 1 for each high wall that moves under pressure.
        ("firmness", np.float64, 3),  # The stiffness of each high wall, at most 1.
        ("leeway", np.float64, 3),  # How far beyond the high walls a pose may be proposed.
        ("pressure", np.float64),  # The energy per volume of the room.
        ("gravity", np.float64),  # The energy per height of a moving body.
        ("gap", np.float64),  # The least distance between parts.
        ("most_extra", np.float64),  # The largest `extra` of any body.
        ("stiffening", np.float64),  # A contact's energy e counts as e + stiffening * e².
        ("layers", np.int64),  # The number of layers, or 0 if slices have no limit.
        ("layers_per_length", np.float64),
        ("layer_stiffness", np.float64),
        ("layer_price", np.float64),
        ("layer_peak", np.float64),
    ],
    align=True,
)


class Shapes(NamedTuple):
    """All prepared shapes, read-only and shared by the workers."""

    records: Records  # (s,) SHAPE
    distances: Ints  # All fields, flattened, as int16.
    blocks: Floats  # (b, 4, 16) All sample points and hulls.


class World(NamedTuple):
    """The room, the poses of all bodies, and one worker's cache of their contacts."""

    room: Records  # (1,) ROOM
    bodies: Records  # (n,) BODY
    poses: Floats  # (n, 3, 4)
    boxes: Floats  # (n / 16, 6, 16) The low and high corner of each body.
    pins: Records  # (p,) PIN
    patches: Records  # PATCH records. A pair's set of slots is its number modulo the number of sets.
    patch_blocks: Floats  # (b, 4, 16) A ring buffer, in which new patches overwrite the oldest.
    written: Ints  # (1,) The number of blocks written to the ring buffer or skipped at its end.
    layers: Records = np.zeros(0, LAYER)  # LAYER records, from the floor up.
    grains: Floats = np.zeros((0, 3), np.float32)  # The grains of all shapes.

    @classmethod
    def empty(cls, shapes: Shapes, indices: Sequence[int]) -> "World":
        """Return a world with one absent body for each of these shape indices."""
        count, bodies = len(indices), np.zeros(len(indices), BODY)
        bodies["shape"] = indices
        boxes = np.full((-(-count // WIDTH), 6, WIDTH), FAR, dtype=np.float32)
        boxes[:, 3:] = -FAR
        sets = 16_381 if count < 1500 else 65_521  # Primes spread the pairs evenly over the sets.
        patches = np.zeros(WAYS * min(count**2 // WAYS + 1, sets), dtype=PATCH)
        patches["pair"] = -1
        leaves = (shapes.records["inner"][:, 0] - shapes.records["leaves"])[bodies["shape"]]
        ring = _aligned(RING_CLOUDS * int(leaves.sum() + 32 * leaves.max(initial=1)))
        room, poses, written = np.zeros(1, ROOM), np.zeros((count, 3, 4)), np.zeros(1, dtype=np.int64)
        return cls(room, bodies, poses, boxes, np.zeros(0, PIN), patches, ring, written)


def tabulate(shapes: Sequence[Shape], walls: Field | None = None) -> Shapes:
    """Pack shapes into the kernels' arrays. The walls' field, if any, comes last and has no points."""
    fields = [shape.field for shape in shapes] + ([walls] if walls else [])
    records = np.zeros(len(fields), dtype=SHAPE)
    distances, start = [], 0
    for record, field in zip(records, fields, strict=True):
        size = np.array(field.values.shape)
        record["start"], record["strides"] = start, (size[1] * size[2], size[2])
        record["origin"], record["per_length"], record["last"] = field.origin, 1 / field.cell, size - 1.001
        record["quantum"] = np.abs(field.values).max() / 32000
        distances.append(np.rint(field.values.ravel() / np.float32(record["quantum"])).astype(np.int16))
        start += field.values.size
    blocks, start = [], 0
    for record, shape in zip(records, shapes, strict=False):
        record["bounded"], record["gyration"], record["radius"] = 1, shape.gyration, shape.radius
        tree, inner, hull = shape.tree, weighted_blocks(shape.inner), weighted_blocks(shape.hull)
        ends = start + np.cumsum([0, tree.tops, tree.groups, tree.leaves, len(inner), len(hull)])
        record["tops"], record["groups"], record["leaves"] = ends[:3]
        record["inner"], record["hull"] = ends[3:5], ends[4:]
        blocks += [tree.blocks, inner, hull]
        start = ends[-1]
    return Shapes(records, np.concatenate(distances), np.concatenate(blocks, out=_aligned(start)))


def _aligned(count: int) -> Floats:
    """Allocate (count, 4, 16) blocks in which each row is one cache line. Untouched pages cost no memory."""
    memory = np.zeros((4 * count + 1) * WIDTH, dtype=np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][: 4 * count * WIDTH].reshape(count, 4, WIDTH)
