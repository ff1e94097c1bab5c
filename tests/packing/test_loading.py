"""The search keeps the rules of shipping."""

import numpy as np
import pytest

from packing import Box, Cylinder, Layout, Part, Placement, add, pack, verify
from packing.constraints.balancing import Balancer
from packing.model import Problem, loads_of
from tests.packing.solids import block, moved, pebble

CUBE = block(1, 1, 1)


def packed(parts, container, **job):
    layout = pack(parts, container, **{"iterations": 0, "workers": 1} | job)
    assert verify(layout).faults == ()
    return layout


@pytest.mark.parametrize("stable", [False, True])
@pytest.mark.parametrize("mesh", [CUBE, pebble(0)], ids=["blocks", "pebbles"])
def test_a_payload_opens_further_containers(mesh, stable):
    layout = packed([Part(mesh, count=7, mass=10)], Box(8, 8, 4), goal="bins", max_load=30, stable=stable)
    assert sorted(load.mass for load in loads_of(layout)) in ([10, 30, 30], [20, 20, 30])


def test_a_part_over_the_payload_is_left_out_for_that_reason():
    parts = [Part(CUBE, "anvil", mass=50), Part(CUBE, mass=1)]
    (unplaced,) = packed(parts, Box(3, 3, 3), goal="bins", max_load=30).unplaced
    assert (unplaced.part.name, "max load" in unplaced.reason) == ("anvil", True)


@pytest.mark.parametrize(
    ("container", "stable"), [(Box(7, 9), False), (Cylinder(8, 5), False), (Box(7, 9, 5), True)]
)
@pytest.mark.parametrize("mesh", [CUBE, pebble(0)], ids=["blocks", "pebbles"])
def test_one_heavy_part_among_light_ones_is_balanced(mesh, container, stable):
    parts = [Part(mesh, "foam", count=6, mass=1), Part(mesh, "lead", mass=30)]
    assert packed(parts, container, balance=3, stable=stable).is_complete


def test_added_parts_keep_the_balance_and_move_no_other():
    old = packed([Part(CUBE, count=3, mass=1)], Box(6, 6, 3), balance=5)
    new = add(old, [Part(CUBE, "late", mass=4)])
    assert (new.is_complete, verify(new).faults) == (True, ())
    assert {p.matrix.tobytes() for p in old.placements} <= {p.matrix.tobytes() for p in new.placements}


@pytest.mark.parametrize("mesh", [CUBE, pebble(0)], ids=["blocks", "pebbles"])
def test_fragile_parts_end_on_top(mesh):
    side = 2.1 * mesh.extents.max()
    parts = [Part(mesh, "glass", count=2, fragile=True), Part(mesh, "brick", count=6)]
    layout = packed(parts, Box(side, side), stable=True)
    assert layout.is_complete
    assert any(isinstance(support, int) for p in layout.placements for support in p.rests_on)


def test_fragile_cartons_go_on_top_of_tightly_packed_sturdy_ones():
    parts = [Part(block(1, 1, 0.5), "glass", count=2, fragile=True), Part(block(2, 1, 1), count=9)]
    layout = packed(parts, Box(3, 3, 3.1), goal="bins", stable=True, rotation="right-angles")
    assert (layout.is_complete, len(layout.containers)) == (True, 1)


@pytest.mark.parametrize("seed", range(12))
def test_balancing_a_valid_layout_keeps_it_valid(seed):
    rng, box, gap = np.random.default_rng(seed), Box(9, 6.5, 8), 0.25 * (seed % 2)
    cells = rng.permutation([(x, y, z) for x in range(4) for y in range(3) for z in range(2)])[:14]
    placements = [
        Placement(
            Part(block(*rng.choice([1.0, 1.75], 3)), mass=rng.lognormal(0, 1.5)),
            moved(*2 * cell + gap),
            locked=bool(k < seed % 3),
        )
        for k, cell in enumerate(cells)
    ]
    problem = Problem(tuple(p.part for p in placements), box, clearance=gap, wall_clearance=gap, balance=2)
    balancer = Balancer(problem, placements)
    is_balanced, after = balancer.balance(), balancer.moved()
    kinds = {finding.kind for finding in verify(Layout(problem, (box,), tuple(after))).findings}
    assert kinds == (set() if is_balanced else {"balance"})
    assert is_balanced or seed % 3
    assert all(placement in after for placement in placements if placement.locked)
