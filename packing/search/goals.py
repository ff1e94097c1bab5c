"""What each goal asks of the stages. A goal says how to build a first layout, and which campaigns to run."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from packing.arrays import Floats
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement
from packing.search.aims import Aim, Fill, Shrink
from packing.search.arena import Site
from packing.search.campaign import Campaign
from packing.search.crew import Crew, Task, Worker
from packing.search.first_pile import first_pile
from packing.search.fit import lifted
from packing.search.incumbent import Incumbent
from packing.search.job import Kind
from packing.search.plots import divide

UP = np.array([0.0, 0.0, 1.0])
MOST_BINS = 8  # the last so many are rearranged together
FIRST_DENSITY = 0.4  # sizes the floor on which the goal box builds its first layout
FULL = 1 - 1e-6  # a density that nothing can beat


class Plan:
    """The goal `height`. The other goals change a step or two."""

    def __init__(self, crew: Crew, incumbent: Incumbent, perches: dict[Part, Placement]) -> None:
        self.crew, self.job, self.budget = crew, crew.job, crew.budget
        self.incumbent, self.perches = incumbent, perches
        self.copies = [
            self.job.kinds[part] for part in perches for _ in range(self.job.problem.copies_of(part))
        ]
        self.site = self._site()
        self.certify_time = 0.0

    def _site(self) -> Site:
        return Site(self.copies, self.job.size, free=UP * np.isinf(self.job.size[2]))

    @property
    def is_complete(self) -> bool:
        return len(self.incumbent.placements) >= len(self.copies)

    def construct(self) -> None:
        """Offer a first layout."""
        tasks = [Task(self._build, self._built)]
        self.crew.run(self.site, lambda: tasks.pop() if tasks else None, self.incumbent.gives_up)

    def _build(self, worker: Worker) -> tuple[Layout | None, list[float]]:
        placements, shares = self._pile(worker)
        if not placements and self.incumbent.gives_up():
            return None, shares
        placements = self._completed(worker, placements)
        if self.budget.stopped:
            return None, shares
        layout = self.incumbent.verified(placements)
        return layout or self.incumbent.verified(self._completed(worker, [])), shares

    def _built(self, result: tuple[Layout | None, list[float]]) -> None:
        if result[0] is not None:
            self.incumbent.record = replace(self.incumbent.record, domain_shares=tuple(result[1]))
            self.incumbent.offer(result[0])

    def _pile(self, worker: Worker) -> tuple[list[Placement], list[float]]:
        """Certified placements of what fits on the worker's site, and the shares of the domain."""
        plots = divide(self.job, worker.arena.site, 0.0 if self.budget.repeatable else self.budget.left())
        pile = first_pile(worker.at(plots.site) if plots else worker, self.incumbent.gives_up)
        self.certify_time = pile.certify_time * (len(plots.shifts) if plots else 1)
        return plots.repeated(pile.placements) if plots else pile.placements, pile.shares

    def _lacking(self, placements: list[Placement]) -> list[Kind]:
        return list((Counter(self.copies) - Counter(self.job.kinds[p.part] for p in placements)).elements())

    def _completed(self, worker: Worker, placements: list[Placement]) -> list[Placement]:
        """Over an open top, whatever is lacking can stand in a tower."""
        problem, placements = self.job.problem, list(placements)
        tops = [p.bounds[1, 2] for p in (*placements, *problem.fixed)] + [
            z.mesh.bounds[1, 2] for z in problem.keep_out
        ]
        top = max([0.0, *tops])
        for kind in self._lacking(placements) if np.isinf(self.job.size[2]) else ():
            placements.append(
                lifted(self.perches[kind.part], top + max(problem.clearance, problem.wall_clearance))
            )
            top = placements[-1].bounds[1, 2]
        return placements

    def improve(self) -> None:
        if not self.is_complete:
            self._fill()
        if self.is_complete and self.incumbent.layout.density < FULL:
            self._campaign(replace(self.site, free=np.maximum(self.site.free, UP)), Shrink(), 1.0)

    def _fill(self) -> None:
        """A campaign for each priority that still has parts left out, the highest first."""
        done = math.inf
        while self.incumbent.layout.density < FULL and self.budget.left() > self.certify_time:
            lacking = {
                kind.part.priority
                for kind in self._lacking(self.incumbent.placements)
                if kind.part.priority < done
            }
            if not lacking:
                return
            done = max(lacking)
            self._campaign(self.site, Fill(max(lacking)), 1 / len(lacking))

    def _campaign(self, site: Site, aim: Aim, share: float) -> None:
        """Rearrange the best layout's placements on the site, for this share of the budget that is left."""
        bins = range(site.first_bin, site.first_bin + site.bins)
        mine = [placement for placement in self.incumbent.placements if placement.container in bins]
        earlier = [
            placement for placement in self.incumbent.placements if placement.container < site.first_bin
        ]

        def finished(worker: Worker, placements: list[Placement]) -> Layout | None:
            return self.incumbent.verified(self._completed(worker, earlier + placements))

        campaign = Campaign(self.crew, site, aim, finished, self.incumbent.offer, self.budget.after(share))
        campaign.run(mine, self.certify_time)


class FillPlan(Plan):
    def improve(self) -> None:
        self._fill()


class BoxPlan(Plan):
    def _site(self) -> Site:
        return Site(self.copies, np.append(self.floor, np.inf), free=np.ones(3))

    @property
    def floor(self) -> Floats:
        """Of a box near a cube, on which every part can lie."""
        job = self.job
        sizes = [
            np.ptp(self.perches[kind.part].bounds, axis=0) / job.unit for kind in dict.fromkeys(self.copies)
        ]
        side = math.cbrt(sum(kind.shape.volume for kind in self.copies) / FIRST_DENSITY)
        return np.maximum(side, 1.05 * np.max(sizes, axis=0)[:2]) + 2 * job.wall_gap


class BinsPlan(Plan):
    def _completed(self, worker: Worker, placements: list[Placement]) -> list[Placement]:
        """Open bins until every part has one."""
        placements = list(placements)
        while (lacking := self._lacking(placements)) and not self.incumbent.gives_up():
            number = max((p.container + 1 for p in (*placements, *self.job.problem.fixed)), default=0)
            added, _ = self._pile(worker.at(Site(lacking, self.job.size, first_bin=number)))
            if not added and not self.job.problem.keep_out and not self.incumbent.gives_up():
                added = [replace(self.perches[lacking[0].part], container=number)]
            if not added:
                break
            placements += added
        return placements

    def improve(self) -> None:
        """Move volume out of the last bin, which may empty it, and then lower what stays there."""
        end = self.budget.after(0.8)
        while (count := len(self.incumbent.layout.containers)) > 1 and self.budget.left(
            end
        ) > self.certify_time:
            first = max(0, count - 1 - MOST_BINS)
            site = Site(self._kinds_from(first), self.job.size, count - 1 - first, first)
            self._campaign(site, Fill(None), self.budget.left(end) / (self.budget.left() or 1))
            if len(self.incumbent.layout.containers) == count:
                break
        last = len(self.incumbent.layout.containers) - 1
        if (kinds := self._kinds_from(last)) and self.incumbent.layout.density < FULL:
            self._campaign(Site(kinds, self.job.size, first_bin=last, free=UP), Shrink(), 1.0)

    def _kinds_from(self, first: int) -> list[Kind]:
        return [self.job.kinds[p.part] for p in self.incumbent.placements if p.container >= first]


PLANS = {"height": Plan, "fill": FillPlan, "box": BoxPlan, "bins": BinsPlan}
