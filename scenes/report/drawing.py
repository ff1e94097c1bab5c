"""Prepares the data from which the report's scripts draw the 3D view and the charts."""

import base64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from packing.arrays import Floats
from packing.model import Layout, Placement
from packing.toolkit import allowed_areas
from scenes.view.camera import AZIMUTH, ELEVATION, FIELD_OF_VIEW
from scenes.view.cutting import cut_through
from scenes.view.exhibit import Exhibit, Model

STEPS = 2**15 - 1  # Coordinates are stored as 16-bit integers, measured from the part's centre.
SLICES = 200  # The number of points in the slice chart.


def view_data(layout: Layout, units: str = "") -> dict[str, Any]:
    """Return the data of the 3D view. Each mesh is stored once, and each copy refers to it by index."""
    exhibit = Exhibit.of(layout, units)
    numbers = {model: number for number, model in enumerate(exhibit.models)}
    return {
        "camera": {"azimuth": AZIMUTH, "elevation": ELEVATION, "fieldOfView": FIELD_OF_VIEW},
        "models": [_model(model) for model in exhibit.models],
        "bodies": [[numbers[body.model], body.bin] for body in exhibit.bodies],
        "poses": _packed([np.vstack([body.turn.T, body.centre]) for body in exhibit.bodies], "<f4"),
        "bins": [
            {
                "bounds": room.bounds.tolist(),
                "outline": _packed(room.outline, "<f4"),
                "keepOut": _packed(room.keep_out, "<f4"),
                "grid": _packed(room.marks.grid, "<f4"),
                "arrows": _packed(room.marks.arrows, "<f4"),
                "labels": [[text, place.tolist()] for text, place in room.marks.labels],
            }
            for room in exhibit.bins
        ],
    }


def chart_data(layout: Layout) -> dict[str, Any]:
    """Return the data of the charts. Stable layouts are not printed, so they have no slice chart."""
    levels, areas = (np.empty(0), np.empty((0, 0))) if layout.problem.needs_stacking else slice_areas(layout)
    sections = {each: allowed_areas(each, 100, levels) for each in set(layout.containers[: len(areas)])}
    shares = [
        row / sections[each].clip(min=1e-300) for row, each in zip(areas, layout.containers, strict=False)
    ]
    limits = {"Slice limit": "max_slice", "Density limit": "max_density"}
    return {
        "seconds": [milestone.seconds for milestone in layout.record.milestones],
        "densities": [milestone.density for milestone in layout.record.milestones],
        "patterns": [pattern.domain_widths for pattern in layout.record.patterns],
        "levels": levels.tolist(),
        "shares": np.round(shares, 5).tolist() if layout.placements else [],
        "limits": {
            name: limit / 100 for name, key in limits.items() if (limit := layout.problem.options.get(key))
        },
    }


def slice_areas(layout: Layout) -> tuple[Floats, Floats]:
    """Return the heights of the slices, with shape (s,), and their solid areas, with shape (bins, s).

    The slices lie in the middle of equal layers between the floor and the highest part.
    """
    floor = min((container.bounds[0, 2] for container in layout.containers), default=0.0)
    levels = floor + (np.arange(SLICES) + 0.5) / SLICES * (layout.height - floor)
    areas = np.zeros((len(layout.containers), SLICES))
    for placement in layout.placements:
        areas[placement.container] += _areas(placement, levels)
    return levels, areas


def _areas(placement: Placement, levels: Floats) -> Floats:
    """Return the area of one part's cross-section at each level.

    The shoelace formula is summed over the cut segments, so they need not be joined into contours.
    """
    mesh, turn = placement.part.mesh, placement.matrix[:3, :3]
    centre = mesh.bounds.mean(axis=0)
    points, heights = (mesh.vertices - centre) @ turn.T, levels - turn[2] @ centre - placement.matrix[2, 3]
    a, b, c = np.searchsorted(heights, points[:, 2])[mesh.faces.T]  # Count the levels below each corner.
    first = np.minimum(np.minimum(a, b), c)
    counts = np.maximum(np.maximum(a, b), c) - first
    faces = np.repeat(np.arange(len(counts)), counts)
    slices = np.arange(len(faces)) + (first + counts - np.cumsum(counts))[faces]
    rolled, ends = cut_through(points[mesh.faces[faces]], 2, heights[slices])
    doubled = ends[:, 0, 0] * ends[:, 1, 1] - ends[:, 0, 1] * ends[:, 1, 0]
    signed = np.where(rolled[:, 0, 2] > heights[slices], doubled, -doubled) / 2
    return np.bincount(slices, signed, len(levels)).clip(min=0)


def _model(model: Model) -> dict[str, Any]:
    reach, is_large = float(np.abs(model.vertices).max()), len(model.vertices) >= 2**16
    return {
        "name": model.name,
        "colour": model.colour,
        "scale": reach / STEPS,
        "vertices": _packed(np.rint(model.vertices / reach * STEPS), "<i2"),
        "faces": _packed(model.faces, "<u4" if is_large else "<u2"),
        "isLarge": is_large,
    }


def _packed(numbers: ArrayLike, kind: str) -> str:
    """Encode an array in base 64, with the NumPy type `kind`."""
    return base64.b64encode(np.asarray(numbers).astype(kind).tobytes()).decode()
