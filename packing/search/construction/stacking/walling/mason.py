"""The search for a wall's next stone and its pose: PSS among resting poses, and then exact settling."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.geometry.grids.bedding import STACKING_COST, BedPrices, BedRuns, Beds, Site, lay, manner
from packing.geometry.grids.height_map import MISFIT
from packing.kernels.lanes import WIDTH
from packing.model.goal import goal_of
from packing.search.construction.stacking.pile import Pile, Step
from packing.search.construction.stacking.proposer import Proposer
from packing.search.construction.stacking.settle import BEDDING, settle
from packing.search.construction.stacking.walling.stonework import AROUND
from packing.search.placement.sampler import Sampler
from packing.settings.placement import Phase

EXPLORE = Phase(1024, 2, 0.2, 0.8, population=8)  # `Walling.runs` scales this and NARROW.
NARROW = Phase(192, 4, 0.1, 0.35, population=8)
REFINE = Phase(48, 3, 0.04, 0.14, population=8)
FINISH = Phase(14, 4, 0.025, 0.08, population=8)
SQUARE_SHARE = 0.2  # This share of the runs keeps a stone square to the nearest face.
LOW_BIAS = 2.5  # A higher power starts more of the runs at the lowest places.
PRUNING_MARGIN = -0.3  # A pose is evaluated in full if its estimate is within this of its run's best cost.
LINTEL_SHARE = 0.25  # This share of the runs tries long stones across an opening that is ready for them.
LINTEL_BEDS = 60  # Those runs choose among this many beds of the longest stones.
LINTEL_PATIENCE = 2  # After more failed searches, long stones that are needed may be laid anywhere.
WALL_DENSITY = 0.5  # The expected density, which gives the height at which the next stone should lie.

# A cost of 1 is as bad as wasting the stone's own volume.
CROWDING_COST = 0.25  # The cost of each factor of e in the number of better poses at the same place.
FALLING_COST = 200.0  # The cost of as much stone again falling freely at the required tilt.
BRIDGING_REWARD = 8.0  # The reward for covering a square diagonal of an opening.
SPAN_REWARD = 2.0  # Until it is settled, a pose over an opening gets this, or twice this for a kept stone.
JAMB_COST = 4.0  # The cost of building on a jamb that is already high enough to carry a lintel.
CAUTION = 0.7  # Each failed search raises the costs of a poor seat by this share.

# The weights of a stone's seat and top. A bed of mortar makes up for most of their faults. The strain is
# like FALLING_COST, but at the greater tilt of `Balance`.
DRY = {
    "strain": 80.0,
    "tipping": 5.0,
    "footing": 1.0,
    "slope": 0.6,
    "overhang": 1.0,
    "map_error": 0.04,
    "uneven": 0.3,
    "dish": 0.08,
}
# Openings cut a dry wall into slender piers, which need steadier seats.
DRY_PIERS = DRY | {"slope": 1.5, "footing": 2.0}
PIER_HEIGHT_SHARE = 0.45  # There, a good seat also counts for more than a low one.
MORTARED = dict.fromkeys(DRY, 0.0) | {"strain": 80.0, "tipping": 0.5, "footing": 0.3, "slope": 0.2}

# Most of a step's cost only predicts waste that later steps reveal, so walls are compared on other weights.
LASTING_WASTE, LASTING_BOND, LASTING_COST = 2.5, 0.4, 0.25


class Mason(Proposer):
    """Proposes the next stones for one wall. An instance is used by a single thread."""

    def __init__(self, pile: Pile, target: float, lid: float, sampler: Sampler) -> None:
        super().__init__(pile, target, lid, sampler)
        assert pile.stonework is not None
        self.work, self.walling = pile.stonework, self.inventory.settings.walling
        self.stock, self.openings = self.work.stock, self.work.openings
        self.weights = MORTARED if self.inventory.problem.joint else DRY_PIERS if self.openings.zones else DRY
        self.instability = self.work.balance.instability()
        self.is_lintel, self.spans, self.heads = self.openings.bridging(
            pile.heights, pile.left, self.height_map.lid
        )

    def _set_weights(self, failures: int) -> None:
        """Set the weights. The more searches have failed, the more it matters that a stone stays put."""
        self.failures, caution, size = failures, 1 + CAUTION * failures, self.work.size
        weights = dict(self.weights)
        weights |= {
            name: caution * weights[name] for name in ("tipping", "footing", "slope", "overhang", "strain")
        }
        height, pile = self.walling.height_cost / size / caution, self.pile
        height *= PIER_HEIGHT_SHARE if self.weights is DRY_PIERS else 1.0
        prices = BedPrices(height, size, self.walling.bond_reward, **weights)
        level = pile.volume / self.foundation.cell**3 / WALL_DENSITY / self.foundation.inside.sum()
        sizes = np.log(self.inventory.volumes / self.inventory.typical_volume)
        self.allowances = prices.height * level + self.walling.size_reward * sizes
        bearing = self.work.bearing_without(self.caps > 0)
        self.site = Site(self.stock.fine, self.work.bounds, self.height_map, bearing, prices)

    def children(self, types: Ints, failures: int) -> list[Step]:
        """Return candidates for the next step, with their costs, using stones of these types."""
        self._set_weights(failures)
        is_needed = goal_of(self.inventory.problem).needs_every_part or self.is_lintel[types].all()
        self.is_lintel &= not (is_needed and failures > LINTEL_PATIENCE)
        count = self.walling.runs
        if not failures and self.work.breach is not None:  # A breach is small, so it needs fewer runs.
            self.domain, count = self.domain[self.work.breach.ravel()[self.domain]], count // 2
        if not len(self.domain):
            return []
        steps = []
        for bed, matrix in self._settled(self._lay(np.flatnonzero(np.isin(self.stock.types, types)), count)):
            step = self.pile.step(int(self.stock.types[bed]), matrix)
            if step and step.placement.bounds[1, 2] <= self.lid:
                steps.append(self._with_bed_cost(step, bed))
        return steps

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
            - self.weights["footing"] * (margins.min() + margins.mean() / 2) / radius
            + self._jamb_costs(np.array([bed]), centre[None])[0]
            + STACKING_COST * (len(step.footing.supports) == 1 and step.contacts.others.min() >= 0)
        )
        work = self.work.with_stone(step.placement, step.footing, step.contacts)
        room = float((np.maximum(step.bridged, self.caps) - self.surface).sum())  # An opening is no waste.
        spanned = ((step.heights > self.pile.heights) & (self.caps > 0)).sum() / self.work.size**2
        bond = self.walling.bond_reward * (work.bond - self.work.bond) + BRIDGING_REWARD * spanned
        required, greater = np.subtract(work.balance.instability(), self.instability) / foundation.cell**3
        instability = FALLING_COST * required + self.weights["strain"] * greater
        cost = float(price + ((room - volume + instability) / volume - bond))
        wasted = LASTING_WASTE * (room - volume / WALL_DENSITY) + self.weights["strain"] * greater
        lasting = float(self.prices.volume * wasted - LASTING_BOND * bond) + LASTING_COST * cost
        return step._replace(cost=cost, lasting_cost=lasting, stonework=work)

    def _jamb_costs(self, beds: Ints, centres: Floats) -> Floats:
        """Return the costs that keep one jamb from outgrowing the other before the opening is bridged."""
        i, j = centres[:, :2].astype(int).clip(0, np.subtract(self.heads.shape, 1)).T
        return JAMB_COST * (centres[:, 2] - self.stock.fine.sizes[beds, 2] / 2 > self.heads[i, j])

    def _order(self, runs: BedRuns) -> Ints:
        """Sort the runs, best first. Crowded places count less, since the wall may bear nothing there."""
        costs = runs.costs - self.allowances[self.stock.types[runs.beds]]
        i, j = runs.poses[:-1, :2, 3].astype(int).clip(0, np.subtract(self.spans.shape, 1)).T
        is_lintel, is_across = self.is_lintel[self.stock.types[runs.beds]], self.spans[i, j]
        costs += np.where(is_across, -SPAN_REWARD * (1 + is_lintel), MISFIT * is_lintel)
        costs += self._jamb_costs(runs.beds, runs.poses[:-1, :, 3])
        places = (runs.poses[:-1, :2, 3] * (2 / self.work.size)).astype(int) @ (1 << 20, 1)
        order = np.lexsort([costs, places])
        better = np.arange(len(order)) - np.searchsorted(places[order], places[order])
        costs[order] += CROWDING_COST * (1 + 2 * self.failures) * np.log1p(better)
        return np.argsort(costs, kind="stable")

    def _lay(self, among: Ints, count: int) -> BedRuns:
        """Search these beds. Many runs explore with few points per stone, and the best go on with all."""
        rng = self.rng
        beds, places = rng.choice(among, count), self._places(count, 1 if self.failures else LOW_BIAS)
        square = rng.random(count) < SQUARE_SHARE
        if self.spans.any():
            bridging = slice(int(LINTEL_SHARE * count))
            beds[bridging], places[bridging] = self._across_openings(among, bridging.stop)
            square[bridging] = True
        turns = np.where(square, self._square_turns(places), rng.uniform(0, 2 * np.pi, count))
        vectors = np.column_stack([places, turns * self.stock.fine.freedom[beds, 1]])
        runs = self._search_beds(self.stock.rough, beds, vectors, square, EXPLORE)
        narrowed = max(NARROW.runs * count // EXPLORE.runs, 32)
        for phase, kept in ((NARROW, narrowed), (REFINE, REFINE.runs), (FINISH, FINISH.runs)):
            best = self._order(runs)[:kept]
            points, square = self.stock.rough if phase is NARROW else self.stock.fine, square[best]
            runs = self._search_beds(points, runs.beds[best], runs.vectors[best], square, phase)
        return runs

    def _across_openings(self, among: Ints, count: int) -> tuple[Ints, Floats]:
        """Draw beds of the longest stones, and places over the openings."""
        longest = among[np.argsort(-self.openings.sides[self.stock.types[among], 0], kind="stable")]
        beds = longest[(self.rng.random(count) ** 2 * min(len(longest), LINTEL_BEDS)).astype(int)]
        return beds, self.rng.choice(np.argwhere(self.spans), count) + 0.5

    def _square_turns(self, places: Floats) -> Floats:
        """Draw turns that are square to the outline near these places."""
        walls = self.work.bounds.walls[0]
        i, j = (places * self.work.bounds.scale[0]).astype(int).clip(0, np.subtract(walls.shape[:2], 1)).T
        return np.arctan2(walls[i, j, 2], walls[i, j, 1]) + self.rng.integers(4, size=len(places)) * np.pi / 2

    def _search_beds(self, points: Beds, beds: Ints, starts: Floats, square: Flags, phase: Phase) -> BedRuns:
        """Run PSS for each bed around its (3,) start. A run that is `square` does not turn its stone."""
        count, half = len(beds), np.zeros_like(starts)
        work = np.zeros((len(points.undersides) // len(points.sizes), 3, WIDTH), dtype=np.float32)
        poses = np.zeros((count + 1, 3, 4))
        runs = BedRuns(beds, np.full(count, np.inf), starts.copy(), poses, PRUNING_MARGIN, work)
        half[:, :2] = (
            phase.shift * self.inventory.diagonals[self.stock.types[beds], None] / self.foundation.cell
        )
        half[:, 2] = phase.turn * points.freedom[beds, 1] * ~square
        evaluate = partial(lay, self.site._replace(beds=points), runs)
        self.sampler.run(phase, evaluate, starts, half, from_middle=True)
        return runs
