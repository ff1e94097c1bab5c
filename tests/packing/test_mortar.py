"""Mortared walls: what `verify` checks of them, how they are laid, and the measures of their mortar."""

import math
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, InputError, MeshContainer, Part, Placement, Prism, pack, verify
from packing.geometry.exact.solid import Solid
from packing.masonry.mortar import joints_of, mortar_of
from packing.model.problem import Problem
from packing.search.construction.stacking.coats import coated_part
from tests.packing.search.test_walling import wall
from tests.packing.solids import block, cup, moved, pebble
from tests.packing.test_tilt import CUBE, built


def two_cubes(gap, shift=0.0, **options):
    return built((CUBE, moved(3, 3, 0.05)), (CUBE, moved(3 + shift, 3, 1.05 + gap)), joint=0.1, **options)


def test_a_joint_may_be_neither_too_thin_nor_too_thick_to_carry():
    assert verify(two_cubes(0.1))
    assert verify(two_cubes(0.18))
    assert verify(two_cubes(0.09)).faults == (
        "part 0 (#0) and part 1 (#1) are 0.09 apart, under the joint of 0.1",
    )
    assert verify(two_cubes(0.2)).faults == ("there is no equilibrium once part 1 (#1) is placed",)


def test_mortar_does_not_glue():
    assert verify(two_cubes(0.1, shift=0.4))
    assert "no equilibrium" in verify(two_cubes(0.1, shift=0.6)).faults[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"joint": 0.1}, "ask for freestanding too"), ({"joint": -1, "freestanding": True}, "the joint is -1")],
)
def test_a_joint_needs_a_wall(options, message):
    with pytest.raises(InputError, match=message):
        pack([Part(CUBE)], Box(3, 3), **options)


@settings(max_examples=8)
@given(st.integers(0, 100), st.floats(0.01, 0.5))
def test_a_coat_is_half_a_joint_thick_or_slightly_more(seed, joint):
    stone, directions = Part(pebble(seed)), np.random.default_rng(seed).normal(size=(3, 50))
    coat = coated_part(Problem((stone,), Box(9, 9), freestanding=True, joint=joint), stone)
    directions /= np.linalg.norm(directions, axis=0)
    thickness = (coat.mesh.vertices @ directions).max(axis=0) - (stone.mesh.vertices @ directions).max(axis=0)
    assert joint / 2 - 1e-6 <= thickness.min() <= thickness.max() <= 1.13 * joint / 2


def test_the_coat_of_a_fixed_part_follows_a_deep_hollow():
    trough = Part(cup())
    coat = coated_part(Problem((trough,), Box(9, 9), freestanding=True, joint=0.2), trough, is_fixed=True)
    solid = Solid(coat.mesh, np.eye(4))
    assert solid.encloses(np.array([[2, 2, 0.49]]))
    assert not solid.encloses(np.array([[2, 2, 0.51]]))


@pytest.fixture(scope="module")
def mortared():
    return wall(Box(0.8, 0.3, 0.27), joint=0.01)


def test_the_stones_of_a_mortared_wall_lie_flat_and_keep_the_joint(mortared):
    verdict = verify(mortared)
    assert verdict.tilt_limit >= 10
    assert 0.01 <= verdict.least_gap < 0.012
    assert mortared.density > 0.3
    assert min(abs(placement.matrix[2, 2]) for placement in mortared.placements) > math.cos(0.6)
    assert joints_of(mortared).thicknesses[0] >= verdict.least_gap


def test_a_mortared_wall_is_taken_up_again(mortared):
    start = replace(mortared, placements=mortared.placements[:-3])
    assert wall(mortared.problem.container, start=start, iterations=1, joint=0.01).density > start.density


def test_the_joints_of_brickwork_are_weighted_by_area():
    brick = block(2, 1, 0.5)
    places = [(1, 1, 0.05), (3.3, 1, 0.05), (1, 1, 0.65), (3.3, 1, 0.65)]
    joints = joints_of(built(*((brick, moved(*at)) for at in places), joint=0.1))
    assert joints.percentile(50) == pytest.approx(0.1)
    assert joints.percentile(95) == pytest.approx(0.3)
    # The bed has an area of 2. Of the 0.5 of an end, 0.2 is nearer to the other course, and is no joint.
    assert joints.shares[joints.thicknesses < 0.11].sum() == pytest.approx(2 / 2.3, abs=0.03)


@pytest.mark.parametrize(
    "container",
    [
        Box(10, 10, 10),
        Prism([(0, 0), (0, 10), (10, 10), (10, 0)], height=10),
        MeshContainer(block(10, 10, 10)),
    ],
)
def test_the_mortar_is_closed_and_fills_what_stones_and_openings_leave(container):
    door = Part(block(2, 12, 1, at=(6, -1, 0)), "door")
    mortar = trimesh.Trimesh(*mortar_of(two_cubes(0.1, container=container, keep_out=(door,)), 0))
    assert mortar.is_watertight
    assert mortar.volume == pytest.approx(10 * 10 * 2.2 - 2 - 20)


def test_fixed_parts_need_no_joint_between_them():
    footing = [Placement(Part(CUBE, f"footing {x}"), moved(x)) for x in (0, 1)]
    layout = wall(Box(2, 1, 1.7), [Part(block(0.9, 0.9, 0.5))], fixed=tuple(footing), joint=0.1)
    assert verify(layout)
    assert [placement.bounds[0, 2] for placement in layout.packed] == pytest.approx([1.1], abs=0.01)
