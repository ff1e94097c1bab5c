"""The rules of shipping: a container's payload, the balance of its load, and the containers in stock."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real

import numpy as np

from packing.arrays import Flags, Floats
from packing.constraints.balancing import Balancer
from packing.containers.listed import ContainerType, checked_types, envelope
from packing.errors import InputError, check_length
from packing.model.constraint import Constraint, Proposals
from packing.model.container import Container
from packing.model.finding import Finding
from packing.model.goal import goal_of
from packing.model.layout import Layout
from packing.model.load import centre_of_mass, load_of, loads_of
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import ASSUMED_DENSITY, Problem
from packing.settings import Settings
from packing.stopping import Stop

ROUNDING = 1e-9  # A sum of masses, or a centre of mass, may pass its limit by this share.
BEST_POSES = 0.15  # Only this share of a heavy part's poses is refined, unless more keep the balance.
IMBALANCE_COST = 1e-3  # Each percent of imbalance counts as this much energy of overlap.
GIVE_MASSES = "give each part a mass, or give the material density"


@dataclass(frozen=True)
class Payload(Constraint):
    """The parts in one container weigh at most `max_load` kg together."""

    max_load: float | None = None

    @property
    def applies(self) -> bool:
        return self.max_load is not None

    def check(self, problem: Problem) -> None:
        if self.max_load is not None:
            check_length("the max load", self.max_load)
            _require_masses(problem, "a max load")

    def faults(self, layout: Layout) -> Iterator[Finding]:
        return _overloads(layout, [self.max_load] * len(layout.containers))

    def admits(self, problem: Problem, counts: Mapping[Part, int]) -> bool:
        return is_within(mass_of_copies(problem, counts), self.max_load)

    def allows_alone(self, problem: Problem, placement: Placement) -> bool:
        return self.admits(problem, {placement.part: 1})

    def offenders(
        self, problem: Problem, placements: Sequence[Placement], stop: Stop, settings: Settings
    ) -> list[int] | None:
        """Take the locked parts, then the others by priority and from the floor up, and return the excess."""
        loads = {0: load_of(problem, problem.fixed).mass or 0.0}
        offenders = []
        for index, placement in sorted(
            enumerate(placements),
            key=lambda each: (not each[1].locked, -each[1].part.priority, each[1].bounds[0, 2]),
        ):
            load = loads.get(placement.container, 0.0) + (problem.mass_of(placement.part) or 0.0)
            if is_within(load, self.max_load):
                loads[placement.container] = load
            else:
                offenders.append(index)
        return sorted(offenders)


@dataclass(frozen=True)
class Balance(Constraint):
    """Each load's centre of mass is within `balance` percent of the container's sides from its middle."""

    balance: float | None = None

    @property
    def applies(self) -> bool:
        return self.balance is not None

    def check(self, problem: Problem) -> None:
        if (percent := self.balance) is None:
            return
        if isinstance(percent, bool) or not isinstance(percent, Real) or not 0 < percent <= 50:
            raise InputError(f"the balance is {percent!r}: give a percentage above 0 and up to 50, such as 5")
        if problem.has_masses:  # Otherwise all parts are taken to be of one material.
            _require_masses(problem, "a balanced load")

    def faults(self, layout: Layout) -> Iterator[Finding]:
        loaded = {placement.container for placement in layout.packed}
        for number, (load, indices) in enumerate(zip(loads_of(layout), layout.by_container(), strict=True)):
            x, y = load.offsets(layout.containers[number].bounds).tolist()
            if number in loaded and not is_within(max(abs(x), abs(y)), self.balance):
                message = (
                    f"the centre of mass of container {number} is {abs(x):.2f}% of its width and "
                    f"{abs(y):.2f}% of its depth from the middle, over the limit of {self.balance:g}%"
                )
                yield Finding("balance", tuple(indices), message)

    def forbidden(self, proposals: Proposals) -> Flags:
        """Keep a heavy part to those of its poses that leave the load nearest to balance."""
        excess = self._excess(proposals)
        return np.asarray(excess > np.quantile(excess, BEST_POSES))

    def costs(self, proposals: Proposals, settings: Settings) -> Floats:
        return IMBALANCE_COST * self._excess(proposals)

    def _excess(self, proposals: Proposals) -> Floats:
        """Return by how many percent each pose leaves the finished load off balance, as far as is known.

        The parts still to come are taken to lie around the middle. A part that is too light to upset the
        balance alone gets zeros, which saves weighing the others.
        """
        problem, limit = proposals.problem, self.balance or 0.0
        weight, total = problem.weight_of(proposals.part), _likely_weight(problem)
        if problem.container is None or 50 * weight / total < limit:
            return np.zeros(len(proposals))
        bounds = problem.container.bounds[:, :2]

        def moment(placement: Placement) -> Floats:
            return problem.weight_of(placement.part) * (centre_of_mass(placement)[:2] - bounds.mean(axis=0))

        others = sum(map(moment, (*proposals.held(), *proposals.others())), np.zeros(2))
        moments = others + np.array(list(map(moment, proposals.placements())))
        return np.asarray(
            (100 * np.abs(moments) / total / np.ptp(bounds, axis=0) - limit / 2).clip(min=0).sum(axis=1)
        )

    def adjusted(self, problem: Problem, placements: Sequence[Placement], stop: Stop) -> Sequence[Placement]:
        balancer = Balancer(problem, placements)
        return balancer.moved() if balancer.balance() else placements

    def offenders(
        self, problem: Problem, placements: Sequence[Placement], stop: Stop, settings: Settings
    ) -> list[int] | None:
        """Return the parts on the heavy side that must go before `adjusted` can balance the rest."""
        offenders: list[int] = []
        for indices in _groups(placements):
            for attempt in itertools.count():
                if stop():
                    return None
                group = [placements[k] for k in indices]
                if all(placement.locked for placement in group) or Balancer(problem, group).balance():
                    break
                worst = {indices[k] for k in Balancer(problem, group).worst(1 + attempt // 2)}
                offenders += worst
                indices[:] = [index for index in indices if index not in worst]
        return sorted(offenders)


@dataclass(frozen=True)
class ContainerChoice(Constraint):
    """Each container is one of the listed types, within that type's stock and its own max load."""

    containers: tuple[ContainerType, ...] | None = None

    def __post_init__(self) -> None:
        if self.containers is not None:
            object.__setattr__(self, "containers", checked_types(self.containers))

    @property
    def applies(self) -> bool:
        return self.containers is not None

    def default_container(self) -> Container | None:
        return envelope(self.containers) if self.containers else None

    def check(self, problem: Problem) -> None:
        if not self.containers:
            return
        if not goal_of(problem).opens_containers:
            raise InputError("a list of containers is for the goal bins: choose that goal too")
        if problem.container != self.default_container():
            raise InputError("both a container and a list of containers are given: leave out one of them")
        if problem.fixed:
            raise InputError("fixed parts need a known container: give one container in place of the list")
        if problem.has_masses and any(kind.max_load for kind in self.containers):
            _require_masses(problem, "a container's max load")

    def faults(self, layout: Layout) -> Iterator[Finding]:
        listed = self.containers or ()
        types = [
            each if isinstance(each, ContainerType) and each in listed else None for each in layout.containers
        ]
        for number, kind in enumerate(types):
            if kind is None:
                yield Finding("container", (), f"container {number} is not one of the job's containers")
        for kind, used in Counter(itertools.compress(types, layout.by_container())).items():
            if kind and kind.count is not None and used > kind.count:
                message = f"the container {kind.name} is used {used} times, but its stock is {kind.count}"
                yield Finding("stock", (), message)
        yield from _overloads(layout, [kind.max_load if kind else None for kind in types])


