"""How much work a search may do."""

import math
import threading
import time

MOVES_PER_ITERATION = 10


class Budget:
    """An amount of work, counted in seconds or, for a search that must be repeatable, in moves."""

    def __init__(
        self, seconds: float | None, iterations: float | None, stop: threading.Event | None = None
    ) -> None:
        self.repeatable = iterations is not None
        self.total = float(iterations * MOVES_PER_ITERATION if iterations is not None else seconds or 0)
        self.moves = 0.0  # Whoever does work that counts as moves adds it here.
        self.stop, self._began, self._has_ended = stop or threading.Event(), time.monotonic(), False

    @classmethod
    def of(cls, amount: float, repeatable: bool, stop: threading.Event | None = None) -> "Budget":
        """Return a budget of so many moves if it is `repeatable`, or else of so many seconds."""
        return cls(None, amount / MOVES_PER_ITERATION, stop) if repeatable else cls(amount, None, stop)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def spent(self) -> float:
        return self.moves if self.repeatable else self.seconds

    @property
    def stopped(self) -> bool:
        """Whether the user or the search itself has ended the work early."""
        return self._has_ended or self.stop.is_set()

    def end(self) -> None:
        self._has_ended = True

    def after(self, share: float, end: float = math.inf) -> float:
        """Return the value that `spent` will have once this share of what is left up to `end` is used."""
        return self.spent + share * self.left(end)

    def left(self, end: float = math.inf) -> float:
        """Return what remains of the budget, up to the point at which `spent` reaches `end`."""
        return 0.0 if self.stopped else max(0.0, min(end, self.total) - self.spent)
