from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, Part, pack, verify
from packing.search.bins.plan import MOST_OVERLOAD, OPTIMISM, Planner, splits
from tests.packing.solids import block, pebble

CUBE = Part(block(1, 1, 1)).mesh


def planner_of(loads, admits=lambda parts: True):
    return Planner({part: np.atleast_1d(load) for part, load in loads.items()}, 0, admits)


def planned(loads, room, counts=None, admits=lambda parts: True):
    return planner_of(loads, admits).plan(Counter(counts or dict.fromkeys(loads, 1)), room)


def orders(**sizes):
    return Counter({Part(CUBE, name, customer=name): size for name, size in sizes.items()})


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.sampled_from([None, *"abcde"]), st.integers(1, 9), st.integers(0, 1)), min_size=1),
    st.integers(9, 40),
)
def test_a_plan_has_every_copy_once_and_overloads_no_bin_by_much(rows, room):
    loads = {Part(CUBE, customer=name, priority=priority): float(load) for name, load, priority in rows}
    plan = planned(loads, room)
    assert sum(plan, Counter()) == Counter(list(loads))
    assert max(map(planner_of(loads).load, plan)) <= room * (1 + OPTIMISM) * (1 + MOST_OVERLOAD)


def test_orders_stay_whole_where_they_fit():
    copies = orders(a=5, b=4, c=3, d=3, e=1)
    plan = planned(dict.fromkeys(copies, 1.0), 8, copies)
    assert (len(plan), splits(plan)) == (2, 0)


def test_an_order_is_split_to_save_a_bin():
    copies = orders(a=4, b=4, c=4)
    plan = planned(dict.fromkeys(copies, 1.0), 6, copies)
    assert (len(plan), splits(plan)) == (2, 1)


def test_the_urgent_order_goes_first_however_small():
    copies = orders(a=6, b=6) + Counter({(urgent := Part(CUBE, customer="c", priority=1)): 2})
    assert planned(dict.fromkeys(copies, 1.0), 7, copies)[0][urgent] == 2


def test_each_bin_gets_large_and_small_copies_of_no_customer():
    loads = {(large := Part(CUBE)): 8.0, (small := Part(CUBE)): 1.0}
    plan = planned(loads, 100, {large: 12, small: 96})
    assert len(plan) == 2
    assert all(5 <= copies[large] <= 7 for copies in plan)


def test_hollow_orders_share_their_bins_with_solid_ones():
    hollow, solid = orders(a=1, b=1), orders(c=1, d=1)
    plan = planned(dict.fromkeys(hollow, (4.0, 1.0)) | dict.fromkeys(solid, (1.0, 4.0)), 7.2)
    assert [(len(each & hollow), len(each & solid)) for each in plan] == [(1, 1), (1, 1)]


def test_an_order_is_split_if_it_is_far_more_hollow_than_a_bin_can_take():
    hollow, solid = orders(a=8), orders(b=2, c=2, d=2, e=2)
    loads = dict.fromkeys(hollow, (1.0, 0.1)) | dict.fromkeys(solid, (0.1, 1.0))
    plan = planned(loads, 6.3, hollow + solid)
    assert [(each & hollow).total() for each in plan] == [4, 4]
    assert splits(plan) == 1


def test_an_order_joins_its_customers_held_parts():
    held, late = orders(a=1, b=1), orders(b=1)
    plan = planner_of(dict.fromkeys(held + late, 1.0)).plan(late, 9, [Counter([part]) for part in held])
    assert plan == [{}, late]


def test_copies_that_may_not_share_a_bin_do_not():
    copies = orders(a=2, b=2)
    plan = planned(dict.fromkeys(copies, 1.0), 9, copies, lambda parts: len(set(parts)) < 2)
    assert sorted(map(len, plan)) == [1, 1]


@pytest.mark.parametrize("iterations", [0, 6])
def test_large_bins_are_planned_with_whole_orders_under_every_rule(iterations):
    meshes = [Part(pebble(seed)).mesh for seed in range(2)]
    parts = [
        Part(mesh, count=3, customer=name, priority=name == "k") for name in "abcdefghijkl" for mesh in meshes
    ]
    job = {"clearance": 0.1, "removable": True, "max_slice": 45}
    layout = pack(parts, Box(7, 7, 7), goal="bins", **job, iterations=iterations, workers=2)
    bins = [[layout.placements[k].part for k in indices] for indices in layout.by_container()]
    assert layout.is_complete
    assert verify(layout).is_valid
    assert 2 <= len(bins) <= 3
    assert splits(bins) <= 3
    assert sum(part.customer == "k" for part in bins[0]) == 6


@pytest.mark.parametrize("count", [3, 30])
def test_materials_never_share_a_bin(count):
    parts = [Part(pebble(0), name, count=count, material=name) for name in ("PA12", "TPU")]
    layout = pack(parts, Box(9, 9, 9), goal="bins", iterations=1, workers=1)
    assert layout.is_complete
    assert sorted(len({layout.placements[k].part for k in each}) for each in layout.by_container()) == [1, 1]
