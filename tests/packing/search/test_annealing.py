"""Annealing for fixed orientations, and the convex pieces that it works on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from packing import Box, Part, Placement, pack, verify
from packing.geometry.convex.pieces import convex_cover
from packing.geometry.exact.solid import Solid
from packing.geometry.orientations import RIGHT_ANGLES
from packing.model.layout import Layout
from packing.model.problem import Problem
from packing.search.annealing.annealer import Annealer
from packing.search.annealing.compaction import contacts_of
from packing.search.annealing.model import Model
from packing.search.blocks.packer import block_layouts
from packing.stopping import never
from tests.packing.solids import block, cup, ell, extruded, pebble, ring

STAR = extruded([(0, 0), (2, 1), (4, 0), (3, 2), (4, 4), (2, 3), (0, 4), (1, 2)], 1.5)
POLYHEDRA = [Part(mesh) for mesh in (ell(), cup(), STAR, extruded([(0, 0), (3, 1), (1, 2)], 2))]


@pytest.mark.parametrize("part", POLYHEDRA)
def test_a_simple_polyhedron_is_cut_into_convex_pieces_exactly(part):
    assert convex_cover(part.mesh).excess == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("shape", [ring(), pebble(1), cup(sealed=True)])
def test_the_pieces_of_any_shape_contain_it(shape):
    mesh = Part(shape).mesh
    points = np.concatenate([mesh.vertices, mesh.face_centres]) - mesh.bounds.mean(axis=0)
    hulls = [ConvexHull(piece.vertices).equations for piece in convex_cover(mesh).pieces]
    outside = np.min([(points @ hull[:, :3].T + hull[:, 3]).max(axis=1) for hull in hulls], axis=0)
    assert outside.max() < 1e-6


@given(st.sampled_from(POLYHEDRA), st.sampled_from(POLYHEDRA), st.integers(0, 10**6))
def test_pieces_overlap_exactly_when_the_meshes_do(first, second, seed):
    rng = np.random.default_rng(seed)
    problem = Problem(tuple({first, second}), Box(20, 20), rotation="right-angles")
    model = Model.of(problem, [Placement(part, np.eye(4)) for part in (first, second)], never)
    for _ in range(10):
        matrices = np.tile(np.eye(4), (2, 1, 1))
        matrices[:, :3, :3], matrices[:, :3, 3] = rng.choice(RIGHT_ANGLES, 2), rng.uniform(0, 2, (2, 3))
        poses = model.poses([Placement(first, matrices[0]), Placement(second, matrices[1])], np.ones((2, 3)))
        overlaps = Solid(first.mesh, matrices[0]).overlaps(Solid(second.mesh, matrices[1]), 1e-9)
        assert (contacts_of(model.shapes, poses, 0.0).depths > 0).any() == overlaps


@pytest.mark.parametrize("rotation", ["none", "right-angles"])
def test_every_layout_is_valid_and_lower_than_the_last(rotation):
    parts = (
        Part(ell(), count=4),
        Part(STAR, count=3, clearance=0.3),
        Part(pebble(0), count=2, rotation="none"),
    )
    problem = Problem(parts, Box(7, 7), clearance=0.1, wall_clearance=0.2, rotation=rotation)
    start = next(block_layouts(problem, rng := np.random.default_rng(0)))
    annealer = Annealer(Model.of(problem, start, never), start, rng)
    found = [start, *filter(None, (annealer.step(number / 10) for number in range(10)))]
    layouts = [Layout(problem, (Box(7, 7, 100),), tuple(placements)) for placements in found]
    assert all(verify(layout) for layout in layouts)
    assert (np.diff([layout.height for layout in layouts]) < 0).all()
    assert layouts[-1].height < 0.8 * layouts[0].height


def test_parts_that_may_not_turn_are_fitted_into_each_other_without_play():
    parts = [Part(cup(4, 1)), Part(block(2, 2, 3)), Part(ell()), Part(block(3, 3, 1))]
    layout = pack(parts, Box(4, 4), rotation="none", iterations=10, workers=1)
    assert layout.height == pytest.approx(5, abs=1e-5)
