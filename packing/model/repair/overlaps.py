"""The union of overlapping bodies, so that their common volume counts only once."""

import numpy as np

from packing.model.repair import booleans
from packing.model.repair.bodies import Bodies
from packing.model.surface import Flaws, Repaired, Surface, join

SAMPLES = 2000  # This many points of the surface are tested for overlaps.
OVERLAP = 1e-4  # An overlap below this share of the volume is not worth new faces.
MOST_JOINED = 5000  # The most bodies that are joined.
MOST_LAYERS = 8  # The most bodies around an average point. The work of joining grows with its square.


def join_overlapping(bodies: Bodies, notes: list[str]) -> Repaired:
    """Return the union of the bodies or, failing that, the bodies marked as overlapping.

    The outer surface does not move.
    """
    mesh, flaws = bodies.mesh, Flaws(is_open=len(bodies.mesh.boundary) > 0)
    untouched = Surface(mesh.vertices, mesh.faces)
    layers = _mean_overlaps(bodies) if (bodies.volumes > 0).sum() > 1 or not mesh.closed.all() else 0
    if layers == 0:
        return Repaired.of(untouched, flaws)
    joined = _union(bodies) if layers <= MOST_LAYERS else None
    if joined is None:
        notes.append("Left shells that may overlap as they are, and measured the volume of their union.")
        return Repaired.of(untouched, flaws._replace(overlaps=True))
    surface, saved = joined
    if saved <= OVERLAP * bodies.volumes.sum():
        return Repaired.of(untouched, flaws)
    notes.append("Joined overlapping shells, so that their common volume counts once.")
    return Repaired.of(surface, flaws)


def _mean_overlaps(bodies: Bodies) -> float:
    """Return the mean number of other solids that contain a point of a solid's surface.

    It is infinite if it takes too long to find, or if a body overlaps itself or is partly inside out.
    """
    mesh = bodies.mesh
    is_tangled = ~mesh.closed[mesh.shells]
    reach = np.cumsum(mesh.areas * ((bodies.volumes > 0)[bodies.of_face] | is_tangled))
    faces = np.searchsorted(reach, reach[-1] * (np.arange(SAMPLES) + 0.5) / SAMPLES)
    faces = np.r_[faces, faces[is_tangled[faces]]]
    if (found := bodies.around(faces, np.where(np.arange(len(faces)) < SAMPLES, 1.0, -1.0))) is None:
        return np.inf
    own = found.bodies == bodies.of_face[faces[found.points]]
    is_odd = found.turns != np.sign(bodies.volumes[found.bodies])
    if (own & is_odd & is_tangled[faces[found.points]]).any():
        return np.inf
    others = np.bincount(found.points[~own], found.turns[~own], len(faces))[:SAMPLES]
    return float((others * (bodies.volumes[bodies.of_face[faces[:SAMPLES]]] > 0)).clip(min=0).mean())


def _union(bodies: Bodies) -> tuple[Surface, float] | None:
    """Return the union and the volume counted twice, or None unless the solids are few and closed."""
    vertices, solids = bodies.mesh.vertices, np.flatnonzero(bodies.volumes > 0).tolist()
    if len(solids) > MOST_JOINED:
        return None
    members = {solid: [bodies.faces_of(solid)] for solid in solids}
    for cavity in np.flatnonzero(bodies.volumes < 0).tolist():
        if bodies.parents is None or bodies.parents[cavity] not in members:
            return None
        members[bodies.parents[cavity]].append(bodies.faces_of(cavity))
    found = booleans.combine([Surface(vertices, np.concatenate(faces)) for faces in members.values()], [])
    if found is None:
        return None
    surface, volume = found
    sheets = Surface(vertices, bodies.mesh.faces[(bodies.volumes == 0)[bodies.of_face]])
    return join([surface, sheets]), float(bodies.volumes.sum()) - volume
