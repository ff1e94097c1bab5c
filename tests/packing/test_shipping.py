from dataclasses import replace

import pytest

from packing import Box, InputError, Layout, Part, Placement, verify
from packing.constraints.shipping import shipping_warnings
from packing.constraints.stable.build import with_instructions
from packing.model import Problem, loads_of
from tests.packing.solids import block, moved

CUBE, ROOM = block(1, 1, 1), Box(10, 20, 10)


def loaded(*steps, **job):
    """A layout of (part, position) pairs, in that order."""
    placements = tuple(Placement(part, moved(*position)) for part, position in steps)
    layout = Layout(Problem(tuple(part for part, _ in steps), ROOM, **job), (ROOM,), placements)
    return with_instructions(layout) if layout.problem.stable else layout


def kinds(layout):
    return [(finding.kind, finding.placements) for finding in verify(layout).findings]


@pytest.mark.parametrize(("units", "kg"), [("m", 2000), ("cm", 2e-3), ("mm", 2e-6), ("in", 0.032774128)])
def test_a_density_gives_a_mass_to_the_parts_that_have_none(units, kg):
    steps = (Part(CUBE), (0, 0, 0)), (Part(CUBE, mass=3 * kg), (4, 8, 0))
    (load,) = loads_of(loaded(*steps, units=units, material_density=2000))
    assert load.mass == pytest.approx(4 * kg)
    assert load.centre == pytest.approx([3.5, 6.5, 0.5])


@pytest.mark.parametrize(("limit", "faults"), [(0.3, []), (0.2999, [("max load", (0, 1))])])
def test_a_load_may_reach_its_limit_but_not_pass_it(limit, faults):
    steps = (Part(CUBE, mass=0.1), (0, 0, 0)), (Part(CUBE, mass=0.2), (2, 0, 0))
    assert kinds(loaded(*steps, max_load=limit)) == faults


@pytest.mark.parametrize(
    ("x", "y", "is_valid"), [(5, 10.5, True), (5.01, 9.5, False), (4.5, 10.51, False), (3.99, 9.5, False)]
)
def test_balance_is_a_share_of_each_side(x, y, is_valid):
    assert kinds(loaded((Part(CUBE), (x, y, 0)), balance=5)) == ([] if is_valid else [("balance", (0,))])


@pytest.mark.parametrize(("mass", "faults"), [(1, []), (100, [("falls", (2,))])])
def test_stability_uses_the_masses(mass, faults):
    base, plank = Part(block(2, 1, 1), mass=10), Part(block(3, 1, 0.1), mass=10)
    steps = (base, (1, 1, 0)), (plank, (1, 1, 1)), (Part(CUBE, mass=mass), (3, 1, 1.1))
    assert kinds(loaded(*steps, stable=True)) == faults


def test_a_part_may_stand_beside_a_fragile_one_but_not_on_it():
    vase = Part(CUBE, "vase", fragile=True), (1, 1, 0)
    beside = loaded(vase, (Part(CUBE), (2, 1, 0)), stable=True)
    assert (kinds(beside), beside.placements[1].rests_on) == ([], ("floor",))
    assert kinds(loaded(vase, (Part(CUBE), (1, 1, 1)), stable=True)) == [("fragile", (1, 0))]


def test_a_part_that_lies_on_a_fragile_one_cannot_deny_it():
    steps = (Part(CUBE, fragile=True), (1, 1, 0)), (Part(block(3, 1, 1)), (2, 1, 0))
    layout = loaded(*steps, (Part(block(4, 1, 1)), (1, 1, 1)), stable=True)
    denied = (*layout.placements[:2], replace(layout.placements[2], rests_on=(1,)))
    assert kinds(replace(layout, placements=denied)) == [("fragile", (2, 0))]


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"max_load": 5}, "a max load needs the mass of lid"),
        ({"balance": 5}, "a balanced load needs the mass of lid"),
        ({"balance": 0}, "the balance is 0"),
        ({"material_density": -1}, "the material density is -1"),
        ({"units": "ft"}, "the unit is 'ft'"),
    ],
)
def test_a_rule_that_cannot_be_checked_is_refused(job, words):
    with pytest.raises(InputError, match=words):
        Problem((Part(CUBE, mass=1), Part(CUBE, "lid")), ROOM, **job)


@pytest.mark.parametrize(
    ("parts", "job", "words"),
    [
        ([Part(CUBE, "vase", fragile=True)], {}, "add --stable"),
        ([Part(CUBE, mass=1), Part(CUBE, "lid")], {}, "no mass (lid)"),
        ([Part(CUBE, mass=2, count=3)], {"max_load": 5}, "choose --goal bins"),
    ],
)
def test_what_cannot_have_its_effect_gives_a_warning(parts, job, words):
    (warning,) = shipping_warnings(Problem(tuple(parts), ROOM, **job))
    assert words in warning
