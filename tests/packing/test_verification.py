from dataclasses import replace

import numpy as np
import pytest
import trimesh
from hypothesis import assume, given
from hypothesis import strategies as st
from manifold3d import Manifold

from packing import Box, Cylinder, Layout, MeshContainer, Part, Placement, Prism, verification, verify
from packing.geometry.exact.solid import close_pairs
from packing.model.layout import Unplaced
from packing.model.problem import Problem
from tests.packing.solids import block, cup, ell, extruded, from_manifold, moved, pebble, ring, shared_volume

CUBE = block(1, 1, 1)
ROOM = Box(10, 10, 10)
L_FLOOR = [(0, 0), (4, 0), (4, 2), (2, 2), (2, 4), (0, 4)]


def layout_of(*placed, container=ROOM, **job):
    placements = tuple(Placement(Part(mesh, f"p{i}"), matrix) for i, (mesh, matrix) in enumerate(placed))
    problem = Problem(tuple(placement.part for placement in placements), container, **job)
    return Layout(problem, (container,), placements)


def faults(*placed, **job):
    return " ".join(verify(layout_of(*placed, **job)).faults)


def test_crossing_surfaces_are_a_fault():
    assert faults((CUBE, moved()), (CUBE, moved(0.5, 0.5, 0.5))) == "p0 (#0) and p1 (#1) overlap"


def test_crossing_open_meshes_are_a_fault():
    lidless = trimesh.Trimesh(CUBE.vertices, CUBE.faces[1:], process=False)
    assert "overlap" in faults((lidless, moved()), (lidless, moved(0.5, 0.4, 0.3)))


@pytest.mark.parametrize(("depth", "valid"), [(0, True), (5e-7, True), (1e-5, False)])
def test_contact_ends_at_a_millionth_of_the_diagonal(depth, valid):
    assert verify(layout_of((CUBE, moved()), (CUBE, moved(1 - depth)))).is_valid == valid


def test_two_copies_at_one_place_are_a_fault():
    assert faults((CUBE, moved(1, 1, 1)), (CUBE, moved(1, 1, 1)))


def test_a_peg_that_fills_its_socket_only_touches():
    assert not faults((cup(3, 1), moved()), (block(1, 1, 3), moved(1, 1, 1)))
    assert faults((cup(3, 1), moved()), (block(1.001, 1, 3), moved(0.9995, 1, 1)))


@pytest.mark.parametrize("order", [1, -1])
def test_a_part_inside_another_is_a_fault(order):
    assert "inside" in faults(*[(block(3, 3, 3), moved()), (CUBE, moved(1, 1, 1))][::order])


def test_one_shell_of_a_part_inside_another_is_a_fault():
    two_shells = trimesh.util.concatenate(block(2, 2, 2, at=(5, 0, 0)), block(1, 1, 1, at=(1, 1, 1)))
    assert "inside" in faults((block(3, 3, 3), moved()), (two_shells, moved()))


def test_a_part_may_lie_in_an_open_hollow_but_not_in_a_sealed_one():
    assert not faults((cup(), moved()), (CUBE, moved(1, 1, 1)))
    assert "inside" in faults((cup(sealed=True), moved()), (CUBE, moved(1, 1, 1)))


@pytest.mark.parametrize(
    ("container", "inside", "outside"),
    [
        (Box(4, 4, 2), (3, 3, 1), (3.001, 3, 1)),
        (Box(4, 4, 2), (0, 0, 0), (0, 0, -0.001)),
        (Cylinder(4, 2), (0.4, 0.4, 0), (0.42, 0.42, 0)),
        (Prism(L_FLOOR, height=2), (1, 1.5, 0), (1.1, 1.1, 0)),
        (Prism(L_FLOOR, [[(1, 1), (1.1, 1), (1, 1.1)]], 2), (0, 0, 0), (0.5, 0.5, 0)),
        (MeshContainer(extruded(L_FLOOR, 2)), (1, 1.5, 0.5), (1.1, 1.1, 0.5)),
        (MeshContainer(extruded(L_FLOOR, 2)), (0.5, 0.5, 0.5), (2.5, 2.5, 0.5)),
    ],
)
def test_a_part_through_or_beyond_a_wall_is_a_fault(container, inside, outside):
    assert not faults((CUBE, moved(*inside)), container=container)
    assert "leaves container 0" in faults((CUBE, moved(*outside)), container=container)


