"""The search for a pile's next part and its pose: PSS on the height map, and then exact settling."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.geometry.grids.height_map import MISFIT, DropRuns, HeightMap, Prices, lower
from packing.geometry.orientations import random_turns
from packing.search.construction.stacking.cargo import balancing_places
from packing.search.construction.stacking.pile import Pile, Step
from packing.search.construction.stacking.settle import SLIDING, settle
from packing.search.placement.sampler import Sampler
from packing.settings.placement import Phase

LEVELS = 32  # The kernels store heights in this many levels per cell.
DEPTH = 700  # Of the 1024 cells that 16 bits of levels can hold, this many lie under the top of the pile.

EXPLORE = Phase(192, 4, 0.2, 0.9)
REFINE = (Phase(40, 6, 0.08, 0.35), Phase(12, 6, 0.03, 0.12))
SQUARE_SHARE = 0.3  # This share of the runs starts with a large face down, and turns only about the vertical.
LOW_BIAS = 2.0  # A higher power starts more of the runs at the lowest places.
SETTLES = 6  # At most this many poses are settled in the search for CHILDREN steps.
CHILDREN = 3

# Costs are in volumes of a typical part.
HEIGHT_COST = 1.0  # The cost of lifting a typical part by its diagonal.
EXCESS_COST = 6.0  # The cost of reaching a diagonal above the target.
TIPPING_COST = 0.5  # The cost of a centre of mass that is a diagonal outside the supports.
IMBALANCE_COST = 30.0  # The cost of lying a diagonal away from the places that keep the load in balance.
HEAVY_BONUS = 40.0  # Under a balance, a part that is all of the weight still to come gains this much.
EXPECTED_WASTE = 0.5  # A typical part is expected to waste this much, so it is not charged for it.
WASTE_POWER = 1.4  # That allowance grows with this power of the volume, so that small parts come last.
NOISE = 0.5  # Each failed search adds this much random spread to the costs.
DENSITY = 0.55  # The expected density, which gives the height at which the next part should lie.


class Proposer:
    """Proposes the next steps for one pile. An instance is used by a single thread."""

    def __init__(self, pile: Pile, target: float, lid: float, sampler: Sampler) -> None:
        self.pile, self.foundation, self.inventory = pile, pile.foundation, pile.foundation.inventory
        self.target, self.lid, self.sampler, self.rng = target, lid, sampler, sampler.rng
        self.noise = 0.0
        foundation, inventory = self.foundation, self.inventory
        length, volume = foundation.cell / inventory.unit, foundation.cell**3 / inventory.typical_volume
        self.prices = Prices(
            volume, HEIGHT_COST * volume * length, EXCESS_COST * length, TIPPING_COST * length
        )
        ceiling = (np.array([lid, target]) - foundation.origin[2]) / foundation.cell
        base = float(max(pile.heights.min(), (pile.top - foundation.origin[2]) / foundation.cell - DEPTH))
        # A wall's pose search sees the top of each opening that has been filled up to its sill.
        self.caps = (
            pile.stonework.openings.caps(pile.bridged) if pile.stonework else np.zeros_like(pile.heights)
        )
        heights, self.surface = np.maximum(pile.heights, self.caps), np.maximum(pile.bridged, self.caps)
        levels = ((np.stack([heights, self.surface], axis=2) - base) * LEVELS).clip(0, 32767)
        is_open = foundation.inside if pile.shielded is None else foundation.inside & ~pile.shielded
        if pile.shielded is not None:  # To the search, a fragile part is as high as a wall.
            levels[pile.shielded] = 32767
        self.allowed = balancing_places(pile)
        shares = inventory.weights / max(pile.left @ inventory.weights, inventory.weights.max())
        self.bonuses = HEAVY_BONUS * shares**2
        self.height_map = HeightMap(
            levels.astype(np.int16).ravel(),
            (levels.shape[0], levels.shape[1]),
            (float(foundation.size[0]), float(foundation.size[1])),
            base,
            1 / LEVELS,
            float(min(ceiling[0], base + 32767 / LEVELS)),
            float(ceiling[1]),
        )
        level = (pile.volume + inventory.volumes / 2) / foundation.cell**3 / DENSITY / foundation.inside.sum()
        self.allowances = EXPECTED_WASTE * (inventory.volumes / inventory.typical_volume) ** WASTE_POWER
        self.allowances += self.prices.height * foundation.surfaces.volumes * level
        # The domain is the cells that still have room under the lid.
        self.domain = np.flatnonzero(is_open & (self.surface < ceiling[0]))

    @property
    def domain_share(self) -> float:
        """The share of the space under the target height that is still open from above."""
        return float(
            (1 - self.pile.bridged[self.foundation.inside] / self.height_map.target).clip(0, 1).mean()
        )

    def steps(self, types: Ints, *, failures: int = 0) -> Iterator[Step | None]:
        """Settle each pose that PSS finds, best first, and yield its step, or None if it does not stay.

        The more whole searches have failed before, the more random the ranking of the poses is.
        """
        foundation, self.noise = self.foundation, NOISE * failures
        if not len(self.domain):
            return
        drops = self._search(types)
        for run in self._ranked(drops).tolist():
            part_type, pose = int(drops.types[run]), drops.poses[run]
            if drops.costs[run] < MISFIT:
                centre = foundation.origin + pose[:, 3] * foundation.cell
                matrix = settle(self.pile, part_type, pose[:, :3], centre, SLIDING)
                step = None if matrix is None else self.pile.step(part_type, matrix, firm=not failures)
                yield step if step and step.placement.bounds[1, 2] <= self.lid else None

    def children(self, types: Ints, failures: int) -> list[Step]:
        """Return candidates for the next step, with their costs, using parts of these types."""
        settled = itertools.islice(self.steps(types, failures=failures), None if failures else SETTLES)
        steps = itertools.islice(filter(None, settled), None if failures else CHILDREN)
        return [self._with_cost(step) for step in steps]

    def _with_cost(self, step: Step) -> Step:
        """Evaluate the objective again, now that the part is at rest and on the height map."""
        foundation, prices = self.foundation, self.prices
        volume = foundation.surfaces.volumes[step.part_type]
        cost = float(
            prices.volume * ((step.bridged - self.pile.bridged).sum() - volume)
            + prices.height * volume * step.footing.centre[2] / foundation.cell
            + prices.excess * max(step.placement.bounds[1, 2] - self.target, 0.0) / foundation.cell
            - self.allowances[step.part_type]
        )
        imbalance = self._balance_costs(
            np.array([step.part_type]), step.footing.centre[None, :2] / foundation.cell
        )
        return step._replace(cost=cost + float(imbalance[0]), lasting_cost=cost)

    def _ranked(self, drops: DropRuns) -> Ints:
        noise = self.rng.normal(0, self.noise, len(drops.costs))
        costs = drops.costs + self._balance_costs(drops.types, drops.poses[:-1, :2, 3])
        return np.argsort(costs - self.allowances[drops.types] + noise, kind="stable")

    def _nearest_allowed(self, types: Ints, places: Floats) -> Floats:
        """Return the nearest (n, 2) places, in cells, at which these parts keep the load in balance."""
        if self.allowed is None:
            return places
        low, high = np.moveaxis(self.allowed[types] - self.foundation.origin[:2], 1, 0) / self.foundation.cell
        return np.asarray(places.clip(low, high))

    def _balance_costs(self, types: Ints, places: Floats) -> Floats:
        """Charge for each place's distance from the nearest allowed one, and let heavy parts go first."""
        if self.allowed is None:
            return np.zeros(len(types))
        distances = np.abs(places - self._nearest_allowed(types, places)).sum(axis=1)
        return IMBALANCE_COST * distances * self.foundation.cell / self.inventory.unit - self.bonuses[types]

    def _search(self, among: Ints) -> DropRuns:
        rng, count = self.rng, EXPLORE.runs
        types = rng.choice(among, count)
        places = self._nearest_allowed(types, self._places(count, LOW_BIAS))
        square = rng.random(count) < SQUARE_SHARE
        drops = DropRuns(
            types, self._bases(types, square), np.full(count, np.inf), np.zeros((count + 1, 3, 4))
        )
        self._run(drops, places, square, EXPLORE)
        for phase in REFINE:
            best = self._ranked(drops)[: phase.runs]
            poses = drops.poses[np.append(best, -1)]
            drops = DropRuns(drops.types[best], poses[:-1, :, :3].copy(), drops.costs[best], poses)
            self._run(drops, poses[:-1, :2, 3], np.zeros(len(best), dtype=bool), phase)
        return drops

    def _places(self, count: int, low_bias: float) -> Floats:
        """Draw (count, 2) places in the domain, preferring low ones."""
        cells = self.domain[self.rng.integers(len(self.domain), size=8 * count)]
        rising = cells[np.argsort(self.surface.ravel()[cells] + self.rng.random(len(cells)))]
        chosen = rising[(self.rng.random(count) ** low_bias * len(rising)).astype(int)]
        return np.column_stack(np.divmod(chosen, self.height_map.shape[1])) + 0.5

    def _bases(self, types: Ints, square: Flags) -> Floats:
        """Draw an allowed orientation for each run to start from."""
        rng, inventory = self.rng, self.inventory
        bases, upright = random_turns(rng, len(types), "free"), random_turns(rng, len(types), "z")
        for run in np.flatnonzero(square | (inventory.turning[types, 0] == 0)):
            squares = inventory.squares[types[run]]
            bases[run] = squares[int(rng.random() ** 2 * len(squares))]
            if inventory.turning[types[run], 2] and not square[run]:
                bases[run] = upright[run] @ bases[run]
        return bases

    def _run(self, drops: DropRuns, places: Floats, square: Flags, phase: Phase) -> None:
        middle, half = np.zeros((2, len(places), 5))
        middle[:, :2] = places
        half[:, :2] = phase.shift * self.inventory.diagonals[drops.types, None] / self.foundation.cell
        half[:, 2:] = phase.turn * self.inventory.turning[drops.types]
        half[square, 2:4] = 0
        half[square & (self.rng.random(len(square)) < 0.5), 4] = 0
        evaluate = partial(lower, self.foundation.surfaces, self.height_map, self.prices, drops)
        self.sampler.run(phase, evaluate, middle, half, from_middle=True)
