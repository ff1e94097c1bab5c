"""Spreads the parts of a dense layout evenly over a greater height, one exactly checked move at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from packing.arrays import Floats
from packing.constraints.slices import SliceLimit
from packing.geometry.exact.slices import Shadows
from packing.geometry.exact.solid import Solid
from packing.model.container import Container
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.stopping import Stop, until

BANDS = 30  # The height is judged in this many bands,
WINDOW = 5  # and in every run of this many bands.
EVEN = 0.06  # Spreading ends once each run's volume is within this share of the mean.
MOST_PASSES = 6
LEVELS = 64  # The number of heights that are considered for a part in each pass.
MOST_TRIES = 24  # The most places that are checked for a part in each pass.
AT_TOP = 3  # This many small parts mark the top, so that removing one does not make the build denser.
KNOTS = 8  # A part's volume is measured below this many heights, and interpolated in between.

# Multiplying the bands' volumes by this gives the mean of each run.
RUNS = np.array([np.convolve(band, np.ones(WINDOW) / WINDOW, "valid") for band in np.eye(BANDS)])


def spread(
    problem: Problem,
    container: Container,
    placements: Sequence[Placement],
    movable: Sequence[int],
    top: float,
    rng: np.random.Generator,
    stop: Stop,
) -> list[Placement]:
    """Return one container's valid placements, shifted so that they fill it evenly up to `top`.

    Only the `movable` ones are shifted, and none is turned. A move is made only if the part keeps its
    distances where it arrives, so the layout stays valid. If stopped, it reaches `top` but is less even.
    """
    build = _Build(problem, container, placements, top, rng)
    largest_first = sorted(movable, key=lambda index: -placements[index].part.volume)
    markers = [index for index, placement in enumerate(placements) if placement.bounds[1, 2] >= top]
    lifted = filter(build.lift_to_top, reversed(largest_first))
    markers = markers or list(islice(lifted, min(AT_TOP, 1 + len(movable) // 10)))
    for _ in range(MOST_PASSES):
        if build.is_even or not sum(build.improve(k) for k in until(stop, largest_first) if k not in markers):
            break
    return build.placements


class _Build:
    """The parts in one container, with the volume that each of them has in each band."""

    def __init__(
        self,
        problem: Problem,
        container: Container,
        placements: Sequence[Placement],
        top: float,
        rng: np.random.Generator,
    ) -> None:
        self.placements, self._container, self._rng = list(placements), container, rng
        self._margin, self._edges = (
            problem.wall_clearance,
            np.linspace(container.bounds[0, 2], top, BANDS + 1),
        )
        self._slices = SliceLimit(problem.max_slice)
        self._solids = [Solid(p.part.mesh, p.matrix) for p in placements]
        self._zones = [Solid(zone.mesh, np.eye(4)) for zone in problem.keep_out]
        self._clearances = np.array([problem.clearance_of(p.part) for p in placements])
        self._bounds = np.array([p.bounds for p in placements])
        self._knots = [_knots(p) for p in placements]
        self._volumes = np.vstack([self._in_bands(k, self._bounds[k, :1, 2]) for k in range(len(placements))])

    @property
    def is_even(self) -> bool:
        bands = self._volumes.sum(axis=0)
        return bool(np.abs(bands @ RUNS / bands.mean() - 1).max() <= EVEN)

    def lift_to_top(self, index: int) -> bool:
        """Move a part so that its highest point is at the top, and return whether a place was found."""
        level = self._range(index)[1, 2]
        above = np.r_[self._bounds[index, 0, :2], level]
        return self._move(index, chain([above], self._corners(index, np.full(MOST_TRIES, level))))

    def improve(self, index: int) -> bool:
        """Move a part to a height at which the bands are more even, and return whether it was moved."""
        low, high = self._range(index)[:, 2]
        levels = np.r_[self._bounds[index, 0, 2], low, high, self._rng.uniform(low, max(low, high), LEVELS)]
        excess = self._volumes.sum(axis=0) - self._volumes[index] + self._in_bands(index, levels)
        excess -= excess.mean(axis=1, keepdims=True)
        costs = (excess**2).sum(axis=1) + WINDOW * ((excess @ RUNS) ** 2).sum(axis=1)
        better = [k for k in np.argsort(costs, kind="stable") if costs[k] < 0.999 * costs[0]]
        tried = levels[better][np.arange(MOST_TRIES) * len(better) // MOST_TRIES] if better else levels[:0]
        return self._move(index, self._corners(index, tried))

    def _range(self, index: int) -> Floats:
        """Return the (2, 3) limits of the lowest corner of a part's bounding box."""
        limits = self._container.bounds + np.array([[self._margin], [-self._margin]])
        limits[1, 2] = self._edges[-1]
        limits[1] -= np.ptp(self._bounds[index], axis=0)
        return limits

    def _in_bands(self, index: int, levels: Floats) -> Floats:
        """Return the (levels, BANDS) volumes that a part has if its lowest point is at each level."""
        return np.diff(np.interp(self._edges - levels[:, None], *self._knots[index]), axis=1)

    def _move(self, index: int, corners: Iterable[Floats]) -> bool:
        """Move the lowest corner of a part's box to the first of these places that is free."""
        old = self.placements[index]
        for corner in corners:
            matrix = old.matrix.copy()
            matrix[:3, 3] += corner - self._bounds[index, 0]
            new, solid = replace(old, matrix=matrix, moves=()), Solid(old.part.mesh, matrix)
            if self._is_free(index, solid) and self._keeps_slices(index, new):
                self.placements[index] = new
                self._solids[index], self._bounds[index] = solid, solid.bounds
                self._volumes[index] = self._in_bands(index, corner[2:])
                return True
        return False

    def _corners(self, index: int, levels: Floats) -> Iterator[Floats]:
        """Yield a place at each height: of many at random, the one where the part's box overlaps least."""
        (low, high), size = self._range(index), np.ptp(self._bounds[index], axis=0)
        others = np.delete(self._bounds, index, axis=0) + self._clearances[index] * np.array([[-1], [1]])
        for level in levels.tolist():
            corners = (low + (high - low) * self._rng.uniform(-0.1, 1.1, (32, 3)).clip(0, 1))[:, None]
            corners[..., 2] = level
            near = others[(others[:, 0, 2] < level + size[2]) & (others[:, 1, 2] > level)]
            common = np.minimum(corners + size, near[:, 1]) - np.maximum(corners, near[:, 0])
            yield corners[common.clip(min=0).prod(axis=2).sum(axis=1).argmin(), 0]

    def _is_free(self, index: int, solid: Solid) -> bool:
        gaps = np.maximum(self._clearances, self._clearances[index])
        apart = np.maximum(self._bounds[:, 0] - solid.bounds[1], solid.bounds[0] - self._bounds[:, 1]).max(
            axis=1
        )
        near = [k for k in np.argsort(apart - gaps)[: np.count_nonzero(apart <= gaps)] if k != index]
        obstacles = [*((self._solids[k], gaps[k]) for k in near), *((z, self._margin) for z in self._zones)]
        return self._container.holds(solid, self._margin) and not any(
            solid.meets(other) or (gap and solid.is_within(other, gap)) or solid.overlaps(other, solid.slack)
            for other, gap in obstacles
        )

    def _keeps_slices(self, index: int, new: Placement) -> bool:
        low, high = new.bounds[:, 2]
        beside = np.flatnonzero((self._bounds[:, 0, 2] < high) & (self._bounds[:, 1, 2] > low))
        return not self._slices.breach(
            self._container, [new, *(self.placements[k] for k in beside if k != index)]
        )


def _knots(placement: Placement) -> tuple[Floats, Floats]:
    """Return heights above a part's lowest point, and its volume below each."""
    shadows, (low, high) = Shadows.of(placement.part.mesh, placement.matrix), placement.bounds[:, 2].tolist()
    heights = np.linspace(low, high, KNOTS)
    below = np.array([0, *(shadows.volume_below(height) for height in heights[1:])])
    return heights - heights[0], below * placement.part.volume / below[-1]
