"""How a run spends its time, and who does the work."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Timing:
    grace: float = 2.0  # Work that was begun in time may run this many seconds past the deadline.


@dataclass(frozen=True)
class Working:
    threads: int = 4  # Workers beyond this number run in processes, since threads would wait for the GIL,
    least_seconds: float = 8.0  # if the search has at least this much time
    least_moves: int = 5000  # or this many moves.
    timeout: float = 8.0  # A Dask scheduler that is silent for this many seconds counts as lost.


@dataclass(frozen=True)
class LargeJob:
    """The numbers of bodies above which each stage changes to a cheaper method."""

    shapes: int = 24  # With more distinct shapes than this, thin walls are modelled more coarsely.
    relaxing: int = 100  # Only the bodies near a move give way to it.
    certifying: int = 150  # Certification uses a thicker skin, so that it needs fewer rounds.
    dropping: int = 300  # All threads build one pile, with hasty drops.
    rebuilding: int = 300  # No rebuild is tried, since luck averages out.
