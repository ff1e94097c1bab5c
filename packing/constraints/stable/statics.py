"""Static equilibrium of a pile that grows part by part.

The pile stands if there are contact forces, each within its friction cone, that balance every part's weight.
That is a linear program. Its rows are triangular in build order, since a part presses only on earlier ones,
so it can usually be solved by passing the new load down one part at a time. HiGHS decides when that fails.
"""

import contextlib
import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from packing.arrays import Floats, Ints
from packing.geometry.exact.touch import Contacts
from packing.linear_programs import UndecidedError, minimise

EDGES = 8  # Each friction cone is replaced by an inscribed pyramid with this many edges.
IMBALANCE = 1e-5  # This share of a part's weight and load may stay unbalanced.
THRIFT = 3e-4  # This small penalty on the sum of forces keeps parts from pushing harder than they must.
UPWARD = 0.01  # Some contact under each part must have a normal whose z is at least this.
DOWN = np.array([0.0, 0.0, -1.0])

Blocks = dict[tuple[int, int], Floats]  # The blocks of a matrix, by row and column. Each has six rows.

_ANGLES = 2 * np.pi * np.arange(EDGES) / EDGES
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Footing(NamedTuple):
    """The forces that can hold one part. A wrench is a force and its moment about the pile's origin."""

    weight: float
    centre: Floats  # (3,) the centre of mass
    wrenches: Floats  # (6, m) the wrench of a unit force along each edge of each cone
    local: Floats  # (6, 6) takes a wrench to the centre of mass, with moments over the part's size
    rows: Floats  # (7, m) the local wrenches, and THRIFT
    supports: Ints  # (s,) the earlier parts that it presses on
    shares: Floats  # (s, m) 1 where a force comes from that support

    @property
    def is_carried(self) -> bool:
        """Return whether a contact faces upward. Otherwise upright walls could clamp the part in the air."""
        return bool(self.wrenches[2].reshape(-1, EDGES).mean(axis=1).max(initial=0.0) >= UPWARD)


def footing(contacts: Contacts, centre: Floats, weight: float, size: float, friction: float) -> Footing:
    """Return a part's footing. `contacts.others` numbers the pile's parts, or is negative if immovable."""
    normals = contacts.normals
    level = _cross(normals, np.where(np.abs(normals[:, 2:]) < 0.999, DOWN, (1.0, 0.0, 0.0)))
    level /= np.linalg.norm(level, axis=1, keepdims=True)
    forces = normals[:, None] + friction * _AROUND @ np.stack([level, _cross(normals, level)], axis=1)
    forces /= np.hypot(1, friction)
    wrenches = np.concatenate([forces, _cross(contacts.points[:, None], forces)], axis=2).reshape(-1, 6).T
    local = np.eye(6)
    local[3:] = np.column_stack([_cross(centre, np.eye(3)), np.eye(3)]) / size
    rows = np.vstack([local @ wrenches, np.full(wrenches.shape[1], THRIFT)])
    supports = np.unique(contacts.others[contacts.others >= 0])
    shares = (supports[:, None] == contacts.others.repeat(EDGES)).astype(float)
    return Footing(weight, centre, wrenches, local, rows, supports, shares)


def _cross(a: Floats, b: Floats) -> Floats:
    """Return the cross product. NumPy's own takes several times as long on arrays this small."""
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def weight_of(part: Footing, gravity: Floats) -> Floats:
    return part.weight * np.concatenate([gravity, _cross(part.centre, gravity)])


def holding(part: Footing, load: Floats) -> Floats | None:
    """Return forces with which the supports hold the part against a wrench, or None if there are none."""
    return _balancing(part.rows, -part.local @ load) if part.rows.size else None


def _balancing(rows: Floats, wanted: Floats) -> Floats | None:
    """Return non-negative forces that give the wanted wrenches, or None. The last row holds THRIFT."""
    try:
        forces = nnls(rows, np.append(wanted, 0.0))[0]
    except RuntimeError:  # The solver ran out of iterations.
        return None
    left = rows[:-1] @ forces - wanted
    return forces if left @ left <= IMBALANCE**2 * (wanted @ wanted) else None


@dataclass(frozen=True)
class Statics:
    """A pile that stands: its parts in build order, their forces, and the load that each one carries."""

    gravity: Floats = field(default_factory=DOWN.copy)
    parts: tuple[Footing, ...] = ()
    forces: tuple[Floats, ...] = ()
    loads: Floats = field(default_factory=lambda: np.zeros((0, 6)))  # Each includes its own weight.

    def with_part(self, part: Footing) -> "Statics | None":
        """Return the pile with one more part, or None if it falls. May raise `UndecidedError`."""
        if not part.is_carried:
            return None
        balance = _Balance(
            (*self.parts, part),
            [*self.forces, np.zeros(part.wrenches.shape[1])],
            np.vstack([self.loads, weight_of(part, self.gravity)]),
        )
        if not balance.restore():
            return None
        return Statics(self.gravity, balance.parts, tuple(balance.forces), balance.loads)


