"""The block packer's search from top to bottom."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from packing.model.goal import rank
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.blocks.containers import ContainerSearch
from packing.search.blocks.loader import Budget, Loader, Plan
from packing.search.blocks.rows import rows_of
from packing.search.blocks.smallest_box import BoxSearch
from packing.search.blocks.stock import Stock
from packing.search.blocks.units import Unit, square_poses
from packing.stopping import Stop, never

FIRST_EFFORT = 8  # The greedy passes for each level in the first round.
GROWTH = 3  # The effort grows by this factor once each catalogue has had a round.
MOST_EFFORT = 4096
EXACT = 1 - 1e-6
NEARLY = 0.98


def block_layouts(
    problem: Problem,
    rng: np.random.Generator,
    stop: Stop = never,
    held: Sequence[Placement] = (),
    closed: frozenset[int] = frozenset(),
    evaluations: int | None = None,
) -> Iterator[list[Placement]]:
    """Yield ever better placements of the copies that `held` lacks, in build order. The caller verifies them.

    The placements in `held` stay where they are, and the containers numbered in `closed` take nothing. The
    first layout comes from a greedy pass, and is always yielded. It lacks the copies whose boxes found no
    room. The search then goes on until no arrangement of the boxes can be better, until it has made about
    `evaluations` more passes, or until it is stopped.
    """
    budget = Budget(stop, math.inf if evaluations is None else evaluations)
    stock = Stock(problem, held, quick=True)
    if not stock.parts or (problem.container is None and (held or closed)):
        yield []
        return
    search = _search_for(stock, closed)
    search.best = search.quick(_loader(stock, stock.units, rng, budget))
    yield (placements := _placements(stock, search.best))
    if budget.is_spent():
        return
    least = _rank(problem, held, placements)
    if stock.is_rough:
        search = _search_for(stock := Stock(problem, held, quick=False), closed)
    stock.add_rows(stop)
    for plan in _plans(search, rng, budget):
        placements = _placements(stock, plan)
        if _is_better(found := _rank(problem, held, placements), least):
            search.best, least = plan, found
            yield placements
        elif not search.best:
            search.best = plan


def box_share(problem: Problem) -> float:
    """Return the share of their boxes that the parts fill. Copies that can form a row count as that row."""
    volume = room = 0.0
    for part in problem.parts:
        rotation, copies = problem.rotation_of(part), problem.copies_of(part)
        box = square_poses(part.mesh, rotation)[1].prod(axis=1).min()
        rows = rows_of(problem, part)
        volume += copies * part.volume
        room += box * min(copies, 1) + max(copies - 1, 0) * min([box, *(row.room for row in rows)])
    return min(1.0, volume / room) if room else 0.0


def _search_for(stock: Stock, closed: frozenset[int]) -> BoxSearch | ContainerSearch:
    return BoxSearch(stock) if stock.problem.container is None else ContainerSearch(stock, closed)


def _plans(search: BoxSearch | ContainerSearch, rng: np.random.Generator, budget: Budget) -> Iterator[Plan]:
    """Yield the plans of rounds with ever more effort, which take turns with the catalogues of units."""
    stock, loaders = search.stock, list[Loader]()
    fills = [EXACT] if stock.problem.needs_stacking else [EXACT, NEARLY]
    for fill in (None, *fills):
        if budget.is_spent() or (search.best and search.is_done()):
            return
        joined = stock.composites(fill, budget.stop) if fill else []
        if joined or not loaders:
            loaders.append(_loader(stock, stock.units + joined, rng, budget))
            yield search.quick(loaders[-1])
            yield from search.round(loaders[-1], FIRST_EFFORT)
    for number in itertools.count(1):
        for loader in loaders:
            if budget.is_spent() or search.is_done():
                return
            budget.evaluations -= 1  # Even a round that finds nothing to try must bring the end nearer.
            yield from search.round(loader, min(FIRST_EFFORT * GROWTH**number, MOST_EFFORT))


def _loader(stock: Stock, units: list[Unit], rng: np.random.Generator, budget: Budget) -> Loader:
    return Loader(list(units), stock.catalogue(units), stock.room, rng, budget)


def _placements(stock: Stock, plan: Plan) -> list[Placement]:
    return [
        Placement(stock.parts[part], matrix, number)
        for number, loading in sorted(plan.items())
        for part, matrix in loading.copies()
    ]


def _rank(problem: Problem, held: Sequence[Placement], placements: list[Placement]) -> tuple[float, ...]:
    every = (*problem.fixed, *held, *placements)
    count = 1 + max((placement.container for placement in every), default=0)
    return rank(Layout(problem, (problem.container,) * count, every))  # type: ignore[arg-type]


def _is_better(found: tuple[float, ...], least: tuple[float, ...]) -> bool:
    """Return whether a rank is lower by more than rounding."""
    differing = ((a, b) for a, b in zip(found, least, strict=True) if not math.isclose(a, b, rel_tol=1e-9))
    return next((a < b for a, b in differing), False) and found < least
