from dataclasses import replace

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from manifold3d import Manifold

from packing import Box, InputError, Part, add, pack, verify
from packing.cages.girth import girth
from packing.cages.lattice import cage_mesh, inside_of, widest_opening
from packing.cages.lettering import lettered
from packing.geometry.orientations import upright
from packing.stand_ins import StandIns
from scenes.generated import bracket, mesh_of

QUICK = {"iterations": 0, "workers": 1}
CUBE, BLOCK = trimesh.creation.box((6, 6, 6)), trimesh.creation.box((40, 30, 20))


def kinds(layout):
    return {finding.kind for finding in verify(layout).findings}


def changed(layout, index, **fields):
    placements = list(layout.placements)
    placements[index] = replace(placements[index], **fields)
    return replace(layout, placements=tuple(placements))


def poses(layout):
    return {placement.matrix.tobytes() for placement in layout.placements}


@pytest.fixture(scope="module")
def caged():
    parts = [
        Part(CUBE, "cube", count=3, customer="Acme"),
        Part(bracket(12, 8, 3), "angle", count=2, customer="Acme", up="-x", clearance=2),
        Part(CUBE, "die", count=2, customer="Fern"),
        Part(BLOCK, "block", customer="Fern"),
    ]
    return pack(parts, Box(90, 90), clearance=1, cage_under=15, removable=True, **QUICK)


def test_each_customers_small_parts_share_a_cage(caged):
    contents = [sorted(caged.placements[k].part.name for k in each) for each in caged.cages.values()]
    assert sorted(contents) == [["angle", "angle", "cube", "cube", "cube"], ["die", "die"]]
    assert (verify(caged).faults, caged.is_complete, caged.comes_apart) == ((), True, True)
    angles = [p.matrix[:3, :3] @ (-1, 0, 0) for p in caged.placements if p.part.name == "angle"]
    assert np.allclose(angles, (0, 0, 1))


def test_verify_finds_each_way_in_which_a_cage_can_fail(caged):
    cage, (first, *_) = next(iter(caged.cages.items()))
    outer, away = caged.placements[cage], caged.placements[first].matrix.copy()
    away[2, 3] += 200
    coarse = outer.part.changed(cage_mesh(inside_of(outer.part.mesh), 9, 1.5, "A"))
    faults = {
        "is in none": changed(caged, first, cage=None),
        "is not inside": changed(caged, first, matrix=away),
        "may pass through": changed(caged, cage, part=coarse),
        "another customer": changed(caged, cage, part=outer.part.changed(customer="Else")),
        "come out together": changed(caged, first, moves=((0, 0, 500),)),
    }
    for words, layout in faults.items():
        assert any(words in fault for fault in verify(layout).faults), words
    assert "cage" in kinds(changed(caged, first, cage=99))


def test_a_cage_with_a_broken_wall_holds_nothing():
    mesh = cage_mesh(np.array([20.0, 20, 20]), 3, 1.5, "A")
    whole = trimesh.Trimesh(mesh.vertices, mesh.faces)
    broken = trimesh.boolean.difference([whole, trimesh.creation.box(bounds=[(5, 5, -2), (15, 15, 1)])])
    assert widest_opening(mesh) < 4.25 < 14 < widest_opening(Part(broken).mesh)


def test_add_and_resume_keep_the_cages_whole(caged):
    more = add(caged, [Part(CUBE, "late", count=2, customer="Acme")], workers=1)
    assert poses(caged) < poses(more)
    assert sorted(more.placements[k].part.name for k in more.cages) == ["cage 1", "cage 2", "cage 3"]
    job = more.problem
    again = pack(job.parts, job.container, clearance=1, cage_under=15, removable=True, start=more, **QUICK)
    assert {again.placements[k].part for k in again.cages} == {more.placements[k].part for k in more.cages}
    assert (verify(more).faults, verify(again).faults, again.height <= more.height) == ((), (), True)


def test_a_start_with_a_loose_small_part_is_refused(caged):
    job, first = caged.problem, next(iter(caged.cages.values()))[-1]
    with pytest.raises(InputError, match="belongs in a cage"):
        pack(job.parts, job.container, cage_under=15, start=changed(caged, first, cage=None), **QUICK)


def test_stand_ins_are_valid_and_weigh_what_they_stand_for(caged):
    stand_ins = StandIns.of(caged)
    collapsed = stand_ins.collapsed(caged)
    assert (len(collapsed.placements), verify(collapsed).faults) == (3, ())
    assert collapsed.density == pytest.approx(caged.density)
    assert poses(stand_ins.expanded(collapsed)) == poses(caged)


