"""Prepares the site sheets of a freestanding wall: its faces, its courses and the stones left over."""

from typing import NamedTuple

import numpy as np

from packing.model import Layout
from packing.toolkit import Outline, bond_of, courses_of, joints_of, late_fixed_parts
from scenes.bond import bond_words, face_name, joint_words, opening_words
from scenes.report.site.drawings import Drawing, elevation_drawing, plan_drawing
from scenes.report.site.steps import StepCard, size_of, step_card
from scenes.results.encoding import names_of
from scenes.results.result import Result

JOINT_BINS = 8  # The histogram of the joints has this many bars, and one more for all thicker joints.


class Sheet(NamedTuple):
    """One printed page, which shows a face or a course."""

    title: str
    note: str
    drawing: Drawing
    cards: tuple[StepCard, ...] = ()
    fixed: tuple[
        tuple[str, int], ...
    ] = ()  # The fixed parts to set in this course, and the step before each.


class SiteSheets(NamedTuple):
    faces: list[Sheet]
    courses: list[Sheet]
    left_over: list[tuple[str, int, str]]  # The name, count and size of each unused stone.
    openings: list[str]
    joints: str | None
    joint_bars: list[tuple[str, float]]  # Each range of thickness, and its share of the joints' area.


def site_sheets(result: Result) -> SiteSheets | None:
    """Return the sheets of a freestanding layout, or None for any other layout."""
    layout, names, courses = result.layout, names_of(result.layout), []
    if not (bonds := bond_of(layout)):
        return None
    late = late_fixed_parts(layout)
    faces = [
        Sheet(
            face_name(layout, bond).capitalize(),
            bond_words(bond),
            elevation_drawing(bond, layout.problem.keep_out),
        )
        for bond in bonds
    ]
    for number, indices in enumerate(layout.by_container()):
        outline = Outline(layout.containers[number], layout.problem)
        fixed = [index for index in indices if index < len(layout.problem.fixed)]
        each, corner = courses_of(layout, indices[len(fixed) :]), outline.container.bounds[0]
        for level, course in enumerate(each):
            in_place = [index for index in fixed if late.get(index, -1) < course[0]]
            to_set = [
                (names[layout.placements[k].part], step + 1) for k, step in late.items() if step in course
            ]
            below = [*in_place, *(index for lower in each[max(level - 2, 0) : level] for index in lower)]
            cards = (
                step_card(k, names[layout.placements[k].part], layout.placements[k], corner) for k in course
            )
            title = f"Course {level + 1}" + (f" of wall {number + 1}" if len(layout.containers) > 1 else "")
            note = f"steps {course[0] + 1} to {course[-1] + 1}" if course[1:] else f"step {course[0] + 1}"
            courses.append(
                Sheet(title, note, plan_drawing(layout, outline, course, below), tuple(cards), tuple(to_set))
            )
    left_over = [(names[u.part], u.count, size_of(u.part.mesh)) for u in layout.unplaced]
    openings, joints = list(opening_words(layout)), joint_words(layout, result.scene.units)
    return SiteSheets(faces, courses, left_over, openings, joints, _joint_bars(layout))


def _joint_bars(layout: Layout) -> list[tuple[str, float]]:
    if (joints := joints_of(layout)) is None:
        return []
    least = layout.problem.joint
    step = float(f"{max(joints.percentile(95) - least, least / 2) / JOINT_BINS:.1g}")
    bars = ((joints.thicknesses - least) / step + 1e-3).astype(int).clip(0, JOINT_BINS)
    names = [f"{least + k * step:.4g} to {least + (k + 1) * step:.4g}" for k in range(JOINT_BINS)]
    shares = np.bincount(bars, joints.shares, JOINT_BINS + 1).tolist()
    return list(zip([*names, f"over {least + JOINT_BINS * step:.4g}"], shares, strict=True))
