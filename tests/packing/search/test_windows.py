import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from packing import Box, Cylinder, Part, pack, verify
from packing.api import pack_problem
from packing.model.goal import rank
from packing.model.problem import Problem
from packing.search.placement import window
from packing.search.state.job import Job
from packing.settings import Settings
from tests.packing.solids import pebble, shared_volume

LENGTHS = st.tuples(*[st.floats(0.1, 100)] * 3).map(np.array)


@given(LENGTHS, LENGTHS, st.floats(0, 8))
def test_a_window_lies_in_the_room_and_has_space_for_the_part(size, centre, least):
    low, high = window.window_at(size, centre, least, Settings().window)
    assert (low >= 0).all()
    assert (high <= size + 1e-9).all()
    assert (high - low >= np.minimum(size, least) - 1e-9).all()


@pytest.mark.parametrize(("container", "goal"), [(Cylinder(11), "height"), (Box(10, 10, 2.5), "fill")])
def test_a_room_of_many_windows_is_packed_evenly_and_improved(container, goal):
    settings = Settings().changed("window.volume=4", "large.relaxing=20")
    problem = Problem(
        tuple(Part(pebble(seed), f"pebble {seed}", count=25) for seed in range(3)), container, goal
    )
    first = pack_problem(problem, iterations=0, settings=settings)
    layout = pack_problem(problem, iterations=2, workers=2, settings=settings, start=first)
    size = np.ptp(layout.containers[0].bounds, axis=0)
    assert window.has_many_windows(size / Job(problem).unit, settings.window)
    assert verify(layout).faults == ()
    assert shared_volume(layout) < 1e-9
    assert rank(layout) < rank(first)
    centres = np.array([placement.bounds.mean(axis=0) for placement in layout.placements])
    quarters = (centres[:, :2] > layout.containers[0].bounds[:, :2].mean(axis=0)) @ (1, 2)
    volumes = np.bincount(quarters, [placement.part.volume for placement in layout.placements])
    assert volumes.min() > 0.7 * volumes.mean()
    assert layout.density > 0.4


@pytest.mark.parametrize("container", [Box(1e5, 1e5), Cylinder(300)])
def test_a_few_parts_lie_flat_on_a_vast_floor(container):
    layout = pack([Part(pebble(0), count=6)], container, iterations=0)
    assert len(layout.placements) == 6
    assert layout.height < 2.5
