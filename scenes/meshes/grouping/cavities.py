"""The wall of a cavity shares no rim with its solid, so where that is saved in patches it is left over."""

import numpy as np

from packing.arrays import Floats, Ints
from packing.toolkit import windings
from scenes.meshes import limits
from scenes.meshes.contents import Item, Shape, Surface, join

PROBES = 20  # vertices of a wall that must all lie in a solid
GAPING = 1e-3  # a surface whose area vectors sum to more than this share of its area has no inside


def holders(items: list[Item]) -> Ints:
    """(n,) for each item that faces inward, the smallest one that it lies in; for the others, themselves."""
    found = np.arange(len(items))
    of_shape = {shape: _volume(shape) for shape in {item.shape for item in items}}
    volumes = np.array([of_shape[item.shape] for item in items])
    inward, solids = np.flatnonzero(volumes < 0), np.flatnonzero(volumes > 0)
    if not len(inward) or not len(solids) or sum(item.shape.face_count for item in items) > limits.FACES.most:
        return found
    placed = [item.shape.surface.moved(item.matrix) for item in items]
    whole, points = join([placed[k] for k in solids]), np.concatenate([_probes(placed[k]) for k in inward])
    owners = solids.repeat([len(placed[k].faces) for k in solids])
    is_sound = all(np.abs(each).max() <= limits.COORDINATE for each in (whole.vertices, points))
    if not is_sound or (inside := windings(*whole, owners, points)) is None:
        return found
    keys, votes = np.unique(inward[inside.points // PROBES] * len(items) + inside.bodies, return_counts=True)
    walls, around = np.divmod(keys[votes == PROBES], len(items))
    sizes = volumes * np.abs(np.linalg.det([item.matrix[:3, :3] for item in items]))
    order = np.argsort(sizes[around], kind="stable")
    nested, first = np.unique(walls[order], return_index=True)
    found[nested] = around[order][first]
    return found


def _probes(surface: Surface) -> Floats:
    corners = surface.faces.ravel()
    return surface.vertices[corners[np.arange(PROBES) * len(corners) // PROBES]]


def _volume(shape: Shape) -> float:
    """Negative if it faces inward. Zero if it is open or has negative volumes."""
    if not shape.face_count or any(piece.cuts is not None for piece in shape.pieces):
        return 0.0
    vertices, faces = shape.surface
    a, b, c = (vertices - vertices[faces[0, 0]])[faces.T]
    turns = np.cross(b - a, c - a)
    is_closed = np.abs(turns.sum(axis=0)).sum() <= GAPING * np.abs(turns).sum()
    return float((a * turns).sum() / 6) if is_closed else 0.0
