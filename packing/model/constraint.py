"""The interface of a constraint. The constraints themselves are in `packing.constraints`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np

from packing.arrays import Flags, Floats
from packing.model.container import Container
from packing.model.finding import Finding
from packing.model.part import Part
from packing.model.placement import Placement
from packing.settings import Settings
from packing.stopping import Stop

if TYPE_CHECKING:
    from packing.model.layout import Layout
    from packing.model.problem import Problem


class Proposals(Protocol):
    """Poses that the search is weighing for one more copy of a part."""

    @property
    def part(self) -> Part: ...

    @property
    def problem(self) -> "Problem": ...

    def __len__(self) -> int: ...

    def placements(self) -> list[Placement]:
        """Return a placement for each pose."""

    def others(self) -> list[Placement]:
        """Return the other copies that are in the trial layout now."""

    def held(self) -> list[Placement]:
        """Return the parts in the same container that the search does not move, including fixed ones."""

    def trapped(self) -> Flags:
        """Return a flag for each pose from which the copy could not slide clear of some single neighbour."""

    def lift(self, which: Flags) -> None:
        """Move these poses up, onto whatever lies over them."""


@dataclass(frozen=True)
class Constraint(ABC):
    """A rule that a layout must satisfy, beyond lying in its container without overlap.

    Each field of a subclass becomes a keyword of `pack` and an attribute of `Problem`. With the default
    values, the rule must be switched off. `faults` is enough to enforce the rule. The other methods help the
    search to find layouts that pass.
    """

    needs_stacking: ClassVar[bool] = False  # If true, parts are lowered in one by one, in build order.
    holds_when_repeated: ClassVar[bool] = False  # If true, it also holds for a layout repeated side by side.

    @property
    @abstractmethod
    def applies(self) -> bool:
        """Return whether the rule is switched on. If it is not, only `check` is called."""

    @abstractmethod
    def faults(self, layout: "Layout") -> Iterable[Finding | str]:
        """Check the layout exactly, and yield a finding or a plain sentence for each fault."""

    def faults_until(self, stop: Stop, layout: "Layout") -> Iterable[Finding | str]:
        """Yield the same faults. A slow check overrides this method, and calls `stop` between its steps."""
        return self.faults(layout)

    def check(self, problem: "Problem") -> None:
        """Raise `InputError` for a bad value, or for one that contradicts the rest of the problem."""
        return

    def default_container(self) -> Container | None:
        """Return the container of a problem that is given none, if this constraint implies one."""
        return None

    def allows_alone(self, problem: "Problem", placement: Placement) -> bool:
        """Return whether this placement is allowed in a container that holds nothing else."""
        return True

    def admits(self, problem: "Problem", counts: Mapping[Part, int]) -> bool:
        """Return whether so many copies of each part may share one container, wherever they lie in it."""
        return True

    def allowed_areas(self, problem: "Problem", heights: Floats) -> Floats | None:
        """Return the most solid area of a horizontal slice at each height, or None if it sets no limit."""
        return None

    @property
    def steers(self) -> bool:
        """Whether it judges poses. If no constraint does, the search saves the time of asking."""
        return type(self).forbidden is not Constraint.forbidden or type(self).costs is not Constraint.costs

    def forbidden(self, proposals: Proposals) -> Flags:
        """Return a flag for each pose that the search should avoid."""
        return np.zeros(len(proposals), dtype=bool)

    def costs(self, proposals: Proposals, settings: Settings) -> Floats:
        """Return what it adds to each pose's energy of overlap. It may move the poses first."""
        return np.zeros(len(proposals))

    def offenders(
        self, problem: "Problem", placements: Sequence[Placement], stop: Stop, settings: Settings
    ) -> list[int] | None:
        """Return the indices of placements without which the others keep to it, or None if stopped.

        Locked placements are named only where no others will do.
        """
        return []

    def adjusted(
        self, problem: "Problem", placements: Sequence[Placement], stop: Stop
    ) -> Sequence[Placement]:
        """Return one container's placements, with unlocked ones moved or exchanged so as to keep to it.

        This is for a rule that is easier to meet afterwards than during the search.
        """
        return placements

    @property
    def has_bound(self) -> bool:
        """Whether it can end a search early, so that brief searches are worth trying first."""
        return type(self).bound is not Constraint.bound

    def bound(self, layout: "Layout") -> str | None:
        """Return why this rule leaves no denser layout worth looking for, if that is so."""
        return None

    def recorded(self, layout: "Layout", stop: Stop, settings: Settings) -> "Layout":
        """Return the layout with what `faults` and the user need to know, such as the order and moves."""
        return layout


CONSTRAINTS: list[type[Constraint]] = []  # `packing.constraints` fills this list.
