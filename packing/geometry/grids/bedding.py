"""The objective that PSS minimises to lay a stone in a wall. Lengths are in cells of the height map.

A pose vector is x, y and a turn about the vertical. The stone is pushed inside the outline, lowered with one
of its beds down, and rocked until it rests on three points, so only resting poses are evaluated.
"""

import math
from typing import NamedTuple

from packing.arrays import Floats, Ints
from packing.geometry.exact.traversal import int64
from packing.geometry.grids.height_map import MISFIT, HeightMap
from packing.geometry.grids.joints import JOINT_SPREAD, STRIDE
from packing.geometry.grids.resting import Rest, lowest_plane, margins_of, pessimistic_rest
from packing.geometry.overlap.lookup import mapped
from packing.geometry.overlap.relax import copy_pose, turn_by
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import (
    WIDTH,
    Lanes,
    floor,
    gather_pairs,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
)
from packing.kernels.vectors import column, dot, row, turned

MOST_ROCK = 0.45  # A stone may rock from its bed by at most this slope.
MARGIN = 0.3  # The distance that stones keep from the outline.
PASSED_OVER = 10.0  # This is added to a cost that was only estimated.
RINGS = 2  # The number of blocks of points around a stone that probe for its neighbours.

LEAN = 0.45  # A stone should bear a tilt with this tangent on its own supports.
SLIDE = 0.18  # The mean slope of its contacts should stay under this.
HEADROOM = 0.3  # This many diagonals under the lid are enough for another stone, and half as many are not.
SETBACK_REACH = 0.65  # No stone fits into a strip along the outline under this many diagonals wide.

# These weights are in the units of `BedPrices`.
STACKING_COST = 0.4  # The cost of resting on a single stone.
SLANT_COST = 3.0  # The cost of a top that stands vertical.
EXPOSURE_COST = 0.1  # A side without a neighbour wastes a layer this many diagonals thick.
SETBACK_COST = 4.0  # The volume of a strip along the outline counts this many times.
HEADING_COST = 0.1  # The cost of lying along a face instead of reaching into the wall.
FACE_REWARD = 0.3  # The reward for coming right up to the outline.
MOST_RELIEF = 0.2  # The greatest reward for weighing down stones that would otherwise lift.


class Beds(NamedTuple):
    """The beds on which the stones can lie. Points are relative to the centre of mass, with the bed down."""

    undersides: Floats  # (k * b, 7, 16) Each point's x, y, z, area in plan and normal.
    rings: Floats  # (k * RINGS, 4, 16) Points around the top: x, y, z and the length that each represents.
    rims: Floats  # (k, n, 3) The outermost points, around the sides and on top.
    axes: Floats  # (k, 2, 3) The top's mean normal, and the long axis scaled by the stone's slenderness.
    sizes: Floats  # (k, 4) The volume, radius, thickness and unevenness of the top.
    freedom: Floats  # (k, 2) Whether the stone may rock, and whether it may turn about the vertical.


class Bounds(NamedTuple):
    """The wall's outline, on a coarser grid than the height map."""

    walls: Floats  # (levels, w, d, 3) The distance inside the outline is this dotted with (1, x, y).
    # (w, d, 3) The position along the faces, or -1 near an end, and its gradient in x and y.
    stations: Floats
    scale: tuple[float, float]  # This grid's cells and levels per cell of the height map.
    depth: float  # Stones within this distance of the outline form a face.


class Bearing(NamedTuple):
    """The state of the stones already laid, as it affects the next one."""

    owners: Ints  # (w, d) The top stone, numbered from 1, or 0 for anything that cannot move.
    frailties: Floats  # (w, d) The reciprocal of the volume of stone that would tip it by resting there.
    # (n, 4) A load on each stone adds this, dotted with (1, x, y, z), to the wall's instability.
    strains: Floats
    detours: Floats  # (s,) How much the shortest path down the joints from each position exceeds the height.
    needs: Floats  # (s,) That path's weight among the short paths near it.
    urgencies: Floats  # (s,) How much the bond gains if all those paths get longer by a diagonal.


