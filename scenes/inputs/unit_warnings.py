"""Warnings about parts whose size suggests that they were read in the wrong unit."""

import numpy as np

from packing.model import Problem
from scenes.units import Unit

TINY = 300  # A part this many times smaller is suspect. Metres read as millimetres give over 1000.
HUGE = 5  # A part this many times larger is suspect. Millimetres read as inches give 25.


def unit_warnings(problem: Problem, units: Unit) -> list[str]:
    """Return warnings about parts far smaller or larger than the container, or else the largest part."""
    advice = (
        f"Is the unit wrong? Files that name none are read as {units}: "
        "set --units, or units for each part in a scene file."
    )
    parts = sorted(problem.parts, key=lambda part: part.mesh.diagonal)
    if problem.container is None:
        reference, width = parts[-1].name, parts[-1].mesh.diagonal
    else:
        reference, width = "the container", float(np.ptp(problem.container.bounds[:, :2], axis=0).max())
    tiny = [part for part in parts if part.mesh.diagonal * TINY < width]
    # The middle extent, since a long rod may stand in an open container.
    huge = [part for part in parts[::-1] if np.median(np.ptp(part.mesh.bounds, axis=0)) > HUGE * width]
    warnings = []
    for odd, word in ((tiny, "smaller"), (huge, "larger")):
        if odd:
            size = odd[0].mesh.diagonal
            others = f", and {len(odd) - 1} more are alike" if len(odd) > 1 else ""
            warnings.append(
                f"{odd[0].name} is {size:.3g} {units} across, {max(size / width, width / size):.4g} times "
                f"{word} than {reference}{others}. {advice}"
            )
    return warnings
