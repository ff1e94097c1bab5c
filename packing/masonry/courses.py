"""The courses of a wall. Rubble has no level beds, so a course is a stretch of the build order."""

import itertools
from collections.abc import Sequence

import numpy as np

from packing.model.layout import Layout


def courses_of(layout: Layout, indices: Sequence[int]) -> list[list[int]]:
    """Split placements into courses, by how many have their centres in each layer one stone thick."""
    if not indices:
        return []
    low, high = np.array([layout.placements[index].bounds[:, 2] for index in indices]).T
    count = max(1, round((high.max() - low.min()) / np.median(high - low)))
    sizes = np.histogram((low + high) / 2, count, (low.min(), high.max()))[0]
    ends = itertools.pairwise([0, *np.cumsum(sizes).tolist()])
    return [list(indices[start:end]) for start, end in ends if end > start]
