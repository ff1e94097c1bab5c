"""A shipper's job, from the lists to the loading sheet."""

import json
import re
from pathlib import Path

import pytest

CARTONS = """Cartons of the month

Carton;Length (cm);Width (cm);Height (cm);Price;Payload (g);In stock;Supplier
<b>small;0,1;0,1;0,2;€ 3,00;;unlimited;Acme
large;0,2;0,2;0,2;€ 7,00;600;1;Acme
"""
PACK = "pack order.csv --goal bins --containers cartons.csv --iterations 3 --workers 1 --out out"


def document():
    return json.loads(Path("out/result.json").read_text("utf-8"))


def chosen():
    return [(build["name"], build["cost"], build["parts"]) for build in document()["builds"]]


@pytest.fixture
def lists(psspack):
    Path("cartons.csv").write_text(CARTONS, "utf-8")
    Path("order.csv").write_text("file,count,weight\ncube.stl,8,100 g")


@pytest.mark.usefixtures("lists")
def test_the_choice_and_the_loads_are_shown_and_saved(psspack):
    run = psspack(f"{PACK} --stable")
    assert (run.code, chosen()) == (0, [("large", 7, 6), ("<b>small", 3, 2)])
    assert "8 parts in 1 x large, 1 x <b>small, costing 10" in run.out
    assert "0.6 kg of 0.6 kg" in run.out
    assert "Supplier" in run.err
    assert document()["builds"][1]["mass"] == pytest.approx(0.2)
    assert document()["builds"][1]["centre_of_mass"] == pytest.approx([0.5, 0.5, 1], abs=1e-3)
    page = Path("out/report.html").read_text("utf-8")
    assert "<b>small" not in page
    assert len(set(re.findall(r'class="plan" src="(.*?)"', page))) > 4
    assert page.count('class="plan"') == 8


@pytest.mark.usefixtures("lists")
def test_a_saved_choice_needs_no_list_to_be_continued_and_edited(psspack):
    psspack(PACK)
    Path("cartons.csv").unlink()
    Path("late.csv").write_text("file,count,weight,customer\ncube.stl,1,0.1,Late")
    for line in ("pack --resume out --iterations 1", "add out late.csv", "replace out cube cube.stl"):
        assert (psspack(line).code, psspack("verify out").code) == (0, 0), line
    assert [name for name, _, _ in chosen()] == ["large", "<b>small", "<b>small"]
    assert psspack("remove out --customer Late").code == 0
    assert len(chosen()) == 2


@pytest.mark.usefixtures("lists")
@pytest.mark.parametrize(("key", "value"), [("mass", 0.5), ("cost", 1), ("centre_of_mass", [0, 0, 0])])
def test_verify_notices_a_false_figure(psspack, key, value):
    psspack(PACK)
    changed = document()
    changed["builds"][0][key] = value
    Path("out/result.json").write_text(json.dumps(changed))
    assert f"{key} in builds[0] is stated as" in psspack("verify out").out


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("name,width,height\na,1,1", "no column is named depth"),
        ("name,width,depth,height\na,1,,1", "row 2, column C (depth)"),
        ("name,width,depth,height\na,1,0,1", "row 2, column C (depth)"),
        ("name,width,depth,height,max_load\na,1,1,1,heavy", "'heavy' is not a mass"),
        ("name,width,depth,height\na,1,1,1\na,2,2,2", "cartons.csv: several containers are named a"),
        ("name,width,depth,height,cost\na,1,1,1,2\nb,2,2,2,", "b has no cost"),
    ],
)
def test_a_bad_list_is_refused_with_its_place(psspack, rows, words):
    Path("cartons.csv").write_text(rows)
    run = psspack("pack cube.stl --goal bins --containers cartons.csv")
    assert (run.code, words in run.err) == (2, True), run.err


def test_a_scene_file_has_every_key(psspack):
    Path("job").mkdir()
    Path("job/boxes.csv").write_text("name,width,depth,height\ncrate,3,3,3")
    keys = 'units = "m"\ngoal = "bins"\ncontainers = "boxes.csv"\nmaterial_density = 500\nbalance = 2\n'
    part = '[[part]]\nfile = "../cube.stl"\ncount = 3\nfragile = true'
    Path("job/job.toml").write_text(f"{keys}max_load = 1000\n{part}")
    run = psspack("pack job/job.toml --iterations 0 --out out")
    assert run.code == 0, run.err
    assert [build["mass"] for build in document()["builds"]] == pytest.approx([1000, 500])
    assert "add --stable" in run.err
    assert psspack("pack job/job.toml --box 4x4x4 --iterations 0 --out out").code == 0
    assert document()["problem"]["containers"] is None


def test_a_fixed_part_counts_towards_the_load(psspack):
    fixed = '[[fixed]]\nfile = "slab.stl"\nposition = [2.5, 2.5, 0.5]\nmass = "9 kg"'
    Path("job.toml").write_text(f'max_load = 10\n[[part]]\nfile = "cube.stl"\ncount = 2\nmass = 1\n{fixed}')
    run = psspack("pack job.toml --box 5x5 --iterations 0 --out out")
    assert (document()["builds"][0]["mass"], document()["unplaced"][0]["count"]) == (10, 1)
    assert "over the max load" in run.err


def test_a_table_headed_containers_is_still_the_one_container(psspack):
    Path("job.toml").write_text('[containers]\nbox = [2, 2]\n[[part]]\nfile = "cube.stl"')
    assert "box 2 x 2 mm" in psspack("pack job.toml --iterations 0 --out out").out
