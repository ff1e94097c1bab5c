"""The option `--join`, which makes one part of the objects of a file that touch or overlap."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from packing.arrays import Floats
from packing.model import Mesh
from scenes.meshes import limits
from scenes.meshes.contents import Surface, join
from scenes.meshes.grouping.labels import groups_of, relative
from scenes.meshes.grouping.touching import Body, Touching, neighbours
from scenes.meshes.repair import booleans, repair

# These keep the search for a warning to about half a second. With colour objects, the first pair touches.
HINT_COPIES, HINT_PAIRS, HINT_FACES = 1000, 200, 50_000


@dataclass
class Solid:
    """One distinct solid of a file, at the place of its first copy."""

    name: str
    mesh: Mesh
    shifts: Floats  # (copies, 3) The offset of each copy from the first.
    notes: list[str] = field(default_factory=list)


def join_touching(solids: list[Solid]) -> list[Solid]:
    """Return the solids with each group of touching copies united. Equal groups become copies."""
    owners, bodies = _bodies(solids)
    bounds = np.concatenate([solid.mesh.bounds + solid.shifts[:, None] for solid in solids])
    pairs, sets, touching = neighbours(bounds), DisjointSet(range(len(bodies))), Touching()
    for a, b in pairs.tolist():
        if not sets.connected(a, b) and touching.touch(bodies[a], bodies[b]):
            sets.merge(a, b)
    alike: dict[object, list[list[int]]] = {}
    for group in groups_of(np.array([sets[k] for k in range(len(bodies))])):
        key = (relative(np.array([bodies[k].shift for k in group])), *(bodies[k].mesh for k in group))
        alike.setdefault(key, []).append(group.tolist())
    limits.PARTS.check(len(alike))
    limits.FACES.check(sum(len(bodies[k].mesh.faces) for first, *_ in alike.values() for k in first))
    joined = []
    for groups in alike.values():
        notes = [note for k in groups[0] for note in owners[k].notes]
        shifts = np.array([bodies[group[0]].shift for group in groups])
        mesh = _union([bodies[k] for k in groups[0]], notes)
        joined.append(Solid(owners[groups[0][0]].name, mesh, shifts - shifts[0], notes))
    return joined


def touching_pair(solids: list[Solid]) -> tuple[str, str] | None:
    """Return the names of two different objects that touch or overlap, if a quick search finds any."""
    if len(solids) < 2:
        return None
    owners, bodies = _bodies(solids, max(1, HINT_COPIES // len(solids)))
    touching = Touching(HINT_FACES)
    with suppress(limits.OverLimit):
        pairs = np.sort(neighbours(np.array([body.bounds for body in bodies[:HINT_COPIES]])), axis=1)
        different = [(a, b) for a, b in pairs.tolist() if owners[a] is not owners[b]]
        for a, b in different[:HINT_PAIRS]:
            if touching.touch(bodies[a], bodies[b]):
                return owners[a].name, owners[b].name
    return None


def _bodies(solids: list[Solid], most_copies: int | None = None) -> tuple[list[Solid], list[Body]]:
    placed = [(solid, shift) for solid in solids for shift in solid.shifts[:most_copies]]
    return [solid for solid, _ in placed], [Body(solid.mesh, shift) for solid, shift in placed]


def _union(bodies: list[Body], notes: list[str]) -> Mesh:
    if len(bodies) == 1 and not bodies[0].shift.any():
        return bodies[0].mesh
    surfaces = [Surface(body.mesh.vertices + body.shift, np.array(body.mesh.faces)) for body in bodies]
    if len(bodies) == 1:
        return Mesh.checked("the mesh", *surfaces[0], bodies[0].mesh.flaws)
    notes.append(f"Joined {len(bodies):,} objects that touch.")
    union = booleans.combine(surfaces, [])
    surface = union[0] if union else repair(join(surfaces), notes)
    return Mesh.checked("the mesh", surface.vertices, surface.faces, surface.flaws)
