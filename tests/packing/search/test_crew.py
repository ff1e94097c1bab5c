from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, Cylinder, Part, verify
from packing.api import pack_problem
from packing.model.problem import Problem
from packing.search.construction import crew
from packing.search.construction.insertion import pile_up
from packing.search.placement.sampler import Sampler
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Worker
from packing.settings import Settings
from tests.packing.solids import pebble

SMALL_TILES = Settings().changed("window.volume=8", "large.dropping=20")


class BusyPool:
    def submit(self, work):
        return Future()


@pytest.fixture(scope="module")
def job():
    parts = tuple(Part(pebble(seed), f"pebble {seed}", count=45) for seed in range(2))
    side = 4.5 * parts[0].mesh.diagonal
    return Job(Problem(parts, Box(side, side)), SMALL_TILES)


def piled(job, seed, helpers):
    types = [job.types[part] for part in job.problem.parts for _ in range(part.count)]
    subproblem = Subproblem(types, job.size, free=np.array([0.0, 0.0, 1.0]))
    worker = Worker(job, subproblem, Sampler("pss", np.random.default_rng(seed)))
    return worker.trial, pile_up(worker, worker.trial.absent, helpers)


@settings(max_examples=3)
@given(st.integers(0, 10_000), st.integers(1, 3))
def test_a_crew_piles_every_body_loose_and_about_as_low_as_one_worker(job, seed, count):
    with ThreadPoolExecutor(count) as pool:
        trial, shares = piled(job, seed, crew.Helpers(count, pool))
    assert trial.present.all()
    assert len(shares) >= 90
    trial.relax(trial.placed, 0)
    assert trial.overlap.max() < 10 * trial.contact.loose
    assert trial.poses[:90, 2, 3].mean() < 1.2 * piled(job, seed, None)[0].poses[:90, 2, 3].mean()


def test_the_pile_is_the_same_if_the_pool_has_no_thread_to_spare(job, monkeypatch):
    droppers, drop = set(), crew._drop
    monkeypatch.setattr(crew, "_drop", lambda piler, *rest: droppers.add(piler) or drop(piler, *rest))
    alone = piled(job, 1, crew.Helpers(1, BusyPool()))[0]
    assert len(droppers) == 2
    with ThreadPoolExecutor(1) as pool:
        assert np.array_equal(piled(job, 1, crew.Helpers(1, pool))[0].poses, alone.poses)


def test_a_large_pile_is_offered_loose_and_then_pressed():
    parts = tuple(Part(pebble(seed), f"pebble {seed}", count=5) for seed in range(12))
    problem, seen = Problem(parts, Cylinder(3.5 * parts[0].mesh.diagonal)), []
    pack_problem(problem, iterations=0, workers=2, settings=SMALL_TILES, on_best=seen.append)
    loose, pressed = (layout for layout in seen if layout.record.domain_shares)
    assert pressed.height < loose.height
    assert all(layout.is_complete and not verify(layout).faults for layout in (loose, pressed))
