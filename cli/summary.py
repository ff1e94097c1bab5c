"""A layout in a few words."""

from collections.abc import Iterable, Iterator

from packing.model.containers import Box, Container, Cylinder, Prism
from packing.model.layout import Layout
from scenes.units import Unit


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def dimensions(lengths: Iterable[float]) -> str:
    return " x ".join(f"{length:.6g}" for length in lengths)


def standing(layout: Layout, units: Unit) -> str:
    """The figures that the goal is about."""
    goal, height = layout.problem.goal, f"height {layout.height:.5g} {units}"
    if goal == "bins" and layout.placements:
        last = max(p.bounds[1, 2] for p in layout.placements if p.container == len(layout.containers) - 1)
        height = f"{counted(len(layout.containers), 'bin')}, height {last:.5g} {units} in the last"
    elif goal == "box" and layout.placements:
        height = f"box {dimensions(layout.containers[0].bounds[1])} {units}"
    return f"{_placed(layout)}, {height}, density {layout.density:.1%}"


def summary(layout: Layout, units: Unit) -> Iterator[str]:
    problem = layout.problem
    yield f"Packed    {standing(layout, units)}"
    if problem.container is not None:
        yield f"Container {_container(problem.container, units)}"
    if layout.placements:
        yield f"Verified  {checks(layout, units)}"
    if not layout.comes_apart:
        yield "Warning   no way to take the parts apart was found, so some may be locked: use --removable"
    for unplaced in layout.unplaced:
        yield f"Left out  {unplaced.count} x {unplaced.part.name}: {unplaced.reason}"


def checks(layout: Layout, units: Unit) -> str:
    """What a valid layout of this job keeps to."""
    problem = layout.problem
    limits = {problem.rotation_of(part) for part in problem.parts}
    kept = {
        "no overlap": True,
        "all inside the container": True,
        f"{problem.clearance:g} {units} between parts": problem.clearance > 0,
        f"{problem.wall_clearance:g} {units} from the walls": problem.wall_clearance > 0,
        "rotation limits kept": limits != {"free"},
        f"{counted(len(problem.fixed), 'fixed part')} in place": bool(problem.fixed),
        f"clear of {counted(len(problem.keep_out), 'keep-out zone')}": bool(problem.keep_out),
        "parts come out one by one": layout.comes_apart,
        f"stable at every step with a friction of {problem.friction:g}": problem.stable,
    }
    return ", ".join(words for words, applies in kept.items() if applies)


def _placed(layout: Layout) -> str:
    placed = len(layout.placements) - len(layout.problem.fixed)
    left_out = sum(unplaced.count for unplaced in layout.unplaced)
    if left_out and all(part.count != "max" for part in layout.problem.parts):
        return f"{placed} of {counted(placed + left_out, 'part')}"
    return counted(placed, "part")


def _container(container: Container, units: Unit) -> str:
    size = (container.bounds[1] - container.bounds[0]).tolist()[: 2 if container.is_open else 3]
    kind = {Box: "box", Cylinder: "cylinder", Prism: "prism within"}.get(type(container), "mesh within")
    lengths = dimensions(size[1:] if isinstance(container, Cylinder) else size)
    return f"{kind} {lengths} {units}" + (", open at the top" if container.is_open else "")
