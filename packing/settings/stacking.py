"""Settings of the search that builds a stable layout part by part."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Walling:
    """Settings for a freestanding wall. A cost of 1 is as bad as wasting the stone's own volume."""

    runs: int = 1024  # The PSS runs that explore the wall for the next stone.
    settles: int = 12  # The best poses that are then settled on the full meshes.
    height_cost: float = 5.5  # The cost of lying one diagonal higher.
    size_reward: float = 0.7  # The reward for each factor of e in a stone's volume.
    bond_reward: float = 24.0  # The reward for each diagonal added to the shortest path down the joints.


@dataclass(frozen=True)
class Stacking:
    walling: Walling = Walling()