def is_within(value: float, limit: float | None) -> bool:
    return limit is None or value <= limit * (1 + ROUNDING)


def mass_of_copies(problem: Problem, counts: Mapping[Part, int]) -> float:
    return sum((problem.mass_of(part) or 0.0) * count for part, count in counts.items())


def shipping_warnings(problem: Problem) -> Iterator[str]:
    """Yield a warning for each mass or fragile part that cannot have the effect that a user would expect."""
    if not problem.stable and (fragile := [part for part in problem.parts if part.fragile]):
        yield (
            f"Fragile parts ({_names(fragile)}) are protected only in a stable layout, since no other says "
            "what rests on what: add --stable"
        )
    if problem.has_masses and (unknown := problem.parts_without_mass):
        effect = f", and stability assumes {ASSUMED_DENSITY:g} kg/m3 for them" if problem.stable else ""
        yield (
            f"Some parts have no mass ({_names(unknown)}), so the loads that hold them are unknown{effect}: "
            f"{GIVE_MASSES}"
        )
    if not problem.has_masses and any(kind.max_load for kind in problem.containers or ()):
        yield f"The containers' max loads are ignored, since no part has a mass: {GIVE_MASSES}"
    goal = goal_of(problem)
    if problem.max_load and goal.needs_every_part and not goal.opens_containers:
        counts = Counter(fixed.part for fixed in problem.fixed)
        counts.update({part: problem.copies_of(part) for part in problem.parts})
        if not is_within(total := mass_of_copies(problem, counts), problem.max_load):
            yield (
                f"The parts weigh {total:.6g} kg, over the max load of {problem.max_load:g} kg, so some will "
                "be left out: choose --goal bins to use several containers"
            )


@lru_cache(maxsize=4)
def _likely_weight(problem: Problem) -> float:
    """Estimate the weight of one container's load, in the units of `Problem.weight_of`."""
    counts = {part: problem.copies_of(part) for part in problem.parts}
    volume, mass = sum(part.volume * count for part, count in counts.items()), mass_of_copies(problem, counts)
    room = math.inf if problem.container is None else problem.container.volume / 2
    loads = max(1.0, volume / room, mass / (problem.max_load or math.inf))
    return sum(problem.weight_of(part) * count for part, count in counts.items()) / loads or 1.0


def _groups(placements: Sequence[Placement]) -> list[list[int]]:
    """Return the indices of the placements in each container that has any."""
    groups: dict[int, list[int]] = {}
    for index, placement in enumerate(placements):
        groups.setdefault(placement.container, []).append(index)
    return list(groups.values())


def _overloads(layout: Layout, limits: Sequence[float | None]) -> Iterator[Finding]:
    groups = zip(loads_of(layout), limits, layout.by_container(), strict=True)
    for number, (load, limit, indices) in enumerate(groups):
        if not is_within(load.mass or 0.0, limit):
            message = f"container {number} holds {load.mass:.8g} kg, over its max load of {limit:.8g} kg"
            yield Finding("max load", tuple(indices), message)


def _require_masses(problem: Problem, purpose: str) -> None:
    if unknown := problem.parts_without_mass:
        raise InputError(f"{purpose} needs the mass of {_names(unknown)}: {GIVE_MASSES}")


def _names(parts: Sequence[Part]) -> str:
    more = f" and {len(parts) - 3} more" if len(parts) > 3 else ""
    return ", ".join(part.name for part in parts[:3]) + more
