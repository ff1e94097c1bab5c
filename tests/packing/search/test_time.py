"""What a search does when its time is over. The clock is made to run late; nothing is timed."""

import numpy as np
import pytest

from packing import Box, Cylinder, Part, pack, verify
from packing.search.state.budget import Budget
from tests.packing.solids import block, pebble, ring

PARTS = [Part(pebble(0), "pebble", count=8)]


@pytest.fixture(autouse=True)
def late(monkeypatch):
    monkeypatch.setattr(Budget, "seconds", 100.0)


def test_without_a_layout_the_search_says_so_and_goes_on(caplog):
    rod = Part(block(4.4, 0.2, 0.2), "rod", count=2, rotation="z")  # It fits only along a diagonal.
    layout = pack([rod], Box(4, 4), time=1)
    assert len(layout.placements) == 2
    assert verify(layout).is_valid
    assert caplog.text.count("too short for a first layout") == 1


def test_with_stacked_boxes_the_search_says_so_and_ends(caplog):
    layout = pack(PARTS, Box(5, 5), time=1)
    assert (len(layout.placements), layout.record.poses) == (8, 0)
    assert "too short for more than a loose layout" in caplog.text


def test_a_resumed_layout_of_boxes_is_piled_and_without_a_budget_stays_as_it_is():
    stacked = pack(PARTS, Box(5, 5), time=1)
    assert pack(PARTS, Box(5, 5), iterations=1, start=stacked).height < stacked.height
    assert pack(PARTS, Box(5, 5), iterations=0, start=stacked).record.poses == 0


@pytest.mark.parametrize("seed", range(3))
def test_boxes_that_leave_parts_out_are_no_reason_to_stop(seed):
    seen, parts = [], [Part(ring(), "ring"), Part(block(0.3, 0.3, 0.3), "bead")]
    room = Box(*(np.ptp(parts[0].mesh.bounds, axis=0) + 0.1).tolist())  # The bead fits only beside the ring.
    layout = pack(parts, room, time=1, seed=seed, on_best=seen.append)
    assert not seen[0].is_complete
    assert layout.is_complete


def test_a_stable_search_says_so_too(caplog):
    assert pack(PARTS, Cylinder(5), time=1, stable=True).is_complete
    assert "The time is too short" in caplog.text
