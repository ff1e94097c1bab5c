"""Prepares the loading sheets of a stable layout: one for each container, with a picture for each step."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from packing.model import Layout, loads_of
from packing.toolkit import View, plan
from scenes.report.site.pictures import picture
from scenes.report.site.steps import StepCard, step_card
from scenes.results.encoding import names_of
from scenes.results.result import Result
from scenes.shipping import container_name, load_words, mass_words

PIXELS = 240  # The longer side of a container's plan.
SHADE = 0.25  # The light on a step's own part is dimmed to this share, so that the part stands out.


class LoadingStep(NamedTuple):
    card: StepCard
    plan: str  # The container from above after this step, as a data URI.
    mass: str
    is_fragile: bool


class LoadingSheet(NamedTuple):
    title: str
    note: str
    steps: list[LoadingStep]


def loading_sheets(result: Result) -> list[LoadingSheet]:
    """Return a sheet for each container of a stable layout. A wall has its site sheets instead."""
    layout, units = result.layout, result.scene.units
    if not layout.problem.stable or layout.problem.freestanding:
        return []
    names, sheets = names_of(layout), []
    for number, (indices, load) in enumerate(zip(layout.by_container(), loads_of(layout), strict=True)):
        container, steps = layout.containers[number], []
        for index, image in _plans(layout, number, indices):
            placement = layout.placements[index]
            card = step_card(index, names[placement.part], placement, container.bounds[0])
            card = card._replace(
                way_up=card.way_up.replace("the scan's", "the file's"),
                rests_on=card.rests_on.replace("the ground", "the floor").replace("wall", "the wall"),
            )
            mass = layout.problem.mass_of(placement.part)
            steps.append(LoadingStep(card, image, mass_words(mass) if mass else "", placement.part.fragile))
        if steps:
            facts = [container_name(container), f"{container.describe()} {units}"]
            note = " · ".join(filter(None, [*facts, load_words(layout, number, load, units)]))
            sheets.append(LoadingSheet(f"Bin {number + 1}", note, steps))
    return sheets


def _plans(layout: Layout, number: int, indices: Sequence[int]) -> Iterator[tuple[int, str]]:
    """Yield the index of each packed part with a plan that shows it dark, over the earlier parts."""
    bounds = layout.containers[number].bounds
    pixel = float(np.ptp(bounds[:, :2], axis=0).max()) / PIXELS
    view = plan({}, bounds, pixel)
    for index in indices:
        new = plan({index: layout.placements[index]}, bounds, pixel)
        is_new = (new.stones >= 0) & (new.depths < view.depths)
        stones, depths = np.where(is_new, index, view.stones), np.where(is_new, new.depths, view.depths)
        view = View(pixel, stones, depths, np.where(is_new[..., None], new.normals, view.normals))
        if index >= len(layout.problem.fixed):
            shaded = view._replace(normals=view.normals * np.where(is_new, SHADE, 1.0)[..., None])
            yield index, picture(shaded, ~is_new)
