"""The lines that summarise a layout on the terminal."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from packing.model import Layout, Part, Unplaced, loads_of
from packing.toolkit import bond_of
from scenes.bond import bond_words, face_name, joint_words, opening_words
from scenes.builds import builds_of, customers_of, estimate_words, fullest_slices
from scenes.scene import Scene
from scenes.shipping import choice_words, container_name, has_loads, load_words
from scenes.units import Unit
from scenes.words import (
    checks,
    container_words,
    counted,
    dimensions,
    has_headroom,
    last_height,
    left_over,
    stance,
)

MOST_LISTED = 3  # With more left-out parts than this, the summary groups them by their reason.


def standing(layout: Layout, units: Unit) -> str:
    """Return one line with the figures that matter to the layout's goal."""
    goal, height = layout.problem.goal, f"height {layout.height:.5g} {units}"
    if layout.problem.containers and layout.placements:
        return f"{_placed(layout)} in {choice_words(layout)}, density {layout.density:.1%}"
    if goal == "bins" and layout.placements:
        bins = counted(len(layout.containers), "bin")
        which = " in the last" if len(layout.containers) > 1 else ""
        height = f"{bins}, height {last_height(layout):.5g} {units}{which}"
    elif goal == "box" and layout.placements:
        height = f"box {dimensions(layout.containers[0].bounds[1])} {units}"
    built = f"build density {layout.build_density:.1%}, " if has_headroom(layout) else ""
    return f"{_placed(layout)}, {built}{height}, density {layout.density:.1%}"


def summary(layout: Layout, units: Unit, scene: Scene | None = None) -> Iterator[str]:
    problem = layout.problem
    yield f"Packed    {standing(layout, units)}"
    yield from _builds(layout, units, scene)
    yield from _loads(layout, units)
    yield from _customers(layout, scene)
    if cages := layout.cages:
        yield f"Caged     {counted(sum(map(len, cages.values())), 'part')} in {counted(len(cages), 'cage')}"
    if problem.container is not None and not problem.containers:
        yield f"Container {container_words(problem.container, units)}"
    if layout.placements:
        yield f"Verified  {checks(layout, units)}"
    if words := stance(layout):
        yield f"Stands    {words}"
    for bond in bond_of(layout):
        yield f"Bond      {face_name(layout, bond)}: {bond_words(bond)}"
    if words := joint_words(layout, units):
        yield f"Joints    {words}"
    yield from (f"Opening   {words}" for words in opening_words(layout))
    if not layout.comes_apart:
        yield "Warning   no way to take the parts apart was found, so some may be locked: use --removable"
    yield from _left_out(layout)


def resumed(earlier: Layout, layout: Layout, units: Unit) -> str:
    before = standing(earlier, units)
    return "Resumed   " + ("with no gain" if before == standing(layout, units) else f"from {before}")


def added(layout: Layout, parts: Collection[Part]) -> str:
    """Return the line that says how many copies of these parts were placed, and in which bins."""
    bins = Counter(placement.container + 1 for placement in layout.packed if placement.part in parts)
    where = ", ".join(f"{count} in bin {number}" for number, count in sorted(bins.items()))
    return f"Added     {counted(bins.total(), 'part')}" + (
        f": {where}" if bins and len(layout.containers) > 1 else ""
    )


def written(folder: Path, exports: Sequence[str]) -> str:
    shown = [name for name in exports if "-bin-" not in name]
    each_bin = ", and each bin alone" if len(shown) < len(exports) else ""
    return f"Written   {folder}: {', '.join(['result.json', *shown])}{each_bin}"


def _left_out(layout: Layout) -> Iterator[str]:
    if spare := left_over(layout):
        yield f"Left over {counted(sum(each.count for each in spare), 'part')}, which the report lists"
    missing = [unplaced for unplaced in layout.unplaced if unplaced not in spare]
    if len(missing) <= MOST_LISTED:
        yield from (f"Left out  {each.count} x {each.part.name}: {each.reason}" for each in missing)
        return
    groups: dict[str, list[Unplaced]] = {}
    for each in missing:
        groups.setdefault(each.reason, []).append(each)
    for reason, group in sorted(groups.items(), key=lambda item: -len(item[1]))[:MOST_LISTED]:
        names = ", ".join(f"{each.count} x {each.part.name}" for each in group[:MOST_LISTED])
        others = sum(each.count for each in group[MOST_LISTED:])
        yield f"Left out  {names}{f' and {others} more' if others else ''}: {reason}"
    yield f"Left out  {counted(sum(each.count for each in missing), 'part')} in all, which the report lists"


def _builds(layout: Layout, units: Unit, scene: Scene | None) -> Iterator[str]:
    builds, is_limited = builds_of(layout, scene), layout.problem.keyword("max_slice") is not None
    slices = fullest_slices(layout) if is_limited else [None] * len(builds)
    for number, (build, fullest) in enumerate(zip(builds, slices, strict=True), 1):
        if len(builds) > 1 or fullest or build.estimates:
            figures = f"{counted(build.parts, 'part')}, build density {build.density:.1%}"
            figures += f", height {build.height:.5g} {units}" + (
                f", fullest slice {fullest:.1%}" if fullest else ""
            )
            figures += "".join(
                f", {name.lower()} {text}" for name, text in estimate_words(build.estimates).items()
            )
            name = container_name(layout.containers[number - 1])
            yield f"Bin {number:<5} {name}{': ' * bool(name)}{figures}"


def _loads(layout: Layout, units: Unit) -> Iterator[str]:
    for number, load in enumerate(loads_of(layout) if has_loads(layout) and layout.placements else ()):
        label = number + 1 if len(layout.containers) > 1 else ""
        yield f"Load {label:<4} {load_words(layout, number, load, units).removeprefix('load ')}"


def _customers(layout: Layout, scene: Scene | None) -> Iterator[str]:
    for customer in customers_of(layout, scene):
        if not customer.bins:
            continue  # The lines about left-out parts cover this customer.
        figures = f"{counted(sum(customer.bins.values()), 'part')}, {customer.share:.1%} of the volume"
        figures += "" if customer.cost is None else f", cost {customer.cost:,.2f}"
        if len(layout.containers) > 1 and customer.bins:
            figures += f", in bin{'s' * (len(customer.bins) > 1)} " + ", ".join(
                str(n + 1) for n in customer.bins
            )
        yield f"Customer  {customer.name or '(none)'}: {figures}"


def _placed(layout: Layout) -> str:
    placed = len(layout.packed) - len(layout.cages)
    left_out = sum(unplaced.count for unplaced in layout.unplaced)
    if left_out and all(part.count != "max" for part in layout.problem.parts):
        return f"{placed} of {counted(placed + left_out, 'part')}"
    return counted(placed, "part")
