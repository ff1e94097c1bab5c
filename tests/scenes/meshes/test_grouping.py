import json

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st

from cli.main import main
from scenes import read_scene
from scenes.meshes.grouping import touching

ASKEW = trimesh.transformations.rotation_matrix(0.7, (1, 2, 3))


def volumes(found):
    return sorted(each.mesh.volume for each in found for _ in range(each.count))


def patch(mesh, faces):
    return trimesh.Trimesh(mesh.vertices, mesh.faces[faces], process=False).submesh(
        [range(len(mesh.faces[faces]))]
    )[0]


def glb(*meshes):
    """Each mesh is a node, with an origin of its own."""
    scene = trimesh.Scene()
    for mesh in meshes:
        shift = trimesh.transformations.translation_matrix(mesh.centroid)
        scene.add_geometry(mesh.copy().apply_translation(-mesh.centroid), transform=shift)
    return scene.export(file_type="glb")


@given(st.integers(0, 1000), st.integers(2, 6))
def test_patches_that_close_each_other_are_one_part(read, make, seed, count):
    ball = trimesh.creation.icosphere(2)
    direction = np.random.default_rng(seed).normal(size=3)
    bands = np.array_split(np.argsort(ball.triangles_center @ direction), count)
    found = read("scan.glb", glb(*(patch(ball, band) for band in bands), make.box(at=(1, 0, 0))), "m")
    assert volumes(found) == pytest.approx([ball.volume, 24], rel=1e-5)


@pytest.mark.parametrize(("outer", "inner"), [(3, 1), (1, 3), (6, 6)])
def test_a_cavity_stays_in_a_solid_that_is_saved_in_patches(read, make, outer, inner):
    counts = {make.box((5, 5, 5)): outer, make.box(at=(1, 1, 0.5), inward=True): inner}
    patches = [patch(box, some) for box, count in counts.items() for some in np.split(np.arange(12), count)]
    inside_out = make.box((1, 1, 1), (9, 0, 0), inward=True)
    assert volumes(read("hollow.glb", glb(*patches, inside_out), "m")) == pytest.approx([1, 101], rel=1e-5)


def test_one_face_placed_six_times_is_a_cube_and_two_such_are_copies(read, make):
    square = trimesh.Trimesh([[-1, -1, 1], [1, -1, 1], [1, 1, 1], [-1, 1, 1]], [[0, 1, 2], [0, 2, 3]])
    turns = [[0, 0, 0, 1], [1, 0, 0, 0], [1, 0, 0, 1], [-1, 0, 0, 1], [0, 1, 0, 1], [0, -1, 0, 1]]
    nodes = [{"mesh": 0, "rotation": turn, "translation": [x, 0, 0]} for x in (0.1, 7.3) for turn in turns]
    (found,) = read("cubes.gltf", make.document(square, nodes), "m")
    assert (found.count, found.mesh.volume) == (2, pytest.approx(8))


def test_open_objects_that_do_not_close_each_other_stay_apart(read, make):
    holed = patch(make.box(), slice(1, None))
    nodes = [{"mesh": 0}, {"mesh": 0}, {"mesh": 0, "translation": [9, 0, 0]}]
    assert volumes(read("three.gltf", make.document(holed, nodes), "m")) == pytest.approx([24] * 3)


@pytest.mark.parametrize(
    ("size", "at", "joined"),
    [
        ((2, 3, 4), (2, 0, 0), [48]),
        ((1, 1, 1), (2.00001, 1, 1), [25]),
        ((2, 3, 4), (1, 1, 1), [42]),
        ((1, 1, 1), (0.5, 1, 1), [24]),
        ((1, 1, 1), (2.01, 1, 1), [1, 24]),
    ],
    ids=["face to face", "apart by rounding", "overlapping", "inside", "apart"],
)
def test_objects_that_touch_give_a_warning_or_are_joined(read, make, size, at, joined):
    data = make.plate(*(mesh.apply_transform(ASKEW) for mesh in (make.box(), make.box(size, at))))
    apart = read("colours.3mf", data)
    assert len(apart) == 2
    assert ["--join" in warning for warning in apart[0].warnings] == [True] * (len(joined) == 1)
    found = read("colours.3mf", data, join=True)
    assert (volumes(found), found[0].warnings) == (pytest.approx(joined), ())


def test_joined_objects_keep_their_copies(read, make):
    objects = make.object(1, make.box()) + make.object(2, make.box((1, 1, 1), (2, 0, 0)))
    places = [(1, 0), (2, 0), (1, 10.1), (2, 10.1), (2, 20)]
    items = "".join(f'<item objectid="{k}" transform="1 0 0 0 1 0 0 0 1 {x} 0 0"/>' for k, x in places)
    found = read("copies.3mf", make.threemf(make.model(objects, items)), join=True)
    assert [(each.count, each.mesh.volume) for each in found] == [
        (2, pytest.approx(25)),
        (1, pytest.approx(1)),
    ]
    assert found[1].mesh.bounds[0].tolist() == [22, 0, 0]


@pytest.mark.parametrize(("shift", "parts"), [(3.0, 2), (3.9, 2), (4.1, 1)])
def test_fine_meshes_are_searched_in_halves(read, make, monkeypatch, shift, parts):
    monkeypatch.setattr(touching, "BATCH_FACES", 50)
    ring, ball = trimesh.creation.torus(6, 1), trimesh.creation.icosphere(2).apply_translation((shift, 0, 0))
    assert len(read("ring.3mf", make.plate(ring, ball), join=True)) == parts


