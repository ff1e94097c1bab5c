import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from packing import Box, ContainerType, InputError, Part, add, pack, verify
from packing.choosing.few_boxes import FewBoxes
from packing.choosing.sets import CheaperSets, Need
from packing.model import loads_of
from tests.packing.solids import block, ell

CUBE = block(1, 1, 1)
SMALL = ContainerType(1, 1, 2, name="small", cost=3)
LARGE = ContainerType(2, 2, 2, name="large", cost=7)


def chosen(parts, *kinds, **job):
    layout = pack(parts, goal="bins", containers=kinds, **{"iterations": 10, "workers": 1} | job)
    assert verify(layout).faults == ()
    return layout


def names(layout):
    return sorted(container.name for container in layout.containers)


@pytest.mark.parametrize(
    ("count", "expected"), [(2, ["small"]), (4, ["small"] * 2), (5, ["large"]), (10, ["large", "small"])]
)
def test_the_cheapest_set_is_chosen_and_known_to_be(count, expected):
    layout = chosen([Part(CUBE, count=count)], SMALL, LARGE)
    assert (names(layout), layout.is_complete) == (expected, True)
    assert "no cheaper set" in layout.record.bound


def test_without_costs_the_volume_is_least():
    kinds = (replace(kind, cost=None) for kind in (SMALL, LARGE))
    assert names(chosen([Part(CUBE, count=6)], *kinds)) == ["small"] * 3


@pytest.mark.parametrize("seed", range(3))
def test_orders_stay_whole_where_that_costs_nothing(seed):
    counts = {"Ada": 5, "Ben": 6, "Cy": 3, "Di": 2}
    parts = [Part(CUBE, name, count=count, customer=name) for name, count in counts.items()]
    layout = chosen(parts, LARGE, seed=seed)
    assert (names(layout), layout.is_complete) == (["large"] * 2, True)
    assert len({(p.part.customer, p.container) for p in layout.placements}) == len(counts)


def test_an_order_is_split_to_save_a_container():
    parts = [Part(CUBE, name, count=5, customer=name) for name in ("Ada", "Ben", "Cy")]
    layout = chosen(parts, LARGE)
    assert (names(layout), layout.is_complete) == (["large"] * 2, True)
    assert len({(p.part.customer, p.container) for p in layout.placements}) == 4


def test_stock_and_payloads_are_kept():
    layout = chosen([Part(CUBE, count=12, mass=10)], SMALL, replace(LARGE, count=1, max_load=60))
    assert names(layout) == ["large", "small", "small", "small"]
    assert max(load.mass for load in loads_of(layout)) == 60


def test_what_the_stock_cannot_hold_is_left_out_by_priority():
    parts = [
        Part(CUBE, "later", count=2),
        Part(CUBE, "urgent", count=2, priority=1),
        Part(block(3, 3, 3), "huge"),
    ]
    unplaced = {u.part.name: u.reason for u in chosen(parts, replace(SMALL, count=1)).unplaced}
    assert unplaced.keys() == {"later", "huge"}
    assert "left in stock" in unplaced["later"]
    assert "too large" in unplaced["huge"]


def test_a_few_blocks_that_must_interlock_share_one_container():
    sizes = {(17, 21, 19): 4, (15, 17, 14): 1, (15, 24, 7): 1, (6, 22, 17): 1}
    parts = [Part(block(*size), count=count) for size, count in sizes.items()]
    layout = chosen(parts, ContainerType(40, 32, 36, name="crate"), rotation="right-angles")
    assert (names(layout), layout.is_complete) == (["crate"], True)


@pytest.mark.parametrize(("room", "fits"), [((5, 5, 1), True), ((6, 4.9, 1), True), ((5.9, 4.9, 1), False)])
def test_the_exhaustive_search_finds_a_pinwheel_or_proves_that_nothing_fits(room, fits):
    search = FewBoxes([[(2, 3, 1), (3, 2, 1)]] * 4, room, 10**6, 0)
    assert (search.solve(), search.steps_left >= 0) == (fits, True)


