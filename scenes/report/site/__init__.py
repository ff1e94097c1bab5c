"""Prepares the site sheets of a freestanding wall: its faces, its courses and the stones left over."""

from typing import NamedTuple

from packing.toolkit import Outline, bond_of, courses_of
from scenes.bond import bond_words, face_name
from scenes.report.site.drawings import Drawing, elevation_drawing, plan_drawing
from scenes.report.site.steps import StepCard, size_of, step_card
from scenes.results.encoding import names_of
from scenes.results.result import Result


class Sheet(NamedTuple):
    """One printed page, which shows a face or a course."""

    title: str
    note: str
    drawing: Drawing
    cards: tuple[StepCard, ...] = ()


class SiteSheets(NamedTuple):
    faces: list[Sheet]
    courses: list[Sheet]
    left_over: list[tuple[str, int, str]]  # The name, count and size of each unused stone.


def site_sheets(result: Result) -> SiteSheets | None:
    """Return the sheets of a freestanding layout, or None for any other layout."""
    layout, names, courses = result.layout, names_of(result.layout), []
    if not (bonds := bond_of(layout)):
        return None
    faces = [
        Sheet(face_name(layout, bond).capitalize(), bond_words(bond), elevation_drawing(bond))
        for bond in bonds
    ]
    for number, indices in enumerate(layout.by_container()):
        outline = Outline(layout.containers[number], layout.problem)
        fixed = [index for index in indices if index < len(layout.problem.fixed)]
        each, corner = courses_of(layout, indices[len(fixed) :]), outline.container.bounds[0]
        for level, course in enumerate(each):
            below = [*fixed, *(index for lower in each[max(level - 2, 0) : level] for index in lower)]
            cards = (
                step_card(k, names[layout.placements[k].part], layout.placements[k], corner) for k in course
            )
            title = f"Course {level + 1}" + (f" of wall {number + 1}" if len(layout.containers) > 1 else "")
            note = f"steps {course[0] + 1} to {course[-1] + 1}" if course[1:] else f"step {course[0] + 1}"
            courses.append(Sheet(title, note, plan_drawing(layout, outline, course, below), tuple(cards)))
    return SiteSheets(
        faces, courses, [(names[u.part], u.count, size_of(u.part.mesh)) for u in layout.unplaced]
    )
