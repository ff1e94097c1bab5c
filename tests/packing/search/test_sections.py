from collections import Counter

import pytest

from packing import Box, Cylinder, Part, verify
from packing.api import pack_problem
from packing.model.problem import Problem
from packing.search.construction import sections
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.settings import Settings
from tests.packing.solids import pebble, shared_volume


@pytest.fixture(autouse=True)
def small_sections(monkeypatch):
    for name, value in {"LEAST_BODIES": 10, "LEAST_SIDE": 1.2, "MOST_SURPLUS": 0.2}.items():
        monkeypatch.setattr(sections, name, value)


def divided(container, counts=(24, 24), seconds=0.0, **options):
    parts = tuple(Part(pebble(seed % 2), f"pebble {seed}", count=count) for seed, count in enumerate(counts))
    job = Job(Problem(parts, container, **options))
    types = [job.types[part] for part in parts for _ in range(part.count)]
    return sections.divide(job, Subproblem(types, job.size), seconds)


@pytest.mark.parametrize(("clearance", "wall_clearance"), [(0, 0), (0.1, 0), (0.02, 0.2)])
def test_repeated_sections_hold_each_copy_once_and_keep_their_distance(clearance, wall_clearance):
    parts = [Part(pebble(0), "one", count=23), Part(pebble(1), "other", count=21)]
    layout = pack_problem(
        Problem(tuple(parts), Box(9, 9), clearance=clearance, wall_clearance=wall_clearance),
        iterations=0,
        settings=Settings().changed("large.dropping=20"),
    )
    assert verify(layout).faults == ()
    assert shared_volume(layout) < 1e-9
    assert Counter(placement.part.name for placement in layout.placements) == {"one": 23, "other": 21}
    turns = Counter(placement.matrix[:3, :3].tobytes() for placement in layout.placements)
    assert len(turns) == 12
    assert max(turns.values()) == 4


def test_a_square_floor_gets_square_sections():
    found = divided(Box(9, 9))
    assert len(found.shifts) == 4
    assert len(found.subproblem.types) == 12
    assert found.subproblem.size[0] == pytest.approx(found.subproblem.size[1])


@pytest.mark.parametrize(
    ("container", "options"),
    [
        (Cylinder(12), {}),
        (Box(9, 9, 20), {}),
        (Box(3, 3), {}),
        (Box(9, 9), {"removable": True}),
        (Box(9, 9), {"counts": [1] * 48}),
        (Box(9, 9), {"seconds": 60.0}),
    ],
)
def test_the_floor_stays_whole_where_sections_would_be_wrong_or_needless(container, options):
    assert divided(container, **options) is None
