"""An exhaustive search for an arrangement of a few boxes in one container.

It finds the interlocking arrangements that a greedy packer misses. Each box goes in at the origin. Wherever
two boxes then overlap, one must lie beyond the other along some axis. The search tries each of those six
choices, pushing the box and all that lie beyond it, and goes back when a box is pushed out of the container.
"""

import random
from collections.abc import Sequence

Size = Sequence[float]
AXES = range(3)


class FewBoxes:
    """A search for one container. `options` lists the sizes that each box can have, one for each way to turn.

    Attributes:
        turns: after a success, the index of each box's chosen size.
        corners: after a success, the coordinates of each box's lowest corner, axis by axis.
        steps_left: it is negative if the search gave up. Otherwise a failure proves that nothing fits.
    """

    def __init__(self, options: Sequence[Sequence[Size]], room: Size, steps: int, seed: int) -> None:
        self._options, self._room, self._rng = options, room, random.Random(seed)
        self._slack = 1e-9 * max(room)
        self._sizes: list[Size] = []
        self._beyond: list[list[list[int]]] = [[[] for _ in options] for _ in AXES]
        self.turns: list[int] = []
        self.corners = [[0.0] * len(options) for _ in AXES]
        self.steps_left = steps

    def solve(self) -> bool:
        """Return whether the boxes that are in so far can be separated, and the others added."""
        self.steps_left -= 1
        if self.steps_left < 0:
            return False
        return self._separate(*pair) if (pair := self._overlapping()) else self._add_next()

    def _add_next(self) -> bool:
        if (box := len(self._sizes)) == len(self._options):
            return True
        for turn in self._rng.sample(range(len(self._options[box])), len(self._options[box])):
            size = self._options[box][turn]
            if all(size[axis] <= self._room[axis] + self._slack for axis in AXES):
                self._sizes.append(size)
                self.turns.append(turn)
                if self.solve():
                    return True
                del self._sizes[-1], self.turns[-1]
        return False

    def _overlapping(self) -> tuple[int, int] | None:
        (x, y, z), sizes, slack = self.corners, self._sizes, self._slack
        for b, (width, depth, height) in enumerate(sizes):
            for a in range(b):
                if (
                    slack - width < x[b] - x[a] < sizes[a][0] - slack
                    and slack - depth < y[b] - y[a] < sizes[a][1] - slack
                    and slack - height < z[b] - z[a] < sizes[a][2] - slack
                ):
                    return a, b
        return None

    def _separate(self, a: int, b: int) -> bool:
        for axis in self._rng.sample(AXES, 3):
            before, beyond = self.corners[axis].copy(), self._beyond[axis]
            # A mirror image is as good, so the first choice along each axis needs only one of its orders.
            for near, far in ((a, b), (b, a)) if any(beyond) else ((a, b),):
                beyond[near].append(far)
                if self._push(axis, far, before[near] + self._sizes[near][axis]) and self.solve():
                    return True
                beyond[near].pop()
                self.corners[axis][:] = before
        return False

    def _push(self, axis: int, box: int, start: float) -> bool:
        """Move a box to at least `start`, with those beyond it. Return whether all stay in the container."""
        if start <= self.corners[axis][box]:
            return True
        self.corners[axis][box], end = start, start + self._sizes[box][axis]
        is_inside = end <= self._room[axis] + self._slack
        return is_inside and all(self._push(axis, other, end) for other in self._beyond[axis][box])
