import itertools
import threading

import numpy as np
import pytest
import trimesh

from packing import Box, Cylinder, InputError, MeshContainer, Part, Placement, Prism, pack, verify
from packing.model.goal import rank
from packing.search.placement.sampler import SEARCHES
from tests.packing.solids import as_manifold, block, cup, ell, extruded, moved, pebble, ring, shared_volume

CUBE = block(1, 1, 1)
QUICK = {"iterations": 1, "workers": 2}


def pebbles(kinds=3, count=4, scale=1.0):
    return [Part(pebble(seed).apply_scale(scale), f"pebble {seed}", count=count) for seed in range(kinds)]


def packed(parts, container=None, **options):
    layout = pack(parts, container, **QUICK | options)
    assert verify(layout).faults == ()
    return layout


@pytest.mark.parametrize(
    ("size", "count", "floor", "height"), [((1, 1, 1), 8, (2, 2), 2), ((1, 2, 3), 6, (3, 4), 3)]
)
@pytest.mark.parametrize("turn", [(0, 0, 0), (0.3, 0.5, 0.7)])
def test_exact_fits_fit_however_the_file_is_turned(size, count, floor, height, turn):
    mesh = block(*size).apply_transform(moved(5, -2, 1, turn))
    layout = packed([Part(mesh, count=count)], Box(*floor))
    assert len(layout.placements) == count
    assert layout.height == pytest.approx(height, rel=1e-6)


@pytest.mark.parametrize(("side", "clearance"), [(3, 0), (3.2, 0.1)])
def test_27_cubes_fill_a_box_of_three(side, clearance):
    layout = packed([Part(CUBE, count="max")], Box(side, side, side), goal="fill", clearance=clearance)
    assert len(layout.placements) == 27


def test_l_shapes_nest_lower_than_their_hulls_could():
    shape = ell()
    layout = packed([Part(shape, count=10)], Box(5.3, 5.3), iterations=10)
    assert layout.height < 10 * shape.convex_hull.volume / 5.3**2
    assert shared_volume(layout) < 1e-9


def test_metres_and_millimetres_pack_alike():
    metres, millimetres = (packed(pebbles(scale=s), Box(4 * s, 4 * s), iterations=6) for s in (0.1, 100))
    assert metres.density == pytest.approx(millimetres.density, rel=0.06)
    assert metres.density > 0.4


@pytest.mark.parametrize("workers", [1, 3])
def test_the_same_iterations_seed_and_workers_give_the_same_layout(workers):
    first, second, other = (
        np.array(
            [
                p.matrix
                for p in packed(pebbles(), Box(4, 4), iterations=3, seed=seed, workers=workers).placements
            ]
        )
        for seed in (5, 5, 6)
    )
    assert np.array_equal(first, second)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("search", SEARCHES)
def test_every_search_improves_on_the_first_layout(search):
    first, later = (packed(pebbles(), Box(4, 4), search=search, iterations=n) for n in (0, 3))
    assert later.height < first.height
    assert later.record.poses > first.record.poses > 0


