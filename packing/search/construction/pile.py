"""Piles bodies up from the floor. On a wide floor the work goes from tile to tile, the lowest first."""

import numpy as np

from packing.arrays import Flags, Floats
from packing.geometry.overlap.free_space import measure_room
from packing.search.placement.window import span, window_at, window_sides
from packing.search.repair.separation import makes_room
from packing.search.workers.worker import Worker

DIGGING = 1.2  # A copy looks for room this many units under the last one of similar bulk.
EVENNESS = 0.45  # A copy may lie this many units higher than the lowest tile offers.
CLIMB = 0.6  # A tile's level rises by this many units when a copy finds no room on it.
SMALLER = 0.5  # A copy below this share of the previous bulk looks for holes from the floor up again.
MOST_TILES = 2000  # On a wider floor the tiles lie apart, unless there are even more bodies.
PROBES = 60  # This many points tell whether a tile lies within the walls.
TRIES = 2  # A copy gets this many tries on top of the pile, or up to four times that on a wide floor.


class Piler:
    def __init__(self, worker: Worker) -> None:
        self.worker, self.trial, self.placer = worker, worker.trial, worker.placer
        self.windows = worker.settings.window
        size = self.trial.extent
        sides = window_sides(size, 0.0, self.windows)
        most = max(MOST_TILES, len(self.trial.types)) / (size / sides)[:2].prod() / 4
        counts = 1 + np.ceil(2 * (size / sides - 1)[:2] * min(1, np.sqrt(most))).astype(int)
        along = map(np.linspace, sides[:2] / 2, (size - sides / 2)[:2], counts)
        self.centres = np.stack(np.meshgrid(*along), axis=-1).reshape(-1, 2)  # Tiles overlap by half.
        if len(self.centres) > 1 and worker.job.walls is not None:
            self.centres = self.centres[self._within_walls(sides)]
        self.side = float(sides[:2].min())  # The shorter side of a tile.
        # The height that the pile has reached on each tile, or infinity if the tile is closed.
        self.levels = np.zeros(len(self.centres))
        self.tile, self.bulk = 0, np.inf

    def _within_walls(self, sides: Floats) -> Flags:
        """Return a flag for each tile that has a fair share of its space inside the container."""
        trial, count = self.trial, len(self.centres)
        spots = np.random.default_rng(0).random((PROBES, 3))
        spots = (spots - (0.5, 0.5, 0)) * (*sides[:2], trial.extent[2])
        points = (np.column_stack([self.centres, np.zeros(count)])[:, None] + spots).reshape(-1, 3)
        walls, room = np.flatnonzero(trial.bodies["shape"] == trial.job.walls), np.ones(len(points))
        measure_room(trial.job.shapes, trial.world, walls, points, room)
        inside = (room > 0).reshape(count, -1).mean(axis=1)
        return np.asarray(inside >= inside.max() / 5)

    def add(self, body: int) -> float | None:
        """Put an absent body as low as it fits, and return its domain's share, or None if it has no room."""
        trial, levels = self.trial, self.levels
        if trial.bulks[body] < SMALLER * self.bulk:
            levels[np.isfinite(levels)], self.bulk = 0.0, trial.bulks[body]
        size, least, top = trial.extent, span(trial, body), trial.pile_top
        height = window_sides(size, least, self.windows)[2]
        tries = TRIES * min(len(levels), 4)
        while tries:
            if levels[self.tile] > levels.min() + EVENNESS:
                self.tile = int(levels.argmin())
            floor = min(max(0.0, levels[self.tile] - DIGGING), top)
            window = window_at(
                size, np.append(self.centres[self.tile], floor + height / 2), least, self.windows
            )
            if not makes_room(trial, body, self.placer.drop(body, window)):
                tries -= window[1, 2] >= min(size[2], top + least) - 1e-6
                levels[self.tile] += CLIMB * (height < size[2] or len(levels) > 1)
                continue
            bottom, known = float(trial.bounds_of(body)[0, 2]), levels[self.tile]
            levels[self.tile] = max(known, bottom)
            if bottom <= max(known, levels.min() + EVENNESS):
                return self.placer.domain_share
            trial.remove(body)
        return None