class BedPrices(NamedTuple):
    """The weights of a pose's cost. A cost of 1 is as bad as wasting the stone's own volume."""

    height: float  # The cost of lying one cell higher.
    size: float  # The diagonal of a typical stone.
    joint: float  # The reward for each diagonal added to the shortest path down the joints.
    tipping: float  # The cost of each unit by which the stone falls short of LEAN or exceeds SLIDE.
    footing: float  # The reward for supports that lie one radius from its centre.
    slope: float  # The cost of contacts whose mean slope is 1.
    overhang: float  # The cost of resting so far out on a stone that it would tip if nothing held it.
    strain: float  # The cost of the instability that its weight is predicted to add to the wall.
    map_error: float  # The height map may err by this many radii under a stone's middle, relative to its rim.
    uneven: float  # The cost of a top with no flat part.
    dish: float  # The slope at which beds should rise towards the outline.


class BedRuns(NamedTuple):
    """The state of independent PSS runs."""

    beds: Ints  # (r,)
    costs: Floats  # (r,) The best cost so far.
    vectors: Floats  # (r, 3) The pose vector that gave it.
    poses: Floats  # (r + 1, 3, 4) The resulting resting pose. The last entry is working memory.
    pruning_margin: float  # A pose is evaluated in full only if its estimate is within this of the best.
    work: Floats  # (b, 3, 16) For each point of an underside: x, y and the height at which it touches.


class Site(NamedTuple):
    beds: Beds
    bounds: Bounds
    height_map: HeightMap
    bearing: Bearing
    prices: BedPrices


@kernel
def lay(site: Site, runs: BedRuns, vectors: Floats, costs: Floats) -> None:
    """Write the (r, p) costs of (r, p, 3) pose vectors, and keep each run's best pose."""
    pose = runs.poses[-1]
    for run in range(vectors.shape[0]):
        for member in range(vectors.shape[1]):
            x, y, turn = row(vectors[run], member)
            for i in range(3):
                for j in range(3):
                    pose[i, j] = i == j
            pose[0, 0] = pose[1, 1] = math.cos(turn)
            pose[1, 0] = math.sin(turn)
            pose[0, 1], pose[0, 3], pose[1, 3] = -pose[1, 0], x, y
            pose[2, 3] = _level_at(site.height_map, x, y) + site.height_map.base
            pose[2, 3] += site.beds.sizes[runs.beds[run], 2] / 2
            cost = costs[run, member] = _cost(
                site, runs.beds[run], pose, runs.work, runs.costs[run] + runs.pruning_margin
            )
            if cost < runs.costs[run]:
                runs.costs[run], runs.vectors[run, 2] = cost, turn
                runs.vectors[run, 0], runs.vectors[run, 1] = x, y
                copy_pose(pose, runs.poses[run])


@inline
def _cost(site: Site, bed: int, pose: Floats, work: Floats, cutoff: float) -> float:
    """Bring the pose to rest and return its cost, or only an estimate if it is unlikely to beat `cutoff`."""
    beds, prices, height_map = site.beds, site.prices, site.height_map
    (volume, radius, thickness), rocks, rim = row(beds.sizes, bed), beds.freedom[bed, 0], beds.rims[bed]
    if _push_inside(site.bounds, rim, pose, 1.0)[0] > 0:
        _push_inside(site.bounds, rim, pose, 1.0)  # In a corner, a second push is needed.
    rest, void = _lower(site, bed, pose, work)
    rough = void / volume + SLANT_COST * (rest.slope[0] ** 2 + rest.slope[1] ** 2) / 2
    rough += prices.height * pose[2, 3]
    if rough > cutoff:
        return float(rough + PASSED_OVER)
    outside, top, shallowest = _push_inside(site.bounds, rim, pose, 1.0)
    if outside > 1:
        outside, top, shallowest = _push_inside(site.bounds, rim, pose, 1.0)
    rest, void = _lower(site, bed, pose, work)
    rocking = math.sqrt(rest.slope[0] ** 2 + rest.slope[1] ** 2)
    top += pose[2, 3] + rocks * rocking * radius / 2
    excess = max(outside - 1, 0.0) + max(top - height_map.lid, 0.0) + radius * max(rocking - MOST_ROCK, 0.0)
    if excess > 0:
        return MISFIT + min(excess, MISFIT)
    seat, is_grounded = _seat(site, bed, pose, work, rest)
    if rocks and not is_grounded:  # On the ground the height map is exact.
        rest = pessimistic_rest(work, radius, prices.map_error * radius)
    least, mean = margins_of(work, rest)
    craft = (
        prices.tipping * (max(LEAN - least / (thickness / 2), 0.0) + rocking * (1.0 if rocks else 8.0))
        - prices.footing * (least + mean) / radius
        + seat
        + _manner(site, bed, pose, shallowest)
    )
    if shallowest < site.bounds.depth and prices.joint:
        left, right = _span(site.bounds, beds.rims[bed], pose, prices.size)
        craft -= prices.joint * _cover(site, left, right, thickness)
    return float(void / volume + craft + prices.height * pose[2, 3])


