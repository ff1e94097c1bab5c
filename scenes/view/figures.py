"""The numbers that stand beside a picture, as text."""

import math
import warnings
from collections.abc import Iterable

from scipy.spatial.transform import Rotation

from packing.model.containers import Box, Cylinder, Prism
from packing.model.layout import Layout
from packing.model.placement import Placement
from scenes.units import Unit

TIMES = " \u00d7 "


def key_figures(layout: Layout, units: Unit) -> dict[str, str]:
    problem = layout.problem
    left_out = sum(unplaced.count for unplaced in layout.unplaced)
    figures = {"Height": f"{layout.height:.5g} {units}"}
    if problem.goal == "bins":
        last = len(layout.containers) - 1
        top = max((p.bounds[1, 2] for p in layout.placements if p.container == last), default=0.0)
        figures = {"Bins": str(last + 1), "Height in last bin": f"{top:.5g} {units}"}
    return figures | {
        "Density": f"{layout.density:.1%}",
        "Parts placed": f"{len(layout.placements) - len(problem.fixed):,}"
        + (f" + {len(problem.fixed)} fixed" if problem.fixed else ""),
        "Left out": f"{left_out:,}",
    }


def container_words(layout: Layout, units: Unit) -> str:
    container = layout.problem.container or layout.containers[0]
    size = (container.bounds[1] - container.bounds[0])[: 2 if container.is_open else 3]
    kind = {Box: "Box ", Cylinder: "Cylinder \u00d8", Prism: "Prism within "}.get(
        type(container), "Mesh within "
    )
    lengths = size_words(size[1:] if isinstance(container, Cylinder) else size)
    return f"{kind}{lengths} {units}" + (", open top" if container.is_open else "")


def size_words(lengths: Iterable[float]) -> str:
    return TIMES.join(f"{length:.5g}" for length in lengths)


def pose_words(placement: Placement) -> tuple[list[str], list[str]]:
    """Where the part's origin goes, and the degrees about x, then y, then z, as in placements.csv."""
    with warnings.catch_warnings(action="ignore"):  # at a gimbal lock, any of the right answers will do
        angles = Rotation.from_matrix(placement.matrix[:3, :3]).as_euler("xyz", degrees=True)
    decimals = max(2, 3 - math.floor(math.log10(placement.part.mesh.diagonal)))
    return [f"{x:z.{decimals}f}" for x in placement.matrix[:3, 3]], [f"{angle:z.1f}" for angle in angles]
