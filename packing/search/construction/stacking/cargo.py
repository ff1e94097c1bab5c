"""What the rules of shipping allow next on a pile: which parts, and where."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from packing.arrays import Flags, Floats
from packing.constraints.balancing import Balancer
from packing.constraints.shipping import is_within
from packing.model.constraint import Constraint
from packing.model.load import load_of
from packing.model.placement import Placement
from packing.search.construction.stacking.pile import Pile

REACH = 0.2  # A later part can act as a counterweight from this share of a side off the middle.
COUNTERWEIGHTS = 2.5  # A growing pile may be out of balance by what so many typical parts can make up for.


def _contents(pile: Pile) -> tuple[Placement, ...]:
    return (*pile.foundation.fixed, *pile.placements)


def admitted(pile: Pile) -> Flags:
    """Return which part types have a copy left that may join this pile, for example within its payload."""
    inventory, counts = pile.foundation.inventory, Counter(placement.part for placement in _contents(pile))
    flags, problem = pile.left > 0, inventory.problem
    limiting = [each for each in problem.constraints if type(each).admits is not Constraint.admits]
    for index in np.flatnonzero(flags).tolist() if limiting else ():
        counts[part := inventory.parts[index]] += 1
        flags[index] = all(constraint.admits(problem, counts) for constraint in limiting)
        counts[part] -= 1
        if not counts[part]:
            del counts[part]
    return flags


def best_balanced(piles: Iterable[Pile], merit: Callable[[Pile], tuple[float, ...]]) -> Pile | None:
    """Return the pile of the lowest `merit` that is balanced, going back to earlier steps if none is."""
    ranked = sorted(piles, key=merit)
    return next(filter(_can_balance, [*ranked, *(ranked[0].earlier[::-1] if ranked else ())]), None)


def _can_balance(pile: Pile) -> bool:
    """Return whether the pile is balanced, or can be moved into balance since it leans on no wall."""
    problem = pile.foundation.inventory.problem
    if problem.balance is None or not pile.placements:
        return True
    offsets = load_of(problem, _contents(pile)).offsets(pile.foundation.container.bounds)
    if is_within(np.abs(offsets).max(), problem.balance):
        return True
    return not (pile.leans or problem.fixed) and Balancer(problem, pile.placements).balance()


def balancing_places(pile: Pile) -> Floats | None:
    """Return where each part type's centre of mass may go, as (n, 2, 2) lowest and highest x and y.

    The last part must leave the load balanced. Before that, the load may be as far off as later parts can
    make up for. Returns None if the job asks for no balance.
    """
    inventory, bounds = pile.foundation.inventory, pile.foundation.container.bounds[:, :2]
    problem, contents = inventory.problem, _contents(pile)
    if problem.balance is None:
        return None
    weights, load = inventory.weights, load_of(problem, contents)
    loaded = sum(problem.weight_of(placement.part) for placement in contents)
    left = pile.left * admitted(pile)
    to_come = float(left @ weights)
    if problem.max_load is not None:
        per_kg = weights[0] / (problem.mass_of(inventory.parts[0]) or 1.0)
        to_come = min(to_come, problem.max_load * per_kg - loaded)
    typical = left @ weights / max(left.sum(), 1)
    counterweights = (to_come - weights).clip(0, COUNTERWEIGHTS * typical)
    middle, sides = bounds.mean(axis=0), bounds[1] - bounds[0]
    moment = np.zeros(2) if load.centre is None else loaded * (load.centre[:2] - middle)
    allowed = np.outer(problem.balance / 100 * (loaded + weights) + REACH * counterweights, sides)
    low, high = ((sign * allowed - moment) / weights[:, None] for sign in (-1, 1))
    # A part that cannot bring the load within that may still go to the light side.
    return middle + np.stack([np.minimum(low, REACH * sides), np.maximum(high, -REACH * sides)], axis=1)
