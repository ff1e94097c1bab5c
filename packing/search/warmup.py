"""Compiles the kernels, once per install, so that no search pays for it out of its time."""

import logging
import shutil
import threading
import time

import numpy as np

from packing.assembly.removal import build_order
from packing.geometry.compiled import CACHE
from packing.geometry.escape import raise_clear
from packing.geometry.solid import Solid
from packing.model.containers import Box
from packing.model.mesh import Mesh
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.arena import Site
from packing.search.budget import Budget
from packing.search.certify import certify
from packing.search.crew import Worker
from packing.search.job import Job
from packing.search.traps import trapped

log = logging.getLogger("packing")

_lock = threading.Lock()
_ready = threading.Event()


def compile_kernels() -> float:
    """Compile the kernels or load them. Returns the seconds spent compiling."""
    with _lock:
        if _ready.is_set():
            return 0.0
        began, compiled = time.monotonic(), CACHE is not None and (CACHE / "complete").exists()
        try:
            if not compiled:
                _announce()
            _call_every_kernel()
        except Exception:
            if CACHE is None:
                raise
            log.debug("The kernels in %s are damaged.", CACHE, exc_info=True)
            shutil.rmtree(CACHE, ignore_errors=True)
            compiled = False
            _announce()
            _call_every_kernel()
        _ready.set()
        if compiled:
            return 0.0
        if CACHE is not None:
            (CACHE / "complete").touch()
        return time.monotonic() - began


def _announce() -> None:
    how_often = "once per install" if CACHE else "on every run while no cache folder is writable"
    log.info("Compiling the packing kernels. This takes about half a minute, %s.", how_often)


def _call_every_kernel() -> None:
    tetrahedron = Mesh.checked("", np.eye(4)[:, 1:], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
    part = Part(tetrahedron)
    job = Job(Problem((part,), Box(1.5, 1.5, 1.5), removable=True))
    site = Site([job.kinds[part]], job.size)
    worker = Worker(job, site, "random", np.random.default_rng(0), Budget(None, 0))
    worker.placer.insert(0)
    certify(worker.arena, lambda: False)
    trapped(worker.arena, 0, worker.arena.poses[:1])
    raise_clear(job.shapes, worker.arena.world, 0, worker.arena.poses[0])
    build_order((), [Placement(part, np.eye(4))])
    Solid(tetrahedron, np.eye(4)).encloses(np.full((1, 3), 0.1))
