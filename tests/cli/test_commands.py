import errno
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from packing.api import pack_problem
from scenes import load_result

ROOT = Path(__file__).parents[2]
CUBES = "pack cube.stl:4 --box 2.5x2.5 --iterations 0"


def document(folder):
    return json.loads(Path(folder, "result.json").read_text("utf-8"))


@pytest.fixture
def pack_calls(monkeypatch):
    """The options of each search, which then does the least work."""
    calls, real = [], pack_problem

    def pack(problem, **given):
        calls.append(vars(problem) | given)
        return real(problem, **given | {"time": None, "iterations": 0})

    monkeypatch.setattr("scenes.scene.pack_problem", pack)
    return calls


def test_help_imports_no_numerical_library():
    code = "import sys, cli.main; cli.main.main(['--help']); print(*sys.modules, file=sys.stderr)"
    shown = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert {"pack", "verify", "inspect", "demo", "bench"} <= set(shown.stdout.split())
    assert not {"numpy", "numba", "trimesh", "packing"} & set(shown.stderr.split())


def test_pack_writes_a_folder_that_verifies(psspack):
    run = psspack(f"{CUBES} --clearance 0,1 --stl --out result")
    assert run.code == 0
    assert "Packed    4 parts" in run.out
    assert "density" in run.err
    assert {"packed.3mf", "packed.glb", "packed.stl", "placements.csv"} <= {
        p.name for p in Path("result").iterdir()
    }
    checked = psspack("verify result")
    assert checked.code == 0
    assert "0.1 mm between parts" in checked.out


def test_the_stored_command_repeats_the_run(psspack):
    psspack("pack cube.stl:3 --box '2.5 x 2.5' --iterations 1 --seed 7")
    psspack(document("out/pack-1")["command"].removeprefix("psspack "))
    assert document("out/pack-1")["placements"] == document("out/pack-2")["placements"]


def test_the_demo_ends_with_no_warning_and_a_command_that_works(psspack):
    mine = Path("my demo/examples/orders.csv")
    mine.parent.mkdir(parents=True)
    mine.write_text("edited")
    run = psspack("demo --iterations 0 --out 'my demo'")
    assert (run.code, "warning" in (run.out + run.err).lower(), mine.read_text()) == (0, False, "edited")
    assert len(document("my demo")["placements"]) == 72
    suggested = run.out.splitlines()[-1].removeprefix("Try next  psspack ")
    assert psspack(suggested.replace(":100", ":2").replace("--time 10", "--iterations 0")).code == 0


@pytest.mark.parametrize("example", sorted((ROOT / "data").glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_passes_the_independent_checker(psspack, shared, monkeypatch, example):
    monkeypatch.syspath_prepend(shared / "tools")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    from check_result import check

    assert psspack(f"pack {shlex.quote(str(example))} --iterations 0 --out result").code == 0
    stated = document("result")
    found = check(
        Path("result/result.json").absolute(),
        *(stated["problem"][k] for k in ("clearance", "wall_clearance")),
    )
    assert found["faults"] == []
    assert (found["height"], found["density"]) == pytest.approx((stated["height"], stated["density"]))


def test_the_search_options_reach_the_search(psspack, pack_calls):
    psspack("pack cube.stl --box 2x2 --search levy --seed 3 --workers 1 --time 500")
    (call,) = pack_calls
    assert (call["search"], call["seed"], call["workers"], call["iterations"]) == ("levy", 3, 1, None)
    assert 0 < call["time"] < 500


def test_a_part_that_does_not_fit_is_named_and_the_rest_is_written(psspack):
    run = psspack("pack cube.stl slab.stl:2 --box 2x2x2 --iterations 0 --out result")
    assert run.code == 3
    assert "Left out  2 x slab: " in run.out
    assert psspack("verify result").code == 0


def test_fill_may_leave_parts_out(psspack):
    assert psspack("pack cube.stl:3 --box 1.5x1.5x1.5 --goal fill --iterations 0").code == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pack", "nothing to pack"),
        ("pack cub.stl --box 2x2", "cub.stl does not exist"),
        ("pack cube.stl --box 2", "--box"),
        ("pack cube.stl --box 2x2 --time 1 --iterations 1", "--time and --iterations"),
        ("pack cube.stl --box 2x2 --time nan", "--time"),
        ("pack cube.stl --box 2x2 --workers 0", "--workers"),
        ("pack cube.stl --box 2x2 --search best", "--search"),
        ("pack cube.stl --box 2x2 --out slab.stl", "is a file"),
        ("pack cube.stl --box 2x2 --out slab.stl/result", "cannot be written"),
        ("pack --resume .", "holds no result.json"),
        ("verify nowhere", "nowhere does not exist"),
        ("inspect cub.stl", "cub.stl does not exist"),
    ],
)
def test_bad_input_exits_2_before_any_search_and_leaves_nothing(psspack, pack_calls, line, message):
    run = psspack(line)
    assert (run.code, run.out, pack_calls) == (2, "", [])
    assert message in run.err
    assert sorted(path.name for path in Path().iterdir()) == ["cube.stl", "slab.stl"]


