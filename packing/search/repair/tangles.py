"""Finds parts whose walls pass through each other, but are too thin for the distance fields to show it.

Certification can separate a contact but not such a tangle, and moving a large part that late costs height.
"""

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.crossing import crossing_points
from packing.geometry.exact.solid import NUDGES, exact_mesh
from packing.geometry.overlap.feedback import mark_near
from packing.search.state.trial_layout import TrialLayout

THIN = 0.04  # Between shapes that are thicker than this many units, a crossing shows in the fields.
NUDGE_LENGTHS = (0.002, 0.005)  # A shift by one of these lengths, in units, separates parts that only touch.


def is_tangled(trial: TrialLayout, bodies: Ints) -> bool:
    """Return whether any of these bodies passes through another copy, where the model sees no overlap."""
    job, types = trial.job, trial.types
    pairs = {
        (min(body, other), max(body, other))
        for body in bodies.tolist()
        for other in trial.meeting(trial.bounds_of(body).astype(float), 0.0).tolist()
        if body != other and other < len(types)
        if min(types[body].shape.thickness, types[other].shape.thickness) < THIN
    }
    if not pairs:
        return False
    listed, near = np.array(sorted(pairs)), np.empty(len(pairs), dtype=bool)
    blurs = np.array([max(types[a].shape.blur, types[b].shape.blur) for a, b in listed.tolist()])
    mark_near(job.shapes, trial.world, listed, blurs, near)
    return any(_cross(trial, a, b) for a, b in listed[near].tolist())


def _cross(trial: TrialLayout, body: int, other: int) -> bool:
    """Return whether the two bodies' full meshes cross, and no small shift separates them."""
    job, mine, theirs = trial.job, trial.types[body], trial.types[other]
    first, second = (exact_mesh(each.part.mesh).material.tree for each in (mine, theirs))
    here, there = trial.poses[body] @ mine.centring, trial.poses[other] @ theirs.centring

    def meet(pose: Floats) -> bool:
        return len(crossing_points(first, here, second, pose, 1)) > 0

    shifts = (nudge * job.unit * way for nudge in NUDGE_LENGTHS for way in NUDGES)
    return meet(there) and all(meet(there + np.outer(shift, (0, 0, 0, 1))) for shift in shifts)
