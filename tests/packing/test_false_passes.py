"""Layouts that look valid to a check of surfaces, of means or of FCL's distances alone."""

import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from manifold3d import Manifold

from packing import Box, Layout, MeshContainer, Part, Placement, verify
from packing.constraints.stable.build import with_instructions
from packing.geometry.fields.field import mesh_field
from packing.model.layout import Unplaced
from packing.model.mesh import Mesh
from packing.model.problem import Problem
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent
from packing.settings import Settings
from tests.packing.oracle import outcome
from tests.packing.solids import block, cup, from_manifold, moved

CUBE, ROOM = block(1, 1, 1), Box(200, 200, 200)


def layout_of(*placed, container=ROOM, **job):
    placements = tuple(Placement(Part(mesh, f"p{i}"), matrix) for i, (mesh, matrix) in enumerate(placed))
    return Layout(Problem(tuple(p.part for p in placements), container, **job), (container,), placements)


def passes(*placed, **job):
    return verify(layout_of(*placed, **job)).is_valid


def with_faces(mesh, faces):
    return trimesh.Trimesh(mesh.vertices, faces, process=False)


def inverted(mesh):
    return with_faces(mesh, mesh.faces[:, ::-1])


def unstitched(mesh, crack):
    points = mesh.triangles.reshape(-1, 3)
    points = points + np.random.default_rng(0).normal(scale=crack * mesh.scale, size=points.shape)
    return trimesh.Trimesh(points, np.arange(len(points)).reshape(-1, 3), process=False)


def test_verify_agrees_with_boolean_operations_on_spoilt_meshes():
    found = [outcome(seed) for seed in range(100)]
    assert set(found) == {"valid", "invalid", "borderline"}
    assert min(found.count("valid"), found.count("invalid")) > 20


@pytest.mark.parametrize("crack", [None, 0, 1e-12, 1e-4])
@pytest.mark.parametrize(("x", "volume"), [(5, 128), (4, 128), (3, 112)])
def test_a_body_that_is_inside_out_is_solid_whether_apart_touching_or_overlapping(crack, x, volume):
    host = block(4, 4, 4) + inverted(block(4, 4, 4, at=(x, 0, 0)))
    host = host if crack is None else unstitched(host, crack)
    assert Part(host).volume == pytest.approx(volume, rel=3e-3)
    assert not passes((host, moved(1, 1, 1)), (CUBE, moved(x + 3, 2, 2)))
    assert not passes((host, moved(1, 1, 1)), (CUBE, moved(2, 2, 2)))
    assert passes((host, moved(1, 1, 1)), (CUBE, moved(x + 3, 2, 5.1)))


@pytest.mark.parametrize("seed", range(3))
def test_bodies_that_share_a_face_are_solid_in_any_order_of_their_faces(seed):
    both = block(4, 4, 4) + inverted(block(4, 4, 4, at=(4, 0, 0)))
    host = Part(with_faces(both, np.random.default_rng(seed).permutation(both.faces))).mesh
    assert Part(host).volume == pytest.approx(128, rel=3e-3)
    assert not any(passes((host, moved()), (CUBE, moved(x, 1, 1))) for x in (1, 6))


def test_an_inward_shell_that_reaches_out_of_its_host_is_no_cavity():
    host = cup(6, 2) + inverted(block(2, 0.5, 0.5, at=(0.2, 2.5, 4)))
    assert Part(host).volume == pytest.approx(216 - 16 + 0.2 * 0.25)


def test_an_island_that_is_inside_out_in_a_cavity_is_solid():
    assert Part(cup(6, 1, sealed=True) + inverted(block(1, 1, 1, at=(2, 2, 2)))).volume == pytest.approx(153)


def test_plates_too_far_apart_to_stitch_still_hold_what_lies_between_them():
    box = block(4, 4, 4)
    points = (2 + (box.triangles - 2) * (0.9 + 0.1 * np.abs(box.face_normals[:, None]))).reshape(-1, 3)
    faces = np.arange(36).reshape(-1, 3)
    faces = np.where(box.face_normals[:, 2:] != 0, faces[:, ::-1], faces)
    host = trimesh.Trimesh(points, faces, process=False)
    assert not passes((host, moved()), (CUBE, moved(1.5, 1.5, 1.5)))


def test_an_open_mesh_has_one_inside_for_the_check_the_search_and_the_volume():
    box = block(4, 4, 4).subdivide().subdivide()
    host = with_faces(box, box.faces[(np.abs(box.triangles_center[:, :2] - 2) > 1).any(axis=1)])
    assert not passes((host, moved(0, 0, 10)), (block(0.1, 0.1, 40), moved(2, 2, 0)))
    for mesh in (Part(host).mesh, Part(Mesh(host.vertices, host.faces)).mesh):
        assert mesh.volume == pytest.approx(64)
        assert mesh_field(mesh.vertices[mesh.faces], 0.2, 0).at(np.array([[2, 2, 3.7]])) < 0


def test_a_hole_across_an_edge_gets_the_edge_back():
    for gone in CUBE.face_adjacency:
        assert Part(with_faces(CUBE, np.delete(CUBE.faces, gone, axis=0))).volume == pytest.approx(1)


def test_a_clean_mesh_keeps_its_arrays():
    for mesh in (unstitched(cup(sealed=True), 0), CUBE + block(1, 1, 1, at=(1, 0, 0))):
        kept = Part(mesh).mesh
        assert np.array_equal(kept.vertices, mesh.vertices)
        assert np.array_equal(kept.faces, mesh.faces)


