"""Changing a result: remove, replace, lock, unlock, move and undo."""

import json
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import trimesh
from trimesh.transformations import rotation_matrix, translation_matrix

import psspack as api

QUICK = "--iterations 0 --workers 1"
ORDERS = "file,count,customer,order\ncube.stl,4,Acme,A-1\ncube.stl,2,Birch,B-7\nbar.stl,3,Birch,B-8\n"


def document(folder="out"):
    return json.loads(Path(folder, "result.json").read_text("utf-8"))


def poses(folder="out"):
    return {(p["part"], p["container"], str(p["matrix"])) for p in document(folder)["placements"]}


def counts():
    return {part["name"]: part["count"] for part in document()["parts"]}


def contents():
    return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def _no_reports(monkeypatch):
    """The pages take most of the time of saving a small result, and have tests of their own."""
    from scenes import exports

    monkeypatch.setattr(exports, "EXPORTS", [e for e in exports.EXPORTS if not e.name.endswith(".html")])


@pytest.fixture
def run(psspack):
    """Call with a command that must succeed and leave a valid result."""
    trimesh.creation.box((2, 1, 1)).export("bar.stl")
    Path("orders.csv").write_text(ORDERS)

    def checked(line):
        done = psspack(line)
        assert done.code == 0, done.err
        assert psspack("verify out").code == 0
        return done

    return checked


@pytest.fixture
def build(run):
    run(f"pack orders.csv --box 4x3 --clearance 0.1 --removable {QUICK} --out out")


@pytest.fixture
def bins(run):
    """Three bins of two cubes each, one bin for each customer."""
    Path("orders.csv").write_text("file,count,customer\n" + "".join(f"cube.stl,2,{c}\n" for c in "ABC"))
    parts = api.read_scene("orders.csv", box="2.5x1.5x1.5", goal="bins")
    at = [translation_matrix((x, 0.5, 0.5)) for x in (0.5, 1.6)]
    problem = parts.problem
    placements = (api.Placement(part, matrix, n) for n, part in enumerate(problem.parts) for matrix in at)
    api.save_result(api.Layout(problem, (problem.container,) * 3, tuple(placements)), "out", parts, stl=True)


@pytest.mark.usefixtures("build")
@pytest.mark.parametrize(
    ("words", "left"),
    [
        ("--customer birch", {"cube (Acme)": 4}),
        ("--order B-8", {"cube (Acme)": 4, "cube (Birch)": 2}),
        ("CUBE", {"bar (Birch)": 3}),
        ("cube:3 --customer Acme", {"cube (Acme)": 1, "cube (Birch)": 2, "bar (Birch)": 3}),
        ("'cube (Birch):1' bar.stl:2", {"cube (Acme)": 4, "cube (Birch)": 1, "bar (Birch)": 1}),
    ],
)
def test_remove_reduces_the_job_moves_nothing_and_is_undone(run, words, left):
    before, files, keys = poses(), contents(), document()
    run(f"remove out {words}")
    assert (counts(), poses() < before, len(poses())) == (left, True, sum(left.values()))
    assert "Undone    remove" in run("undo out").out
    assert document() | {"outdated": {}} == keys
    assert contents() | {Path("out/result.json"): b""} == files | {Path("out/result.json"): b""}


