"""Keeps the occupancy grid of a trial layout's window up to date, redrawing only the bodies that moved."""

import math
import operator

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.grids.occupancy import Grid, Stamps, price, restamp
from packing.kernels.lanes import RUN, WIDTH
from packing.search.state.trial_layout import TrialLayout

MOST_CELLS = 8e6  # The window of a very large part gets larger cells.
HALO = 0.4  # Stamps exceed bodies by this many cells, so that thin walls leave a mark.
DRIFT = 0.5  # A body may move by this many cells before it is stamped again.
SPARE = 0.03  # The grid exceeds a window by this share, so that it outlasts small moves of the walls.


class OccupancyGrid:
    def __init__(self, trial: TrialLayout, extra: float = 0.0) -> None:
        """The grid serves bodies whose clearance exceeds the job's least clearance by `extra`."""
        self.trial, self.settings, self.extra = trial, trial.settings.grid, extra
        self._covered = [0.0] * 6  # The low and the high corner of the grid.
        self._walled: list[float] = []  # The high corner for which `_walls` was computed.

    def depths(self, window: Floats, headroom: float) -> Grid:
        """Return a grid of overlap depths over the (2, 3) window.

        A newly allocated grid reaches `headroom` higher, so that it can be reused as the pile grows.
        """
        if not self._covers(window):
            self._allocate(np.array([window[0], window[1] + (0, 0, headroom)]))
        restamp(self.trial.job.shapes, self.trial.world, self._grid, self._stamps)
        return self._grid

    def prices(self, window: Floats) -> Grid:
        """Return a grid of costs over the window, in which open space has a cost as well as overlap."""
        trial, sides = self.trial, window[1] - window[0]
        if not self._covers(window) or math.prod(sides.tolist()) < 0.6 * self._volume:
            self._allocate(window + np.outer((-1, 1), SPARE * sides * trial.free))
        restamp(trial.job.shapes, trial.world, self._grid, self._stamps)
        if self._walled != (high := trial.extent.tolist()):
            self._walled, self._walls = high, self._outside(high)
        price(self._grid, self._walls, self._prices.depths)
        return self._prices

    def _covers(self, window: Floats) -> bool:
        (low, high), covered = window.tolist(), self._covered
        return all(map(operator.ge, low, covered[:3])) and all(map(operator.le, high, covered[3:]))

    def _allocate(self, window: Floats) -> None:
        job, (low, high) = self.trial.job, window.clip(min=0)
        cell = max(self.settings.cell, math.cbrt((high - low).prod() / MOST_CELLS))
        nx, ny, nz = (int(length / cell) + 3 for length in high - low)
        shape, halo = (nx, ny, max(RUN, nz + WIDTH)), HALO * cell
        depths = np.zeros(math.prod(shape) + 2 * RUN, dtype=np.uint8)
        corners = tuple(low.tolist()), tuple(high.tolist())
        reach = job.least_gap + self.extra + halo
        self._grid = Grid(depths, shape, *corners, cell, reach, job.wall_gap + halo, self.extra)
        self._prices = self._grid._replace(depths=np.zeros_like(depths))
        self._stamps = Stamps(np.zeros(len(self.trial.bodies), bool), self.trial.poses.copy(), DRIFT)
        self._covered, self._volume, self._walled = [*corners[0], *corners[1]], (high - low).prod(), []

    def _outside(self, corner: list[float]) -> Ints:
        """Return 1 for each node on or beyond the flat walls, given their high corner."""
        grid, gap = self._grid, self.trial.job.wall_gap
        nodes = (low + np.arange(count) * grid.cell for low, count in zip(grid.low, grid.shape, strict=True))
        x, y, z = (
            np.minimum(along, high - along) < gap + grid.cell / 2
            for along, high in zip(nodes, corner, strict=True)
        )
        return (x[:, None, None] | y[:, None] | z).view(np.uint8).ravel()