def test_a_part_around_an_island_of_the_container_is_a_fault():
    island = MeshContainer(cup(4, 1.9, sealed=True))
    assert not faults((CUBE, moved(0.2, 0.2, 0.2)), container=island)
    assert faults((CUBE, moved(1.5, 1.5, 1.5)), container=island)


@pytest.mark.parametrize(
    "container", [Box(4, 4, 4), Cylinder(9, 4), Prism(L_FLOOR, height=4), MeshContainer(extruded(L_FLOOR, 4))]
)
def test_the_wall_clearance_is_kept(container):
    assert not faults((CUBE, moved(0.5, 0.5, 0.5)), container=container, wall_clearance=0.5)
    assert "wall clearance" in faults((CUBE, moved(0.5, 0.5, 0.49)), container=container, wall_clearance=0.5)


def test_clearance_is_a_true_distance():
    corner_to_corner = (CUBE, moved()), (CUBE, moved(1.3, 1.3, 1.3))
    assert not faults(*corner_to_corner, clearance=0.519)
    assert "0.519615 apart" in faults(*corner_to_corner, clearance=0.52)
    assert verify(layout_of(*corner_to_corner, (CUBE, moved(5)))).least_gap == pytest.approx(0.3 * 3**0.5)


@pytest.mark.parametrize("scale", [(-1, 1, 1), (0.99, 0.99, 0.99)])
def test_a_mirrored_or_shrunken_part_is_a_fault(scale):
    assert "not a rigid motion" in faults((CUBE, moved(2) @ np.diag([*scale, 1])))


@pytest.mark.parametrize(
    ("rotation", "allowed", "refused"),
    [
        ("none", (0, 0, 0), (0, 0, np.pi / 2)),
        ("z", (0, 0, 0.3), (np.pi, 0, 0)),
        ("right-angles", (np.pi / 2, 0, 0), (0, 0, 0.01)),
    ],
)
def test_rotation_limits_are_kept(rotation, allowed, refused):
    assert not faults((CUBE, moved(5, 5, 5, allowed)), rotation=rotation)
    assert "rotation limit" in faults((CUBE, moved(5, 5, 5, refused)), rotation=rotation)


def test_keep_out_zones_are_walls():
    zone = (Part(block(4, 4, 4), "post"),)
    assert not faults((CUBE, moved(4)), keep_out=zone)
    assert "post overlap" in faults((CUBE, moved(3.5, 1, 1)), keep_out=zone)
    assert "post lie one inside" in faults((CUBE, moved(1, 1, 1)), keep_out=zone)
    assert "post are 0.2 apart" in faults((CUBE, moved(4.2, 1, 1)), keep_out=zone, wall_clearance=0.5)


def test_a_fixed_part_must_be_where_it_was_put():
    fixed, part = Placement(Part(CUBE, "anchor"), moved()), Part(CUBE)
    problem, free = Problem((part,), ROOM, fixed=(fixed,)), Placement(part, moved(5))
    assert verify(Layout(problem, (ROOM,), (fixed, free))).is_valid
    assert "has moved" in verify(Layout(problem, (ROOM,), (Placement(fixed.part, moved(1)), free))).faults[0]
    assert "is missing" in verify(Layout(problem, (ROOM,), (free,))).faults[0]


def test_every_copy_is_placed_or_listed():
    part = Part(CUBE, count=2)
    problem, one = Problem((part,), ROOM), (Placement(part, moved()),)
    assert verify(Layout(problem, (ROOM,), one, (Unplaced(part, 1, "no room"),))).is_valid
    assert "its count is 2" in verify(Layout(problem, (ROOM,), one)).faults[0]


