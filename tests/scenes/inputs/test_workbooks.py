import datetime
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest
import trimesh
import xlwt

from packing import InputError
from scenes import read_scene

ROWS = [["file", "count", "customer", "clearance"], ["cube.stl", 2, "Acme"], ["rod.stl", 3]]


@pytest.fixture(autouse=True)
def meshes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.creation.box((10, 10, 10)).export("cube.stl")
    trimesh.creation.box((5, 5, 30)).export("rod.stl")


def parts_in(name):
    return read_scene(name, box="100x100").problem.parts


def summary(name):
    return [(part.name, part.count) for part in parts_in(name)]


def save_xlsx(rows, *replacements):
    """Save the rows, with each (old, new) pair replaced in the workbook's XML."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("list.xlsx")
    with zipfile.ZipFile("list.xlsx") as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile("list.xlsx", "w") as archive:
        for name, text in members.items():
            text = text.replace("<v></v>", "<v/>").replace("<v />", "<v/>")
            for old, new in replacements:
                text = text.replace(old, new)
            archive.writestr(name, text)
    return "list.xlsx"


SAVED_AS_ZERO = ("<v/>", "<v>0</v>")
CALCULATED = ('fullCalcOnLoad="1"', "")


@pytest.mark.parametrize("changes", [[], [SAVED_AS_ZERO], [SAVED_AS_ZERO, CALCULATED]])
def test_arithmetic_that_was_never_calculated_is_calculated(changes):
    rows = [
        ["file", "count", "clearance", "kits"],
        ["cube.stl", "=(1+$D$2)*2-Z9", "=2*2.5", 2],
        ["rod.stl", "=B2/2", "=D2-2"],
        ["rod.stl", "=D2*0"],
        ["rod.stl", 0],
    ]
    assert [(p.count, p.clearance) for p in parts_in(save_xlsx(rows, *changes))] == [(6, 5), (3, 0)]


@pytest.mark.parametrize("formula", ["=MAX(2,3)", "=Kits!A1", "=B2", "=A2*2", "=1/0", "=2**3", "=kits*2"])
def test_any_other_formula_that_was_saved_as_zero_is_refused(formula):
    with pytest.raises(InputError, match=r"row 2, column B \(count\): its formula was never calculated"):
        parts_in(save_xlsx([["file", "count"], ["cube.stl", formula]], SAVED_AS_ZERO))


def test_a_zero_that_a_spreadsheet_calculated_is_a_zero():
    rows = [*ROWS[:2], ["rod.stl", "=MIN(0,1)"]]
    assert summary(save_xlsx(rows, SAVED_AS_ZERO, CALCULATED)) == [("cube (Acme)", 2)]


@pytest.mark.parametrize(
    "change",
    [
        ("cube.stl", "cube.stl_x000D_"),
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        ("gray125", "no such pattern"),
    ],
)
def test_escapes_strict_xml_and_odd_styles_change_nothing(change):
    assert summary(save_xlsx(ROWS, change)) == [("cube (Acme)", 2), ("rod", 3)]


def test_a_date_is_text_and_a_percentage_is_a_factor(caplog):
    rows = [
        ["file", "count", "due", "Scale %"],
        ["cube.stl", 1, datetime.date(2027, 1, 15), 2],
        ["rod.stl", 1, None, 200],
    ]
    cube, rod = parts_in(save_xlsx(rows))
    assert (cube.due, cube.volume, rod.volume) == ("2027-01-15", pytest.approx(8000), pytest.approx(6000))
    assert "2 is read as 200%" in caplog.text


def test_the_sheet_that_was_open_is_read_and_hidden_ones_are_not(caplog):
    book = openpyxl.Workbook()
    for count, sheet in enumerate([book.active, book.create_sheet("Open"), book.create_sheet("Hidden")], 1):
        sheet.append(["file", "count"])
        sheet.append(["cube.stl", count])
    book.active, book["Hidden"].sheet_state = 1, "hidden"
    book.save("list.xlsx")
    assert summary("list.xlsx") == [("cube", 2)]
    assert "2 sheets with such a list: only Open is read" in caplog.text


def test_an_xls_file_is_read_with_its_merged_cells(caplog):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Order", cell_overwrite_ok=True)
    for number, row in enumerate(ROWS, 2):
        for place, cell in enumerate(row, 1):
            sheet.write(number, place, cell)
    sheet.write_merge(3, 4, 3, 3, "Acme")
    sheet.write(4, 4, xlwt.Formula("2*2.5"))
    book.save("list.xls")
    assert summary("list.xls") == [("cube (Acme)", 2), ("rod (Acme)", 3)]
    assert "E5 may hold a formula that was never calculated" in caplog.text


def save_ods(count_cell):
    def text(value, more=""):
        return (
            f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'
        )

    rows = [
        "".join(map(text, ROWS[0])),
        text("cube.stl") + text(2) + text("Acme", 'table:number-rows-spanned="2"'),
        text("rod.stl") + count_cell + "<table:covered-table-cell/>",
    ]
    body = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    body += "".join(f"<table:table-row><table:table-cell/>{row}</table:table-row>" for row in rows)
    spaces = (
        f'xmlns:{p}="urn:oasis:names:tc:opendocument:xmlns:{p}:1.0"' for p in ("office", "table", "text")
    )
    with zipfile.ZipFile("list.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="Order">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return "list.ods"


def test_an_ods_file_is_read_with_its_merged_cells():
    cell = '<table:table-cell table:formula="of:=1+2" office:value-type="float" office:value="3"/>'
    assert summary(save_ods(cell)) == [("cube (Acme)", 2), ("rod (Acme)", 3)]
    with pytest.raises(InputError, match=r"row 5, column C \(count\): its formula was never calculated"):
        parts_in(save_ods('<table:table-cell table:formula="of:=1+2"/>'))


def test_a_unit_that_the_file_overrides_is_named(caplog):
    trimesh.creation.box((0.01, 0.01, 0.01)).export("cube.glb")
    Path("list.csv").write_text("file,count,units\ncube.glb,1,in\n")
    assert parts_in("list.csv")[0].volume == pytest.approx(1000)
    assert "names its own unit, so the unit in that is given for it is ignored" in caplog.text


def test_each_reported_file_gives_the_right_parts(shared):
    cases = json.loads((shared / "data/reported/expected.json").read_text())
    cases = {
        name: case
        for name, case in cases.items()
        if case["args"][0] == "inspect" and "parts" in case["right"]
    }
    assert cases
    for name, case in cases.items():
        parts = parts_in(shared / "data/reported" / name / case["args"][1])
        found = sum(part.count for part in parts), sum(part.count * part.volume for part in parts)
        assert found == pytest.approx((case["right"]["parts"], case["right"]["volume"])), name
