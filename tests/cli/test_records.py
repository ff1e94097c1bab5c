"""A result says what is true: of revisions, repeated orders, customers, and its own figures."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh

import psspack as api

QUICK = "--iterations 0 --workers 1"


def document():
    return json.loads(Path("out/result.json").read_text("utf-8"))


def names():
    return [part["name"] for part in document()["parts"]]


@pytest.fixture
def packed(psspack):
    Path("a.csv").write_text("file,count,customer\ncube.stl,2,Acme\nslab.stl,1,Birch\n")
    return psspack(f"pack a.csv --box 8x8x10 --seed 7 {QUICK} --out out")


@pytest.mark.usefixtures("packed")
def test_a_changed_file_is_added_as_a_revision(psspack):
    Path("b.csv").write_text("file,count,customer\ncube.stl,3,ACME\n")
    for number in (2, 3):
        trimesh.creation.box((1, 1, number)).export("cube.stl")
        assert "cube.stl has changed since" in psspack("add out b.csv").err
    assert names() == ["cube (Acme)", "slab (Birch)", "cube (revision 2) (Acme)", "cube (revision 3) (Acme)"]
    assert [part["source"] for part in document()["parts"]] == [None, "../slab.stl", None, "../cube.stl"]
    assert [each["name"] for each in document()["customers"]] == ["Acme", "Birch"]
    assert "cube (revision 2)" in Path("out/sorting.html").read_text("utf-8")
    assert psspack("verify out").code == 0


@pytest.mark.usefixtures("packed")
def test_another_file_of_the_same_name_is_kept_apart(psspack):
    Path("new").mkdir()
    trimesh.creation.box((1, 1, 2)).export("new/cube.stl")
    Path("b.csv").write_text("file,count,customer\nnew/cube.stl,1,Acme\nnew/cube.stl,1,Cedar\n")
    assert "differs from the part cube" in psspack("add out b.csv").err
    assert names()[2:] == ["cube (shape 2) (Acme)", "cube (Cedar)"]


@pytest.mark.usefixtures("packed")
def test_a_list_that_is_added_twice_gets_a_warning(psspack):
    Path("b.csv").write_text("file,count,customer\ncube.stl,3,acme\n")
    assert "warning" not in psspack("add out b.csv").err
    assert "already has the same order of 3 x cube" in psspack("add out b.csv").err
    assert "2 x cube, 1 x slab" in psspack("add out a.csv").err


@pytest.mark.usefixtures("packed")
@pytest.mark.parametrize(
    "change",
    [
        lambda keys: keys["builds"][0].update(parts=4),
        lambda keys: keys["builds"][0].update(density=0.9),
        lambda keys: keys["builds"].clear(),
        lambda keys: keys["customers"][0].update(name="Birch"),
        lambda keys: keys["customers"][0].update(share="most"),
        lambda keys: keys["customers"][1].update(containers=[1]),
        lambda keys: keys["faces"].append({"container": 0, "name": "front", "stone_share": 1}),
        lambda keys: keys["parts"].append(keys["parts"][0]),
        lambda keys: keys["placements"][0].update(scale=2),
        lambda keys: keys["locked_containers"].append(1),
    ],
)
def test_verify_rejects_a_false_statement(psspack, change):
    change(keys := document())
    Path("out/result.json").write_text(json.dumps(keys))
    assert psspack("verify out").code in (1, 2)


@pytest.mark.usefixtures("packed")
def test_a_result_records_its_search():
    assert document()["search"] == {"time": None, "iterations": 0, "seed": 7, "workers": 1, "search": "pss"}
    assert api.load_result("out").search.seed == 7


def test_a_saved_layout_is_a_start_for_parts_with_customers(tmp_path):
    orders = [(1, "Acme"), (2, "Birch"), (3, "Acme"), (4, None)]
    parts = [api.Part(trimesh.creation.box((size, 1, 1)), "bar", customer=name) for size, name in orders]
    first = api.pack(parts, api.Box(5, 5), iterations=0, workers=1)
    api.save_result(first, tmp_path, units="cm")
    saved = api.load_result(tmp_path)
    again = api.pack(parts[::-1], api.Box(5, 5), start=saved.layout, iterations=0, workers=1)
    assert saved.scene.units == "cm"
    assert {p.part: p.matrix.tolist() for p in again.placements} == {
        p.part: p.matrix.tolist() for p in first.placements
    }


@pytest.mark.usefixtures("packed")
def test_saving_an_invalid_layout_warns(caplog):
    layout = api.load_result("out").layout
    api.save_result(layout, "good")
    assert "not valid" not in caplog.text
    api.save_result(replace(layout, placements=layout.placements[:1] * 3), "bad")
    assert "saved in bad is not valid" in caplog.text


def test_a_fixed_part_outside_is_reported_with_its_bounds():
    cube = api.Part(trimesh.creation.box((2, 2, 2)), "cube")
    with pytest.raises(api.InputError, match=r"spans x -1 to 1, .* container x 0 to 5, y 0 to 4, z 0 and up"):
        api.pack([cube], api.Box(5, 4), fixed=[api.Placement(cube, np.eye(4))], iterations=0)


def test_many_left_out_parts_take_a_few_lines(psspack):
    Path("a.csv").write_text(
        "file,count,customer\ncube.stl,1,A\n" + "".join(f"slab.stl,1,C{n}\n" for n in range(50))
    )
    lines = psspack(f"pack a.csv --box 2x2x2 {QUICK}").out.splitlines()
    left_out = [line for line in lines if line.startswith("Left out")]
    assert (len(left_out), "and 47 more" in left_out[0], "50 parts in all" in left_out[1]) == (2, True, True)
    assert len(lines) < 15
