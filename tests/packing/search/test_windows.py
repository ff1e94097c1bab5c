from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from packing import Box, Cylinder, Part, pack, verify
from packing.search import campaign, moves, window
from tests.packing.solids import pebble, shared_volume

LENGTHS = st.tuples(*[st.floats(0.1, 100)] * 3).map(np.array)


@given(LENGTHS, LENGTHS, st.floats(0, 8))
def test_a_window_lies_in_the_room_and_has_space_for_the_part(size, centre, least):
    low, high = window.window_at(size, centre, least)
    assert (low >= 0).all()
    assert (high <= size + 1e-9).all()
    assert (high - low >= np.minimum(size, least) - 1e-9).all()


@pytest.mark.parametrize(("container", "goal"), [(Cylinder(11), "height"), (Box(10, 10, 2.5), "fill")])
def test_a_room_of_many_windows_is_packed_evenly_and_improved(monkeypatch, container, goal):
    monkeypatch.setattr(window, "SETTINGS", replace(window.SETTINGS, volume=4.0))
    monkeypatch.setattr(moves, "SETTINGS", replace(moves.SETTINGS, all_moving=20, most_moving=12))
    monkeypatch.setattr(campaign, "SETTINGS", replace(campaign.SETTINGS, most_rebuilt=0))
    parts = [Part(pebble(seed), f"pebble {seed}", count=25) for seed in range(3)]
    seen = []
    layout = pack(parts, container, goal=goal, iterations=2, workers=2, on_best=seen.append)
    assert verify(layout).faults == ()
    assert shared_volume(layout) < 1e-9
    assert layout.density > 0.4
    assert len(seen) > 1


@pytest.mark.parametrize("container", [Box(1e5, 1e5), Cylinder(300)])
def test_a_few_parts_lie_flat_on_a_vast_floor(container):
    layout = pack([Part(pebble(0), count=6)], container, iterations=0)
    assert len(layout.placements) == 6
    assert layout.height < 2.5
