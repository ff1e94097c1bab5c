"""Finds the boxes that overlap a given box, using a spatial index."""

import numpy as np
import shapely

from packing.arrays import Floats, Ints


class Footprints:
    def __init__(self, bounds: Floats) -> None:
        """Index (n, 2, 3) boxes by their footprints."""
        self.bounds, self.tree = bounds, shapely.STRtree(shapely.box(*bounds[:, :, :2].reshape(-1, 4).T))

    def meeting(self, low: Floats, high: Floats) -> Ints:
        """Return the sorted indices of the boxes that overlap the box between these corners."""
        near = np.sort(self.tree.query(shapely.box(*low[:2], *high[:2])))
        return np.asarray(near[((self.bounds[near, 0] < high) & (self.bounds[near, 1] > low)).all(axis=1)])
