"""Finds a pose for one absent body: PSS on the occupancy grid, then gradient steps on the best few."""

import math
from functools import partial

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.geometry.grids.occupancy import Grid
from packing.geometry.grids.scan import Race, Runs, scan
from packing.geometry.grids.starts import Boxes, draw_anchors, draw_bases, lay_boxes, mark_same
from packing.kernels.lanes import RUN
from packing.search.placement.domain import find_domain
from packing.search.placement.occupancy import OccupancyGrid
from packing.search.placement.proposals import PoseProposals
from packing.search.placement.sampler import Sampler
from packing.search.placement.window import Focus
from packing.search.state.trial_layout import TrialLayout
from packing.settings.placement import Phase, Phases

PRUNING_MARGIN = 15.0  # This sets how soon a poor pose is given up. See `Race`.
RISE = 12  # Refining scans this many cells up and down.
SQUARE_TURN = 0.4  # A run that starts square to the walls refines with this share of the turn.
POLISH_STEPS = 25
POLISH_PATIENCE = 3.0  # See `Limits`.
LIFT = 1e-3  # When dropping, each point costs this much more on the grid for each cell of height.
GRAVITY = 1e-4  # When dropping, each unit of height costs this much energy.
HEADROOM = 1.0  # A new grid reaches this many units higher than a drop needs.
MOST_TESTED = 8  # At most this many times as many poses as are wanted are tested against the constraints.
SAME_PLACE = 0.2  # A pose within this many radii of gyration may be the one to avoid,
SAME_POSE = 0.004  # unless it sticks out of that one by this mean distance, in units.

_CENTRE = np.zeros(3)


