import inspect
import json
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
import trimesh

import scenes
from packing import Box, InputError, Part
from packing.model.goal import GOALS
from packing.model.part import ROTATIONS
from packing.model.problem import Problem
from scenes.options import OPTIONS, VALUE_OPTIONS, GoalName, RotationName

ROOT = Path(__file__).parents[2]

# Declares two options before anything else reads the declarations, as two more lines of `Options` would.
TWO_MORE_OPTIONS = """
import contextlib, dataclasses, io, json, shlex, sys
from scenes import options
from scenes.option_kinds import Flag, Number

tidy, damp = Flag(help="Tidy up.", for_reading=True), Number(help="How damp.", most=100)
options.READING_OPTIONS["tidy"] = tidy
for declared in (options.OPTIONS, options.VALUE_OPTIONS):
    declared.update(tidy=tidy, damp=damp)

from packing.model.constraint import CONSTRAINTS, Constraint

@CONSTRAINTS.append
@dataclasses.dataclass(frozen=True)
class Damp(Constraint):
    damp: float | None = None
    applies = False

    def faults(self, layout):
        return []

import scenes
from cli.main import main

def run(line):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.redirect_stderr(text):
        return main(shlex.split(line)), text.getvalue()

scene = scenes.read_scene("job.toml", tidy=True)
print(json.dumps([[scene.problem.damp, scene.options["tidy"]], *map(run, sys.argv[1:])]))
"""


def test_one_declaration_reaches_every_way_in_and_out(psspack, monkeypatch):
    Path("job.toml").write_text("damp = 30\n[container]\nbox = [2, 2]\n[[part]]\nfile = 'cube.stl'")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    cases = {
        "pack --help": (0, "How damp."),
        "inspect job.toml --tidy": (0, "cube"),
        "inspect job.toml --damp 3": (2, "--damp"),
        "pack job.toml --damp 101": (2, "--damp is 101.0: give a finite number above zero, up to 100"),
        "pack job.toml --tidy --iterations 0 --out a": (0, "Packed"),
        "pack --resume a --damp 20": (2, "the damp differs (30.0 there, 20.0 here)"),
        "pack --resume a cube.stl --iterations 0 --out b": (0, "Packed"),
    }
    shown = subprocess.run([sys.executable, "-c", TWO_MORE_OPTIONS, *cases], capture_output=True, text=True)
    assert shown.returncode == 0, shown.stderr
    from_python, *runs = json.loads(shown.stdout)
    assert from_python == [30, True]
    for (code, text), (expected, words) in zip(runs, cases.values(), strict=True):
        assert (code, words in text) == (expected, True), text
    resumed = json.loads(Path("b/result.json").read_text())
    assert (resumed["problem"]["damp"], resumed["options"]["tidy"]) == (30, True)


def test_the_choices_and_defaults_are_those_of_the_model():
    assert (get_args(GoalName), get_args(RotationName)) == (tuple(GOALS), ROTATIONS)
    problem = Problem((Part(trimesh.creation.box()),), Box(2, 2))
    rules = [name for name in Problem.keywords() if name not in ("parts", "container", "fixed", "keep_out")]
    assert [VALUE_OPTIONS[name].default for name in rules] == list(map(problem.keyword, rules))


def test_read_scene_lists_its_keywords_and_refuses_others():
    assert list(inspect.signature(scenes.read_scene).parameters) == ["inputs", *OPTIONS]
    with pytest.raises(TypeError, match="clearence"):
        scenes.read_scene("cube.stl", clearence=1)


@pytest.mark.parametrize(
    ("name", "value"),
    [("stable", "no"), ("goal", "low"), ("friction", 0), ("friction", True), ("clearance", -1)],
)
def test_a_bad_value_is_refused_before_any_file_is_read(name, value):
    with pytest.raises(InputError, match=f"--{name} is {value!r}"):
        scenes.read_scene("nowhere.stl", **{name: value})


def test_each_public_name_of_scenes_is_there():
    assert [
        getattr(scenes, name).__name__.removeprefix("scenes.") for name in scenes.__all__
    ] == scenes.__all__
    assert set(scenes.__all__) <= set(dir(scenes))
