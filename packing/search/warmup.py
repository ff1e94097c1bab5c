"""Compiles the kernels, once per install, so that no search pays for it out of its time."""

import logging
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from packing.containers import Box
from packing.geometry.exact.forest import forest_of
from packing.geometry.exact.solid import Solid
from packing.geometry.exact.sweep import sweep
from packing.geometry.grids.relief import relief_of
from packing.geometry.lattices.count import Tally, rate
from packing.geometry.lattices.decode import LENGTH, Lattice
from packing.geometry.overlap.free_space import measure_room
from packing.kernels.cache import CACHE, PACKAGE, kernel_sources, prune_beside
from packing.model.layout import Layout
from packing.model.mesh import Mesh
from packing.model.part import Part
from packing.model.problem import Problem
from packing.search.annealing.annealer import Annealer
from packing.search.annealing.model import Model
from packing.search.blocks.packer import block_layouts
from packing.search.construction.stacking.foundation import Foundation
from packing.search.construction.stacking.inventory import Inventory
from packing.search.construction.stacking.pile import Pile
from packing.search.construction.stacking.proposer import Proposer
from packing.search.construction.stacking.walling.mason import Mason
from packing.search.construction.stacking.walling.stonework import Stonework
from packing.search.patterns.cells import Cells
from packing.search.patterns.lattice_search import FORMS
from packing.search.patterns.room import block_for
from packing.search.placement.proposals import PoseProposals
from packing.search.placement.sampler import Sampler
from packing.search.repair.certify import certify
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Worker
from packing.settings import Settings
from packing.stopping import Stop, never, until

log = logging.getLogger("packing")
KERNEL = re.compile(rb"^@(?:kernel|brief)\b", re.MULTILINE)
POLL_SECONDS = 0.1

_lock = threading.Lock()
_ready: set[str] = set()


def compile_kernels(
    *,
    stable: bool = False,
    freestanding: bool = False,
    stop: Stop = never,
    on_progress: Callable[[float], object] = lambda share: None,
) -> float:
    """Compile or load the kernels that such a job needs, and return the seconds spent compiling.

    While compiling, `on_progress` is called with the approximate share that is done. Once `stop` is true,
    this returns promptly, and the next call continues from the kernels that were finished.
    """
    groups: list[tuple[str, str, list[Callable[[], None]]]] = [
        ("complete", "packing", [_call_search_kernels, call_other_kernels]),
        *[("stable", "stability", [_call_stable_kernels])] * stable,
        *[("freestanding", "masonry", [_call_masonry_kernels])] * freestanding,
    ]
    return sum(_compile(*group, stop, on_progress) for group in until(stop, groups))


def _compile(
    marker: str,
    purpose: str,
    calls: list[Callable[[], None]],
    stop: Stop,
    on_progress: Callable[[float], object],
) -> float:
    """Compile or load the kernels that `calls` use. A file named `marker` records that they are cached."""
    with _lock:
        if marker in _ready:
            return 0.0
        began, is_cached = time.monotonic(), CACHE is not None and (CACHE / marker).exists()
        for is_retry in (False, True):
            if not is_cached:
                _announce(purpose)
                _compile_in_processes(calls, stop, on_progress)
            try:
                for call in until(stop, calls):
                    call()
                break
            except Exception:
                if CACHE is None or is_retry:
                    raise
                log.debug("The kernels in %s are damaged.", CACHE, exc_info=True)
                shutil.rmtree(CACHE, ignore_errors=True)
                is_cached = False
        if not stop():
            _ready.add(marker)
            if CACHE is not None and not is_cached:
                with suppress(OSError):
                    (CACHE / marker).touch()
                prune_beside(CACHE)
        return 0.0 if is_cached else time.monotonic() - began


