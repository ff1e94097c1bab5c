from dataclasses import replace

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, Cylinder, Layout, Part, Placement, pack, verify
from packing.api import pack_problem
from packing.geometry.exact.solid import Solid
from packing.geometry.widths import least_height
from packing.model.problem import Problem
from packing.search.patterns import lattice_search
from packing.search.patterns.arrangement import Arrangement
from packing.search.patterns.cells import Cells
from packing.search.patterns.neighbours import Neighbours
from packing.search.patterns.room import block_for
from packing.search.patterns.series import Series
from packing.search.placement.sampler import Sampler
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Worker
from tests.packing.solids import SLOPE, WALL, block, ell, moved, pebble, pot, shared_volume


@pytest.fixture(autouse=True)
def small_waves_and_no_chains(monkeypatch):
    for name, runs in {"EXPLORE": 200, "NARROW": 24, "REFINE": 6, "FINISH": 3}.items():
        monkeypatch.setattr(lattice_search, name, replace(getattr(lattice_search, name), runs=runs))
    monkeypatch.setattr("packing.search.patterns.search.WAVE_MOVES", 2)
    monkeypatch.setattr("packing.search.patterns.chains.families.MOST_PARTS", 0)


def packed(parts, container, search="pss", start=None, iterations=2, **job):
    problem = Problem.of(tuple(parts), container, **job)
    layout = pack_problem(problem, iterations=iterations, workers=1, search=search, start=start)
    assert verify(layout).faults == ()
    return layout


@pytest.mark.parametrize(
    ("turn", "job"),
    [
        ((0.3, 1.1, -0.4), {}),
        ((0, 0, 0), {"rotation": "none", "removable": True}),
        ((0, 0, 0), {"search": "random"}),
    ],
)
def test_pots_nest_in_a_stack_however_they_were_saved(turn, job):
    layout = packed([Part(pot().apply_transform(moved(7, 0, 3, turn)), "pot", count=9)], Box(3, 3), **job)
    assert layout.height == pytest.approx(2 + 8 * WALL / SLOPE, rel=0.01)
    assert shared_volume(layout) < 1e-9
    (record,) = layout.record.patterns
    assert (record.part, record.copies) == ("pot", 9)
    assert (min(record.domain_widths[3:37]) < record.domain_widths[0] / 4) == ("search" not in job)
    assert len(record.costs) == len(record.domain_widths) > 40


def test_pins_stand_in_a_honeycomb_with_their_clearance():
    pin = Part(trimesh.creation.cylinder(0.5, 3, sections=24), count="max")
    box = Box(1.2 + 4.5 * 1.1, 1.2 + 4 * 1.1 * 0.867, 3.2)
    assert len(packed([pin], box, goal="fill", clearance=0.1, wall_clearance=0.1).placements) >= 25


def test_a_pattern_keeps_to_curved_walls_fixed_parts_and_zones():
    post, zone = (
        Placement(Part(block(2, 2, 9), "post"), moved(1, -1)),
        Part(block(9, 1, 9, at=(-4, -4, 0))),
    )
    part = Part(pot(), count=24)
    job = Job(Problem((part,), Cylinder(8), fixed=(post,), keep_out=(zone,), rotation="z"))
    incumbent = Incumbent(job.problem, Budget(None, 1), None)
    series = Series(job, job.types[part], block_for(job, job.types[part], incumbent.layout))
    worker = Worker(job, Subproblem([], np.ones(3)), Sampler("pss", np.random.default_rng(0)))
    layout = incumbent.assemble(series.next_wave()(worker).pattern.placements)
    assert (layout.is_complete, verify(layout).faults) == (True, ())
    assert max(placement.bounds[1, 2] for placement in layout.packed) < 1.01 * (2 + 7 * WALL / SLOPE)


def test_other_parts_go_around_a_pattern_and_a_resumed_search_keeps_it():
    parts = [Part(pot(), "pot", count=12), Part(pebble(0).apply_scale(0.4), "pebble", count=4)]
    layout = packed(parts, Box(3, 4))
    assert layout.is_complete
    assert layout.height < 1.01 * (2 + 11 * WALL / SLOPE)
    assert packed(parts, Box(3, 4), start=layout).record.patterns