def test_a_part_that_fits_only_at_a_slant_gets_its_container():
    layout = chosen([Part(block(2.4, 0.1, 0.1))], SMALL, LARGE, iterations=0)
    assert (names(layout), layout.is_complete) == (["large"], True)


def test_true_shapes_save_a_container_that_boxes_would_need():
    size = ell().extents * 1.05
    snug = ContainerType(1.6 * size[0], 1.6 * size[1], size[2], name="snug", cost=1)
    assert names(chosen([Part(ell(), count=2)], snug, iterations=20)) == ["snug"]


@pytest.mark.parametrize("job", [{"stable": True}, {"removable": True, "balance": 5}])
def test_other_constraints_hold_in_each_container(job):
    layout = chosen([Part(CUBE, count=9)], SMALL, LARGE, iterations=2, **job)
    assert (names(layout), layout.is_complete) == (["large", "small"], True)


def test_adding_fills_the_chosen_containers_before_it_takes_others():
    old = chosen([Part(CUBE, count=6)], SMALL, replace(LARGE, count=1))
    new = add(old, [Part(CUBE, "late", count=4)])
    assert (names(new), new.is_complete, verify(new).faults) == (["large", "small"], True, ())
    assert {p.matrix.tobytes() for p in old.placements} <= {p.matrix.tobytes() for p in new.placements}


def test_going_on_keeps_a_locked_container():
    parts = [Part(CUBE, count=8)]
    dear = replace(chosen(parts, SMALL), locked_containers=frozenset([0]))
    layout = chosen(parts, SMALL, LARGE, start=dear)
    assert [container.name for container in layout.containers] == ["small", "large"]


def test_verify_checks_the_types_the_stock_and_the_payloads():
    layout = chosen([Part(CUBE, count=4, mass=1)], SMALL)

    def kinds(listed, used):
        changed = replace(layout, problem=replace(layout.problem, container=None, containers=[listed]))
        return {finding.kind for finding in verify(replace(changed, containers=(used, used))).findings}

    assert kinds(SMALL, replace(SMALL, cost=1)) == kinds(SMALL, Box(1, 1, 2)) == {"container"}
    assert kinds(*[replace(SMALL, count=1)] * 2) == {"stock"}
    assert kinds(*[replace(SMALL, max_load=1.5)] * 2) == {"max load"}


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"goal": "height"}, "for the goal bins"),
        ({"container": Box(5, 5, 5)}, "leave out one"),
        ({"containers": [SMALL, SMALL]}, "several containers are named small"),
        ({"containers": [SMALL, replace(LARGE, cost=None)]}, "large has no cost"),
        ({"containers": "boxes.csv"}, "a str is not a container type"),
    ],
)
def test_a_bad_list_is_refused(job, words):
    with pytest.raises(InputError, match=words):
        pack([Part(CUBE)], **{"goal": "bins", "containers": [SMALL]} | job)


@pytest.mark.parametrize("seed", range(20))
def test_every_cheaper_set_is_within_one_that_is_listed(seed):
    rng = np.random.default_rng(seed)
    kinds = [ContainerType(1, 1, rng.uniform(1, 5), name=name, cost=rng.uniform(1, 4)) for name in "abcd"]
    stock, price = dict(zip(kinds, rng.integers(0, 4, 4).tolist(), strict=True)), rng.uniform(2, 9)
    need = Need(4, 6.0, 3.0, frozenset([frozenset(kinds), frozenset(kinds[1:])]))
    listed = [Counter(each) for each in CheaperSets(need, stock, price, dict.fromkeys(kinds, 2.0)).sets]
    every = [
        Counter(each)
        for size in (2, 3, 4)
        for each in itertools.combinations_with_replacement(kinds, size)
        if sum(k.cost for k in each) < price and sum(k.volume for k in each) >= 6 and set(each) != {kinds[0]}
    ]
    every = [each for each in every if each <= Counter(stock)]
    assert all(each in every for each in listed)
    assert all(any(each <= larger for larger in listed) for each in every)
