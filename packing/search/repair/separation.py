"""Removes a trial layout's overlap in the model, by letting its bodies and free walls move."""

import numpy as np

from packing.search.state.trial_layout import TrialLayout

YIELDING = 30  # This many neighbours may give way to a body that was just put in.
PRESS_STEPS = 400
PRESS_STALL = 2e-5  # Pressing ends once a few steps gain less than this share of the pressure's work.


def release(trial: TrialLayout) -> bool:
    """Relax the layout without pressure, and return whether no real overlap remains."""
    loose = trial.contact.loose
    with trial.pressed(0.0):
        trial.relax(trial.placed, 60, loose / 100, loose, 30.0)
    return bool(trial.overlap.max() <= loose)


def press(trial: TrialLayout) -> float | None:
    """Press the free walls in, and return the logarithm of the volume that the bodies need once released.

    The result is None if they would still overlap, or would not fit in the container.
    """
    settings = trial.settings.compaction
    trial.enclose()
    stall = settings.pressure * PRESS_STALL * trial.volumes.sum()
    with trial.pressed(settings.pressure):
        energy = trial.relax(trial.placed, PRESS_STEPS, stall)
        work = trial.pressure_work
    springback = 2 * (energy - work) / work  # This is a share of the volume, by Hooke's law.
    pressed = trial.save()
    is_free = release(trial)
    trial.restore(pressed)
    if not is_free or (trial.walls > trial.subproblem.limits(trial.job) + trial.contact.skin).any():
        return None
    return float(np.log(trial.walls).sum()) + float(np.log1p(springback))


def makes_room(trial: TrialLayout, body: int, overlap: float) -> bool:
    """Return whether a newly placed body fits, moving its neighbours if needed. If not, it is removed."""
    loose = trial.contact.loose
    if overlap <= loose:
        return True
    before, near = trial.save(), trial.neighbours([trial.poses[body]], YIELDING)
    trial.relax(near, 40, loose / 20, 2 * loose, 6.0)
    if trial.overlap[body] <= loose and trial.overlap[near].max() <= 2 * loose:
        return True
    trial.restore(before)
    trial.remove(body)
    return False
