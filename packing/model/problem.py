"""The description of a job: all that decides whether a layout is valid, and which of two is better."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from typing import Any

from packing.errors import InputError, check_choice, check_length
from packing.model.constraint import CONSTRAINTS, Constraint
from packing.model.container import Container
from packing.model.goal import GOALS, goal_of
from packing.model.part import MOST_COPIES, ROTATIONS, Part, Rotation
from packing.model.placement import Placement

# Released programs may pass these by position, after `keep_out`. New keywords do not belong here.
POSITIONAL = ("removable", "stable", "friction", "options", "freestanding", "tilt")
METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}  # The length of each unit.
ASSUMED_DENSITY = 1000.0  # A part without a mass, among parts with one, is taken to weigh this many kg/m3.


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """The arguments of `pack` that describe the job. Arguments that contradict each other are rejected.

    Each field of a registered `Constraint` is also a keyword and an attribute of the problem, so
    `Problem(parts, box, stable=True).stable` and `dataclasses.replace(problem, max_slice=30)` both work.
    """

    parts: tuple[Part, ...]
    container: Container | None
    goal: str
    clearance: float
    wall_clearance: float
    rotation: Rotation
    fixed: tuple[Placement, ...]  # They lie in the first container, and the counts of `parts` exclude them.
    keep_out: tuple[Part, ...]  # These solids lie in every container, and count as walls.
    units: str  # The unit of every length. It matters only for turning a density into a mass.
    material_density: float | None  # In kg/m3. It gives a mass to each part that has none.
    rules: Mapping[str, Any]  # This holds the value of every constraint's keywords.

    def __init__(
        self,
        parts: tuple[Part, ...],
        container: Container | None,
        goal: str = "height",
        clearance: float = 0.0,
        wall_clearance: float = 0.0,
        rotation: Rotation = "free",
        fixed: tuple[Placement, ...] = (),
        keep_out: tuple[Part, ...] = (),
        *positional: Any,
        units: str = "mm",
        material_density: float | None = None,
        **keywords: Any,
    ) -> None:
        keywords |= zip(POSITIONAL[: len(positional)], positional, strict=True)
        given = {**keywords.pop("rules", {}), **keywords.pop("options", {}), **keywords}
        every = [
            kind(**{f.name: given[f.name] for f in fields(kind) if f.name in given}) for kind in CONSTRAINTS
        ]
        rules = {f.name: getattr(constraint, f.name) for constraint in every for f in fields(constraint)}
        if unknown := sorted(given.keys() - rules.keys()):
            raise TypeError(f"pack() got an unexpected keyword argument {unknown[0]!r}")
        if container is None:
            container = next(filter(None, (constraint.default_container() for constraint in every)), None)
        values = (parts, container, goal, clearance, wall_clearance, rotation, fixed, keep_out)
        vars(self).update(zip((f.name for f in fields(self)), values, strict=False))
        vars(self).update(
            units=units, material_density=material_density, rules=rules, _every_constraint=every
        )
        check_choice("the unit", self.units, tuple(METRES))
        if self.material_density is not None:
            check_length("the material density", self.material_density)
        check_choice("the goal", self.goal, tuple(GOALS))
        check_choice("the rotation", self.rotation, ROTATIONS)
        check_length("the clearance", self.clearance, zero=True)
        check_length("the wall clearance", self.wall_clearance, zero=True)
        self._check_parts()
        self._check_container()
        for constraint in every:
            constraint.check(self)

    def __getattr__(self, name: str) -> Any:
        """Return the value of a constraint's keyword."""
        try:
            return vars(self)["rules"][name]
        except KeyError:
            raise AttributeError(f"'Problem' object has no attribute {name!r}") from None

    @classmethod
    def of(cls, parts: tuple[Part, ...], container: Container | None, **keywords: Any) -> "Problem":
        """Return the problem for these keywords of `pack`, as the constructor does."""
        return cls(parts, container, **keywords)

    @classmethod
    def keywords(cls) -> list[str]:
        """Return the names of the arguments of `pack` that describe the job."""
        holders: tuple[Any, ...] = (cls, *CONSTRAINTS)
        return list(dict.fromkeys(f.name for each in holders for f in fields(each) if f.name != "rules"))

    def keyword(self, name: str) -> Any:
        """Return the value of one of those arguments, or its default."""
        return getattr(self, name)

    @property
    def options(self) -> dict[str, Any]:
        """Return the constraints' keywords that cannot be passed by position."""
        return {name: value for name, value in self.rules.items() if name not in POSITIONAL}

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """Return the constraints that are switched on."""
        return tuple(constraint for constraint in self._every_constraint if constraint.applies)

    @property
    def needs_stacking(self) -> bool:
        """Return whether the parts must be lowered in one by one, as in a stable layout."""
        return any(constraint.needs_stacking for constraint in self.constraints)

    def rotation_of(self, part: Part) -> Rotation:
        """Return the part's rotation limit. If it has an `up`, the limit applies once that points up."""
        limit = part.rotation or self.rotation
        return "z" if part.up and limit != "none" else limit

    def clearance_of(self, part: Part) -> float:
        """Return the part's clearance. Two parts keep the larger of their clearances between them."""
        return self.clearance if part.clearance is None else part.clearance

    @cached_property
    def clearances(self) -> tuple[float, float]:
        """Return the smallest and the largest clearance of any part, including the fixed parts."""
        every = [self.clearance_of(part) for part in self._every_part]
        return min(every), max(every)

    def mass_of(self, part: Part) -> float | None:
        """Return the mass of one copy in kg, from its own figure or the material density, or else None."""
        if part.mass is not None or self.material_density is None:
            return part.mass
        return self.material_density * part.volume * METRES[self.units] ** 3

    def weight_of(self, part: Part) -> float:
        """Return a number in proportion to the part's mass, even if no masses are known.

        It is the volume of typical material that weighs as much, so for one material it is the part's volume.
        """
        if self._typical_density is None:
            return part.volume
        mass = self.mass_of(part) or ASSUMED_DENSITY * part.volume * METRES[self.units] ** 3
        return mass / self._typical_density

    @cached_property
    def _typical_density(self) -> float | None:
        """Return the kg per unit of volume of the parts with a mass of their own, or None if none has."""
        weighed = [(part.mass, part.volume) for part in self._every_part if part.mass is not None]
        return sum(mass for mass, _ in weighed) / sum(volume for _, volume in weighed) if weighed else None

    @property
    def has_masses(self) -> bool:
        """Return whether the mass of any part is known."""
        return self.material_density is not None or self._typical_density is not None

    @property
    def parts_without_mass(self) -> list[Part]:
        return [part for part in self._every_part if self.mass_of(part) is None]

    @property
    def _every_part(self) -> list[Part]:
        return list(dict.fromkeys((*self.parts, *(fixed.part for fixed in self.fixed))))

    def copies_of(self, part: Part) -> int:
        """Return how many copies to try to place, which is no more than the container has volume for."""
        room = math.inf if self.container is None or goal_of(self).opens_containers else self.container.volume
        return int(min(MOST_COPIES if part.count == "max" else part.count, room / part.volume * (1 + 1e-5)))

    def _check_parts(self) -> None:
        if not self.parts:
            raise InputError("there is nothing to pack: give at least one part")
        for part in (*self.parts, *self.keep_out):
            if not isinstance(part, Part):
                raise InputError(f"a {type(part).__name__} is not a part: wrap each mesh as Part(mesh, name)")
        if len(set(self.parts)) < len(self.parts):
            raise InputError("a part is listed twice: list it once, with a count")
        for part in self.parts:
            if part.count == "max" and goal_of(self).needs_every_part:
                raise InputError(
                    f"{part.name} has the count max, but the goal {self.goal} packs every part: "
                    "give a number, or choose the goal fill"
                )
        for placement in self.fixed:
            if not isinstance(placement, Placement) or placement.container != 0:
                raise InputError("give each fixed part as Placement(part, matrix), in the first container")

    def _check_container(self) -> None:
        if self.container is not None and not isinstance(self.container, Container):
            kind = type(self.container).__name__
            raise InputError(f"a {kind} is not a container: {_container_for(self.container)}")
        goal_of(self).check(self)


def _container_for(given: Any) -> str:
    """Suggest what to pass instead of an argument that is not a container."""
    if hasattr(given, "faces"):
        return "give packing.MeshContainer(mesh)"
    sizes = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(sizes, tuple | list) and len(sizes) in (2, 3) and all(isinstance(x, Real) for x in sizes):
        return f"give packing.Box({', '.join(map(str, sizes))})"
    return "give packing.Box(width, depth, height), Cylinder(diameter, height) or MeshContainer(mesh)"
