import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, Part, Placement
from packing.model.problem import Problem
from packing.search.construction.insertion import pile_up
from packing.search.improvement import rebuild
from packing.search.improvement.compaction import Compaction
from packing.search.improvement.local_search import Draft, prove
from packing.search.placement.sampler import SEARCHES, Sampler
from packing.search.repair.tangles import is_tangled
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.search.state.trial_layout import TrialLayout
from packing.search.workers.worker import Worker
from packing.settings.placement import Phase
from tests.packing.solids import block, moved, pebble


@pytest.fixture(scope="module")
def job():
    return Job(Problem(tuple(Part(pebble(seed), f"pebble {seed}", count=4) for seed in range(2)), Box(4, 4)))


def piled(job, seed, left_out=0):
    types = [job.types[part] for part in job.problem.parts for _ in range(part.count)]
    subproblem = Subproblem(types, job.size, free=np.array([0.0, 0.0, 1.0]))
    worker = Worker(job, subproblem, Sampler("pss", np.random.default_rng(seed)))
    pile_up(worker, worker.trial.absent[left_out:])
    return worker


@settings(max_examples=4)
@given(st.integers(0, 10_000))
def test_a_rebuild_puts_all_bodies_back_loose_and_lower(job, seed):
    worker = piled(job, seed)
    worker.trial.set_lid(1.5 * worker.trial.walls[2])
    before, lid = worker.trial.poses.copy(), worker.trial.walls[2]
    assert rebuild.rebuild(worker, 0.15)
    assert worker.trial.present.all()
    assert worker.trial.reached()[2] < rebuild.HIGHEST_LID * lid
    assert worker.trial.relax(worker.trial.placed, 0) < 8 * 2 * job.settings.contact.loose
    assert (np.abs(worker.trial.poses - before).max(axis=(1, 2)) > 0.05).sum() >= 4


def test_a_rebuild_under_a_hopeless_lid_stops_early(job):
    worker = piled(job, 0)
    worker.trial.set_lid(0.3 * worker.trial.walls[2])
    assert not rebuild.rebuild(worker, 0.15)
    assert len(worker.trial.absent) >= 3


def test_a_body_that_was_left_aside_and_finds_no_hole_stays_in_the_draft(job, monkeypatch):
    monkeypatch.setattr("packing.search.improvement.compaction.HOLE_TRIES", 0)
    worker = piled(job, 0, left_out=1)
    merit = Compaction().separate(worker)
    proof = prove(worker, Compaction(), Draft(worker.trial.placements(), merit))
    incumbent = Incumbent(job.problem, Budget(None, 1), None)
    assert incumbent.offer(proof.placements) == []
    assert incumbent.layout.is_complete
    assert len(proof.draft.placements) == 8


@settings(max_examples=5)
@given(st.integers(0, 10_000))
def test_a_body_does_not_go_back_to_the_pose_to_avoid(job, seed):
    worker = piled(job, seed)
    pose = worker.trial.poses[3].copy()
    worker.trial.remove(3)
    worker.placer.insert(3, avoid=pose)
    assert np.abs(worker.trial.poses[3] - pose).max() > 0.02


@pytest.mark.parametrize("method", SEARCHES)
def test_every_search_gets_the_same_boxes_start_and_number_of_poses(method):
    middle, half, seen = np.arange(15.0).reshape(3, 5), np.full((3, 5), 0.5), []

    def evaluate(vectors, costs):
        seen.append(vectors.copy())
        costs[:] = vectors.sum(axis=2)

    phase = Phase(runs=3, generations=4, shift=1, turn=1, population=6)
    sampler = Sampler(method, np.random.default_rng(0))
    sampler.run(phase, evaluate, middle, half, from_middle=True)
    assert sampler.tried == 72
    assert np.shape(seen) == (4, 3, 6, 5)
    assert np.array_equal(seen[0][:, 0], middle)
    assert np.abs(np.array(seen) - middle[:, None]).max() <= 0.5


@pytest.mark.parametrize(("height", "expected"), [(0.5, False), (0.0499, False), (-0.3, True)])
def test_a_sheet_through_another_is_a_tangle_but_a_slight_dent_is_not(height, expected):
    flat, upright = Part(block(2, 2, 0.02, at=(0, 0, 0.03))), Part(block(1, 0.02, 1))
    job = Job(Problem((flat, upright), Box(4, 4)))
    trial = TrialLayout(job, Subproblem([job.types[flat], job.types[upright]], job.size))
    trial.adopt([Placement(flat, moved(1, 1, 1)), Placement(upright, moved(1.5, 2, 1 + height))])
    assert is_tangled(trial, np.array([0])) == is_tangled(trial, np.array([1])) == expected


def test_a_worker_on_another_subproblem_sees_the_halt(job):
    worker = piled(job, 0)
    other, energies = worker.at(worker.trial.subproblem), []
    for worker.halt[0] in (False, True):
        other.trial.put(np.arange(8), worker.trial.poses[:8] * (1, 1, 1, 0.8))
        energies.append(other.trial.relax(other.trial.placed, 200))
    assert energies[1] > 100 * energies[0]