class _Balance:
    """Finds new forces for a pile that has just gained a part."""

    SMALL_GROUP = 14  # Up to this many parts, dense least squares is quicker than HiGHS.
    LARGEST_GROUP = 60

    def __init__(self, parts: tuple[Footing, ...], forces: list[Floats], loads: Floats) -> None:
        self.parts, self.forces, self.loads = parts, forces, loads
        self.due = [1 - len(parts)]  # A heap of the parts whose load has changed, latest first (negated).
        self.regrouped: set[int] = set()  # These join the next group, so that groups cannot undo each other.

    def restore(self) -> bool:
        """Balance the last part and then every part that it disturbs. Return whether that succeeded."""
        regroupings = len(self.parts) // 16 + 3  # Any more would cost more than solving the whole pile.
        while self.due:
            index = -heapq.heappop(self.due)
            if (forces := holding(self.parts[index], self.loads[index])) is not None:
                self._apply(index, forces)
            elif not self.parts[index].rows.size:
                return False
            elif (regroupings := regroupings - 1) < 0 or not self._regroup(index):
                return self._solve(range(len(self.parts)), _by_simplex)
        return True

    def _apply(self, index: int, forces: Floats) -> None:
        part = self.parts[index]
        pressed = (part.shares * (forces - self.forces[index])) @ part.wrenches.T
        self.forces[index] = forces
        self.loads[part.supports] -= pressed
        for support in part.supports[pressed.any(axis=1)].tolist():
            if -support not in self.due:
                heapq.heappush(self.due, -support)

    def _regroup(self, index: int) -> bool:
        """Balance this part together with those on it. If that fails, include the next layer, and so on."""
        group = {index, *self.regrouped} if len(self.regrouped) < self.SMALL_GROUP else {index}
        tried = 1
        while True:
            later = (k for k in range(index, len(self.parts)) if k not in group)
            joining = {k for k in later if not group.isdisjoint(self.parts[k].supports.tolist())}
            group |= joining
            self.regrouped = group
            small = len(group) <= self.SMALL_GROUP
            if len(group) == tried or len(group) > max(
                self.SMALL_GROUP, min(self.LARGEST_GROUP, len(self.parts) / 4)
            ):
                return False
            with contextlib.suppress(UndecidedError):  # A larger group, or the whole pile, is tried next.
                if self._solve(sorted(group), _by_least_squares if small else _by_simplex):
                    return True
            tried = len(group)

    def _solve(self, group: Sequence[int], solver: Callable[[Blocks, Floats], Floats | None]) -> bool:
        """Balance these parts together. Each one's forces and rows are in units of its weight."""
        rows = {index: row for row, index in enumerate(group)}
        parts, loads = [self.parts[index] for index in group], self.loads[list(group)]
        blocks: Blocks = {}
        for column, (index, part) in enumerate(zip(group, parts, strict=True)):
            blocks[column, column] = part.rows[:6]
            for support, share in zip(part.supports.tolist(), part.shares, strict=True):
                if (row := rows.get(support)) is not None:
                    wrenches = part.wrenches * share
                    blocks[row, column] = -parts[row].local @ wrenches * (part.weight / parts[row].weight)
                    loads[row] += wrenches @ self.forces[index]
        wanted = np.concatenate([-p.local @ load / p.weight for p, load in zip(parts, loads, strict=True)])
        if (forces := solver(blocks, wanted)) is None:
            return False
        for index, part in zip(group, parts, strict=True):
            mine, forces = np.split(forces, [part.rows.shape[1]])
            self._apply(index, mine * part.weight)
        self.due = sorted(entry for entry in self.due if -entry not in rows)
        return True


def _starts(blocks: Blocks, wanted: Floats) -> Ints:
    """Return the first column of each block, followed by the total number of columns."""
    return np.cumsum([0, *(blocks[k, k].shape[1] for k in range(len(wanted) // 6))])


def _by_least_squares(blocks: Blocks, wanted: Floats) -> Floats | None:
    starts = _starts(blocks, wanted)
    rows = np.zeros((len(wanted) + 1, starts[-1]))
    rows[-1] = THRIFT
    for (row, column), block in blocks.items():
        rows[6 * row : 6 * row + 6, starts[column] : starts[column + 1]] = block
    return _balancing(rows, wanted)


def _by_simplex(blocks: Blocks, wanted: Floats) -> Floats | None:
    starts, entries = _starts(blocks, wanted), []
    for (row, column), block in blocks.items():
        i, j = block.nonzero()
        entries.append((block[i, j], 6 * row + i, starts[column] + j))
    values, *places = map(np.concatenate, zip(*entries, strict=True))
    matrix = sparse.coo_array((values, tuple(places)), shape=(len(wanted), starts[-1]))
    return minimise(1.0, matrix, wanted, wanted)
