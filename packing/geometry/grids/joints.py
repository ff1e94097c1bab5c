"""The shortest paths down the joints of a wall's faces, modelled as taut strings past the stones' tips.

The faces are laid end to end, and each stone is a horizontal line between its tips. Lengths are in cells.
"""

import math

from packing.arrays import Flags, Floats
from packing.kernels.compiled import inner, kernel

BLOCKED = 1e4  # The detour at the ends of a face, where no path counts.
STRIDE = 3  # Paths are computed at positions this far apart.
JOINT_SPREAD = 0.08  # This many more diagonals of detour cut a joint's need for cover by a factor of e.


@kernel
def find_detours(stones: Floats, is_clear: Flags, size: float, detours: Floats) -> None:
    """Write how much the path down from just above each position exceeds the height.

    `stones` is (k, 5), from the lowest up: left, right, height, and two outputs, the path length from each
    tip. `size` is the diagonal of a typical stone.
    """
    for stone in range(len(stones)):
        for tip in range(2):
            x = stones[stone, tip]
            is_open = 0 <= x < len(is_clear) and is_clear[int(x)]
            stones[stone, 3 + tip] = (
                _path_length(stones, stone, x, stones[stone, 2], size) if is_open else 2 * BLOCKED
            )
    for first in range(0, len(detours), STRIDE):
        x, z, detour = first + STRIDE / 2, 0.0, BLOCKED
        if is_clear[first]:
            for stone in range(len(stones)):
                if stones[stone, 0] - size / 4 < x < stones[stone, 1] + size / 4:
                    z = stones[stone, 2] + size / 4
            detour = min(_path_length(stones, len(stones), x, z, size) - z, BLOCKED)
        for place in range(first, min(first + STRIDE, len(detours))):
            detours[place] = detour


@inner
def _path_length(stones: Floats, count: int, x: float, z: float, size: float) -> float:
    """Return the length of the shortest path from a point to the ground, past the first `count` stones."""
    if _is_visible(stones, -1, count, (x, 0.0), (x, z)):
        return z
    best = 2 * BLOCKED
    for stone in range(count - 1, -1, -1):
        for tip in range(2):
            there = stones[stone, tip], stones[stone, 2]
            if there[1] <= z and abs(there[0] - x) < 2 * size:
                way = stones[stone, 3 + tip] + math.sqrt((there[0] - x) ** 2 + (there[1] - z) ** 2)
                if way < best and _is_visible(stones, stone, count, there, (x, z)):
                    best = way
    return best


@inner
def _is_visible(
    stones: Floats, first: int, end: int, low: tuple[float, float], high: tuple[float, float]
) -> bool:
    """Return whether no stone with an index between `first` and `end` crosses the line."""
    drift = (high[0] - low[0]) / (high[1] - low[1] + 1e-9)
    for stone in range(end - 1, first, -1):
        x = low[0] + drift * (stones[stone, 2] - low[1])
        if stones[stone, 2] < high[1] and stones[stone, 0] < x < stones[stone, 1]:
            return False
    return True
