"""Turns a layout that is valid in the model into one that is valid on the full meshes.

Close pairs are checked exactly. Each conflict adds pins, which are points of one body that the model must
keep clear of the other, and the layout is relaxed again.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.solid import Solid, close_pairs
from packing.geometry.overlap.feedback import add_distances, mark_near
from packing.geometry.overlap.world import PIN
from packing.search.repair.thinning import correct_capacities, restore_capacities
from packing.search.state.trial_layout import TrialLayout
from packing.stopping import Stop

# Lengths are in units.
THINNINGS = 10  # Slices over their limit get up to this many relaxations before each exact check,
SLIGHT_EXCESS = 0.02  # unless they exceed it by more than this share and hardly improve.
THICK_SKIN = 1.6e-3  # With a clearance or many bodies, rounds are costly and this skin is used.
SKIN = 2e-4  # Otherwise this is added to every gap, since relaxation only approaches zero overlap.
PUSH = 3e-4  # A pair is pushed this far apart the first time that it is in conflict.
GROWTH = 1.5  # That push grows by this factor each further time.
STRIKES = 10  # A pair that is in conflict more often than this loses one of its copies.
ROUNDS = 40  # After this many rounds, every pair that is in conflict loses one.
PRESSURES = (2e-3, 1e-3)  # These act on the free walls before the first exact check.
HOLDING = 1e-3  # This pressure acts in the first rounds. After those, parts move only to get apart.
HOLDING_ROUNDS = 20
COSTLY_HOLDING_ROUNDS = 3  # It acts for only this many rounds with a clearance, or without a free wall.
AROUND = 25  # This many bodies move for each conflict. The others need no further check.
# Distances are measured up to this far beyond the clearance, so that later checks can be skipped.
WATCHED = 2e-3
CROSSINGS = 96  # This many points are collected where two surfaces cross,
PINS = 4  # and this many of them become pins on each of the two parts.

Pair = tuple[int, int]  # A copy and a later body, or the same copy twice for its conflict with the walls.


def certify(trial: TrialLayout, stop: Stop) -> Ints | None:
    """Make the trial layout valid, and return the copies that had to be removed, or None if stopped."""
    before = trial.placed
    is_costly = trial.job.gap or len(before) > trial.settings.large.certifying
    trial.set_skin(THICK_SKIN if is_costly else SKIN)
    try:
        return before[~trial.present[before]] if _Certifier(trial).run(stop) else None
    finally:
        trial.set_skin(trial.contact.skin)
        trial.set_pins(np.zeros(0, PIN))
        restore_capacities(trial)


class _Certifier:
    def __init__(self, trial: TrialLayout) -> None:
        self.trial, self.job = trial, trial.job
        types = [*trial.types, *(obstacle.part_type for obstacle in trial.obstacles)]
        self.types = {body: part_type for body, part_type in enumerate(types) if part_type}
        self.blur = np.array([part_type.shape.blur if part_type else 0.0 for part_type in types])
        self.radii = np.array([part_type.shape.radius if part_type else 0.0 for part_type in types])
        self.clearances = {
            body: self.job.problem.clearance_of(each.part) for body, each in self.types.items()
        }
        self.excesses = [np.inf, np.inf]  # How far the fullest slice was over its limit at each thinning.
        self.strikes: Counter[Pair] = Counter()
        self.travel = np.zeros(len(types))  # A bound on how far any point of each body has moved in total.
        self.cleared = np.full(len(types), -1.0)  # Each body's travel when it last had no conflict.
        self.clear_until: dict[Pair, float] = {}  # The travel at which each pair could use up its spare gap.
        # Each solid, with its body's travel when it was built.
        self.solids: dict[int, tuple[float, Solid]] = {}

    def run(self, stop: Stop) -> bool:
        trial = self.trial
        for pressure in () if stop() else PRESSURES:
            self._relax(trial.placed, pressure, 100)
        number, faults, holding_rounds = 0, list[Pair](), self._holding_rounds()
        may_thin = True
        while not stop():
            if number < holding_rounds:
                self._relax(trial.placed, HOLDING, 70)
            elif number < ROUNDS:
                self._relax(self._around(faults), 0.0, 70)
            may_thin = may_thin and number <= holding_rounds + 1 and self._thin_slices()
            if not (faults := self._faults()):
                return True
            self.strikes.update(faults)
            number += 1
            self._evict([p for p in faults if self.strikes[p] > STRIKES or number > ROUNDS])
        return False

    def _holding_rounds(self) -> int:
        """Return the number of rounds under pressure. Each moves every body, so all pairs are rechecked."""
        trial = self.trial
        if len(trial.placed) > trial.settings.large.certifying:
            return 1
        return HOLDING_ROUNDS if trial.free.any() and not self.job.gap else COSTLY_HOLDING_ROUNDS

    def _thin_slices(self) -> bool:
        """Relax until no slice is over its limit. Return False if that stalls and parts must come out."""
        for _ in range(THINNINGS):
            if not (excess := correct_capacities(self.trial)):
                return True
            if excess > max(SLIGHT_EXCESS, 0.7 * self.excesses[-2]):
                break
            self._relax(self.trial.placed, 0.0, 70)
            self.excesses.append(excess)
        return False

    def _around(self, faults: list[Pair]) -> Ints:
        trial, most = self.trial, AROUND * sum(self.strikes[pair] for pair in faults)
        if 2 * most > len(trial.placed):
            return trial.placed
        bodies = np.unique(faults)
        bodies = np.intersect1d(bodies, trial.placed)
        return np.union1d(bodies, trial.neighbours([trial.poses[body] for body, _ in faults], most))

    def _relax(self, moving: Ints, pressure: float, steps: int) -> None:
        trial, before = self.trial, self.trial.poses.copy()
        with trial.pressed(pressure) if len(moving) == len(trial.placed) else nullcontext():
            trial.relax(moving, steps, max(1e-9, 1e-4 * pressure))
        change = trial.poses - before
        turn = np.linalg.norm(change[:, :, :3], axis=(1, 2)) / np.sqrt(2)
        self.travel += np.linalg.norm(change[:, :, 3], axis=1) + turn * self.radii

    def _evict(self, pairs: list[Pair]) -> None:
        trial = self.trial
        for pair in pairs:
            copies = [body for body in pair if body < len(trial.types)]
            if trial.present[copies].all():
                body = min(copies, key=lambda body: (trial.priorities[body], trial.bulks[body]))
                trial.remove(body)
                pins = trial.world.pins
                trial.set_pins(pins[(pins["body"] != body) & (pins["other"] != body)])

    def _faults(self) -> list[Pair]:
        """Return the pairs that are in conflict, and add pins or wall gaps to the model for each."""
        trial, pins = self.trial, []
        moved = trial.placed[self.travel[trial.placed] > self.cleared[trial.placed]]
        self._shift_inside(moved)
        faults = [(body, body) for body in moved.tolist() if not self._keep_inside(body)]
        for pair in self._near_pairs():
            if found := list(self._pins(pair)):
                faults.append(pair)
                pins += found
        self.cleared = self.travel.copy()
        self.cleared[np.ravel(faults).astype(int)] = -1
        fresh = np.array(pins, dtype=PIN)
        add_distances(self.job.shapes, trial.world, fresh)
        trial.set_pins(np.concatenate([trial.world.pins, fresh], dtype=PIN))
        return faults

    def _solid(self, body: int) -> Solid:
        if self.solids.get(body, (-1.0,))[0] != self.travel[body]:
            part_type = self.types[body]
            self.solids[body] = (
                self.travel[body],
                Solid(part_type.part.mesh, self.job.matrix(part_type, self.trial.poses[body])),
            )
        return self.solids[body][1]

    def _push(self, pair: Pair) -> float:
        return PUSH * GROWTH ** self.strikes[pair]

    def _shift_inside(self, bodies: Ints) -> None:
        """Shift these bodies so that their full meshes lie within the flat walls."""
        trial, job = self.trial, self.job
        bounds = np.array([self._solid(body).bounds for body in bodies.tolist()]).reshape(-1, 2, 3)
        bounds = (bounds - job.origin) / job.unit
        size = trial.subproblem.limits(job)
        shifts = np.maximum(job.wall_gap - bounds[:, 0], np.minimum(0, size - job.wall_gap - bounds[:, 1]))
        bodies, shifts = bodies[outside := shifts.any(axis=1)], shifts[outside]
        trial.put(bodies, trial.poses[bodies] + shifts[:, :, None] * (0, 0, 0, 1))
        self.travel[bodies] += np.linalg.norm(shifts, axis=1) + 1e-12

    def _keep_inside(self, body: int) -> bool:
        """Return whether the copy is inside the container. If it is not, widen its gap from the walls."""
        trial, container = self.trial, self.trial.subproblem.container(self.job)
        if container is None or container.holds(self._solid(body), self.job.problem.wall_clearance):
            return True
        trial.bodies["wall_gap"][body] += self._push((body, body))
        return False

    def _near_pairs(self) -> list[Pair]:
        trial, job = self.trial, self.job
        bodies = np.array(
            [*trial.placed, *(body for body in self.types if body >= len(trial.types))], dtype=int
        )
        reach = max(job.gap, job.wall_gap if job.problem.keep_out else 0.0)
        pairs = bodies[close_pairs(trial.bounds[bodies], reach + trial.contact.skin)]
        moved = (self.travel > self.cleared)[pairs].any(axis=1)
        pairs = np.ascontiguousarray(pairs[moved & (pairs[:, 0] < len(trial.types))])
        near = np.empty(len(pairs), dtype=bool)
        mark_near(job.shapes, trial.world, pairs, reach + self.blur[pairs].max(axis=1), near)
        return [(a, b) for a, b in pairs[near].tolist()]

    def _pins(self, pair: Pair) -> Iterator[tuple[int, int, Floats, float]]:
        """Yield the pins that push a pair apart. There are none if it already keeps its clearance."""
        job, problem = self.job, self.job.problem
        travel = self.travel[pair[0]] + self.travel[pair[1]]
        if travel <= self.clear_until.get(pair, -1.0):
            return
        clearance = max(self.clearances[pair[0]], self.clearances[pair[1]])
        clearance = problem.wall_clearance if self.trial.bodies["is_wall"][pair[1]] else clearance
        a, b, push = self._solid(pair[0]), self._solid(pair[1]), self._push(pair)
        points = a.crossings(b, CROSSINGS)
        if len(points):
            points = points[np.linspace(0, len(points) - 1, min(len(points), PINS)).astype(int)]
            sides, push = (points, points), push + clearance / job.unit
        else:
            reach = clearance + WATCHED * job.unit
            gap, nearest = a.nearest(b, reach) if clearance > 0 else (0.0, None)
            if nearest is None or gap >= clearance:
                self.clear_until[pair] = travel + (gap - clearance) / job.unit
                return
            sides, push = (nearest[:1], nearest[1:]), push + (clearance - gap) / job.unit
        for (body, other), side in zip((pair, pair[::-1]), sides, strict=True):
            pose = self.trial.poses[body]
            for point in ((side - job.origin) / job.unit - pose[:, 3]) @ pose[:, :3]:
                yield body, other, point, push
