import json
import subprocess
import sys
from dataclasses import replace

import pytest
import trimesh

from packing import InputError
from scenes.meshes import limits, read_meshes


def refused(read, name, data, things):
    with pytest.raises(InputError, match=f"{name}: it is over the limit of [0-9,]+ {things}"):
        read(name, data)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "ply", "off", "glb", "3mf"])
def test_each_format_takes_as_many_faces_as_the_limit_and_no_more(read, make, monkeypatch, kind):
    box = make.box()
    data = make.threemf(make.model(make.object(1, box))) if kind == "3mf" else box.export(file_type=kind)
    monkeypatch.setattr(limits, "FACES", replace(limits.FACES, most=12))
    assert len(read(f"box.{kind[:3]}", data)[0].mesh.faces) == 12
    monkeypatch.setattr(limits, "FACES", replace(limits.FACES, most=11))
    refused(read, f"box.{kind[:3]}", data, "faces")


@pytest.mark.parametrize("suffix", ["obj", "off", "ply"])
def test_polygons_are_counted_as_triangles_before_any_number_is_parsed(read, make, monkeypatch, suffix):
    vertices, faces = "x y z\n" * 5, "5 0 1 2 3 4\n" * 4
    properties = "".join(f"property float {axis}\n" for axis in "xyz")
    texts = {
        "obj": "v x y z\n" * 5 + "f 1 2 3 4 5\n" * 4,
        "off": f"OFF\n5 4 0\n{vertices}{faces}",
        "ply": f"ply\nformat ascii 1.0\nelement vertex 5\n{properties}element face 4\n"
        f"property list uchar int vertex_index\nend_header\n{vertices}{faces}",
    }
    monkeypatch.setattr(limits, "FACES", replace(limits.FACES, most=11))
    refused(read, f"a.{suffix}", texts[suffix], "faces")


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.stl").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 1,000 MB"):
        read_meshes(tmp_path / "huge.stl")


def test_counts_in_headers_are_refused_before_anything_is_allocated(read, make):
    refused(read, "a.off", "OFF\n3 999999999999 0\n", "faces")
    refused(
        read,
        "a.ply",
        make.ply([[0, 0, 0]], [[0, 0, 0]]).replace(b"vertex 1", b"vertex 99999999999"),
        "vertices",
    )
    document = make.document(make.box())
    document["accessors"][0] = {"componentType": 5126, "count": 10**12}
    refused(read, "a.gltf", document, "vertices")


def test_a_polygon_and_a_line_have_limits(read):
    refused(read, "a.obj", "v 0 0 0\nf" + " 1" * (limits.CORNERS.most + 1), "corners")
    refused(read, "a.obj", b"#" * (2 * limits.LINE_BYTES.most), "bytes in one line")


def test_an_archive_is_refused_by_what_it_would_unpack_to(read, make, monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", replace(limits.ARCHIVE_BYTES, most=10**5))
    refused(read, "a.3mf", make.threemf(make.model(" " * 10**5)), "bytes for an archive")


def test_an_archive_that_understates_its_size_is_not_unpacked_further(read, make):
    data = bytearray(make.threemf(make.model(make.object(1, make.box()) + " " * 10**6)))
    at = data.index(b"PK\x01\x02") + 24
    data[at : at + 4] = (100).to_bytes(4, "little")
    with pytest.raises(InputError, match="archive is cut short, damaged"):
        read("a.3mf", bytes(data))


def test_assemblies_that_contain_themselves_or_nest_too_deeply_are_refused(read, make):
    refused(read, "a.3mf", make.threemf(make.model(make.assembly(1, 2) + make.assembly(2, 1))), "levels")
    for levels in (range(2, 99), range(99, 2, -1)):
        refused(
            read,
            "a.3mf",
            make.threemf(make.model("".join(make.assembly(k, k - 1) for k in levels))[:-9]),
            "levels",
        )
    refused(read, "a.3mf", make.threemf(make.model("<a>" * 100 + "</a>" * 100)), "levels")
    refused(
        read,
        "a.gltf",
        make.document(make.box(), [{"children": [0]}]) | {"scenes": [{"nodes": [0]}]},
        "levels",
    )
    refused(read, "a.gltf", "[" * 10**5, "levels")


def test_assemblies_that_multiply_at_each_level_are_refused(read, make):
    objects = "".join(make.assembly(k, *[k + 1] * 10) for k in range(1, 12)) + make.object(12, make.box())
    refused(read, "a.3mf", make.threemf(make.model(objects)), "objects")
    nodes = [{"children": [k + 1] * 10} for k in range(12)] + [{"mesh": 0}]
    refused(read, "a.gltf", make.document(make.box(), nodes), "objects")


def test_many_copies_are_one_part_but_too_many_distinct_parts_are_refused(read, make):
    count = limits.PARTS.most + 1
    copies = [{"mesh": 0, "translation": [k, 0, 0]} for k in range(count)]
    assert [each.count for each in read("a.gltf", make.document(make.box(), copies))] == [count]
    sizes = [{"mesh": 0, "scale": [k + 1, 1, 1]} for k in range(count)]
    refused(read, "a.gltf", make.document(make.box(), sizes), "distinct parts")


def test_importing_the_readers_loads_no_library_that_is_slow_to_import():
    code = "import sys, scenes.meshes; print(*{'trimesh', 'lib3mf', 'cascadio'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split() == []


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "ply", "off", "3mf"])
def test_the_faces_of_an_archive_are_counted_before_any_file_is_parsed(read, make, monkeypatch, kind):
    data = make.plate(make.box()) if kind == "3mf" else make.box().export(file_type=kind)
    members = {"0 damaged.stl": "x", f"a.{kind[:3]}": data, f"b.{kind[:3]}": data}
    monkeypatch.setattr(limits, "FACES", replace(limits.FACES, most=23))
    refused(read, "a.zip", make.zip(members), "faces")


