"""Takes the parts of one container out, by straight moves.

Taking a part out never blocks another, so any free part may go next. The search tries few directions while it
makes progress, and more only when it is stuck. A direction is tried again once its blocker has gone.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from packing.arrays import Floats, Ints
from packing.constraints.removable.footprints import Footprints
from packing.geometry.exact.forest import Bodies, forest_of
from packing.geometry.exact.solid import close_pairs
from packing.geometry.exact.sweep import sweep
from packing.model.placement import Placement
from packing.stopping import Stop, until

BEYOND = 0.01  # A part's last move ends this share of its diagonal outside the layout's bounds.
DIRECTIONS = 120  # A part that is blocked along the axes tries this many directions all around,
NEIGHBOURS = 6  # and the axes of this many neighbours.
LIKELY_BLOCKERS = 40  # This many of the nearest parts are tested first, before all those along the path.
SIDESTEPPERS = 6  # This many stuck parts try two moves, before one is given up.
SIDESTEPS = 4  # Each of them tries this many first moves,
LEAST_SIDESTEP = 0.01  # of at least this share of its diagonal.
AXES = np.array([(0, 0, 1), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, -1)], dtype=float)
UNTRIED = -1  # As a blocker, this indexes the last entry of `present`, which is never set.


def _all_around(count: int) -> Floats:
    """Return directions on a Fibonacci spiral, from the top down."""
    z, angle = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * math.pi * (3 - math.sqrt(5))
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])


class Removal:
    """The state of taking one container apart. Its bodies are the placements, and then the fixed parts."""

    def __init__(self, fixed: Sequence[Placement], placements: Sequence[Placement]) -> None:
        self.around = _all_around(DIRECTIONS)
        self.every, self.count = [*placements, *fixed], len(placements)
        self.forest, self.bodies = forest_of(
            [p.part.mesh for p in self.every], [p.matrix for p in self.every]
        )
        self.bounds = np.array([placement.bounds for placement in self.every])
        self.whole = np.array([self.bounds[:, 0].min(axis=0), self.bounds[:, 1].max(axis=0)])
        self.top_down = np.argsort(-(self.bounds[:, :, 2].sum(axis=1) + self.bounds[:, 0, 2])[: self.count])
        self.present = np.append(np.ones(len(self.every), dtype=bool), False)
        self.moves: dict[int, tuple[tuple[float, float, float], ...]] = {}  # These are in removal order.
        # For each level of effort and each body, this has the body that blocks each direction.
        self._blockers: list[dict[int, Ints]] = [{}, {}, {}]
        self._footprints, self._centres = Footprints(self.bounds), KDTree(self.bodies.poses[:, :, 3])
        self._ranks = np.argsort(self.top_down).tolist()
        self._due = [list(range(self.count)) for _ in self._blockers]  # A heap of ranks for each effort.
        # For each blocker, this has the efforts and bodies to try again once it has gone.
        self._waiting: defaultdict[int, set[tuple[int, int]]] = defaultdict(set)
        self._separable: set[tuple[int, int]] = set()

    @property
    def remaining(self) -> list[int]:
        return list(self.top_down[self.present[self.top_down]].tolist())

    def peel(self, stop: Stop) -> bool:
        """Take out every part that can be removed, the easiest first, and return whether none remains."""
        while not stop():
            effort = next((effort for effort, due in enumerate(self._due) if due), None)
            if effort is None:
                if not any(map(self._sidestep, until(stop, self._least_held()))):
                    break
            elif self.present[body := int(self.top_down[heapq.heappop(self._due[effort])])]:
                self._pull(body, effort)
        return not self.remaining

    def discard(self, body: int) -> None:
        """Take a body away, so that the bodies that it blocked are tried again."""
        self.present[body] = False
        for effort, other in self._waiting.pop(body, ()):
            heapq.heappush(self._due[effort], self._ranks[other])

    def culprits(self, stop: Stop) -> list[int]:
        """Return one part of each interlocked pair, or else of an interlocked group, once `peel` fails."""
        bodies, found = np.flatnonzero(self.present), []
        for a, b in until(stop, bodies[close_pairs(self.bounds[bodies], 0.0, stop)].tolist()):
            if a < self.count and a not in found and b not in found and not self._come_apart(a, b):
                found.append(self._cheapest([a, b]))
        if found:
            return found
        body = self._least_held()[0]
        return [self._cheapest([body, int(np.bincount(self._blockers[-1][body]).argmax())])]

    def _cheapest(self, bodies: list[int]) -> int:
        movable = {body: self.every[body] for body in bodies if body < self.count}
        costs = {body: (p.locked, p.part.priority, p.part.mesh.diagonal) for body, p in movable.items()}
        return min(costs, key=costs.__getitem__)

    def _least_held(self) -> list[int]:
        """Return the stuck parts that are blocked by the fewest others."""
        held = sorted(self.remaining, key=lambda body: len(np.unique(self._blockers[-1][body])))
        return held[:SIDESTEPPERS]

    def _come_apart(self, a: int, b: int) -> bool:
        if (a, b) not in self._separable:
            mover, other = self.bodies.taken([a]), self.bodies.taken([b])
            away = mover.poses[0, :, 3] - other.poses[0, :, 3]
            directions = np.concatenate([self._own_axes([a, b]), AXES, self.around])
            for some in np.array_split(directions[np.argsort(-directions @ away)], [2, 20]):
                if sweep(self.forest, mover, other, some, math.inf)[1].min() < 0:
                    self._separable.add((a, b))
                    break
        return (a, b) in self._separable

    def _own_axes(self, bodies: Sequence[int] | Ints) -> Floats:
        """Return the axes that these parts were drawn on, along which holes and slots mostly run."""
        return np.asarray(AXES @ self.bodies.poses[bodies, :, :3].transpose(0, 2, 1)).reshape(-1, 3)

    def _nearest(self, body: int, count: int) -> Ints:
        """Return up to `count` other bodies, the nearest first."""
        centre, count = self.bodies.poses[body, :, 3], min(count + 1, len(self.every))
        nearest = np.atleast_1d(self._centres.query(centre, count)[1])
        return np.asarray(nearest[nearest != body])

    def _directions(self, body: int, effort: int) -> Floats:
        if effort < 2:
            return np.concatenate([AXES[1:], self._own_axes([body])]) if effort else AXES[:1]
        return np.concatenate([self._own_axes(self._nearest(body, NEIGHBOURS)), self.around])

    def _pull(self, body: int, effort: int) -> None:
        """Try one move, in each direction whose blocker has gone since it was last tried."""
        blockers = self._blockers[effort].get(body)
        if blockers is not None and self.present[blockers].all():
            return
        directions, mover = self._directions(body, effort), self.bodies.taken([body])
        if blockers is None:
            blockers = self._blockers[effort][body] = np.full(len(directions), UNTRIED)
        near = self._nearest(body, LIKELY_BLOCKERS) if effort else np.zeros(0, dtype=int)
        near = near[self.present[near]]
        for index in np.flatnonzero(~self.present[blockers]).tolist():
            direction = directions[index]
            if (blocker := self._blocker(mover, near, direction)) is None:
                blocker = self._blocker(mover, self._along(body, direction), direction)
            if blocker is None:
                self._take_out(body, direction)
                return
            blockers[index] = blocker
            self._waiting[blocker].add((effort, body))

    def _blocker(self, mover: Bodies, others: Ints, direction: Floats) -> int | None:
        if not len(others):
            return None
        found = sweep(self.forest, mover, self.bodies.taken(others), direction[None], math.inf)[1][0]
        return None if found < 0 else int(others[found])

    def _along(self, body: int, direction: Floats) -> Ints:
        """Return the bodies that meet the box around this body's whole way out."""
        move = self._way_out(body, direction, np.zeros(3))
        others = self._footprints.meeting(*(self.bounds[body] + [move.clip(max=0), move.clip(min=0)]))
        return np.asarray(others[self.present[others] & (others != body)])

    def _sidestep(self, body: int) -> bool:
        """Try two moves: the first goes most of the way to an obstacle, and unhooks the part."""
        nearest = self._nearest(body, len(self.every))
        mover, others = self.bodies.taken([body]), self.bodies.taken(nearest[self.present[nearest]])
        diagonal = self.every[body].part.mesh.diagonal
        directions = np.concatenate([self._own_axes([body]), AXES, self.around[::3]])
        room = sweep(self.forest, mover, others, directions, diagonal, nearest=True)[0]
        for _ in range(SIDESTEPS):
            first = room.argmax()
            if room[first] < LEAST_SIDESTEP * diagonal:
                break
            for step in np.outer((0.95, 0.5), room[first] * directions[first]):
                found = sweep(self.forest, shifted(mover, step), others, directions, math.inf)[1]
                if found.min() < 0:
                    self._take_out(body, directions[found.argmin()], step)
                    return True
            room[directions @ directions[first] > 0.8] = 0
        return False

    def _way_out(self, body: int, direction: Floats, shift: Floats) -> Floats:
        """Return the move that ends just outside the bounds of the whole layout."""
        low, high = self.bounds[body] + shift
        ways = np.where(direction > 0, self.whole[1] - low, high - self.whole[0]).clip(min=0)
        ways += BEYOND * self.every[body].part.mesh.diagonal
        return np.asarray(direction * (ways / np.maximum(np.abs(direction), 1e-12)).min())

    def _take_out(self, body: int, direction: Floats, *before: Floats) -> None:
        moves = np.array([*before, self._way_out(body, direction, sum(before, np.zeros(3)))]) + 0.0
        self.moves[body] = tuple(map(tuple, moves.tolist()))
        self.discard(body)


def shifted(bodies: Bodies, step: Floats) -> Bodies:
    return bodies._replace(poses=bodies.poses + np.outer(step, (0, 0, 0, 1)))