def test_a_cage_goes_with_its_last_part(caged):
    cage, contents = next(iter(caged.cages.items()))
    rest = [k for k in range(len(caged.placements)) if k not in contents]
    layout = replace(caged, placements=caged.rearranged(rest))
    assert (len(layout.placements), kinds(layout)) == (len(rest) - 1, {"count"})
    assert len(caged.rearranged(k for k in range(len(caged.placements)) if k != cage)) == len(rest) - 1


def test_a_named_cage_is_split_to_fit_and_what_does_not_fit_is_left_out(caplog):
    parts = [Part(trimesh.creation.box((20, 20, 20)), "big", count=2, cage="kit")]
    layout = pack(parts, Box(40, 40, 40), clearance=1, goal="fill", **QUICK)
    assert "there are 2 of it" in caplog.text
    assert ([each.count for each in layout.unplaced], verify(layout).faults) == ([1], ())


def test_a_part_too_thin_for_any_cage_is_packed_loose_with_a_warning(caplog):
    layout = pack([Part(trimesh.creation.box((9, 0.5, 0.5)), "wire")], Box(20, 20), cage_under=15, **QUICK)
    assert (layout.cages, layout.is_complete, "wire is packed loose" in caplog.text) == ({}, True, True)


@pytest.mark.parametrize(
    ("terms", "keywords"), [({"count": "max"}, {"goal": "fill"}), ({}, {"stable": True})]
)
def test_cages_that_make_no_sense_are_refused(terms, keywords):
    with pytest.raises(InputError, match="cage"):
        pack([Part(CUBE, cage="a", **terms)], Box(50, 50, 50), **keywords)


@settings(max_examples=8)
@given(st.tuples(*[st.floats(1, 30)] * 3), st.floats(2, 9), st.sampled_from([1.0, 1e-3]))
def test_a_cage_is_one_closed_solid_with_the_openings_that_were_asked_for(inside, opening, unit):
    mesh = cage_mesh(np.array(inside) * unit, opening * unit, 1.5 * unit, "QUAY 8 #2")
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    assert (solid.is_volume, solid.body_count) == (True, 1)
    assert (inside_of(mesh) >= np.array(inside) * unit * (1 - 1e-9)).all()
    assert 0 < widest_opening(mesh) <= opening * unit * 2**0.5 * (1 + 1e-9)


def test_girth_knows_that_a_split_ring_can_be_threaded_and_a_whole_one_cannot():
    ring = Manifold.cylinder(1, 6, 6, 64) - Manifold.cylinder(1, 5, 5, 64)
    split = ring - Manifold.cube((8, 2, 1))
    with_pin = ring + Manifold.cube((1, 1, 9)).translate((10, 0, 0))
    assert girth(mesh_of("ring", ring)) == pytest.approx(6 * 3**0.5, rel=0.03)
    assert max(girth(mesh_of("split", split)), girth(mesh_of("two", with_pin))) < 2**0.5


def test_labels_keep_what_can_be_lettered():
    assert [lettered(name) for name in ("Müller & Søn", "東京", "po-17/b")] == ["MULLER SON", "", "PO-17 B"]


@given(st.tuples(*[st.floats(-9, 9, allow_subnormal=False)] * 3).filter(lambda up: np.linalg.norm(up) > 1e-9))
def test_upright_is_a_rotation_that_takes_the_direction_up(up):
    turn = upright(up)
    assert np.allclose(turn @ up / np.linalg.norm(up), (0, 0, 1))
    assert np.allclose([*(turn @ turn.T).ravel(), np.linalg.det(turn)], [*np.eye(3).ravel(), 1])


@pytest.mark.parametrize(("up", "rotation"), [("-z", "free"), ((0, 0.342, 0.94), "none"), ("y", "flat")])
def test_up_points_up_and_verify_checks_it(up, rotation):
    part = Part(bracket(), count=2, up=up)
    layout = pack([part], Box(70, 70), rotation=rotation, **QUICK)
    for placement in layout.placements:
        assert placement.matrix[2, :3] @ part.up == pytest.approx(np.linalg.norm(part.up))
    assert (layout.is_complete, verify(layout).faults) == (True, ())
    assert "rotation" in kinds(changed(layout, 0, matrix=np.eye(4)))


@pytest.mark.parametrize("up", ["top", "123", (0, 0, 0), (1, 2), (0, 0, float("nan")), 3])
def test_a_bad_up_is_refused(up):
    with pytest.raises(InputError, match="the up of part"):
        Part(CUBE, up=up)
