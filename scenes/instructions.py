"""The build instructions in words, for the report and placements.csv. Steps count from 1."""

import warnings

from scipy.spatial.transform import Rotation

from packing.arrays import Floats
from packing.model.placement import Placement

_ALONG = (("along -x", "along +x"), ("along -y", "along +y"), ("down", "up"))


def rests_on(placement: Placement) -> str:
    """Empty unless the layout is stable."""
    return ", ".join(f"step {each + 1}" if isinstance(each, int) else each for each in placement.rests_on)


def way_in(placement: Placement) -> str:
    """The moves that end at the part's place, made without turning it. Empty if none are known."""
    return ", then ".join(_move([0.0 - length for length in move]) for move in reversed(placement.moves))


def _move(lengths: list[float]) -> str:
    axes = [axis for axis, length in enumerate(lengths) if length]
    if len(axes) == 1:
        return f"{_ALONG[axes[0]][lengths[axes[0]] > 0]} {abs(lengths[axes[0]]):.7g}"
    return f"by ({', '.join(f'{length:.7g}' for length in lengths)})"


def euler_angles(placement: Placement) -> Floats:
    """Degrees about the fixed x, then y, then z."""
    with warnings.catch_warnings(action="ignore"):  # at a gimbal lock, any of the right answers will do
        return Rotation.from_matrix(placement.matrix[:3, :3]).as_euler("xyz", degrees=True)
