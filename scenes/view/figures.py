"""The figures that are shown beside a picture, formatted as text."""

from collections.abc import Iterable

from packing.model import Layout, Placement
from scenes.instructions import euler_angles
from scenes.shipping import choice_words
from scenes.units import Unit
from scenes.words import container_words, has_headroom, last_height, left_over

TIMES = " \u00d7 "


def key_figures(layout: Layout, units: Unit) -> dict[str, str]:
    problem = layout.problem
    left_out = sum(unplaced.count for unplaced in layout.unplaced)
    is_spare = left_out > 0 and len(left_over(layout)) == len(layout.unplaced)
    figures = {"Height": f"{layout.height:.5g} {units}"}
    if problem.goal == "bins":
        figures = {
            "Bins": str(len(layout.containers)),
            "Height in last bin": f"{last_height(layout):.5g} {units}",
        }
    if has_headroom(layout):
        figures = {"Build density": f"{layout.build_density:.1%}"} | figures
    return figures | {
        "Density": f"{layout.density:.1%}",
        "Parts placed": f"{len(layout.packed) - len(layout.cages):,}"
        + (f" + {len(problem.fixed)} fixed" if problem.fixed else ""),
        "Left over" if is_spare else "Left out": f"{left_out:,}",
    }


def container_title(layout: Layout, units: Unit) -> str:
    if layout.problem.containers:
        return choice_words(layout).replace(" x ", TIMES)
    words = container_words(layout.problem.container or layout.containers[0], units)
    return words[0].upper() + words[1:].replace(" x ", TIMES).replace("ylinder ", "ylinder \u00d8")


def size_words(lengths: Iterable[float]) -> str:
    return TIMES.join(f"{length:.5g}" for length in lengths)


def angle_words(placement: Placement) -> list[str]:
    """Format the placement's rotation as degrees about x, then y, then z."""
    return [f"{angle:z.1f}" for angle in euler_angles(placement)]
