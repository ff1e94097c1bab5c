"""Puts the build instructions into words, for the report and placements.csv. Steps count from 1."""

import math
import warnings
from itertools import takewhile
from pathlib import Path

from scipy.spatial.transform import Rotation

from packing.arrays import Floats
from packing.model import Part, Placement
from scenes.names import part_name
from scenes.scene import Scene

_ALONG = (("along -x", "along +x"), ("along -y", "along +y"), ("down", "up"))


def rests_on(placement: Placement) -> str:
    """List what carries the part. The text is empty unless the layout is stable."""
    return ", ".join(f"step {each + 1}" if isinstance(each, int) else each for each in placement.rests_on)


def way_in(placement: Placement, digits: int = 7) -> str:
    """Describe the straight moves that bring the part to its place. The text is empty if none are known."""
    moves = ([0.0 - length for length in move] for move in reversed(placement.moves))
    return ", then ".join(_move(move, digits) for move in moves)


def _move(lengths: list[float], digits: int) -> str:
    axes = [axis for axis, length in enumerate(lengths) if length]
    if len(axes) == 1:
        return f"{_ALONG[axes[0]][lengths[axes[0]] > 0]} {abs(lengths[axes[0]]):.{digits}g}"
    return f"by ({', '.join(f'{length:.{digits}g}' for length in lengths)})"


def euler_angles(placement: Placement) -> Floats:
    """Return the rotation as degrees about the fixed x, y and z axes, in that order."""
    with warnings.catch_warnings(action="ignore"):  # At gimbal lock, any equivalent angles will do.
        return Rotation.from_matrix(placement.matrix[:3, :3]).as_euler("xyz", degrees=True)


def rounded(point: Floats, part: Part) -> list[str]:
    """Format coordinates to a thousandth of the part's size, or finer."""
    decimals = max(2, 3 - math.floor(math.log10(part.mesh.diagonal)))
    return [f"{x:z.{decimals}f}" for x in point]


def centre(placement: Placement) -> list[str]:
    """Format the centre of the placed part's bounding box, which says more than its file's origin does."""
    return rounded(placement.bounds.mean(axis=0), placement.part)


def source_names(scene: Scene) -> dict[Part, str]:
    """Return each part's file relative to the folder that all files share, which keeps the rest private."""
    paths = {part: origin.source.parts for part, origin in scene.origins.items() if origin.source}
    levels = zip(*(path[:-1] for path in paths.values()), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return {part: part_name(Path(*path[shared:]).as_posix()) for part, path in paths.items()}
