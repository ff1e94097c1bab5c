"""Removes the last overlap from a layout and makes its contacts exact, by linear programs."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from packing.arrays import Floats, Ints
from packing.geometry.convex.energy import Poses, Shapes, list_contacts
from packing.linear_programs import UndecidedError, minimise
from packing.search.annealing.model import Model

REACH = 0.03  # One program moves a body by at most this many units along each axis.
ROUNDS = 4
ROUNDING = 1.5e-7
MAGNIFIED = 100.0  # Lengths are magnified, so that the solver's tolerance is far below that of a contact.


class Contacts(NamedTuple):
    """Pairs of pieces that are close, each with a plane that parts them best."""

    firsts: Ints
    seconds: Ints
    normals: Floats  # (k, 3) The second body moves this way to get clear.
    depths: Floats  # (k,) It must move so far. A negative depth is a gap.


def contacts_of(shapes: Shapes, poses: Poses, reach: float) -> Contacts:
    """Return the pairs of pieces that a shift of up to `reach` along each axis could make overlap."""
    rows = np.empty((20 * len(poses.turns), 6))
    if (count := list_contacts(shapes, poses, reach, rows)) > len(rows):
        list_contacts(shapes, poses, reach, rows := np.empty((count, 6)))
    (firsts, seconds), normals = rows[:count, :2].T.astype(int), rows[:count, 2:5]
    offsets = poses.positions[seconds] - poses.positions[firsts]
    return Contacts(firsts, seconds, normals, rows[:count, 5] - (offsets * normals).sum(axis=1))


def _exact_depths(model: Model, poses: Poses, contacts: Contacts) -> Floats:
    """Measure the contacts again on the pieces themselves, since the table has only single precision."""
    firsts, seconds, normals, rough = contacts
    clearances = model.clearances[model.shapes.of_body]
    apart = ((poses.positions[seconds] - poses.positions[firsts]) * normals).sum(axis=1)
    sums = model.fronts(poses, firsts, normals)[:, :, None] + model.fronts(poses, seconds, -normals)[:, None]
    depths = sums.reshape(len(rough), sums.shape[1] ** 2)
    depths += (np.maximum(clearances[firsts], clearances[seconds]) - apart)[:, None]
    return np.asarray(depths[np.arange(len(rough)), np.abs(depths - rough[:, None]).argmin(axis=1)])


def compacted(model: Model, poses: Poses) -> Poses | None:
    """Return the lowest layout without overlap that is near this one, or None if there is none."""
    best = None
    for _ in range(ROUNDS):
        if (shifts := _shifts(model, poses)) is None:
            break
        poses = poses._replace(positions=poses.positions + shifts, turns=poses.turns.copy())
        is_settled, best = best is not None and shifts[-1, 2] > -1e-4, poses
        if is_settled:
            break
    return best


def _shifts(model: Model, poses: Poses) -> Floats | None:
    """Return the (n + 1, 3) shifts of the bodies and the lid that leave no overlap and lower the lid most."""
    shapes = model.shapes
    count, contacts = len(poses.turns), contacts_of(shapes, poses, 2 * REACH)
    half, at, size = shapes.halves[shapes.of_body, poses.turns], poses.positions[:-1], poses.positions[-1]
    # The lid counts as one more body, which lies above every other.
    firsts, seconds = np.r_[contacts.firsts, np.arange(count)], np.r_[contacts.seconds, np.full(count, count)]
    normals = np.vstack([contacts.normals, np.tile([0.0, 0.0, 1.0], (count, 1))])
    depths = np.r_[_exact_depths(model, poses, contacts), at[:, 2] + half[:, 2] - size[2]]
    columns = 3 * np.column_stack([firsts, seconds])[:, :, None] + np.arange(3)
    entries = np.hstack([-normals, normals]).ravel(), (np.arange(len(depths)).repeat(6), columns.ravel())
    matrix = sparse.csc_array(entries, shape=(len(depths), 3 * count + 3))
    matrix.eliminate_zeros()
    lower = np.maximum(half - at, -REACH)
    upper = np.minimum(np.append(size[:2], np.inf) - half - at, REACH)
    if (lower > np.minimum(upper + 1e-6, REACH)).any():
        return None
    lower, upper = np.append(lower, (0, 0, -np.inf)), np.append(np.maximum(lower, upper), (0, 0, np.inf))
    costs = np.append(np.zeros(3 * count + 2), 1.0)
    radii = np.linalg.norm(half, axis=1)
    # A piece that fits a gap exactly may seem not to, since oblique normals and many files are rounded.
    rounding = ROUNDING * np.r_[radii[contacts.firsts] + radii[contacts.seconds], [0] * count]
    for least in MAGNIFIED * np.array([depths, depths - rounding]):
        with suppress(UndecidedError):
            shifts = minimise(costs, matrix, least, lower=MAGNIFIED * lower, upper=MAGNIFIED * upper)
            if shifts is not None:
                return shifts.reshape(-1, 3) / MAGNIFIED
    return None