@inline
def _level_at(height_map: HeightMap, x: float, y: float) -> float:
    i, j = _clamped(x, height_map.shape[0]), _clamped(y, height_map.shape[1])
    return float(height_map.levels[2 * (i * height_map.shape[1] + j)] * height_map.quantum)


@inline
def _levels_at(height_map: HeightMap, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """Return the heights and the bridged heights at these points."""
    i = floor(minimum(maximum(x, 0.0), height_map.shape[0] - 1))
    j = floor(minimum(maximum(y, 0.0), height_map.shape[1] - 1))
    level, bridged = gather_pairs(height_map.levels, (0,), (i * height_map.shape[1] + j) * 2.0)
    return level * height_map.quantum, bridged * height_map.quantum


@inline
def _clamped(place: float, count: int) -> int:
    return int(min(max(place, 0.0), count - 1))


@inline
def _lower(site: Site, bed: int, pose: Floats, work: Floats) -> tuple[Rest, float]:
    """Lower and rock the stone to rest, and fill `work`. Returns the rest and the empty volume beneath."""
    beds, height_map, first = site.beds, site.height_map, bed * len(work)
    to = (column(pose, 0), column(pose, 1), column(pose, 2), (0.0, 0.0, 0.0))
    under = shadow = x_moment = y_moment = splat(0.0)
    for block in range(len(work)):
        u, v, w = mapped(beds.undersides, first + block, to)
        level, bridged = _levels_at(height_map, u + pose[0, 3], v + pose[1, 3])
        store(work, block, 0, u)
        store(work, block, 1, v)
        store(work, block, 2, level - w)
        area = load(beds.undersides, first + block, 3)
        under, shadow = under + area * (w - bridged), shadow + area
        x_moment, y_moment = x_moment + area * u, y_moment + area * v
    rest = lowest_plane(work, beds.sizes[bed, 1])
    (x, y), pose[2, 3] = rest.slope, height_map.base + rest.height
    if beds.freedom[bed, 0]:
        share = min(1.0, MOST_ROCK / math.sqrt(x * x + y * y + 1e-30))
        turn_by(pose, (y * share, -x * share, 0.0), pose)
    return rest, total(under + shadow * rest.height + x_moment * x + y_moment * y)


@inline
def _inside(bounds: Bounds, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Return the distance inside the outline, and its gradient in x and y."""
    walls, (scale, levels) = bounds.walls, bounds.scale
    i, j = _clamped(x * scale, walls.shape[1]), _clamped(y * scale, walls.shape[2])
    k = _clamped(z * levels, walls.shape[0])
    dx, dy = walls[k, i, j, 1], walls[k, i, j, 2]
    return float(walls[k, i, j, 0] + dx * x + dy * y), float(dx), float(dy)


@inner
def _push_inside(bounds: Bounds, rim: Floats, pose: Floats, share: float) -> tuple[float, float, float]:
    """Move the stone inwards by `share` of the distance that it sticks out.

    Returns that distance, the height of its top above its centre, and its least distance inside the outline.
    """
    worst, dx, dy, top = 1e9, 0.0, 0.0, -1e9
    for point in range(len(rim)):
        u, v, w = turned(pose, row(rim, point))
        depth, x, y = _inside(bounds, u + pose[0, 3], v + pose[1, 3], w + pose[2, 3])
        top = max(top, w)
        if depth < worst:
            worst, dx, dy = depth, x, y
    outside = max(MARGIN - worst, 0.0)
    pose[0, 3] += share * outside * dx
    pose[1, 3] += share * outside * dy
    return outside, top, worst


@inline
def _dish(site: Site, pose: Floats) -> tuple[float, float]:
    """Return the slope that a bed should have here. Near the outline, beds rise towards it."""
    depth, dx, dy = _inside(site.bounds, pose[0, 3], pose[1, 3], pose[2, 3])
    rise = site.prices.dish * min(max(2 - 3 * depth / site.prices.size, 0.0), 1.0)
    return -rise * dx, -rise * dy


@inline
def _seat(site: Site, bed: int, pose: Floats, work: Floats, rest: Rest) -> tuple[float, bool]:
    """Return the cost of the stone's supports, and whether they are all on the ground.

    Sloping contacts, an overhang, a load that upsets the wall and a single support all add to the cost.
    """
    height_map, bearing, prices, points = site.height_map, site.bearing, site.prices, site.beds.undersides
    x_thrust = y_thrust = overhang = instability = 0.0
    first = second = third = int64(-1)
    for corner in range(3):
        block, lane, share = rest.points[corner] // WIDTH, rest.points[corner] % WIDTH, rest.shares[corner]
        x, y = work[block, 0, lane] + pose[0, 3], work[block, 1, lane] + pose[1, 3]
        block += bed * len(work)
        normal = turned(pose, (points[block, 4, lane], points[block, 5, lane], points[block, 6, lane]))
        here, down = _level_at(height_map, x, y), max(-normal[2], 0.1)
        east, west = _level_at(height_map, x + 2, y) - here, here - _level_at(height_map, x - 2, y)
        north, south = _level_at(height_map, x, y + 2) - here, here - _level_at(height_map, x, y - 2)
        dx, dy = (
            _between(normal[0] / down, east / 2, west / 2),
            _between(normal[1] / down, north / 2, south / 2),
        )
        x_thrust, y_thrust = x_thrust + share * dx, y_thrust + share * dy
        i, j = _clamped(x, height_map.shape[0]), _clamped(y, height_map.shape[1])
        overhang += min(share * site.beds.sizes[bed, 0] * bearing.frailties[i, j], 2.0)
        first, second, third = second, third, int64(bearing.owners[i, j])
        line = bearing.strains[third]
        instability += share * (line[0] + line[1] * x + line[2] * y + line[3] * (here + height_map.base))
    dish, is_on_one = _dish(site, pose), first == second and second == third
    price = (
        prices.slope * math.sqrt((x_thrust - dish[0]) ** 2 + (y_thrust - dish[1]) ** 2)
        + prices.tipping * max(math.sqrt(x_thrust**2 + y_thrust**2) - SLIDE, 0.0)
        + prices.overhang * overhang
        + max(prices.strain * instability, -MOST_RELIEF)
        + STACKING_COST * (is_on_one and first > 0)
    )
    return float(price), is_on_one and first == 0


@inline
def _between(slope: float, a: float, b: float) -> float:
    """Return a contact's slope: the underside's, clamped to the map's slopes on either side of the point."""
    return min(max(min(max(slope, min(a, b)), max(a, b)), -2.0), 2.0)


@kernel
def manner(site: Site, bed: int, pose: Floats) -> float:
    """Return the cost of how a settled stone lies, in multiples of its own volume."""
    return _manner(site, bed, pose, _push_inside(site.bounds, site.beds.rims[bed], pose, 0.0)[2])


@inline
def _manner(site: Site, bed: int, pose: Floats, shallowest: float) -> float:
    """Return the cost of how a stone lies.

    It should offer a good bed and lie close to its neighbours. A face stone should also come up to the
    outline and reach into the wall.
    """
    prices, axes, depth = site.prices, site.beds.axes[bed], site.bounds.depth
    top, dish = turned(pose, row(axes, 0)), _dish(site, pose)
    volume, _, thickness = row(site.beds.sizes, bed)
    headroom = max(site.height_map.lid - pose[2, 3] - thickness / 2, 0.0)
    # This is 1 if more stones will go on top, and 0 under the lid.
    bears = min(max(2 * headroom / (HEADROOM * prices.size) - 1, 0.0), 1.0)
    slant = (top[0] + dish[0]) ** 2 + (top[1] + dish[1]) ** 2
    price = (1 - bears) * headroom / thickness
    price += (0.3 + 0.7 * bears) * (SLANT_COST * slant + prices.uneven * site.beds.sizes[bed, 3])
    price += EXPOSURE_COST * prices.size * _exposed(site, bed, pose) / volume
    if shallowest < SETBACK_REACH * prices.size:
        price += (1 + bears * (SETBACK_COST - 1)) * _cut_off(site, bed, pose) / volume
    if shallowest >= depth:
        return float(price)
    _, dx, dy = _inside(site.bounds, pose[0, 3], pose[1, 3], pose[2, 3])
    price += HEADING_COST * dot(turned(pose, row(axes, 1)), (dy, -dx, 0.0)) ** 2
    return float(price - FACE_REWARD * (1 - max(shallowest, 0.0) / depth) ** 2)


@inline
def _exposed(site: Site, bed: int, pose: Floats) -> float:
    """Return the area of the stone's sides that has neither a neighbour nor the outline close by."""
    height_map, rings, thickness = site.height_map, site.beds.rings, site.beds.sizes[bed, 2]
    to = (column(pose, 0), column(pose, 1), column(pose, 2), column(pose, 3))
    depth, dx, dy = _inside(site.bounds, pose[0, 3], pose[1, 3], pose[2, 3])
    area = splat(0.0)
    for block in range(RINGS * bed, RINGS * (bed + 1)):
        x, y, z = mapped(rings, block, to)
        inside = minimum(minimum(x, height_map.size[0] - x), minimum(y, height_map.size[1] - y))
        inside = minimum(inside, (x - pose[0, 3]) * dx + (y - pose[1, 3]) * dy + depth)
        drop = minimum(z - height_map.base - _levels_at(height_map, x, y)[0], inside * thickness)
        area = area + load(rings, block, 3) * minimum(maximum(drop, 0.0), thickness)
    return float(total(area))


@inline
def _cut_off(site: Site, bed: int, pose: Floats) -> float:
    """Return the volume between the stone and the outline that is too narrow for another stone.

    Nothing can be built on such strips, so a wall that leaves them gets narrower as it rises.
    """
    rings, block, reach = site.beds.rings, RINGS * bed, SETBACK_REACH * site.prices.size
    room, thickness = 0.0, site.beds.sizes[bed, 2]
    for lane in range(WIDTH):
        u, v, w = turned(pose, (rings[block, 0, lane], rings[block, 1, lane], rings[block, 2, lane]))
        x, y, far = u + pose[0, 3], v + pose[1, 3], reach / math.sqrt(u * u + v * v + 1e-30)
        depth, dx, dy = _inside(site.bounds, x + far * u, y + far * v, pose[2, 3])
        facing = -(u * dx + v * dy) * far
        gap = depth + facing
        if depth < 0 < gap:
            drop = w + pose[2, 3] - site.height_map.base
            drop -= _level_at(site.height_map, x - dx * gap / 2, y - dy * gap / 2)
            width = min(gap, -2 * depth)  # This falls to zero where another stone fits.
            room += rings[block, 3, lane] * RINGS * facing / reach * width * min(max(drop, 0.0), thickness)
    return room


@kernel
def span(bounds: Bounds, points: Floats, pose: Floats, size: float) -> tuple[float, float]:
    return _span(bounds, points, pose, size)


@inner
def _span(bounds: Bounds, points: Floats, pose: Floats, size: float) -> tuple[float, float]:
    """Return the interval along the faces in which a stone shows. It is reversed if the stone is hidden."""
    left, right = 1e9, -1e9
    for point in range(len(points)):
        u, v, w = turned(pose, row(points, point))
        x, y = u + pose[0, 3], v + pose[1, 3]
        i = _clamped(x * bounds.scale[0], bounds.stations.shape[0])
        j = _clamped(y * bounds.scale[0], bounds.stations.shape[1])
        if bounds.stations[i, j, 0] >= 0 and _inside(bounds, x, y, w + pose[2, 3])[0] < bounds.depth:
            place = bounds.stations[i, j, 0] + bounds.stations[i, j, 1] * (x - (i + 0.5) / bounds.scale[0])
            place += bounds.stations[i, j, 2] * (y - (j + 0.5) / bounds.scale[0])
            if left > right or abs(place - left) < 3 * size:  # The point is on the same face as the others.
                left, right = min(left, place), max(right, place)
    return left, right


@inline
def _cover(site: Site, left: float, right: float, thickness: float) -> float:
    """Return how much a stone over this interval lengthens the paths down the joints, weighted by need."""
    if left >= right:
        return 0.0
    detours, gain, spread = site.bearing.detours, 0.0, JOINT_SPREAD * site.prices.size
    first, last = _clamped(left, len(detours)), _clamped(right, len(detours))
    for place in range(first + 1, last, STRIDE):
        by_left = detours[first] + math.sqrt((place - first) ** 2 + thickness**2)
        by_right = detours[last] + math.sqrt((last - place) ** 2 + thickness**2)
        longer = max(min(by_left, by_right) - thickness - detours[place], 0.0) / spread
        gain += site.bearing.needs[place] * (1 - 1 / (1 + longer + longer * longer / 2))
    urgency = site.bearing.urgencies[(first + last) // 2]
    return float(-math.log(max(1 - gain * STRIDE, 0.05)) * JOINT_SPREAD * urgency)
