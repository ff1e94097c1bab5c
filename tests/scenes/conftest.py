import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from packing import Box, Layout, Part, Placement
from packing.model.layout import Milestone, Record
from packing.model.mesh import Mesh
from packing.model.problem import Problem
from scenes.generated import bracket


@pytest.fixture
def block(tmp_path, monkeypatch):
    """Call with a path to write a block there. The test runs in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def write(name, size=(1, 2, 3)):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(trimesh.creation.box(bounds=[(0, 0, 0), size]).export(file_type="stl"))
        return path

    return write


@pytest.fixture(scope="session")
def row():
    """Call for a valid layout: in each bin a turned bracket of each name, exactly 2 from the one before."""

    def lay_out(names=("left", "right"), bins=1, offset=0.0, leg=40.0):
        shape = bracket(leg)
        parts = [Part(Mesh.checked(n, shape.vertices + offset, shape.faces), n, count=bins) for n in names]
        turn = Rotation.from_euler("x", 37, degrees=True).as_matrix()
        placements = []
        for container in range(bins):
            for index, part in enumerate(parts):
                matrix = np.eye(4)
                matrix[:3, :3] = turn
                matrix[:3, 3] = (index * (leg + 2), 1, 1) - (part.mesh.vertices @ turn.T).min(axis=0)
                placements.append(Placement(part, matrix, container))
        box = Box(50.0 * len(names), 60.0, 60.0)
        problem = Problem(tuple(parts), box, "bins", clearance=2.0)
        record = Record((Milestone(0.5, 58.0, 0.04), Milestone(1.5, 50.0, 0.05)), (1.0, 0.25), 1234)
        return Layout(problem, (box,) * bins, tuple(placements), record=record)

    return lay_out


@pytest.fixture(scope="session")
def contents():
    """Call with a folder for the bytes of each file in it."""
    return lambda folder: {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
