"""The block packer on its own. Every layout that it yields is verified here."""

import itertools
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from manifold3d import Manifold

from packing import Box, Cylinder, MeshContainer, Part, Placement, Prism, verify
from packing.constraints.removable.order import build_order
from packing.constraints.stable.build import with_instructions
from packing.model.constraint import CONSTRAINTS, Constraint
from packing.model.goal import rank
from packing.model.layout import Layout, Unplaced
from packing.model.problem import Problem
from packing.search.blocks.packer import block_layouts, box_share
from packing.stopping import never
from tests.packing.solids import block, ell, extruded, from_manifold, moved, pebble

BOARD = extruded([(0, 0), (600, 0), (600, 20), (0, 60)], 20)


def layout_of(problem, placements):
    every = (*problem.fixed, *placements)
    top = np.max([p.bounds[1] for p in every] or [np.ones(3)], axis=0) + problem.wall_clearance
    container = Box(*top) if problem.container is None else problem.container.closed_at(top[2])
    placed = Counter(p.part for p in placements)
    lacking = [Unplaced(p, p.count - placed[p], "") for p in problem.parts if p.count != "max"]
    count = 1 + max((p.container for p in every), default=0)
    layout = Layout(problem, (container,) * count, every, tuple(u for u in lacking if u.count))
    if problem.removable:
        return replace(layout, placements=(*problem.fixed, *build_order(problem.fixed, placements)))
    return with_instructions(layout, never) if problem.stable else layout


def best_layout(problem, evaluations=3000, held=(), closed=frozenset(), seed=0):
    found = block_layouts(problem, np.random.default_rng(seed), never, held, closed, evaluations)
    layouts = [layout_of(problem, [*held, *placements]) for placements in found]
    assert [verify(layout).faults for layout in layouts] == [()] * len(layouts)
    assert all(rank(later) < rank(earlier) for earlier, later in itertools.pairwise(layouts))
    return layouts[-1]


def blocks(*kinds, **terms):
    return tuple(Part(block(*size), count=count, **terms) for size, count in kinds)


def guillotined(rng, size, count):
    pieces = [np.array(size, dtype=float)]
    while len(pieces) < count:
        volumes = np.prod(pieces, axis=1)
        piece = pieces.pop(rng.choice(len(pieces), p=volumes / volumes.sum()))
        axis = rng.choice(3, p=piece / piece.sum())
        cut = np.eye(3)[axis] * round(piece[axis] * rng.uniform(0.25, 0.75))
        pieces += [piece - cut, np.where(cut, cut, piece)]
    return [rng.permutation(piece) for piece in pieces]


@pytest.mark.parametrize(
    ("kinds", "sides", "goal", "density"),
    [
        ([((60, 60, 60), 1), ((100, 100, 60), 1)], (120, 100, 100), "height", 0.68),
        ([((30, 10, 20), 5)], (50, 10, 60), "height", 1),
        ([((40, 52, 36), 3), ((70, 104, 24), 4), ((14, 104, 48), 2)], (84, 104, 96), "fill", 1),
    ],
)
def test_exact_fits_are_found_in_any_order_and_with_the_sides_permuted(kinds, sides, goal, density):
    for parts, box in itertools.product(
        itertools.permutations(blocks(*kinds)), itertools.permutations(sides)
    ):
        assert best_layout(Problem(parts, Box(*box), goal), 1000).density == pytest.approx(density)


@given(st.integers(0, 10**6), st.integers(2, 8))
def test_a_box_cut_by_guillotine_is_filled_again(seed, count):
    rng = np.random.default_rng(seed)
    size = rng.integers(40, 200, 3).tolist()
    parts = blocks(*((piece, 1) for piece in guillotined(rng, size, count)))
    assert best_layout(Problem(parts, Box(*size)), 20_000).is_complete