def _compile_in_processes(
    calls: list[Callable[[], None]], stop: Stop, on_progress: Callable[[float], object]
) -> None:
    """Fill the cache from one process per call, since a process can be stopped and a compiler cannot.

    If a process fails or cannot start, the caller compiles its kernels instead.
    """
    on_progress(shown := 0.0)
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if CACHE is None or getattr(sys, "frozen", False) or not is_python:
        return
    paths = os.pathsep.join(filter(None, (str(PACKAGE.parent), os.environ.get("PYTHONPATH"))))
    quiet, variables = subprocess.DEVNULL, os.environ | {"PYTHONPATH": paths}
    total = sum(len(KERNEL.findall(file.read_bytes())) for file in kernel_sources(PACKAGE))
    processes, done = [], 0
    try:
        for call in calls:
            command = [sys.executable, "-P", "-c", f"import {__name__} as warmup; warmup.{call.__name__}()"]
            with suppress(OSError):
                processes.append(
                    subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=variables)
                )
        while any(process.poll() is None for process in processes) and not stop():
            time.sleep(POLL_SECONDS)
            with suppress(OSError):
                done = sum(1 for _ in CACHE.glob("*/*.nbi"))  # numba keeps one index file for each kernel.
            if (share := min(1.0, done / max(total, 1))) > shown:
                on_progress(shown := share)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _announce(purpose: str) -> None:
    how_often = "once per install" if CACHE else "on every run while no cache folder is writable"
    how_long = "about half a minute" if purpose == "packing" else "about ten seconds"
    log.info("Compiling the %s kernels. This takes %s, %s.", purpose, how_long, how_often)


def _tetrahedron() -> Part:
    return Part(Mesh.checked("", np.eye(4)[:, 1:], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]))


def _bare_pile(*, freestanding: bool) -> Pile:
    part, box = _tetrahedron(), Box(2, 4)
    problem = Problem((part,), box, stable=True, freestanding=freestanding)
    inventory = Inventory(problem, [part], [1], Settings().stacking)
    return Pile.empty(Foundation(inventory, box, ()), inventory.counts)


def _call_stable_kernels() -> None:
    sampler = Sampler("random", np.random.default_rng(0))
    next(Proposer(_bare_pile(freestanding=False), np.inf, np.inf, sampler).steps(np.zeros(1, dtype=int)))


def _call_masonry_kernels() -> None:
    sampler, pile = Sampler("random", np.random.default_rng(0)), _bare_pile(freestanding=True)
    pile = replace(pile, stonework=Stonework.bare(pile.foundation))
    Mason(pile, np.inf, np.inf, sampler).children(np.zeros(1, dtype=int), 0)
    relief_of(np.eye(3)[None], (1, 1))


def _call_search_kernels() -> None:
    part = _tetrahedron()
    job = Job(Problem((part,), Box(1.5, 1.5, 1.5), removable=True, options={"max_slice": 90}))
    worker = Worker(job, Subproblem([job.types[part]], job.size), Sampler("random", np.random.default_rng(0)))
    worker.placer.insert(0, avoid=np.eye(3, 4))
    certify(worker.trial, never)
    near = worker.trial.meeting(np.zeros((2, 3)), 1.0)
    measure_room(job.shapes, worker.trial.world, near, np.zeros((1, 3)), np.ones(1))
    PoseProposals(worker.trial, 0, worker.trial.poses[:1]).lift(np.ones(1, dtype=bool))


def call_other_kernels() -> None:
    """Call the kernels for patterns, exact mesh checks, block packing and annealing."""
    part = _tetrahedron()
    job = Job(Problem((part,), Box(1.5, 1.5, 1.5)))
    cells = Cells(job, job.types[part])
    block = block_for(job, job.types[part], Layout(job.problem, (), ()))
    given = np.eye(3)[None], FORMS[:1], np.zeros((1, 1, LENGTH)), np.zeros((1, 1))
    rate(cells.shapes, cells[0], block, *given, Lattice.new(), Tally.new())
    forest, bodies = forest_of([part.mesh], [np.eye(4)])
    sweep(forest, bodies, bodies, np.eye(3), 1.0)
    solid = Solid(part.mesh, np.eye(4))
    solid.encloses(np.full((1, 3), 0.1))
    solid.overlaps(solid, solid.slack)
    solid.nearest(solid, 1.0)
    solid.crossings(solid, 1)
    cartons = Problem((part.with_count(30),), Box(3, 3, 3), keep_out=(part,))
    list(block_layouts(cartons, np.random.default_rng(0), evaluations=50))
    pair = Problem((part.with_count(2),), Box(1, 1), rotation="none")
    stack = next(block_layouts(pair, np.random.default_rng(0)))
    if model := Model.of(pair, stack, never):
        Annealer(model, stack, np.random.default_rng(0)).step(0.0)
