"""Any input gives parts or an InputError. PSSPACK_FUZZ_CASES asks for a longer run."""

import json
import os
import random
import re

import numpy as np
import pytest
import trimesh

from packing import InputError

CASES = int(os.environ.get("PSSPACK_FUZZ_CASES", "100"))
WORDS = [
    b"",
    b"0",
    b"-1",
    b"1",
    b"3",
    b"255",
    b"1e999",
    b"1e-320",
    b"nan",
    b"9" * 30,
    b"4294967295",
    b"0.5",
    b"\n",
]
WORDS += [b"\0", b"\xff\xfe", b"list", b"float", b"null", b"[]", b"{}", b'"x"', b"true", b"-", b"/", b"\\\n"]

pytestmark = pytest.mark.filterwarnings("error")


def mutate(data, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, reach = chance.randrange(len(data) + 1), chance.choice([1, 4, 50])
        words = [found.span() for found in re.finditer(rb"[\w.-]+", data)] or [(0, 0)]
        start, end = chance.choice(words)
        data = chance.choice(
            [
                data[:at] + chance.randbytes(reach) + data[at + reach :],
                data[:at] + data[at + reach :],
                data[: at + reach] + data[at:],
                data[:at],
                *[data[:start] + chance.choice(WORDS) + data[end:]] * 4,
                *[data[:start] + data[slice(*chance.choice(words))] + data[end:]] * 2,
            ]
        )
    return data


def gives_parts(read, name, data):
    try:
        found = read(name, data)
    except InputError as error:
        message = str(error)
    else:
        assert found
        assert all(0 < each.mesh.volume < np.inf and each.count >= 1 for each in found)
        return True
    assert name in message
    assert message.isprintable()
    return False


@pytest.fixture(scope="module")
def samples(make):
    box = make.together(make.box(), make.box(at=(1, 1, 1)))
    polygons = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4, 0], [1, 5, 7], [1, 7, 3]]
    nodes = [{"children": [1], "rotation": [0, 1, 0, 1]}, {"mesh": 0, "scale": [1, 2, 3], "name": "a"}]
    return {
        "binary.stl": box.export(file_type="stl"),
        "text.stl": make.box().export(file_type="stl_ascii").encode(),
        "a.obj": make.obj(box.vertices, polygons),
        "a.off": box.export(file_type="off").encode(),
        "text.ply": make.ply(box.vertices[:8], polygons, ""),
        "uneven.ply": make.ply(box.vertices[:8], polygons, ">"),
        "even.ply": box.export(file_type="ply"),
        "a.glb": box.export(file_type="glb"),
        "a.gltf": json.dumps(make.document(make.box(), nodes)).encode(),
        "a.3mf": make.threemf(make.model(make.object(1, box))),
    }


@pytest.mark.parametrize(
    "name",
    [
        "binary.stl",
        "text.stl",
        "a.obj",
        "a.off",
        "text.ply",
        "uneven.ply",
        "even.ply",
        "a.glb",
        "a.gltf",
        "a.3mf",
    ],
)
@pytest.mark.parametrize("mapped", [False, True])
def test_a_damaged_file_gives_parts_or_a_clear_error(read, samples, monkeypatch, name, mapped):
    if mapped:
        monkeypatch.setattr("scenes.meshes.formats.data.MAPPED_BYTES", 0)
    chance = random.Random(f"{name} {mapped}")
    assert gives_parts(read, name, samples[name])
    for _ in range(CASES):
        gives_parts(read, name, mutate(samples[name], chance))


def test_a_damaged_model_in_a_sound_archive_gives_parts_or_a_clear_error(read, make):
    objects = make.object(2, make.box()) + make.object(3, make.box(at=(1, 1, 1))) + make.assembly(1, 2, 3)
    members = [
        make.model(
            objects, '<item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 0"/><item objectid="2"/>'
        ).encode(),
        b'<config><object id="1"><part id="3" subtype="negative_part"/></object><object id="2">'
        b'<volume firstid="0" lastid="11"><metadata key="volume_type" value="ModelPart"/></volume>'
        b"</object></config>",
        b'<Relationships><Relationship Type="x/3dmodel" Target="/3D/3dmodel.model"/></Relationships>',
    ]
    chance, outcomes = random.Random(1), set()
    for _ in range(2 * CASES):
        which = chance.choice([0, 0, 0, 1, 2])
        model, settings, links = (
            mutate(each, chance) if k == which else each for k, each in enumerate(members)
        )
        others = {"Metadata/model_settings.config": settings, "_rels/.rels": links}
        outcomes.add(gives_parts(read, "a.3mf", make.threemf(model, others)))
    assert outcomes == {True, False}


def test_any_heap_of_faces_gives_a_part_with_its_bounds_or_a_clear_error(read, make):
    chance = np.random.default_rng(1)
    for _ in range(CASES // 2):
        boxes = [
            make.box(chance.integers(1, 4, 3), chance.integers(0, 3, 3), chance.random() < 0.3)
            for _ in range(3)
        ]
        heap = make.together(*boxes)
        faces = [*heap.faces[chance.random(36) > chance.choice([0, 0.05, 0.5])]]
        faces += [chance.integers(0, 24, chance.integers(3, 7)) for _ in range(chance.choice([0, 0, 2, 20]))]
        if gives_parts(read, "heap.obj", make.obj(heap.vertices, faces)):
            bounds = trimesh.PointCloud(heap.vertices[np.concatenate(faces)]).bounds
            assert read("heap.obj", make.obj(heap.vertices, faces))[0].mesh.bounds == pytest.approx(bounds)