def test_the_domain_shrinks_as_parts_are_placed():
    shares = packed(pebbles(count=8), Box(4, 4, 5), goal="fill", iterations=0).record.domain_shares
    assert 0 <= shares[-1] < shares[len(shares) // 2] < shares[0] <= 1


def test_each_new_best_is_valid_and_better():
    seen = []
    final = packed(pebbles(), Box(4, 4), iterations=3, on_best=seen.append)
    assert len(seen) >= 2
    assert all(verify(layout).is_valid for layout in seen)
    assert all(a.height > b.height for a, b in itertools.pairwise(seen))
    assert [milestone.height for milestone in final.record.milestones] == [layout.height for layout in seen]


def test_a_stop_returns_the_best_so_far():
    stop = threading.Event()
    layout = packed(pebbles(), Box(4, 4), iterations=10**6, stop=stop, on_best=lambda _: stop.set())
    assert len(layout.placements) == 12


def test_a_stop_before_any_layout_lists_every_part():
    stop = threading.Event()
    stop.set()
    layout = packed(pebbles(), Cylinder(5), stop=stop)
    assert [(left.count, "stopped" in left.reason) for left in layout.unplaced] == [(4, True)] * 3


def test_an_error_in_a_worker_ends_the_search_and_its_threads(monkeypatch):
    def fail(*arguments):
        raise MemoryError

    monkeypatch.setattr("packing.search.improvement.local_search.rebuild", fail)
    before = threading.active_count()
    with pytest.raises(MemoryError):
        packed(pebbles(), Box(4, 4), iterations=10**6)
    assert threading.active_count() == before


@pytest.mark.parametrize(
    ("container", "goal"),
    [(Box(4, 4), "height"), (Box(4, 4, 3), "fill"), (Box(3.5, 3.5, 3), "bins"), (None, "box")],
)
def test_going_on_from_a_layout_never_ends_worse(container, goal):
    start = packed(pebbles(), container, goal=goal, iterations=2)
    assert rank(packed(pebbles(), container, goal=goal, start=start, seed=9)) <= rank(start)


def test_a_start_that_does_not_suit_the_job_is_refused():
    start = packed(pebbles(), Box(4, 4), iterations=0)
    with pytest.raises(InputError, match="not valid for this job"):
        packed(pebbles(), Box(4, 4), clearance=0.3, start=start)
    with pytest.raises(InputError, match="pebble 2"):
        packed(pebbles(kinds=2), Box(4, 4), start=start)


def test_a_part_that_fits_in_no_rotation_is_named_and_the_rest_is_packed(caplog):
    layout = packed([Part(block(5, 5, 5), "safe", count=2), *pebbles()], Box(4, 4))
    assert [(left.part.name, left.count) for left in layout.unplaced] == [("safe", 2)]
    assert "no allowed rotation" in layout.unplaced[0].reason
    assert "safe" in caplog.text
    assert len(layout.placements) == 12
    assert not layout.is_complete


def test_a_rod_longer_than_every_side_fits_diagonally():
    rod = Part(block(4.2, 0.2, 0.2))
    assert packed([rod], Box(3, 3, 3)).is_complete
    assert not packed([rod], Box(3, 3, 3), rotation="right-angles").is_complete


def test_a_plate_as_large_as_the_floor_goes_in_with_other_parts():
    layout = packed([Part(block(4, 4, 0.3), "plate"), *pebbles()], Box(4, 4), rotation="z", iterations=2)
    assert layout.is_complete
    assert layout.density > 0.35


def test_too_much_volume_is_said_at_once_and_the_rest_is_listed(caplog):
    layout = packed([Part(CUBE, count=10)], Box(2, 2, 2))
    assert "125% of the container's volume" in caplog.text
    assert (len(layout.placements), layout.unplaced[0].count) == (8, 2)


@pytest.mark.parametrize(("sealed", "count"), [(False, 5), (True, 1)])
def test_parts_nest_in_an_open_hollow_but_not_in_a_sealed_one(sealed, count):
    parts = [Part(cup(sealed=sealed), "cup", priority=1), Part(CUBE, "cube", count=4)]
    assert len(packed(parts, Box(4.3, 4.3, 4.3), goal="fill").placements) == count


def test_walls_thinner_than_a_cell_still_keep_parts_apart():
    layout = packed([Part(cup(4, 0.01), "foil", count=2), Part(ring(), "ring", count=6)], Box(6, 6))
    assert layout.is_complete
    assert shared_volume(layout) < 1e-9
    assert layout.height < 8.5


def test_higher_priorities_go_in_first():
    parts = [Part(block(2, 2, 2), "large", count=2), Part(ring(0.7), "ring", count=4, priority=1)]
    names = [p.part.name for p in packed(parts, Box(2.1, 2.1, 2.6), goal="fill").placements]
    assert names == ["ring"] * 4


def test_bins_take_every_part_and_the_last_is_the_emptiest():
    layout = packed(pebbles(count=5), Box(4, 4, 3), goal="bins", iterations=3)
    counts = np.bincount([placement.container for placement in layout.placements])
    assert counts.sum() == 15
    assert len(counts) == len(layout.containers) > 1
    volumes = np.bincount(
        [p.container for p in layout.placements], [p.part.volume for p in layout.placements]
    )
    assert volumes[-1] == volumes.min()


def test_the_goal_box_finds_the_cube_of_eight_cubes():
    assert packed([Part(CUBE, count=8)], goal="box").containers[0].bounds[1] == pytest.approx([2, 2, 2])


def test_the_goal_box_closes_in_on_every_side():
    layout = packed(pebbles(), goal="box", wall_clearance=0.1, iterations=3)
    bounds = np.array([placement.bounds for placement in layout.placements])
    assert bounds[:, 1].max(axis=0) + 0.1 == pytest.approx(layout.containers[0].bounds[1])
    assert bounds[:, 0].min(axis=0) == pytest.approx([0.1] * 3, abs=0.02)
    assert layout.density > 0.38


def test_parts_pack_beside_a_fixed_part_and_a_zone():
    fixed = Placement(Part(block(1, 1, 6), "post"), moved(2, 2))
    zone = Part(block(5, 1, 6), "zone")
    layout = packed(pebbles(kinds=2), Box(5, 6), fixed=[fixed], keep_out=[zone])
    assert layout.placements[0] is fixed
    assert len(layout.placements) == 9
    assert max(placement.bounds[1, 2] for placement in layout.placements[1:]) < 6
    assert min(placement.bounds[0, 1] for placement in layout.placements) > 1 - 1e-5


def test_a_container_far_from_the_origin_keeps_its_coordinates():
    crate = extruded([(0, 0), (6, 0), (6, 3), (3, 3), (3, 6), (0, 6)], 4).apply_translation(
        (2.6e6, 1.2e6, 400)
    )
    layout = packed(pebbles(kinds=2), MeshContainer(crate))
    outside = as_manifold(layout.placements[0]) - as_manifold(Placement(Part(crate), np.eye(4)))
    assert layout.is_complete
    assert outside.is_empty()


def test_parts_keep_off_a_thin_post():
    floor = Prism([(0, 0), (5, 0), (5, 5), (0, 5)], [[(2.5, 2.5), (2.53, 2.5), (2.53, 2.53), (2.5, 2.53)]])
    layout = packed([Part(block(2, 1.5, 0.6), count=12)], floor, iterations=4)
    assert layout.is_complete
    assert layout.density > 0.35


def test_open_meshes_and_overlapping_shells_pack():
    holed = trimesh.Trimesh(pebble(1).vertices, pebble(1).faces[3:], process=False)
    cross = trimesh.util.concatenate(block(3, 1, 1, at=(0, 1, 0)), block(1, 3, 0.8, at=(1, 0, 0.1)))
    layout = packed([Part(holed, "holed", count=5), Part(cross, "cross", count=5)], Box(5, 5))
    assert layout.is_complete
    assert layout.density > 0.3


def test_the_build_order_goes_upward():
    bottoms = [placement.bounds[0, 2] for placement in packed(pebbles(), Box(2.8, 2.8)).placements]
    assert np.corrcoef(bottoms, np.arange(12))[0, 1] > 0.9
