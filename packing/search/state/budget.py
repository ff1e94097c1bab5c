"""When to stop: at a time, after so many moves, or when asked."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

MOVES_PER_ITERATION = 10


class Budget:
    """Work is counted in seconds or, for a search that must be repeatable, in moves."""

    def __init__(
        self,
        seconds: float | None,
        iterations: int | None,
        stop: threading.Event | None = None,
        stretch: tuple[float, float] = (0.0, 1.0),
    ) -> None:
        self.stretch = stretch  # the shares of a longer search at which this one begins and ends
        self.repeatable = iterations is not None
        self.total = float(iterations * MOVES_PER_ITERATION if iterations is not None else seconds or 0)
        self.moves = 0
        self.is_needless = False  # since nothing can be gained
        self._end = self.total  # of the present portion
        self._began, self.stop, self._cancelled = time.monotonic(), stop or threading.Event(), False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def spent(self) -> float:
        return self.moves if self.repeatable else self.seconds

    @property
    def stopped(self) -> bool:
        """True once even the work towards a first layout should end."""
        return self._cancelled or self.stop.is_set()

    @property
    def overdue(self) -> bool:
        """True once work that was begun in time has taken so long that it should be dropped."""
        return self.is_late(1.0)

    def is_late(self, grace: float) -> bool:
        """Whether the search is stopped or needless, or over its time by a twentieth and `grace` seconds."""
        is_over = not self.repeatable and self.seconds > 1.05 * self.total + grace
        return self.stopped or self.is_needless or is_over

    def keep_back(self, amount: float) -> None:
        """Shorten the budget, to leave time for work that follows the search."""
        self.total = self._end = self.total - amount

    def cancel(self) -> None:
        self._cancelled = True

    def after(self, share: float) -> float:
        """What will be `spent` when this share of the rest is."""
        return self.spent + share * max(0.0, self._end - self.spent)

    def left(self, end: float = math.inf) -> float:
        return 0.0 if self.stopped or self.is_needless else max(0.0, min(end, self._end) - self.spent)

    @contextmanager
    def portion(self, share: float) -> Iterator[None]:
        """Leave only this share of the rest, for now. Work that outlasts it is not `overdue` for that."""
        self._end = self.after(share)
        try:
            yield
        finally:
            self._end = self.total
