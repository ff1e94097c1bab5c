"""Puts a layout's loads and its chosen containers into figures and words, for a shipper."""

from collections import Counter
from typing import Any

from packing import ContainerType
from packing.model import Container, Layout, Load, loads_of
from scenes.names import printable
from scenes.units import Unit
from scenes.words import dimensions


def mass_words(mass: float) -> str:
    return f"{mass:,.0f} kg" if mass >= 1000 else f"{mass:.4g} kg"


def cost_words(cost: float) -> str:
    return f"{cost:,.2f}".removesuffix(".00")


def container_name(container: Container) -> str:
    """Return the name of a container that was chosen from a list, or an empty string for any other."""
    return printable(container.name) if isinstance(container, ContainerType) else ""


def container_cells(container: Container, units: Unit) -> dict[str, str]:
    """Return the name, size and cost of a container that was chosen from a list, by their headings."""
    if not isinstance(container, ContainerType):
        return {}
    cells = {"Container": container_name(container), f"Size ({units})": dimensions(container.bounds[1])}
    return cells | ({} if container.cost is None else {"Cost": cost_words(container.cost)})


def has_loads(layout: Layout) -> bool:
    """Return whether the job says anything about mass, so that its loads are worth showing."""
    return layout.problem.has_masses or layout.problem.balance is not None


def load_cells(layout: Layout, number: int, load: Load, units: Unit) -> dict[str, str]:
    """Return what is known of one container's load, as texts by their headings."""
    container, cells = layout.containers[number], {}
    if layout.problem.has_masses:
        limits = [layout.problem.max_load, isinstance(container, ContainerType) and container.max_load]
        limit = min(filter(None, limits), default=None)
        cells["Load"] = "unknown" if load.mass is None else mass_words(load.mass)
        cells["Load"] += f" of {mass_words(limit)}" if limit else ""
    if has_loads(layout):
        centre = offset = "unknown"
        if load.centre is not None and (load.mass is not None or not layout.problem.has_masses):
            centre = f"({', '.join(f'{x:z.4g}' for x in load.centre)}) {units}"
            offset = "{:.1f}% of the width and {:.1f}% of the depth".format(
                *abs(load.offsets(container.bounds))
            )
        cells |= {"Centre of mass": centre, "Off the middle by": offset}
    return cells


def load_words(layout: Layout, number: int, load: Load, units: Unit) -> str:
    """Return the same as one phrase, which is empty if the job says nothing about mass."""
    cells = load_cells(layout, number, load, units)
    if cells.get("Centre of mass") == "unknown":
        return "load unknown, since some parts have no mass" if load.centre is not None else "empty"
    return ", ".join(f"{heading.lower()} {text}" for heading, text in cells.items())


def choice_words(layout: Layout) -> str:
    """Return how many containers of each type are used, and what they cost together."""
    groups = zip(layout.containers, layout.by_container(), strict=True)
    used = Counter(each for each, indices in groups if indices and isinstance(each, ContainerType))
    words = ", ".join(f"{count} x {container_name(kind)}" for kind, count in used.items()) or "none used"
    costs = [count * kind.cost for kind, count in used.items() if kind.cost is not None]
    return words + (f", costing {cost_words(sum(costs))}" if costs else "")


def shipping_keys(layout: Layout) -> list[dict[str, Any]]:
    """Return the keys that shipping adds to each of `builds` in result.json."""
    every = []
    for container, load in zip(layout.containers, loads_of(layout), strict=True):
        keys: dict[str, Any] = {}
        if has_loads(layout):
            is_known = load.mass is not None or not layout.problem.has_masses
            centre = load.centre.tolist() if is_known and load.centre is not None else None
            keys |= {"mass": load.mass if layout.problem.has_masses else None, "centre_of_mass": centre}
        if isinstance(container, ContainerType):
            keys |= {"name": container.name, "cost": container.cost}
        every.append(keys)
    return every
