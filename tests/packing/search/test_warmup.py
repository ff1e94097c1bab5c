import logging
import subprocess
import sys

import pytest

from packing.kernels import cache as kernel_cache
from packing.search import warmup


@pytest.fixture
def cache(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(warmup, "CACHE", tmp_path / "kernels")
    monkeypatch.setattr(warmup, "_ready", set())
    (tmp_path / "kernels").mkdir()
    caplog.set_level(logging.INFO, "packing")
    return tmp_path / "kernels"


def test_compilation_is_announced_once_per_install(cache, caplog, monkeypatch):
    monkeypatch.setattr(warmup.sys, "executable", "")
    assert warmup.compile_kernels() > 0
    warmup._ready.clear()
    assert warmup.compile_kernels() == 0
    assert caplog.text.count("once per install") == 1


def test_damaged_kernels_are_thrown_away_and_compiled_again(cache, monkeypatch):
    def load():
        if (cache / "damaged").exists():
            raise EOFError
        cache.mkdir(exist_ok=True)

    monkeypatch.setattr(warmup, "_call_search_kernels", load)
    monkeypatch.setattr(warmup.sys, "executable", "")
    (cache / "complete").touch()
    (cache / "damaged").touch()
    assert warmup.compile_kernels() > 0
    assert [file.name for file in cache.iterdir()] == ["complete"]


def test_an_unwritable_home_moves_the_cache_beside_the_code(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    monkeypatch.setattr(kernel_cache.platformdirs, "user_cache_path", lambda name: tmp_path / "home" / name)
    assert kernel_cache.writable_folder(kernel_cache.PACKAGE).parent.name == "__pycache__"


@pytest.fixture
def started(monkeypatch):
    """The processes that compile."""
    processes, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: processes.append(popen(*a, **k)) or processes[-1]
    )
    return processes


def test_a_compiling_process_ends_well_whatever_the_working_folder_holds(tmp_path, monkeypatch, started):
    (tmp_path / "packing.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    shares = []
    warmup._compile_in_processes([warmup.call_other_kernels], lambda: False, shares.append)
    assert [process.returncode for process in started] == [0]
    assert shares == sorted(shares)
    assert 0 == shares[0] < shares[-1] <= 1


def test_a_stop_ends_compiling_and_leaves_it_to_be_done(cache, started):
    warmup.compile_kernels(stable=True, stop=lambda: bool(started))
    assert [process.returncode not in (None, 0) for process in started] == [True, True]
    assert (warmup._ready, list(cache.iterdir())) == (set(), [])


def test_kernels_compile_where_no_second_process_can_start(cache, monkeypatch):
    monkeypatch.setattr(warmup.sys, "executable", str(cache / "python"))
    assert warmup.compile_kernels() > 0
    assert (cache / "complete").exists()


LATE_KERNELS = """
import gc
from dataclasses import replace
from packing.api import pack_problem
from packing.containers import Cylinder
from packing.geometry.fields import store
from packing.search.warmup import compile_kernels
from scenes.demo import demo_scene

def compiled():
    kernels = [each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher"]
    return {(each.__name__, signature) for each in kernels for signature in each.signatures}

store.CACHE = None  # or a shape that was kept would spare some kernels
compile_kernels()
before, problem = compiled(), demo_scene().problem
problem = replace(problem, parts=tuple(part.with_count(3) for part in problem.parts[2:6]))
pack_problem(problem, iterations=12, workers=1)
pack_problem(replace(problem, container=Cylinder(90), removable=False), iterations=0)
pack_problem(replace(problem, parts=(problem.parts[1].with_count(8),)), iterations=30)
print(len(before) > 20, sorted(name for name, _ in compiled() - before))
"""


def test_a_search_needs_no_kernel_that_was_not_compiled_beforehand():
    run = subprocess.run([sys.executable, "-c", LATE_KERNELS], capture_output=True, text=True, check=False)
    assert run.stdout == "True []\n", run.stderr
