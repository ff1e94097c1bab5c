"""Keeps the search local. A worker searches a large room one window at a time, and a small room whole."""

import numpy as np

from packing.arrays import Floats, Ints
from packing.search.state.trial_layout import TrialLayout
from packing.settings.placement import Windowing

WHOLE = 1.4  # A side of the room that is up to this many times a window's is not cut.
STAY = 16  # This many visits to a window share the cost of drawing its grid.
MARGIN = 0.4  # A body is not moved if its centre is within this many units of a side that cuts the room.
STRAINED_SHARE = 0.4  # This share of the windows opens where the overlap is.


def window_sides(size: Floats, least: float, settings: Windowing) -> Floats:
    """Return a window's (3,) sides in a room of this size: at least `least`, unless the room is narrower."""
    lengths, volume = size.tolist(), settings.volume
    for done, axis in enumerate(sorted(range(3), key=lengths.__getitem__)):
        side = max(volume ** (1 / (3 - done)), least)
        lengths[axis] = side if lengths[axis] > WHOLE * side else float(lengths[axis])
        volume /= lengths[axis]
    return np.array(lengths)


def window_at(size: Floats, centre: Floats, least: float, settings: Windowing) -> Floats:
    """Return the (2, 3) window inside the room whose centre is nearest to `centre`."""
    sides = window_sides(size, least, settings)
    low = np.minimum(np.maximum(centre - sides / 2, 0), size - sides)
    return np.array([low, low + sides])


def span(trial: TrialLayout, body: int) -> float:
    """Return the shortest side of a window in which the body can turn and shift."""
    return 2.6 * trial.types[body].shape.radius + 2 * max(trial.job.gap, trial.job.wall_gap)


def has_many_windows(size: Floats, settings: Windowing) -> bool:
    return bool((window_sides(size, 0.0, settings) < size).any())


class Focus:
    """The window that one worker is currently searching."""

    def __init__(self, trial: TrialLayout, rng: np.random.Generator) -> None:
        self.trial, self.rng, self.settings = trial, rng, trial.settings.window
        self.centre: Floats = np.zeros(3)
        self.visits = STAY

    def window(self, body: int) -> Floats:
        """Return the (2, 3) window in which to look for a pose of the body."""
        return window_at(self.trial.extent, self.centre, span(self.trial, body), self.settings)

    def visit(self) -> None:
        """Count a visit to this window, and jump to another after `STAY` visits."""
        self.visits += 1
        if self.visits > STAY:
            self.jump()

    def jump(self) -> None:
        trial, self.visits = self.trial, 0
        odds = np.cumsum(trial.overlap)
        if odds[-1] > 0 and self.rng.random() < STRAINED_SHARE:
            self.centre = trial.poses[np.searchsorted(odds, self.rng.random() * odds[-1]), :, 3].copy()
        else:
            self.centre = self.rng.random(3) * trial.extent

    def bodies(self) -> Ints:
        """Return the placed bodies in the window. If there are none, the window moves to the nearest."""
        placed, size = self.trial.placed, self.trial.extent
        if not has_many_windows(size, self.settings):
            return placed
        low, high = window_at(size, self.centre, 0.0, self.settings)
        low = np.where(low > 0, low + MARGIN, -np.inf)
        high = np.where(high < size - 1e-9, high - MARGIN, np.inf)
        centres = self.trial.poses[placed, :, 3]
        inside = np.asarray(((low <= centres) & (centres <= high)).all(axis=1))
        if not inside.any():
            nearest = np.square(centres - self.centre).sum(axis=1).argmin()
            self.centre, inside[nearest] = centres[nearest], True
        return placed[inside]