@pytest.mark.parametrize("container", [Box(90, 70), None])
def test_the_search_ends_by_itself_once_the_boxes_leave_no_gap(container):
    parts = blocks(*((piece, 1) for piece in guillotined(np.random.default_rng(1), (90, 70, 50), 6)))
    problem = Problem(parts, container, "height" if container else "box")
    assert best_layout(problem, evaluations=None).density == pytest.approx(1)


def test_sizes_in_single_precision_still_fit_exactly():
    mesh = block(3.3, 0.7, 1.1, at=(1, 1, 1))
    part = Part(trimesh.Trimesh(mesh.vertices.astype(np.float32), mesh.faces), count=120)
    assert best_layout(Problem((part,), Box(3.3, 42, 2.2), rotation="none"), 0).is_complete


@pytest.mark.parametrize(
    ("sides", "rotation"),
    [((606, 243, 21), "z"), ((243, 606, 21), "z")]
    + [(sides, "free") for sides in itertools.permutations((606, 243, 21))],
)
def test_tapered_boards_lie_head_to_tail(sides, rotation):
    assert best_layout(Problem((Part(BOARD, count=6),), Box(*sides), rotation=rotation), 200).is_complete


def test_boards_that_taper_on_both_sides_alternate_and_keep_their_clearance():
    board = Part(extruded([(0, 0), (600, 20), (600, 40), (0, 60)], 20), count=7)
    problem = Problem((board,), Box(600, 7 * 40 + 20 + 6 * 2 + 0.5, 20), clearance=2, removable=True)
    assert best_layout(problem, 200).is_complete


def test_the_box_share_counts_pairs_that_make_a_box():
    def share(mesh, count, rotation="free"):
        return box_share(Problem((Part(mesh, count=count),), Box(900, 900), rotation=rotation))

    assert share(block(1, 2, 3), 5) == pytest.approx(1)
    assert share(BOARD, 1) == share(BOARD, 40, "none") == pytest.approx(2 / 3, abs=0.01)
    assert share(BOARD, 40) > 0.98
    assert share(pebble(0), 40) < 0.6


@pytest.mark.parametrize(
    ("container", "copies"),
    [
        (Prism([(0, 0), (6, 0), (6, 4), (4, 4), (4, 6), (0, 6)], height=6), 24),
        (Prism([(0, 0), (6, 0), (6, 6), (0, 6)], [[(2, 2), (4, 2), (4, 4), (2, 4)]], height=4), 16),
        (MeshContainer(from_manifold(Manifold.cube((6, 6, 6)) - Manifold.cube((2, 2, 2)))), 26),
    ],
)
def test_cubes_fill_a_container_with_square_corners(container, copies):
    layout = best_layout(Problem(blocks(((2, 2, 2), copies)), container, "bins"))
    assert (len(layout.packed), len(layout.containers)) == (copies, 1)


@pytest.mark.parametrize("container", [Cylinder(12, 4), MeshContainer(trimesh.creation.icosphere(2, 6))])
def test_boxes_keep_within_curved_walls(container):
    problem = Problem(blocks(((2, 1.5, 1), "max")), container, "fill", wall_clearance=0.1)
    assert best_layout(problem, 50).density > 0.35


def test_cubes_fill_the_room_around_fixed_parts_and_zones():
    fixed = (Placement(Part(ell()), moved()),)
    zone = Part(from_manifold(Manifold.cube((4, 4, 1)) - Manifold.cube((2, 2, 1)).translate((1, 1, 0))))
    zone = Part(trimesh.Trimesh(zone.mesh.vertices + np.array([0, 0, 2]), zone.mesh.faces))
    problem = Problem(blocks(((1, 1, 1), 48 - 7 - 12)), Box(4, 4, 3), fixed=fixed, keep_out=(zone,))
    assert best_layout(problem).is_complete


def test_held_placements_stay_and_closed_bins_take_nothing():
    (cube,) = blocks(((2, 2, 2), 28))
    held = [Placement(cube, moved(), 0), Placement(cube, moved(2, 2, 2), 1)]
    layout = best_layout(Problem((cube,), Box(6, 6, 6), "bins"), held=held, closed=frozenset({0}))
    assert Counter(p.container for p in layout.placements) == {0: 1, 1: 27}


