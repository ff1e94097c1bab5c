"""Nothing is lost: not the user's files, and not an earlier result."""

import errno
import itertools
import json
import os
import shutil
import threading
from pathlib import Path

import pytest

from packing import InputError
from scenes import Result, Scene, load_result, read_scene, save_result
from scenes.exports import Export
from scenes.results import checkpoints as checkpointing
from scenes.results.audit import audit_result
from scenes.results.checkpoints import Checkpoints
from scenes.results.folder import ResultFolder


def as_result(layout):
    return Result(layout, Scene(layout.problem))


def fail_at(monkeypatch, owner, name, step, error):
    """Make the call of that number fail, counting from 0."""
    real, calls = getattr(owner, name), itertools.count()

    def call(*arguments):
        if next(calls) == step:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, name, call)


def test_a_new_result_replaces_the_earlier_one_and_nothing_else(row, contents, tmp_path):
    save_result(row(("a", "b"), bins=2), tmp_path / "out", stl=True)
    mine = {"notes.txt": b"mine", "parts/mine.ply": b"mine", "parts/b.ply": b"edited"}
    for name, data in mine.items():
        (tmp_path / "out" / name).write_bytes(data)
    for folder in ("out", "fresh"):
        save_result(row(("c",)), tmp_path / folder)
    after = contents(tmp_path / "out")
    assert after.keys() == contents(tmp_path / "fresh").keys() | mine.keys()
    assert mine.items() <= after.items()


@pytest.mark.parametrize("name", ["result.json", "packed.3mf", "packed-bin-2.3mf", "placements.csv", "parts"])
def test_a_users_file_in_the_way_is_refused(row, contents, tmp_path, name):
    (tmp_path / name).write_text('{"mine": 1}')
    with pytest.raises(InputError, match=f"{name}.*--out"):
        save_result(row(), tmp_path)
    assert contents(tmp_path) == {name: b'{"mine": 1}'}


def test_an_export_that_the_user_saved_over_is_theirs(row, contents, tmp_path):
    save_result(row(), tmp_path)
    (tmp_path / "packed.3mf").write_text("with my print settings")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"packed.3mf .* has changed"):
        save_result(row(), tmp_path)
    assert contents(tmp_path) == before


def test_a_file_that_appears_during_the_search_is_left_alone(row, tmp_path, caplog):
    with ResultFolder(tmp_path) as folder:
        (tmp_path / "placements.csv").write_text("mine")
        folder.save(as_result(row()))
    assert (tmp_path / "placements.csv").read_text() == "mine"
    assert "placements.csv" in caplog.text
    assert audit_result(tmp_path).faults == ()


