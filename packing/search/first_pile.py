"""The first dense layout: a pile, pressed if there is time, and certified."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from packing.model.placement import Placement
from packing.search.aims import Shrink
from packing.search.construct import pile_up
from packing.search.crew import Worker
from packing.search.guarantee import secure
from packing.search.incumbent import GRACE

PRESSING = 2.0  # the time that it takes to press a pile and certify it, over that of piling it


class FirstPile(NamedTuple):
    placements: list[Placement]  # certified; none if the work was given up
    shares: list[float]  # of the domain, at each drop
    certify_time: float  # seconds that another certification may take


def first_pile(worker: Worker, gives_up: Callable[[], bool]) -> FirstPile:
    """Of what fits on the worker's site."""
    arena, budget = worker.arena, worker.budget
    began, site = budget.seconds, arena.site
    shares = pile_up(worker, arena.absent, gives_up)
    piling = budget.seconds - began
    if not budget.repeatable and budget.left() + GRACE < PRESSING * piling:
        arena.site = replace(site, free=np.zeros(3))  # a loose pile is certified far sooner
    if arena.site.free.any() and len(arena.placed) and not gives_up():
        Shrink().settle(worker)
    evicted, arena.site = secure(worker, gives_up), site
    for _ in range(2):
        if evicted is not None and len(evicted):
            pile_up(worker, evicted, gives_up)
            evicted = secure(worker, gives_up)
    certify_time = 0.0 if budget.repeatable else max(budget.seconds - began - piling, piling)
    return FirstPile([] if evicted is None else arena.placements(), shares, certify_time)
