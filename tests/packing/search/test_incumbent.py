"""What may become the best layout, and what the search must leave where it is."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from packing import Box, Part, Placement, add, pack, verify
from packing.model.problem import Problem
from packing.search.construction.piling import offer
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent, place_of
from tests.packing.solids import block, moved, pebble

CUBES, PEBBLES = Part(block(1, 1, 1), "cube", count=3), Part(pebble(0), "pebble", count=7)


def incumbent_of(problem):
    return Incumbent(problem, Budget(None, 1), None)


def test_an_offer_with_an_overlap_is_rejected_and_one_of_the_two_parts_is_blamed():
    incumbent = incumbent_of(Problem((CUBES,), Box(9, 9)))
    placements = [Placement(CUBES, moved(x)) for x in (0, 0.5, 4)]
    (blamed,) = incumbent.offer(placements)
    assert blamed in placements[:2]
    assert not incumbent.is_result


def test_a_rejected_layout_is_repaired_and_not_discarded():
    incumbent = incumbent_of(Problem((CUBES,), Box(9, 9)))
    offer(
        SimpleNamespace(incumbent=incumbent, patterns=()), [Placement(CUBES, moved(x)) for x in (0, 0.5, 4)]
    )
    assert incumbent.layout.is_complete
    assert verify(incumbent.layout).is_valid
    assert place_of(Placement(CUBES, moved(4))) in set(map(place_of, incumbent.layout.placements))


def test_a_better_layout_that_moves_a_locked_part_is_rejected():
    incumbent = incumbent_of(Problem((CUBES,), Box(9, 9)))
    tower = incumbent.assemble([Placement(CUBES, moved(0, 0, z)) for z in range(3)])
    incumbent.start_from(replace(tower, placements=tuple(replace(p, locked=True) for p in tower.placements)))
    assert incumbent.offer([Placement(CUBES, moved(x)) for x in range(3)])
    assert incumbent.layout.height == 3


@pytest.mark.parametrize(("goal", "box"), [("height", Box(6, 6)), ("bins", Box(4, 4, 3.2)), ("box", None)])
def test_a_resumed_search_improves_around_a_locked_part(goal, box):
    loose = [
        Placement(PEBBLES, moved(2, 2, 1.5 + 3 * k * (goal != "bins")), k * (goal == "bins"))
        for k in range(7)
    ]
    start = incumbent_of(Problem((PEBBLES,), box, goal)).assemble(loose)
    start = replace(start, placements=(replace(start.placements[0], locked=True), *start.placements[1:]))
    layout = pack([PEBBLES], box, goal=goal, start=start, iterations=3, workers=1)
    assert [place_of(p) for p in layout.placements if p.locked] == [place_of(start.placements[0])]
    assert layout.density > 1.3 * start.density


def test_nothing_enters_or_leaves_a_locked_bin():
    box = Box(9, 9, 9)
    start = incumbent_of(Problem((CUBES,), box, "bins")).assemble(
        [Placement(CUBES, moved(), n) for n in range(3)]
    )
    start = replace(start, locked_containers=frozenset({1}))
    for layout in (pack([CUBES], box, goal="bins", start=start, iterations=2), add(start, PEBBLES)):
        assert layout.is_complete
        assert layout.locked_containers == {1}
        assert [place_of(p) for p in layout.placements if p.container == 1] == [place_of(start.placements[1])]
        assert not any(placement.locked for placement in layout.placements)
