"""A mesh prepared for the search, with its distance field, sample points and convex hull."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from packing.arrays import Floats
from packing.geometry.fields.cloud import Sampler
from packing.geometry.fields.field import Field, mesh_field
from packing.geometry.fields.sphere_tree import Tree, sphere_tree
from packing.geometry.orientations import random_turns, square_frames
from packing.model.mesh import Mesh
from packing.settings.geometry import ShapeDetail


@dataclass(frozen=True)
class Shape:
    """The search's model of a mesh.

    Its own coordinates are `frame @ (point - centre) / unit`, in which it is aligned with the axes and its
    centroid is at the origin.
    """

    centre: Floats  # (3,)
    frames: Floats  # (k, 3, 3) The result of `square_frames`. The first is `frame`.
    field: Field
    tree: Tree
    spacing: float  # The distance between the tree's points on faces.
    inner: Floats  # (k, 3) Points just under the surface.
    hull: Floats  # (h, 3)
    volume: float
    thickness: float
    gyration: float  # The root mean square distance of the surface from the centroid.
    anchor: Floats  # (3,) The centre of the largest inscribed ball.
    core: float  # The radius of that ball.

    @property
    def frame(self) -> Floats:
        return self.frames[0]

    @cached_property
    def radius(self) -> float:
        """The radius of the ball around the centroid that contains the shape."""
        return float(np.linalg.norm(self.hull, axis=1).max())

    @property
    def blur(self) -> float:
        """A bound on the model's error: parts that it shows further apart than this do not touch."""
        return self.field.cell + 0.7 * self.spacing


def prepare(mesh: Mesh, unit: float, reach: float, detail: ShapeDetail) -> Shape:
    """Build the shape of a mesh, with lengths in multiples of `unit`, for clearances up to `reach` units."""
    frames = square_frames(mesh)
    centre = np.average(mesh.face_centres, axis=0, weights=mesh.areas)
    local = Mesh((mesh.vertices - centre) @ frames[0].T / unit, mesh.faces, mesh.flaws)
    area = float(local.areas.sum())
    thickness = 2 * local.volume / area
    cell = min(thickness / detail.cells_per_thickness, local.diagonal / detail.cells_per_diagonal)
    cell = max(cell, min(detail.finest_cell, local.diagonal / 24))
    while np.prod((np.ptp(local.bounds, axis=0) + 2 * reach) / cell + 5) > detail.most_cells:
        cell *= 1.05
    field = mesh_field(local.vertices[mesh.outer_faces], cell, reach)
    points = max(
        detail.points_per_patch * area / thickness**2, detail.least_points * min(1, local.diagonal * 1.5)
    )
    points = int(np.clip(points, 128, detail.most_points))
    sampler = Sampler(local, field, points, detail)
    inner = sampler.inner(max(64, int(points * detail.inner_share)), detail.inset)
    cloud = sampler.cloud(points)
    gyration = np.sqrt(
        np.average(np.square(local.vertices[mesh.faces]).sum(axis=2).mean(axis=1), weights=local.areas)
    )
    return Shape(
        centre,
        frames,
        field,
        sphere_tree(cloud.points, cloud.weights),
        cloud.spacing,
        inner,
        _outermost((mesh.hull - centre) @ frames[0].T / unit, detail.most_hull_points),
        local.volume,
        thickness,
        float(gyration),
        *field.deepest(),
    )


def _outermost(hull: Floats, most: int) -> Floats:
    """Reduce a hull to about `most` vertices, by keeping the extreme one in each of many directions."""
    if len(hull) <= most:
        return hull
    directions = np.concatenate(
        [np.eye(3), -np.eye(3), random_turns(np.random.default_rng(0), most, "free")[:, 0]]
    )
    return hull[np.unique([(hull @ direction).argmax() for direction in directions])]
