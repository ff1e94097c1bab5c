from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, Part, Placement
from packing.model.problem import Problem
from packing.search import aims, rebuild, steps
from packing.search.arena import Arena, Site
from packing.search.budget import Budget
from packing.search.campaign import Campaign
from packing.search.construct import pile_up
from packing.search.crew import Crew, Worker
from packing.search.incumbent import Incumbent
from packing.search.job import Job
from packing.search.moves import Trial
from packing.search.neighbours import LOOSE
from packing.search.phase import SEARCHES, Phase
from packing.search.tangles import is_tangled
from tests.packing.solids import block, moved, pebble


@pytest.fixture(scope="module")
def job():
    return Job(Problem(tuple(Part(pebble(seed), f"pebble {seed}", count=4) for seed in range(2)), Box(4, 4)))


def piled(job, seed, left_out=0):
    kinds = [job.kinds[part] for part in job.problem.parts for _ in range(part.count)]
    site = Site(kinds, job.size, free=np.array([0.0, 0.0, 1.0]))
    worker = Worker(job, site, "pss", np.random.default_rng(seed), Budget(None, 1))
    pile_up(worker, worker.arena.absent[left_out:], lambda: False)
    return worker


@settings(max_examples=4)
@given(st.integers(0, 10_000))
def test_a_rebuild_puts_all_bodies_back_loose_and_lower(job, seed):
    worker = piled(job, seed)
    worker.arena.room["high"][2] *= 1.5
    before, lid = worker.arena.poses.copy(), worker.arena.room["high"][2]
    assert rebuild.rebuild(worker)
    assert worker.arena.present.all()
    assert worker.arena.reached()[2] < rebuild.SETTINGS.last_lid * lid
    assert worker.arena.relax(worker.arena.placed, 0) < 8 * 2 * LOOSE
    assert (np.abs(worker.arena.poses - before).max(axis=(1, 2)) > 0.05).sum() >= 4


def test_a_rebuild_under_a_hopeless_lid_stops_early(job):
    worker = piled(job, 0)
    worker.arena.room["high"][2] *= 0.3
    assert not rebuild.rebuild(worker)
    assert len(worker.arena.absent) >= 3


def test_a_waiting_body_that_finds_no_hole_stays_in_the_search(job, monkeypatch):
    monkeypatch.setattr(aims, "SETTINGS", replace(aims.SETTINGS, dogged_tries=0))
    worker, aim = piled(job, 0, left_out=1), aims.Shrink()
    merit = aim.settle(worker)
    incumbent = Incumbent(job.problem, worker.budget, None)
    outcome = steps.prove(
        aim, steps.Settled(worker.arena.save(), merit), lambda _, found: incumbent.verified(found), 0, worker
    )
    assert outcome.layout.is_complete
    worker.arena.restore(outcome.mend.state)
    assert worker.arena.present.all()


@settings(max_examples=5)
@given(st.integers(0, 10_000))
def test_a_body_does_not_go_back_to_the_pose_to_avoid(job, seed):
    worker = piled(job, seed)
    pose = worker.arena.poses[3].copy()
    worker.arena.remove(3)
    worker.placer.insert(3, avoid=pose)
    assert np.abs(worker.arena.poses[3] - pose).max() > 0.02


@pytest.mark.parametrize("method", SEARCHES)
def test_every_search_gets_the_same_boxes_start_and_number_of_poses(method):
    middle, half, seen = np.arange(15.0).reshape(3, 5), np.full((3, 5), 0.5), []

    def evaluate(vectors, costs):
        seen.append(vectors.copy())
        costs[:] = vectors.sum(axis=2)

    phase = Phase(runs=3, generations=4, shift=1, turn=1, population=6)
    assert phase.search(evaluate, (middle, half), method, np.random.default_rng(0), from_middle=True) == 72
    assert np.shape(seen) == (4, 3, 6, 5)
    assert np.array_equal(seen[0][:, 0], middle)
    assert np.abs(np.array(seen) - middle[:, None]).max() <= 0.5


@pytest.mark.parametrize(("height", "expected"), [(0.5, False), (0.0499, False), (-0.3, True)])
def test_a_sheet_through_another_is_a_tangle_but_a_slight_dent_is_not(height, expected):
    flat, upright = Part(block(2, 2, 0.02, at=(0, 0, 0.03))), Part(block(1, 0.02, 1))
    job = Job(Problem((flat, upright), Box(4, 4)))
    arena = Arena(job, Site([job.kinds[flat], job.kinds[upright]], job.size))
    arena.adopt([Placement(flat, moved(1, 1, 1)), Placement(upright, moved(1.5, 2, 1 + height))])
    assert is_tangled(arena, np.array([0])) == is_tangled(arena, np.array([1])) == expected


@pytest.mark.parametrize(("mended", "expected"), [(0.0, 0.2), (0.19, 0.19)])
def test_a_failed_certification_goes_back_to_the_best_that_is_likely_sound(job, mended, expected):
    worker = piled(job, 0)
    crew, state = Crew(job, "pss", worker.budget, None, [worker.rng]), worker.arena.save()
    campaign, trial = Campaign(crew, worker.arena.site, aims.Shrink(), None, None, 10), Trial(state, 1.0)
    first, *later = (steps.Settled(state, merit) for merit in (-0.1, 0.1, 0.2, 0.299, 0.3))
    campaign._begun((first, first, trial))
    for best in later:
        campaign._rebuilt(steps.Restart(best, trial))
    campaign._certified(later[-1], 0, steps.Outcome(None, steps.Settled(state, mended), trial))
    assert campaign.best.merit == expected
