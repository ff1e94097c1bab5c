"""With the goal "bins", parts of different materials never share a bin."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from packing.model.constraint import Constraint
from packing.model.finding import Finding
from packing.model.goal import goal_of
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.problem import Problem

log = logging.getLogger("packing")


@dataclass(frozen=True)
class OneMaterial(Constraint):
    holds_when_repeated = True

    @property
    def applies(self) -> bool:
        """Return True, since any part may name a material."""
        return True

    def admits(self, problem: Problem, counts: Mapping[Part, int]) -> bool:
        present = (part for part, count in counts.items() if count)
        return not goal_of(problem).opens_containers or len(materials_of(present)) < 2

    def faults(self, layout: Layout) -> Iterator[Finding]:
        if not goal_of(layout.problem).opens_containers or len(materials_of(layout.problem.parts)) < 2:
            return
        for number, indices in enumerate(layout.by_container()):
            if len(names := materials_of(layout.placements[k].part for k in indices)) > 1:
                odd = tuple(
                    k for k in indices if materials_of([layout.placements[k].part]).keys() - [*names][:1]
                )
                yield Finding("material", odd, f"container {number} mixes {' and '.join(names.values())}")


def warn_of_mix(problem: Problem) -> None:
    """Warn if the job puts several materials into its one container."""
    if not goal_of(problem).opens_containers and len(names := materials_of(problem.parts)) > 1:
        mix = " and ".join(names.values())
        log.warning("%s share one container: choose one with --material, or use --goal bins", mix)


def material_key(name: str) -> str:
    """Return the form in which names of materials are compared, so that PA12 and pa 12 are the same."""
    return "".join(name.casefold().replace("-", " ").split())


def materials_of(parts: Iterable[Part]) -> dict[str, str]:
    """Return the materials that these parts name, by key. A part that names none goes with any."""
    return {material_key(name): name for name in dict.fromkeys(part.material for part in parts) if name}
