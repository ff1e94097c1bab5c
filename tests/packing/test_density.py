from dataclasses import replace

import pytest
import trimesh
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from packing import Box, Cylinder, InputError, MeshContainer, Part, add, pack, verify
from scenes.generated import bracket, hook, ring, vase
from scenes.report.drawing import slice_areas

QUICK = {"iterations": 0, "workers": 1}
CUBE = trimesh.creation.box((10, 10, 10))


def mixed():
    return [
        Part(bracket(), "bracket", count=12),
        Part(ring(), "ring", count=12),
        Part(hook(), "hook", count=12),
    ]


@pytest.fixture(scope="module")
def capped():
    return pack(mixed(), Box(120, 120), clearance=2, max_density=10, removable=True, iterations=20, workers=1)


def test_a_build_is_spread_evenly_to_its_limit_and_the_search_ends(capped):
    fifths = slice_areas(capped)[1].reshape(5, -1).mean(axis=1) / 120**2
    assert (0.095 < capped.build_density <= 0.1, verify(capped).faults) == (True, ())
    assert fifths == pytest.approx(capped.build_density, abs=0.02)
    assert "limit of 10%" in capped.record.bound


def test_verify_finds_a_build_that_is_too_dense(capped):
    (finding,) = verify(replace(capped, problem=replace(capped.problem, max_density=9))).findings
    assert (finding.kind, "over the limit of 9%" in finding.message) == ("density", True)


def test_added_parts_raise_the_build_and_move_no_other(capped):
    more = add(capped, [Part(bracket(), "late", count=5)], workers=1)
    assert {p.matrix.tobytes() for p in capped.placements} < {p.matrix.tobytes() for p in more.placements}
    assert (more.is_complete, more.build_density <= 0.1, verify(more).faults) == (True, True, ())


@settings(max_examples=6)
@given(
    st.integers(1, 25),
    st.floats(3, 20),
    st.sampled_from([Box(40, 40), Cylinder(50), Box(40, 40, 60)]),
    st.sampled_from([{}, {"wall_clearance": 2}, {"max_slice": 25}, {"cage_under": 20}]),
)
def test_any_job_gets_a_complete_layout_under_the_limit(count, percent, container, more):
    goal = "height" if container.is_open else "bins"
    assume(container.is_open or "cage_under" not in more)  # A cage could exceed what such a small bin takes.
    layout = pack([Part(CUBE, count=count)], container, goal=goal, max_density=percent, **more, **QUICK)
    assert (layout.is_complete, verify(layout).faults) == (True, ())
    assert layout.build_density <= percent / 100 + 1e-9


def test_a_build_that_a_tall_part_keeps_under_the_limit_is_even_too():
    parts = [Part(trimesh.creation.box((4, 4, 100)), "mast", rotation="z"), Part(CUBE, count=20)]
    layout = pack(parts, Box(60, 60), max_density=10, **QUICK)
    fifths = slice_areas(layout)[1].reshape(5, -1).mean(axis=1) / 60**2
    assert (layout.height, fifths) == (pytest.approx(100, rel=0.01), pytest.approx(0.06, abs=0.02))


def test_the_goal_fill_takes_as_much_as_the_limit_allows():
    layout = pack([Part(CUBE, count="max")], Box(50, 50, 100), goal="fill", max_density=10.1, **QUICK)
    assert (len(layout.placements), verify(layout).faults) == (25, ())


def test_orders_stay_whole_when_the_limit_decides_the_bins():
    parts = [
        Part(CUBE, name, count=count, customer=name)
        for name, count in zip("abcdef", (9, 14, 9, 14, 11, 11), strict=True)
    ]
    layout = pack(parts, Box(50, 50, 100), goal="bins", clearance=1, max_density=10.1, **QUICK)
    assert (len(layout.containers), len({(p.part, p.container) for p in layout.placements})) == (3, 6)


def test_materials_never_share_a_bin():
    parts = [Part(CUBE, name, count=2, material=name) for name in ("PA12", "TPU", "pa 12")]
    layout = pack(parts, Box(50, 50, 50), goal="bins", **QUICK)
    assert sorted(map(len, layout.by_container())) == [2, 4]
    together = tuple(replace(p, container=0) for p in layout.placements)
    assert "material" in {finding.kind for finding in verify(replace(layout, placements=together)).findings}


@pytest.mark.parametrize(
    ("container", "keywords"),
    [
        (Box(30, 30), {"max_density": 0.1}),
        (Box(30, 30), {"max_density": 10, "stable": True}),
        (None, {"max_density": 10, "goal": "box"}),
        (MeshContainer(vase()), {"max_density": 10}),
    ],
)
def test_a_limit_that_makes_no_sense_is_refused(container, keywords):
    with pytest.raises(InputError, match="max density"):
        pack([Part(CUBE)], container, **keywords)
