import base64
import json
import struct
import zipfile
import zlib
from dataclasses import replace
from io import BytesIO

import pytest

from packing import InputError
from scenes import read_scene
from scenes.meshes import limits


@pytest.fixture(scope="module")
def stl(make):
    return lambda length: make.box((length, 1, 1)).export(file_type="stl")


def test_an_archive_is_read_like_a_folder_with_its_sub_folders(read, make, stl, folder):
    document = make.document(make.box((0.006, 0.001, 0.001)))
    buffer = base64.b64decode(document["buffers"][0]["uri"].partition(",")[2])
    document["buffers"][0]["uri"] = "bar.bin"
    members = {
        "left/clip.stl": stl(1),
        "right\\clip.STL": stl(2),
        "../../pin.stl": stl(3),
        "more.zip": make.zip({"lid.3mf": make.plate(make.box((4, 1, 1)), make.box((5, 1, 1), (9, 0, 0)))}),
        "web/bar.gltf": json.dumps(document),
        "web/bar.bin": buffer,
        "__MACOSX/left/clip.stl": "x",
        "left/._clip.stl": "x",
        "$RECYCLE.BIN/old.stl": stl(9),
        "readme.txt": "Print with care.",
        "source.f3d": "x",
    }
    found = read("kit.zip", make.zip(members))
    assert {each.name: (each.object, round(each.mesh.volume, 3)) for each in found} == {
        "left/clip.stl": ("left/clip.stl", 1),
        "right/clip.STL": ("right/clip.STL", 2),
        "pin": ("pin.stl", 3),
        "lid 1": ("more.zip/lid.3mf/lid 1", 4),
        "lid 2": ("more.zip/lid.3mf/lid 2", 5),
        "bar": ("web/bar.gltf", 6),
    }
    hidden, other_format = found[0].warnings
    assert "old.stl is skipped: it is hidden" in hidden
    assert "source.f3d is skipped" in other_format
    assert not (folder / "../../pin.stl").exists()


def test_a_refusal_names_the_member(read, make, stl):
    with pytest.raises(InputError, match=r"kit\.zip.in.cut\.stl: the file ends before"):
        read("kit.zip", make.zip({"a.stl": stl(1), "in/cut.stl": stl(1)[:-9]}))
    locked = bytearray(make.zip({"a.stl": stl(1)}))
    locked[locked.index(b"PK\x01\x02") + 8] |= 1
    with pytest.raises(InputError, match=r"a\.stl: its zip archive is encrypted"):
        read("kit.zip", bytes(locked))


def test_the_limits_hold_for_an_archive_with_all_that_is_in_it(read, make, stl, monkeypatch):
    nested = make.zip({"a.stl": stl(1)})
    for _ in range(limits.NESTING.most):
        nested = make.zip({"a.zip": nested})
    padded = make.threemf(make.model(make.object(1, make.box()) + " " * 60_000))
    cases = {
        "NESTING": (limits.NESTING.most, nested),
        "ARCHIVE_BYTES": (10**5, make.zip({"a.3mf": padded, "b.zip": make.zip({"b.3mf": padded})})),
        "ARCHIVE_FILES": (5, make.zip({f"{k}.zip": make.zip({"a": "", "b": ""}) for k in range(2)})),
        "FACES": (23, make.zip({"a.stl": stl(1), "b.stl": stl(2)})),
    }
    for name, (most, data) in cases.items():
        with monkeypatch.context() as patch:
            patch.setattr(limits, name, replace(getattr(limits, name), most=most))
            with pytest.raises(InputError, match=f"over the limit of {most:,} "):
                read("bomb.zip", data)


def test_a_file_in_a_folder_that_looks_like_a_model_but_is_skipped_gets_a_warning(
    make, stl, tmp_path, caplog
):
    alike = {
        "a.FBX": b"x",
        "b.stl.txt": make.box().export(file_type="stl_ascii").encode(),
        "download": stl(1),
        "foot.prt.3": b"x",
        "kit.7z": b"x",
        "photos.zip": make.zip({"a.jpg": "x"}),
        ".lid.stl": stl(1),
    }
    others = {"pin.stl": stl(1), "notes.txt": b"solid advice", "pin.mtl": b"newmtl a", "._pin.stl": stl(1)}
    for name, data in (alike | others).items():
        (tmp_path / name).write_bytes(data)
    assert [part.name for part in read_scene(tmp_path, goal="box").problem.parts] == ["pin"]
    assert [name in caplog.text for name in alike] == [True] * len(caplog.messages)
    with pytest.raises(InputError, match=r"photos\.zip: it holds no mesh files"):
        read_scene(tmp_path / "photos.zip", goal="box")


def legacy_zip(names, data, extra=b""):
    """An archive whose names are these bytes, with no flag that says UTF-8."""
    stand_ins = [chr(ord("A") + number) * len(name) for number, name in enumerate(names)]
    with zipfile.ZipFile(file := BytesIO(), "w") as archive:
        for stand_in in stand_ins:
            member = zipfile.ZipInfo(stand_in)
            member.extra = extra
            archive.writestr(member, data)
    content = file.getvalue()
    for stand_in, name in zip(stand_ins, names, strict=True):
        content = content.replace(stand_in.encode(), name)
    return content


@pytest.mark.parametrize(
    ("code_page", "stems"),
    [
        ("cp932", ["カバー表", "カバー裏", "ソケット"]),
        ("cp932", ["lid_表"]),
        ("cp437", ["Bügel", "Gehäuse", "éléments", "größer"]),
        ("cp866", ["Крышка", "Корпус 2"]),
        ("gbk", ["支架", "外壳"]),
        ("cp950", ["外殼", "上蓋"]),
        ("cp949", ["덮개", "브래킷"]),
        ("utf-8", ["Držák", "表"]),
    ],
)
def test_names_in_a_code_page_lose_no_part(read, stl, code_page, stems):
    names = [f"kit\\{stem}.stl".encode(code_page) for stem in stems]
    found = read("kit.zip", legacy_zip(names, stl(1)))
    assert {each.object for each in found} == {f"kit/{stem}.stl" for stem in stems}


@pytest.mark.parametrize("names", [[b"\xff\xff\x95\\.stl", b"other.stl"], [b"??.stl", b"??.stl"]])
def test_names_that_cannot_be_decoded_lose_no_part(read, stl, names):
    assert len(read("kit.zip", legacy_zip(names, stl(1)))) == 2


@pytest.mark.parametrize(("checked", "name"), [(b"Drzak.stl", "Držák"), (b"renamed.stl", "Drzak")])
def test_the_unicode_path_field_names_a_member_unless_it_is_out_of_date(read, stl, checked, name):
    field = struct.pack("<BI", 1, zlib.crc32(checked)) + "Držák.stl".encode()
    extra = struct.pack("<HH", 0x7075, len(field)) + field
    assert [each.name for each in read("kit.zip", legacy_zip([b"Drzak.stl"], stl(1), extra))] == [name]