def test_two_patterns_stand_side_by_side():
    parts = [Part(pot(), name, count=7, customer=name) for name in "ab"]
    layout = packed(parts, Box(5.7, 2.9), rotation="none", iterations=3)
    assert [(record.copies, record.chains) for record in layout.record.patterns] == [(7, 0), (7, 0)]
    assert layout.height < 1.01 * (2 + 6 * WALL / SLOPE)


@pytest.mark.parametrize(("goal", "container"), [("bins", Box(3, 3, 5.1)), ("box", None)])
def test_patterns_serve_the_other_goals(goal, container):
    layout = packed([Part(pot(), count=12)], container, goal=goal)
    assert layout.is_complete
    assert sum(each.volume for each in layout.containers) < (2.01 * 9 * 5.1 if container else 2.9**2 * 8.7)


@pytest.mark.parametrize("container", [Box(1e5, 1e5, 1e5), Cylinder(1e3)])
def test_a_vast_container_costs_a_pattern_no_more_than_a_small_one(container):
    part = Part(pebble(0), count=7)
    job = Job(Problem((part,), container))
    block = block_for(job, job.types[part], Layout(job.problem, (), ()))
    assert 7 * job.types[part].shape.volume < np.prod(block.size) < 100


def test_a_lattice_whose_step_has_collapsed_is_refused():
    part = Part(pebble(0))
    job = Job(Problem((part,), Box(9, 9)))
    loose, collapsed = (
        Arrangement(job, job.types[part], np.eye(3)[None], np.eye(5, 3) * (2, 2, step)) for step in (2, 1e-13)
    )
    neighbours = Neighbours(loose, np.full(3, 9.0), 0.0)
    assert neighbours.least_spare(loose) > 0
    assert neighbours.least_spare(collapsed) is None


def test_a_plate_lies_on_the_floor_and_the_search_ends_at_once(caplog):
    caplog.set_level("INFO", "packing")
    plate = Part(block(3, 2, 0.1).apply_transform(moved(turn=(0.4, 0.2, 1))), "plate")
    layout = pack([plate], Box(10, 10), iterations=10**6)
    assert layout.height == pytest.approx(0.1, rel=1e-9)
    assert layout.record.bound == "the tallest part, plate, lies as low as it can"
    assert layout.record.poses == 0
    assert "No layout can be better" in caplog.text


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_no_rotation_makes_a_part_lower_than_its_least_height(seed):
    mesh, directions = Part(pebble(seed)).mesh, np.random.default_rng(seed).normal(size=(4000, 3))
    heights = np.ptp(mesh.vertices @ directions.T, axis=0) / np.linalg.norm(directions, axis=1)
    assert 0.93 * heights.min() < least_height(mesh, "free") <= heights.min()


def test_the_no_fit_field_reads_the_distance_between_a_copy_and_its_mate():
    part = Part(ell())
    job = Job(Problem((part,), Box(9, 9), clearance=0.2))
    cell, rng, errors = Cells(job, job.types[part])[3], np.random.default_rng(0), []
    field, first = cell.cross, Solid(part.mesh, job.matrix(job.types[part], np.eye(4)[:3]))
    for node in rng.permutation(np.argwhere((field.values > 40) & (field.values < 200)))[:100]:
        shift = field.low + node / field.per_length
        mate = Solid(part.mesh, job.matrix(job.types[part], np.column_stack([cell.turn, shift])))
        errors.append(
            field.values[tuple(node)] * field.quantum - field.depth + job.gap - first.gap(mate) / job.unit
        )
    assert len(errors) == 100
    assert np.median(np.abs(errors)) < 0.25 * field.cell


@pytest.mark.parametrize("percent", [100, 70])
def test_a_limit_on_slices_that_does_not_bind_leaves_the_pattern_as_it_is(percent):
    layout = packed([Part(pot(), count=9)], Box(3, 3), max_slice=percent)
    assert layout.height == pytest.approx(2 + 8 * WALL / SLOPE, rel=0.01)
