"""The search for a wall's next stone and its pose: PSS among resting poses, and then exact settling."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.geometry.grids.bedding import BedPrices, BedRuns, Beds, Site, lay, manner
from packing.geometry.grids.height_map import MISFIT
from packing.kernels.lanes import WIDTH
from packing.search.construction.stacking.pile import Pile, Step
from packing.search.construction.stacking.proposer import Proposer
from packing.search.construction.stacking.settle import BEDDING, settle
from packing.search.construction.stacking.walling.stonework import (
    AROUND,
    JOINT_SPREAD,
    Leads,
    Spare,
    reaches_of,
)
from packing.search.placement.sampler import Sampler
from packing.settings.placement import Phase

EXPLORE = Phase(1024, 2, 0.2, 0.8, population=8)  # `Walling.runs` scales this and NARROW.
NARROW = Phase(192, 4, 0.1, 0.35, population=8)
REFINE = Phase(48, 3, 0.04, 0.14, population=8)
FINISH = Phase(14, 4, 0.025, 0.08, population=8)
SQUARE_SHARE = 0.2  # This share of the runs keeps a stone square to the nearest face.
LOW_BIAS = 2.5  # A higher power starts more of the runs at the lowest places.
LEADS = 32  # This many unused poses of the last search are refined again.
SPARES = 3  # This many stones that were settled for an earlier step are candidates again.
PRUNING_MARGIN = -0.3  # A pose is evaluated in full if its estimate is within this of its run's best cost.
WALL_DENSITY = 0.5  # The expected density, which gives the height at which the next stone should lie.

# A cost of 1 is as bad as wasting the stone's own volume.
CROWDING_COST = 0.25  # The cost of each factor of e in the number of better poses at the same place.
INSTABILITY_COST = 80.0  # The cost of as much stone again falling freely at the greater tilt.
FALLING_COST = 200.0  # The same at the required tilt.
CAUTION = 0.7  # Each failed search raises the costs of a poor seat by this share.
_CAUTIOUS = ("tipping", "footing", "slope", "steepness", "overhang", "strain", "relief")
WEIGHTS = {
    "lean": 0.45,
    "slide": 0.18,
    "doubt": 0.04,
    "tipping": 5.0,
    "footing": 1.0,
    "slope": 0.6,
    "steepness": 0.4,
    "overhang": 1.0,
    "strain": 80.0,
    "relief": 0.2,
    "stacking": 0.4,
    "level": 3.0,
    "uneven": 0.3,
    "dish": 0.08,
    "exposure": 0.1,
    "setback": 4.0,
    "setback_reach": 0.65,
    "headroom": 0.3,
    "face": 0.3,
    "heading": 0.1,
}  # `bedding` applies these.

# Most of a step's cost only predicts waste that later steps reveal, so walls are compared on other weights.
LASTING_WASTE, LASTING_BOND, LASTING_COST = 2.5, 0.4, 0.25


class Mason(Proposer):
    """Proposes the next stones for one wall. An instance is used by a single thread."""

    def __init__(self, pile: Pile, target: float, lid: float, sampler: Sampler) -> None:
        super().__init__(pile, target, lid, sampler)
        assert pile.stonework is not None
        self.work, self.walling = pile.stonework, self.inventory.settings.walling
        self.stock, self.leads = self.work.stock, self.work.leads
        self.instability = self.work.balance.instability()
        self._set_weights(failures=0)

    def _set_weights(self, failures: int) -> None:
        """Set the weights. The more searches have failed, the more it matters that a stone stays put."""
        self.failures, caution, size = failures, 1 + CAUTION * failures, self.work.size
        weights = {name: value * (caution if name in _CAUTIOUS else 1) for name, value in WEIGHTS.items()}
        height, pile = self.walling.height_cost / size / caution, self.pile
        prices = BedPrices(height, size, joint=self.walling.bond_reward, joint_spread=JOINT_SPREAD, **weights)
        level = pile.volume / self.foundation.cell**3 / WALL_DENSITY / self.foundation.inside.sum()
        sizes = np.log(self.inventory.volumes / self.inventory.typical_volume)
        self.rise = prices.height * level
        self.allowances = self.rise + self.walling.size_reward * sizes
        self.site = Site(self.stock.fine, self.work.bounds, self.height_map, self.work.bearing, prices)

    def children(self, types: Ints, failures: int) -> list[Step]:
        """Return candidates for the next step: the best spare stones, and newly settled ones."""
        self._set_weights(failures)
        if not len(self.domain):
            return []
        is_wanted = np.isin(self.stock.types, types)
        spares = [spare for spare in self.work.spares if is_wanted[spare.bed] and not failures]
        poses = [(spare.bed, spare.matrix) for spare in spares[:SPARES]]
        poses += self._settled(self._lay(np.flatnonzero(is_wanted)))
        steps, spares = [], spares[SPARES:]
        for bed, matrix in poses:
            step = self.pile.step(int(self.stock.types[bed]), matrix)
            if step and step.placement.bounds[1, 2] <= self.lid:
                steps.append(self._with_bed_cost(step, bed))
                spares.append(Spare(steps[-1].cost + self.rise, bed, matrix, reaches_of(step.placement)))
        kept = tuple(sorted(spares, key=lambda spare: spare.cost)[:LEADS])
        return [
            step._replace(stonework=step.stonework and replace(step.stonework, leads=self.leads, spares=kept))
            for step in steps
        ]

    def _settled(self, runs: BedRuns) -> Iterator[tuple[int, Floats]]:
        """Settle the best runs' stones on the full meshes, and yield the bed and matrix of each."""
        for run in self._order(runs)[: self.walling.settles].tolist():
            bed, pose, foundation = int(runs.beds[run]), runs.poses[run], self.foundation
            if runs.costs[run] < MISFIT:
                part_type, turn = int(self.stock.types[bed]), pose[:, :3] @ self.stock.turns[bed]
                centre = foundation.origin + pose[:, 3] * foundation.cell
                matrix = settle(self.pile, part_type, turn, centre, BEDDING)
                if matrix is not None:
                    yield bed, matrix

    def _with_bed_cost(self, step: Step, bed: int) -> Step:
        """Evaluate how a settled stone lies, and what it does to the wall's balance and bond."""
        foundation = self.foundation
        volume, radius = self.stock.fine.sizes[bed, :2]
        centre = step.footing.centre / foundation.cell
        pose = np.column_stack([step.placement.matrix[:3, :3] @ self.stock.turns[bed].T, centre])
        supports = (step.contacts.points - foundation.origin) / foundation.cell - centre
        margins = (supports[:, :2] @ AROUND).max(axis=0)
        price = (
            manner(self.site, bed, pose)
            + self.site.prices.height * centre[2]
            - self.allowances[step.part_type]
            - WEIGHTS["footing"] * (margins.min() + margins.mean() / 2) / radius
            + WEIGHTS["stacking"] * (len(step.footing.supports) == 1 and step.contacts.others.min() >= 0)
        )
        work = self.work.with_stone(step.placement, step.footing, step.contacts)
        room = float((step.bridged - self.pile.bridged).sum())
        bond = self.walling.bond_reward * (work.bond - self.work.bond)
        required, greater = np.subtract(work.balance.instability(), self.instability) / foundation.cell**3
        instability = FALLING_COST * required + INSTABILITY_COST * greater
        cost = float(price + ((room - volume + instability) / volume - bond))
        wasted = LASTING_WASTE * (room - volume / WALL_DENSITY) + INSTABILITY_COST * greater
        lasting = float(self.prices.volume * wasted - LASTING_BOND * bond) + LASTING_COST * cost
        return step._replace(cost=cost, lasting_cost=lasting, stonework=work)

    def _order(self, runs: BedRuns) -> Ints:
        """Sort the runs, best first. Crowded places count less, since the wall may bear nothing there."""
        costs = runs.costs - self.allowances[self.stock.types[runs.beds]]
        places = (runs.poses[:-1, :2, 3] * (2 / self.work.size)).astype(int) @ (1 << 20, 1)
        order = np.lexsort([costs, places])
        better = np.arange(len(order)) - np.searchsorted(places[order], places[order])
        costs[order] += CROWDING_COST * (1 + 2 * self.failures) * np.log1p(better)
        return np.argsort(costs, kind="stable")

    def _lay(self, among: Ints) -> BedRuns:
        """Search these beds. Many runs explore with few points per stone, and the best go on with all."""
        rng, count = self.rng, self.walling.runs
        beds, places = rng.choice(among, count), self._places(count, 1 if self.failures else LOW_BIAS)
        square = rng.random(count) < SQUARE_SHARE
        turns = np.where(square, self._square_turns(places), rng.uniform(0, 2 * np.pi, count))
        vectors = np.column_stack([places, turns * self.stock.fine.freedom[beds, 1]])
        runs = self._search_beds(self.stock.rough, Leads(beds, vectors), square, EXPLORE)
        best = self._order(runs)[: max(NARROW.runs * count // EXPLORE.runs, 32)]
        square = square[best]
        runs = self._search_beds(self.stock.rough, Leads(runs.beds[best], runs.vectors[best]), square, NARROW)
        best = self._order(runs)[: REFINE.runs]
        kept = np.flatnonzero(np.isin(self.leads.beds, among))[: LEADS * (not self.failures)]
        starts = Leads(
            np.append(runs.beds[best], self.leads.beds[kept]),
            np.vstack([runs.vectors[best], self.leads.vectors[kept]]),
        )
        square = np.append(square[best], np.zeros(len(kept), dtype=bool))
        runs = self._search_beds(self.stock.fine, starts, square, REFINE)
        order = self._order(runs)
        best, rest = np.split(order, [FINISH.runs])
        self.leads = Leads(runs.beds[rest], runs.vectors[rest])
        return self._search_beds(
            self.stock.fine, Leads(runs.beds[best], runs.vectors[best]), square[best], FINISH
        )

    def _square_turns(self, places: Floats) -> Floats:
        """Draw turns that are square to the outline near these places."""
        walls = self.work.bounds.walls[0]
        i, j = (places * self.work.bounds.scale[0]).astype(int).clip(0, np.subtract(walls.shape[:2], 1)).T
        return np.arctan2(walls[i, j, 2], walls[i, j, 1]) + self.rng.integers(4, size=len(places)) * np.pi / 2

    def _search_beds(self, beds: Beds, starts: Leads, square: Flags, phase: Phase) -> BedRuns:
        count, half = len(square), np.zeros_like(starts.vectors)
        work = np.zeros((len(beds.undersides) // len(beds.sizes), 3, WIDTH), dtype=np.float32)
        poses = np.zeros((count + 1, 3, 4))
        runs = BedRuns(
            starts.beds, np.full(count, np.inf), starts.vectors.copy(), poses, PRUNING_MARGIN, work
        )
        diagonals = self.inventory.diagonals[self.stock.types[starts.beds], None]
        half[:, :2] = phase.shift * diagonals / self.foundation.cell
        half[:, 2] = phase.turn * beds.freedom[starts.beds, 1] * ~square
        evaluate = partial(lay, self.site._replace(beds=beds), runs)
        self.sampler.run(phase, evaluate, starts.vectors, half, from_middle=True)
        return runs
