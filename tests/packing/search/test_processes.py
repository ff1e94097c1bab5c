"""Workers in processes of their own."""

import time

import numpy as np
import pytest

from packing import Box, Part, Placement
from packing.api import pack_problem
from packing.model.problem import Problem
from packing.search.state.job import Job
from packing.search.workers import processes
from packing.search.workers.remote import decode, encode
from packing.settings import Settings
from tests.packing.solids import pebble

PROBLEM = Problem(tuple(Part(pebble(seed), f"pebble {seed}", count=3) for seed in range(3)), Box(4, 4))


def test_placements_travel_without_their_meshes():
    job, part = Job(PROBLEM), PROBLEM.parts[2]
    encoded = encode(job, [Placement(part, np.eye(4), moves=((0, 0, 1),)), job.types[part]])
    placement, part_type = decode(job, encoded)
    assert (placement.part, placement.moves, part_type) == (part, ((0, 0, 1),), job.types[part])
    assert len(encoded) < 1000


@pytest.mark.parametrize("dies", [False, True])
def test_a_process_gives_the_same_layout_as_a_thread_even_if_it_dies(monkeypatch, dies):
    ready, perform, answers, children = processes.Processes.ready, processes._Process.perform, [], set()

    def once_ready(self, job):
        while not ready(self, job) and not answers[1:] and self._processes[0]._child.poll() is None:
            time.sleep(0.05)
        return ready(self, job)

    def noting(self, assignment):
        children.add(self._child)
        answers.append(perform(self, assignment))
        if dies and len(answers) == 2:
            self._child.kill()
        return answers[-1]

    monkeypatch.setattr(processes.Processes, "ready", once_ready)
    monkeypatch.setattr(processes._Process, "perform", noting)
    on_threads, with_process = (
        pack_problem(PROBLEM, iterations=20, workers=2, settings=Settings().changed(*changes))
        for changes in ((), ("workers.threads=1", "workers.least_moves=0"))
    )
    assert len(answers) == 2 if dies else len(answers) > 2
    assert np.array_equal(*([p.matrix for p in each.placements] for each in (on_threads, with_process)))
    assert [child.poll() is not None for child in children] == [True]
