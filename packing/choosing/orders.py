"""Brings each customer's order together in the chosen containers, without changing which are chosen."""

import itertools
from collections import Counter
from collections.abc import Sequence

from packing.choosing.loaders import SLACK, Filled, Loader
from packing.constraints.shipping import is_within, mass_of_copies
from packing.model.part import Part
from packing.search.bins.plan import orders_of, splits

PATIENCE = 100  # The search ends after this many tries in a row that join no order.
SPLIT_CHANCE = 0.15  # A try may split an order with this chance, since some fit no container whole.


def with_whole_orders(loader: Loader, choice: Sequence[Filled]) -> list[Filled]:
    """Repack two containers that share a customer at a time, as long as that splits fewer orders."""
    choice, failures = list(choice), 0
    while failures < PATIENCE and loader.budget.left():
        customers = [{part.customer for part in filled.copies} - {None} for filled in choice]
        pairs = [
            (a, b) for a, b in itertools.permutations(range(len(choice)), 2) if customers[a] & customers[b]
        ]
        if not pairs:
            break
        a, b = pairs[loader.rng.integers(len(pairs))]
        failures += 1
        if repacked := _repacked(loader, choice[a], choice[b]):
            (choice[a], choice[b]), failures = repacked, 0
    return [filled for filled in choice if filled.placements]


def _repacked(loader: Loader, first: Filled, second: Filled) -> list[Filled]:
    """Deal the orders anew in random order, and return both containers if that splits fewer and all fits."""
    rng, both = loader.rng, first.copies + second.copies
    whole = [order for order in orders_of(both)[0] if rng.random() >= SPLIT_CHANCE]
    loose = both - sum(whole, Counter[Part]())
    fullness, taken = rng.uniform(0.8, 1.4) * max(first.fullness, second.fullness), Counter[Part]()
    for group in [
        *(whole[k] for k in rng.permutation(len(whole))),
        *(Counter([p]) for p in loose.elements()),
    ]:
        if _may_hold(loader, first, taken + group, min(fullness, 1.0)):
            taken += group
    if not _may_hold(loader, second, both - taken, 1.0):
        return []
    if splits([taken, both - taken]) >= splits([first.copies, second.copies]):
        return []
    repacked = []
    for kind, copies in ((first.kind, taken), (second.kind, both - taken)):
        filled = loader.fill(kind, copies, {}, 0) if copies else Filled(kind, ())
        if filled.copies != copies or not (checked := loader.verified(filled)) or checked.copies != copies:
            return []
        repacked.append(checked)
    return repacked


def _may_hold(loader: Loader, filled: Filled, copies: Counter[Part], fullness: float) -> bool:
    """Return whether the copies are within the container's payload and this share of its volume."""
    volume = sum(part.volume * count for part, count in copies.items())
    return (
        volume <= fullness * filled.kind.volume * SLACK
        and is_within(mass_of_copies(loader.problem, copies), loader.payload(filled.kind))
        and all(loader.may_fit(part, filled.kind) for part in copies)
    )