def test_two_parts_keep_the_larger_of_their_clearances_and_no_more():
    parts = (*blocks(((2, 2, 2), 2), clearance=1), *blocks(((2, 2, 2), 3)))
    assert best_layout(Problem(parts, Box(2, 2), rotation="none")).height == pytest.approx(10 + 2)


def test_a_higher_priority_goes_first_even_if_less_volume_fits():
    (urgent,), (filler,) = blocks(((3, 3, 3), 1), priority=1), blocks(((4, 4, 2), "max"))
    layout = best_layout(Problem((filler, urgent), Box(4, 4, 6), "fill"), 300)
    assert Counter(p.part for p in layout.packed) == {urgent: 1, filler: 1}


@dataclass(frozen=True)
class FewCopies(Constraint):
    most_copies: int = 0

    @property
    def applies(self):
        return self.most_copies > 0

    def faults(self, layout):
        return ["too many" for indices in layout.by_container() if len(indices) > self.most_copies]

    def admits(self, problem, counts):
        return sum(counts.values()) <= self.most_copies


def test_a_bin_holds_only_what_the_constraints_admit():
    CONSTRAINTS.append(FewCopies)
    try:
        parts = blocks(((1, 1, 1), 9), ((2, 1, 1), 6))
        layout = best_layout(Problem(parts, Box(4, 4, 4), "bins", options={"most_copies": 5}), 300)
    finally:
        CONSTRAINTS.remove(FewCopies)
    assert (len(layout.packed), len(layout.containers)) == (15, 3)


def test_in_a_stable_layout_a_plank_rests_on_boxes_that_are_level():
    parts = (*blocks(((2, 2, 3), 1), ((2, 2, 3), 1), priority=1), *blocks(((4, 2, 1), 1)))
    assert best_layout(Problem(parts, Box(4, 2, 4), "fill", rotation="none", stable=True), 0).density == 1


@given(st.integers(0, 10**6), st.sampled_from(["height", "fill", "bins", "box"]), st.integers(0, 2))
def test_any_job_gets_valid_layouts(seed, goal, guarantee):
    rng = np.random.default_rng(seed)
    shapes = [block(*rng.uniform(0.5, 3, 3)), block(*rng.integers(1, 4, 3)), block(1, 1, 1)]
    is_stable = guarantee == 2
    parts = tuple(
        Part(
            mesh,
            count=int(rng.integers(1, 6)),
            rotation=rng.choice([None, "none", "z", "flat", "right-angles"]),
            priority=int(rng.integers(2)),
            clearance=None if is_stable else rng.choice([None, 0.0, 0.4]),
        )
        for mesh in (shapes if is_stable else [*shapes, ell(), extruded([(0, 0), (3, 0), (0, 2)], 1)])
    )
    height = None if goal == "height" else 5
    terms = {} if is_stable else {"clearance": rng.choice([0, 0.1]), "wall_clearance": rng.choice([0, 0.2])}
    container = None if goal == "box" else [Box(6, 5, height), Cylinder(9, height)][rng.integers(2)]
    if container:
        terms["fixed"] = (Placement(Part(block(1, 1, 2)), moved(1, 1, terms.get("wall_clearance", 0))),)
    problem = Problem(parts, container, goal, removable=guarantee == 1, stable=is_stable, **terms)
    assert best_layout(problem, 100, seed=seed).is_complete


def test_the_first_layout_comes_even_if_the_search_is_stopped():
    problem = Problem(blocks(((1, 2, 3), 500), ((2, 2, 2), 100), ((30, 1, 1), 1)), Box(9, 9, 9), "bins")
    (placements,) = block_layouts(problem, np.random.default_rng(0), lambda: True)
    assert len(placements) == 600
