"""Estimates, warnings, materials and cages, from the user's files to the result folder."""

import csv
import json
import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from manifold3d import Manifold
from scipy.spatial.transform import Rotation

import scenes
from packing import InputError
from scenes.generated import as_stl, bracket, hook, mesh_of, ring
from scenes.inputs.cells import read_direction
from scenes.printers.estimates import Rates
from scenes.printers.printability import thinnest_wall
from scenes.report.drawing import chart_data

SHOP = """[shop]
chamber = [100, 100, 100]
clearance = 1
layer_height = 0.1
seconds_per_layer = 18
overhead_minutes = 30
powder_density = 500
part_density = 1000
refresh = 30
powder_price = 100
hourly_rate = 10
"""
CORNER = Manifold.cube((9, 3, 2)) + Manifold.cube((2, 6, 2)) + Manifold.cube((2, 2, 4))  # It has two hands.


def document():
    return json.loads(Path("out/result.json").read_text("utf-8"))


def save(name, solid):
    Path(f"{name}.stl").write_bytes(as_stl(name, mesh_of(name, solid)))


@pytest.mark.parametrize(("units", "side"), [("mm", 20), ("cm", 2)])
def test_estimates_follow_the_manuals_formulas_and_outlive_the_printer_file(psspack, units, side):
    save("block", Manifold.cube((side,) * 3))
    Path("shop.toml").write_text(SHOP)
    Path("list.csv").write_text("file,count,customer\nblock.stl,3,A\nblock.stl,1,B")
    run = psspack(f"pack list.csv --printer shop.toml --units {units} --iterations 0 --out out")
    (build,) = document()["builds"]
    assert [build[key] for key in ("hours", "powder_kg", "cost")] == pytest.approx([1.5, 0.116, 15 + 3.48])
    assert [each["cost"] for each in document()["customers"]] == pytest.approx([13.86, 4.62])
    assert "time 1.5 h, powder 0.12 kg, cost 18.48" in run.out
    assert "13.86" in Path("out/report.html").read_text("utf-8")
    Path("shop.toml").unlink()
    assert psspack("add out block.stl").code == 0
    (build,) = document()["builds"]
    assert build["cost"] == pytest.approx(10 * build["hours"] + 4)  # The parts need more than the refresh.
    assert psspack("verify out").code == 0


def test_an_estimate_that_lacks_a_figure_is_left_out_and_named():
    rates = Rates(layer_height=0.1, seconds_per_layer=36, hourly_rate=1, powder_price=50)
    assert rates.estimates(10, 100, 10) == {"hours": 1}
    assert rates.unusable() == ["powder_price is not used for estimates, because powder_density is missing."]


@pytest.mark.parametrize("line", ["powder_density = 0.45", "refresh = 0.3"])
def test_a_figure_in_the_wrong_unit_is_refused(psspack, line):
    Path("shop.toml").write_text(f"[shop]\nchamber = [9, 9, 9]\n{line}")
    run = psspack("pack cube.stl --printer shop.toml")
    assert (run.code, line.split()[0] in run.err) == (2, True)


def test_a_preset_warns_of_its_walls_and_estimates_nothing(psspack, caplog):
    assert scenes.read_scene("cube.stl", printer="fuse-1", wall_clearance=0).rates == {}
    assert "wall clearance" not in caplog.text
    scenes.read_scene("cube.stl", printer="fuse-1")
    assert "fuse-1 has no wall clearance" in caplog.text


def test_inspect_warns_of_a_sealed_cavity_and_of_thin_walls(psspack):
    hollow = Manifold.cube((10, 10, 10), True) - Manifold.cube((9, 8, 8), True)
    save("sealed", hollow)
    save("drained", hollow - Manifold.cylinder(9, 1))
    assert "sealed cavity in sealed (576 mm3)." in psspack("inspect sealed.stl drained.stl").err
    assert "drained has a wall 0.5 mm thick" in psspack("inspect drained.stl --min-wall 0.8").err
    assert psspack("inspect drained.stl --min-wall 0.5").err == ""


@given(st.floats(0.1, 2), st.integers(0, 99))
def test_a_small_fin_is_measured_however_the_part_is_turned(thickness, seed):
    solid = Manifold.cube((60, 60, 20)) + Manifold.cube((thickness, 6, 26)).translate((20, 20, 0))
    found = thinnest_wall(mesh_of("fin", solid.rotate(Rotation.random(rng=seed).as_euler("xyz", True))), 1.0)
    assert (found and found[0]) == (pytest.approx(thickness) if thickness < 0.999 else None)