def test_a_users_part_in_the_folder_of_copies_is_kept(row, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/left.ply").write_text("mine")
    save_result(row(), tmp_path)
    save_result(row(leg=39.0), tmp_path)
    assert (tmp_path / "parts/left.ply").read_text() == "mine"
    assert len(list((tmp_path / "parts").iterdir())) == 3
    assert audit_result(tmp_path).faults == ()


def test_a_copy_that_is_the_new_jobs_input_is_kept(row, tmp_path):
    save_result(row(), tmp_path)
    scene = read_scene(tmp_path / "parts/left.ply", box="20x20", units="cm")
    layout = row(("other",))
    origins = {layout.problem.parts[0]: scene.origin_of(scene.problem.parts[0])}
    save_result(layout, tmp_path, Scene(layout.problem, "mm", origins))
    assert sorted(path.name for path in (tmp_path / "parts").iterdir()) == ["left.ply", "other.ply"]


def test_links_and_listed_names_never_lead_out_of_the_folder(row, tmp_path):
    out, outside = tmp_path / "out", tmp_path / "outside.ply"
    save_result(row(), out)
    (out / "parts/left.ply").rename(outside)
    (out / "parts/left.ply").symlink_to(outside)
    (out / "up").symlink_to(tmp_path)
    document = json.loads((out / "result.json").read_text())
    names = ["../outside.ply", str(outside), "up/outside.ply"]
    document["files"] |= dict.fromkeys(names, document["files"]["parts/left.ply"])
    (out / "result.json").write_text(json.dumps(document))
    before = outside.read_bytes()
    save_result(row(leg=39.0), out)
    assert outside.read_bytes() == before


def test_a_result_of_a_newer_format_is_not_replaced(row, tmp_path):
    (tmp_path / "result.json").write_text('{"format_version": 2, "generator": "psspack 9"}')
    with pytest.raises(InputError, match="format_version 2"):
        save_result(row(), tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot lock a folder")
def test_two_runs_cannot_share_a_folder(row, tmp_path):
    with ResultFolder(tmp_path), pytest.raises(InputError, match="another run"):
        save_result(row(), tmp_path)
    save_result(row(), tmp_path)


def test_a_folder_without_write_permission_is_refused_on_entering(tmp_path, monkeypatch):
    fail_at(monkeypatch, os, "mkdir", 0, PermissionError(errno.EACCES, "Permission denied"))
    with pytest.raises(InputError, match=r"Permission denied.*--out"), ResultFolder(tmp_path):
        pass


def test_a_run_that_writes_nothing_leaves_no_folder(tmp_path):
    with ResultFolder(tmp_path / "a/b"):
        assert (tmp_path / "a/b").is_dir()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "step"), [("fsync", step) for step in range(7)] + [("replace", step) for step in range(6)]
)
def test_a_full_disk_leaves_the_earlier_result_whole(row, contents, tmp_path, monkeypatch, call, step):
    save_result(row(), tmp_path)
    before = contents(tmp_path)
    fail_at(monkeypatch, os, call, step, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(OSError, match=r"disk is full.*before is whole"):
        save_result(row(leg=39.0), tmp_path)
    assert contents(tmp_path) == before


def test_a_kill_at_any_moment_leaves_a_valid_result_that_can_be_replaced(row, tmp_path, monkeypatch):
    out, moments = tmp_path / "out", []
    save_result(row(), out)

    def watched(real):
        def call(*arguments, **options):
            moments.append(Path(shutil.copytree(out, tmp_path / str(len(moments)))))
            return real(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink"):
            patch.setattr(Path, name, watched(getattr(Path, name)))
        save_result(row(("left", "new", "right"), leg=39.0), out)
    seen = set()
    for moment in moments:
        audit = audit_result(moment)
        assert audit.faults == ()
        seen.add(count := len(audit.result.layout.placements))
        if (moment / "placements.csv").exists():
            assert len((moment / "placements.csv").read_text().splitlines()) == count + 1
        with ResultFolder(moment):
            assert not list(moment.glob(".*"))
    assert seen == {2, 3}


@pytest.fixture
def saves(monkeypatch):
    """Released after each attempt to save, which follow one another without a pause."""
    semaphore, real = threading.Semaphore(0), ResultFolder.save

    def save(*arguments, **options):
        try:
            return real(*arguments, **options)
        finally:
            semaphore.release()

    monkeypatch.setattr(ResultFolder, "save", save)
    monkeypatch.setattr(checkpointing, "LONGEST_PAUSE", 0.0)
    return semaphore


def test_each_better_layout_is_checkpointed_with_no_outdated_export(row, saves, tmp_path):
    save_result(row(("earlier",)), tmp_path)
    saves.acquire()
    with ResultFolder(tmp_path) as folder, Checkpoints(folder, as_result) as checkpoints:
        for names, has_exports in ((("a",), True), (("a", "b"), False)):
            checkpoints.offer(row(names))
            assert saves.acquire(timeout=60)
            assert tuple(p.part.name for p in load_result(tmp_path).layout.placements) == names
            assert (tmp_path / "packed.3mf").exists() == has_exports


def test_a_checkpoint_that_fails_warns_and_is_tried_again(row, saves, tmp_path, monkeypatch, caplog):
    with ResultFolder(tmp_path) as folder, Checkpoints(folder, as_result) as checkpoints:
        fail_at(monkeypatch, os, "fsync", 0, OSError(errno.ENOSPC, "No space left on device"))
        checkpoints.offer(row())
        assert saves.acquire(timeout=60)
        assert saves.acquire(timeout=60)
    assert "the disk is full" in caplog.text
    assert audit_result(tmp_path).faults == ()


def test_with_no_room_for_the_exports_the_layout_is_still_kept(row, tmp_path, monkeypatch):
    with ResultFolder(tmp_path) as folder:
        fail_at(monkeypatch, os, "fsync", 2, OSError(errno.ENOSPC, "No space left on device"))
        with pytest.raises(OSError, match="disk is full"):
            Checkpoints(folder, as_result).finish(row())
    assert audit_result(tmp_path).faults == ()


def test_an_export_that_fails_does_not_cost_the_layout(row, tmp_path):
    save_result(row(("earlier",)), tmp_path)
    with ResultFolder(tmp_path) as folder:
        folder.exports = (Export("broken.html", lambda result: 1 / 0),)
        with pytest.raises(ZeroDivisionError):
            Checkpoints(folder, as_result).finish(row())
    assert len(load_result(tmp_path).layout.placements) == 2


def test_going_on_keeps_the_whole_result_until_there_is_room_for_another(row, saves, tmp_path, monkeypatch):
    save_result(row(), tmp_path)
    saves.acquire()
    real, is_full = os.fsync, True

    def fsync(descriptor):
        if is_full and os.fstat(descriptor).st_size > 10**6:  # the report, but not the layout
            raise OSError(errno.ENOSPC, "No space left on device")
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    with ResultFolder(tmp_path) as folder, Checkpoints(folder, as_result, continues=True) as checkpoints:
        checkpoints.offer(row())
        checkpoints.offer(row(("a",)))
        assert saves.acquire(timeout=60)
        assert len(load_result(tmp_path).layout.placements) == 2
        is_full = False
        while len(load_result(tmp_path).layout.placements) == 2:
            assert saves.acquire(timeout=60)
    assert not folder.has_exports
