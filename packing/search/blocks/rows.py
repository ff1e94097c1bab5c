"""Rows of copies that reach into each other's boxes, such as tapered boards head to tail or stacked trays."""

import itertools
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import ConvexHull

from packing.arrays import Floats
from packing.geometry.exact.forest import CONTACT, Bodies, Forest, centred_pose, joined
from packing.geometry.exact.solid import Solid
from packing.geometry.exact.sweep import sweep
from packing.geometry.orientations import RIGHT_ANGLES, allows
from packing.model.mesh import Mesh
from packing.model.part import Part, Rotation
from packing.model.problem import Problem
from packing.search.blocks.units import LOOSE, Unit, square_poses

SAVING = 0.8  # A row is kept if it takes at most this share of the room that its copies' boxes would.
LEAST_FILL = 0.6  # A long row must fill this share of its box. Looser ones are left to the general search.
MOST_FRAMES = 3  # Rows are tried in this many of a shape's tightest boxes.
DETAILED = 500  # Shapes with more faces take long to try, so they are skipped in jobs of more than
FEW_PARTS = 8  # this many parts.
HALF_TURNS = np.array([np.diag(signs) for signs in ((1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1))], float)


class Row(NamedTuple):
    """Copies in two alternating poses, each in a box of the same size, shifted along one axis."""

    poses: Floats  # (2, 4, 4)
    size: Floats  # (3,)
    axis: int
    pitches: Floats  # (2,) The shift from the first pose to the second, and from that to the next.
    is_convex: bool  # Convex copies can be lifted out of a row that runs in any direction.

    @property
    def room(self) -> float:
        """The volume that one more copy adds to a long row."""
        return float(self.size.prod() * self.pitches.mean() / self.size[self.axis])

    def shifts(self, count: int) -> Floats:
        return np.cumsum([0.0, *np.resize(self.pitches, count - 1)])


_ROWS: WeakKeyDictionary[Mesh, dict[tuple[Rotation, float], list[Row]]] = WeakKeyDictionary()


def rows_of(problem: Problem, part: Part) -> list[Row]:
    """Return the tightest rows of a part's copies that save room and nearly fill their boxes."""
    mesh, rotation, clearance = part.mesh, problem.rotation_of(part), problem.clearance_of(part)
    if part.count == 1 or (len(mesh.faces) > DETAILED and len(problem.parts) > FEW_PARTS):
        return []
    known = _ROWS.setdefault(mesh, {})
    if (rotation, clearance) not in known:
        rows = sorted(_rows(mesh, rotation, clearance), key=lambda row: (row.room, row.pitches[0]))
        known[rotation, clearance] = [row for row in rows[:3] if row.room <= LOOSE * rows[0].room]
    return known[rotation, clearance]


def _rows(mesh: Mesh, rotation: Rotation, clearance: float) -> Iterator[Row]:
    matrices, sizes = square_poses(mesh, rotation)
    volumes = sizes.prod(axis=1)
    if mesh.volume > SAVING * volumes.min():
        return
    frames: list[int] = []
    for k in np.flatnonzero(volumes <= LOOSE * volumes.min()).tolist():
        if all(
            np.abs(matrices[k, :3, :3] @ matrices[j, :3, :3].T).max(axis=1).min() < 0.99999 for j in frames
        ):
            frames.append(k)
    for k, axis, turn in itertools.product(frames[:MOST_FRAMES], range(3), HALF_TURNS):
        first, size = matrices[k], sizes[k]
        second = _turned(first, size, turn)
        if not allows(rotation, second[:3, :3]):
            continue
        # A longer mean pitch than this would save too little, or leave too much of the row empty.
        longest = size[axis] * min(SAVING * volumes.min(), mesh.volume / LEAST_FILL) / volumes[k]
        orders = ((first, second), (second, first))
        if all(_pitch(mesh, a, b, axis, size[axis], longest) > longest * (1 + 1e-9) for a, b in orders):
            continue
        there, back = (_pitch(mesh, a, b, axis, size[axis]) for a, b in orders)
        if there + back > 2 * longest:
            continue
        pairs = ((first, second, there), (second, first, back))
        there, back = (_cleared(mesh, a, b, axis, pitch, size[axis], clearance) for a, b, pitch in pairs)
        for pose in (first, second):  # Each copy must also clear the next but one.
            skip = _pitch(mesh, pose, pose, axis, size[axis])
            back = max(back, _cleared(mesh, pose, pose, axis, skip, size[axis], clearance) - there)
        if there + back <= 2 * SAVING * (size[axis] + clearance):
            poses, pitches = np.array([first, second]), np.array([there, back])
            order = np.argsort(pitches, kind="stable")
            yield Row(
                poses[order],
                size,
                axis,
                pitches[order],
                mesh.volume > 0.999999 * ConvexHull(mesh.hull).volume,
            )


