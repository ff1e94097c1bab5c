"""Packs a job in which each chain is one rigid part, and breaks its layouts up into the real ones."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from packing.model.goal import rank
from packing.model.layout import Layout, PatternRecord
from packing.model.mesh import Mesh
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.surface import Flaws
from packing.search.context import Context
from packing.search.patterns.chains.families import Chain, Families, nesting_parts
from packing.search.patterns.chains.planning import plans
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent

LEADER_SHARE = 0.6  # The best plan gets this share of the remaining budget, if it has the best layout.


def pack_chains(context: Context, solve: Callable[[Incumbent], Layout]) -> list[Placement]:
    """Try some plans briefly, continue the best if it leads, and return its placements, if any."""
    settings, budget = context.settings.patterns, context.budget
    families = Families(context, nesting_parts(context))
    end, each, whole = (
        budget.after(settings.chain_share),
        settings.chain_share * budget.left() / 4,
        families.find(),
    )
    jobs: list[ChainedJob] = []
    for plan in plans(families, whole) if whole else ():
        jobs.append(ChainedJob(context, families, families.mated(plan), solve))
        jobs[-1].search(min(each, budget.left()))
        if not budget.left(end):
            break
    leader = min(jobs, key=lambda job: context.rank(job.placements), default=None)
    if leader and context.rank(leader.placements) <= rank(context.incumbent.layout):
        leader.search(LEADER_SHARE * budget.left())
        context.patterns = leader.records
    return leader.placements if leader else []


class ChainedJob:
    def __init__(
        self,
        context: Context,
        families: Families,
        plan: Sequence[Chain],
        solve: Callable[[Incumbent], Layout],
    ) -> None:
        self.context, self.solve = context, solve
        self.placements: list[Placement] = []  # This is the best layout, with its chains broken up.
        self.best: Layout | None = None
        chains = Counter(chain for chain in plan if len(chain) > 1)
        copies = Counter(part for chain in chains.elements() for part in chain)
        # The real placements within each part of this job, in that part's coordinates.
        self.members: dict[Part, list[Placement]] = {}
        for chain, count in chains.items():
            placements = families.placements(chain)
            masses = [mass for part in chain if (mass := context.problem.mass_of(part)) is not None]
            mass = sum(masses) if len(masses) == len(chain) else None
            self.members[chain[0].changed(_joined(placements), count=count, mass=mass)] = placements
        for part in context.fits:
            if part not in copies:
                self.members[part] = [Placement(part, np.eye(4))]
            elif rest := context.problem.copies_of(part) - copies[part]:
                self.members[part.with_count(rest)] = [Placement(part, np.eye(4))]
        self.problem = replace(context.problem, parts=tuple(self.members))
        self.records = _records(families, list(chains.elements()))

    def search(self, amount: float) -> None:
        """Search with this amount of the budget, from the best layout so far, and offer the result."""
        context, outer = self.context, self.context.budget
        budget = Budget.of(amount, outer.repeatable, outer.stop)
        incumbent = Incumbent(self.problem, budget, None, context.settings, is_silent=True)
        if self.best and self.best.packed:
            incumbent.start_from(self.best)
        self.best = self.solve(incumbent)
        outer.moves += max(budget.moves, 1)
        context.poses.append(self.best.record.poses)
        placements = [
            Placement(member.part, placement.matrix @ member.matrix, placement.container)
            for placement in self.best.packed
            for member in self.members[placement.part]
        ]
        if placements and not context.incumbent.offer(placements, self.records):
            self.placements = placements


def _joined(placements: Sequence[Placement]) -> Mesh:
    """Return one mesh of all these placements. They do not touch, so it needs no repair."""
    meshes = [placement.part.mesh for placement in placements]
    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    vertices = [p.part.mesh.vertices @ p.matrix[:3, :3].T + p.matrix[:3, 3] for p in placements]
    faces = [mesh.faces + first for mesh, first in zip(meshes, firsts, strict=False)]
    flaws = Flaws(*map(any, zip(*(mesh.flaws or Flaws() for mesh in meshes), strict=True)))
    return Mesh(np.concatenate(vertices), np.concatenate(faces), flaws)


def _records(families: Families, chains: Sequence[Chain]) -> tuple[PatternRecord, ...]:
    """Return one record for each part that is the outermost of a chain."""
    records = []
    for part in dict.fromkeys(chain[0] for chain in chains):
        mine = [chain for chain in chains if chain[0] is part]
        if found := families.mates[mine[0][0], mine[0][1]]:
            widths, costs = map(tuple, found.history.T.round(5).tolist())
            records.append(PatternRecord(part.name, sum(map(len, mine)), 1, widths, costs, len(mine)))
    return tuple(records)
