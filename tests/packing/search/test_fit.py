import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, Part, Prism, pack
from packing.model.problem import Problem
from packing.search.construction.fit import NO_FIT, TOO_LARGE, cannot_fit
from packing.search.construction.insertion import pile_up
from packing.search.placement.sampler import Sampler
from packing.search.repair.enforce import repair
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Worker
from tests.packing.solids import block, ell, moved, ring

CORRIDOR = Prism([(0, 0), (5, 0), (5, 1), (1, 1), (1, 5), (0, 5)], height=1.5)


@pytest.mark.parametrize(
    ("mesh", "container", "rotation", "reason"),
    [
        (block(6, 0.2, 0.2), Box(3, 3, 3), "free", TOO_LARGE),
        (ring(2, 0.5), Box(0.9, 9), "free", TOO_LARGE),
        (block(4, 1, 1), Box(3, 5, 2), "none", TOO_LARGE),
        (block(1, 1, 3), Box(5, 5, 2), "z", TOO_LARGE),
        (block(1.3, 1.3, 1.3), CORRIDOR, "free", NO_FIT),
    ],
)
def test_a_part_is_said_not_to_fit_only_where_that_is_proved(mesh, container, rotation, reason):
    layout = pack([Part(mesh)], container, rotation=rotation, iterations=0)
    assert [left.reason for left in layout.unplaced] == [reason]


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.sampled_from(["free", "z", "none"]))
def test_no_part_is_proved_too_large_for_the_box_around_it(seed, rotation):
    turn = np.random.default_rng(seed).normal(size=3) * {"free": 1, "z": (0, 0, 1), "none": 0}[rotation]
    part = Part(ell())
    job = Job(Problem((part,), Box(*ell().apply_transform(moved(turn=turn)).extents), rotation=rotation))
    assert not cannot_fit(job, job.types[part])


@settings(max_examples=4)
@given(st.integers(0, 10_000), st.sampled_from([1e-3, 1.0, 250.0]), st.sampled_from([0.0, 0.1]))
def test_a_pile_takes_parts_that_span_the_floor_exactly_one_way(seed, scale, margin):
    part, box = Part(block(*np.array([1, 1.2, 4]) * scale), count=6), np.array([3.5, 4]) + 2 * margin
    job = Job(Problem((part,), Box(*box * scale), wall_clearance=margin * scale, rotation="right-angles"))
    subproblem = Subproblem([job.types[part]] * part.count, job.size, free=np.eye(3)[2])
    worker = Worker(job, subproblem, Sampler("pss", np.random.default_rng(seed)))
    pile_up(worker, worker.trial.absent)
    assert not len(repair(worker))
    assert worker.trial.present.all()
    assert worker.trial.reached()[2] * job.unit < 4 * scale  # so they lie
