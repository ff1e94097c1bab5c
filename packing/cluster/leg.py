"""One leg of the search, as a Dask worker runs it: from the best layout so far, for a few seconds."""

import io
import pickle
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from packing.model.layout import PatternRecord, Record
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.placement.sampler import Search
from packing.search.solve import solve
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent
from packing.search.warmup import compile_kernels
from packing.settings import Settings


@dataclass(frozen=True)
class Leg:
    start: bytes  # from `encode`
    record: Record  # of the start
    seconds: float
    stretch: tuple[float, float]  # the shares of the whole search at which it begins and ends
    search: Search
    seed: int
    threads: int
    settings: Settings


class Finding(NamedTuple):
    placements: bytes  # from `encode`
    poses: int
    patterns: tuple[PatternRecord, ...] = ()


def run_leg(problem: Problem, leg: Leg, stop: threading.Event | None = None) -> Finding:
    """The worker keeps `problem` between legs, and with it the meshes that FCL has prepared."""
    began = time.monotonic()
    compile_kernels(stable=problem.needs_stacking, freestanding=problem.freestanding)
    budget = Budget(max(0.0, began + leg.seconds - time.monotonic()), None, stop, leg.stretch)
    incumbent = Incumbent(problem, budget, None, leg.settings)
    incumbent.go_on_from(leg.record)
    if start := decode(problem, leg.start):
        incumbent.offer(incumbent.assemble(start, as_given=True))
    layout = solve(incumbent, leg.search, leg.seed, leg.threads)
    return Finding(encode(problem, incumbent.placements), layout.record.poses, layout.record.patterns)


def encode(problem: Problem, placements: Sequence[Placement]) -> bytes:
    """The placements with numbers for their parts, which both sides have."""
    numbers = {part: number for number, part in enumerate(problem.parts)}

    class Encoder(pickle.Pickler):
        def persistent_id(self, thing: object) -> int | None:
            return numbers[thing] if isinstance(thing, Part) else None

    Encoder(stream := io.BytesIO()).dump(list(placements))
    return stream.getvalue()


def decode(problem: Problem, encoded: bytes) -> list[Placement]:
    class Decoder(pickle.Unpickler):
        def persistent_load(self, number: int) -> Part:
            return problem.parts[number]

    return list(Decoder(io.BytesIO(encoded)).load())
