"""Draws a wall's elevations and plans. Each is a picture with numbers and lines laid over it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from packing.arrays import Floats
from packing.model import Layout, Part
from packing.toolkit import FaceBond, Outline, View, plan, rims_on
from scenes.report.site.pictures import picture

PIXELS_PER_STONE = 70  # The resolution of a plan, in pixels along a typical stone's diagonal.
STONES_ACROSS = 7  # A drawing wider than this many typical stones is cut into strips.
LETTERS_PER_STONE = 10  # A typical stone's diagonal, as a multiple of the text height.
DIGIT_WIDTH = 0.7  # The width of a digit, as a share of the text height.


class Drawing(NamedTuple):
    """A picture and its annotations. All coordinates are in the picture's pixels."""

    image: str
    width: int
    height: int
    letter: float  # The height of the text.
    strips: list[tuple[float, float]]  # The left edge and the width of each strip.
    numbers: list[tuple[float, float, str]]  # A number in brackets is that of a hidden stone.
    ticks: list[tuple[float, str]]  # The labels along the bottom.
    levels: list[tuple[float, str]]  # The labels up the side.
    lines: list[str]  # The points of each polyline, in SVG notation.
    openings: list[str]  # The points of the polygon around each opening.


def elevation_drawing(bond: FaceBond, zones: Sequence[Part]) -> Drawing:
    """Draw a face of the wall, with its openings, each stone's step number and the line of minimum trace."""
    view, is_behind = bond.view, bond.view.depths > bond.outline.depth
    shown = np.where(is_behind, 0, view.stones + 1)
    steps = np.flatnonzero(np.bincount(shown.ravel())[1:] > (bond.outline.stone / view.pixel / 14) ** 2) + 1
    middles = ndimage.center_of_mass(shown > 0, shown, steps) if len(steps) else []
    numbers = dict(zip(steps.tolist(), np.array(middles) * view.pixel, strict=True))
    rims = [rim for zone in zones for rim in rims_on(bond.face, bond.outline, zone)]
    return _drawing(view, picture(view, is_behind), bond.outline, numbers, [bond.path], rims)


def plan_drawing(layout: Layout, outline: Outline, course: Sequence[int], below: Sequence[int]) -> Drawing:
    """Draw a course from above, over the stones below it, with the wall's outline at its height."""
    bounds, placements = outline.container.bounds, layout.placements
    pixel = max(outline.stone / PIXELS_PER_STONE, math.sqrt(np.ptp(bounds, axis=0)[:2].prod() / 1e6))
    view = plan({index: placements[index] for index in (*below, *course)}, bounds, pixel)
    middles = {index + 1: placements[index].bounds.mean(axis=0) - bounds[0] for index in course}
    level = bounds[0, 2] + float(np.median([middle[2] for middle in middles.values()]))
    section = outline.container.section(level)
    rings = shapely.get_rings(shapely.get_parts(section))
    lines = [shapely.get_coordinates(ring) - bounds[0, :2] for ring in rings]
    zones = [
        zone.mesh
        for zone in layout.problem.keep_out
        if zone.mesh.bounds[0, 2] < level < zone.mesh.bounds[1, 2]
    ]
    cuts = shapely.get_parts(shapely.intersection([mesh.section(level) for mesh in zones], section))
    rims = [shapely.get_coordinates(ring) - bounds[0, :2] for ring in shapely.get_rings(cuts)]
    return _drawing(view, picture(view, view.stones < course[0]), outline, middles, lines, rims)


def _labels(view: View, middles: dict[int, Floats], letter: float) -> list[tuple[float, float, str]]:
    """Place each step's number, in pixels from the bottom left, so that it overprints no other.

    A number goes well inside what shows of its stone. If nothing shows, it goes in brackets near the middle.
    """
    areas = np.bincount(view.stones.ravel() + 1, minlength=max(middles, default=0) + 1)
    labels: list[tuple[float, float, str]] = []
    for step in sorted(middles, key=lambda step: areas[step] or math.inf):
        middle, reach = middles[step][:2] / view.pixel, LETTERS_PER_STONE * letter
        low = (middle - reach).astype(int).clip(0, np.subtract(view.stones.shape, 1))
        window = view.stones[low[0] : int(middle[0] + reach) + 1, low[1] : int(middle[1] + reach) + 1]
        x, y = np.indices(window.shape) + low[:, None, None] + 0.5
        depths = ndimage.distance_transform_edt(np.pad(window == step - 1, 1))[1:-1, 1:-1]
        merits = (
            np.minimum(depths, letter)
            + (depths > 0) * letter
            - np.hypot(x - middle[0], y - middle[1]) / reach
        )
        for other_x, other_y, other in labels:
            width = DIGIT_WIDTH * letter * (len(other) + len(str(step)) + 2 * (depths == 0)) / 2
            merits[(abs(x - other_x) < width + letter / 4) & (abs(y - other_y) < 1.1 * letter)] -= 4 * letter
        best = np.unravel_index(merits.argmax(), merits.shape)
        labels.append((x[best], y[best], str(step) if depths[best] else f"({step})"))
    return labels


def _drawing(
    view: View,
    image: str,
    outline: Outline,
    numbers: dict[int, Floats],
    lines: list[Floats],
    rims: list[Floats],
) -> Drawing:
    (width, height), pixel = view.stones.shape, view.pixel

    def placed(point: Floats) -> tuple[float, float]:
        return round(float(point[0] / pixel), 1), round(float(height - point[1] / pixel), 1)

    stone, power = outline.stone / pixel, 10.0 ** math.floor(math.log10(outline.stone / 3))
    step = next(power * times for times in (1, 2, 5, 10) if power * times >= outline.stone / 3)
    marks = [np.arange(0, (side + 0.5) * pixel, step).tolist() for side in (width, height)]
    letter = round(stone / LETTERS_PER_STONE, 1)
    count = math.ceil(width / max(STONES_ACROSS * stone, 1.5 * height))
    return Drawing(
        image,
        width,
        height,
        letter,
        [(round(k * width / count, 1), round(width / count, 1)) for k in range(count)],
        [(round(x, 1), round(height - y, 1), text) for x, y, text in _labels(view, numbers, letter)],
        [(round(x / pixel, 1), f"{x:g}") for x in marks[0]],
        [(round(height - y / pixel, 1), f"{y:g}") for y in marks[1]],
        [" ".join("{},{}".format(*placed(point)) for point in line) for line in lines],
        [" ".join("{},{}".format(*placed(point)) for point in rim) for rim in rims],
    )
