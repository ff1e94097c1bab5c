"""Decides whether a part fits the container at all, and finds one pose that proves it."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.distance import pdist

from packing.arrays import Floats
from packing.constraints.shipping import is_within
from packing.geometry.exact.solid import Solid
from packing.linear_programs import minimise_or_none
from packing.model.goal import goal_of
from packing.model.part import MOST_COPIES
from packing.model.placement import Placement
from packing.search.context import Context
from packing.search.placement.sampler import Sampler
from packing.search.repair.certify import certify
from packing.search.state.incumbent import Incumbent
from packing.search.state.job import Job, PartType
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Worker

FIT_ATTEMPTS = 25  # A part that fits at no right angle gets this many searches for a pose.
MOST_NAMED = 5  # A warning names at most this many of the parts that are left out.

TOO_LARGE = "it fits the container in no allowed rotation"
NO_FIT = "no way was found to fit it into the container, even alone"
TOO_HEAVY = "it weighs more than the max load"
TOO_SOLID = "no way was found to fit it into the container within the max slice, even alone"


def find_fits(context: Context) -> None:
    """Give the context a pose for each part that fits at all, and warn about the others."""
    job, problem, incumbent = context.job, context.problem, context.incumbent
    sampler = Sampler(context.search, context.rngs[0])
    worker = Worker(job, Subproblem([], np.ones(3)), sampler, lambda: context.budget.stopped)
    # A valid placement proves a fit. Without a container the pose decides the floor, so it must be flat.
    known = {p.part: Placement(p.part, p.matrix) for p in incumbent.placements if problem.container}
    left_out: dict[str, list[str]] = {}
    for part in problem.parts:
        is_heavy = not is_within(problem.mass_of(part) or 0.0, problem.max_load)
        if not is_heavy and (fit := known.get(part) or find_fit(worker, job.types[part])):
            context.fits[part] = fit
            if part.count == "max" and problem.copies_of(part) == MOST_COPIES:
                incumbent.log.warning("At most %d copies of %s are placed.", MOST_COPIES, part.name)
        elif not worker.stop():
            unproven = TOO_SOLID if job.layering else NO_FIT
            reason = TOO_HEAVY if is_heavy else TOO_LARGE if cannot_fit(job, job.types[part]) else unproven
            incumbent.misfits[part] = reason
            size = " x ".join(f"{side:.4g}" for side in np.ptp(part.mesh.bounds, axis=0))
            left_out.setdefault(reason, []).append(f"{part.name} ({size})")
    for reason, names in left_out.items():
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        subject = f"{names[0]} is" if len(names) == 1 else f"Each of {', '.join(names[:MOST_NAMED])}{more} is"
        incumbent.log.warning("%s left out: %s. Check its units, or use a larger container.", subject, reason)


def warn_of_surplus(incumbent: Incumbent) -> None:
    """Warn if the parts that are small enough for the one container have more volume than it in all."""
    problem, goal = incumbent.problem, goal_of(incumbent.problem)
    if problem.container is None or goal.opens_containers or not goal.needs_every_part:
        return
    volume = sum(part.volume * int(part.count) for part in problem.parts if problem.copies_of(part))
    volume += sum(fixed.part.volume for fixed in problem.fixed)
    if volume > problem.container.volume * (1 + 1e-6):
        incumbent.log.warning(
            "The parts have %.0f%% of the container's volume, so some will be left out. "
            "Leave the top open, or choose the goal bins.",
            100 * volume / problem.container.volume,
        )


def find_fit(worker: Worker, part_type: PartType) -> Placement | None:
    """Return a valid placement of the part alone in the container, or None if none is found.

    The placement may overlap keep-out zones.
    """
    job, problem, part = worker.job, worker.job.problem, part_type.part
    if problem.container is None:
        return _centred(job, part_type, part_type.squares[0])
    squares = part_type.squares[:24]
    for turn in squares[np.argsort(np.ptp(squares[:, 2] @ part_type.shape.hull.T, axis=1), kind="stable")]:
        fit = _centred(job, part_type, turn)
        if problem.container.holds(Solid(part.mesh, fit.matrix), problem.wall_clearance) and _allowed(
            job, fit
        ):
            return fit
    if cannot_fit(job, part_type):
        return None
    above = max((zone.mesh.bounds[1, 2] - job.origin[2] for zone in problem.keep_out), default=0.0) / job.unit
    top = max(above, 0.0) + 2.2 * part_type.shape.radius + 3 * job.wall_gap
    alone = worker.at(Subproblem([part_type], np.minimum(job.size, (np.inf, np.inf, top)), number=1))
    for _ in range(FIT_ATTEMPTS):
        alone.trial.remove(0)
        alone.placer.focus.jump()
        alone.placer.insert(0)
        if alone.trial.relax(alone.trial.placed, 100) < 10 * job.settings.contact.loose:
            if certify(alone.trial, worker.stop) is None:
                return None
            if alone.trial.present[0] and _allowed(job, alone.trial.placement(0)):
                return Placement(part, alone.trial.placement(0).matrix)
    return None


def _allowed(job: Job, fit: Placement) -> bool:
    return all(constraint.allows_alone(job.problem, fit) for constraint in job.problem.constraints)


def cannot_fit(job: Job, part_type: PartType) -> bool:
    """Return True only if it is proved that no allowed rotation keeps the part in the container's bounds."""
    shape, container = part_type.shape, job.problem.container
    inside = job.size - 2 * job.wall_gap + 1e-5 * shape.radius  # Parts in contact may overlap a little.
    if inside.min() <= 0 or (container is not None and part_type.part.volume > container.volume * (1 + 1e-5)):
        return True
    sizes = np.ptp(part_type.squares @ shape.hull.T, axis=2)
    if part_type.rotation in ("none", "right-angles"):
        return bool((sizes > inside).any(axis=1).all())
    points = shape.hull
    if part_type.rotation != "free":
        if sizes[0, 2] > inside[2]:
            return True
        points, inside = (points @ part_type.squares[0].T)[:, :2], inside[:2]
    return bool(pdist(points).max() > np.linalg.norm(inside) or 2 * _inradius(points) > inside.min())


def _inradius(points: Floats) -> float:
    """Return the radius of the largest ball in the points' convex hull, which bounds its width from below."""
    try:
        planes = ConvexHull(points).equations
    except QhullError:
        return 0.0
    rows = np.column_stack([planes[:, :-1], np.ones(len(planes))])
    ball = minimise_or_none(-np.eye(rows.shape[1])[-1], rows, most=-planes[:, -1], lower=-np.inf)
    return 0.0 if ball is None else float(ball[-1])


def _centred(job: Job, part_type: PartType, turn: Floats) -> Placement:
    """Return a placement in the middle of the container, but against the low wall along any open axis."""
    start = Placement(part_type.part, job.matrix(part_type, np.column_stack([turn, np.zeros(3)])))
    low, high = start.bounds - job.origin
    matrix = start.matrix.copy()
    matrix[:3, 3] += np.where(
        np.isfinite(job.size), (job.size * job.unit - low - high) / 2, job.problem.wall_clearance - low
    )
    return Placement(part_type.part, matrix)
