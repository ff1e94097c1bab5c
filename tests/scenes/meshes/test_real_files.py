import json
from importlib.util import find_spec

import numpy as np
import pytest
import trimesh

from packing import InputError
from scenes import read_scene
from scenes.meshes import read_meshes

CAUSES = {
    "empty.stl": "is empty",
    "truncated.stl": "ends before its last triangle",
    "not-a-number.stl": "not finite",
    "flat.stl": "is flat",
    "points-only.obj": "point cloud",
    "web-page.stl": "not a mesh",
    "lfs-pointer.stl": "Git LFS pointer",
    "beam_lattice_pyramid.3mf": "beam lattice and no triangles",
    "step-link-missing/stand.step": "'rail.step' is missing",
    "unknown-extension.3mf": "unknown extension 'http://example.com/3mf/hollowing/2024/01'",
}


@pytest.mark.parametrize(
    ("collection", "prefix"),
    [("awkward", ""), ("formats", "3mf"), ("formats", "slicer"), ("formats", "step")],
)
def test_each_file_gives_what_is_expected_or_a_refusal_with_the_cause(shared, missing, collection, prefix):
    if prefix == "step" and not find_spec("cascadio"):
        missing("the extra step is not installed")
    listed = json.loads((shared / "data" / collection / "expected.json").read_text())
    cases = {shared / "data" / collection / name: listed[name] for name in listed if name.startswith(prefix)}
    assert cases
    for path, expected in cases.items():
        if "refused" in expected:
            with pytest.raises(InputError, match=f"{path.name}: .*{CAUSES[path.name]}"):
                read_meshes(path)
            continue
        found = read_meshes(path)
        assert sum(each.count for each in found) == expected.get("parts", 1), path
        volume = sum(each.count * each.mesh.volume for each in found)
        assert volume == pytest.approx(expected["volume"], rel=1e-3), path
        if "extents" in expected:
            assert np.ptp(found[0].mesh.bounds, axis=0) == pytest.approx(expected["extents"]), path
            assert found[0].mesh.areas.sum() == pytest.approx(2 * 305 + 81 * 4.5), path


def test_each_file_from_the_field_gives_what_is_expected(shared, missing, caplog):
    if not find_spec("cascadio"):
        missing("the extra step is not installed")
    listed = json.loads((shared / "data/field/expected.json").read_text())
    assert listed
    for name, expected in listed.items():
        path, options = shared / "data/field" / name, {flag[2:]: True for flag in expected.get("flags", ())}
        if "refused" in expected:
            with pytest.raises(InputError, match=CAUSES[name]):
                read_scene(path, goal="box")
            continue
        caplog.clear()
        parts = read_scene(path, goal="box", **options).problem.parts
        assert sum(part.count for part in parts) == expected["parts"], name
        assert sum(part.count * part.volume for part in parts) == pytest.approx(
            expected["volume"], rel=1e-3
        ), name
        if "extents" in expected:
            assert sorted(np.ptp(parts[0].mesh.bounds, axis=0)) == pytest.approx(expected["extents"]), name
        assert caplog.messages or not expected.get("warns"), name


def test_the_instances_keep_the_vertices_and_volumes_that_trimesh_sees(shared):
    paths = sorted(path for path in (shared / "data/packing").glob("*/*.*") if path.suffix != ".toml")
    assert paths
    for path in paths:
        (found,), theirs = read_meshes(path), trimesh.load_mesh(path, process=False)
        assert set(map(tuple, found.mesh.vertices.tolist())) == set(
            map(tuple, theirs.triangles.reshape(-1, 3).tolist())
        )
        a, b, c = np.moveaxis(theirs.triangles - theirs.centroid, 1, 0)
        assert found.mesh.volume == pytest.approx(abs((a * np.cross(b, c)).sum() / 6), rel=1e-6), path
