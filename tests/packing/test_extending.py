"""A container, a goal and a constraint that the project does not know, each in one piece."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
import shapely

from packing import Box, Part, Placement, pack, verify
from packing.containers.upright import Upright
from packing.model.constraint import CONSTRAINTS, Constraint
from packing.model.container import Container
from packing.model.goal import GOALS, Goal
from packing.model.problem import Problem
from tests.packing.solids import moved, pebble

PEBBLES = Part(pebble(0), "pebble", count=5)


@dataclass(frozen=True)
class Wedge(Upright):
    side: float
    height: float | None = None

    def footprint(self, tolerance=0.0):
        return shapely.Polygon([(0, 0), (self.side, 0), (0, self.side)])


class LeastWidth(Goal):
    """All parts, as far to the left as can be."""

    free_walls = (1.0, 0.0, 0.0)

    def room(self, problem, corner):
        return float(corner[0])


@dataclass(frozen=True)
class OnTheLeft(Constraint):
    """Parts named "left" keep their bounds' middle at an x below `left_of`."""

    left_of: float | None = None

    @property
    def applies(self):
        return self.left_of is not None

    def _strays(self, placements):
        return np.array([p.part.name == "left" and p.bounds[:, 0].mean() > self.left_of for p in placements])

    def faults(self, layout):
        return [f"{layout.label(k)} is on the right" for k in np.flatnonzero(self._strays(layout.placements))]

    def allows_alone(self, problem, placement):
        return not self._strays([placement])[0]

    def forbidden(self, proposals):
        return self._strays(proposals.placements())

    def offenders(self, problem, placements, stop, settings):
        return np.flatnonzero(self._strays(placements)).tolist()


def with_first_at(layout, matrix):
    return replace(layout, placements=(Placement(layout.placements[0].part, matrix), *layout.placements[1:]))


@pytest.mark.parametrize("stable", [False, True])
def test_a_new_container_is_packed_and_checked(stable):
    layout = pack([PEBBLES], Wedge(6), stable=stable, iterations=0)
    assert layout.is_complete
    for placement in layout.placements:
        points = placement.part.mesh.vertices @ placement.matrix[:2, :3].T + placement.matrix[:2, 3]
        assert points.sum(axis=1).max() < 6 + 1e-5
    assert "pebble (#0) leaves container 0" in verify(with_first_at(layout, moved(4.5, 4.5, 1.3))).faults


def test_a_container_that_lacks_an_answer_cannot_be_made():
    class Vague(Container):
        bounds, volume = np.array([[0, 0, 0], [1, 1, 1]]), 1.0

    with pytest.raises(TypeError, match="wall_field"):
        Vague()


def test_a_new_goal_is_pursued(monkeypatch):
    monkeypatch.setitem(GOALS, "width", LeastWidth())
    layouts = [
        pack([PEBBLES], Box(12, 4, 4), goal=goal, iterations=3, workers=1) for goal in ("width", "height")
    ]
    narrow, wide = (max(placement.bounds[1, 0] for placement in layout.placements) for layout in layouts)
    assert verify(layouts[0]).is_valid
    assert layouts[0].is_complete
    assert narrow < 0.7 * wide


@pytest.fixture
def on_the_left():
    CONSTRAINTS.append(OnTheLeft)
    yield
    CONSTRAINTS.pop()


@pytest.mark.usefixtures("on_the_left")
@pytest.mark.parametrize("seed", range(4))
def test_a_new_constraint_is_kept_and_checked(seed):
    layout = pack(
        [Part(pebble(1), "left", count=4), PEBBLES],
        Box(8, 3),
        left_of=2.5,
        iterations=2,
        workers=1,
        seed=seed,
    )
    assert layout.is_complete
    assert max(p.bounds[:, 0].mean() for p in layout.placements if p.part.name == "left") <= 2.5
    stricter = replace(layout, problem=replace(layout.problem, options={"left_of": 0.1}))
    assert sum("is on the right" in fault for fault in verify(stricter).faults) == 4
    assert {finding.kind for finding in verify(stricter).findings} == {"OnTheLeft"}


@pytest.mark.usefixtures("on_the_left")
@pytest.mark.parametrize("seed", range(4))
def test_a_new_constraint_steers_only_the_parts_that_it_concerns(seed):
    parts = [Part(pebble(1), "left", count=4), PEBBLES]
    layout = pack(parts, Box(8, 3), left_of=2.5, iterations=0, workers=1, seed=seed)
    others = [placement.bounds.mean(axis=0) for placement in layout.placements if placement.part is PEBBLES]
    assert sum(x > 2.5 for x, _, _ in others) >= 3


def test_a_constraints_keywords_are_arguments_and_attributes_of_the_problem():
    job = ((PEBBLES,), Box(8, 3), "height", 0.0, 0.0, "free", (), ())
    problem = Problem(*job, True, False, 0.7, {"max_slice": None}, True, 5.0)
    assert (problem.removable, problem.stable, problem.friction, problem.tilt) == (True, True, 0.7, 5.0)
    changed = pickle.loads(pickle.dumps(replace(problem, freestanding=False, options={"max_slice": None})))
    assert (changed.freestanding, changed.stable, changed.friction) == (False, True, 0.7)
    assert replace(Problem(*job), max_slice=30).options["max_slice"] == 30
    assert not hasattr(problem, "left_of")


def test_a_keyword_of_no_constraint_is_refused():
    with pytest.raises(TypeError, match="left_of"):
        pack([PEBBLES], Box(8, 3), left_of=2.5)
