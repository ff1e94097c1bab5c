"""What the local search is after: walls that are further in, or more parts between them.

Either way it makes the trial layout too tight, rearranges it until little overlap is left, and separates it.
"""

from abc import ABC, abstractmethod

from packing.arrays import Ints
from packing.search.state.trial_layout import TrialLayout
from packing.search.workers.worker import Worker


class Objective(ABC):
    @abstractmethod
    def merit(self, trial: TrialLayout) -> float:
        """Return how good the trial is, as a logarithm, so that a difference is a relative gain."""

    @abstractmethod
    def begin(self, worker: Worker) -> None:
        """Take out the bodies that the search leaves aside until `complete`."""

    @abstractmethod
    def separate(self, worker: Worker) -> float | None:
        """End the overlap and return the merit, or return None if the bodies do not come apart."""

    @abstractmethod
    def tighten(self, worker: Worker, progress: float) -> bool:
        """Make a separated trial too tight. Returns False if there is nothing more to gain."""

    @abstractmethod
    def complete(self, worker: Worker) -> Ints:
        """Put in the bodies that were left aside, and return those that cost merit."""

    @abstractmethod
    def reinsert(self, worker: Worker, bodies: Ints) -> None:
        """Find new places, without overlap, for bodies that certification has taken out."""

    def substitute(self, worker: Worker, removed: Ints, least: float) -> Ints:
        """Return the bodies that a move inserts in place of the removed ones, for a merit above `least`."""
        return removed
