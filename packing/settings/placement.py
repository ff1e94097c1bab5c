"""The settings of the search for one part's pose. Lengths are in units, unless a comment says otherwise."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Phase:
    """Many short PSS runs side by side, each in its own box of pose vectors."""

    runs: int
    generations: int
    shift: float  # Half the box's side in x and y, as a share of the part's size.
    turn: float  # Half its side in the rotation vector, in radians.
    population: int = 16
    alpha: float = 0.7


@dataclass(frozen=True)
class Phases:
    explore: Phase  # These runs start all over the domain.
    refine: Phase  # These go on from the best finds. With no generations, the finds are only picked.
    polished: int = 6  # This many of the best poses are then relaxed by gradient steps.


@dataclass(frozen=True)
class Probing:
    shrinks: bool = True  # If false, the whole region is searched, which the benchmarks compare.
    probes: int = 500  # This many random points are tested for room.


@dataclass(frozen=True)
class GridDetail:
    cell: float = 0.025  # The side of the occupancy grid's cells.


@dataclass(frozen=True)
class Windowing:
    volume: float = 24.0  # A worker looks at this much of a large room at a time: some fifty typical parts.


@dataclass(frozen=True)
class Placing:
    inserting: Phases = Phases(Phase(300, 3, 1.0, 1.1, 4, 0.75), Phase(12, 9, 0.3, 0.75, 20, 0.75), 5)
    wedging: Phases = Phases(Phase(400, 2, 1.0, 1.1, 4, 0.75), Phase(6, 0, 0.3, 0.75), 5)
    dropping: Phases = Phases(Phase(48, 2, 0.6, 1.5, 10), Phase(5, 8, 0.3, 0.5))
    hasty: Phases = Phases(Phase(48, 2, 0.6, 1.5, 10), Phase(4, 3, 0.3, 0.5, 24))  # For drops in a large job.
    square_share: float = 0.65  # This share of the runs starts square to the walls, where blocks pack best.
    snugness: float = 2e-4  # The logarithm of a pose's grid cost for each point is worth this much energy.
