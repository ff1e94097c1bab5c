"""The part of an exhibit that the window's controls select, and ray casting for mouse clicks."""

from dataclasses import dataclass

import numpy as np

from packing.arrays import Floats
from scenes.view.camera import HOME, corners
from scenes.view.exhibit import Body, Exhibit
from scenes.view.marks import Label

LABEL_SIZE = (0.15, 0.03)  # The width and height kept free for a label, as shares of the longer side.


@dataclass(frozen=True)
class Selection:
    steps: int | None = None  # How many steps of the build order are shown, or None for all.
    bin: int | None = None  # The bin that is shown, or None for all.
    axis: int | None = None  # The axis perpendicular to the section plane, or None for no section.
    depth: float = 0.5  # The share of each bin along that axis that the section keeps.
    spread: float = 0.0  # The strength of the exploded view. A value of 1 doubles all distances.

    def bins(self, exhibit: Exhibit) -> list[int]:
        return [index for index in range(len(exhibit.bins)) if self.bin in (None, index)]

    def in_bin(self, exhibit: Exhibit) -> list[int]:
        """Return the indices of the bodies in the chosen bins, in build order."""
        return [index for index, body in enumerate(exhibit.bodies) if self.bin in (None, body.bin)]

    def built(self, exhibit: Exhibit) -> list[int]:
        return self.in_bin(exhibit)[: self.steps]

    def level(self, exhibit: Exhibit, body: Body) -> float:
        """Return the section plane's position in this body's bin. The default camera's side is cut away."""
        low, high = exhibit.bins[body.bin].bounds[:, self.axis]
        return float(high - self.depth * (high - low) if self.axis == 1 else low + self.depth * (high - low))

    def bin_shift(self, exhibit: Exhibit, index: int) -> Floats:
        """Return a bin's (3,) shift in the exploded view. Bins move apart so that their parts never mix."""
        return self.spread * exhibit.bins[index].bounds.mean(axis=0) * (1, 1, 0)

    def shift(self, body: Body) -> Floats:
        return self.spread * body.centre

    def measured_bin(self, exhibit: Exhibit) -> int:
        """Return the bin that gets the arrows. By default it is the last, whose arrows no other bin hides."""
        return len(exhibit.bins) - 1 if self.bin is None else self.bin

    def labels(self, exhibit: Exhibit) -> list[Label]:
        if not exhibit.bins:
            return []
        index = self.measured_bin(exhibit)
        shift = self.bin_shift(exhibit, index)
        return [Label(text, place + shift) for text, place in exhibit.bins[index].marks.labels]

    def extent(self, exhibit: Exhibit) -> Floats:
        """Return (k, 3) points that enclose the marks and everything that the build order can show."""
        points: list[Floats] = [np.empty((0, 3))]
        for index in self.bins(exhibit):
            points.append(exhibit.bins[index].outline.reshape(-1, 3) + self.bin_shift(exhibit, index))
        for body in (exhibit.bodies[index] for index in self.in_bin(exhibit) if self.spread):
            placed = body.model.vertices @ body.turn.T + body.centre + self.shift(body)
            points.append(corners(np.array([placed.min(axis=0), placed.max(axis=0)])))
        if exhibit.bins:
            index = self.measured_bin(exhibit)
            points.append(exhibit.bins[index].marks.arrows.reshape(-1, 3) + self.bin_shift(exhibit, index))
            side = np.ptp(np.concatenate(points) @ HOME[:2].T, axis=0).max()
            places = np.array([label.place for label in self.labels(exhibit)])
            points += [places, places + side * np.multiply(LABEL_SIZE, (1, -1)) @ HOME[:2]]
        return np.concatenate(points)


def first_hit(triangles: Floats, origin: Floats, direction: Floats) -> float:
    """Return the distance along a ray to the nearest of the (f, 3, 3) triangles, or infinity."""
    a, b, c = np.moveaxis(triangles - origin, 1, 0)
    sides = np.array([np.cross(p, q) @ direction for p, q in ((a, b), (b, c), (c, a))])
    is_met = ((sides >= 0).all(axis=0) | (sides <= 0).all(axis=0)) & sides.any(axis=0)
    distances = (a * np.cross(b, c)).sum(axis=1)[is_met] / sides.sum(axis=0)[is_met]
    return float(distances[distances > 0].min(initial=np.inf))
