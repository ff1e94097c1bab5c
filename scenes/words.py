"""Phrases that describe a layout, shared by the terminal, the viewer and the report."""

from collections.abc import Iterable

from packing.model import NO_FOOTING, Container, Layout, Unplaced
from packing.toolkit import tilt_limit
from scenes.units import Unit


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 part" or "3 parts"."""
    return f"{count} {noun}" + "s" * (count != 1)


def dimensions(lengths: Iterable[float]) -> str:
    """Return lengths as in "165 x 165 x 300"."""
    return " x ".join(f"{length:.6g}" for length in lengths)


def volume_words(volume: float) -> str:
    """Return a volume rounded for display."""
    return f"{volume:,.0f}" if volume >= 1000 else f"{volume:.4g}"


def last_height(layout: Layout) -> float:
    """Return the height of the parts in the last container."""
    last = len(layout.containers) - 1
    return max((p.bounds[1, 2] for p in layout.placements if p.container == last), default=0.0)


def has_headroom(layout: Layout) -> bool:
    """Return whether the build density is worth showing: the container is closed and holds no wall."""
    problem = layout.problem
    is_closed = problem.container is not None and not problem.container.is_open
    return is_closed and bool(layout.placements) and not problem.freestanding


def left_over(layout: Layout) -> list[Unplaced]:
    """Return the stones that a wall did not use. That is no fault, since a wall is chosen from a stock."""
    is_stock = layout.problem.freestanding and layout.problem.goal == "fill" and bool(layout.packed)
    return [each for each in layout.unplaced if is_stock and each.reason == NO_FOOTING]


def container_words(container: Container, units: Unit) -> str:
    """Return a short description of a container, with its size."""
    return f"{container.describe()} {units}" + (", open at the top" if container.is_open else "")


def checks(layout: Layout, units: Unit) -> str:
    """Return the constraints that a valid layout of this job satisfies, as one phrase."""
    problem = layout.problem
    limits = {problem.rotation_of(part) for part in problem.parts}
    own = sum(part.clearance not in (None, problem.clearance) for part in problem.parts)
    max_slice = problem.keyword("max_slice")
    kept = {
        "no overlap": True,
        "all inside the container": True,
        f"{problem.clearance:g} {units} between parts": problem.clearance > 0,
        f"{counted(own, 'special clearance')} kept": own > 0,
        f"no slice over {max_slice or 0:g}% solid": max_slice is not None,
        f"no build over {problem.max_density or 0:g}% dense": problem.max_density is not None,
        f"{problem.wall_clearance:g} {units} from the walls": problem.wall_clearance > 0,
        f"no load over {problem.max_load or 0:,.8g} kg": problem.max_load is not None,
        f"loads balanced within {problem.balance or 0:g}%": problem.balance is not None,
        "no part can leave its cage": bool(layout.cages),
        "within the containers' stock and max loads": bool(problem.containers),
        "rotation limits kept": limits != {"free"},
        f"{counted(len(problem.fixed), 'fixed part')} in place": bool(problem.fixed),
        f"clear of {counted(len(problem.keep_out), 'keep-out zone')}": bool(problem.keep_out),
        "parts come out one by one": layout.comes_apart,
        f"stable at every step with a friction of {problem.friction:g}": problem.stable,
        "nothing on a fragile part": problem.stable and any(p.part.fragile for p in layout.placements),
        "freestanding": problem.freestanding,
        f"joints of at least {problem.joint:g} {units}": problem.joint > 0,
        f"stands on ground tipped by {problem.tilt:g} degrees": problem.tilt > 0,
    }
    return ", ".join(words for words, applies in kept.items() if applies)


def stance(layout: Layout) -> str | None:
    """Return what holds a stable layout up and how far it can be tilted, or None for any other layout."""
    if (limit := tilt_limit(layout)) is None:
        return None
    margin = f"up to a tilt of {limit:.2f} degrees"
    if layout.problem.freestanding:
        beds = " on rigid beds of mortar without adhesion" * bool(layout.problem.joint)
        return f"by itself{beds}, {margin}"
    leaning = sum("wall" in placement.rests_on for placement in layout.packed)
    parts, lean = counted(len(layout.packed), "part"), "leans" if leaning == 1 else "lean"
    words = f"{margin}; {leaning} of {parts} {lean} on the container"
    return words + " (with --freestanding none does)" * bool(leaning)
