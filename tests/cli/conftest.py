import shlex
from types import SimpleNamespace

import pytest
import trimesh

from cli.main import main


@pytest.fixture
def psspack(tmp_path, monkeypatch, capsys):
    """Call with a command line to run it beside cube.stl (1 x 1 x 1) and slab.stl (5 x 5 x 1)."""
    monkeypatch.chdir(tmp_path)
    trimesh.creation.box((1, 1, 1)).export("cube.stl")
    trimesh.creation.box((5, 5, 1)).export("slab.stl")

    def run(line):
        code = main(shlex.split(line))
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run
