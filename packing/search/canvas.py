"""Keeps an occupancy grid in step with an arena, at the cost of the bodies that moved."""

import math
from dataclasses import dataclass

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.lanes import RUN, WIDTH
from packing.geometry.occupancy import Grid, price, stamp
from packing.search.arena import Arena


@dataclass(frozen=True)
class Settings:
    cell: float = 0.02  # units
    most_cells: float = 6e7  # a larger room gets larger cells
    most_priced: float = 4e6  # cells; pricing a larger grid takes longer than the search that it serves
    halo: float = 0.4  # cells by which stamps exceed bodies, so that walls thinner than a cell leave a mark
    drift: float = 0.5  # cells that a body may move before it is stamped again


SETTINGS = Settings()


class Canvas:
    def __init__(self, arena: Arena) -> None:
        self.arena = arena
        self.radii = np.zeros(len(arena.bodies))
        self.radii[: len(arena.kinds)] = [kind.shape.gyration for kind in arena.kinds]
        self.covered = self._walled = np.full(3, -1.0)

    def grid(self, headroom: float, snug: bool) -> Grid:
        """The grid up to `headroom` above the copies. If `snug`, open space has a price too."""
        arena = self.arena
        needed = arena.extent
        needed[2] = min(needed[2], arena.reached()[2] + headroom)
        if (needed > self.covered).any() or (snug and needed.prod() < 0.6 * self.covered.prod() < np.inf):
            self._allocate(needed * (1 + 0.03 * arena.site.free) + (0, 0, 0 if snug else headroom))
        self._restamp()
        if not snug or len(self._grid.depths) > SETTINGS.most_priced:
            return self._grid
        high = arena.room["high"] + arena.room["leeway"]
        if (self._walled != high).any():
            self._walled, self._walls = high, self._outside(high)
        price(self._grid, self._walls, self._costs)
        return self._grid._replace(depths=self._costs)

    def _allocate(self, size: Floats) -> None:
        job = self.arena.job
        cell = max(SETTINGS.cell, math.cbrt(size.prod() / SETTINGS.most_cells))
        nx, ny, nz = (int(length / cell) + 3 for length in size)
        shape = nx, ny, max(RUN, nz + WIDTH)
        depths = np.zeros(math.prod(shape) + 2 * RUN, dtype=np.uint8)
        halo = SETTINGS.halo * cell
        self._grid, self._costs = (
            Grid(depths, shape, cell, job.gap + halo, job.wall_gap + halo),
            np.zeros_like(depths),
        )
        self._stamped, self._poses = np.zeros(len(self.radii), dtype=bool), self.arena.poses.copy()
        self.covered, self._walled = size, np.full(3, -1.0)

    def _restamp(self) -> None:
        arena, grid = self.arena, self._grid
        change = np.square(arena.poses - self._poses).sum(axis=1)
        drift = np.sqrt(change[:, 3]) + np.sqrt(change[:, :3].sum(axis=1) / 2) * self.radii
        present = np.ones(len(drift), dtype=bool)
        present[: len(arena.kinds)] = arena.present
        kept = self._stamped & present & (drift <= SETTINGS.drift * grid.cell)
        stamp(arena.job.shapes, arena.world, grid, np.flatnonzero(self._stamped & ~kept), self._poses, -1.0)
        self._poses[~kept] = arena.poses[~kept]
        stamp(arena.job.shapes, arena.world, grid, np.flatnonzero(present & ~kept), self._poses, 1.0)
        self._stamped = present

    def _outside(self, corner: Floats) -> Ints:
        """1 at each node on or beyond the flat walls."""
        room, grid, gap = self.arena.room, self._grid, self.arena.job.wall_gap
        x, y, z = (np.arange(count) * grid.cell for count in grid.shape)
        x, y, z = (
            np.minimum(along, high - along) < gap + grid.cell / 2
            for along, high in zip((x % room["pitch"] if room["bins"] > 1 else x, y, z), corner, strict=True)
        )
        return (x[:, None, None] | y[:, None] | z).view(np.uint8).ravel()