def frame(make, at, axes=(0, 1, 2)):
    """A square ring of volume 20."""
    ring = make.box((6, 6, 1)).difference(make.box((4, 4, 3), (1, 1, -1)))
    matrix = np.eye(4)[[*axes, 3]]
    matrix[:3, 3] = at
    return ring.apply_transform(matrix)


def test_a_plate_gives_a_hint_or_is_split_into_what_comes_apart(read, make):
    hollow = [
        make.box((5, 5, 5)),
        make.box((3, 3, 3), (1, 1, 1), inward=True),
        make.box((1, 1, 1), (2, 2, 2)),
    ]
    chain = [frame(make, (10, 0, 0)), frame(make, (13.5, 2.5, -2.5), (0, 2, 1)), frame(make, (17, 0, 0))]
    in_the_ring = [frame(make, (0, 10, 0)), make.box((3, 3, 5), (1.5, 11.5, -2))]
    stacked = [make.box(at=(10, 10, 0)), make.box((1, 1, 1), (10.5, 10.5, 4))]
    data = make.together(*hollow, *chain, *in_the_ring, *stacked).export(file_type="stl")
    (whole,) = read("plate.stl", data)
    assert ["4 bodies" in warning and "--split" in warning for warning in whole.warnings] == [True]
    found = read("plate.stl", data, split=True)
    assert [each.object for each in found] == [f"plate {k}" for k in range(1, 6)]
    assert [each.mesh.volume for each in found] == pytest.approx([99, 60, 20, 45, 25])


def test_a_large_plate_gives_the_hint_too(read, make, monkeypatch):
    monkeypatch.setattr("scenes.meshes.grouping.splitting.HINT_FACES", 0)
    for count in (1, 2):
        plate = make.together(*(make.box(at=(5 * k, 0, 0)) for k in range(count)))
        assert len(read("plate.stl", plate.export(file_type="stl"))[0].warnings) == count - 1


def test_a_tight_peg_comes_out_of_a_hole_that_lies_askew(read, make):
    tube = make.box((3, 3, 20)).difference(make.box((1.1, 1.1, 22), (0.95, 0.95, -1)))
    pair = make.together(tube, make.box((1, 1, 20), (1, 1, 0))).apply_transform(ASKEW)
    assert volumes(read("peg.ply", pair.export(file_type="ply"), split=True)) == pytest.approx(
        [20, 155.8], rel=1e-4
    )


def test_three_rings_that_lock_only_together_stay_together(read, make):
    ring = make.box((12, 8, 1), (-6, -4, -0.5)).difference(make.box((10, 6, 3), (-5, -3, -1.5)))
    rings = [ring.copy().apply_transform(np.eye(4)[[*np.roll((0, 1, 2), k), 3]]) for k in range(3)]
    for count, parts in ((2, 2), (3, 1)):
        assert (
            len(read("rings.stl", make.together(*rings[:count]).export(file_type="stl"), split=True)) == parts
        )


def test_the_options_reach_the_command_scene_files_and_python(make, tmp_path, monkeypatch, capsys, caplog):
    monkeypatch.chdir(tmp_path)
    make.together(make.box(), make.box((1, 1, 1), (5, 0, 0))).export("plate.stl")
    (tmp_path / "colours.3mf").write_bytes(make.plate(make.box(), make.box(at=(2, 0, 0))))

    def names(*inputs, **options):
        return [part.name for part in read_scene(*inputs, box="50x50", **options).problem.parts]

    assert names("plate.stl", "colours.3mf") == ["plate", "colours 1", "colours 2"]
    assert [("--split" in text, "--join" in text) for text in caplog.messages] == [
        (True, False),
        (False, True),
    ]
    caplog.clear()
    assert names("plate.stl", "colours.3mf", split=True, join=True) == ["plate 1", "plate 2", "colours"]
    (tmp_path / "job.toml").write_text(
        "split = true\n[[part]]\nfile = 'plate.stl'\nobject = 'plate 2'\n[[part]]\nfile = 'plate.stl'\n"
        "split = false\n[[part]]\nfile = 'colours.3mf'\njoin = true\n"
        "[[fixed]]\nfile = 'plate.stl'\nname = 'old'"
    )
    assert names("job.toml") == ["plate 2", "plate", "colours"]
    assert not caplog.messages
    assert main(["inspect", "plate.stl:3", "--split", "--json"]) == 0
    assert [part["count"] for part in json.loads(capsys.readouterr().out)["parts"]] == [3, 3]


def test_loose_bodies_give_the_hint_though_their_boxes_overlap_unless_they_are_linked(read, make):
    ring = make.box((10, 10, 1)).difference(make.box((8, 8, 3), (1, 1, -1)))
    link = make.box((10, 1, 10), (5, 4, -5)).difference(make.box((8, 3, 8), (6, 3, -4)))
    for other, hints in ((make.box((2, 2, 2), (4, 4, 0)), 1), (link, 0), (make.box((2, 2, 2)), 0)):
        (found,) = read("plate.stl", make.together(ring, other).export(file_type="stl"))
        assert ["2 bodies" in warning for warning in found.warnings] == [True] * hints
