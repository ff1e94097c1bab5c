"""With real Dask processes on loopback. Each search is stopped by what it finds, not by the clock."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
from distributed import Client

import scenes
from packing import Box, InputError, Part, pack, verify
from packing.api import pack_problem
from packing.cluster import scheduler
from packing.search.bins.one_bin import PackedBin
from packing.search.construction.piling import Pile
from packing.search.workers import remote
from packing.settings import Settings
from packing.settings.running import Working
from tests.packing.solids import pebble

ROOT = Path(scenes.__file__).parents[1]
PARTS = [Part(pebble(seed), f"pebble {seed}", count=5) for seed in range(3)]
PATIENCE = 120  # seconds after which a search that never got what it waited for ends, and fails


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, file = folder, folder / "scheduler.json"
        self.without_psspack = folder / "without"
        self.without_psspack.mkdir()
        (self.without_psspack / "packing.py").write_text("raise ModuleNotFoundError('none', name='packing')")
        self.scheduler = self._start(
            self.without_psspack, "scheduler", "--port", "0", "--scheduler-file", str(file)
        )
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, wait_for=0, code=ROOT):
        worker = self._start(code, "worker", self.address, "--no-nanny", "--nthreads", "1")
        if wait_for:
            with Client(self.address) as client:
                client.wait_for_workers(wait_for, PATIENCE)
        return worker

    def _start(self, code, *arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *local],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(code)},
            stderr=subprocess.DEVNULL,
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    short_rounds = Settings().changed("race.rounds=400", "race.moves_per_draft=1e9")
    monkeypatch.setitem(pack_problem.__kwdefaults__, "settings", short_rounds)
    with Cluster(tmp_path) as started:
        yield started


def after_each_task(monkeypatch, action):
    """Call `action` with the worker's address whenever a Dask worker has answered."""
    real = scheduler.Cluster.perform

    def perform(self, worker, assignment):
        answer = real(self, worker, assignment)
        action(worker)
        return answer

    monkeypatch.setattr(scheduler.Cluster, "perform", perform)


def test_a_late_worker_takes_over_from_a_killed_one_beside_a_bad_one(cluster, monkeypatch, caplog):
    bad = cluster.add_worker(code=cluster.without_psspack)
    first, used, stop, seen = cluster.add_worker(wait_for=2), [], threading.Event(), []

    def answered(worker):
        used.append(worker)
        if len(used) == 1:
            first.kill()
            cluster.add_worker()
        elif worker != used[0]:
            stop.set()

    after_each_task(monkeypatch, answered)
    search = {"time": PATIENCE, "workers": 1, "stop": stop, "on_best": seen.append}
    layout = pack(PARTS, Box(4, 4), scheduler=cluster.address, **search)
    assert stop.is_set()
    assert "was lost. Its task is run again" in caplog.text
    (told,) = (message for message in caplog.messages if "is not used" in message)
    assert "it has no psspack. Install the same psspack" in told
    assert (told.split()[3].startswith("tcp://"), told.split()[3] in used, bad.poll()) == (True, False, None)
    assert verify(layout).is_valid
    assert layout.height < seen[1].height


def test_the_cluster_packs_whole_bins_and_their_overlaps_are_not_trusted(cluster, monkeypatch):
    stop, real, ready, bins = threading.Event(), remote.decode, scheduler.Cluster.ready, set()

    def once_ready(self, job):
        while not (workers := ready(self, job)) and not stop.wait(0.1):
            pass
        return workers

    def sunk(job, encoded):
        found, poses = real(job, encoded)
        if not isinstance(found, Pile | PackedBin):
            return found, poses
        bins.add(found.placements[0].container)
        if len(bins) == 2:
            stop.set()
        return found._replace(
            placements=[replace(p, matrix=found.placements[0].matrix) for p in found.placements]
        ), poses

    cluster.add_worker(wait_for=1)
    monkeypatch.setattr("packing.search.context.decode", sunk)
    monkeypatch.setattr(scheduler.Cluster, "ready", once_ready)
    monkeypatch.setattr("packing.search.bins.side_by_side.MOVES_PER_COPY", 5)
    parts = [Part(part.mesh, count=6, customer=name) for part in PARTS for name in "abcde"]
    layout = pack(
        parts, Box(6, 6, 6), goal="bins", scheduler=cluster.address, time=PATIENCE, workers=1, stop=stop
    )
    assert bins == {0, 1}
    assert layout.is_complete
    assert verify(layout).is_valid


def test_a_lost_scheduler_leaves_a_valid_result(cluster, monkeypatch, caplog):
    stop = threading.Event()

    def on_best(layout):
        cluster.scheduler.kill()

    def on_warning(record):
        if "goes on on this machine" in record.getMessage():
            stop.set()
        return True

    monkeypatch.setattr(scheduler.log, "filters", [on_warning])
    layout = pack(PARTS, Box(4, 4), time=PATIENCE, scheduler=cluster.address, on_best=on_best, stop=stop)
    assert stop.is_set()
    assert layout.is_complete
    assert verify(layout).is_valid


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}", "127.0.0.1:x{}"])
def test_a_dead_or_malformed_address_is_named(monkeypatch, form):
    monkeypatch.setitem(pack_problem.__kwdefaults__, "settings", Settings(workers=Working(timeout=0.3)))
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = form.format(unused.getsockname()[1])
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            pack(PARTS, Box(4, 4), scheduler=address)


def test_a_cluster_cannot_repeat_a_search():
    with pytest.raises(InputError, match="give a time"):
        pack(PARTS, Box(4, 4), iterations=1, scheduler="tcp://127.0.0.1:1")
