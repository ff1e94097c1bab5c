import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, Part, Placement
from packing.geometry.grids.starts import draw_anchors
from packing.geometry.overlap.free_space import measure_room
from packing.model.problem import Problem
from packing.search.placement import domain
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.search.state.trial_layout import TrialLayout
from packing.settings import Settings
from tests.packing.solids import block, moved


@pytest.mark.parametrize("shrinks", [True, False])
def test_the_domain_leaves_out_what_is_taken(shrinks):
    cube, slab = Part(block(1, 1, 1)), Placement(Part(block(4, 4, 2)), moved())
    job = Job(Problem((cube,), Box(4, 4, 4), fixed=(slab,)), Settings().changed(f"domain.shrinks={shrinks}"))
    trial, room = TrialLayout(job, Subproblem([job.types[cube]], job.size)), np.array([np.zeros(3), job.size])
    found = domain.find_domain(trial, 0, room, np.random.default_rng(0))
    assert (found.anchors[:, 2].min() * job.unit > 2.3) == shrinks
    assert found.share == pytest.approx(3.2**2 * 1.2 / 64 if shrinks else 1, abs=0.05)


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.floats(1.0, 3.9))
def test_the_domain_is_the_probes_with_room_or_else_the_roomiest(seed, filled):
    cube, slab = Part(block(1, 1, 1)), Placement(Part(block(4, 4, 4)), moved(0, 0, filled - 4))
    job = Job(Problem((cube,), Box(4, 4, 4), fixed=(slab,)))
    trial, region = (
        TrialLayout(job, Subproblem([job.types[cube]], job.size)),
        np.array([np.zeros(3), job.size]),
    )
    found = domain.find_domain(trial, 0, region, np.random.default_rng(seed))
    probing, core = job.settings.domain, job.types[cube].shape.core
    points = np.random.default_rng(seed).random((probing.probes, 3)) * job.size
    room = np.full(len(points), 1.5 * core)
    measure_room(job.shapes, trial.world, np.array([1]), points, room)
    kept = room >= min(domain.LENIENCE * core, np.sort(room)[-domain.FEWEST])
    assert found.anchors == pytest.approx(points[kept])
    assert found.room == pytest.approx(room[kept].clip(min=1e-6))
    assert found.share == np.mean(room >= domain.LENIENCE * core)


@given(st.integers(0, 10_000), st.integers(1, 40))
def test_anchors_are_drawn_by_the_volume_of_their_room(seed, count):
    rng = np.random.default_rng(seed)
    places, room, anchors = rng.random((count, 3)), rng.random(count) + 1e-6, np.empty((1000, 3))
    draw_anchors(places, room.copy(), np.linspace(0, 1, 1000, endpoint=False), anchors)
    drawn = (anchors[:, None] == places).all(axis=2).sum(axis=0)
    assert drawn == pytest.approx(1000 * room**3 / (room**3).sum(), abs=1.001)
