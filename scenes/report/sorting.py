"""Writes sorting.html, a printable sheet for sorting the parts of a build by customer."""

import base64
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from packing.model import Mesh, Part, Problem, usual_priority
from scenes.builds import builds_of, customers_of
from scenes.names import part_name, printable, without_customer
from scenes.report import template
from scenes.report.pictures import portrait
from scenes.results.encoding import version
from scenes.results.result import Result
from scenes.view.figures import TIMES, container_title

MOST_UNCLAIMED = 100  # The most shapes that are drawn for a job without customers.
PICTURE_SECONDS = 0.03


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
    layout, units, look = result.layout, result.scene.units, cache(_look)
    customers, usual = customers_of(layout), usual_priority(layout.problem.parts)

    def cards(parts: Iterable[Part], customer: str | None) -> list[Card]:
        """Return a card for each shape in each of the customer's orders, the largest shape first."""
        counts, shapes = Counter(parts), dict[Mesh, list[Part]]()
        for part in sorted(counts, key=lambda part: (-part.mesh.diagonal, part.name)):
            shapes.setdefault(part.mesh, []).append(part)
        orders = {(part.order, part.due) for part in counts if _customer(part) == customer}
        return [
            Card(
                without_customer(mine[0].name, mine[0].customer),
                sum(counts[part] for part in mine),
                *look(mesh),
                any(part.priority > usual for part in mine),
                sorted({_customer(part) or "no customer" for part in alike if _customer(part) != customer}),
                order and printable(order),
                due and printable(due),
                list(dict.fromkeys(printable(part.note) for part in mine if part.note)),
            )
            for order, due in sorted(orders, key=lambda each: (each[0] or "", each[1] or ""))
            for mesh, alike in shapes.items()
            if (mine := [p for p in alike if (_customer(p), p.order, p.due) == (customer, order, due)])
        ]

    builds = []
    for number, build in enumerate(builds_of(layout)):
        parts = [placement.part for placement in layout.placements if placement.container == number]
        present = {_customer(part) for part in parts}
        names = [each.name for each in customers if each.name and each.name in present] + [None] * (
            None in present
        )
        builds.append((build, [(name, cards(parts, name)) for name in names]))
    page = template("sorting.html").render(
        version=version(),
        units=units,
        container=container_title(layout, units),
        builds=builds,
        customers={customer.name: customer for customer in customers},
        left_out=[
            (
                _customer(each.part),
                without_customer(each.part.name, each.part.customer),
                each.count,
                each.reason,
            )
            for each in layout.unplaced
        ],
    )
    return str(page).encode()


def _customer(part: Part) -> str | None:
    return part.customer and part_name(part.customer)


def _look(mesh: Mesh) -> tuple[str, str]:
    sizes, picture = portrait(mesh)
    return TIMES.join(f"{float(f'{size:.3g}'):g}" for size in sizes), base64.b64encode(picture).decode()
