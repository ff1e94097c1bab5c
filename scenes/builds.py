"""Computes the figures that a print bureau needs for each build and each customer."""

from collections import Counter
from typing import NamedTuple

from packing.model import Layout
from packing.toolkit import fullest_slice
from scenes.names import part_name


class Build(NamedTuple):
    """The figures of one container, measured up to its highest part."""

    parts: int
    height: float
    density: float


class Customer(NamedTuple):
    name: str | None  # None stands for the parts that have no customer.
    volume: float  # The volume of the customer's placed parts.
    share: float  # That volume as a share of the volume of all placed parts.
    bins: dict[int, int]  # The number of parts in each container that holds any, by the container's index.


def builds_of(layout: Layout) -> list[Build]:
    builds = []
    for container, indices, height in zip(
        layout.containers, layout.by_container(), layout.heights, strict=True
    ):
        volume = sum(layout.placements[index].part.volume for index in indices)
        builds.append(
            Build(len(indices), height, volume / container.volume_below(height) if indices else 0.0)
        )
    return builds


def fullest_slices(layout: Layout) -> list[float | None]:
    """Return the solid share of each container's fullest slice, or None for an empty or a mesh container."""
    groups = zip(layout.containers, layout.by_container(), strict=True)
    return [
        fullest_slice(container, [layout.placements[k] for k in indices]) for container, indices in groups
    ]


def customers_of(layout: Layout) -> list[Customer]:
    """Return the customers sorted by name, with unnamed parts last. The list is empty if no part has one."""
    names = {part.customer for part in layout.problem.parts}
    if not any(names):
        return []
    volumes, bins = dict.fromkeys(names, 0.0), {name: Counter[int]() for name in names}
    for placement in layout.packed:
        volumes[placement.part.customer] += placement.part.volume
        bins[placement.part.customer][placement.container] += 1
    total = sum(placement.part.volume for placement in layout.packed) or 1.0
    return [
        Customer(
            name and part_name(name), volumes[name], volumes[name] / total, dict(sorted(bins[name].items()))
        )
        for name in sorted(names, key=lambda name: (name is None, (name or "").casefold(), name))
    ]