@pytest.mark.usefixtures("build")
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("remove out cueb", "nearest names are cube"),
        ("remove out --customer Brich", "nearest names are Birch"),
        ("lock out --order A1", "nearest names are A-1"),
        ("remove out bar --customer Acme", "that customer or order has no part 'bar'"),
        ("remove out cube:2", "could mean cube (Acme), cube (Birch)"),
        ("remove out bar:4", "more copies than the 3"),
        ("remove out bar:0", "from 1 up"),
        ("remove out", "nothing to remove"),
        ("remove out cube bar", "every part"),
        ("replace out bar nowhere.stl", "nowhere.stl"),
        ("lock out --bin 2", "no bin 2"),
        ("undo out", "nothing to undo"),
        ("undo elsewhere", "does not exist"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(psspack, line, words):
    files, done = contents(), psspack(line)
    assert (done.code, words in done.err, contents() == files) == (2, True, True), done.err


def test_remove_takes_unplaced_copies_first(psspack):
    psspack(f"pack cube.stl:5 --box 2x1x1 {QUICK} --out out")
    assert psspack("remove out cube:3").code == 0
    assert (counts(), len(poses()), document()["unplaced"]) == ({"cube": 2}, 2, [])


def test_a_part_that_carries_another_cannot_be_removed(psspack):
    psspack(f"pack cube.stl:2 --box 1x1 --stable {QUICK} --out out")
    layout = api.load_result("out").layout
    with pytest.raises(api.InputError, match=r"not be valid without these, since .* cube \(#1\)"):
        api.remove(layout, [0])
    assert api.verify(lower := api.remove(layout, [1])).is_valid
    assert (lower.height, lower.containers[0].height) == pytest.approx((1, 1), abs=1e-3)


@pytest.mark.usefixtures("build")
def test_a_replacement_takes_its_predecessors_places_whatever_its_origin(run):
    def centres():
        return np.array(
            sorted(p.bounds.mean(axis=0).round(5).tolist() for p in api.load_result("out").layout.packed)
        )

    before = centres()
    trimesh.creation.box((1.9, 0.9, 0.9)).apply_translation((50, 0, 7)).export("bar.stl")
    run("replace out bar bar.stl")
    assert centres() == pytest.approx(before)
    assert document()["customers"][1]["volume"] == pytest.approx(2 + 3 * 1.9 * 0.81, rel=1e-4)
    run("undo out")
    assert [part["source"] for part in document()["parts"]] == ["../cube.stl", "../cube.stl", None]


@pytest.mark.usefixtures("build")
def test_a_larger_replacement_gets_other_places_and_moves_no_other_part(run, psspack):
    cubes = {pose for pose in poses() if pose[0].startswith("cube")}
    trimesh.creation.box((2.5, 1.5, 1.5)).export("new.stl")
    assert "do not fit in the places" in run("replace out bar new.stl").err
    assert (cubes < poses(), len(poses())) == (True, 9)
    trimesh.creation.box((9, 9, 9)).export("new.stl")
    done = psspack("replace out bar new.stl")
    assert (done.code, "check its unit" in done.err, poses()) == (3, True, cubes)


@pytest.mark.usefixtures("bins")
def test_a_locked_bin_keeps_its_parts_its_number_and_its_exports(run, psspack):
    def locked():
        return {p for p in poses() if p[1] == 1}, [
            Path(f"out/packed-bin-2.{x}").read_bytes() for x in ("3mf", "stl")
        ]

    before = locked()
    run("lock out --bin 2")
    assert psspack("remove out --customer B").code == psspack("unlock out --customer B").code == 2
    trimesh.creation.box((1, 1, 0.9)).export("cube.stl")
    assert "left as they are, in the locked bin 2" in run("replace out cube cube.stl").err
    assert counts() == {"cube (revision 2) (A)": 2, "cube (B)": 2, "cube (revision 2) (C)": 2}
    for line in ("remove out --customer A", "add out cube.stl:3", f"pack --resume out {QUICK}", "undo out"):
        run(line)
        assert (locked(), document()["locked_containers"]) == (before, [1]), line
    run("unlock out --bin 2")
    assert not any(placement["locked"] for placement in document()["placements"])


@pytest.mark.usefixtures("bins")
def test_an_emptied_bin_is_dropped(run):
    run("remove out --customer B")
    assert (len(document()["containers"]), Path("out/packed-bin-3.3mf").exists()) == (2, False)


@pytest.mark.usefixtures("bins")
def test_move_displaces_unlocked_parts_and_refuses_locked_ones():
    editor = api.Editor("out")
    layout = editor.move(0, translation_matrix((1.2, 0.5, 0.5)), 1).layout
    (index,) = (k for k, placement in enumerate(layout.placements) if placement.locked)
    assert (layout.placements[index].container, layout.unplaced, api.verify(layout).faults) == (1, (), ())
    for matrix, kind in (
        (translation_matrix((1, 0.5, 0.5)), "overlap"),
        (np.eye(4), "outside"),
        (2 * np.eye(4), "matrix"),
    ):
        with pytest.raises(api.PoseError, match="cannot go there") as refusal:
            editor.move(0, matrix, 1)
        assert [(f.kind, set(f.placements)) for f in refusal.value.findings] == [
            (kind, {0, index} if kind == "overlap" else {0})
        ]
    editor.lock(bin=1)
    with pytest.raises(api.PoseError, match="bin 1 is locked"):
        editor.move(index, translation_matrix((0.5, 0.5, 0.5)), 0)
    assert editor.history == ["move cube (A)", "lock bin 1"]


def test_move_keeps_the_slice_limit_and_the_rotation_limit():
    cube = api.Part(trimesh.creation.box((1, 1, 1)), "cube", count=3, rotation="z")
    layout = api.pack([cube], api.Box(3, 1.5), max_slice=25, iterations=0, workers=1)
    lowest = min(layout.placements, key=lambda placement: placement.bounds[0, 2])
    index = next(k for k, placement in enumerate(layout.placements) if placement is not lowest)
    beside = translation_matrix((2.5 if lowest.bounds[:, 0].mean() < 1.5 else 0.5, 0.75, 0.5))
    moved = api.move(layout, index, beside)
    assert (api.verify(moved).faults, len(moved.placements)) == ((), 3)
    with pytest.raises(api.PoseError, match=rf"#{index}\) is turned beyond"):
        api.move(layout, index, (beside @ rotation_matrix(np.pi / 2, (1, 0, 0))).astype(np.float32))


def test_a_cage_moves_and_goes_with_its_contents(run):
    trimesh.creation.box((8, 8, 8)).export("bead.stl")
    trimesh.creation.box((30, 30, 30)).export("block.stl")
    Path("orders.csv").write_text("file,count,customer\nbead.stl,3,Acme\nblock.stl,2,Birch\n")
    run(f"pack orders.csv --box 90x90 --clearance 1 --cage-under 10 --removable {QUICK} --out out")
    editor, layout = api.Editor("out"), api.load_result("out").layout
    ((cage, inside),) = layout.cages.items()
    with pytest.raises(api.InputError, match="is in a cage"):
        editor.move(inside[0], np.eye(4))
    layout = editor.move(cage, translation_matrix((0, 0, 100)) @ layout.placements[cage].matrix).layout
    assert [p.bounds[0, 2] > 99 for p in layout.placements] == [p.locked for p in layout.placements]
    assert sum(placement.locked for placement in layout.placements) == 4
    run("unlock out bead")
    trimesh.creation.box((7, 7, 7)).export("bead.stl")
    assert "do not fit" not in run("replace out bead bead.stl").err
    run("remove out bead:2")
    assert len(poses()) == 4
    run("remove out --customer Acme")
    assert len(poses()) == 2


@pytest.mark.usefixtures("build")
def test_a_kill_at_any_rename_leaves_the_old_result_or_the_new(run, psspack, monkeypatch):
    before, real, snapshots = poses(), os.replace, []

    def copy_first(source, target):
        snapshots.append(shutil.copytree("out", f"killed-{len(snapshots)}"))
        real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copy_first)
        psspack("remove out bar")
    assert {poses(folder) == before for folder in snapshots} == {True, False}
    for folder in snapshots:
        assert psspack(f"verify {folder}").code == 0
        assert psspack(f"undo {folder}" if poses(folder) != before else f"lock {folder}").code == 0
        assert poses(folder) == before


@pytest.mark.usefixtures("build")
def test_ctrl_c_during_an_edit_changes_nothing(psspack, monkeypatch):
    files = contents()
    monkeypatch.setattr("scenes.results.editing.cancel", lambda *_: signal.raise_signal(signal.SIGINT))
    done = psspack("remove out bar")
    assert (done.code, "nothing was changed" in done.err, contents() == files) == (130, True, True)


@pytest.mark.usefixtures("build")
def test_undo_goes_back_through_add_and_resume_but_not_a_new_pack(run, psspack):
    states = [poses()]
    for line in ("add out bar.stl:2", "remove out --customer Acme"):
        run(line)
        states.append(poses())
    run("pack --resume out --iterations 1 --workers 1")
    for state in reversed(states):
        run("undo out")
        assert poses() == state
    run("lock out")
    run(f"pack cube.stl --box 2x2 {QUICK} --out out")
    assert (psspack("undo out").code, sorted(p.name for p in Path("out").glob("*/*"))) == (2, ["cube.ply"])
