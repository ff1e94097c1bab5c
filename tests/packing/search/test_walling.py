"""Laying the stones of a freestanding wall."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import Box, MeshContainer, Part, Placement, Prism, pack, verify
from packing.api import pack_problem
from packing.constraints.stable.build import Build
from packing.masonry.bond import bond_of
from packing.model.problem import Problem
from packing.search.construction.stacking.foundation import Foundation
from packing.search.construction.stacking.inventory import Inventory
from packing.search.construction.stacking.walling.balance import Balance
from packing.search.improvement import restacking
from packing.settings import Settings
from packing.settings.stacking import Stacking, Walling
from scenes.generated import rubble
from tests.packing.solids import block, extruded, moved
from tests.packing.test_tilt import CUBE, built

STONES = [Part(rubble(k, 0.32 - 0.04 * k), f"stone {k}", count=5) for k in range(4)]
TURNS = np.linspace(0, 1.2, 9)
CURVE = [(r * math.cos(t), r * math.sin(t)) for r, turns in ((1, TURNS), (0.7, TURNS[::-1])) for t in turns]
BATTERED = extruded([(0, 0), (0.4, 0), (0.33, 0.25), (0.07, 0.25)], 0.5).apply_transform(
    moved(-3, 2, -1, np.full(3, 2 * np.pi / 3 / math.sqrt(3)))
)


def hasty(**changes):
    """Settings that search a fraction as much."""
    return replace(Settings(), stacking=Stacking(Walling(runs=96, settles=4, **changes)))


def wall(container, parts=STONES, goal="fill", tuning=None, start=None, iterations=0, seed=0, **options):
    problem = Problem(
        tuple(parts), container, goal, friction=0.6, freestanding=True, **{"tilt": 10} | options
    )
    return pack_problem(
        problem, iterations=iterations, seed=seed, workers=1, start=start, settings=tuning or hasty()
    )


@pytest.fixture(scope="module")
def straight():
    return wall(Box(0.8, 0.3, 0.27))


def test_a_wall_is_dense_and_laid_flat(straight):
    assert verify(straight).tilt_limit >= 10
    assert straight.density > 0.38
    assert min(abs(placement.matrix[2, 2]) for placement in straight.placements) > math.cos(0.6)
    volumes = [placement.part.volume for placement in straight.placements]
    assert np.mean(volumes[:4]) > np.mean(volumes[-4:])


def test_the_reward_for_bond_makes_stones_bridge_the_joints():
    def mean_trace(reward):
        walls = [wall(Box(0.8, 0.3, 0.27), tuning=hasty(bond_reward=reward), seed=seed) for seed in range(3)]
        return np.mean([bond.trace for layout in walls for bond in bond_of(layout)])

    assert mean_trace(120.0) > mean_trace(0.0) + 0.03


def test_a_wall_stands_in_a_physics_engine(straight, missing):
    try:
        from tests.packing.physics import largest_move
    except ImportError:
        missing("MuJoCo is not installed")
    assert max(largest_move(straight, seconds=1, tip=tip) for tip in (-5, 0, 5)) < 0.05
    assert largest_move(straight, seconds=1, tip=40) > 0.5


def test_a_wall_is_taken_up_again(straight):
    start = replace(straight, placements=straight.placements[:-3])
    assert wall(straight.problem.container, start=start, iterations=1).density > start.density


def test_a_breach_takes_stones_out_of_one_stretch_and_keeps_later_ones(straight, monkeypatch):
    breaches, breached = [], restacking._breached

    def noting(before, rng):
        breaches.extend((before, breached(before, rng)) for _ in range(6))
        return breaches[-1][1]

    monkeypatch.setattr(restacking, "_breached", noting)
    assert verify(wall(straight.problem.container, start=straight, iterations=1))
    kept_later = 0
    for before, after in breaches:
        old, new = ([p.matrix.tobytes() for p in pile.placements] for pile in (before, after))
        assert set(new) < set(old)
        assert after.left.sum() - before.left.sum() == len(old) - len(new)
        kept_later += new != old[: len(new)]
    assert kept_later > len(breaches) / 3


@pytest.mark.parametrize(
    "container", [Prism(CURVE, height=0.17), MeshContainer(BATTERED)], ids=["curved", "battered"]
)
def test_a_wall_rises_in_any_outline(container):
    layout = wall(container)
    assert verify(layout)
    assert layout.density > 0.25
    assert any(placement.rests_on != ("floor",) for placement in layout.placements)
    assert min(bond.share for bond in bond_of(layout)) > 0.3


def test_a_wall_is_built_on_what_is_there():
    footing = Placement(Part(block(0.5, 0.3, 0.1), "footing"), np.eye(4))
    layout = wall(Box(0.5, 0.3, 0.2), fixed=(footing,))
    assert verify(layout)
    assert len(layout.packed) >= 2
    assert layout.packed[0].rests_on == (0,)


@pytest.mark.parametrize(
    ("container", "goal", "rotation"),
    [(Box(0.6, 0.3), "height", "flat"), (None, "box", "free"), (Box(0.5, 0.3, 0.12), "bins", "free")],
)
def test_each_goal_lays_every_stone(container, goal, rotation):
    slab = Part(extruded([(0, 0), (0.2, 0.02), (0.22, 0.12), (0.1, 0.18), (0, 0.13)], 0.07), count=4)
    layout = pack([slab], container, goal=goal, rotation=rotation, freestanding=True, iterations=0, workers=1)
    assert layout.is_complete
    assert verify(layout)


def test_a_wall_that_the_search_misjudges_loses_its_last_stones(monkeypatch):
    monkeypatch.setattr("packing.search.construction.stacking.walling.balance.AT_REST", 0.2)
    layout = wall(Box(0.35, 0.25, 1.2), tilt=16)
    assert len(layout.placements) > 1
    assert verify(layout)


@settings(max_examples=15)
@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.floats(0.02, 0.4))
def test_the_balance_of_a_stack_agrees_with_the_linear_program(first, second, lean):
    layout = built((CUBE, moved(3, 3)), (CUBE, moved(3 + first, 3, 1)), (CUBE, moved(3, 3 + second, 2)))
    build, balance = (
        Build(layout, layout.containers[0], range(3)),
        Balance.empty(lean, 0.46),
    )
    for step, footing in enumerate(build.footings()):
        contacts = build._contacts(step)[0]
        balance = balance.with_stone(footing, contacts._replace(points=contacts.points - (3, 3, 0)), 2.0)
    limit = math.tan(math.radians(verify(layout).tilt_limit))
    if not 0.95 * limit < lean < 1.1 * limit + 0.02:
        assert (balance.standing() is not None) == (lean < limit)


@settings(max_examples=10)
@given(st.floats(0, 1), st.floats(0, 1))
def test_bridging_near_a_new_part_is_as_bridging_all(x, y):
    part, box = Part(CUBE), Box(8, 5)
    foundation = Foundation(
        Inventory(Problem((part,), box, stable=True), [part], [1], Settings().stacking), box, ()
    )
    heights = np.random.default_rng(0).random(foundation.heights.shape, dtype=np.float32) ** 50 * 20
    before, placement = foundation.bridged(heights), Placement(part, moved(7 * x, 4 * y))
    foundation.cover(heights, foundation.mover(0, placement.matrix))
    assert (foundation.rebridged(before, heights, placement.bounds) == foundation.bridged(heights)).all()
