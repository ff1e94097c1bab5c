"""Groups the parts that nest into families. Each is sorted by size, so that each member holds the next."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from packing.model.part import Part
from packing.model.placement import Placement
from packing.search.context import Context
from packing.search.patterns.chains.mating import Mate, mate
from packing.search.patterns.chains.posture import Posture, nesting_posture
from packing.search.patterns.combination import boxed_volume
from packing.search.workers.worker import Task

HOLLOW = 0.35  # A hollow part fills at most this share of its box.
LEAST_SAVING = 0.2  # Nesting must save this share of the volume of all parts' boxes.
MOST_PARTS = 60  # With more hollow parts than this, no chains are looked for.
# Scaled to equal widths, the logarithms of two members' lengths and heights may differ by this much.
UNLIKE = (0.25, 0.7)

Chain = tuple[Part, ...]  # A chain has a part for each copy, the outermost first.


def nesting_parts(context: Context) -> dict[Part, Posture]:
    """Return the postures of the parts that nest, the largest first, or none if that saves little room."""
    job, problem = context.job, context.problem
    volumes = {part: boxed_volume(job, part) * problem.copies_of(part) for part in context.fits}
    hollow = [
        part
        for part in volumes
        if part.count != "max" and job.types[part].shape.volume < HOLLOW * boxed_volume(job, part)
    ]
    least = LEAST_SAVING * sum(volumes.values())
    if len(volumes) < 2 or len(hollow) > MOST_PARTS or sum(map(volumes.__getitem__, hollow)) < least:
        return {}
    postures = {part: posture for part in hollow if (posture := nesting_posture(job, job.types[part]))}
    saved = sum(volumes[part] * (1 - each.own_rise) for part, each in postures.items())
    return (
        dict(sorted(postures.items(), key=lambda item: -item[1].sides[:2].prod())) if saved >= least else {}
    )


class Families:
    def __init__(self, context: Context, postures: dict[Part, Posture]) -> None:
        self.context, self.postures = context, postures
        self.mates: dict[tuple[Part, Part], Mate | None] = {}

    def find(self) -> list[Chain]:
        """Return the copies of each family as one chain, which is cut only where they do not nest."""
        problem = self.context.problem
        families: list[list[Part]] = []
        for part in self.postures:
            if not (family := next((each for each in families if self._are_alike(each[-1], part)), [])):
                families.append(family)
            family += [part] * problem.copies_of(part)
        return [chain for chain in self.mated([tuple(family) for family in families]) if len(chain) > 1]

    def _are_alike(self, outer: Part, inner: Part) -> bool:
        """Return whether two parts have the same packing requirements and roughly the same proportions."""
        problem = self.context.problem
        terms = {
            (problem.rotation_of(p), problem.clearance_of(p), p.priority, p.customer, p.material)
            for p in (outer, inner)
        }
        one, other = (self.postures[part].sides for part in (outer, inner))
        ratios = np.log([*(np.sort(one[:2]) / np.sort(other[:2])), one[2] / other[2]])
        return len(terms) == 1 and bool((np.abs(ratios[1:] - ratios[0]) < UNLIKE).all())

    def mated(self, chains: Sequence[Chain]) -> list[Chain]:
        """Return these chains, each cut wherever a part does not nest in the one before it."""
        pairs = [
            pair
            for pair in dict.fromkeys(pair for chain in chains for pair in pairwise(chain))
            if pair not in self.mates
        ]
        tasks = [Task(partial(mate, self.postures[outer], self.postures[inner])) for outer, inner in pairs]
        self.mates.update(zip(pairs, self.context.run(tasks, here=True) if tasks else (), strict=True))
        pieces: list[Chain] = []
        for chain in chains:
            cuts = [k for k, pair in enumerate(pairwise(chain), 1) if self.mates[pair] is None]
            pieces += [chain[start:end] for start, end in pairwise([0, *cuts, len(chain)])]
        return pieces

    def placements(self, chain: Chain) -> list[Placement]:
        """Return the upright placements of a chain that `mated` has returned."""
        placements = [Placement(chain[0], self.postures[chain[0]].matrix(np.zeros(3)))]
        for outer, inner in pairwise(chain):
            found = self.mates[outer, inner]
            assert found is not None
            motion = placements[-1].matrix @ np.linalg.inv(self.postures[outer].matrix(np.zeros(3)))
            placements.append(Placement(inner, motion @ found.posture.matrix(found.shift)))
        return placements
