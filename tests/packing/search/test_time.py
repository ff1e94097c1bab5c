"""What a search does when its time is over. The clock is made to run late; nothing is timed."""

import pytest

from packing import Box, Cylinder, Part, pack, verify
from packing.search.budget import Budget
from tests.packing.solids import pebble

PARTS = [Part(pebble(0), "pebble", count=8)]


@pytest.fixture(autouse=True)
def late(monkeypatch):
    monkeypatch.setattr(Budget, "seconds", 100.0)


def test_without_a_layout_the_search_says_so_and_goes_on(caplog):
    layout = pack(PARTS, Cylinder(5), time=1)
    assert len(layout.placements) == 8
    assert verify(layout).is_valid
    assert caplog.text.count("too short for a first layout") == 1


def test_with_stacked_boxes_the_search_says_so_and_ends(caplog):
    layout = pack(PARTS, Box(5, 5), time=1)
    assert (len(layout.placements), layout.record.poses) == (8, 0)
    assert "too short for more than a loose layout" in caplog.text