def test_a_large_assembly_is_held_to_the_limits_before_its_meshes_are_parsed(read, make, monkeypatch):
    monkeypatch.setattr("scenes.meshes.formats.markup.OUTLINED_BYTES", 0)
    damaged = make.object(1, make.box()).replace('x="', 'x="no')
    chain = "".join(make.assembly(k, k - 1) for k in range(2, 99))
    refused(read, "a.3mf", make.threemf(make.model(damaged + chain, '<item objectid="98"/>')), "levels")
    monkeypatch.setattr(limits, "FACES", replace(limits.FACES, most=23))
    refused(read, "a.3mf", make.threemf(make.model(damaged + make.assembly(2, 1, 1), "")), "faces")


def three_parts(make, kind, mesh):
    """Five copies of three distinct parts, one of them a turned copy of another."""
    if kind == "gltf":
        nodes = [{"mesh": 0}, {"mesh": 0, "translation": [9, 0, 0]}, {"mesh": 0, "rotation": [0, 0, 1, 1]}]
        return json.dumps(make.document(mesh, nodes + [{"mesh": 0, "scale": [2, 1, 1]}] * 2))
    if kind == "amf":
        moves = [(1, ""), (1, "<deltax>9</deltax><rz>0</rz>"), (1, "<rz>90</rz>"), (1, "<rz>90.0</rz>")]
        placed = "".join(f'<instance objectid="{k}">{move}</instance>' for k, move in moves)
        objects = "".join(make.amf_object(k, (mesh, "<volume>")) for k in (1, 2))
        return f'<amf>{objects}<!-- <object id="3"> --><constellation id="9">{placed}</constellation></amf>'
    objects = make.object(1, mesh) + make.assembly(2, 1) + make.assembly(3, 1, 1) + make.assembly(4, 1, 1)
    items = "".join(f'<item objectid="{k}"/>' for k in (1, 2, 3, 4)) + '<!-- <item objectid="5"/> -->'
    turned = '<item objectid="{}" transform="0 1 0 -1 0 0 0 0 1 0 0 0" printable="{}"/>'.format
    return make.threemf(make.model(objects, items + turned(1, 1) + turned(3, 0)))


@pytest.mark.parametrize("kind", ["3mf", "amf", "gltf"])
def test_distinct_parts_are_counted_before_any_mesh_is_parsed(read, make, monkeypatch, kind):
    monkeypatch.setattr("scenes.meshes.formats.markup.OUTLINED_BYTES", 0)
    damaged = trimesh.Trimesh(make.box().vertices[:4], make.box().faces, process=False)
    monkeypatch.setattr(limits, "PARTS", replace(limits.PARTS, most=3))
    assert len(read(f"a.{kind}", three_parts(make, kind, make.box()))) == 3
    members = {f"a.{kind}": three_parts(make, kind, damaged), "b.stl": "x"}
    refused(read, "a.zip", make.zip(members), "distinct parts")
    monkeypatch.setattr(limits, "PARTS", replace(limits.PARTS, most=2))
    refused(read, f"a.{kind}", members[f"a.{kind}"], "distinct parts")