class Placer:
    def __init__(self, trial: TrialLayout, sampler: Sampler) -> None:
        self.trial, self.sampler, self.rng = trial, sampler, sampler.rng
        self.settings = trial.settings.placing
        self.focus = Focus(trial, self.rng)
        self._occupancies: dict[int, OccupancyGrid] = {}
        self._is_steered = any(constraint.steers for constraint in trial.job.problem.constraints)
        self.domain_share = 1.0  # The domain's share of the region at the last placement.

    def drop(self, body: int, window: Floats) -> float:
        """Put the body as low as it fits in the (2, 3) window, and return the energy of its contacts."""
        trial, shape = self.trial, self.trial.types[body].shape
        above = max(trial.pile_top, window[0, 2]) + shape.radius + trial.job.gap + trial.job.wall_gap
        region = np.minimum(window, (np.inf, np.inf, above))
        domain = find_domain(trial, body, region, self.rng)
        phases = (
            self.settings.hasty
            if len(trial.types) > trial.settings.large.dropping
            else self.settings.dropping
        )
        rising = domain.anchors[np.argsort(domain.anchors[:, 2])]
        anchors = rising[(self.rng.random(phases.explore.runs) ** 1.5 * len(rising)).astype(int)]
        anchors[:2, 2] = region[1, 2]  # There is always room above the pile if the top is open.
        self.domain_share = domain.share * (1 - region[0, 2] / above)
        seen = np.minimum(window, (np.inf, np.inf, above + 2 * shape.radius))
        grid = self._occupancy(body).depths(seen, HEADROOM)
        poses, _ = self._propose(body, grid, anchors, phases, LIFT * len(shape.inner), None)
        with trial.weighted(GRAVITY):
            return self._polish(body, poses, np.zeros(len(poses)), phases.polished, math.inf, None)

    def insert(self, body: int, avoid: Floats | None = None) -> float:
        """Put the body in the current window where it overlaps least and fits snugly, but not at `avoid`.

        Return the energy of its contacts.
        """
        return self._insert(body, self.settings.inserting, avoid, math.inf)

    def wedge(self, body: int, avoid: Floats | None, most: float) -> float:
        """Insert the body with a shorter search, for a layout that will be relaxed afterwards.

        Poses are not polished further if their energy would stay above `most`.
        """
        return self._insert(body, self.settings.wedging, avoid, most)

    def _insert(self, body: int, phases: Phases, avoid: Floats | None, most: float) -> float:
        trial, window = self.trial, self.focus.window(body)
        domain = find_domain(trial, body, window, self.rng)
        anchors = np.empty((phases.explore.runs, 3))
        draw_anchors(domain.anchors, domain.room, self.rng.random(len(anchors)), anchors)
        self.domain_share = domain.share
        poses, costs = self._propose(body, self._occupancy(body).prices(window), anchors, phases, 0.0, avoid)
        handicaps = self.settings.snugness * np.log1p(costs / len(trial.types[body].shape.inner))
        if avoid is not None:
            handicaps += self._coincide(body, poses, avoid)
        return self._polish(body, poses, handicaps, phases.polished, most, avoid)

    def _occupancy(self, body: int) -> OccupancyGrid:
        """Return the grid for this body. Bodies share one if their clearances differ by less than a cell."""
        trial, extra = self.trial, float(self.trial.bodies["extra"][body])
        key = round(extra / trial.settings.grid.cell)
        if key not in self._occupancies:
            self._occupancies[key] = OccupancyGrid(trial, extra)
        return self._occupancies[key]

    def _propose(
        self, body: int, grid: Grid, anchors: Floats, phases: Phases, lift: float, avoid: Floats | None
    ) -> tuple[Floats, Floats]:
        """Explore around the anchors, refine the best poses, and return those with their costs."""
        part_type, settings, count = self.trial.types[body], self.settings, len(anchors)
        square = self.rng.random(count) < (settings.square_share if part_type.turning[2] else 1)
        bases = np.empty((count, 3, 3))
        draw_bases(part_type.squares, part_type.turning, square, self.rng.random((count, 4)), bases)
        self.trial.count_layers()
        explore, refine = phases.explore, phases.refine
        boxes = self._boxes(body, explore, anchors, 1.0 - square, RUN / 2 * grid.cell, least_size=0.2)
        race = Race.of(refine.runs, PRUNING_MARGIN)
        runs = Runs.starting(bases, boxes.heights, part_type.shape.anchor, lift, race)
        self._run(body, grid, runs, boxes, explore)
        best = self._best_allowed(body, runs, refine.runs, avoid)
        poses = runs.poses[best]
        if not refine.generations:
            return poses, runs.costs[best]
        turning = np.where(square[best], SQUARE_TURN, 1.0)
        boxes = self._boxes(body, refine, poses[:, :, 3].copy(), turning, RISE * grid.cell)
        race = Race.of(phases.polished, PRUNING_MARGIN)
        runs = Runs.starting(poses[:, :, :3].copy(), boxes.heights, _CENTRE, lift, race)
        self._run(body, grid, runs, boxes, refine, warm=True)
        return runs.poses, runs.costs

    def _best_allowed(self, body: int, runs: Runs, count: int, avoid: Floats | None) -> Ints:
        """Return the cheapest runs, those with allowed poses first. Few are tested, as the test is slow."""
        rising = np.argsort(runs.costs, kind="stable")[: MOST_TESTED * count]
        is_shunned = np.ones(len(rising), dtype=bool)
        for first in range(0, len(rising), count):
            is_shunned[first : first + count] = self._shunned(body, runs.poses[rising[first:][:count]], avoid)
            if np.count_nonzero(~is_shunned) > count // 2:
                break
        return rising[np.argsort(is_shunned, kind="stable")[:count]]

    def _boxes(
        self, body: int, phase: Phase, centres: Floats, turning: Floats, rise: float, least_size: float = 0.0
    ) -> Boxes:
        part_type, boxes = self.trial.types[body], Boxes.for_runs(len(centres))
        x, y, z = (phase.turn * allowed for allowed in part_type.turning.tolist())
        lay_boxes(
            centres, turning, phase.shift * max(part_type.shape.gyration, least_size), (x, y, z), rise, boxes
        )
        return boxes

    def _run(self, body: int, grid: Grid, runs: Runs, boxes: Boxes, phase: Phase, warm: bool = False) -> None:
        evaluate = partial(scan, self.trial.job.shapes, self.trial.world, grid, body, runs)
        self.sampler.run(phase, evaluate, boxes.middle, boxes.half, from_middle=warm)

    def _shunned(self, body: int, poses: Floats, avoid: Floats | None) -> Flags:
        """Return a flag for each pose that a constraint forbids or that coincides with `avoid`."""
        flags = (
            PoseProposals(self.trial, body, poses).forbidden()
            if self._is_steered
            else np.zeros(len(poses), bool)
        )
        return flags if avoid is None else flags | self._coincide(body, poses, avoid)

    def _coincide(self, body: int, poses: Floats, other: Floats) -> Flags:
        part_type, same = self.trial.types[body], np.empty(len(poses), dtype=bool)
        shift = SAME_PLACE * part_type.shape.gyration
        mark_same(self.trial.job.shapes, part_type.index, poses, other, shift, SAME_POSE, same)
        return same

    def _polish(
        self, body: int, poses: Floats, handicaps: Floats, count: int, most: float, avoid: Floats | None
    ) -> float:
        """Relax the `count` poses with the lowest handicaps, and leave the body at the best one.

        Poses that are forbidden or coincide with `avoid` are penalised. Return the energy of the contacts.
        """
        trial, alone, overlaps = self.trial, np.array([body]), self.trial.bodies["overlap"]
        if self._is_steered:
            handicaps = handicaps + PoseProposals(trial, body, poses).costs()
        least, best, pose = math.inf, (poses[0], 0.0), trial.poses[body : body + 1]
        for handicap, index in sorted(zip(handicaps.tolist(), range(len(poses)), strict=True))[:count]:
            if handicap >= least:
                break
            pose[0], target = poses[index], min(most, least - handicap)
            value = handicap + trial.relax(alone, POLISH_STEPS, 1e-8, target, POLISH_PATIENCE)
            if value < least and (self._is_steered or avoid is not None):
                value += float(self._shunned(body, pose, avoid)[0])
            if value < least:
                least, best = value, (pose[0].copy(), float(overlaps[body]))
        trial.put(body, best[0])
        overlaps[body] = best[1]
        return best[1]