def test_sharp_edges_are_not_thin_walls():
    wedge = mesh_of("wedge", Manifold.cylinder(20, 10, 10, 3))
    assert [thinnest_wall(mesh, 1.0) for mesh in (wedge, ring(), hook(), bracket())] == [None] * 4


@pytest.mark.parametrize(
    "cell", ["-z", "\u2212Z", "z-", "'-z", "=-z", "0 0 -1", "(0, 0, -1)", "0,0,-1", "0,0; 0; -1,0"]
)
def test_a_direction_is_read_as_people_write_it(cell):
    assert read_direction(cell) == (0, 0, -1)


def test_material_chooses_rows_and_a_mix_is_warned_of(psspack, caplog):
    Path("list.csv").write_text("file,count,material\ncube.stl,2,PA12\nslab.stl,1,TPU\ncube.stl,4,pa 12")
    assert (
        sum(part.count for part in scenes.read_scene("list.csv", box="9x9", material="PA-12").problem.parts)
        == 6
    )
    assert "leaves out 1 row of TPU" in caplog.text
    with pytest.raises(InputError, match="no row has the material PA11"):
        scenes.read_scene("list.csv", box="9x9", material="PA11")
    assert "and TPU share one container" in psspack("pack list.csv --box 9x9 --iterations 0 --out out").err


def test_the_sheet_names_the_job_and_marks_what_is_easily_mixed_up(psspack):
    save("left", CORNER)
    save("right", CORNER.mirror((1, 0, 0)).rotate((20, 30, 40)))
    save("thick", Manifold.cube((5, 5, 1.03)))
    rows = "".join(f"{name}.stl,1,Acme,PO-7\n" for name in ("left", "right", "slab", "thick", "cube"))
    Path("list.csv").write_text(f"file,count,customer,order\n{rows}")
    before = date.today()
    psspack("pack list.csv --printer fuse-1 --max-slice 30 --iterations 0 --out monday")
    text = re.sub(r"<.*?>", "", Path("monday/sorting.html").read_text("utf-8"))
    assert all(words in text for words in ("Sorting sheet: monday", "Printer fuse-1", "AcmePO-7"))
    assert any(day.isoformat() in text for day in (before, date.today()))
    marks = ["Looks like slab", "Looks like thick", "Mirror image of left", "Mirror image of right"]
    assert sorted(re.findall("(?:Looks like|Mirror image).*", text)) == marks
    assert (
        re.search(r"[\d.]+ x [\d.]+ x [\d.]+", psspack("inspect right.stl").out)[0].replace("x", "\u00d7")
        in text
    )
    layout = scenes.load_result("monday").layout
    charts = chart_data(layout)
    assert charts["limits"] == {"Slice limit": 0.3}
    assert np.mean(charts["shares"]) == pytest.approx(layout.build_density, rel=0.05)


def test_cages_reach_every_file_and_survive_add_and_resume(psspack):
    save("nut", Manifold.cube((0.6, 0.6, 0.6)))
    Path("list.csv").write_text("file,count,customer,cage,up\nnut.stl,3,Acme,kit,-z\nslab.stl,1,Acme,no,\n")
    run = psspack("pack list.csv --units cm --box 9x9 --clearance 0.1 --iterations 0 --out out")
    assert ("Packed    4 parts" in run.out, "Caged     3 parts in 1 cage" in run.out) == (True, True)
    assert psspack("pack --resume out list.csv --iterations 0").code == psspack("add out list.csv").code == 0
    assert psspack("verify out").code == 0
    placements = document()["placements"]
    cages = [placements[each["cage"]]["part"] for each in placements if each["cage"] is not None]
    assert sorted(cages) == ["cage 1 (Acme)"] * 3 + ["cage 2 (Acme)"] * 3
    with Path("out/placements.csv").open(encoding="utf-8-sig") as file:
        assert [row["in_cage"] for row in csv.DictReader(file)] == [
            "" if each["cage"] is None else str(each["cage"] + 1) for each in placements
        ]
    assert re.findall("<h4>(.*?)<small>3 parts", Path("out/sorting.html").read_text("utf-8")) in (
        ["Cage 1", "Cage 2"],
        ["Cage 2", "Cage 1"],
    )
    cage = next(p.part for p in scenes.load_result("out").layout.placements if p.part.name.startswith("cage"))
    assert cage.mesh.bounds[0] == pytest.approx([-0.15] * 3)  # The bars are 1.5 mm in any unit.
