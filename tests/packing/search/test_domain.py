from dataclasses import replace

import numpy as np
import pytest

from packing import Box, Part, Placement
from packing.model.problem import Problem
from packing.search import domain
from packing.search.arena import Arena, Site
from packing.search.job import Job
from tests.packing.solids import block, moved


@pytest.mark.parametrize("shrinks", [True, False])
def test_the_domain_leaves_out_what_is_taken(monkeypatch, shrinks):
    monkeypatch.setattr(domain, "SETTINGS", replace(domain.SETTINGS, shrinks=shrinks))
    cube, slab = Part(block(1, 1, 1)), Placement(Part(block(4, 4, 2)), moved())
    job = Job(Problem((cube,), Box(4, 4, 4), fixed=(slab,)))
    arena, room = Arena(job, Site([job.kinds[cube]], job.size)), np.array([np.zeros(3), job.size])
    found = domain.find_domain(arena, 0, room, np.random.default_rng(0))
    assert (found.anchors[:, 2].min() * job.unit > 2.3) == shrinks
    assert found.share == pytest.approx(3.2**2 * 1.2 / 64 if shrinks else 1, abs=0.05)