def test_a_layout_in_a_larger_container_than_the_jobs_is_a_fault():
    layout = layout_of((CUBE, moved()))
    assert (
        "not the container" in verify(Layout(layout.problem, (Box(11, 10, 10),), layout.placements)).faults[0]
    )


@given(st.integers(0, 10**6))
def test_the_verdict_agrees_with_boolean_operations(seed):
    rng = np.random.default_rng(seed)
    meshes = [ell(), ring(), pebble(seed), cup(2, 0.3)]
    placed = [
        (meshes[k], moved(*rng.uniform(19, 21, 3), rng.normal(size=3))) for k in rng.integers(4, size=2)
    ]
    layout = layout_of(*placed, container=Box(40, 40, 40))
    common = shared_volume(layout)
    assume(not 0 < common < 1e-9)
    assert verify(layout).is_valid == (common == 0)


def test_a_wide_contact_does_not_hide_a_sunken_pin():
    plate = Manifold.cube((100, 100, 5))
    pinned = from_manifold(plate + Manifold.cube((0.5, 0.5, 5)).translate((50, 50, 4)))
    found = faults((pinned, moved()), (from_manifold(plate), moved(z=5 - 1e-6)), container=Box(100, 100, 20))
    assert found.endswith("overlap")


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("offset", [-1e-4, 99 + 1e-4])
def test_a_small_part_buried_up_to_its_face_is_a_fault(axis, offset):
    position = np.where(np.arange(3) == axis, 1 + offset, 50)
    assert faults(
        (block(100, 100, 100), moved(1, 1, 1)), (CUBE, moved(*position)), container=Box(102, 102, 102)
    )


def test_a_container_with_the_bounds_of_the_job_but_other_walls_is_a_fault():
    square, post = [(0, 0), (4, 0), (4, 4), (0, 4)], [(1, 1), (3, 1), (3, 3), (1, 3)]
    hollow = MeshContainer(extruded(L_FLOOR, 2))
    for given_, claimed in (
        (Prism(square, [post], 2), Prism(square, (), 2)),
        (hollow, MeshContainer(extruded(square, 2))),
    ):
        layout = replace(layout_of((CUBE, moved(2.5, 2.5, 0.5)), container=given_), containers=(claimed,))
        assert verify(layout).faults == ("container 0 is not the container of the job",)


def test_the_least_gap_asks_only_about_neighbours(monkeypatch):
    places = [(0, 0), (38, 38), *((2 * x, 2 * y) for x in range(1, 19) for y in range(1, 19))]
    verdict = verify(layout_of(*((CUBE, moved(x, y, 0)) for x, y in places), container=Box(40, 40, 1)))
    reaches = []
    monkeypatch.setattr(
        verification, "close_pairs", lambda *args: reaches.append(args[1]) or close_pairs(*args)
    )
    assert verdict.least_gap == pytest.approx(1)
    assert reaches == [pytest.approx(1)]


@pytest.mark.parametrize(
    ("second", "job", "expected"),
    [
        (moved(1.5, 1, 1), {}, ("overlap", (1, 2))),
        (moved(2.1, 1, 1), {"clearance": 0.2}, ("clearance", (1, 2))),
        (moved(9.5, 1, 1), {}, ("outside", (2,))),
        (moved(3, 0.1, 1), {"wall_clearance": 0.2}, ("wall clearance", (2,))),
        (moved(4, 3, 1, (0, 0, 0.3)), {"rotation": "none"}, ("rotation", (2,))),
        (moved(3, 1, 1.5), {"max_slice": 1.5}, ("slice", (1, 2))),
    ],
)
def test_a_finding_names_its_kind_and_its_placements(second, job, expected):
    verdict = verify(layout_of((CUBE, moved(7, 7, 7)), (CUBE, moved(1, 1, 1)), (CUBE, second), **job))
    assert [(finding.kind, finding.placements) for finding in verdict.findings] == [expected]
    assert verdict.faults == (verdict.findings[0].message,)
