"""Writes sorting.html, a printable sheet for sorting the parts of a build by customer."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import PureWindowsPath

from packing.model import Layout, Mesh, Part, Problem, usual_priority
from scenes.builds import builds_of, customers_of
from scenes.names import part_name, printable, with_customer, without_customer
from scenes.report import template
from scenes.report.likeness import are_mirrored, look_alikes
from scenes.report.pictures import portrait
from scenes.results.encoding import version
from scenes.results.result import Result
from scenes.view.figures import TIMES, container_title
from scenes.words import dimensions

MOST_UNCLAIMED = 100  # The most shapes that are drawn for a job without customers.
PICTURE_SECONDS = 0.03
MOST_ALIKE = 5  # The most look-alikes that a card names.


@dataclass(frozen=True)
class Card:
    """One shape that a customer has in a build."""

    name: str
    count: int
    size: str
    picture: str  # A PNG file in base 64.
    is_urgent: bool
    others: list[str]  # The other customers who have the same shape in this build.
    order: str | None
    due: str | None
    notes: list[str]
    mirrors: list[str]  # The parts in this build that are its mirror image.
    look_alikes: list[str]  # The other parts in this build of nearly the same size and volume.


@dataclass(frozen=True)
class Group:
    """A customer's parts in one cage, or those that lie loose in a build."""

    cage: str | None
    cage_size: str | None
    count: int
    cards: list[Card]


def wants_sorting(problem: Problem) -> bool:
    """Return whether the job gets a sorting sheet.

    A job with customers always does. Other jobs do unless they are stable or have too many shapes to draw.
    """
    is_plain = not problem.needs_stacking and len({part.mesh for part in problem.parts}) <= MOST_UNCLAIMED
    return is_plain or any(part.customer for part in problem.parts)


def portrait_seconds(problem: Problem) -> float:
    """Estimate the time needed to draw a picture of each distinct mesh."""
    return sum(PICTURE_SECONDS + 2e-6 * len(mesh.faces) for mesh in {part.mesh for part in problem.parts})


def encode_sorting(result: Result) -> bytes:
    layout, units = result.layout, result.scene.units
    customers, printer = customers_of(layout), result.scene.settings["printer"]
    names, builds = dict.fromkeys([*(customer.name for customer in customers), None]), []
    for build, indices in zip(builds_of(layout), layout.by_container(), strict=True):
        sorter = _Sorter(layout, indices)
        builds.append((build, [(name, groups) for name in names if (groups := sorter.groups(name))]))
    page = template("sorting.html").render(
        version=version(),
        name=printable(result.name or ""),
        date=date.today().isoformat(),
        printer=printer and printable(PureWindowsPath(printer).name.removesuffix(".toml")),
        units=units,
        container=container_title(layout, units),
        builds=builds,
        customers={customer.name: customer for customer in customers},
        orders={name: _orders(layout.problem.parts, name) for name in names},
        left_out=[(_customer(u.part), _name(u.part), u.count, u.reason) for u in layout.unplaced],
    )
    return str(page).encode()


class _Sorter:
    """Makes the cards of one build, whose placements have these indices."""

    def __init__(self, layout: Layout, indices: list[int]) -> None:
        self._layout, self._usual, cages = layout, usual_priority(layout.problem.parts), layout.cages
        self._placements = [layout.placements[index] for index in indices if index not in cages]
        self._users: dict[Mesh, list[Part]] = {}
        for part in dict.fromkeys(placement.part for placement in self._placements):
            self._users.setdefault(part.mesh, []).append(part)
        self._alike = look_alikes(list(self._users))

    def groups(self, customer: str | None) -> list[Group]:
        """Return the customer's loose parts, if any, and then the contents of each cage."""
        by_cage: dict[int, list[Part]] = {}
        for placement in self._placements:
            if _customer(placement.part) == customer:
                by_cage.setdefault(-1 if placement.cage is None else placement.cage, []).append(
                    placement.part
                )
        groups = []
        for index, parts in sorted(by_cage.items()):
            cage = self._layout.placements[index].part
            name, size = (
                (_name(cage).capitalize(), _size(cage.mesh, digits=3)) if index >= 0 else (None, None)
            )
            groups.append(Group(name, size, len(parts), self._cards(parts)))
        return groups

    def _cards(self, parts: list[Part]) -> list[Card]:
        """Return a card for each shape in each order, the largest shape first."""
        kinds: dict[tuple[str, str, Mesh], list[Part]] = {}
        for part in sorted(parts, key=lambda p: (p.order or "", p.due or "", -p.mesh.diagonal, p.name)):
            kinds.setdefault((part.order or "", part.due or "", part.mesh), []).append(part)
        return [self._card(copies) for copies in kinds.values()]

    def _card(self, copies: list[Part]) -> Card:
        first, mesh = copies[0], copies[0].mesh
        owners = {_customer(part) for part in self._users[mesh]} - {_customer(first)}
        mirrored = [other for other in self._alike[mesh][:MOST_ALIKE] if are_mirrored(mesh, other)]
        return Card(
            name=_name(first),
            count=len(copies),
            size=_size(mesh),
            picture=base64.b64encode(portrait(mesh)[1]).decode(),
            is_urgent=any(part.priority > self._usual for part in copies),
            others=sorted(owner or "no customer" for owner in owners),
            order=first.order and printable(first.order),
            due=first.due and printable(first.due),
            notes=list(dict.fromkeys(printable(part.note) for part in copies if part.note)),
            mirrors=self._names(mirrored, first),
            look_alikes=self._names([other for other in self._alike[mesh] if other not in mirrored], first),
        )

    def _names(self, meshes: list[Mesh], beside: Part) -> list[str]:
        """Name the parts that have these meshes, with their customer if it is not that of `beside`."""
        parts = (part for mesh in meshes for part in self._users[mesh])
        names = [
            *dict.fromkeys(
                with_customer(_name(p), p.customer if p.customer != beside.customer else None) for p in parts
            )
        ]
        return names if len(names) <= MOST_ALIKE else [*names[:MOST_ALIKE], f"{len(names) - MOST_ALIKE} more"]


def _customer(part: Part) -> str | None:
    return part.customer and part_name(part.customer)


def _name(part: Part) -> str:
    return without_customer(part.name, part.customer)


def _size(mesh: Mesh, digits: int = 17) -> str:
    """Return the size that `psspack inspect` gives, or that size to fewer digits."""
    return dimensions(float(f"{side:.{digits}g}") for side in mesh.bounds[1] - mesh.bounds[0]).replace(
        " x ", TIMES
    )


def _orders(parts: Iterable[Part], customer: str | None) -> list[str]:
    return sorted({printable(part.order) for part in parts if part.order and _customer(part) == customer})
