import pytest

from packing import Box, InputError, Part
from packing.api import pack_problem
from packing.model.problem import Problem
from packing.settings import Settings
from tests.packing.solids import pebble


def test_a_change_gives_new_settings_and_leaves_the_rest():
    changed = Settings().changed("placing.inserting.explore.runs = 7", "grid.cell=1", "domain.shrinks=false")
    assert (changed.placing.inserting.explore.runs, changed.grid.cell, changed.domain.shrinks) == (
        7,
        1.0,
        False,
    )
    assert changed.placing.inserting.refine == Settings().placing.inserting.refine
    assert changed.changes() == ["domain.shrinks=False", "grid.cell=1.0", "placing.inserting.explore.runs=7"]


@pytest.mark.parametrize(
    ("assignment", "fix"),
    [
        ("moves.separations", "NAME=VALUE"),
        ("move.separations=3", "the top has time, workers"),
        ("moves.separation=3", "moves has temperature, most_removed"),
        ("moves=3", "moves has temperature, most_removed"),
        ("moves.separations.x=3", "leave out .x"),
        ("moves.separations=2.5", "like its default"),
        ("moves.separations=many", "like its default"),
    ],
)
def test_a_bad_change_is_refused_with_the_fix(assignment, fix):
    with pytest.raises(InputError, match=fix):
        Settings().changed(assignment)


def test_fewer_runs_in_the_settings_make_the_search_try_fewer_poses():
    problem = Problem((Part(pebble(0), count=3),), Box(3, 3), rotation="z")
    poses = [
        pack_problem(problem, iterations=0, workers=1, settings=Settings().changed(change)).record.poses
        for change in (f"placing.dropping.explore.runs={runs}" for runs in (10, 40, 160))
    ]
    assert 0 < poses[0] < poses[1] < poses[2]