def test_an_invalid_result_fails_verify_and_cannot_be_resumed(psspack):
    psspack(f"{CUBES} --out result")
    changed = document("result")
    changed["placements"][1]["matrix"] = changed["placements"][0]["matrix"]
    Path("result/result.json").write_text(json.dumps(changed))
    run = psspack("verify result")
    assert run.code == 1
    assert "cube (#0) and cube (#1)" in run.out
    assert psspack("pack --resume result --iterations 0").code == 2


def test_a_moved_result_resumes_without_its_sources(psspack, pack_calls):
    psspack(f"{CUBES} --units in --out result")
    before = document("result")
    shutil.move("result", "moved")
    Path("cube.stl").unlink()
    assert psspack("pack --resume moved --iterations 0").code == 0
    after = document("moved")
    assert pack_calls[1]["start"].height == before["height"] >= after["height"]
    assert (after["units"], after["problem"]) == ("in", before["problem"])
    assert after["command"] == f"{before['command']} && psspack pack --resume moved --iterations 0"


def test_a_resumed_result_keeps_its_merged_stl_and_its_milestones(psspack):
    psspack(f"{CUBES} --stl --out result")
    before = document("result")["record"]
    assert psspack("pack --resume result --iterations 0").code == 0
    after = document("result")["record"]
    assert Path("result/packed.stl").is_file()
    assert after["milestones"][: len(before["milestones"])] == before["milestones"]
    assert after["milestones"][-1]["seconds"] > before["milestones"][-1]["seconds"]


@pytest.mark.parametrize(
    ("repeated", "message"),
    [
        ("cube.stl:4 --box 2.5x2.5", None),
        ("cube.stl:4", None),
        ("--clearance 0", None),
        ("cube.stl:5", "the part cube differs"),
        ("cube.stl:4 slab.stl", "the part slab is new"),
        ("--box 3x3", "the container differs"),
        ("--clearance 0.1", "the clearance differs"),
        ("--units m", "units"),
    ],
)
def test_resume_may_repeat_the_job_but_not_change_it(psspack, repeated, message):
    psspack(f"{CUBES} --out first")
    before = document("first")
    run = psspack(f"pack {repeated} --resume first --iterations 0 --out second")
    assert (run.code, Path("second").exists()) == ((2, False) if message else (0, True))
    assert (message or "") in run.err
    assert document("first") == before


def test_a_full_disk_exits_1_with_a_message(psspack, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", refuse)
    run = psspack(CUBES)
    assert run.code == 1
    assert "the disk is full" in run.err


def test_a_search_that_fails_still_leaves_its_best_layout(psspack, monkeypatch):
    real = pack_problem

    def pack(problem, **given):
        real(problem, **given)
        raise RuntimeError("a worker died")

    monkeypatch.setattr("scenes.scene.pack_problem", pack)
    with pytest.raises(RuntimeError, match="a worker died"):
        psspack(f"{CUBES} --out result")
    assert len(load_result("result").layout.placements) == 4
    assert Path("result/packed.3mf").exists()


def test_inspect_shows_what_was_read(psspack):
    parts = json.loads(psspack("inspect slab.stl:2 cube.stl:max --json").out)["parts"]
    slab = {"name": "slab", "count": 2, "volume": pytest.approx(25), "extents": [5, 5, 1], "faces": 12}
    assert parts[0] == slab | {"priority": 0, "rotation": None, "clearance": None, "repairs": []}
    assert parts[1]["count"] == "max"
    row = psspack("inspect slab.stl:2").out.splitlines()[1]
    assert " ".join(row.split()) == "slab 2 5 x 5 x 1 25 12 0 - -"
    assert "1,250,000 mm3 in all" in psspack("inspect slab.stl:50000").out


def test_names_stay_text_on_the_terminal(psspack):
    name = "[red]\x1b[2J.stl"
    shutil.copy("slab.stl", name)
    for line in (f"inspect '{name}'", f"pack '{name}' --box 2x2x2 --iterations 0", f"inspect 'no{name}'"):
        run = psspack(line)
        assert r"[red]\x1b[2J" in run.out + run.err
        assert "\x1b" not in run.out + run.err
