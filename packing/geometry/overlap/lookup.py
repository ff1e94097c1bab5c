"""Lookup of a shape's distance field at sixteen points at a time."""

from packing.arrays import Floats, Ints
from packing.geometry.overlap.world import Record, Shapes
from packing.kernels.compiled import inline, inner
from packing.kernels.lanes import (
    WIDTH,
    Lanes,
    floor,
    gather_pairs,
    less,
    load,
    maximum,
    minimum,
    splat,
    total,
)
from packing.kernels.vectors import Vector, column, minus, times, turned, turned_back, vector

Points = tuple[Lanes, Lanes, Lanes]
Map = tuple[Vector, Vector, Vector, Vector]  # An affine map, as the images of the three axes and the origin.

_HALF_DIAGONAL = 0.87  # No point is more than this many cells from its nearest node.


@inline
def into_grid(pose: Floats, other: Floats, shape: Record) -> Map:
    """Return the map from the frame of `pose` to the grid of `shape`, which lies at the pose `other`."""
    origin = minus(turned_back(other, minus(column(pose, 3), column(other, 3))), vector(shape.origin))
    return (
        times(turned_back(other, column(pose, 0)), shape.per_length),
        times(turned_back(other, column(pose, 1)), shape.per_length),
        times(turned_back(other, column(pose, 2)), shape.per_length),
        times(origin, shape.per_length),
    )


@inline
def mapped(blocks: Floats, block: int, to: Map) -> Points:
    x, y, z = load(blocks, block, 0), load(blocks, block, 1), load(blocks, block, 2)
    return (
        x * to[0][0] + (y * to[1][0] + (z * to[2][0] + to[3][0])),
        x * to[0][1] + (y * to[1][1] + (z * to[2][1] + to[3][1])),
        x * to[0][2] + (y * to[1][2] + (z * to[2][2] + to[3][2])),
    )


@inline
def _clamped(shape: Record, at: Points) -> Points:
    return (
        minimum(maximum(at[0], 0.0), shape.last[0]),
        minimum(maximum(at[1], 0.0), shape.last[1]),
        minimum(maximum(at[2], 0.0), shape.last[2]),
    )


@inline
def in_reach(shapes: Shapes, block: int, to: Map, shape: Record, gap: float) -> int:
    """Return a mask with a bit for each sphere of the block that may be within `gap` of the shape."""
    at = mapped(shapes.blocks, block, to)
    x, y, z = _clamped(shape, at)
    node = floor(x + 0.5) * shape.strides[0] + (floor(y + 0.5) * shape.strides[1] + floor(z + 0.5))
    stored = gather_pairs(shapes.distances, (shape.start,), node)[0]
    within = maximum(stored * (shape.quantum * shape.per_length) - _HALF_DIAGONAL, 0.0)
    x, y, z = at[0] - x, at[1] - y, at[2] - z
    reach = maximum((load(shapes.blocks, block, 3) + gap) * shape.per_length, 0.0)
    return int(less(within * within + (x * x + y * y + z * z) * shape.bounded, reach * reach))


@inline
def interpolate(distances: Ints, shape: Record, at: Points) -> tuple[Lanes, Points]:
    """Interpolate the stored distance and its gradient at points in grid coordinates."""
    x, y, z = _clamped(shape, at)
    i, j, k = floor(x), floor(y), floor(z)
    x, y, z = x - i, y - j, z - k
    node = i * shape.strides[0] + (j * shape.strides[1] + k)
    first, across, back = shape.start, shape.strides[0], shape.strides[1]
    columns = (first, first + back, first + across, first + across + back)
    a, a_up, b, b_up, c, c_up, d, d_up = gather_pairs(distances, columns, node)
    a_up, b_up, c_up, d_up = a_up - a, b_up - b, c_up - c, d_up - d
    a, b, c, d = a + z * a_up, b + z * b_up, c + z * c_up, d + z * d_up
    near, far = a + y * (b - a), c + y * (d - c)
    near_up, far_up = a_up + y * (b_up - a_up), c_up + y * (d_up - c_up)
    slope = (far - near, (b - a) + x * ((d - c) - (b - a)), near_up + x * (far_up - near_up))
    return near + x * (far - near), slope


@inline
def cells_of(shape: Record, pose: Floats, point: Vector) -> Vector:
    """Convert a point in the container to the grid coordinates of a field that lies at `pose`."""
    return times(
        minus(turned_back(pose, minus(point, column(pose, 3))), vector(shape.origin)), shape.per_length
    )


@inner
def distance_to(shapes: Shapes, shape: Record, pose: Floats, point: Vector) -> tuple[float, Vector]:
    """Return the field's value and gradient at one point in the container."""
    at = cells_of(shape, pose, point)
    stored, slope = interpolate(shapes.distances, shape, (splat(at[0]), splat(at[1]), splat(at[2])))
    gradient = turned(pose, (total(slope[0]), total(slope[1]), total(slope[2])))
    return total(stored) / WIDTH * shape.quantum, times(gradient, shape.quantum * shape.per_length / WIDTH)
