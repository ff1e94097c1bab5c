"""A layout prepared for drawing, which the window, the image and the report all use."""

import colorsys
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from packing.arrays import Floats, Ints
from packing.model import Layout, Part
from scenes.results.encoding import names_of
from scenes.view.marks import Marks, marks_of
from scenes.view.outlines import container_outline, zone_outline
from scenes.view.simplifying import allowance, simplified

Colour = tuple[float, float, float]  # Red, green and blue in sRGB, from 0 to 1.

PALETTE = bytes.fromhex(  # Ten bright colours come first, then ten dark or pale ones.
    "4e8fd0 f2993a 5fb26a e0605e a583cc ecd055 5cc3c4 f0a0c0 a9805f b5cf62 "
    "35508f b3551f 1f7a5a 96304c 63429e 8a8a2a 7d8794 b9d7f2 f5d5b0 b8e6c4"
)
GOLDEN_TURN = 0.381966  # Stepping round the colour wheel by this share keeps any number of hues apart.
AISLE = 0.3  # The space between bins, as a share of their longer side.
LONGEST_ROW = 3  # More bins than this stand in a grid instead of a row.


@dataclass(frozen=True, eq=False)
class Model:
    """The display mesh and colour of a part, which all its copies share."""

    part: Part
    name: str
    colour: Colour
    vertices: Floats  # (v, 3) They are relative to the part's centre.
    faces: Ints  # (f, 3)


@dataclass(frozen=True, eq=False)
class Body:
    """A placed copy of a model."""

    model: Model
    bin: int
    turn: Floats  # (3, 3)
    centre: Floats  # (3,)

    @property
    def triangles(self) -> Floats:
        """The (f, 3, 3) triangles at the body's place."""
        return (self.model.vertices @ self.turn.T + self.centre)[self.model.faces]


@dataclass(frozen=True, eq=False)
class Bin:
    bounds: Floats  # (2, 3)
    outline: Floats  # (k, 2, 3) Line segments.
    keep_out: Floats  # (k, 2, 3) Line segments.
    marks: Marks


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A layout ready to draw.

    The bins stand side by side near the origin and lengths are multiples of `unit`, which suits single
    precision.
    """

    models: tuple[Model, ...]
    bodies: tuple[Body, ...]  # They are in build order.
    bins: tuple[Bin, ...]
    unit: float  # The length in the layout that is drawn as 1.

    @classmethod
    def of(cls, layout: Layout, units: str = "") -> "Exhibit":
        """Prepare a layout for drawing. `units` is the name of its unit of length, for the labels."""
        rooms = [container.bounds for container in layout.containers]
        sides = np.ptp(rooms, axis=1).max(axis=0)[:2] if rooms else np.ones(2)
        unit = float(sides.max())
        columns = len(rooms) if len(rooms) <= LONGEST_ROW else math.ceil(math.sqrt(len(rooms)))
        pitch = (sides + AISLE * unit) * (1, -1)
        shifts = [np.append(pitch * divmod(n, columns)[::-1], 0) - room[0] for n, room in enumerate(rooms)]
        zones = [
            zone_outline(zone.mesh, room[1, 2]) for room in rooms[:1] for zone in layout.problem.keep_out
        ]
        keep_out = np.concatenate([np.empty((0, 2, 3)), *zones])
        outlines = {container: container_outline(container) for container in set(layout.containers)}
        marks = {container: marks_of(container.bounds, units) for container in outlines}
        bins = [
            Bin(
                bounds=(container.bounds + shift) / unit,
                outline=(outlines[container] + shift) / unit,
                keep_out=(keep_out + shift) / unit,
                marks=marks[container].moved(shift, unit),
            )
            for container, shift in zip(layout.containers, shifts, strict=True)
        ]
        models, bodies = _models(layout, unit), []
        for placement in layout.placements:
            turn, shift = placement.matrix[:3, :3], placement.matrix[:3, 3] + shifts[placement.container]
            centre = (turn @ placement.part.mesh.bounds.mean(axis=0) + shift) / unit
            bodies.append(Body(models[placement.part], placement.container, turn, centre))
        return cls(tuple(models.values()), tuple(bodies), tuple(bins), unit)


def colours_of(layout: Layout) -> dict[Part, Colour]:
    """Assign colours in the job's order, so that a part keeps its colour from one layout to the next."""
    return {part: _colour(index) for index, part in enumerate(names_of(layout))}


def _colour(index: int) -> Colour:
    if 3 * index < len(PALETTE):
        red, green, blue = PALETTE[3 * index : 3 * index + 3]
        return red / 255, green / 255, blue / 255
    saturation, value = ((0.6, 0.85), (0.35, 0.92), (0.6, 0.65))[index % 3]
    return colorsys.hsv_to_rgb(index * GOLDEN_TURN % 1, saturation, value)


def _models(layout: Layout, unit: float) -> dict[Part, Model]:
    faces = allowance(Counter(placement.part.mesh for placement in layout.placements))
    placed, colours, models = {placement.part for placement in layout.placements}, colours_of(layout), {}
    for part, name in names_of(layout).items():
        if part in placed:
            vertices, corners = simplified(part.mesh, faces)
            models[part] = Model(part, name, colours[part], vertices / unit, corners)
    return models
