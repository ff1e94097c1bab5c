"""`psspack.Run`, as a script or the app uses it."""

import subprocess
import sys

import pytest
import trimesh

import packing
import psspack
import scenes
from psspack import events

QUICK = {"iterations": 0, "workers": 1}


@pytest.fixture(autouse=True)
def _cube(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.creation.box((10, 10, 10)).export("cube.stl")


def test_psspack_has_every_public_name():
    for package in (packing, scenes):
        assert all(getattr(psspack, name) is getattr(package, name) for name in package.__all__)
    assert set(psspack.__all__) == {*packing.__all__, *scenes.__all__}
    assert psspack.__version__
    assert not hasattr(psspack, "api")


def test_importing_psspack_is_quick(request):
    code = "import sys, psspack; psspack.__version__; sys.exit('numpy' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code], cwd=request.config.rootpath) == 0


def test_a_run_reports_its_stages_layouts_and_warnings():
    seen = []
    result = psspack.Run("out", on_event=seen.append, **QUICK).pack(
        "cube.stl:3", printer="fuse-1", clearance=0
    )
    stages = [event.name for event in seen if isinstance(event, events.Stage) and event.name != "compiling"]
    assert stages == ["reading", "searching", "saving"]
    assert any(isinstance(event, events.NewBest) and len(event.layout.placements) == 3 for event in seen)
    assert any(isinstance(event, events.Notice) and "no clearance" in event.message for event in seen)
    assert (seen[-1].result, seen[-1].is_final, "packed.3mf" in seen[-1].exports) == (result, True, True)


def test_runs_pack_add_to_and_resume_one_folder():
    psspack.Run("out", stl=True, name="Monday", **QUICK).pack(psspack.read_scene("cube.stl:2", box="25x25"))
    psspack.Run("out", **QUICK).add("cube.stl")
    result = psspack.Run("other", **QUICK).resume(source="out")
    assert len(result.layout.placements) == len(psspack.load_result("other").layout.placements) == 3
    assert psspack.Editor("other").lock().name == "Monday"
    assert trimesh.load_mesh("other/packed.stl").volume == pytest.approx(3000)


def test_a_stop_keeps_the_best_layout():
    run = psspack.Run("out", time=3600, on_event=lambda e: isinstance(e, events.NewBest) and run.stop())
    assert run.pack("cube.stl:5", box="25x25").layout.placements
    assert psspack.verify(psspack.load_result("out").layout).is_valid


def test_a_stop_before_the_search_writes_nothing(tmp_path):
    run = psspack.Run("out", on_event=lambda event: run.stop())
    assert run.pack("cube.stl", box="25x25") is None
    assert not (tmp_path / "out").exists()


def test_a_failure_saves_the_best_layout_first():
    def fail(event):
        if isinstance(event, events.NewBest):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        psspack.Run("out", on_event=fail, **QUICK).pack("cube.stl:2", box="25x25")
    assert psspack.load_result("out").layout.placements


def test_a_scene_takes_no_options():
    with pytest.raises(psspack.InputError, match="give it alone"):
        psspack.Run("out").pack(psspack.read_scene("cube.stl", box="25x25"), clearance=1)
