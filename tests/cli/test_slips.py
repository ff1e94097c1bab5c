"""What a new user types by mistake works, or gets the cure."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st

import packing
import scenes
from cli.options import read_duration
from packing import errors
from scenes.results.result import Search

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("1e3", 1000), ("2,5", 2.5), ("5m", 300), ("1H", 3600), ("5 min", 300), ("1,5 hours", 5400)],
)
def test_a_time_may_name_its_unit(text, seconds):
    assert read_duration(text) == seconds


@given(st.integers(0, 99), st.integers(0, 99), st.integers(0, 99), st.sampled_from(["", " "]))
def test_hours_minutes_and_seconds_add_up(hours, minutes, seconds, gap):
    assert read_duration(f"{hours}h{gap}{minutes}m{gap}{seconds}s") == (hours * 60 + minutes) * 60 + seconds


@pytest.mark.parametrize("command", ["pack cube.stl", "demo", "add result cube.stl", "bench packing ."])
def test_every_command_reads_such_a_time(psspack, monkeypatch, command):
    def refuse(time, *_, **__):
        raise packing.InputError(f"got {time}")

    monkeypatch.setattr(Search, "checked", refuse)
    assert "got 300.0" in psspack(f"{command} --time 5m").err


@pytest.mark.parametrize("text", ["soon", "", "1:30", "1h30", "5ms", "1,000", "-5m", "5m1h"])
def test_a_time_that_is_unclear_is_refused_with_examples(psspack, text):
    run = psspack(f"pack cube.stl --box 2x2 '--time={text}'")
    assert (run.code, "5m, 1h" in run.err) == (2, True)


@pytest.mark.parametrize(
    "line",
    [
        "cube.stl --container list.xlsx",
        "list.csv --box 2x2",
        "list.numbers --box 2x2",
        "workbook.stl --box 2x2",
        "table.stl --box 2x2",
    ],
)
def test_a_spreadsheet_is_not_taken_for_a_mesh(psspack, line):
    openpyxl.Workbook().save("list.xlsx")
    Path("list.csv").write_text("file,count\nlist.xlsx,2\n")
    for source, name in (
        ("list.xlsx", "list.numbers"),
        ("list.xlsx", "workbook.stl"),
        ("list.csv", "table.stl"),
    ):
        shutil.copy(source, name)
    run = psspack(f"pack {line}")
    assert (run.code, "it is a spreadsheet, not a mesh; give a mesh file" in run.err) == (2, True)


def test_the_last_of_a_repeated_option_holds_with_a_warning(psspack):
    run = psspack(
        "pack cube.stl --box 1x1x1 --box 9x9x9 --rotation z --rotation z --iterations 0 --workers 1"
    )
    assert (run.code, "box 9 x 9 x 9" in run.out) == (0, True)
    assert "--box is given 2 times: only the last, 9x9x9, is used" in run.err
    assert "--rotation" not in run.err


@pytest.mark.parametrize("size", ["100x100x50", "'(100, 100, 50)'", "30x30cm"])
def test_a_size_given_as_a_container_is_pointed_to_box(psspack, size):
    assert "give a size as --box" in psspack(f"pack cube.stl --container {size}").err


@pytest.mark.parametrize(
    ("container", "cure"),
    [
        ((9, 9, 4.5), "packing.Box(9, 9, 4.5)"),
        (np.array([9, 9]), "packing.Box(9, 9)"),
        (trimesh.creation.box(), "packing.MeshContainer(mesh)"),
    ],
)
def test_what_is_no_container_is_told_what_to_be(container, cure):
    with pytest.raises(packing.InputError, match=re.escape(f"give {cure}")):
        packing.pack([packing.Part(trimesh.creation.box())], container)
    with pytest.raises(packing.InputError, match=re.escape(f"give {cure}")):
        scenes.read_scene(ROOT / "data/meshes/ring.stl", container=container)


def test_a_scene_s_mistake_is_not_in_pydantic_s_words(psspack):
    Path("job.toml").write_text('[container]\nbox = [9, 9]\ncylinder = [9]\n[[part]]\nfile = "cube.stl"')
    assert psspack("pack job.toml").err.startswith("error: job.toml: container: give one of box")


@pytest.mark.skipif(sys.platform == "win32", reason="its shell quotes otherwise")
@pytest.mark.parametrize(("has_pip", "first"), [(True, sys.executable), (False, "uv")])
def test_an_install_command_is_for_the_python_that_runs(monkeypatch, has_pip, first):
    monkeypatch.setattr(errors, "find_spec", lambda name: has_pip)
    words = shlex.split(errors.install_command("dask[distributed]"))
    assert (words[0], words[-1], sys.executable in words) == (first, "dask[distributed]", True)


def test_nothing_says_to_install_psspack_by_name():
    """It is in no registry."""
    places = ("*.md", "docs/*.md", "cli/*.py", "packing/**/*.py", "pss/**/*.py", "scenes/**/*.py")
    files = [file for place in places for file in ROOT.glob(place)]
    assert [file for file in files if "psspack[" in file.read_text(encoding="utf-8")] == []
