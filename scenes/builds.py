"""Computes the figures that a print bureau needs for each build and each customer."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from packing.model import Layout
from packing.toolkit import fullest_slice
from scenes.names import part_name
from scenes.printers.estimates import Rates
from scenes.scene import Scene
from scenes.units import MILLIMETRES


class Build(NamedTuple):
    """The figures of one container, measured up to its highest part."""

    parts: int
    height: float
    density: float
    estimates: dict[str, float]  # Those of `hours`, `powder_kg` and `cost` that the printer's figures allow.


class Customer(NamedTuple):
    name: str | None  # None stands for the parts that have no customer.
    volume: float  # The volume of the customer's placed parts and their cages.
    share: float  # That volume as a share of the volume of all placed parts.
    bins: dict[int, int]  # The number of parts in each container that holds any, by the container's index.
    cost: float | None  # Each build's estimated cost is shared out by volume.


def builds_of(layout: Layout, scene: Scene | None = None) -> list[Build]:
    """Return the figures of each container. Estimates need the scene, which has the printer's figures."""
    builds, cages = [], layout.cages
    rates, length = (Rates(**scene.rates), MILLIMETRES[scene.units]) if scene else (Rates(), 1.0)
    for container, indices, height in zip(
        layout.containers, layout.by_container(), layout.heights, strict=True
    ):
        volume = sum(layout.placements[index].part.volume for index in indices)
        room, depth = container.volume_below(height) if indices else 0.0, height - container.bounds[0, 2]
        estimates = rates.estimates(depth * length, room * length**3, volume * length**3)
        parts = sum(index not in cages for index in indices)
        builds.append(Build(parts, height, volume / room if indices else 0.0, estimates))
    return builds


def fullest_slices(layout: Layout) -> list[float | None]:
    """Return the solid share of each container's fullest slice, or None for an empty or a mesh container."""
    groups = zip(layout.containers, layout.by_container(), strict=True)
    return [
        fullest_slice(container, [layout.placements[k] for k in indices]) for container, indices in groups
    ]


def customers_of(layout: Layout, scene: Scene | None = None) -> list[Customer]:
    """Return the customers sorted by name, with unnamed parts last. The list is empty if no part has one."""
    names = {part.customer for part in layout.problem.parts}
    if not any(names):
        return []
    volumes, cages = np.zeros((len(names), len(layout.containers))), layout.cages
    rows = {
        name: row
        for row, name in enumerate(sorted(names, key=lambda n: (n is None, (n or "").casefold(), n)))
    }
    bins = {name: Counter[int]() for name in rows}
    for index, placement in enumerate(layout.packed, len(layout.problem.fixed)):
        volumes[rows[placement.part.customer], placement.container] += placement.part.volume
        bins[placement.part.customer][placement.container] += index not in cages
    costs = [build.estimates.get("cost") for build in builds_of(layout, scene)] if scene else [None]
    in_each_build = volumes / np.where(volumes.any(axis=0), volumes.sum(axis=0), 1)
    return [
        Customer(
            name and part_name(name),
            float(volumes[row].sum()),
            float(volumes[row].sum() / (volumes.sum() or 1)),
            dict(sorted(bins[name].items())),
            None if None in costs else float(in_each_build[row] @ np.array(costs)),
        )
        for name, row in rows.items()
    ]


def estimate_words(estimates: Mapping[str, float]) -> dict[str, str]:
    """Return the heading and the text of each estimate. Prices have no currency, as in the printer file."""
    forms = {"hours": ("Time", "{:.1f} h"), "powder_kg": ("Powder", "{:.2f} kg"), "cost": ("Cost", "{:,.2f}")}
    return {forms[key][0]: forms[key][1].format(value) for key, value in estimates.items()}
