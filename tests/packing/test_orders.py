"""Urgent parts and customers among bins, and parts that are added to a finished layout."""

from dataclasses import replace

import numpy as np
import pytest

from packing import Box, InputError, Layout, Part, Placement, add, pack, verify
from packing.model.goal import rank
from packing.model.problem import Problem
from tests.packing.solids import block, moved, pebble, ring, shared_volume

CUBE, PEBBLE = Part(block(1, 1, 1)).mesh, Part(pebble(0)).mesh


def in_bins(parts, numbers):
    box = Box(9, 9, 9)
    placements = tuple(
        Placement(part, moved(2 * k), n) for k, (part, n) in enumerate(zip(parts, numbers, strict=True))
    )
    return rank(Layout(Problem(tuple(parts), box, "bins"), (box,) * (max(numbers) + 1), placements))


def poses(layout):
    return {(p.part, p.container, p.matrix.tobytes()) for p in layout.placements}


def test_customers_stay_together_only_where_that_costs_no_bin():
    parts = [Part(CUBE, customer=customer) for customer in "aabbcc"]
    whole, parted = in_bins(parts, (0, 0, 0, 0, 1, 1)), in_bins(parts, (0, 0, 0, 1, 1, 1))
    assert whole < parted < in_bins(parts, (0, 0, 1, 1, 2, 2))


def test_the_most_urgent_parts_come_before_their_customer():
    parts = [Part(CUBE, customer="a", priority=1), Part(CUBE, customer="a"), Part(CUBE, customer="b")]
    assert in_bins(parts, (0, 1, 0)) < in_bins(parts, (1, 1, 0))


def test_a_part_that_can_wait_does_not_make_the_others_urgent():
    parts = [Part(CUBE, customer=customer) for customer in "aabb"] + [Part(CUBE, priority=-1)]
    assert in_bins(parts, (0, 0, 1, 1, 0)) < in_bins(parts, (0, 0, 0, 1, 1))


def test_bins_hold_whole_orders_with_the_urgent_one_first():
    parts = [
        Part(pebble(seed), count=2, customer=customer, priority=customer == "d")
        for seed in (0, 1)
        for customer in "abcd"
    ]
    parts += [Part(PEBBLE, count=1, customer=customer) for customer in "ab"]
    layout = pack(parts, Box(5, 5, 3.6), goal="bins", iterations=4, workers=1)
    plain = pack(
        [Part(p.mesh, count=p.count) for p in parts], Box(5, 5, 3.6), goal="bins", iterations=0, workers=1
    )
    bins = {(p.part.customer, p.container) for p in layout.placements}
    assert layout.is_complete
    assert len(layout.containers) == len(plain.containers) == 2
    assert len(bins) == 4
    assert ("d", 0) in bins


def test_customers_share_a_bin_if_that_saves_one():
    parts, box = [Part(CUBE, customer, customer=customer) for customer in "abc"], Box(1.5, 1.5, 2.5)
    apart = tuple(Placement(part, np.eye(4), number) for number, part in enumerate(parts))
    start = Layout(Problem(tuple(parts), box, "bins"), (box,) * 3, apart)
    assert len(pack(parts, box, goal="bins", start=start, iterations=2, workers=1).containers) == 2


@pytest.mark.parametrize(
    "job",
    [
        {"container": Box(5, 5), "clearance": 0.2, "removable": True, "max_slice": 40},
        {"goal": "box"},
        {"container": Box(4, 4, 2.6), "goal": "bins", "fixed": [Placement(Part(CUBE), moved())]},
        {"container": Box(5, 5), "stable": True},
    ],
    ids=["constraints", "box", "bins", "stable"],
)
def test_added_parts_move_nothing_and_keep_the_constraints(job):
    old = pack([Part(PEBBLE, "pebble", count=3), Part(ring(), "ring")], **job, iterations=0, workers=1)
    new = add(old, [Part(PEBBLE, "late", count=5)], workers=1)
    assert poses(old) < poses(new)
    assert len(new.placements) == len(old.placements) + 5
    assert (len(new.containers) > len(old.containers)) == (job.get("goal") == "bins")
    assert verify(new).is_valid
    assert shared_volume(new) < 1e-6
    assert all(
        new.problem.keyword(name) == job[name] for name in job.keys() & {"clearance", "max_slice", "stable"}
    )


def test_what_finds_no_room_is_listed():
    old = pack([Part(CUBE, "cube", count=3)], Box(2.3, 2.3, 1.1), iterations=0)
    new = add(old, [Part(PEBBLE, "huge"), Part(block(0.9, 0.9, 0.9), "late", count=3)], workers=1)
    assert {each.part.name: each.count for each in new.unplaced} == {"huge": 1, "late": 2}


def test_a_late_order_joins_its_customer():
    parts = [Part(CUBE, customer=customer) for customer in "abc"]
    box = Box(4, 4, 2)
    placements = tuple(Placement(part, np.eye(4), number) for number, part in enumerate(parts))
    new = add(
        Layout(Problem(tuple(parts), box, "bins"), (box,) * 3, placements), Part(CUBE, count=2, customer="b")
    )
    assert [p.container for p in new.placements if p.part.customer == "b"] == [1, 1, 1]


def test_nothing_is_added_to_a_layout_that_is_not_valid():
    old = pack([Part(CUBE, "cube", count=2)], Box(4, 4), iterations=0)
    with pytest.raises(InputError, match="overlap"):
        add(replace(old, placements=old.placements[:1] * 2), Part(CUBE), workers=1)
