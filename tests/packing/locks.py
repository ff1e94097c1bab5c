"""Jobs that tempt a packer to lock parts together, and measures of that which share no code with it.

`python -m tests.packing.locks SEEDS ITERATIONS` counts the locks with and without `removable`.
"""

import itertools
import sys

import numpy as np
import trimesh
from manifold3d import Manifold

from packing import Box, Part, pack, verify
from tests.packing.solids import block, from_manifold

RADII = {"large": 1.0, "small": 0.6}
CAGE = 4.0  # its side


def thin_ring(name, count=1):
    return Part(
        trimesh.creation.torus(RADII[name], 0.05, major_sections=24, minor_sections=6), name, count=count
    )


def rings():
    """The large rings are too wide to lie flat or to stand square."""
    return [thin_ring("large", 8), thin_ring("small", 12)], Box(1.9, 1.9)


def cage(count=1):
    """Its walls have four windows each, of side 0.8."""
    solid = Manifold.cube((CAGE,) * 3, True) - Manifold.cube((CAGE - 0.4,) * 3, True)
    for axis, (u, v) in itertools.product(range(3), itertools.product((-0.8, 0.8), repeat=2)):
        solid -= Manifold.cube(np.roll((5, 0.8, 0.8), axis), True).translate(np.roll((0, u, v), axis))
    return Part(from_manifold(solid), "cage", count=count)


def cage_and_dice():
    return [cage(), Part(block(1, 1, 1), "die", count=14)], Box(4.4, 4.4)


def linking_number(a, b):
    """Gauss's integral over the two rings' centre lines."""
    angles = np.linspace(0, 2 * np.pi, 201)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    one, two = (RADII[p.part.name] * circle @ p.matrix[:3, :3].T + p.matrix[:3, 3] for p in (a, b))
    between = (one[1:] + one[:-1])[:, None] / 2 - (two[1:] + two[:-1]) / 2
    crossed = np.cross(np.diff(one, axis=0)[:, None], np.diff(two, axis=0))
    return round(((between * crossed).sum(axis=2) / np.linalg.norm(between, axis=2) ** 3).sum() / (4 * np.pi))


def linked_pairs(layout):
    return sum(linking_number(a, b) != 0 for a, b in itertools.combinations(layout.placements, 2))


def caged_dice(layout):
    cages = [np.linalg.inv(p.matrix) for p in layout.placements if p.part.name == "cage"]
    centres = [p.matrix @ (0.5, 0.5, 0.5, 1) for p in layout.placements if p.part.name == "die"]
    return sum(np.abs(into @ centre)[:3].max() < CAGE / 2 for into in cages for centre in centres)


JOBS = {"rings": (rings, linked_pairs), "cage": (cage_and_dice, caged_dice)}

if __name__ == "__main__":
    seeds, iterations = map(int, sys.argv[1:])
    for (name, (job, locks)), removable in itertools.product(JOBS.items(), (False, True)):
        options = {"removable": removable, "iterations": iterations, "workers": 1}
        layouts = [pack(*job(), seed=seed, **options) for seed in range(seeds)]
        assert all(layout.is_complete and verify(layout) for layout in layouts)
        locked = sum(locks(layout) > 0 for layout in layouts)
        print(
            f"{name}, removable={removable}: locked in {locked} of {seeds},",
            f"warned of in {sum(not layout.comes_apart for layout in layouts)},",
            f"median height {np.median([layout.height for layout in layouts]):.3g}",
            flush=True,
        )