@pytest.mark.parametrize("unit", [1e-9, 1e-6, 1e-3, 1, 1e6])
@pytest.mark.parametrize("far", [0, 1e6])
def test_the_gap_over_a_small_face_is_the_same_in_any_unit(unit, far):
    stud = block(1e-4, 1e-4, 0.1, at=(0.5, 0.5, 1)) + CUBE
    spike = trimesh.creation.cone(0.1, 1).apply_transform(np.diag([1, -1, -1, 1]))
    tip = (np.array([0.50007, 0.50002, 2.1 + 1e-5]) + far) * unit
    placed = (stud.apply_scale(unit), moved(*[far * unit] * 3)), (spike.apply_scale(unit), moved(*tip))
    verdict = verify(layout_of(*placed, container=Box(*[3e6 * unit] * 3), clearance=1.5e-5 * unit))
    assert verdict.least_gap == pytest.approx(1e-5 * unit, rel=1e-3)
    assert not verdict.is_valid


@pytest.mark.parametrize("width", [1e-4, 1e-3, 0.15])
@pytest.mark.parametrize(("depth", "valid"), [(1e-4, True), (5e-4, False), (0.15, False)])
def test_a_pin_in_a_wide_contact_is_judged_by_its_own_depth(width, depth, valid):
    pin = Manifold.cube((1 + depth, width, width)).translate((99, 40, 50))
    pinned = from_manifold(Manifold.cube((100, 100, 100)) + pin)
    assert passes((pinned, moved()), (block(100, 100, 100), moved(100 - 2e-5))) == valid


def test_fine_meshes_that_cross_only_along_their_edges_overlap():
    fine = block(4, 4, 4).subdivide().subdivide().subdivide()
    assert not passes((fine, moved()), (fine, moved(3.5)))
    assert passes((cup(6, 1), moved()), (fine, moved(1, 1, 1)))


def test_foils_without_depth_may_touch_but_not_cross():
    foil = block(2, 2, 1e-7)
    assert passes((foil, moved(1, 1, 1)), (foil, moved(1.5, 1.3, 1 + 1e-7)))
    assert not passes((foil, moved(1, 1, 1)), (foil, moved(1.5, 1.3, 0.5, (1, 0, 0))))
    assert not passes((foil, moved(1, 1, 1)), (block(4, 4, 4), moved()))


def test_a_part_may_fill_a_container_but_not_its_island_nor_a_sealed_cavity():
    hollow = cup(3, 1, sealed=True)
    assert passes((CUBE, moved()), container=MeshContainer(CUBE))
    assert not passes((CUBE, moved(1, 1, 1)), container=MeshContainer(hollow))
    assert not passes((CUBE, moved(1, 1, 2)), container=MeshContainer(cup(3, 1)))
    assert not passes((hollow, moved()), (CUBE, moved(1, 1, 1)))


def test_a_negative_count_of_unplaced_copies_hides_no_extra_copy():
    part = Part(CUBE)
    two = (Placement(part, moved()), Placement(part, moved(2)))
    assert not verify(Layout(Problem((part,), ROOM), (ROOM,), two, (Unplaced(part, -1, ""),))).is_valid


def test_a_short_way_in_does_not_get_a_part_under_a_shelf():
    shelf, part = Placement(Part(block(3, 3, 1), "shelf"), moved(z=2)), Part(CUBE, "cube")
    under = Placement(part, moved(1, 1), moves=((0, 0, 0.1),), rests_on=("floor",))
    layout = Layout(Problem((part,), ROOM, fixed=(shelf,), stable=True), (ROOM,), (shelf, under))
    assert verify(layout).faults == ("cube (#1) cannot be lowered into place past shelf (#0)",)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(("left", "right", "valid"), [(0, 0, False), (0.2, 0, False), (0.01, 0.01, True)])
def test_a_ledge_without_width_carries_nothing(unit, left, right, valid):
    cube, room = block(*[unit] * 3), Box(*[9 * unit] * 3)
    places = np.array([(2 + left, 2, 0), (4 - right, 2, 0), (3, 2, 1)]) * unit
    layout = layout_of(*((cube, moved(*place)) for place in places), container=room, stable=True)
    assert verify(with_instructions(layout)).is_valid == valid


@pytest.mark.parametrize("stable", [False, True])
def test_a_check_can_be_stopped_at_any_step_and_then_does_not_pass(stable):
    part = Part(CUBE, count=8)
    cubes = tuple(Placement(part, moved(x, y, z)) for z, y, x in itertools.product(range(2), repeat=3))
    layout = with_instructions(Layout(Problem((part,), ROOM, stable=True), (ROOM,), cubes))
    layout = replace(layout, problem=replace(layout.problem, stable=stable))
    asked = itertools.count()
    assert verify(layout, lambda: next(asked) < 0).is_valid
    steps = next(asked)
    assert steps >= 8 * (4 + stable)
    for limit in range(0, steps, 3):
        asked = itertools.count()
        verdict = verify(layout, lambda limit=limit, asked=asked: next(asked) >= limit)
        assert verdict.faults == ("the check was stopped before its end",)


@pytest.mark.parametrize(("grace", "is_finished"), [(0.0, False), (1e6, True)])
def test_ctrl_c_ends_a_check_in_the_search_once_its_grace_is_over(grace, is_finished):
    part, stop = Part(CUBE, count=8), threading.Event()
    settings = Settings(time=replace(Settings().time, grace=grace))
    incumbent = Incumbent(Problem((part,), ROOM), Budget(60, None, stop), None, settings)
    stop.set()
    assert (not incumbent.offer([Placement(part, moved(x)) for x in range(8)])) == is_finished
