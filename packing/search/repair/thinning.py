"""Tells the model how solid the slices are on the full meshes, as pins tell it about contacts.

The model's layers blur a slice that is solid over only a short height, as where two plates just overlap.
"""

import numpy as np

from packing.geometry.exact.slices import Profile, Shadows
from packing.search.state.trial_layout import TrialLayout

PUSH = 0.02  # Each layer is to stay this share of its capacity under what the exact slices allow.


def correct_capacities(trial: TrialLayout) -> float:
    """Let each layer gain only as much as its exact slices have to spare, or make it lose their excess.

    Returns the greatest excess as a share of the limit, which is 0 if no slice is too solid.
    """
    job, layering, subproblem = trial.job, trial.job.layering, trial.subproblem
    if layering is None:
        return 0.0
    fixed = job.problem.fixed if subproblem.number == 0 else ()
    if not (every := [*fixed, *subproblem.held, *trial.placements()]):
        return 0.0
    low, high = min(p.bounds[0, 2] for p in every), max(p.bounds[1, 2] for p in every)
    profile = Profile([Shadows.of(p.part.mesh, p.matrix) for p in every], low, high)
    levels = (low + (np.arange(len(profile.bounds)) + 0.5) * profile.band - job.origin[2]) / job.unit
    excesses = profile.bounds / job.unit**2 - np.interp(levels, layering.middles, layering.areas)
    layers = trial.world.layers
    excess = np.full(len(layers), -np.inf)
    for side in (0.75, 1.25):
        nearest = (levels / layering.thickness + side).astype(int).clip(0, len(layers) - 1)
        np.maximum.at(excess, nearest, excesses * layering.thickness)
    trial.count_layers()
    relief = excess + PUSH * layering.capacities
    loads = layers["loads"][:, 0]
    layers["capacity"] = np.minimum(layering.capacities, loads - relief).clip(
        min=0 if excess.max() > 0 else loads
    )
    return max(0.0, float(excess.max() / layering.capacities.max()))


def restore_capacities(trial: TrialLayout) -> None:
    if trial.job.layering:
        trial.world.layers["capacity"] = trial.job.layering.capacities
