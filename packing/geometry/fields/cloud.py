"""Sample points that represent a part: on its corners, edges and faces, and in the middle of its walls."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from packing.arrays import Floats, Ints
from packing.geometry.fields.field import Field
from packing.kernels.lanes import WIDTH
from packing.model.mesh import Mesh
from packing.settings.geometry import ShapeDetail

_STEPS = np.concatenate(
    [np.zeros((1, 3)), np.eye(3), -np.eye(3), (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * 1.15]
)


class Cloud(NamedTuple):
    points: Floats  # (k, 3)
    weights: Floats  # (k,)
    spacing: float  # The distance between points on faces.


class Sampler:
    """Candidate points on and under a mesh's surface, which are thinned to clouds of up to `most` points."""

    def __init__(self, mesh: Mesh, field: Field, most: int, detail: ShapeDetail) -> None:
        self.rng, self.detail = np.random.default_rng(0), detail
        self.field, self.area = field, float(mesh.areas.sum())
        ends, bends = _bends(mesh)
        self.corners, self.pointedness = _corners(mesh, ends, bends)
        self.edges = mesh.vertices[ends[bends > detail.sharp].T]
        self.faces, normals = _face_points(mesh, self.rng, 2 * most)
        depths = np.linspace(0, 1, 9)[1:, None, None] * 2.5 * mesh.volume / self.area
        under = self.faces[::2] - depths * normals[::2]
        values = field.at(under.reshape(-1, 3)).reshape(under.shape[:2])
        deepest = values.argmin(axis=0), np.arange(under.shape[1])
        inside = values[deepest] < 0
        self.cores, self.depths = under[deepest][inside], -values[deepest][inside]
        # The ratio of the spacing to that of as many points on a featureless surface. Each cloud starts from
        # the last one's value.
        self.crowding = 1.5

    def cloud(self, most: int) -> Cloud:
        """Return about the densest cloud that has at most `most` points."""
        plain = float(np.sqrt(self.area / most))
        while len((cloud := self._thinned(plain * self.crowding)).points) > most:
            self.crowding *= 1.03 * (len(cloud.points) / most) ** 0.55
        return cloud

    def inner(self, most: int, inset: float) -> Floats:
        """Return (k, 3) points `inset` under the surface, or in the middle of a thinner wall.

        They are ordered so that any first few are a fair sample of the whole.
        """
        points = self.rng.permutation(self.cloud(most).points)
        points = _spread_out(points[: max(WIDTH, len(points) // WIDTH * WIDTH)])
        for _ in range(3):
            tried = points[:, None] + _STEPS * inset / 2
            values = np.maximum(self.field.at(tried.reshape(-1, 3)).reshape(len(points), -1), -inset)
            points = tried[np.arange(len(points)), values.argmin(axis=1)]
        return points

    def _thinned(self, spacing: float) -> Cloud:
        step, pointed = spacing / self.detail.edge_density, self.pointedness > 2 * self.detail.sharp
        tips = self.corners[pointed][_best_per_cell(self.corners[pointed], self.pointedness[pointed], step)]
        sharp = np.concatenate([tips, _edge_points(self.edges[0], self.edges[1], step)])
        sharp = sharp[_best_per_cell(sharp, 1.0 * (np.arange(len(sharp)) < len(tips)), step / 2)]
        candidates = np.concatenate([sharp, self.corners, self.faces])
        ranks = np.concatenate([np.full(len(sharp), np.inf), self.pointedness, np.zeros(len(self.faces))])
        kept = _best_per_cell(candidates, ranks, spacing)
        surface = np.concatenate([sharp, candidates[kept[kept >= len(sharp)]]])
        cores = self.cores[_best_per_cell(self.cores, self.depths / spacing, 1.3 * spacing)]
        weights = np.repeat([1.0, self.detail.core_weight], [len(surface), len(cores)])
        return Cloud(np.concatenate([surface, cores]), weights, spacing)


def _spread_out(points: Floats) -> Floats:
    """Reorder points to visit all regions in turn, in golden-ratio steps along a k-d tree's leaves."""
    steps = np.arange(len(points)) * (np.sqrt(5) - 1) / 2 % 1
    return points[KDTree(points, leafsize=2).indices[steps.argsort().argsort()]]


def _bends(mesh: Mesh) -> tuple[Ints, Floats]:
    """Return the (e, 2) edges and the angle by which each is convex."""
    ends, faces = mesh.neighbours
    left, right = faces.T
    normals = mesh.area_vectors / np.maximum(mesh.areas, 1e-300)[:, None]
    angles = np.arccos(np.einsum("ij,ij->i", normals[left], normals[right]).clip(-1, 1))
    convex = np.einsum("ij,ij->i", mesh.face_centres[right] - mesh.face_centres[left], normals[left]) < 0
    return ends, np.where(left == right, np.pi / 2, angles * convex)


def _corners(mesh: Mesh, ends: Ints, bends: Floats) -> tuple[Floats, Floats]:
    """Return the pointed vertices and their pointedness.

    Pointedness is the sum of the angles of a vertex's edges, less what a straight ridge would account for.
    """
    count = len(mesh.vertices)
    summed, largest = np.bincount(ends.ravel(), bends.repeat(2), count), np.zeros(count)
    np.maximum.at(largest, ends.ravel(), bends.repeat(2))
    pointedness = summed - 1.5 * largest
    kept = np.flatnonzero(pointedness > 0)
    kept = kept[np.argsort(-pointedness[kept], kind="stable")[:20_000]]
    return mesh.vertices[kept], pointedness[kept]


def _edge_points(starts: Floats, stops: Floats, step: float) -> Floats:
    """Return points about `step` apart, spaced evenly on long edges and thinned on chains of short ones."""
    pieces = np.rint(np.linalg.norm(stops - starts, axis=1) / step).astype(int)
    inside = np.maximum(pieces - 1, 0)
    edges = np.arange(len(pieces)).repeat(inside)
    shares = (np.arange(len(edges)) - (inside.cumsum() - inside)[edges] + 1) / pieces[edges]
    along, ends = starts[edges] + shares[:, None] * (stops - starts)[edges], np.concatenate([starts, stops])
    return np.concatenate(
        [along[_best_per_cell(along, 0.0, step / 2)], ends[_best_per_cell(ends, 0.0, step)]]
    )


def _face_points(mesh: Mesh, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """Return points spread over the faces in proportion to area, and their normals."""
    run = mesh.areas.cumsum()
    faces = np.searchsorted(run, (np.arange(count) + 0.5) / count * run[-1])
    shares = rng.dirichlet(np.ones(3), count)
    points = np.einsum("ij,ijk->ik", shares, mesh.vertices[mesh.faces[faces]])
    return points, mesh.area_vectors[faces] / mesh.areas[faces, None]


def _best_per_cell(points: Floats, ranks: Floats | float, cell: float) -> Ints:
    """Return the index of one point per grid cell: the highest in rank (0 to 16), then the most central."""
    scaled = points / cell + 0.4137
    cells = np.floor(scaled)
    offsets = scaled - cells - 0.5
    merit = (np.einsum("ij,ij->i", offsets, offsets) * 20 + (16 - np.minimum(ranks, 16)) * 250).astype(
        np.int64
    )
    keys = (cells @ np.array([1.0, 1021.0, 1021.0**2])).astype(np.int64) % (1 << 29)
    # Sorting packed keys is much faster than an argsort.
    ordered = np.sort(keys << 34 | merit << 22 | np.arange(len(points)))
    return ordered[np.diff(ordered >> 34, prepend=-1) != 0] % (1 << 22)
