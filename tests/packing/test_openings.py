"""Walls with openings and lintels, and outlines that widen upward."""

import numpy as np
import pytest
from manifold3d import Manifold

from packing import Box, MeshContainer, Part, Placement, verify
from packing.constraints.stable.build import late_fixed_parts
from packing.masonry.openings import cover_of
from tests.packing.search.test_walling import wall
from tests.packing.solids import block, from_manifold, moved
from tests.packing.test_tilt import CUBE, built

WINDOW = Part(block(1, 1, 1, at=(1, 0, 1)), "window")
LINTEL = block(3, 1, 0.5), moved(0, 0, 2)
BRICKS = Part(block(1.0, 0.9, 0.5), "brick", count=40, rotation="z")
OPENING = Part(block(1.4, 1, 0.8, at=(1.3, 0, 0.6)), "window")


def test_a_stone_is_lowered_through_an_opening_but_may_not_stay_in_it():
    assert verify(built((CUBE, moved(1)), keep_out=(WINDOW,)))
    assert "keep-out zone window" in verify(built((block(1, 1, 1.2), moved(1)), keep_out=(WINDOW,))).faults[0]
    in_a_crate = built((CUBE, moved(1)), keep_out=(WINDOW,), freestanding=False, stable=True)
    assert "cannot be lowered into place past the keep-out zone" in verify(in_a_crate).faults[0]


def test_a_fixed_lintel_is_set_after_the_stones_beneath_it():
    layout = built(LINTEL, (CUBE, moved()), (CUBE, moved(0, 0, 1)), (CUBE, moved(1, 0, 2.5)), fixed=1)
    assert verify(layout)
    assert late_fixed_parts(layout) == {0: 2}
    assert [placement.rests_on for placement in layout.packed] == [("floor",), (1,), (0,)]


def test_nothing_goes_under_a_lintel_that_already_carries():
    layout = built(LINTEL, (CUBE, moved(1, 0, 2.5)), (CUBE, moved()), fixed=1)
    assert "lies above part 0 (#0), which can only be set later" in verify(layout).faults[0]


def test_the_longest_stone_is_kept_to_bridge_an_opening():
    long = Part(block(2.6, 0.9, 0.5), "long")
    layout = wall(Box(4, 1, 2.2), [BRICKS, long], keep_out=(OPENING,), tilt=0)
    assert verify(layout)
    (lintel,) = (placement for placement in layout.packed if placement.part is long)
    assert lintel.bounds[0, 2] >= 1.4
    assert cover_of(layout, 0, OPENING) > 0.8
    assert any(p.bounds[1, 2] <= 0.6 and 1.3 < p.bounds[:, 0].mean() < 2.7 for p in layout.packed)


def test_a_long_stone_is_laid_elsewhere_if_it_has_priority_and_nothing_can_carry_it():
    long = Part(block(2.6, 0.9, 0.5), "long", priority=1)
    layout = wall(Box(4, 1, 2.2), [BRICKS, long], keep_out=(OPENING,), tilt=0)
    assert verify(layout)
    assert any(placement.part is long for placement in layout.packed)


@pytest.mark.parametrize("joint", [0.0, 0.05])
def test_a_wall_rises_under_a_fixed_lintel_and_goes_on_above_it(joint):
    lintel = Placement(Part(block(3, 1, 0.3), "lintel"), moved(0.5, 0, 1.7))
    bats = Part(block(0.6, 0.9, 0.5), "bat", count=20, rotation="z")
    layout = wall(Box(4, 1, 2.7), [BRICKS, bats], keep_out=(OPENING,), fixed=(lintel,), tilt=0, joint=joint)
    assert verify(layout)
    assert late_fixed_parts(layout)[0] >= 6
    assert any(0 in placement.rests_on for placement in layout.packed)


def test_nothing_is_built_on_a_lintel_that_the_wall_has_not_reached():
    lintel = Placement(Part(block(3, 1, 0.3), "lintel"), moved(0.2, 0, 2.5))
    # The left pier is 0.7 wide, so no brick fits into it.
    door = Part(block(2, 1, 2.5, at=(0.7, 0, 0)), "door")
    layout = wall(Box(4, 1, 3.5), [BRICKS], keep_out=(door,), fixed=(lintel,), tilt=0)
    assert verify(layout)
    assert layout.packed
    assert not any(0 in placement.rests_on for placement in layout.packed)


def test_a_wall_rises_in_an_outline_that_widens_upward():
    outline = from_manifold(Manifold.cylinder(2.5, 3.5, 5, 4).rotate((0, 0, 45)))
    layout = wall(MeshContainer(outline), [Part(CUBE, count=24)], tilt=0)
    assert verify(layout)
    assert len(layout.packed) >= 20
    assert np.isclose(layout.height, 2, atol=0.1)
