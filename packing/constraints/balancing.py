"""Balances a container's load by moving parts in ways that their bounding boxes show to be free.

Planes that cut no box divide the container into cells. What is in a cell can slide within it, and if its
boxes are all apart, their positions can be mirrored. Parts with equal boxes can change places. As a last
resort, a part is lifted onto the top of the load. No part is turned.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.geometry.exact.solid import Solid, close_pairs
from packing.model.load import centre_of_mass
from packing.model.placement import Placement
from packing.model.problem import Problem

TRIES = 300  # This many random rearrangements are tried before any part is lifted.
CANDIDATES = 24  # So many of the parts that would help most are considered for each lift.
AIM = 0.999  # The centre of mass is brought within this share of the limit, to be safe from rounding.


class Balancer:
    """The boxes of one container's parts. Fixed and locked parts, and keep-out zones, never move."""

    def __init__(self, problem: Problem, placements: Sequence[Placement]) -> None:
        self.problem, self.placements = problem, list(placements)
        fixed = problem.fixed if placements[0].container == 0 else ()
        weighed = [*placements, *fixed]
        every = [*weighed, *(Placement(zone, np.eye(4)) for zone in problem.keep_out)]
        self.boxes = np.array([placement.bounds for placement in every])
        self.shifts = np.zeros((len(every), 3))
        self.order = np.arange(len(placements))
        self.is_free = np.array([k < len(placements) and not p.locked for k, p in enumerate(every)])
        self.shares = np.zeros(len(every))
        self.shares[: len(weighed)] = [problem.weight_of(placement.part) for placement in weighed]
        self.shares /= self.shares.sum()
        self.centres = np.array([centre_of_mass(placement) for placement in every])
        bounds = np.array([np.zeros(3), self.boxes[: len(weighed), 1].max(axis=0) + problem.wall_clearance])
        self.room = (bounds if problem.container is None else problem.container.bounds).copy()
        self.middle, self.sides = self.room[:, :2].mean(axis=0), np.ptp(self.room[:, :2], axis=0)
        self.room += np.array([[1], [-1]]) * problem.wall_clearance
        if problem.container is None:
            self.room[1, 2] = np.inf
        self.limit = AIM * problem.balance / 100
        self.gap = max(problem.clearances[1], problem.wall_clearance if problem.keep_out else 0.0)
        self.slack = 1e-7 * float(np.ptp(self.boxes, axis=1).max(axis=1).min())

    @property
    def offset(self) -> Floats:
        """Return the (2,) distance from the middle to the centre of mass."""
        return np.asarray(self.shares @ (self.centres + self.shifts)[:, :2] - self.middle)

    def excess(self, offset: Floats) -> Floats:
        """Return by what share of the sides each (..., 2) offset passes the limit, summed over x and y."""
        return np.asarray((np.abs(offset) / self.sides - self.limit).clip(min=0).sum(axis=-1))

    def balance(self) -> bool:
        """Move parts until the load is balanced, and return whether that succeeded."""
        if not self.excess(AIM * self.offset):
            return True
        rng = np.random.default_rng(0)
        pairs = close_pairs(self.boxes + np.array([[1], [-1]]) * (self.slack - self.gap / 2), 0.0)
        is_apart = ~np.isin(np.arange(len(self.boxes)), pairs)
        if self.problem.needs_stacking:  # Only true blocks still stand when they have other neighbours.
            volumes = np.ptp(self.boxes[: len(self.placements)], axis=1).prod(axis=1)
            is_apart[: len(volumes)] &= [
                placement.part.volume for placement in self.placements
            ] > 0.99 * volumes
        for number in range(TRIES if self.is_free.any() else 0):
            if not self.excess(self.offset):
                return True
            if number % 4 == 3:
                self._swap(is_apart & self.is_free, rng)
            else:
                self._rearrange(*self._cell(int(rng.integers(1, 4)) if number else 0, rng), is_apart)
        while self.excess(self.offset) and not self.problem.needs_stacking and self._lift():
            pass
        return not self.excess(self.offset)

    def moved(self) -> list[Placement]:
        """Return the placements where they are now. Parts that changed places did so in build order too."""
        moved = []
        for index in self.order.tolist():
            placement, matrix = self.placements[index], self.placements[index].matrix.copy()
            matrix[:3, 3] += self.shifts[index]
            moved.append(replace(placement, matrix=matrix) if self.shifts[index].any() else placement)
        return moved

    def worst(self, count: int) -> list[int]:
        """Return up to `count` parts that pull the centre of mass furthest out, and that carry no other."""
        offset, boxes = self.offset, self.boxes
        direction = np.sign(offset) * (np.abs(offset) > self.limit * self.sides) / self.sides
        pulls = self.shares * (((self.centres + self.shifts)[:, :2] - self.middle - offset) @ direction)
        worst: list[int] = []
        for index in np.argsort(-pulls, kind="stable").tolist():
            is_above = self._shadowed(boxes[index], -self.slack) & (boxes[:, 0, 2] > boxes[index, 0, 2])
            is_needed = self.problem.needs_stacking and (is_above & (self.shares > 0)).any()
            if self.is_free[index] and not is_needed and len(worst) < count:
                worst.append(index)
        return worst or np.flatnonzero(self.is_free).tolist()

    def _cell(self, depth: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Cut the container at random so many times, and return the boxes in one cell and its (2, 3) room."""
        members, room = np.arange(len(self.boxes)), self.room.copy()
        for axis in rng.integers(2 if self.problem.needs_stacking else 3, size=depth).tolist():
            members = members[np.argsort(self.boxes[members, 0, axis], kind="stable")]
            lows, highs = self.boxes[members, :, axis].T
            reached = np.maximum.accumulate(highs)
            cuts = np.flatnonzero(lows[1:] - reached[:-1] >= self.gap - self.slack) + 1
            first, end = np.sort(rng.choice([0, *cuts, len(members)], 2, replace=False))
            room[0, axis] = max(room[0, axis], reached[first - 1] + self.gap if first else -np.inf)
            room[1, axis] = min(room[1, axis], lows[end] - self.gap if end < len(members) else np.inf)
            members = members[first:end]
        return members, room[:, :2]

    def _rearrange(self, members: Ints, room: Floats, is_apart: Flags) -> None:
        """Slide the boxes of a cell towards balance, as they are or mirrored, whichever helps more."""
        if not self.is_free[members].all():
            return
        share = self.shares[members].sum()
        for flips in ((0, 0), (1, 0), (0, 1), (1, 1)) if is_apart[members].all() else ((0, 0),):
            boxes = self.boxes[members, :, :2]
            low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
            shifts = (low + high - boxes.sum(axis=1)) * flips
            wanted = -(self.offset + self.shares[members] @ shifts) / share
            shifts += wanted.clip(np.minimum(room[0] - low, 0), np.maximum(room[1] - high, 0))
            self._try(members, np.pad(shifts, ((0, 0), (0, 1))))

    def _swap(self, may_move: Flags, rng: np.random.Generator) -> None:
        """Exchange a random part with the one of an equal box that helps most."""
        if len(movable := np.flatnonzero(may_move)) < 2:
            return
        one = rng.choice(movable, p=self.shares[movable] / self.shares[movable].sum())
        sizes, fragile = np.ptp(self.boxes, axis=1), self.placements[one].part.fragile
        alike = movable[np.abs(sizes[movable] - sizes[one]).max(axis=1) <= self.slack]
        alike = alike[[self.placements[k].part.fragile == fragile for k in alike]]
        ways = self.boxes[alike, 0] - self.boxes[one, 0]
        best = self.excess(self.offset + (self.shares[one] - self.shares[alike, None]) * ways[:, :2]).argmin()
        if self._try(pair := np.array([one, alike[best]]), np.array([ways[best], -ways[best]])):
            self.order[np.argsort(self.order)[pair]] = pair[::-1]

    def _lift(self) -> bool:
        """Put a part on top of the load where it helps, preferring one that ends low for what it gains."""
        offset, lifts = self.offset, []
        for index in self.worst(CANDIDATES):
            box = self.boxes[index]
            way = (-offset / self.shares[index]).clip(*(self.room - box)[:, :2])
            for share in (1.0, 0.75, 0.5):
                shift = np.append(share * way, 0.0)
                below = self._shadowed(box + shift, self.gap - self.slack)
                below[index] = False
                shift[2] = (self.boxes[below, 1, 2] + self.gap).max(initial=self.room[0, 2]) - box[0, 2]
                gain = self.excess(offset) - self.excess(offset + self.shares[index] * shift[:2])
                if gain > 0.01 * self.excess(offset) and (top := box[1, 2] + shift[2]) <= self.room[1, 2]:
                    lifts.append(((top - self.room[0, 2]) ** 4 / gain, index, shift))
        lifts.sort(key=lambda lift: lift[:2])
        return any(self._try(np.array([index]), shift[None]) for _, index, shift in lifts)

    def _shadowed(self, box: Floats, gap: float) -> Flags:
        """Return which boxes come nearer than `gap` to this one, as seen from above."""
        apart = np.maximum(self.boxes[:, 0] - box[1], box[0] - self.boxes[:, 1])
        return np.asarray(apart[:, :2].max(axis=1) < gap)

    def _try(self, members: Ints, shifts: Floats) -> bool:
        """Move these parts if that improves the balance and keeps them within the walls."""
        offset, container = self.offset, self.problem.container
        if self.excess(offset + self.shares[members] @ shifts[:, :2]) >= self.excess(offset) * (1 - 1e-6):
            return False
        if container is not None and not container.is_box:
            for index, shift in zip(members.tolist(), self.shifts[members] + shifts, strict=True):
                matrix = self.placements[index].matrix.copy()
                matrix[:3, 3] += shift
                if not container.holds(
                    Solid(self.placements[index].part.mesh, matrix), self.problem.wall_clearance
                ):
                    return False
        self.shifts[members] += shifts
        self.boxes[members] += shifts[:, None]
        return True
