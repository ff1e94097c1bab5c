"""Each export is read back by a program that did not write it."""

import csv
import shutil
import subprocess
from dataclasses import replace

import fcl
import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from scenes import Scene, load_result, save_result
from scenes.units import MILLIMETRES

AWKWARD = ("=1+1", "../x", "<b>&\"'", "camera", "world", "packed", "部品,1", "a\x1b\nb")
SHOWN = [*AWKWARD[:-1], r"a\x1b\nb"]


@pytest.fixture(scope="module")
def read_3mf(missing):
    try:
        import lib3mf
    except ImportError:
        missing("lib3mf is not installed")

    def read(path):
        """Each build item's name and mesh in millimetres, and the number of objects."""
        model = lib3mf.get_wrapper().CreateModel()
        reader = model.QueryReader("3mf")
        reader.SetStrictModeActive(True)
        reader.ReadFromFile(str(path))
        assert (reader.GetWarningCount(), model.GetUnit()) == (0, lib3mf.ModelUnit.MilliMeter)
        items, found = model.GetBuildItems(), []
        while items.MoveNext():
            item = items.GetCurrent()
            shape = model.GetMeshObjectByID(item.GetObjectResourceID())
            assert shape.IsManifoldAndOriented()
            rows = np.array(item.GetObjectTransform().Fields, dtype=float)
            points = np.array([vertex.Coordinates[:] for vertex in shape.GetVertices()]) @ rows[:3] + rows[3]
            faces = [triangle.Indices[:] for triangle in shape.GetTriangleIndices()]
            found.append((shape.GetName(), trimesh.Trimesh(points, faces, process=False)))
        return found, model.GetMeshObjects().Count()

    return read


def read_glb(path):
    """Each node's mesh in millimetres with z up, in build order."""
    scene = trimesh.load_scene(path, process=False)
    nodes = sorted(scene.graph.nodes_geometry, key=lambda node: int(node.rpartition("#")[2]))
    meshes = [scene.geometry[scene.graph[n][1]].copy().apply_transform(scene.graph[n][0]) for n in nodes]
    return [
        trimesh.Trimesh(m.vertices[:, [0, 2, 1]] * (1000, -1000, 1000), m.faces, process=False)
        for m in meshes
    ]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def placed(layout):
    return [p.part.mesh.vertices @ p.matrix[:3, :3].T + p.matrix[:3, 3] for p in layout.placements]


def gap(*meshes):
    objects = []
    for mesh in meshes:
        model = fcl.BVHModel()
        model.beginModel(len(mesh.vertices), len(mesh.faces))
        model.addSubModel(mesh.vertices, mesh.faces)
        model.endModel()
        objects.append(fcl.CollisionObject(model))
    return fcl.distance(*objects, fcl.DistanceRequest(), fcl.DistanceResult())


@pytest.mark.parametrize(
    ("units", "offset"), [("mm", 0), ("cm", 0), ("m", 0), ("in", 0), ("mm", 2_600_000.123)]
)
def test_meshes_keep_their_poses_unit_and_clearance(row, read_3mf, tmp_path, units, offset):
    layout, scale = row(offset=offset), MILLIMETRES[units]
    save_result(layout, tmp_path, Scene(layout.problem, units), stl=True)
    contact = 1e-6 * layout.problem.parts[0].mesh.diagonal
    from_3mf = [mesh for _, mesh in read_3mf(tmp_path / "packed.3mf")[0]]
    from_stl = sorted(trimesh.load_mesh(tmp_path / "packed.stl").split(), key=lambda mesh: mesh.bounds[0, 0])
    for meshes, factor in ((from_3mf, scale), (read_glb(tmp_path / "packed.glb"), scale), (from_stl, 1)):
        for mesh, points in zip(meshes, placed(layout), strict=True):
            assert KDTree(mesh.vertices / factor).query(points)[0].max() < contact
            assert mesh.volume / factor**3 == pytest.approx(layout.problem.parts[0].volume, 1e-5)
        assert gap(*meshes) / factor == pytest.approx(2, abs=contact)


def test_the_table_gives_each_pose_twice(row, tmp_path):
    layout = row(bins=2)
    save_result(layout, tmp_path)
    rows = read_csv(tmp_path / "placements.csv")
    assert [(line["part"], line["bin"]) for line in rows] == [
        ("left", "1"),
        ("right", "1"),
        ("left", "2"),
        ("right", "2"),
    ]
    for line, placement in zip(rows, layout.placements, strict=True):
        matrix = [
            [float(line[key]) for key in (f"r{n}1", f"r{n}2", f"r{n}3", "xyz"[n - 1])] for n in (1, 2, 3)
        ]
        turn = Rotation.from_euler("xyz", [float(line[f"rotate_{axis}"]) for axis in "xyz"], degrees=True)
        assert np.array_equal(matrix, placement.matrix[:3])
        assert np.allclose(turn.as_matrix(), placement.matrix[:3, :3])


def test_each_bin_is_exported_alone_and_all_side_by_side(row, read_3mf, tmp_path):
    layout = row(bins=2)
    save_result(layout, tmp_path, stl=True)
    items, objects = read_3mf(tmp_path / "packed.3mf")
    assert (len(items), objects) == (4, 2)
    assert items[2][1].bounds[0, 0] > layout.containers[0].width
    for number in (1, 2):
        alone, _ = read_3mf(tmp_path / f"packed-bin-{number}.3mf")
        assert np.allclose([mesh.vertices for _, mesh in alone], placed(layout)[:2], atol=1e-4)
        assert trimesh.load_mesh(tmp_path / f"packed-bin-{number}.stl").body_count == 2


def test_names_stay_text_and_stay_in_the_folder(row, read_3mf, tmp_path):
    out = tmp_path / "out"
    save_result(row(AWKWARD), out)
    assert list(tmp_path.iterdir()) == [out]
    assert len(list((out / "parts").glob("*.ply"))) == len(AWKWARD)
    assert [part.name for part in load_result(out).layout.problem.parts] == SHOWN
    assert [name for name, _ in read_3mf(out / "packed.3mf")[0]] == SHOWN
    assert sorted(trimesh.load_scene(out / "packed.glb").geometry) == sorted(SHOWN)
    assert len(read_glb(out / "packed.glb")) == len(AWKWARD)
    assert [line["part"] for line in read_csv(out / "placements.csv")] == ["'=1+1", *SHOWN[1:]]


def test_a_layout_of_no_parts_has_no_mesh_exports(row, tmp_path):
    save_result(replace(row(), placements=()), tmp_path, stl=True)
    assert not list(tmp_path.glob("packed*"))
    assert read_csv(tmp_path / "placements.csv") == []


def test_prusa_slicer_finds_the_parts_where_they_were_packed(row, missing, tmp_path):
    if not shutil.which("prusa-slicer"):
        missing("prusa-slicer is not installed")
    layout = row(("left", "<b>&"))
    save_result(layout, tmp_path, Scene(layout.problem, "cm"))
    flags = ["--info", "--dont-arrange", "--no-ensure-on-bed", "--merge", "--export-stl", "-o", "sliced.stl"]
    run = ["prusa-slicer", "--datadir", "settings", *flags, "packed.3mf"]
    subprocess.run(run, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    sliced = trimesh.load_mesh(tmp_path / "sliced.stl")
    assert sliced.extents == pytest.approx(10 * np.ptp(np.concatenate(placed(layout)), axis=0), abs=0.01)
    assert sliced.body_count == 2
