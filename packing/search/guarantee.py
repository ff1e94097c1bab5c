"""Makes an arena keep every promise of the problem."""

from collections.abc import Callable

from packing.arrays import Ints
from packing.search.certify import certify
from packing.search.crew import Worker


def secure(worker: Worker, given_up: Callable[[], bool]) -> Ints | None:
    """Make the worker's arena valid. Returns the copies removed for that, or None if given up."""
    return certify(worker.arena, given_up)