def _turned(matrix: Floats, size: Floats, turn: Floats) -> Floats:
    """Return (..., 4, 4) matrices turned by a right angle, so that their box starts at the origin again."""
    motion = np.eye(4)
    motion[:3, :3], motion[:3, 3] = turn, -turn.clip(max=0) @ size
    return motion @ matrix


def _shifted(matrix: Floats, axis: int, shift: float) -> Floats:
    moved = matrix.copy()
    moved[axis, 3] += shift
    return moved


@lru_cache(maxsize=1)
def _forest(mesh: Mesh) -> Forest:
    return joined([mesh])


def _pitch(mesh: Mesh, first: Floats, second: Floats, axis: int, length: float, goal: float = 0.0) -> float:
    """Return the shift at which the second pose, sliding in along an axis, touches the first.

    With a `goal`, return that if the pose gets so far, and any larger shift if not, which is far quicker.
    """
    start = 2 * length  # A sweep ignores faces that already touch.
    poses = np.array([centred_pose(mesh, matrix) for matrix in (_shifted(second, axis, start), first)])

    def shift(slack: float) -> float:
        bodies = Bodies(np.zeros(2, np.int64), poses, np.full(2, slack * mesh.diagonal))
        mover, other, way = bodies.taken([0]), bodies.taken([1]), -np.eye(3)[[axis]]
        return start - float(sweep(_forest(mesh), mover, other, way, start - goal, nearest=not goal)[0][0])

    # A sweep ends with an overlap as deep as its slack, so two sweeps are extrapolated to a slack of zero.
    return shift(CONTACT / 10) if goal else 2 * shift(CONTACT / 10) - shift(CONTACT / 5)


def _cleared(
    mesh: Mesh, first: Floats, second: Floats, axis: int, touching: float, length: float, clearance: float
) -> float:
    """Return the shift beyond `touching` at which two poses keep the clearance, by bisection."""
    if not clearance:
        return touching
    solid, low, high = Solid(mesh, first), touching, length + clearance
    for _ in range(12):
        middle = (low + high) / 2
        is_close = solid.nearest(Solid(mesh, _shifted(second, axis, middle)), clearance)[1] is not None
        low, high = (middle, high) if is_close else (low, middle)
    return high


def row_units(
    index: int, row: Row, rotation: Rotation, copies: int, room: Floats, upright: bool
) -> list[Unit]:
    """Return units of the row in each allowed direction: a pair, and the longest rows that fit into `room`.

    With `upright`, only rows that run upward are made, since those can be lifted out copy by copy.
    """
    units = {}
    for turn in RIGHT_ANGLES:
        axis = int(np.abs(turn[:, row.axis]).argmax())
        if (upright and axis != 2) or not all(allows(rotation, turn @ pose[:3, :3]) for pose in row.poses):
            continue
        shifts = row.shifts(copies)
        longest = int((shifts + row.size[row.axis] <= room[axis] * (1 + 1e-7)).sum())
        for count in sorted({2, 3, 4, longest // 4, longest // 2, -(-longest // 2), longest}):
            if not 2 <= count <= longest:
                continue
            size = row.size + np.eye(3)[row.axis] * shifts[count - 1]
            if (key := tuple(np.abs(turn) @ size)) not in units:
                matrices = row.poses[np.arange(count) % 2]
                matrices[:, row.axis, 3] += shifts[:count]
                units[key] = Unit(np.array(key), (index,) * count, _turned(matrices, size, turn))
    return list(units.values())
