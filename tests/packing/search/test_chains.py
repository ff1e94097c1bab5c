import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, Part, verify
from packing.api import pack_problem
from packing.model.problem import Problem
from packing.search.patterns.chains.mating import mate
from packing.search.patterns.chains.posture import nesting_posture
from packing.search.placement.sampler import Sampler
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Worker
from packing.settings import Settings
from tests.packing.solids import SLOPE, WALL, block, moved, pebble, pot, shared_volume

STEP = WALL / SLOPE
CHAINS_ALONE = Settings().changed("patterns.least_weight=99")


@pytest.fixture(autouse=True)
def cheap_waves(monkeypatch):
    monkeypatch.setattr("packing.search.patterns.search.WAVE_MOVES", 2)


def packed(parts, container, **job):
    problem = Problem.of(tuple(parts), container, **job)
    layout = pack_problem(problem, iterations=1, workers=1, settings=CHAINS_ALONE)
    assert verify(layout).faults == ()
    assert layout.is_complete
    return layout


def askew(scale, seed):
    return (
        pot()
        .apply_scale(scale)
        .apply_transform(moved(seed, 3, 0, np.random.default_rng(seed).normal(size=3)))
    )


@settings(max_examples=4)
@given(st.integers(0, 1000), st.sampled_from([0.0, 0.03]))
def test_a_smaller_pot_sits_on_the_bottom_of_a_larger_and_a_copy_on_its_wall(seed, clearance):
    parts = Part(askew(1, seed)), Part(askew(0.7, seed + 1))
    job = Job(Problem(parts, Box(9, 9), clearance=clearance))
    worker = Worker(job, Subproblem([], np.ones(3)), Sampler("pss", np.random.default_rng(seed)))
    large, small = (nesting_posture(job, job.types[part]) for part in parts)
    assert mate(large, small, worker).shift[2] * job.unit == pytest.approx(0.1 + clearance, abs=1e-3)
    across = SLOPE * np.cos(np.pi / 12)  # the slope of a flat of the wall
    expected = STEP + clearance * np.hypot(1, across) / across
    assert mate(large, large, worker).shift[2] * job.unit == pytest.approx(expected, abs=3e-3)


def test_solid_parts_do_not_nest():
    parts = Part(pebble(0)), Part(block(3, 2, 0.1))
    job = Job(Problem(parts, Box(9, 9)))
    assert [nesting_posture(job, job.types[part]) for part in parts] == [None, None]


def test_pots_of_three_sizes_nest_in_one_stack_however_they_were_saved(caplog):
    caplog.set_level("INFO", "packing")
    scales = (0.5, 1, 0.7)
    layout = packed(
        [Part(askew(scale, k), f"pot {scale}", count=4) for k, scale in enumerate(scales)], Box(2.9, 2.9)
    )
    assert layout.height == pytest.approx(3 * STEP * sum(scales) + 0.1 * 1.7 + 2 * 0.5, rel=0.01)
    assert shared_volume(layout) < 1e-9
    assert [(each.part, each.copies, each.chains) for each in layout.record.patterns] == [("pot 1", 12, 1)]
    assert layout.record.bound is None
    assert "No layout can be better" not in caplog.text


def test_chains_are_cut_to_the_floor_and_keep_their_limits_among_other_parts():
    parts = [Part(pot(), "pot", count=10, rotation="none"), Part(pebble(0).apply_scale(0.3), count=2)]
    layout = packed(parts, Box(6.6, 3), clearance=0.01, removable=True)
    assert [(each.copies, each.chains) for each in layout.record.patterns] == [(10, 2)]
    assert layout.height < 2 + 4 * (STEP + 0.06)
