"""The solid area of horizontal slices, on the full meshes."""

import numpy as np

from packing.arrays import Floats
from packing.model.layout import Layout
from packing.model.placement import Placement
from scenes.view.cutting import cut_through

SLICES = 200


def slice_areas(layout: Layout) -> tuple[Floats, Floats]:
    """(s,) heights, in the middle of equal layers up to the top of the parts, and (bins, s) areas."""
    floor = min((container.bounds[0, 2] for container in layout.containers), default=0.0)
    levels = floor + (np.arange(SLICES) + 0.5) / SLICES * (layout.height - floor)
    areas = np.zeros((len(layout.containers), SLICES))
    for placement in layout.placements:
        areas[placement.container] += _areas(placement, levels)
    return levels, areas


def _areas(placement: Placement, levels: Floats) -> Floats:
    """By the shoelace formula, which needs the contours' segments but not their order."""
    mesh, turn = placement.part.mesh, placement.matrix[:3, :3]
    centre = mesh.bounds.mean(axis=0)
    points, heights = (mesh.vertices - centre) @ turn.T, levels - turn[2] @ centre - placement.matrix[2, 3]
    a, b, c = np.searchsorted(heights, points[:, 2])[mesh.faces.T]  # levels under each corner
    first = np.minimum(np.minimum(a, b), c)
    counts = np.maximum(np.maximum(a, b), c) - first
    faces = np.repeat(np.arange(len(counts)), counts)
    slices = np.arange(len(faces)) + (first + counts - np.cumsum(counts))[faces]
    rolled, ends = cut_through(points[mesh.faces[faces]], 2, heights[slices])
    doubled = ends[:, 0, 0] * ends[:, 1, 1] - ends[:, 0, 1] * ends[:, 1, 0]
    signed = np.where(rolled[:, 0, 2] > heights[slices], doubled, -doubled) / 2
    return np.bincount(slices, signed, len(levels)).clip(min=0)
